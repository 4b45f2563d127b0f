"""Footprints to show over the image, with the heights and shadows that ``buildings`` gave them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import shapely

from shadowkit import Footprints, InputError, Scene
from shadowkit.core import Id, number
from shadowkit.layers import PLACE
from shadowkit.mensuration import as_number
from shadowkit.pictures import in_pixels

from .marks import GUESS_SIGMA, Mark
from .saved_fits import Records
from .wording import exact_id

_MOST_SHOWN = 1500
_NEAR_PX = 4.0
_FIGURES = ("height_m", "sigma_m", "estimate_m", "confidence")
_OWN_SIGMA = "estimate_sigma_m"
_SHIFTS = ("shift_east_m", "shift_north_m")
# Neighbours within this reach may shade a building, and it takes some dozens to settle the shift.
_REACH_M, _FEWEST_FITTED, _MOST_NEIGHBOURS = 150.0, 50, 300
_MARGIN_M = 600.0  # beyond the image, within which the fit may still use a footprint
_MOST_NAMED = 5


def box_in(request: Mapping[str, Any]) -> list[float]:
    return [number(request.get(side, ""), side) for side in ("left", "top", "right", "bottom")]


class Outlines:
    def __init__(self, scene: Scene, footprints: Footprints) -> None:
        self._scene, self.footprints = scene, footprints
        self._numbers = {name: self._column(name) for name in (*_FIGURES, *_SHIFTS, _OWN_SIGMA)}
        columns = footprints.properties
        self._reasons = list(columns.get("reason") or [None] * len(footprints))
        # In a file that buildings did not write, a reason is the user's own text.
        self._ours = np.full(len(footprints), {"height_m", "sigma_m"} <= columns.keys())
        self._feet, self._roofs, self._shadows = np.full((3, len(footprints)), None, dtype=object)
        self._place(list(range(len(footprints))))
        self.rows_by_id: dict[str, list[int]] = defaultdict(list)
        for row, name in enumerate(footprints.ids):
            self.rows_by_id[str(name)].append(row)
        self.warnings = list(self._doubts())

    def update(self, records: Records) -> None:
        for row, record in records.items():
            self._reasons[row], self._ours[row] = record.get("reason"), True
            for name, column in self._numbers.items():
                column[row] = as_number(record.get(name))
        if records:
            self._place(list(records))

    def within(self, box: list[float], words: Callable[[str], str]) -> dict[str, Any]:
        rows = np.sort(self._index.query(shapely.box(*box))).tolist()
        return {
            "count": len(rows),
            "shown": [self.describe(r, words) for r in rows if len(rows) <= _MOST_SHOWN],
        }

    def at(self, pixel: list[float], base: list[float] | None) -> int | None:
        """The building that stands on a base, or else has its foot or roof at a pixel.

        The base comes first, since a tall roof leans over its neighbours' footprints.
        """
        for point, shapes in ((base, [self._feet]), (pixel, [self._feet, self._roofs])):
            if point is not None:
                distances = np.fmin.reduce(shapely.distance(shapes, shapely.Point(point)))
                row = int(np.nan_to_num(distances, nan=np.inf).argmin())
                if distances[row] <= _NEAR_PX:
                    return row
        return None

    def link_to(self, row: int) -> dict[str, Id]:
        """The properties that tie a pick to a building: its id, and a place inside it."""
        name, shape = self.footprints.ids[row], self.footprints.shapes[row]
        if shape is None:
            return {"footprint": name}
        inside = shape.representative_point()
        return {"footprint": name, PLACE: f"{inside.x:.7f} {inside.y:.7f}"}

    def linked_to(self, mark: Mark, place: tuple[float, float]) -> int | None:
        """A pick's building. ``place`` is where it stands, and serves if none was saved."""
        name = mark.properties.get("footprint")
        rows = [] if name is None else self.rows_by_id.get(str(name), [])
        if len(rows) < 2:
            return rows[0] if rows else None
        saved = [as_number(word) for word in str(mark.properties.get(PLACE)).split()]
        point = shapely.Point(saved if len(saved) == 2 else place)
        distances = shapely.distance([self.footprints.shapes[row] for row in rows], point)
        return rows[int(np.nan_to_num(distances, nan=np.inf).argmin())]

    def row(self, given: object) -> int:
        """The page names a building by its place, since ids may repeat."""
        if type(given) is not int or not 0 <= given < len(self.footprints):
            raise InputError("there is no such building. Reload the page")
        return given

    def estimate(self, row: int) -> tuple[shapely.Geometry, float]:
        """A building's foot in pixels, and its likeliest height."""
        height = float(self._numbers["estimate_m"][row])
        if self._feet[row] is None or not height > 0:
            raise InputError("that building has no estimate")
        return self._feet[row], height

    def doubt(self, row: int) -> dict[str, float]:
        """The property that gives a pick the sigma of a building's estimate, if that is known."""
        is_measured = self._numbers["height_m"][row] > 0
        sigma = float(self._numbers["sigma_m" if is_measured else _OWN_SIGMA][row])
        return {GUESS_SIGMA: sigma} if sigma > 0 else {}

    def least_sure_first(self) -> list[int]:
        """The buildings on the image that have an estimate."""
        rows = np.sort(self._index.query(self._frame()))
        rows = rows[self._numbers["estimate_m"][rows] > 0]
        return list(rows[np.argsort(self._numbers["confidence"][rows], kind="stable")].tolist())

    def in_sight(self, box: list[float]) -> list[int]:
        seen = shapely.box(*box) & self._frame()
        near = np.sort(self._index.query(seen))
        shown = shapely.intersects([self._feet[near], self._roofs[near]], seen).any(axis=0)
        return list(near[shown].tolist())

    def around(self, rows: list[int]) -> list[int]:
        """The others on the image that a fit of these needs, nearest first."""
        others = np.setdiff1d(self._index.query(self._frame()), rows)
        region = shapely.box(*shapely.total_bounds(self._feet[rows]))
        gaps_m = shapely.distance(self._feet[others], region) * self._scene.site.pixel_size_m()
        wanted = max(int((gaps_m <= _REACH_M).sum()), _FEWEST_FITTED - len(rows))
        return list(others[np.argsort(gaps_m)[: min(wanted, _MOST_NEIGHBOURS)]].tolist())

    def all_but(self, rows: list[int]) -> list[int]:
        """The others on the image or near it."""
        near = self._frame().buffer(_MARGIN_M / self._scene.site.pixel_size_m())
        return list(np.setdiff1d(self._index.query(near), rows).tolist())

    def _doubts(self) -> Iterator[str]:
        name = self.footprints.name
        if shared := [repr(id_) for id_, rows in self.rows_by_id.items() if len(rows) > 1]:
            more = f" and {len(shared) - _MOST_NAMED:,} more" * (len(shared) > _MOST_NAMED)
            yield (
                f"{name}: several footprints share an id ({', '.join(shared[:_MOST_NAMED])}{more})"
                ". Give each its own, or results cannot be joined back by id"
            )
        if not self._index.query(self._frame()).size:
            shapes = (shape.centroid for shape in self.footprints.shapes if shape is not None)
            at = next(shapes, None)
            where = f"; the first is at lon {at.x:.3f}, lat {at.y:.3f}" if at else ""
            yield (
                f"{name}: none of its footprints lies on this image{where}. "
                "Check the file, its CRS, and that longitude comes first"
            )

    def _frame(self) -> shapely.Geometry:
        return shapely.box(0, 0, *self._scene.site.size)

    def _place(self, rows: list[int]) -> None:
        shifts = np.column_stack([self._numbers[name] for name in _SHIFTS])
        known = np.isfinite(shifts).all(axis=1)
        shifts[~known] = np.median(shifts[known], axis=0) if known.any() else 0.0
        shapes, heights = [self.footprints.shapes[r] for r in rows], self._numbers["height_m"]
        self._feet[rows], self._roofs[rows], self._shadows[rows] = in_pixels(
            self._scene, shapes, heights[rows], shifts[rows]
        )
        self._index = shapely.STRtree(
            np.where(shapely.is_missing(self._shadows), self._feet, self._shadows)
        )

    def _column(self, name: str) -> np.ndarray:
        columns = self.footprints.properties
        cells = columns.get(name) or columns.get(name[:10]) or [None] * len(self.footprints)
        return np.array([as_number(cell) for cell in cells])

    def describe(self, row: int, words: Callable[[str], str]) -> dict[str, Any]:
        reason = self._reasons[row]
        shapes = {"foot": self._feet[row], "roof": self._roofs[row], "shadow": self._shadows[row]}
        return {
            "id": exact_id(self.footprints.ids[row]),
            "row": row,
            **{name: self._numbers[name][row] for name in _FIGURES},
            "reason": words(str(reason)) if reason and self._ours[row] else reason,
            **{
                name: [
                    shapely.get_coordinates(r).round(2)
                    for r in shapely.get_rings(shapely.get_parts(shape))
                ]
                for name, shape in shapes.items()
            },
        }
