"""What a confidence means, and how it widens a sigma: the same for buildings and for points."""

import numpy as np
from scipy.special import ndtr, ndtri

from ..core.arrays import Floats

MIN_CONFIDENCE = 0.55
_LEAST_M, _SHARE = 1.5, 0.15
_SIGMA_DOUBT = 1.7  # tolerances added to sigma as the confidence falls to 0


def tolerance_m(height: Floats | float) -> Floats:
    """A confidence is the chance of being this near to the true height."""
    return np.asarray(np.maximum(_LEAST_M, _SHARE * height))


def true_heights_m(estimate: Floats) -> tuple[Floats, Floats]:
    """The lowest and the highest for which an estimate is that near."""
    return (
        np.minimum(estimate - _LEAST_M, estimate / (1 + _SHARE)),
        np.maximum(estimate + _LEAST_M, estimate / (1 - _SHARE)),
    )


def sigma_of(local: Floats | float, confidence: Floats | float, height: Floats | float) -> Floats:
    """``local`` holds if the right edges were found. This adds the chance that they were not."""
    doubt = _SIGMA_DOUBT * np.maximum(1 - confidence, 0) ** 0.7
    return np.asarray(np.hypot(local, doubt * tolerance_m(height)))


def normal_sigma(confidence: Floats | float, height: Floats | float) -> Floats:
    """Of the normal error that has this confidence."""
    sigmas = np.maximum(ndtri(0.5 + np.minimum(confidence, 0.999) / 2), 1e-6)
    return np.asarray(tolerance_m(height) / sigmas)


def with_error(confidence: Floats | float, height: Floats | float, error: Floats | float) -> Floats:
    """The confidence that is left with a further error, as if both were normal."""
    alone = normal_sigma(confidence, height)
    return np.asarray(2 * ndtr(tolerance_m(height) / np.hypot(alone, error)) - 1)
