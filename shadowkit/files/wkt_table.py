"""CSV with a column of geometry: WKT, as Google's Open Buildings has it, or hex WKB or GeoJSON."""

import csv
import re
from collections.abc import Iterator
from itertools import chain

import numpy as np
import shapely

from ..core.sheet import Sheet, parse_sheet, squash
from ..errors import InputError
from .layer import Shape, check_count
from .spatial_filter import SpatialFilter
from .text_stream import TextFile

_NAMES = (
    "geometry",
    "wkt",
    "geom",
    "the_geom",
    "geometry_wkt",
    "wkt_geom",
    "geom_wkt",
    "wkb_geometry",
)
_GEOMETRY = re.compile(
    r"(POLYGON|LINESTRING|POINT)\s*[ZM]{0,2}\s*\([\s(]*[-+.\d]|\b0[01][0-9A-F]{40}|\"coordinates\"",
    re.IGNORECASE,
)
_SRID = re.compile(r"SRID=(\d{1,9});", re.IGNORECASE)
_WANTED = "a column named geometry, with WKT"


def read_wkt_table(text: TextFile, selection: SpatialFilter) -> None:
    if selection.region is None:
        check_count(text.count_lines() - 1, text.name)
    pieces = _whole_records(text)
    first = next(pieces)
    title, start, header = _header(first, text.name)
    aliases = {title: ()}
    done, lines_before = 0, start
    for lines in chain([first[start:]], pieces):
        content = "\n".join([header, *lines]).encode(errors="replace")
        sheet = parse_sheet(content, text.name, aliases, _WANTED, "utf-8")
        _add(sheet, title, selection, done, lines_before - 1)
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
    if lines[at].lstrip().startswith(("{", "[")) or '"coordinates":' in lines[at]:
        raise InputError(f"{name}: its JSON has other text before it. Remove {lines[0]!r:.40}")
    for delimiter in "\t;|,":
        cells = _cells(lines[at], delimiter)
        shapes = {n: _shape(cell)[0] for n, cell in enumerate(cells) if _GEOMETRY.search(cell)}
        found = [n for n, shape in shapes.items() if shape]
        found = [n for n in found if shapely.get_dimensions(shapes[n]) == 2] or found
        if not found:
            continue
        ending = delimiter * (len(cells) == 1)  # a lone title shows no delimiter
        if not at:  # Google's tiles also come with no header
            titles = [f"column_{n + 1}" for n in range(len(cells))]
            return titles[found[0]], 0, delimiter.join(titles) + ending
        if place := _title([_cells(line, delimiter) for line in lines[:at]], found, name):
            return place[0], place[1] + 1, lines[place[1]] + ending
    for number, line in enumerate(lines[:at]):  # the first geometry is a bad one
        for title in re.split(r'[\t;|,"]+', line):
            if title.strip().lower() in _NAMES:
                return title.strip(), number + 1, line
    raise InputError(f"{name}, line {at + 1}: no header fits its geometry. Put quotes around WKT")


def _title(rows: list[list[str]], columns: list[int], name: str) -> tuple[str, int] | None:
    """With its row: a usual name above a column of geometry, or else the first word there."""
    words = [
        (cells[column].strip(), row)
        for row, cells in enumerate(rows)
        for column in columns
        if column < len(cells) and squash(cells[column]) and not cells[0].startswith("sep=")
    ]
    widest = max((len(rows[row]) for _, row in words), default=0)
    usual = [word for word in words if word[0].lower() in _NAMES]
    words = usual or [word for word in words if len(rows[word[1]]) == widest]
    if len(words) > 1 and words[0][1] == words[1][1]:
        raise InputError(f"{name}: {words[0][0]} and {words[1][0]} both hold outlines. Remove one")
    return words[0] if words else None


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


def _add(sheet: Sheet, title: str, selection: SpatialFilter, done: int, lines_before: int) -> None:
    if (cells := sheet.known.get(title)) is None:
        raise InputError(f"{sheet.name}: its header is unclear. It needs {_WANTED}")
    parsed = [_shape(cell) for cell in cells]
    systems = {f"EPSG:{code}" for _, code in parsed if code} | (
        {selection.crs} if selection.crs else set()
    )
    if len(systems) > 1:
        raise InputError(f"{sheet.name}: it mixes {' and '.join(sorted(systems))}. Save it in one")
    selection.crs = next(iter(systems), None)
    # A row with cells out of place could pair an outline with the wrong height.
    shapes = [None if bad else s for (s, _), bad in zip(parsed, sheet.problems, strict=True)]
    rows, problems = selection.wanted(shapes), list[str | None]()
    for row in rows:
        stated = (sheet.problems[row] or "").partition(f"line {sheet.lines[row]}: ")[2]
        cause = stated or ("its geometry is malformed" if cells[row] and not shapes[row] else "")
        line = sheet.lines[row] + lines_before
        problems.append(f"{sheet.name}, line {line}: {cause}" if cause else None)
    records = [{key: column[row] or None for key, column in sheet.others.items()} for row in rows]
    selection.add(
        [shapes[row] for row in rows], records, [done + row + 1 for row in rows], problems
    )
