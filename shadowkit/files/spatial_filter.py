"""Gathering a file's features batch by batch, keeping only those in a region."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from ..core.arrays import Floats
from ..core.geodesy import LONLAT, reproject
from ..errors import InputError
from .layer import MAX_VERTICES, Layer, Shape, as_columns, check_count

BATCH = 10_000
Box = tuple[float, float, float, float]
_MARGIN_DEG = 0.02  # more than any building is across


class SpatialFilter:
    """``region`` is a shape in degrees whose longitudes may run past 180; None keeps all."""

    def __init__(self, name: str, region: Shape = None) -> None:
        self.name, self.region = name, region
        self.wants_points = False
        """Which matters to a format that has no layers, as OpenStreetMap has none."""
        self.crs: str | None = None
        self.warnings: list[str] = []
        if region is not None:
            turns = [shapely.affinity.translate(region, turn) for turn in (-360, 0, 360)]
            self._around = shapely.union_all(turns)
            shapely.prepare(self._around)
        self.clear()

    def clear(self) -> None:
        self._shapes: list[Shape] = []
        self._records: list[dict[str, Any]] = []
        self._problems: list[str | None] = []
        self._numbers: list[int] = []
        self._vertices = self._unplaced = 0

    def box(self) -> Box | None:
        """In the file's CRS: what has no vertex in here can be passed over unread."""
        if self.region is None:
            return None
        west, south, east, north = self.region.bounds
        wider = _MARGIN_DEG / max(np.cos(np.radians(max(-south, north))), 0.01)
        if west - wider < -180 or east + wider > 180:
            return None
        lon, lat = np.meshgrid(
            np.linspace(west - wider, east + wider, 9),
            np.linspace(south - _MARGIN_DEG, north + _MARGIN_DEG, 9),
        )
        x, y = self._reproject(LONLAT, self.crs or LONLAT, lon, lat)
        box = float(x.min()), float(y.min()), float(x.max()), float(y.max())
        return None if np.isnan(box).any() else box

    def wanted(self, shapes: Sequence[Shape]) -> list[int]:
        """Which of these shapes, in the file's CRS, touch the region."""
        if self.region is None:
            return list(range(len(shapes)))

        def to_degrees(points: Floats) -> Floats:
            moved = self._reproject(self.crs or LONLAT, LONLAT, points[:, 0], points[:, 1])
            return np.nan_to_num(np.column_stack(moved), nan=999.0)

        placed = shapely.transform(np.array(shapes, dtype=object), to_degrees)
        self._unplaced += int(shapely.is_missing(placed).sum())
        return list(np.flatnonzero(shapely.intersects(self._around, placed)).tolist())

    def add(
        self,
        shapes: Sequence[Shape],
        records: Sequence[dict[str, Any]],
        numbers: Sequence[int],
        problems: Sequence[str | None] | None = None,
    ) -> None:
        """``numbers`` are the features' places in the file, from 1."""
        rows = self.wanted(shapes)
        kept = [shapes[row] for row in rows]
        self._shapes += kept
        self._records += [records[row] for row in rows]
        self._numbers += [numbers[row] for row in rows]
        self._problems += [problems[row] if problems else None for row in rows]
        self._vertices += int(shapely.get_num_coordinates(np.array(kept, dtype=object)).sum())
        check_count(len(self._shapes), self.name)
        if self._vertices > MAX_VERTICES:
            raise InputError(
                f"{self.name}: more than the limit of {MAX_VERTICES:,} vertices. "
                "Simplify or split it"
            )

    def add_layer(self, layer: Layer) -> None:
        self.crs = layer.crs
        self.warnings += layer.warnings
        columns = layer.properties.items()
        records = [{name: cells[row] for name, cells in columns} for row in range(len(layer))]
        self.add(layer.shapes, records, range(1, len(layer) + 1), layer.problems)

    def layer(self) -> Layer:
        lost = f"{self.name}: {self._unplaced:,} features have no usable geometry, and are left out"
        warnings = list(dict.fromkeys(self.warnings + [lost] * bool(self._unplaced)))
        columns = as_columns(self._records)
        return Layer(
            self.name, self._shapes, columns, self.crs, self._problems, warnings, self._numbers
        )

    def _reproject(self, source: str, target: str, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        try:
            return (x, y) if source == target else reproject(source, target, x, y)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None
