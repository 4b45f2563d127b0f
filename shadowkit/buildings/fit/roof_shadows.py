"""Shadows that lie on a roof, and so show a taller part of it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ...core.arrays import Floats
from ...core.compiled import filling
from ...core.pixels import Image
from ...shadows.edges import pixel_at
from .lens import Lens, cell_at, project
from .town import Blocks, Town
from .view import View

_LEAST_STEP_M, _LEAST_WIDTH_M = 2.0, 4.0
_LANE_M, _MOST_LANES = 1.5, 80
_DARK, _LIT = 0.55, 0.35  # below the roof's own sunlit level
_CLEAR_M = 10.0  # of a taller neighbour, whose leaning roof is sunlit too


class Step(NamedTuple):
    place: Floats
    """Where the shadow starts."""
    rise: float
    width: float
    """Of the whole step, across the sun's rays."""


def steps_on_roof(
    town: Town, view: View, building: int, height: float, offset: Floats
) -> list[Step]:
    """One for each lane along the sun's rays that has such a shadow."""
    reach, (east, north) = view.sight.reach, view.sight.ways[0].tolist()
    places = town.outlines[building].points @ np.array([(east, north), (north, -east)])
    (back, right), (front, left) = places.min(axis=0).tolist(), places.max(axis=0).tolist()
    step, lane_m = 1.2 * view.sight.pixel_m, max(_LANE_M, (left - right) / _MOST_LANES)
    spots = np.arange(back - _CLEAR_M, front + 3 * step, step)
    lanes, top = np.arange(right, left + 1e-6, lane_m), town.bases[building] + height
    shape, lens = (len(lanes), len(spots)), view.lens(town, building)
    labels, level = np.empty(shape, np.int32), np.empty(shape)
    moved = (offset[0], offset[1], top)
    _read_lanes(
        town.blocks, lens, view.evidence.level, building, lanes, spots, moved, labels, level
    )
    own, inside = labels == building, np.isfinite(level)
    if not (seen := np.sort(level[inside])).size:
        return []
    below = min(seen[int(0.6 * (len(seen) - 1))], 1.0) - level
    inside[:, :-2] &= own[:, 2:]  # its own shadow starts at the outline
    dark, index, fewest = (
        inside & (below > _DARK),
        np.arange(len(spots)),
        max(round(_LEAST_WIDTH_M / lane_m), 2),
    )
    if ((dark.sum(axis=1) + 1) * step / reach > _LEAST_STEP_M).sum() < fewest:
        return []
    taller = ~own & (labels != town.open_ground) & ~(town.tops.take(labels) < top + 1)
    start, last_lit, last_taller = (
        np.maximum.accumulate(np.where(marks, index, -1000), axis=1)
        for marks in (~dark, inside & (below < _LIT), taller)
    )
    # A neighbour's shadow has no sunlit roof before it, unless that roof is the neighbour's.
    runs = (index - start) * (start - last_lit <= 2) * ((start - last_taller) * step > _CLEAR_M)
    longest = runs.max(axis=1)
    rises = ndimage.grey_opening((longest + 1) * step / reach, fewest, mode="constant")
    firsts, wide = runs.argmax(axis=1) - longest, ndimage.label(rises > _LEAST_STEP_M)[0]
    return [
        Step(
            spots[firsts[lane]] * np.array([east, north]) + lanes[lane] * np.array([north, -east]),
            float(rises[lane]),
            float(np.sum(wide == wide[lane]) * lane_m),
        )
        for lane in np.flatnonzero(wide)
    ]


@filling
def _read_lanes(
    blocks: Blocks,
    lens: Lens,
    image: Image,
    own: int,
    lanes: Floats,
    spots: Floats,
    moved: tuple[float, float, float],
    labels: NDArray[np.int32],
    level: Floats,
) -> None:
    """The label at each place, and the level of its own roof there, moved east, north and up."""
    reach = math.sqrt(lens.shadow_east**2 + lens.shadow_north**2)
    east, north = lens.shadow_east / reach, lens.shadow_north / reach
    for lane in range(len(lanes)):
        for spot in range(len(spots)):
            x, y = (
                spots[spot] * east + lanes[lane] * north,
                spots[spot] * north - lanes[lane] * east,
            )
            labels[lane, spot], level[lane, spot] = blocks.labels[cell_at(blocks, x, y)], math.nan
            if labels[lane, spot] == own:
                column, row = project(blocks, lens, x + moved[0], y + moved[1], moved[2])
                level[lane, spot] = image[pixel_at(image, column, row)]


def rises_at(spots: Floats, steps: list[Step], shadow: Floats) -> Floats:
    """By spot, or NaN. A part's sunward side is unseen, so it is taken as deep as it is wide."""
    away, rises = shadow / np.hypot(*shadow), np.full(len(spots), np.nan)
    for place, rise, width in steps:
        before, aside = (place - spots) @ away, np.abs((place - spots) @ (away[1], -away[0]))
        within = (before > 0) & (before < width) & (aside < _LANE_M)
        within[np.hypot(before - 2, aside).argmin()] = True
        rises[within] = np.fmax(rises[within], rise)
    return rises
