"""The edges that a building's outermost corners draw: up its walls, and along its shadow's sides.

Each grows with the height, so it is found as far as the true height, and no farther.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.compiled import filling
from ...core.pixels import Image
from ...shadows.edges import FULL_SHADOW_STEP, FULL_STEP, Steps, darkness, pixel_at, step_across
from .lens import Lens, cell_at, floor_at, project
from .town import Blocks, Town
from .trials import Trials
from .view import View

OF_CORNERS = ("side_expected", "side_step", "upright_expected", "upright_step")
_LEAST_RATE = 0.05


class Corners(NamedTuple):
    """Four witnesses: the shadow's two sides, and then two upright edges."""

    lengths: Image
    """By witness, kind, step aside and height: the pixels of edge in sight, and those found."""
    steps: Ints
    """By offset and witness: its step aside."""

    def weighed(self, weights: Floats) -> Image:
        """By witness, step aside and height. ``weights`` are those of OF_CORNERS."""
        by_witness = weights.astype(np.float32).reshape(2, 1, 1, 2)
        summed = by_witness @ self.lengths.reshape(2, 2, 2, -1)
        return summed.reshape(4, *self.lengths.shape[2:])


def corner_testimony(
    town: Town, view: View, lens: Lens, building: int, trials: Trials, tallest_m: float
) -> Corners:
    sight, evidence, points = view.sight, view.evidence, town.outlines[building].corners
    asides, (outward, facing) = sight.asides, view.across(building, sight.asides)
    outermost = points[(points @ (asides + 0.05 * sight.ways).T).argmax(axis=0)]
    lines = np.concatenate([outermost, outward * town.pixel_m, facing], axis=1)
    lengths = np.zeros((4, 2, 2 * trials.radius + 1, len(trials.heights)), np.float32)
    for first, rate, steps in (
        (0, sight.reach, evidence.shadow_steps),
        (2, sight.tilt, evidence.steps),
    ):
        if rate >= _LEAST_RATE:
            pair, pace = slice(first, first + 2), rate / sight.pixel_m
            _along(
                town.blocks,
                lens,
                steps,
                building,
                lines[pair],
                trials.heights,
                tallest_m,
                first == 0,
                pace,
                lengths[pair],
            )
    return Corners(lengths, trials.steps_along(asides))


@filling
def _along(
    blocks: Blocks,
    lens: Lens,
    steps: Steps,
    own: int,
    lines: Floats,
    heights: Floats,
    tallest_m: float,
    is_shadow: bool,
    pace: float,
    found: Image,
) -> None:
    """A line is its corner, a step aside in pixels, and its normal. ``pace`` is pixels a metre."""
    lean, radius = (lens.lean_east, lens.lean_north), found.shape[2] // 2
    full = FULL_SHADOW_STEP if is_shadow else FULL_STEP
    for line in range(len(lines)):
        for trial in range(1, len(heights)):
            east, north, up = lines[line, 0], lines[line, 1], lens.base + heights[trial]
            is_open = True
            if is_shadow:
                east += lens.shadow_east * heights[trial]
                north += lens.shadow_north * heights[trial]
                cell = cell_at(blocks, east, north)
                up, is_open = blocks.ground[cell], blocks.labels[cell] == blocks.open_ground
            in_sight = is_open and floor_at(blocks, own, east, north, lean, tallest_m) < up
            column, row = project(blocks, lens, east, north, up)
            length = (heights[trial] - heights[trial - 1]) * pace
            for step in range(2 * radius + 1):
                aside = step - radius
                at = pixel_at(steps, column + aside * lines[line, 2], row + aside * lines[line, 3])
                edge = step_across(steps, at, lines[line, 4], lines[line, 5], full)
                expected, seen = found[line, 0, step, trial - 1], found[line, 1, step, trial - 1]
                if in_sight and not math.isnan(edge):
                    expected += length
                    seen += length * (
                        max(edge, 0.0) * darkness(steps, at) if is_shadow else abs(edge)
                    )
                found[line, 0, step, trial], found[line, 1, step, trial] = expected, seen
