"""What each point of an outline witnesses, at each step outward and each trial height.

Testimony is a weighted sum of terms, which ``parameters.toml`` describes.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats
from ...core.compiled import filling, inner
from ...core.pixels import Image
from ...shadows.edges import (
    FULL_SHADOW_STEP,
    FULL_STEP,
    Steps,
    darkness,
    pixel_at,
    step_across,
    unit,
)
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
OF_ROOF = ("edge_expected", "edge_step", "edge_into_shade", "edge_claimed", "foot")
_BREAK_PX = 3.0  # of sunlit ground, which ends a shadow
_BEYOND_PX = 2.5  # clear of an edge's blur


class Witnesses(NamedTuple):
    """One building's outline points in one image."""

    own: int
    outward: Floats
    """By point: the pixels of one step outward."""
    facing: Floats
    """By point: its edge's normal in the image."""
    shares: Floats
    """By point: what it counts for."""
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


def nothing_said(who: Witnesses, trials: int) -> Said:
    shape = (len(who.facing), 2 * who.radius + 1, trials)
    return Said(np.zeros(shape, np.float32), np.zeros(shape, np.float32))


@filling
def hear_shadow(
    who: Witnesses, rays: Rays, steps: Steps, level: Image, weights: Floats, said: Said
) -> None:
    """``weights`` are by term."""
    of_broken, of_unbroken, expected, of_step = weights[0], weights[1], weights[2], weights[3]
    of_clean, of_claimed, runs_on = weights[4], weights[5], weights[6]
    for point in range(len(who.facing)):
        across, down, share = who.facing[point, 0], who.facing[point, 1], who.shares[point]
        for trial in range(rays.weight.shape[1]):
            span, weight = rays.span[point, trial], rays.weight[point, trial]
            if span == 0 and weight == 0:
                continue
            broken = unit((rays.lit[point, trial] - 0.5) / (_BREAK_PX + 0.1 * span))
            of_path = of_broken * broken
            if broken < 1:
                dark = unit(1 - 1.5 * rays.mean[point, trial])
                of_path += of_unbroken * (1 - broken) * math.log(1 + span / 4) * dark
            for step in range(2 * who.radius + 1):
                said.score[point, step, trial] = share * of_path
                if weight == 0:
                    continue
                column = rays.column[point, trial] + (step - who.radius) * who.outward[point, 0]
                row = rays.row[point, trial] + (step - who.radius) * who.outward[point, 1]
                at = pixel_at(level, column, row)
                beyond = level[
                    pixel_at(level, column + _BEYOND_PX * across, row + _BEYOND_PX * down)
                ]
                edge = step_across(steps, at, across, down, FULL_SHADOW_STEP)
                if math.isnan(edge + beyond):
                    continue
                of_tip = expected + runs_on * unit((0.6 - beyond) / 0.5)
                if edge > 0.01:
                    clean = edge * darkness(steps, at) * (1 - broken)
                    of_tip += of_step * edge + clean * (
                        of_clean + of_claimed * _is_claimed(who, at)
                    )
                    said.edge[point, step, trial] = weight * clean
                said.score[point, step, trial] = share * (of_path + weight * of_tip)


@filling
def hear_roof(who: Witnesses, edges: Image, steps: Steps, weights: Floats, said: Said) -> None:
    """At the ``edges`` of :func:`rays.place_edges`, whose first trial is the wall's foot."""
    expected, of_step, into_shade, of_claimed = weights[0], weights[1], weights[2], weights[3]
    of_foot = weights[4]
    for point in range(len(who.facing)):
        across, down, share = who.facing[point, 0], who.facing[point, 1], who.shares[point]
        for trial in range(edges.shape[2]):
            for step in range((2 * who.radius + 1) * (edges[2, point, trial] != 0)):
                column = edges[0, point, trial] + (step - who.radius) * who.outward[point, 0]
                row = edges[1, point, trial] + (step - who.radius) * who.outward[point, 1]
                at = pixel_at(steps, column, row)
                edge = step_across(steps, at, across, down, FULL_STEP)
                if math.isnan(edge):
                    continue
                of_edge = (
                    expected - into_shade * edge * darkness(steps, at) * edges[3, point, trial]
                )
                of_edge += abs(edge) * (of_step + of_claimed * _is_claimed(who, at))
                of_edge = of_edge if trial else of_foot * abs(edge)
                said.score[point, step, trial], said.edge[point, step, trial] = (
                    share * of_edge,
                    abs(edge),
                )
