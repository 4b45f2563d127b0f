"""Reading single points, whose tips are to be found, from a table or a vector file."""

from dataclasses import replace

import numpy as np

from ..core.sheet import Sheet, parse_sheet
from ..errors import EmptyFileError, InputError
from .earlier_results import without_old_results
from .fit import BASE, TIP, TOP
from .pick_files import PickSource, read_either, stated_coords
from .picks import Picks, check_coords, check_start

_COLUMNS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("id", "coords", "base_x", "base_y", "top_x", "top_y", "x", "y"), ()),
    "longitude": ("lon", "long", "lng"),
    "latitude": ("lat",),
    "geometry": ("wkt", "geom", "the_geom"),
}
_PAIRS = (("base_x", "base_y"), ("top_x", "top_y"), ("x", "y"), ("longitude", "latitude"))
_WANTED = "x,y or lon,lat or base_x,base_y or top_x,top_y"


def read_points(
    path: PickSource,
    *,
    start: str | None = None,
    coords: str | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Picks:
    """Points from a CSV, a vector file or a GeoDataFrame, whose tips ``measure`` then finds.

    Args:
        start: ``"base"`` (the default) or ``"top"``: what the points are, unless a CSV's columns
            say so. Where a row has both a base and a top, it chooses.
        layer: The layer of a file that has several, or the OpenStreetMap key of the nodes.

    The other arguments are those of :func:`read_picks`.
    """
    check_coords(coords or "pixel")
    check_start(start or "base")

    def from_text(content: bytes, name: str) -> Picks | None:
        sheet = parse_sheet(content, name, _COLUMNS, _WANTED, encoding)
        pairs = [pair for pair in _PAIRS if set(pair) <= sheet.known.keys()]
        if not pairs and "geometry" in sheet.known:
            return None
        return _from_sheet(sheet, pairs, start, coords, decimal)

    picks = read_either(path, from_text, "Point", start or "base", coords, layer, encoding)
    return _alone(picks, TOP if start == "top" else BASE)


def _from_sheet(
    sheet: Sheet,
    pairs: list[tuple[str, str]],
    start: str | None,
    coords: str | None,
    decimal: str | None,
) -> Picks:
    if not pairs:
        found = ", ".join([*sheet.titles.values(), *sheet.others])
        raise InputError(f"{sheet.name}: its columns are {found:.200}. It needs {_WANTED}")
    if not len(sheet):
        raise EmptyFileError(f"{sheet.name}: it has a header and no points. Add a row for each")
    used = [pair for pair in pairs if pair in _PAIRS[:2]] or pairs[:1]
    if used == [("x", "y")] and len(pairs) > 1 and not coords:
        used = pairs[1:]  # degrees need no --coords, and cannot be mistaken
    points, names = np.full((len(sheet), 3, 2), np.nan), [name for pair in used for name in pair]
    roles = [_PAIRS.index(pair) if pair in _PAIRS[:2] else int(start == "top") for pair in used]
    points[:, roles] = sheet.numbers(names, decimal).reshape(len(sheet), -1, 2)
    for row in np.flatnonzero(np.isnan(points).any(axis=-1).all(axis=-1)).tolist():
        sheet.complain(row, "the point needs both x and y")
    systems = (
        ["lonlat"] * len(sheet) if "latitude" in names else stated_coords(sheet, coords or "pixel")
    )
    unused = (n for n in sheet.known if n not in (*names, "id", "coords"))
    others = {sheet.titles.get(name, name): sheet.known[name] for name in unused} | sheet.others
    return Picks(
        ids=[
            name or str(row) for row, name in enumerate(sheet.known.get("id", [""] * len(sheet)), 1)
        ],
        points=points,
        coords=np.array(systems),
        lengths=np.full(len(sheet), np.nan),
        properties=without_old_results(others),
        problems=sheet.problems,
        warnings=tuple(sheet.warnings),
    )


def _alone(picks: Picks, preferred: int) -> Picks:
    """With one point a row."""
    points = np.where(picks.picked[..., None], picks.points, np.nan)
    points[:, TIP] = np.nan
    points[picks.picked[:, preferred], BASE + TOP - preferred] = np.nan
    return replace(
        picks, points=points, lengths=np.full(len(picks), np.nan), seeks=np.ones(len(picks), bool)
    )
