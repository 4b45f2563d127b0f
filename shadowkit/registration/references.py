"""The length of a shadow for each metre of height, from footprints whose heights are known."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats

_AGREES = 0.15  # in the log of the ratio
_KNOWN_ERROR, _READ_ERROR_M, _LEAST_ERROR = 0.04, 0.6, 0.02


@dataclass(frozen=True)
class Scale:
    factor: float
    """True heights over those measured under a trial sun."""
    error: float
    """As a share of it."""


def scale_of(known: Floats, eaves: Floats, tops: Floats, confidence: Floats) -> Scale | None:
    """What most references agree on. A known height may be of the eaves, the top, or between."""
    usable = np.isfinite(known + eaves) & (confidence > 0.3)
    if not usable.any():
        return None
    known, sure = known[usable], confidence[usable]
    high, low = np.log(known / eaves[usable]), np.log(known / tops[usable])
    ratios = (2 * high + low) / 3
    errors = np.linalg.norm(
        [_KNOWN_ERROR + 0 * known, _READ_ERROR_M / known, (high - low) / 2], axis=0
    )
    trials = np.arange(-2.5, 2.5, 0.005)
    right = np.exp(-0.5 * ((trials[:, None] - ratios) / errors) ** 2) / (errors * 2.5)
    # A fifth may be wrong in the map, and more may be misread, by any factor up to about three.
    chances = np.log(
        0.8 * sure * right
        + (1 - 0.8 * sure) * 0.4 * np.exp(-np.abs(trials[:, None] - ratios) / 1.2)
    ).sum(axis=1)
    chances = np.exp(chances - chances.max())
    best = trials[chances.argmax()]
    spread = np.sqrt(
        np.average(np.minimum(np.abs(trials - best), 4 * _AGREES) ** 2, weights=chances)
    )
    return Scale(float(np.exp(best)), float(np.hypot(spread, _LEAST_ERROR)))
