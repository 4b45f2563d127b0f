"""A neighbourhood in local metres: footprints, ground, and the heights found so far."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio.features import rasterize
from rasterio.transform import Affine

from ..core.arrays import Bools, Floats, Ints, spread
from ..core.pixels import Image
from .samples import POINTS, sample_points
from .surface import KNOWN, Surface

_FINEST_CELL_M = 0.4
_GROUND_STEP = 8  # cells between the places where the DEM is read
_MARGIN_M = 120.0
_LEAST_AREA_PX = 9
_MOST_CELLS_ACROSS = 4000


class SurfaceModel:
    """Heights are above one reference level."""

    def __init__(
        self, shapes: Any, pixel_m: float, ground_at: Callable[[Floats, Floats], Floats] | None
    ) -> None:
        self.shapes, self.pixel_m = shapes, pixel_m
        self.centres: Floats = shapely.get_coordinates(shapely.centroid(shapes))
        self.areas: Floats = shapely.area(shapes)
        self.too_small: Bools = self.areas < _LEAST_AREA_PX * pixel_m**2
        self.lengths: Floats = shapely.length(shapes)
        west, south, east, north = shapely.total_bounds(shapes) + np.repeat([-1, 1], 2) * _MARGIN_M
        self.cell_m = float(
            max(pixel_m, _FINEST_CELL_M, max(east - west, north - south) / _MOST_CELLS_ACROSS)
        )
        self._corner = (float(west), float(south))
        self._shape = (int((north - south) / self.cell_m) + 1, int((east - west) / self.cell_m) + 1)
        self.open_ground = len(shapes)
        """The label of a cell with no building: the last item of arrays by label."""
        self.labels = self._draw_labels()
        self._points: dict[float, Floats] = {}
        self.lay_ground(ground_at)

    def __len__(self) -> int:
        return len(self.shapes)

    def lay_ground(self, ground_at: Callable[[Floats, Floats], Floats] | None) -> None:
        """Stand the footprints on this ground, and forget their heights."""
        self.is_flat = ground_at is None
        self._ground = (
            self._draw_ground(ground_at) if ground_at else np.zeros(self._shape, np.float32)
        )
        self.bases, self.base_errors = np.zeros((2, len(self)))
        """The errors are against the common level, on which parallax places a roof."""
        if ground_at:
            east, north = self.points(np.arange(len(self)))[..., :2].T
            self.bases = np.median(self.ground(self.cells(east, north)), axis=0).astype(np.float64)
        self.forget_roofs()

    def forget_roofs(self) -> None:
        tops, probability = np.full(len(self) + 1, -np.inf), np.append(np.zeros(len(self)), 1)
        self.surface = Surface(
            self.labels, self._ground, tops, probability, *self._corner, self.cell_m
        )

    def raise_roofs(self, buildings: Ints, heights: Floats, probability: Floats) -> None:
        tops = self.bases[buildings] + heights
        self.surface.tops[buildings] = np.where(probability > KNOWN, tops, -np.inf)
        self.surface.probability[buildings] = probability

    def points(self, buildings: Ints, phase: float = 0.5) -> Floats:
        """Those of ``sample_points``."""
        if phase not in self._points:
            self._points[phase] = np.full((len(self), POINTS, 4), np.nan)
        points = self._points[phase]
        if len(new := np.unique(buildings[np.isnan(points[buildings, 0, 0])])):
            points[new] = sample_points(self.shapes[new], phase)
        return np.asarray(points[buildings])

    def cells(self, east: Any, north: Any) -> NDArray[np.intp]:
        rows, columns = self._shape
        row = np.minimum(np.maximum((north - self._corner[1]) / self.cell_m, 0), rows - 1)
        column = np.minimum(np.maximum((east - self._corner[0]) / self.cell_m, 0), columns - 1)
        return np.asarray(row.astype(np.intp) * columns + column.astype(np.intp))

    def ground(self, cells: NDArray[np.intp]) -> Image:
        return self._ground.take(cells)

    def _draw_labels(self) -> NDArray[np.int32]:
        grid = Affine(self.cell_m, 0, self._corner[0], 0, self.cell_m, self._corner[1])
        order = np.argsort(-self.areas, kind="stable")  # parts on top of wholes
        # GDAL takes GeoJSON, which shapely is slow to make one shape at a time.
        rings, owners = shapely.get_rings(self.shapes, return_index=True)
        corners = np.split(
            shapely.get_coordinates(rings), shapely.get_num_coordinates(rings).cumsum()
        )
        polygons: list[Any] = [{"type": "Polygon", "coordinates": []} for _ in self.shapes]
        for owner, ring in zip(owners.tolist(), corners, strict=False):
            polygons[owner]["coordinates"].append(ring.tolist())
        drawn = [(polygons[building], building) for building in order.tolist()]
        labels = rasterize(drawn, self._shape, fill=self.open_ground, transform=grid, dtype="int32")
        return np.asarray(labels)

    def _draw_ground(self, ground_at: Callable[[Floats, Floats], Floats]) -> Image:
        north, east = (
            start + (np.arange(count // _GROUND_STEP + 2) * _GROUND_STEP + 0.5) * self.cell_m
            for start, count in zip(self._corner[::-1], self._shape, strict=True)
        )
        coarse = ground_at(*np.meshgrid(east, north)).astype(np.float32)
        return np.ascontiguousarray(spread(coarse, _GROUND_STEP, self._shape))
