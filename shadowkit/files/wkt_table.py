"""CSV with a column of geometry: WKT, as Google's Open Buildings has it, or hex WKB or GeoJSON."""

import csv
import re
from collections.abc import Iterator
from itertools import chain

import numpy as np
import shapely

from ..errors import InputError
from .layer import Shape
from .sheet import Sheet, parse_sheet
from .sieve import Sieve
from .text_stream import TextFile

_NAMES = ("wkt", "geom", "the_geom", "geometry_wkt", "wkt_geom", "geom_wkt", "wkb_geometry")
_GEOMETRY = re.compile(
    r"(POLYGON|LINESTRING|POINT)\s*[ZM]{0,2}\s*\([\s(]*[-+.\d]|\b0[01][0-9A-F]{40}|\"coordinates\"",
    re.IGNORECASE,
)
_SRID = re.compile(r"SRID=(\d{1,9});", re.IGNORECASE)
_WANTED = "a column named geometry, with WKT"


def read_wkt_table(text: TextFile, sieve: Sieve) -> None:
    pieces = _whole_records(text)
    first = next(pieces)
    title, start, header = _header(first, text.name)
    aliases = {title: ()}
    done, lines_before = 0, start
    for lines in chain([first[start:]], pieces):
        content = "\n".join([header, *lines]).encode(errors="replace")
        sheet = parse_sheet(content, text.name, aliases, _WANTED, "utf-8")
        _add(sheet, title, sieve, done, lines_before - 1)
        done, lines_before = done + len(sheet), lines_before + len(lines)


def _whole_records(text: TextFile) -> Iterator[list[str]]:
    """Lines in batches that never end inside a quoted cell."""
    held: list[str] = []
    for lines in text.lines():
        lines, held = held + lines, []
        odd = [at for at, line in enumerate(lines) if line.count('"') % 2]
        if len(odd) % 2 and len(lines) - odd[-1] < 100:
            lines, held = lines[: odd[-1]], lines[odd[-1] :]
        if lines:
            yield lines
    yield held


def _header(lines: list[str], name: str) -> tuple[str, int, str]:
    """The geometry's title, the first line of data, and the header. Found by content."""
    at = next((at for at, line in enumerate(lines) if _GEOMETRY.search(line)), None)
    if at is None:
        raise _no_outlines(lines, name)
    for delimiter in "\t;|,":
        cells = _cells(lines[at], delimiter)
        found = [n for n, cell in enumerate(cells) if _GEOMETRY.search(cell) and _shape(cell)[0]]
        above = [n for n in range(at) if len(_cells(lines[n], delimiter)) == len(cells)]
        above = [n for n in above if re.search(r"\w", lines[n]) and "sep=" not in lines[n]]
        if found and not at:  # Google's tiles also come with no header
            titles = [f"column_{n + 1}" for n in range(len(cells))]
            titles[found[-1]] = "geometry"
            return "geometry", 0, delimiter.join(titles) + delimiter
        if found and above:
            areas = [n for n in found if shapely.get_dimensions(_shape(cells[n])[0]) == 2] or found
            titles = [title.strip() for title in _cells(lines[above[0]], delimiter)]
            named = [n for n in areas if titles[n].lower() in ("geometry", *_NAMES)] or areas
            if len(named) > 1:
                listed = " and ".join(titles[n] for n in named)
                raise InputError(f"{name}: {listed} both hold outlines. Rename or remove one")
            return titles[named[0]], above[0] + 1, lines[above[0]] + delimiter
    for number, line in enumerate(lines[:at]):  # the first geometry is a bad one
        for title in re.split(r'[\t;|,"]+', line):
            if title.strip().lower() in ("geometry", *_NAMES):
                return title.strip(), number + 1, line
    raise InputError(f"{name}, line {at + 1}: its geometry is malformed. Put quotes around WKT")


def _no_outlines(lines: list[str], name: str) -> InputError:
    if lines and "height_m" in lines[0] and "sigma_m" in lines[0]:
        return InputError(
            f"{name}: this is a CSV of results, which holds no outlines. "
            "Write the result with -o as .geojson or .gpkg"
        )
    return InputError(
        f"{name}: not GeoJSON, GeoPackage, GeoParquet, Shapefile, KML, OpenStreetMap data, "
        "or a CSV with a column of WKT. Save it as one"
    )


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _shape(cell: str) -> tuple[Shape, int]:
    """With the EPSG code that it states, or 0."""
    cell = cell.strip()
    if cell.count("(") > 10_000 or cell.upper().count("COLLECTION") > 100:
        return None, 0  # nesting without bound would overflow GEOS's stack
    try:
        with np.errstate(all="ignore"):
            if cell.startswith("{"):
                return shapely.from_geojson(cell, on_invalid="ignore"), 0
            if cell.startswith("0"):
                shape = shapely.from_wkb(cell, on_invalid="fix")
                return shape, max(int(shapely.get_srid(shape)), 0)
            srid = _SRID.match(cell)
            shape = shapely.from_wkt(cell[srid.end() if srid else 0 :], on_invalid="fix")
            return shape, int(srid[1]) if srid else 0
    except NotImplementedError:  # curves
        return None, 0


def _add(sheet: Sheet, title: str, sieve: Sieve, done: int, lines_before: int) -> None:
    cells = sheet.known[title]
    parsed = [_shape(cell) for cell in cells]
    systems = {f"EPSG:{code}" for _, code in parsed if code} | ({sieve.crs} if sieve.crs else set())
    if len(systems) > 1:
        raise InputError(f"{sheet.name}: it mixes {' and '.join(sorted(systems))}. Save it in one")
    sieve.crs = next(iter(systems), None)
    # A row with cells out of place could pair an outline with the wrong height.
    shapes = [None if bad else s for (s, _), bad in zip(parsed, sheet.problems, strict=True)]
    rows, problems = sieve.wanted(shapes), list[str | None]()
    for row in rows:
        stated = (sheet.problems[row] or "").partition(f"line {sheet.lines[row]}: ")[2]
        cause = stated or ("its geometry is malformed" if cells[row] and not shapes[row] else "")
        line = sheet.lines[row] + lines_before
        problems.append(f"{sheet.name}, line {line}: {cause}" if cause else None)
    records = [{key: column[row] or None for key, column in sheet.others.items()} for row in rows]
    sieve.add([shapes[row] for row in rows], records, [done + row + 1 for row in rows], problems)
