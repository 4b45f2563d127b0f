"""A neighbourhood in local metres: footprints, ground, and the heights found so far."""

from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio.features import rasterize
from rasterio.transform import Affine

from ...core.arrays import Floats, spread
from ...core.pixels import Image
from .outline import COARSE, Outline, sample_outlines

_FINEST_CELL_M = 0.4
_GROUND_STEP = 8  # cells between the places where the DEM is read
_SPOTS = (np.arange(12) + 0.5) / 12
_MARGIN_M = 120.0
_MOST_CELLS_ACROSS = 4000


class Blocks(NamedTuple):
    """A town as grids, in rows from south to north, for the compiled loops."""

    labels: NDArray[np.int32]
    ground: Image
    tops: Floats
    """By label: the level of each roof found so far, else NaN."""
    sureness: Floats
    """By label: from 0 for an unknown roof, to 1 for the open ground."""
    open_ground: int
    west: float
    south: float
    cell_m: float


class Town:
    """Heights are above one reference level."""

    def __init__(
        self, shapes: Any, pixel_m: float, ground_at: Callable[[Floats, Floats], Floats] | None
    ) -> None:
        self.shapes, self.pixel_m = shapes, pixel_m
        self.centres: Floats = shapely.get_coordinates(shapely.centroid(shapes))
        self.outlines = sample_outlines(shapes, pixel_m, COARSE)
        """Coarse, until a building is looked at closely."""
        self.bounds: Floats = shapely.bounds(shapes)
        self.areas: Floats = shapely.area(shapes)
        west, south, east, north = shapely.total_bounds(shapes) + np.repeat([-1, 1], 2) * _MARGIN_M
        self.cell_m = max(
            pixel_m, _FINEST_CELL_M, max(east - west, north - south) / _MOST_CELLS_ACROSS
        )
        self._corner = (float(west), float(south))
        self._shape = (int((north - south) / self.cell_m) + 1, int((east - west) / self.cell_m) + 1)
        self.open_ground = len(shapes)
        """The label of a cell with no building: the last item of arrays by label."""
        self.labels = self._draw_labels()
        self._beside = self._labels_beside(self.outlines)
        self._index = shapely.STRtree(shapes)
        self._near: dict[float, list[Any]] = {}
        one, other = self._index.query(shapes, "dwithin", 1.0)
        self.widths = np.sqrt(np.bincount(one, self.areas[other], len(shapes)))
        """Of each building together with those that it touches."""
        self.lay_ground(ground_at)

    def lay_ground(self, ground_at: Callable[[Floats, Floats], Floats] | None) -> None:
        """Stand the footprints on this ground, and forget their heights."""
        self.is_flat = ground_at is None
        self._ground = (
            self._draw_ground(ground_at) if ground_at else np.zeros(self._shape, np.float32)
        )
        self.bases = np.array([self._median_ground(building) for building in range(len(self))])
        self.base_errors = np.zeros(len(self))
        """Against the town's common level, on which parallax places a roof."""
        self.forget_roofs()

    def forget_roofs(self) -> None:
        self.tops = np.full(len(self) + 1, np.nan)
        sureness = np.append(np.zeros(len(self)), 1)
        self.blocks = Blocks(
            self.labels,
            self._ground,
            self.tops,
            sureness,
            self.open_ground,
            *self._corner,
            float(self.cell_m),
        )

    def look_closely(self, buildings: list[int]) -> None:
        fine = sample_outlines(self.shapes[buildings], self.pixel_m)
        beside = self._labels_beside(fine)
        for at, building in enumerate(buildings):
            self.outlines[building], self._beside[building] = fine[at], beside[at]

    def raise_roof(self, building: int, height: float, sureness: float) -> None:
        self.tops[building] = self.bases[building] + height
        self.blocks.sureness[building] = sureness

    def tallest_near(self, building: int, distance_m: float) -> float:
        """How far the others whose bounds come so near rise above this building's ground."""
        if (near := self._near.get(distance_m)) is None:
            boxes = shapely.box(*(self.bounds + np.repeat([-1, 1], 2) * distance_m).T)
            one, other = (pairs := self._index.query(boxes))[:, pairs[0] != pairs[1]]
            near = self._near[distance_m] = np.split(other, one.searchsorted(range(1, len(self))))
        others, base = near[building], self.bases[building]
        return float(self.tops[others[self.blocks.sureness[others] > 0.5]].max(initial=base) - base)

    def __len__(self) -> int:
        return len(self.shapes)

    def cells(self, east: Any, north: Any) -> NDArray[np.intp]:
        rows, columns = self._shape
        row = np.minimum(np.maximum((north - self._corner[1]) / self.cell_m, 0), rows - 1)
        column = np.minimum(np.maximum((east - self._corner[0]) / self.cell_m, 0), columns - 1)
        return np.asarray(row.astype(np.intp) * columns + column.astype(np.intp))

    def ground(self, cells: NDArray[np.intp]) -> Image:
        return self._ground.take(cells)

    def beside(self, building: int) -> NDArray[np.int32]:
        """The label just outside each point of its outline."""
        return self._beside[building]

    def _labels_beside(self, outlines: list[Outline]) -> list[NDArray[np.int32]]:
        points, normals = (
            np.concatenate([np.empty((0, 2)), *(getattr(one, name) for one in outlines)])
            for name in ("points", "normals")
        )
        # The town's margin holds every such point.
        cells = ((points - self._corner) / self.cell_m + 1.5 * normals).astype(np.intp)
        labels = self.labels[cells[:, 1], cells[:, 0]]
        ends = accumulate((len(one.points) for one in outlines), initial=0)
        return [labels[first:last] for first, last in pairwise(ends)]

    def nearest(self, points: Floats, distance_m: float) -> list[list[int]]:
        """Pairs of a point and its nearest building, for the points that have one so near."""
        pairs = self._index.query_nearest(shapely.points(points), distance_m, all_matches=False)
        return list(pairs.T.tolist())

    def _median_ground(self, building: int) -> float:
        if self.is_flat:
            return 0.0
        west, south, east, north = self.shapes[building].bounds
        x, y = west + (east - west) * _SPOTS, south + (north - south) * _SPOTS[:, None]
        inside = shapely.contains_xy(self.shapes[building], x, y)
        levels = self.ground(self.cells(x, y))
        return float(np.median(levels[inside] if inside.any() else levels))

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
