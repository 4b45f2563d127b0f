"""The states that a building is tried in."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ...core.arrays import Floats, Ints
from .pitched import Roofs, possible_roofs
from .town import Town
from .view import View

LOWEST_M = 1.0
_USUAL_HEIGHT_M = 45.0
_MOST_OFFSET_PX = 6


@dataclass(frozen=True)
class Trials:
    """A state is one of the roofs, at one of the offsets and one of the heights."""

    roofs: Roofs
    offsets: Floats
    """Metres east and north from the footprint to the building."""
    heights: Floats
    radius: int
    """Of the offsets, in the town's pixels."""
    steps: Ints
    """By offset and outline point: its step outward. An edge feels only that part of an offset."""

    scatter_m: float
    """Of the offsets' prior."""

    @property
    def step_m(self) -> float:
        return float(self.heights[1] - self.heights[0])

    def index(self, rises: Floats) -> Ints:
        return np.asarray(np.round(rises / self.step_m), dtype=np.int64)


@cache
def _grid(radius: int) -> Floats:
    grid = np.mgrid[-radius : radius + 1, -radius : radius + 1].reshape(2, -1).T
    return np.asarray(grid[np.hypot(*grid.T) <= radius + 0.5], dtype=np.float64)


def trials_for(
    town: Town, views: list[View], building: int, highest_m: float, scatter_m: float
) -> Trials:
    """Heights are about a pixel apart, up to the tallest that any view's shadow could mean."""
    rate = max(
        max(np.hypot(*v.sight.shadow), np.hypot(*v.sight.lean)) / v.sight.pixel_m for v in views
    )
    tallest = max(_tallest_possible(town, view, building, highest_m) for view in views)
    near = town.tallest_near(building, 2.0)
    usual = min(_USUAL_HEIGHT_M, 8 + town.widths[building])
    limit = min(max(1.2 * tallest + 5, usual, near + 15), highest_m)
    radius = int(np.clip(np.ceil(2.2 * scatter_m / town.pixel_m), 1, _MOST_OFFSET_PX))
    outward = np.round(_grid(radius) @ town.outlines[building].normals.T).astype(np.int64)
    return Trials(
        possible_roofs(town.shapes[building], town.outlines[building]),
        _grid(radius) * town.pixel_m,
        np.arange(LOWEST_M, limit, min(1 / rate, 0.6)),
        radius,
        np.clip(outward, -radius, radius) + radius,
        scatter_m,
    )


def _tallest_possible(town: Town, view: View, building: int, highest_m: float) -> float:
    """The greatest height up to which a fair share of the shadow would lie on dark ground."""
    outline, sight = town.outlines[building], view.sight
    reach = float(np.hypot(*sight.shadow))
    facing = outline.normals @ sight.shadow
    rays = np.flatnonzero(facing > 0.4 * reach)[::2]
    if not rays.size:
        return 0.0
    heights = np.arange(0, highest_m, 3 * sight.pixel_m / reach)
    east, north = outline.points[rays].T[:, :, None] + sight.shadow[:, None, None] * heights
    level = view.level(town, building, east, north, town.ground(town.cells(east, north)))
    hidden = np.clip(outline.normals[rays] @ sight.lean / facing[rays], 0, 0.8)
    starts = (hidden[:, None] * np.arange(len(heights))).astype(np.intp)
    lit = np.cumsum(~(level < 0.6), axis=1, dtype=np.intp)
    lit -= np.take_along_axis(lit, starts, axis=1)
    dark = (lit <= 2 + 0.2 * (np.arange(len(heights)) - starts)).mean(axis=0) >= 0.2
    return float(heights[np.flatnonzero(dark)[-1]]) if dark.any() else 0.0
