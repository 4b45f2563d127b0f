"""What each point of an outline witnesses, at each step outward and each trial height.

Testimony is a weighted sum of terms, which ``parameters.toml`` describes.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats
from ...core.compiled import compiled, inner
from ...core.pixels import Image
from ...shadows.edges import FULL_SHADOW_STEP, FULL_STEP, darkness, pixel_at, step_across, unit
from .rays import Rays

OF_SHADOW = (
    "broken",
    "unbroken",
    "tip_expected",
    "tip_step",
    "tip_clean",
    "tip_claimed",
    "runs_on",
)
OF_ROOF = ("edge_expected", "edge_step", "edge_into_shade", "edge_claimed")
_BREAK_PX = 3.0  # of sunlit ground, which ends a shadow
_BEYOND_PX = 2.5  # clear of an edge's blur


class Witnesses(NamedTuple):
    """One building's outline points in one image."""

    own: int
    outward: Floats
    """By point: the pixels of one step outward."""
    facing: Floats
    """By point: its edge's normal in the image."""
    radius: int
    """The steps that are tried each way."""
    claims: NDArray[np.int32]


class Said(NamedTuple):
    """Arrays are (outline points, steps outward, trial heights)."""

    score: Image
    edge: Image
    """How clear an edge is there, from 0 to 1."""


@inner
def _is_claimed(who: Witnesses, at: tuple[int, int]) -> bool:
    return bool(who.claims[at] >= 0 and who.claims[at] != who.own)


@compiled
def shadow_testimony(
    who: Witnesses, rays: Rays, steps: Image, level: Image, weights: Floats
) -> Said:
    """``weights`` are by point and term."""
    count, trials = rays.weight.shape
    score = np.zeros((count, 2 * who.radius + 1, trials), np.float32)
    found = np.zeros_like(score)
    for point in range(count):
        of_broken, of_unbroken, expected, of_step, of_clean, of_claimed, runs_on = weights[point]
        across, down = who.facing[point, 0], who.facing[point, 1]
        for trial in range(trials):
            span, weight = rays.span[point, trial], rays.weight[point, trial]
            if span == 0 and weight == 0:
                continue
            broken = unit((rays.lit[point, trial] - 0.5) / (_BREAK_PX + 0.1 * span))
            unbroken = (
                (1 - broken) * math.log(1 + span / 4) * unit(1 - 1.5 * rays.mean[point, trial])
            )
            for step in range(2 * who.radius + 1):
                score[point, step, trial] = of_broken * broken + of_unbroken * unbroken
                column = rays.column[point, trial] + (step - who.radius) * who.outward[point, 0]
                row = rays.row[point, trial] + (step - who.radius) * who.outward[point, 1]
                at = pixel_at(level, column, row)
                edge = step_across(steps, at, across, down, FULL_SHADOW_STEP)
                beyond = level[
                    pixel_at(level, column + _BEYOND_PX * across, row + _BEYOND_PX * down)
                ]
                if weight == 0 or math.isnan(edge + beyond):
                    continue
                said = expected + runs_on * unit((0.6 - beyond) / 0.5)
                if edge > 0.01:
                    clean = edge * darkness(steps, at) * (1 - broken)
                    said += of_step * edge + clean * (of_clean + of_claimed * _is_claimed(who, at))
                    found[point, step, trial] = weight * clean
                score[point, step, trial] += weight * said
    return Said(score, found)


@compiled
def roof_testimony(
    who: Witnesses, edges: Image, shaded: Image, steps: Image, weights: Floats
) -> Said:
    """``shaded`` is how surely each point has the building's own shadow beside it."""
    columns, rows, in_sight = edges[0], edges[1], edges[2]
    count, trials = in_sight.shape
    score = np.zeros((count, 2 * who.radius + 1, trials), np.float32)
    found = np.zeros_like(score)
    for point in range(count):
        expected, of_step, into_shade, of_claimed = weights[point]
        for step in range(2 * who.radius + 1):
            right = (step - who.radius) * who.outward[point, 0]
            lower = (step - who.radius) * who.outward[point, 1]
            for trial in range(trials):
                at = pixel_at(steps, columns[point, trial] + right, rows[point, trial] + lower)
                edge = step_across(steps, at, who.facing[point, 0], who.facing[point, 1], FULL_STEP)
                if in_sight[point, trial] == 0 or math.isnan(edge):
                    continue
                said = expected - into_shade * edge * darkness(steps, at) * shaded[point, trial]
                score[point, step, trial] = said + abs(edge) * (
                    of_step + of_claimed * _is_claimed(who, at)
                )
                found[point, step, trial] = abs(edge)
    return Said(score, found)
