"""Where a building's edges would appear at each trial height, among its neighbours.

Arrays are (outline points, trial heights).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats, Ints
from ...core.pixels import Image
from .town import Town
from .view import View

_CLEARANCE_PX = 5.0  # beyond a neighbour's shadow, lest that one's edge be taken for its own
_AHEAD_M = 2.0
_SIGHT_STEPS = 10


@dataclass(frozen=True)
class Edges:
    members: Ints
    """Which of the outline's points these are."""
    column: Image
    row: Image
    weight: Image
    """How fully each can be seen, from 0 to 1."""


@dataclass(frozen=True)
class Shadows(Edges):
    drop: Image
    """From the roof down to where the shadow ends."""
    landing: NDArray[np.int32]
    """The label of what it ends on."""
    in_sight: NDArray[np.bool_]


class Predictor:
    """For one building in one view, given the neighbours' present heights."""

    def __init__(self, town: Town, view: View, building: int) -> None:
        self._town, self._view, self._building = town, view, building
        self.outline, self.base = town.outlines[building], float(town.bases[building])
        reach = 60 * max(float(np.hypot(*view.sight.shadow)), 1.0)
        around = town.tops[town.near(building, reach)]
        self._tallest = float(np.fmax.reduce(around, initial=self.base)) - self.base
        self._hidden_below = town.horizon(
            building, self.outline.points, -view.sight.lean, self._tallest
        )
        self.beside = town.beside(building)

    def feet(self) -> Edges:
        """The foot of each wall that faces the sensor. It does not move with height."""
        town, outline = self._town, self.outline
        facing = outline.normals @ self._view.sight.lean < -0.05
        members = np.flatnonzero(facing & (self.beside == town.open_ground))
        east, north = outline.points[members].T[:, :, None].astype(np.float32)
        level = town.ground(town.cells(east, north))
        seen = (self._hidden_below[members, None] < level).astype(np.float32)
        return Edges(members, *self._view.project(town, self._building, east, north, level), seen)

    def roof(self, heights: Floats) -> Edges:
        town, tops = self._town, (self.base + heights).astype(np.float32)
        east, north = self.outline.points.T[:, :, None].astype(np.float32)
        seen = tops > self._hidden_below[:, None]
        # Where two parts of a building meet, there may be no step to see.
        share = np.where(self.beside == town.open_ground, 1.0, 0.6).astype(np.float32)[:, None]
        column, row = self._view.project(town, self._building, east, north, tops)
        return Edges(np.arange(len(east)), column, row, seen * share)

    def shadow(self, heights: Floats) -> Shadows:
        town, sight, outline = self._town, self._view.sight, self.outline
        reach, tops = float(np.hypot(*sight.shadow)), (self.base + heights).astype(np.float32)
        members = np.flatnonzero(sight.faces_away(outline.normals))
        points, normals = outline.points[members], outline.normals[members]
        drop, landing, lands = self._land(points, tops)
        start_east, start_north = points.T[:, :, None].astype(np.float32)
        east, north = (
            start_east + float(sight.shadow[0]) * drop,
            start_north + float(sight.shadow[1]) * drop,
        )
        in_sight = ~self._covered(east, north, tops - drop, drop)
        sunlit = (
            tops
            > town.horizon(self._building, points, -sight.shadow, self._tallest)[:, None]
            + _CLEARANCE_PX * sight.pixel_m / reach
        )
        # The shadow must show beyond the building's own leaning roof.
        showing = (normals @ sight.shadow - np.maximum(normals @ sight.lean, 0)) / sight.pixel_m
        wide = np.clip(showing.astype(np.float32)[:, None] * drop - 1.2, 0, 1)
        known = (landing == town.open_ground) | np.isfinite(town.tops.take(landing))
        column, row = self._view.project(town, self._building, east, north, tops - drop)
        # Where a ray is about to meet another building, the step in light is that one's own edge.
        ahead_east, ahead_north = (sight.shadow / reach * _AHEAD_M).tolist()
        ahead = town.labels.take(town.cells(east + ahead_east, north + ahead_north))
        clear = (ahead == landing) | (ahead == town.open_ground)
        weight = wide * (lands & in_sight & sunlit & known & clear)
        return Shadows(members, column, row, weight, drop, landing, in_sight & lands)

    def _land(
        self, points: Floats, tops: Image
    ) -> tuple[Image, NDArray[np.int32], NDArray[np.bool_]]:
        """Follow the sun's ray from each point: its drop, what it meets, and if that is level."""
        town, shadow = self._town, self._view.sight.shadow
        step = 2 * town.cell_m / max(float(np.hypot(*shadow)), 0.5)
        deepest = (float(tops[-1]) - self.base) * (1.1 if town.is_flat else 1.5) + 5
        drops = (np.arange(int(deepest / step) + 2) * step).astype(np.float32)
        cells = town.cells(*(points.T[:, :, None] + shadow[:, None, None] * drops))
        labels = town.labels.take(cells)
        labels[:, 0] = labels[:, 1]  # a ray starts on the outline, and belongs to what is beyond
        own = labels == self._building
        surface = np.where(own, 1e4, np.fmax(town.tops.take(labels), town.ground(cells)))
        needed = surface + drops  # the roof height whose shadow ends here
        passed = np.maximum.accumulate(needed, axis=1)
        lanes = np.arange(len(points))[:, None]
        after = np.searchsorted((passed + lanes * 1e5).ravel(), tops + lanes * 1e5)
        steps = after - lanes * len(drops)
        after = np.clip(steps, 1, len(drops) - 1) + lanes * len(drops)
        low, high = needed.take(after - 1), needed.take(after)
        # A jump is a wall, and a dip is ground that something nearer already shades.
        lands = (
            (steps > 0)
            & (steps < len(drops))
            & (high - low < 2 * step)
            & (low >= passed.take(after - 1))
        )
        share = np.clip((tops - low) / np.maximum(high - low, 1e-3), 0, 1)
        drop = (after - 1 - lanes * len(drops) + share) * step
        return drop.astype(np.float32), labels.take(after), lands

    def _covered(self, east: Image, north: Image, up: Image, drop: Image) -> NDArray[np.bool_]:
        """Whether this building or another stands between a point and the sensor."""
        town, (lean_east, lean_north) = self._town, self._view.sight.lean.tolist()
        lean, covered = float(np.hypot(lean_east, lean_north)), np.zeros(east.shape, dtype=bool)

        def above(rise: Any) -> NDArray[np.int32]:
            return town.labels.take(town.cells(east - lean_east * rise, north - lean_north * rise))

        if lean > 0.02:
            covered = (above(drop) == self._building) | (above(drop / 2) == self._building)
        count = min(int(self._tallest * lean / 2.5) + (self._tallest * lean > 1), _SIGHT_STEPS)
        for rise in (np.arange(1, count + 1) * (self._tallest / (count + 0.5))).tolist():
            labels = above(rise)
            covered |= (town.tops.take(labels) > up + rise) & (labels != self._building)
        return covered
