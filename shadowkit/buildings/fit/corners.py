"""The edges that a building's outermost corners draw: up its walls, and along its shadow's sides.

Each grows with the height, so it is found as far as the true height, and no farther.
"""

import math

import numpy as np

from ...core.arrays import Floats
from ...core.compiled import compiled
from ...core.pixels import Image
from ...shadows.edges import FULL_SHADOW_STEP, FULL_STEP, darkness, pixel_at, step_across
from .rays import cell_at, floor_at, project
from .town import Blocks, Town
from .trials import Trials
from .view import Lens, View

OF_CORNERS = ("side_expected", "side_step", "upright_expected", "upright_step")


def corner_testimony(
    town: Town, view: View, building: int, trials: Trials, tallest_m: float
) -> Image:
    """By term, offset and trial height: pixels of edge."""
    said = np.zeros((len(OF_CORNERS), len(trials.offsets), len(trials.heights)), np.float32)
    sight, lens, evidence = view.sight, view.lens(town, building), view.evidence
    points = town.outlines[building].corners
    for first, rate, steps in (
        (0, sight.shadow, evidence.shadow_steps),
        (2, sight.lean, evidence.steps),
    ):
        if (run := float(np.hypot(*rate))) < 0.05:
            continue
        asides = np.array([[1], [-1]]) * (rate[1], -rate[0]) / run
        for aside, outward, facing in zip(asides, *view.across(building, asides), strict=True):
            corner = points[(points @ (aside + 0.05 * rate / run)).argmax()]
            found = _along(
                town.blocks,
                lens,
                steps,
                building,
                corner,
                outward * town.pixel_m,
                facing,
                trials.heights,
                trials.radius,
                tallest_m,
                first == 0,
            )
            at = np.clip(
                np.round(trials.offsets @ aside / town.pixel_m), -trials.radius, trials.radius
            )
            said[first : first + 2] += found[:, at.astype(int) + trials.radius] * (
                run / sight.pixel_m
            )
    return said


@compiled
def _along(
    blocks: Blocks,
    lens: Lens,
    steps: Image,
    own: int,
    corner: Floats,
    outward: Floats,
    facing: Floats,
    heights: Floats,
    radius: int,
    tallest_m: float,
    is_shadow: bool,
) -> Image:
    """By step aside and height: the metres of height whose edge is in sight, and those found."""
    found = np.zeros((2, 2 * radius + 1, len(heights)), np.float32)
    lean = (lens.lean_east, lens.lean_north)
    for trial in range(1, len(heights)):
        east, north, up = corner[0], corner[1], lens.base + heights[trial]
        is_open = True
        if is_shadow:
            east, north = (
                east + lens.shadow_east * heights[trial],
                north + lens.shadow_north * heights[trial],
            )
            cell = cell_at(blocks, east, north)
            up, is_open = blocks.ground[cell], blocks.labels[cell] == blocks.open_ground
        in_sight = is_open and floor_at(blocks, own, east, north, lean, tallest_m) < up
        column, row = project(blocks, lens, east, north, up)
        rise = heights[trial] - heights[trial - 1]
        for step in range(2 * radius + 1):
            at = pixel_at(
                steps, column + (step - radius) * outward[0], row + (step - radius) * outward[1]
            )
            edge = step_across(
                steps, at, facing[0], facing[1], FULL_SHADOW_STEP if is_shadow else FULL_STEP
            )
            expected, seen = found[0, step, trial - 1], found[1, step, trial - 1]
            if in_sight and not math.isnan(edge):
                expected += rise
                seen += rise * (max(edge, 0.0) * darkness(steps, at) if is_shadow else abs(edge))
            found[0, step, trial], found[1, step, trial] = expected, seen
    return found
