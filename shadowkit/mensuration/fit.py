"""The one geometry of every measurement: a least-squares fit of the picks to a height.

Near an object the camera is linear. With the base at pixel ``b``, the top appears at
``b + lean * height`` and the shadow's tip at ``b + shadow * height``; uneven ground adds a known
offset to each. Two picks leave one equation over as a check, and three leave three.

A raw frame is not linear, but becomes exactly so once its picks are laid on a level plane.
"""

from dataclasses import dataclass

import numpy as np

from ..camera.base import cross, dot, lean_per_metre, length, shadow_per_metre, to_metres, to_pixels
from ..core.arrays import Bools, Floats

BASE, TOP, TIP = range(3)
ROLES = ("base", "top", "tip")


@dataclass(frozen=True)
class Observations:
    """Objects as picked, with all that bears on their heights. The first axis is the object."""

    pixels: Floats
    """(n, 3, 2) offsets from a pixel near the object, in the order of ROLES; NaN if unpicked."""
    axes: Floats
    """(n, 2, 2) pixels per metre east and north."""
    relief: bool
    """Whether higher ground is displaced in the image, as it is until rectified."""
    sun_azimuth: Floats
    apparent_elevation: Floats
    view_azimuth: Floats
    view_zenith: Floats
    levels: Floats
    """(n, 3) height of the ground seen at each pick, above that at the origin of ``pixels``."""
    leans: Floats | None = None
    """(n, 3, 2) the lean of each pick's own ray, in a frame. The view is then the top's."""

    @property
    def picked(self) -> Bools:
        return np.isfinite(self.pixels[..., 0])

    @property
    def shadow(self) -> Floats:
        """Metres east and north per metre of height; zero where no tip was picked."""
        with np.errstate(divide="ignore", invalid="ignore"):
            reach = shadow_per_metre(self.sun_azimuth, self.apparent_elevation)
        return np.where(self.picked[:, TIP, None], reach, 0.0)

    @property
    def lean(self) -> Floats:
        """Metres east and north per metre of height; zero where the view is unknown."""
        return np.nan_to_num(lean_per_metre(self.view_azimuth, self.view_zenith))

    @property
    def ground_shifts(self) -> Floats:
        """(n, 3, 2) metres by which the ground at each pick appears moved, per metre of level."""
        if self.leans is not None:
            return self.leans
        return np.repeat((self.lean * self.relief)[:, None], len(ROLES), axis=1)


@dataclass(frozen=True)
class Fit:
    top_level: Floats
    """The top's height, on the scale of ``Observations.levels``."""
    end_level: Floats
    """The ground at the shadow's tip, or at the base where no tip was picked."""
    base: Floats
    """(n, 2) metres east and north of the origin."""
    places: Floats
    """(n, 3, 2) the ground seen at each pick, in the same metres; zero if unpicked."""
    residuals: Floats
    """(n, 3, 2) pixels."""
    bearing_error: Floats
    """Degrees clockwise from the expected line to the picked one."""
    line_m: Floats
    """The picked line's length on the ground."""

    @property
    def misfit(self) -> Floats:
        return np.asarray(np.sqrt((self.residuals**2).sum(axis=(1, 2))))


def fit(seen: Observations) -> Fit:
    picked, lean, shadow = seen.picked, seen.lean, seen.shadow
    end_level = np.where(picked[:, TIP], seen.levels[:, TIP], seen.levels[:, BASE])
    shifts = seen.ground_shifts
    apparent = np.where(picked[..., None], to_metres(seen.axes[:, None], seen.pixels), 0.0)
    places = (apparent - shifts * seen.levels[..., None]) * picked[..., None]

    # Where each pick would appear if all the ground lay at the end level.
    flat = apparent - shifts * end_level[:, None, None]
    flat[:, BASE] = places[:, BASE]
    if not seen.relief:  # a rectified top is drawn where its ray meets the ground
        flat[:, TOP] += lean * (seen.levels[:, TOP] - end_level)[:, None]

    rates = np.stack([np.zeros_like(lean), lean, shadow], axis=1)
    flat_mean, flat_spread = _centred(flat, picked)
    rate_mean, rate_spread = _centred(rates, picked)
    offsets, steps = (to_pixels(seen.axes[:, None], part) for part in (flat_spread, rate_spread))
    with np.errstate(divide="ignore", invalid="ignore"):
        rise = dot(offsets, steps).sum(axis=1) / dot(steps, steps).sum(axis=1)
        residuals = offsets - steps * rise[:, None, None]
        base = flat_mean - rate_mean * rise[:, None]
    line, expected = picked_line(flat, picked), picked_line(rates, picked)
    bearing_error = np.degrees(np.arctan2(cross(line, expected), dot(line, expected)))
    return Fit(end_level + rise, end_level, base, places, residuals, bearing_error, length(line))


def picked_line(points: Floats, picked: Bools) -> Floats:
    """From the first picked point to the last: base to tip, top to tip, or base to top."""
    start = np.where(picked[:, BASE, None], points[:, BASE], points[:, TOP])
    return np.asarray(np.where(picked[:, TIP, None], points[:, TIP], points[:, TOP]) - start)


def _centred(points: Floats, picked: Bools) -> tuple[Floats, Floats]:
    """The mean of the picked points, and each one's offset from it."""
    weights = picked[..., None]
    mean = np.where(weights, points, 0.0).sum(axis=1) / np.maximum(weights.sum(axis=1), 1)
    return mean, np.where(weights, points - mean[:, None], 0.0)
