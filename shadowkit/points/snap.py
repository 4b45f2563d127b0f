"""Moving a rough pick onto the corner or the edge beside it."""

import math

import numpy as np

from ..core.arrays import Bools, Floats
from ..core.compiled import compiled
from ..evidence.shade.steps import Evidence, Steps, darkness, pixel_at, step_across
from .reading import Pixels, parts
from .vertex import meeting

REACH_PX = 5.0
_WAYS, _ARM_PX = 24, 8
_LEAST_APART = 3  # of those ways
_FULL_STEP = 0.5
_CLEAR = 0.33  # of the fainter arm
_PULL = 0.09  # for each square pixel from the pick


def snapped(image: Pixels, pixels: Floats, is_tip: Bools) -> Floats:
    """The same pixel where nothing clear is near."""
    found, shrunk = pixels.copy(), pixels / image.shrink
    for rows in parts(shrunk):
        evidence = image.evidence(shrunk[rows])
        for row in rows.tolist():
            if place := _clear_place(evidence, shrunk[row] - evidence.origin, bool(is_tip[row])):
                found[row] = (place + evidence.origin) * image.shrink
    return found


def _clear_place(evidence: Evidence, pick: Floats, is_tip: bool) -> tuple[float, float] | None:
    clarity, column, row, *turns = _best_corner(evidence.steps, pick[0], pick[1], is_tip)
    one, other = ((math.cos(turn), math.sin(turn)) for turn in turns)
    place = meeting(evidence.brightness, column, row, one, other)
    return place if clarity > _CLEAR and math.dist(place, pick.tolist()) < REACH_PX + 1 else None


@compiled
def _best_corner(
    steps: Steps, column: float, row: float, of_shadow: bool
) -> tuple[float, float, float, float, float]:
    """Two straight edges that meet, or are in line: their clarity, the place, and their ways."""
    best, most, arms = (0.0, column, row, 0.0, 0.0), 0.0, np.zeros(_WAYS)
    for place in range(121):
        across, down = place % 11 - 5.0, place // 11 - 5.0
        if across**2 + down**2 > REACH_PX**2:
            continue
        for way in range(_WAYS):
            x, y = math.cos(2 * math.pi * way / _WAYS), math.sin(2 * math.pi * way / _WAYS)
            arms[way] = 0.0
            for step in range(_ARM_PX):
                far = step + 1.2
                at = pixel_at(steps, column + across + far * x, row + down + far * y)
                edge = step_across(steps, at, -y, x, _FULL_STEP)
                if edge == edge:
                    arms[way] += edge * (darkness(steps, at) if of_shadow else 1.0) / _ARM_PX
        for one in range(_WAYS):
            for other in range(one + _LEAST_APART, min(one + _WAYS - _LEAST_APART + 1, _WAYS)):
                # Around a shadow's corner, the dark is on the same side of both edges.
                if of_shadow and arms[one] * arms[other] > 0:
                    continue
                first, second = abs(arms[one]), abs(arms[other])
                # A corner is a likelier aim than the edge that leads to it.
                score = (
                    first + second + min(first, second) * (1 + 0.3 * (abs(other - one - 12) > 1))
                )
                score = score - _PULL * (across**2 + down**2)
                if score > most:
                    turns = (2 * math.pi * one / _WAYS, 2 * math.pi * other / _WAYS)
                    most, best = (
                        score,
                        (min(first, second), column + across, row + down, turns[0], turns[1]),
                    )
    return best
