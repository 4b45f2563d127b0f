"""The states that a building is tried in."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.compiled import filling
from ...core.pixels import Image
from ...shadows.edges import pixel_at
from .lens import Lens, cell_at, project
from .pitched import Forms, Roofs, possible_roofs, spots_in
from .town import Blocks, Town
from .view import View

LOWEST_M = 1.0
_USUAL_HEIGHT_M = 45.0
_MOST_OFFSET_PX = 6
_GLANCE_STRIDE = 1.5  # an edge shows over several pixels, and is then refined
_LIT_SHARE = 0.2  # of a shadow, for the roofs and cars in it
_HOPELESS = 14  # sunlit steps too many, which no shadow farther out makes up for


@dataclass(frozen=True)
class Trials:
    """A state is one of the roofs, at one of the offsets and one of the heights."""

    forms: Forms
    roofs: Roofs
    eaves: Ints
    """By roof and outline point: how many trials its edge is above the eaves."""
    offsets: Floats
    """Metres east and north from the footprint to the building."""
    heights: Floats
    radius: int
    """Of the offsets, in the town's pixels."""
    steps: Ints
    """By offset and outline point: its step outward. An edge feels only that part of an offset."""
    scatter_m: float
    """Of the offsets' prior."""
    step_m: float
    is_glance: bool
    """Whether this is a first look, which takes it that nothing hides or shades the building."""

    def steps_along(self, normals: Floats) -> Ints:
        return _steps(self.radius, normals)


@cache
def _grid(radius: int) -> Floats:
    grid = np.mgrid[-radius : radius + 1, -radius : radius + 1].reshape(2, -1).T
    return np.asarray(grid[np.hypot(*grid.T) <= radius + 0.5], dtype=np.float64)


def _steps(radius: int, normals: Floats) -> Ints:
    outward = _grid(radius) @ normals.T + (radius + 0.5)
    return np.asarray(np.minimum(outward, 2 * radius).astype(np.int64))


def trials_for(
    town: Town,
    views: list[View],
    building: int,
    forms: Forms,
    highest_m: float,
    scatter_m: float,
    is_glance: bool,
) -> Trials:
    """Heights are about a pixel apart, up to the tallest that any view's shadow could mean."""
    rate = max(max(view.sight.reach, view.sight.tilt) / view.sight.pixel_m for view in views)
    tallest = max(_tallest_possible(town, view, building, highest_m, is_glance) for view in views)
    near, step_m = town.tallest_near(building, 2.0), min(1 / rate, 0.6)
    step_m *= _GLANCE_STRIDE if is_glance else 1.0
    usual = 0.0 if is_glance else min(_USUAL_HEIGHT_M, 8 + town.widths[building])
    limit = min(max(1.2 * tallest + 5, usual, near + 15), highest_m)
    radius = min(
        max(math.ceil((1.6 if is_glance else 2.2) * scatter_m / town.pixel_m), 1), _MOST_OFFSET_PX
    )
    roofs = possible_roofs(forms, spots_in(town, building))
    return Trials(
        forms,
        roofs,
        np.rint(roofs.edges / step_m).astype(np.int64),
        _grid(radius) * town.pixel_m,
        np.arange(LOWEST_M, limit, step_m),
        radius,
        _steps(radius, town.outlines[building].normals),
        scatter_m,
        step_m,
        is_glance,
    )


def _tallest_possible(
    town: Town, view: View, building: int, highest_m: float, is_glance: bool
) -> float:
    """The greatest height up to which a fair share of the shadow would lie on dark ground."""
    outline, step_m = town.outlines[building], 3 * view.sight.pixel_m / view.sight.reach
    lit, dark = np.zeros((2, math.ceil(highest_m / step_m)))
    lens, level = view.lens(town, building), view.evidence.level
    return step_m * _last_dark(
        town.blocks,
        lens,
        level,
        outline.points,
        outline.normals,
        step_m,
        0.0 if is_glance else _LIT_SHARE,
        lit,
        dark,
    )


@filling
def _last_dark(
    blocks: Blocks,
    lens: Lens,
    level: Image,
    points: Floats,
    normals: Floats,
    step_m: float,
    lit_share: float,
    lit: Floats,
    dark: Floats,
) -> int:
    """By step, ``lit`` is room for one ray's running count, and ``dark`` counts the rays."""
    reach, facing_away, rays = math.sqrt(lens.shadow_east**2 + lens.shadow_north**2), 0, 0
    for point in range(len(points)):
        facing = normals[point, 0] * lens.shadow_east + normals[point, 1] * lens.shadow_north
        facing_away += facing > 0.4 * reach
        if facing <= 0.4 * reach or facing_away % 2 == 0:  # every other one is enough
            continue
        leaning = normals[point, 0] * lens.lean_east + normals[point, 1] * lens.lean_north
        hidden, rays, count = min(max(leaning / facing, 0.0), 0.8), rays + 1, 0.0
        for step in range(len(lit)):
            east = points[point, 0] + lens.shadow_east * step * step_m
            north = points[point, 1] + lens.shadow_north * step * step_m
            column, row = project(
                blocks, lens, east, north, blocks.ground[cell_at(blocks, east, north)]
            )
            count += not level[pixel_at(level, column, row)] < 0.6
            lit[step], start = count, int(hidden * step)
            spare = 2 + lit_share * (step - start) - (count - lit[start])
            dark[step] += spare >= 0
            if spare < -_HOPELESS:
                break
    last = 0
    for step in range(len(dark) * (rays > 0)):
        last = step if dark[step] >= 0.2 * rays else last
    return last
