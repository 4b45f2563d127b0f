"""The error bar: each source is moved by one sigma, and the fit is run again."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..camera.base import dot, length, to_metres
from ..core.arrays import Floats
from ..core.geodesy import azimuth_of
from ..solar.precision import SUN_DISC_DEG
from .fit import BASE, TIP, Fit, Observations, fit

_LOWEST_SUN_DEG = 0.05
_NUDGE_PX = 0.01


@dataclass(frozen=True)
class Ground:
    """How the ground runs around each object."""

    gradients: Floats
    """(n, 3, 2) rise per metre east and north, at each pick."""
    base_level: Floats | None
    """The ground at the base, or None to measure from the level where the shadow ends."""
    base_gradient: Floats
    tilt_error: Floats
    """One sigma of the mean gradient across the object and its shadow."""


@dataclass(frozen=True)
class Errors:
    """One sigma of each source."""

    pick_px: float
    elevation_deg: Floats
    """Beyond the sun's disc: refraction, and the doubt in a stated sun."""
    azimuth_deg: float
    view_deg: Floats
    scale: float
    other_suns: Sequence[tuple[Floats, Floats]]
    """Azimuth and apparent elevation one sigma earlier and later, if the time is in doubt."""
    other_cameras: Sequence[Observations] = ()
    """The picks as a frame's camera lays them out with each of its errors."""


@dataclass(frozen=True)
class Estimate:
    height: Floats
    sigma: Floats
    strain: Floats
    """The misfit of the picks, in sigmas of what the stated errors would leave."""


def estimate(seen: Observations, best: Fit, ground: Ground, errors: Errors) -> Estimate:
    def height_of(trial: Fit, tilt: Floats | None = None) -> Floats:
        if ground.base_level is None:
            return trial.top_level - trial.end_level
        level = ground.base_level + dot(ground.base_gradient, trial.base - best.base)
        return trial.top_level - level - (0.0 if tilt is None else dot(tilt, trial.base))

    height = height_of(best)
    variance, slack = (errors.scale * height) ** 2, np.full_like(height, errors.pick_px**2 + 1e-6)
    for weight, changed, tilt in _trials(seen, best, ground, errors):
        trial = fit(changed)
        variance += weight * (height_of(trial, tilt) - height) ** 2
        slack += weight * ((trial.residuals - best.residuals) ** 2).sum(axis=(1, 2))

    # Picks that miss the expected line are at least that imprecise along it, too.
    spare_equations = np.maximum(2 * seen.picked.sum(axis=1) - 3, 1)
    scatter = best.misfit / np.sqrt(spare_equations)
    gain = sum((height_of(fit(nudged)) - height) ** 2 for nudged in _nudges(seen, ground))
    variance += gain * (np.maximum(errors.pick_px, scatter) / _NUDGE_PX) ** 2
    return Estimate(height, np.sqrt(variance), scatter / np.sqrt(slack))


def _trials(
    seen: Observations, best: Fit, ground: Ground, errors: Errors
) -> Iterator[tuple[float, Observations, Floats | None]]:
    """Each source's weight, the observations with it moved, and the tilt it gives the ground."""
    doubt = np.hypot(SUN_DISC_DEG, errors.elevation_deg)
    yield 1.0, replace(seen, apparent_elevation=seen.apparent_elevation + doubt), None
    # The disc is as wide as it is tall, which under a high sun is a large angle of azimuth.
    swing = np.hypot(SUN_DISC_DEG / np.cos(np.radians(seen.apparent_elevation)), errors.azimuth_deg)
    yield 1.0, replace(seen, sun_azimuth=seen.sun_azimuth + np.minimum(swing, 45.0)), None
    for azimuth, elevation in errors.other_suns:
        risen = np.maximum(elevation, _LOWEST_SUN_DEG)
        yield 0.5, replace(seen, sun_azimuth=azimuth, apparent_elevation=risen), None
    for other in errors.other_cameras:
        yield 1.0, replace(other, levels=seen.levels), None
    lean = seen.lean
    lean_error = np.radians(errors.view_deg) * (1 + dot(lean, lean))
    for axis in np.eye(2):
        moved = lean + axis * lean_error[:, None]
        zenith = np.degrees(np.arctan(length(moved)))
        yield 1.0, replace(seen, view_azimuth=azimuth_of(-moved), view_zenith=zenith), None
        tilt = axis * ground.tilt_error[:, None]
        yield 1.0, replace(seen, levels=seen.levels + dot(tilt[:, None], best.places)), tilt


def _nudges(seen: Observations, ground: Ground) -> Iterator[Observations]:
    """The observations with each coordinate of each pick moved a little, along its ground."""
    for role in range(BASE, TIP + 1):
        if not seen.picked[:, role].any():
            continue
        for step in np.eye(2) * _NUDGE_PX:
            pixels, levels = seen.pixels.copy(), seen.levels.copy()
            pixels[:, role] += step
            levels[:, role] += rise_to(seen, ground.gradients[:, role], step, role)
            yield replace(seen, pixels=pixels, levels=levels)


def rise_to(seen: Observations, gradient: Floats, pixels: Floats, role: int) -> Floats:
    """How much higher a plane is where it appears some pixels away."""
    facing = 1 + dot(gradient, seen.ground_shifts[:, role])
    # A slope seen edge-on would take the rise to infinity.
    return np.asarray(dot(gradient, to_metres(seen.axes, pixels)) / np.maximum(facing, 0.1))
