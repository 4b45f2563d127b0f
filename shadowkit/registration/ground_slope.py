"""The slope of a town with no DEM. In a raw image, higher ground is displaced along the lean."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Ints
from ..evidence.oriented import OrientedImage
from ..evidence.surface_model import SurfaceModel
from .match import matches

_STEEPEST = 0.25
_MOST_STEPS = 30  # of trial slope, each way
_FEWEST = 8  # buildings, since any few fit some plane
_SCORED_M = np.arange(-15.0, 15.1, 2.5)  # shifts along the lean
_STEP_M, _PROFILE_M = 0.4, np.arange(-40, 41) * 0.4
_SCATTER_M = 0.8  # of footprints about their buildings, as the network places those
_ELSEWHERE = 0.03  # the chance of a match that is left anywhere on a profile
_LEAST_LEAN = 0.05
_LEAST_GAIN, _LEAST_SHARE = 8.0, 0.12  # over level ground: in log odds, and as a share of them


@dataclass(frozen=True)
class Tilt:
    centre: Floats
    slope: Floats
    """Metres up for a metre east and north."""

    def at(self, east: Floats, north: Floats) -> Floats:
        return np.asarray(
            self.slope[0] * (east - self.centre[0]) + self.slope[1] * (north - self.centre[1])
        )


def find_tilt(model: SurfaceModel, images: list[OrientedImage], sample: Ints) -> Tilt | None:
    """If these buildings fit a slope clearly better than a level, the images are shifted to it."""
    raw = [one for one in images if one.reader.is_raw and np.hypot(*one.lean) > _LEAST_LEAN]
    if not raw or len(sample) < _FEWEST:
        return None
    tilt = _fit(model, raw, sample)
    # The first shifts may suit one end of the hill, and leave the other out of reach.
    return tilt and (_fit(model, raw, sample) or tilt)


def _fit(model: SurfaceModel, raw: list[OrientedImage], sample: Ints) -> Tilt | None:
    centre = model.centres[sample].mean(axis=0)
    places = model.centres[sample] - centre
    paces = [float(np.hypot(*one.lean)) / _STEP_M for one in raw]  # steps for a metre up
    slopes = _trial_slopes(max(paces) * np.abs(places).max())
    fits = [
        _sums(_profiles(model, image, sample), pace * slopes @ places.T)
        for image, pace in zip(raw, paces, strict=True)
    ]
    support = np.sum([sums.max(axis=1) for sums in fits], axis=0)
    best, level = int(support.argmax()), support[len(slopes) // 2]
    if support[best] - level < max(_LEAST_GAIN * len(raw), _LEAST_SHARE * level):
        return None
    for image, sums in zip(raw, fits, strict=True):
        image.shift = (
            image.shift + image.lean / np.hypot(*image.lean) * _PROFILE_M[sums[best].argmax()]
        )
    return Tilt(centre, slopes[best])


def _trial_slopes(steps_per_slope: float) -> Floats:
    """Each moves the farthest building by about one step more. The middle one is level."""
    steps = int(np.clip(_STEEPEST * steps_per_slope, 1, _MOST_STEPS))
    return np.asarray(
        np.mgrid[-steps : steps + 1, -steps : steps + 1].reshape(2, -1).T * (_STEEPEST / steps)
    )


def _profiles(model: SurfaceModel, image: OrientedImage, sample: Ints) -> Floats:
    """By building: its log odds of each shift along the lean."""
    way = image.lean / np.hypot(*image.lean)
    found = matches(model, [image.moved(way * metres) for metres in _SCORED_M], sample)
    places = _SCORED_M[:, None] + [one.scores.offsets @ way for one in found]
    bells = np.exp(-0.5 * ((places[..., None] - _PROFILE_M) / _SCATTER_M) ** 2)
    chances = (np.array([one.scores.match for one in found])[..., None] * bells).max(axis=0)
    return np.asarray(np.log1p(chances / _ELSEWHERE))


def _sums(profiles: Floats, displacements: Floats) -> Floats:
    """By slope and common shift: the buildings' support, each at its own displacement."""
    width = profiles.shape[1]
    sums = np.zeros((len(displacements), width))
    for profile, steps in zip(profiles, np.round(displacements.T).astype(int), strict=True):
        sums += np.pad(profile, 1).take(steps[:, None] + np.arange(1, width + 1), mode="clip")
    return sums
