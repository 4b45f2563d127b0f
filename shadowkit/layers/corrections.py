"""A reviewer's corrections, which outrank every other source of a height.

They come as the viewer's saved picks, as its download of the buildings, or as a plain table.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ..buildings.results import Buildings
from ..core.arrays import Floats
from ..errors import EmptyFileError, InputError
from ..files.layer import VectorSource
from ..mensuration.confidence import tolerance_m
from ..mensuration.earlier_results import as_number
from .saved import Rows, saved_rows

CORRECTED, ACCEPTED, ABSENT = "corrected", "accepted", "absent"
PLACE = "foot_place"
"""The property of a pick that holds a longitude and latitude inside its footprint."""
_NEAR_DEG = 0.0005  # about 50 m. A footprint of the same id that is farther off is another one
_HIGHEST_M = 1000.0
_MOST_NAMED = 5


@dataclass(frozen=True)
class Correction:
    id: Any
    place: shapely.Geometry | None
    is_inside: bool
    """Whether the place is inside the footprint, or only near it."""
    kind: str
    height_m: float
    sigma_m: float


@dataclass(frozen=True)
class Corrections:
    name: str
    rows: list[Correction]
    warnings: list[str]


def is_yes(cell: object) -> bool:
    return str(cell).strip().lower() in ("true", "yes", "y", "1", "1.0", "x")


def read_corrections(source: VectorSource) -> Corrections:
    try:
        return corrections_in(saved_rows(source))
    except EmptyFileError as error:  # as the viewer leaves it once every pick is deleted
        return Corrections("", [], [str(error)])


def corrections_in(rows: Rows) -> Corrections:
    if rows.title_of("height_source"):
        found, remarks = _in_layer(rows), list[str]()
    else:
        found, remarks = _in_table(rows)
    if not found:
        remarks.append(f"{rows.name}: it holds no correction of a building")
    return Corrections(rows.name, found, [*rows.warnings, *remarks])


def _in_layer(rows: Rows) -> list[Correction]:
    kinds = np.where(rows.flagged(ABSENT), ABSENT, np.array(rows.cells("height_source"), object))
    places, heights = shapely.point_on_surface(rows.shapes), rows.numbers("best_height_m")
    sigmas, ids = _sigmas(rows.numbers("best_sigma_m"), heights), rows.cells("id")
    return [
        Correction(ids[row], places[row], True, kinds[row], heights[row], sigmas[row])
        for row in np.flatnonzero(np.isin(kinds, (CORRECTED, ACCEPTED, ABSENT))).tolist()
    ]


def _in_table(rows: Rows) -> tuple[list[Correction], list[str]]:
    is_picks = bool(rows.title_of("tip_x"))
    names = ("footprint",) if is_picks else ("footprint", "id")
    heights = ("height_m", "best_height_m", "height")
    if not (rows.title_of(*heights, ABSENT) and (is_picks or rows.title_of(*names))):
        raise InputError(
            f"{rows.name}: it holds no corrections. Give --corrections the picks that the viewer "
            "saved, or a table with the columns id and height_m"
        )
    ids, cells, metres = rows.cells(*names), rows.cells(*heights), rows.numbers(*heights)
    sigmas = _sigmas(rows.numbers("sigma_m"), metres)
    kinds = np.where(rows.flagged(ACCEPTED), ACCEPTED, CORRECTED).astype(object)
    kinds[[str(cell).lower() == ABSENT for cell in cells]] = ABSENT
    kinds[[is_yes(cell) for cell in rows.cells(ABSENT)]] = ABSENT
    found, skipped = [], []
    for row, (place, is_inside) in enumerate(_places(rows)):
        if ids[row] is not None and (kinds[row] == ABSENT or 0 < metres[row] < _HIGHEST_M):
            found.append(
                Correction(ids[row], place, is_inside, kinds[row], metres[row], sigmas[row])
            )
        elif is_picks or cells[row] is None:
            skipped.append(rows.cells("id")[row] if is_picks else ids[row])
        else:
            raise InputError(
                f"{rows.name}, row {row + 1}: {ids[row]!r:.40} with the height {cells[row]!r:.40} "
                "is no correction. Give it an id, and metres like 12.5 or the word absent"
            )
    left = (
        f"{rows.name}: these have no height or no footprint, and are left out: {_listed(skipped)}"
    )
    return found, [left] * bool(skipped)


def _places(rows: Rows) -> list[tuple[shapely.Geometry | None, bool]]:
    places = []
    for text, shape in zip(rows.cells(PLACE), rows.shapes, strict=True):
        point = [as_number(word) for word in str(text).split()]
        if len(point) == 2 and np.isfinite(point).all():
            places.append((shapely.Point(point), True))
        elif shape is not None and shape.area > 0:
            places.append((shape.point_on_surface(), True))
        else:
            places.append((shape, False))
    return places


def _sigmas(stated: Floats, heights: Floats) -> Floats:
    """A height that comes without a sigma is taken to be right, at two sigma."""
    return np.asarray(np.where(stated > 0, stated, tolerance_m(heights) / 2))


def apply_corrections(results: Buildings, corrections: Corrections) -> Buildings:
    """Of several for one building, the last holds."""
    best, sigma = results.best_height_m.copy(), results.best_sigma_m.copy()
    source, flags, lost = list(results.height_source), list(results.flags), []
    finder = _Finder(results)
    for one in corrections.rows:
        if (row := finder.row_of(one)) is None:
            lost.append(one.id)
            continue
        is_absent = one.kind == ABSENT
        best[row], sigma[row] = (np.nan, np.nan) if is_absent else (one.height_m, one.sigma_m)
        source[row] = CORRECTED if is_absent else one.kind
        flags[row] = (*(word for word in flags[row] if word != ABSENT), *[ABSENT] * is_absent)
    unused = (
        f"{corrections.name}: {len(lost)} correction(s) fit no one footprint, and are not applied: "
        f"{_listed(lost)}"
    )
    return replace(
        results,
        best_height_m=best,
        best_sigma_m=sigma,
        height_source=source,
        flags=flags,
        warnings=[*results.warnings, *corrections.warnings, *[unused] * bool(lost)],
    )


class _Finder:
    """The place decides before the id, which may be only a row's number in an earlier file."""

    def __init__(self, results: Buildings) -> None:
        self._shapes = np.array(results.footprints.shapes, dtype=object)
        self._index = shapely.STRtree(self._shapes)
        self._by_id: dict[str, list[int]] = defaultdict(list)
        for row, name in enumerate(results.id):
            self._by_id[str(name).removesuffix(".0")].append(row)

    def row_of(self, one: Correction) -> int | None:
        named = self._by_id.get(str(one.id).removesuffix(".0"), [])
        if one.place is None:
            return named[0] if len(named) == 1 else None
        if one.is_inside and (around := self._index.query(one.place, "intersects").tolist()):
            return int(min(around, key=lambda row: (row not in named, self._shapes[row].area)))
        gaps = np.nan_to_num(shapely.distance(self._shapes[named], one.place), nan=np.inf)
        return named[int(gaps.argmin())] if gaps.min(initial=np.inf) < _NEAR_DEG else None


def _listed(ids: list[Any]) -> str:
    more = f" and {len(ids) - _MOST_NAMED} more" * (len(ids) > _MOST_NAMED)
    return ", ".join(f"{one!s:.40}" for one in ids[:_MOST_NAMED]) + more
