"""Picks that are a doubtful estimate which a person let stand, and the doubt that they keep."""

import math
from dataclasses import replace

import numpy as np

from shadowkit import Measurements
from shadowkit.mensuration import as_number, normal_sigma

from .marks import GUESS, GUESS_SIGMA, Points

FLAG = "accepted"
_CORRECTION_PX = 3.0  # a smaller move stays on the same edge, which may be the wrong one
_LEAST_CONFIDENCE = 0.05  # at 0, sigma would be infinite


def is_correction(was: Points, points: Points) -> bool:
    """Whether the far end has been put somewhere else, and so is no longer the estimate's."""
    return math.dist([*was.values()][-1], [*points.values()][-1]) >= _CORRECTION_PX


def with_doubts(results: Measurements) -> Measurements:
    """Flag them. Each has its estimate's sigma, or else the one that its confidence implies."""
    columns, blank = results.picks.properties, [None] * len(results)
    confidence, own = (
        np.array([as_number(cell) for cell in columns.get(name, blank)])
        for name in (GUESS, GUESS_SIGMA)
    )
    if not (confidence >= 0).any():
        return results
    accepted = (confidence >= 0) & np.isfinite(results.height_m)
    implied = normal_sigma(np.maximum(confidence, _LEAST_CONFIDENCE), results.height_m)
    wider = np.where(own > 0, own, np.maximum(implied, results.sigma_m))
    flags = zip(results.flags, accepted.tolist(), strict=True)
    return replace(
        results,
        sigma_m=np.where(accepted, wider, results.sigma_m),
        flags=[own + (FLAG,) * is_accepted for own, is_accepted in flags],
    )
