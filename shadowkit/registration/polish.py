"""Fitting an image's shift, sun and lean to its buildings' edges, below the size of a pixel."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints
from ..evidence.edges import LEAN, OFFSET, OWN, SHIFT, TURN, adjust, match_edges, prior_sigmas
from ..evidence.oriented import OrientedImage
from ..evidence.surface_model import SurfaceModel
from .match import FEWEST_TO_SHARE, Match, matches

_SCATTER_M = 0.6  # of footprints about their buildings
_SHIFT_M, _TURN_DEG, _LEAN = 1.5, 5.0, 0.08  # how far off a guess may be, once the score is best
_MOST_ROUNDS, _SETTLED_M = 5, 0.12
_OVERSHOOT = 1.3  # edges are sought only near where they are expected, so each step falls short
_USUAL_HEIGHT_M = 15.0
_LEAST_TURN_DEG, _LEAST_LEAN = 0.7, 0.02  # the errors that eaves and rough outlines leave
_BIAS_M = 0.2  # by which the outlines of low and of tall buildings may be off differently
_HEIGHT_ERROR_M, _HEIGHT_ERROR = 0.8, 0.25  # the scatter of heights that are really alike
_USUAL_LEAN = 0.2


class Polished(NamedTuple):
    image: OrientedImage
    azimuth_error: float
    lean_error: float
    support: Floats
    """By kind: the edges that were found where they belong."""


def polish(
    model: SurfaceModel,
    image: OrientedImage,
    sample: Ints,
    *,
    sun: bool = False,
    view: bool = False,
) -> Polished:
    """The shift is always free, and the sun's azimuth and the lean where asked."""
    shares_shift = len(sample) >= FEWEST_TO_SHARE
    sigmas = np.array([*[_SHIFT_M * shares_shift] * 2, _TURN_DEG * sun, *[_LEAN * view] * 2])
    prior, moved = np.diag(np.maximum(sigmas, 1e-6) ** -2), np.zeros(5)
    for _ in range(_MOST_ROUNDS):
        [match] = matches(model, [image], sample)
        systems, support = _systems(model, match, sample)
        covariance = np.linalg.inv(prior + systems[..., :-1].sum(axis=0))
        # The prior of the angles stays where they began, or they would drift at every round.
        change = covariance @ (systems[..., -1].sum(axis=0) - prior @ moved) * (sigmas > 0)
        moved[TURN:] += _OVERSHOOT * change[TURN:]
        image = image.moved(*(_OVERSHOOT * change[part] for part in (SHIFT, TURN, LEAN)))
        angles = np.append(np.radians(change[TURN]), change[LEAN]) * _USUAL_HEIGHT_M
        if np.abs([*change[SHIFT], *angles]).max() < _SETTLED_M:
            break
    # The buildings' disagreement counts too (the sandwich estimate).
    pulls = (systems[..., -1] - systems[..., :-1] @ change) @ covariance
    errors = np.sqrt(np.diag(covariance) + _OVERSHOOT**2 * (pulls**2).sum(axis=0))
    turn_deg = float(np.hypot(errors[TURN], _LEAST_TURN_DEG)) * sun
    found = Polished(
        image, turn_deg, float(np.hypot(errors[LEAN].max(), _LEAST_LEAN)) * view, support
    )
    return _with_unseen_lean(found, match, sun) if view else found


def _with_unseen_lean(found: Polished, match: Match, sun: bool) -> Polished:
    """Only a variety of heights tells a lean from a shift, and so from a turn of the sun.

    What they leave open is taken as usual: no lean, give or take.
    """
    image, weights = found.image, match.certainty + 1e-9
    usual_m = float(np.average(match.heights, weights=weights))
    noise_m = np.hypot(_HEIGHT_ERROR_M, _HEIGHT_ERROR * usual_m)
    variance = np.average((match.heights - usual_m) ** 2, weights=weights) - noise_m**2
    unseen = 1 / (1 + max(variance, 0) * (_USUAL_LEAN / _BIAS_M) ** 2)
    error, along = _USUAL_LEAN * unseen**0.5, image.shadow / image.reach
    right = along[::-1] * (1, -1)
    # Each roof and each shadow's end stay where they are. A known sun fixes the lean across it.
    across, ahead = -unseen * sun * float(image.lean @ right), -unseen * float(image.lean @ along)
    lean, free = (
        image.lean + across * right + ahead * along,
        image.reach - float(image.lean @ along),
    )
    move = usual_m * (image.lean - lean * free / max(free - ahead, 0.1))
    image = image.moved(move, float(np.degrees(across / image.reach)), lean - image.lean)
    return Polished(
        image,
        float(np.hypot(found.azimuth_error, np.degrees(error / max(image.reach, 0.9)))) * sun,
        float(np.hypot(found.lean_error, error)),
        found.support,
    )


def _systems(model: SurfaceModel, match: Match, sample: Ints) -> tuple[Floats, Floats]:
    """By building, its normal equations times the probability that it matches; and support."""
    offsets, expected = match.scores.offsets.astype(np.float64), np.zeros((len(sample), OWN))
    expected[:, OFFSET] = -offsets
    edges = match_edges(model, match.image, sample, match.heights, offsets)
    sigmas = prior_sigmas(np.ones(len(sample)), _SCATTER_M, np.zeros(len(sample)))
    found = adjust([edges], model.lengths[sample] / model.pixel_m, sigmas, expected)
    return found.shared * match.scores.match[:, None, None], found.support.sum(axis=0)
