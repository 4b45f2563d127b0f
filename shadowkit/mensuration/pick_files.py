"""Reading picks from a table or a vector file."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ..core.sheet import Sheet, parse_sheet, read_input
from ..errors import EmptyFileError, InputError
from .earlier_results import found_tips_warning, old_lengths, without_old_results
from .fit import ROLES
from .picks import COORDS, Picks, check_coords
from .results import POINT_COLUMNS

if TYPE_CHECKING:
    from ..files.layer import GeoInterface

PickSource: TypeAlias = "str | os.PathLike[str] | GeoInterface"

_VECTOR_SUFFIXES = (
    ".geojson",
    ".json",
    ".gpkg",
    ".shp",
    ".kml",
    ".kmz",
    ".fgb",
    ".zip",
    ".parquet",
    ".geoparquet",
    ".gdb",
    ".pbf",
    ".gz",
    ".bz2",
)
_COLUMNS = dict.fromkeys(("id", "coords", *POINT_COLUMNS), ())
_WANTED = "id and any two or all three of base_x,base_y, top_x,top_y and tip_x,tip_y"
_METHODS = {"base": "base-tip", "top": "top-tip", "lean": "base-top"}


def read_picks(
    path: PickSource,
    *,
    start: str = "base",
    coords: str | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Picks:
    """Picks from a CSV, a vector file of lines, or a GeoDataFrame; ``-`` is standard input.

    A bad row keeps its place, with the reason.

    Args:
        start: What a vector file's lines are, unless they say: ``"base"`` or ``"top"`` to the
            tip, or ``"lean"`` for base to top.
        coords: ``"pixel"``, ``"map"`` or ``"lonlat"``, for a file that does not say. A CSV
            defaults to pixels, and GeoJSON to degrees.
        layer: The layer of a GeoPackage that has several.
        encoding: The code page of a file that is not Unicode.
        decimal: ``"point"`` or ``"comma"``, where a CSV's numbers do not show it.
    """
    check_coords(coords or "pixel")
    if start not in _METHODS:
        raise InputError(f"start must be 'base', 'top' or 'lean', not {start!r}")

    def from_text(content: bytes, name: str) -> Picks:
        return _from_sheet(parse_sheet(content, name, _COLUMNS, _WANTED, encoding), coords, decimal)

    return read_either(path, from_text, "Line", _METHODS[start], coords, layer, encoding)


def read_either(
    path: PickSource,
    from_text: Callable[[bytes, str], Picks | None],
    kind: str,
    method: str,
    coords: str | None,
    layer: str | None,
    encoding: str | None,
) -> Picks:
    """A table, unless ``from_text`` declines it; or features of that kind, read by that method."""
    if not isinstance(path, str | os.PathLike):
        if not hasattr(path, "__geo_interface__"):
            raise InputError(
                f"give a path or a GeoDataFrame with a geometry, not a {type(path).__name__}. "
                "For plain numbers, use Picks.at() or Picks.from_points()"
            )
    elif not Path(path).name.lower().endswith(_VECTOR_SUFFIXES):
        content, name = read_input(path)
        is_text = content[:200].strip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1] not in (b"{", b"<")
        if is_text and (picks := from_text(content, name)) is not None:
            return picks
    # Only now, since a CSV needs no geometry library.
    from ..files.vectors import parse_layer, read_layer
    from .pick_lines import from_lines

    if isinstance(path, str | os.PathLike) and os.fspath(path) == "-":
        return from_lines(parse_layer(content, name, kind, encoding), method, coords)
    return from_lines(read_layer(path, kind, layer=layer, encoding=encoding), method, coords)


def _from_sheet(sheet: Sheet, coords: str | None, decimal: str | None) -> Picks:
    present = [name for name in POINT_COLUMNS if name in sheet.known]
    roles = {name.split("_")[0] for name in present}
    if len(roles) < 2 or len(present) != 2 * len(roles):
        found = ", ".join([*sheet.known, *sheet.others])
        raise InputError(f"{sheet.name}: its columns are {found:.200}. It needs {_WANTED}")
    if not len(sheet):
        raise EmptyFileError(
            f"{sheet.name}: it has a header and no picks. Add a row for each object"
        )
    points = sheet.numbers(POINT_COLUMNS, decimal).reshape(-1, 3, 2)
    given, lengths = np.isfinite(points), old_lengths(sheet.others, len(sheet))
    for row, role in zip(*np.nonzero(given[..., 0] != given[..., 1]), strict=True):
        sheet.complain(row, f"the {ROLES[role]} has only one of x and y")
    for row in np.flatnonzero((given.all(axis=-1).sum(axis=1) < 2) & np.isnan(lengths)).tolist():
        sheet.complain(row, "a height needs two of base, top and tip")
    names = sheet.known.get("id", [""] * len(sheet))
    return Picks(
        ids=[name or str(row) for row, name in enumerate(names, 1)],
        points=points,
        coords=np.where(np.isnan(lengths), stated_coords(sheet, coords or "pixel"), "map"),
        lengths=lengths,
        properties=without_old_results(sheet.others),
        problems=sheet.problems,
        warnings=(*sheet.warnings, *found_tips_warning(sheet.name, sheet.others)),
    )


def stated_coords(sheet: Sheet, default: str) -> list[str]:
    stated = [cell.lower() or default for cell in sheet.known.get("coords", [""] * len(sheet))]
    for row, coords in enumerate(stated):
        if coords not in COORDS:
            sheet.complain(row, f"coords must be pixel, map or lonlat, not {coords!r:.40}")
            stated[row] = default
    return stated
