"""Runs of outline points that agree on another height than the whole building's."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.compiled import filling, inner
from ...core.pixels import Image
from ...shadows.confidence import tolerance_m
from .model import Hearing
from .parameters import PARAMETERS
from .posterior import Posterior

LEAST_STEP_M = 2.0


@dataclass(frozen=True)
class Runs:
    heights: Floats
    """By outline point; NaN where it has the height of the whole."""
    gain: float
    """The log odds that runs gain over one height, were they free."""
    trials: Floats
    """The heights that were tried."""
    telling: Bools
    """The points whose testimony depends on the height. The others just follow their run."""


def find_runs(hearing: Hearing, posterior: Posterior) -> Runs:
    heights, steps = hearing.trials.heights, hearing.trials.steps[posterior.state[1]]
    curves, main = np.zeros((len(steps), len(heights)), np.float32), posterior.state[2]
    for sitting, said in zip(hearing.sittings, hearing.said, strict=True):
        add_curves(curves, said.shadow.score, said.roof.score, steps, sitting.slow)
    return runs_in(curves, heights, main)


@filling
def add_curves(curves: Image, shadow: Image, roof: Image, steps: Ints, slow: Ints) -> None:
    """By point and trial: its testimony at its own step."""
    for point in range(len(curves)):
        for trial in range(len(slow)):
            step = steps[point]
            curves[point, trial] += shadow[point, step, trial] + roof[point, step, slow[trial]]


class _Room(NamedTuple):
    costs: Floats
    best: Floats
    stays: Bools
    path: Ints
    spreads: Floats


def runs_in(curves: Image, heights: Floats, main: int) -> Runs:
    (points, trials), same_m = curves.shape, max(LEAST_STEP_M, float(tolerance_m(heights[main])))
    room = _Room(
        np.empty(trials),
        np.empty(trials),
        np.empty(curves.shape, np.bool_),
        np.empty(points, np.int64),
        np.empty(points),
    )
    gain = _fill_runs(curves, heights, main, same_m, PARAMETERS["level_cost"], room)
    found = np.where(room.path == main, np.nan, heights[room.path])
    return Runs(found, gain, heights, room.spreads >= 0.15 * room.spreads.max())


@filling
def _fill_runs(
    curves: Image, heights: Floats, main: int, same_m: float, cost: float, room: _Room
) -> float:
    """Returns what runs gain at a quarter of their cost."""
    for point in range(len(curves)):
        room.spreads[point] = _smooth(curves, point, heights, main, same_m)
    gain = 0.0
    for share in (0.25, 1.0):
        for trial in range(len(heights)):
            # A tree or a wall that stops a shadow early looks like a lower level.
            own = cost * (1.5 if trial < main else 1.0) + abs(
                math.log(heights[trial] / heights[main])
            )
            room.costs[trial] = share * own * (trial != main)
        _viterbi(curves, room)
        has_runs = False
        for point in range(len(curves) * (share < 1)):
            gain += curves[point, room.path[point]] - curves[point, main]
            has_runs |= room.path[point] != main
        if not has_runs:
            break
    return max(gain, 0.0)


@inner
def _smooth(curves: Image, point: int, heights: Floats, main: int, same_m: float) -> float:
    """One point's curve, in which ``main`` then stands for all near it. Returns its range."""
    before, low, high, near, last = curves[point, 0], 1e30, -1e30, -1e30, len(heights) - 1
    for trial in range(len(heights)):
        here = curves[point, trial]
        mean = (before + here + curves[point, min(trial + 1, last)]) / 3
        before, low, high = here, min(low, mean), max(high, mean)
        is_same = abs(heights[trial] - heights[main]) < same_m
        near = max(near, mean) if is_same else near
        curves[point, trial] = -9.0 if is_same and trial != main else mean
    curves[point, main] = (near + curves[point, main]) / 2
    return high - low


@inner
def _viterbi(curves: Image, room: _Room) -> None:
    """The best path through the trials, where entering one has a cost."""
    costs, best, stays, path, _ = room
    leader = 0
    for trial in range(len(best)):
        best[trial] = -costs[trial]
    for point in range(len(curves) + 1):
        for trial in range(len(best)):
            leader = trial if best[trial] > best[leader] else leader
        if point < len(curves):
            path[point], lead = leader, best[leader]
            for trial in range(len(best)):
                stays[point, trial] = best[trial] >= lead - costs[trial]
                best[trial] = max(best[trial], lead - costs[trial]) + curves[point, trial]
    for point in range(len(curves) - 1, -1, -1):
        path[point], leader = leader, leader if stays[point, leader] else path[point]
