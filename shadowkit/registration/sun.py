"""The sun's azimuth: the one under which the buildings score best."""

from dataclasses import replace

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.geodesy import azimuth_of, heading
from ..evidence.oriented import OrientedImage
from ..evidence.surface_model import SurfaceModel
from .match import Match, Prior, matches
from .proposals import support_of

_AROUND_DEG = np.arange(0.0, 360, 60)  # each needs features of its own
_WITHIN_FRAME_DEG = (-20.0, 0.0, 20.0)  # a long shadow is lost when it is turned farther
_TURNS_DEG = np.arange(-18.0, 18.1, 6)
_SAME_FRAME_DEG = 4.0  # the network reads shadows that are turned so far from its rows
_MOST_FRAMES, _ROUGH_SAMPLE, _RADIUS_M = 4, 16, 10.0
_DOUBTFUL = 0.2  # of Match.unlit, which is about 0.12 under the true sun


def doubts_the_sun(match: Match) -> bool:
    return match.unlit > _DOUBTFUL


def rough_sun(model: SurfaceModel, image: OrientedImage, sample: Ints) -> OrientedImage:
    """Whatever its present one, and though its lean and shift be somewhat wrong."""
    azimuths, sample = image.azimuth + _AROUND_DEG, sample[:_ROUGH_SAMPLE]
    frames = [image, *(image.under_sun(azimuth) for azimuth in azimuths[1:])]
    turned = [frame.moved(turn_deg=turn) for frame in frames for turn in _WITHIN_FRAME_DEG]
    found = [at_any_view(model, one, sample) for one in turned]
    fits = np.array([one.located + one.certainty.mean() for one in found])
    ways = heading([one.azimuth for one in turned])
    is_near = ways @ ways[fits.argmax()] > 0.4  # a lesser peak may lie opposite
    return image.under_sun(float(azimuth_of((_weights(fits) * is_near) @ ways)))


def at_any_view(model: SurfaceModel, image: OrientedImage, sample: Ints) -> Match:
    """At the shift that places the buildings best."""
    support = support_of(model, image, sample, _RADIUS_M, float(np.hypot(*image.lean)))
    proposed = support.guesses(image.lean, Prior(image.shift), 2)
    found = matches(model, [image, *(replace(image, shift=to) for _, to in proposed)], sample)
    return max(found, key=lambda one: one.located)


def nearby_sun(model: SurfaceModel, image: OrientedImage, sample: Ints) -> OrientedImage:
    """The best of a few turns, once the shift is about right."""
    for _ in range(_MOST_FRAMES):
        found = matches(model, [image.moved(turn_deg=turn) for turn in _TURNS_DEG], sample)
        turn = float(_weights(np.array([one.certainty.mean() for one in found])) @ _TURNS_DEG)
        if abs(turn) < _SAME_FRAME_DEG:
            return image.moved(turn_deg=turn)
        image = image.under_sun(image.azimuth + turn)
    return image


def _weights(fits: Floats) -> Floats:
    """Of the upper half of a broad peak, whose mean is then its middle."""
    above = np.maximum(fits - (fits.max() + fits.min()) / 2, 0) + 1e-9
    return np.asarray(above / above.sum())
