"""Footprints to show over the image, with the heights and shadows that ``buildings`` gave them."""

from typing import Any

import numpy as np
import shapely

from shadowkit import Footprints, Scene
from shadowkit.mensuration import as_number
from shadowkit.pictures import in_pixels

_MOST_SHOWN = 1500
_NEAR_PX = 4.0


class Outlines:
    def __init__(self, scene: Scene, footprints: Footprints) -> None:
        self._footprints = footprints
        self._heights, self._sigmas = self._column("height_m"), self._column("sigma_m")
        shifts = np.column_stack([self._column("shift_east_m"), self._column("shift_north_m")])
        known = np.isfinite(shifts).all(axis=1)
        shifts[~known] = np.median(shifts[known], axis=0) if known.any() else 0.0
        self._feet, self._roofs, self._shadows = in_pixels(
            scene, footprints.shapes, self._heights, shifts
        )
        self._index = shapely.STRtree(
            np.where(shapely.is_missing(self._shadows), self._feet, self._shadows)
        )

    def within(self, box: list[float]) -> dict[str, Any]:
        rows = np.sort(self._index.query(shapely.box(*box))).tolist()
        return {
            "count": len(rows),
            "shown": [self._describe(r) for r in rows if len(rows) <= _MOST_SHOWN],
        }

    def at(self, pixel: list[float]) -> Any:
        """The id of the building whose foot or roof is at a pixel, or None."""
        distances = np.fmin(
            *(shapely.distance(s, shapely.Point(pixel)) for s in (self._feet, self._roofs))
        )
        row = int(np.nan_to_num(distances, nan=np.inf).argmin())
        return self._footprints.ids[row] if distances[row] <= _NEAR_PX else None

    def _column(self, name: str) -> np.ndarray:
        columns = self._footprints.properties
        cells = columns.get(name) or columns.get(name[:10]) or [None] * len(self._footprints)
        return np.array([as_number(cell) for cell in cells])

    def _describe(self, row: int) -> dict[str, Any]:
        reasons = self._footprints.properties.get("reason")
        shapes = {"foot": self._feet[row], "roof": self._roofs[row], "shadow": self._shadows[row]}
        return {
            "id": self._footprints.ids[row],
            "height_m": self._heights[row],
            "sigma_m": self._sigmas[row],
            "reason": reasons[row] if reasons else None,
            **{
                name: [
                    shapely.get_coordinates(r).round(2)
                    for r in shapely.get_rings(shapely.get_parts(shape))
                ]
                for name, shape in shapes.items()
            },
        }
