"""The slope of a town with no DEM. In a raw image, higher ground is displaced along the lean."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...camera.base import to_pixels
from ...core.arrays import Floats
from ..fit.town import Town
from ..fit.view import View
from .shift_votes import votes

_STEEPEST = 0.25
_MOST_STEPS = 30  # of trial slope, each way
_FEWEST = 8  # buildings, since any few fit some plane
_REACH_M, _TALLEST_M = 16.0, 60.0
_SCATTER_M = 0.6  # of footprints about their buildings
_LEAST_LEAN = 0.05
_LEAST_GAIN, _LEAST_SHARE = 8.0, 0.12  # over level ground: in support, and as a share of it


@dataclass(frozen=True)
class Tilt:
    centre: Floats
    slope: Floats
    """Metres up for a metre east and north."""

    def at(self, east: Floats, north: Floats) -> Floats:
        return np.asarray(
            self.slope[0] * (east - self.centre[0]) + self.slope[1] * (north - self.centre[1])
        )


def find_tilt(town: Town, views: list[View], buildings: list[int]) -> Tilt | None:
    """If these buildings fit a slope clearly better than a level, the views are shifted to it."""
    raw = [v for v in views if v.sight.relief and np.hypot(*v.sight.lean) > _LEAST_LEAN]
    if not raw or len(buildings) < _FEWEST:
        return None
    tilt = _fit(town, raw, buildings)
    # The first shifts may suit one end of the hill, and leave the other out of reach.
    return tilt and (_fit(town, raw, buildings) or tilt)


def _fit(town: Town, raw: list[View], buildings: list[int]) -> Tilt | None:
    centre = town.centres[buildings].mean(axis=0)
    places = town.centres[buildings] - centre
    climbs = [view.sight.axes[0] @ view.sight.lean for view in raw]  # pixels for a metre up
    paces = [float(np.hypot(*climb)) for climb in climbs]
    slopes = _trial_slopes(max(paces) * np.abs(places).max())
    fits = [
        _sums(np.array([_profile(town, view, one) for one in buildings]), pace * slopes @ places.T)
        for view, pace in zip(raw, paces, strict=True)
    ]
    support = np.sum([sums.max(axis=1) for sums in fits], axis=0)
    best, level = int(support.argmax()), support[len(slopes) // 2]
    if support[best] - level < max(_LEAST_GAIN * len(raw), _LEAST_SHARE * level):
        return None
    for view, sums, climb, pace in zip(raw, fits, climbs, paces, strict=True):
        view.shift = view.shift + climb / pace * (sums[best].argmax() - sums.shape[1] // 2)
    return Tilt(centre, slopes[best])


def _trial_slopes(pixels_per_slope: float) -> Floats:
    """In steps that move the farthest building by about a pixel. The middle one is level."""
    steps = int(np.clip(_STEEPEST * pixels_per_slope, 1, _MOST_STEPS))
    return np.asarray(
        np.mgrid[-steps : steps + 1, -steps : steps + 1].reshape(2, -1).T * (_STEEPEST / steps)
    )


def _profile(town: Town, view: View, building: int) -> Floats:
    """A building's support for each pixel's shift along the lean, above what is usual."""
    sight = view.sight
    outline = town.outlines[building].only(town.beside(building) == town.open_ground)
    axes, radius = sight.axes[building], int(np.clip(_REACH_M / sight.pixel_m, 10, 60))
    if len(outline.points) < 8 or not sight.faces_away(outline.normals).any():
        return np.zeros(2 * radius + 1)
    local = to_pixels(axes, outline.points - town.centres[building])
    pixels = sight.anchors[building] + view.shift + local
    support = votes(view.evidence, outline, pixels, axes, sight, radius, _TALLEST_M)
    smooth = ndimage.gaussian_filter(support, _SCATTER_M / sight.pixel_m)
    climb = axes @ sight.lean
    line = radius + np.outer(climb[::-1] / np.hypot(*climb), np.arange(-radius, radius + 1))
    return np.asarray(ndimage.map_coordinates(smooth, line, order=1) - np.median(smooth), float)


def _sums(profiles: Floats, displacements: Floats) -> Floats:
    """By slope and common shift: the buildings' support, each at its own displacement."""
    width = profiles.shape[1]
    sums = np.zeros((len(displacements), width))
    for profile, steps in zip(profiles, np.round(displacements.T).astype(int), strict=True):
        sums += np.pad(profile, 1).take(steps[:, None] + np.arange(1, width + 1), mode="clip")
    return sums
