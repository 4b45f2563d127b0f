"""From what height to what height each footprint's building stands, by its properties."""

from typing import Any

import numpy as np

from ..core.arrays import Bools, Floats
from ..core.tables import SHORT_NAMES
from ..files.lengths import metres
from ..mensuration.verdicts import Verdicts
from .footprints import Footprints

UNDERGROUND = "it is marked as underground, so it casts no shadow"
# OpenStreetMap's names, then Overture's.
_FIRST_STOREY, _STOREYS = ("building:min_level", "min_floor"), ("building:levels", "num_floors")


def is_underground(outlines: Footprints) -> Bools:
    places, marks = (_cells(outlines, name) for name in ("location", "is_underground"))
    return np.array(
        [
            place == "underground" or str(mark).lower() in ("true", "yes", "1")
            for place, mark in zip(places, marks, strict=True)
        ],
        dtype=bool,
    )


def fields_of_heights(outlines: Footprints, wanted: str | None) -> list[str]:
    """The properties to read, the preferred first.

    A result of ``buildings`` has a best height. Where that is only what was measured, the map's own
    ``height`` comes before it.
    """
    names = {name.lower() for name in outlines.properties}
    sources = set(_cells(outlines, "height_source", SHORT_NAMES["height_source"]))
    best = names & {"best_height_m", SHORT_NAMES["best_height_m"]}
    if wanted is None and best and sources - {None, "measured"}:
        return list(best)
    if wanted not in (None, "height") or "height_m" not in names:
        return [wanted or "height"]
    return [name for name in ("height", "height_m") if name in names]


def tops_of(outlines: Footprints, wanted: str | None, verdicts: Verdicts) -> Floats:
    first, *stand_in = fields_of_heights(outlines, wanted)
    tops, cells = outlines.heights(first), _cells(outlines, first)
    for name in stand_in:  # in metres, whatever the unit of the first
        tops = np.where(_are_empty(cells), [metres(cell) for cell in _cells(outlines, name)], tops)
    refuse_unusable(tops, cells, verdicts)
    return tops


def refuse_unusable(tops: Floats, cells: Any, verdicts: Verdicts) -> None:
    def reason(row: int) -> str:
        is_empty = _are_empty([cells[row]])[0]
        return "it has no height" if is_empty else f"{cells[row]!s:.40} is not a usable height"

    verdicts.refuse(~((tops >= 0) & (tops <= 9000)), reason)


def undersides_of(outlines: Footprints, field: str, tops: Floats, verdicts: Verdicts) -> Floats:
    """From ``min_height``, or else from the number of storeys that are left out below."""
    cells, unit = _cells(outlines, f"min_{field}", "min_height"), outlines.unit
    size_m = 1.0 if unit.of(field) == "storeys" else unit.size_m(field)
    undersides, unstated = np.array([metres(cell, size_m) for cell in cells]), _are_empty(cells)
    verdicts.refuse(
        np.isnan(undersides) & ~unstated,
        lambda row: f"{cells[row]!s:.40} is not a usable min_height",
    )
    verdicts.refuse(
        undersides > tops, "its min_height is above its height. Count both from the ground"
    )
    below, storeys = (
        np.array([metres(cell) for cell in _cells(outlines, *names)])
        for names in (_FIRST_STOREY, _STOREYS)
    )
    storey_m = np.divide(tops, storeys, out=np.full(len(tops), unit.storey_m), where=storeys > 0)
    undersides = np.where(unstated, below * storey_m, undersides)
    verdicts.refuse(
        undersides > tops + 1e-6,
        "its min_level or min_floor is above its height. Count both from the ground",
    )
    return np.asarray(np.fmax(undersides, 0.0))


def _cells(outlines: Footprints, *names: str) -> list[Any]:
    """By row, from the first of these properties that has a value there, in any letter case."""
    found: list[Any] = [None] * len(outlines)
    for name in reversed(names):
        if (title := outlines.title_of(name)) is not None:
            cells = outlines.properties[title]
            rows = zip(found, cells, _are_empty(cells), strict=True)
            found = [later if is_empty else cell for later, cell, is_empty in rows]
    return found


def _are_empty(cells: Any) -> Bools:
    blanks = ("", "nan", "na", "null", "none")
    return np.array([str(cell).strip().lower() in blanks for cell in cells], dtype=bool)
