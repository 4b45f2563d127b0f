"""Where a building's edges would appear at each trial height, among its neighbours.

Arrays are (outline points, trial heights).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats
from ...core.compiled import filling, inner
from ...core.pixels import Image
from ...shadows.edges import pixel_at, unit
from .lens import Lens, cell_at, floor_at, project
from .town import Blocks
from .view import FACING_AWAY

_CLEARANCE_PX = 3.0  # beyond a neighbour's shadow, lest that one's edge be taken for its own
_AHEAD_M = 1.5  # where a ray is about to meet a wall, the step in light is that wall's own edge
LEAST_FACING = 0.12  # an edge nearly along the sun's rays says nothing of height
_LIT_FROM, _LIT_RANGE = 0.5, 0.4


class Rays(NamedTuple):
    """The sun's rays that graze a roof's edge, each followed to where it ends."""

    column: Image
    row: Image
    weight: Image
    """How surely its end is sunlit, in sight, and on a surface whose level is known."""
    landing: NDArray[np.int32]
    """The label of what it ends on."""
    span: Image
    """Pixels of shadow that should be in sight between the wall and the end."""
    lit: Image
    """How many of those are sunlit."""
    mean: Image
    """Their mean level."""


@filling
def place_edges(
    blocks: Blocks,
    lens: Lens,
    own: int,
    points: Floats,
    normals: Floats,
    beside: NDArray[np.int32],
    tops: Floats,
    tallest_m: float,
    found: Image,
) -> None:
    """Of the roof's edge: the column, the row, 1 where in sight, and its own shade beside it.

    The first of ``tops`` is the ground, where the foot shows of a wall that faces the sensor.
    """
    lean, reach = (lens.lean_east, lens.lean_north), math.hypot(lens.shadow_east, lens.shadow_north)
    for ray in range(len(points)):
        east, north, other = points[ray, 0], points[ray, 1], beside[ray]
        floor = floor_at(blocks, own, east, north, lean, tallest_m)
        away = normals[ray, 0] * lens.shadow_east + normals[ray, 1] * lens.shadow_north
        for trial in range(len(tops)):
            column, row = project(blocks, lens, east, north, tops[trial])
            found[0, ray, trial], found[1, ray, trial] = column, row
            found[2, ray, trial] = tops[trial] > floor
            # A wall that faces away has its own shadow beside it, unless a neighbour is as tall.
            above = 1.0 if other == blocks.open_ground else unit(tops[trial] - blocks.tops[other])
            shaded = above if blocks.sureness[other] > 0.5 else 0.6
            found[3, ray, trial] = shaded * (away > FACING_AWAY * reach)
        leaning = normals[ray, 0] * lean[0] + normals[ray, 1] * lean[1]
        found[2, ray, 0] *= leaning < -0.05 and other == blocks.open_ground


class _Path(NamedTuple):
    """The surfaces under one ray, at even steps. The last three are running totals."""

    needed: Floats
    """The roof level whose shadow ends here."""
    labels: NDArray[np.int32]
    visible: Floats
    seen: Floats
    lit: Floats
    level: Floats


@inner
def _walk(
    blocks: Blocks,
    lens: Lens,
    level: Image,
    own: int,
    start: tuple[float, float],
    step: float,
    highest: float,
    tallest_m: float,
    path: _Path,
) -> int:
    """Fill in the path until it passes ``highest``, and return its length."""
    seen = lit = total = 0.0
    run = math.sqrt(lens.shadow_east**2 + lens.shadow_north**2)
    for index in range(len(path.needed)):
        drop = index * step
        # It starts on the outline, and belongs to what is beyond.
        reach = max(drop, 1.2 * blocks.cell_m / run)
        cell = cell_at(
            blocks, start[0] + lens.shadow_east * reach, start[1] + lens.shadow_north * reach
        )
        label, surface = blocks.labels[cell], blocks.ground[cell]
        if label == own and drop * run > 3:
            surface = 1e4
        elif label != own and blocks.sureness[label] > 0 and blocks.tops[label] > surface:
            surface = blocks.tops[label]
        east, north = start[0] + lens.shadow_east * drop, start[1] + lens.shadow_north * drop
        floor = floor_at(blocks, own, east, north, (lens.lean_east, lens.lean_north), tallest_m)
        column, row = project(blocks, lens, east, north, surface)
        here = level[pixel_at(level, column, row)]
        weight = 0.0 if floor > surface + 1 or math.isnan(here) else blocks.sureness[label]
        if weight > 0:
            seen, total = seen + weight, total + weight * here
            lit += weight * unit((here - _LIT_FROM) / _LIT_RANGE)
        path.needed[index], path.labels[index], path.visible[index] = surface + drop, label, weight
        path.seen[index], path.lit[index], path.level[index] = seen, lit, total
        if surface + drop > highest:
            return index + 1
    return len(path.needed)


@inner
def _hides_itself(
    blocks: Blocks, lens: Lens, own: int, east: float, north: float, drop: float
) -> bool:
    for share in (0.5, 1.0):
        back = drop * share
        cell = cell_at(blocks, east - lens.lean_east * back, north - lens.lean_north * back)
        if blocks.labels[cell] == own:
            return True
    return False


def follow_rays(
    blocks: Blocks,
    lens: Lens,
    level: Image,
    own: int,
    points: Floats,
    normals: Floats,
    tops: Floats,
    tallest_m: float,
    margin_px: float,
) -> Rays:
    """``tops`` rise. ``margin_px`` at each end of a shadow allows for a misplaced outline."""
    found = np.zeros((6, len(points), len(tops)), np.float32)
    landing = np.zeros((len(points), len(tops)), np.int32)
    rays = Rays(found[0], found[1], found[2], landing, found[3], found[4], found[5])
    step = min(1.5 * lens.pixel_m / math.hypot(lens.shadow_east, lens.shadow_north), 1.0)
    room = np.empty((5, int((1.5 * (tops[-1] - lens.base) + 10) / step)))
    path = _Path(room[0], np.empty(room.shape[1], np.int32), room[1], room[2], room[3], room[4])
    _follow(blocks, lens, level, own, points, normals, tops, tallest_m, margin_px, step, path, rays)
    return rays


@filling
def _follow(
    blocks: Blocks,
    lens: Lens,
    level: Image,
    own: int,
    points: Floats,
    normals: Floats,
    tops: Floats,
    tallest_m: float,
    margin_px: float,
    step: float,
    path: _Path,
    rays: Rays,
) -> None:
    shadow = (lens.shadow_east, lens.shadow_north)
    reach = math.sqrt(shadow[0] ** 2 + shadow[1] ** 2)
    ahead = int(_AHEAD_M / reach / step + 1)
    for ray in range(len(points)):
        east, north = points[ray, 0], points[ray, 1]
        outward = normals[ray, 0] * shadow[0] + normals[ray, 1] * shadow[1]
        if outward < LEAST_FACING * reach:
            continue
        leaning = max(normals[ray, 0] * lens.lean_east + normals[ray, 1] * lens.lean_north, 0.0)
        pace = outward * step / lens.pixel_m  # pixels outward a step
        count = _walk(blocks, lens, level, own, (east, north), step, tops[-1] + 3, tallest_m, path)
        sunlit = floor_at(blocks, own, east, north, shadow, tallest_m)
        sunlit += _CLEARANCE_PX * lens.pixel_m / reach
        index = 0
        for trial in range(len(tops)):
            top = tops[trial]
            while index < count - 1 and path.needed[index] < top:
                index += 1
            if index == 0 or path.needed[index] < top:
                continue
            low, high = path.needed[index - 1], path.needed[index]
            drop = (index - 1 + (top - low) / (high - low)) * step
            first = int(min(leaning / outward * drop / step + margin_px / pace, count))
            last = int(index - margin_px / pace)
            if last > first and path.seen[last] > path.seen[first]:
                seen = path.seen[last] - path.seen[first]
                rays.span[ray, trial] = seen * pace
                rays.lit[ray, trial] = (path.lit[last] - path.lit[first]) * pace
                rays.mean[ray, trial] = (path.level[last] - path.level[first]) / seen
            x, y = east + shadow[0] * drop, north + shadow[1] * drop
            column, row = project(blocks, lens, x, y, top - drop)
            rays.column[ray, trial], rays.row[ray, trial] = column, row
            rays.landing[ray, trial] = path.labels[index]
            beyond = path.labels[min(index + ahead, count - 1)]
            on_wall = high - low > 2.5 * step + 0.3
            if (
                on_wall
                or top < sunlit
                or (beyond != path.labels[index] and beyond != blocks.open_ground)
            ):
                continue
            if not _hides_itself(blocks, lens, own, x, y, drop):
                # The shadow must show beyond the building's own leaning roof.
                width = (outward - leaning) * drop / lens.pixel_m
                rays.weight[ray, trial] = path.visible[index] * unit(width - 0.8)
