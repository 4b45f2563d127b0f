"""The ground around picked objects: level, a stated slope, or a DEM."""

from dataclasses import dataclass, replace

import numpy as np

from ..camera.base import Camera, dot, length, to_metres
from ..camera.terrain import Dem
from ..core.arrays import Floats, number
from ..core.geodesy import heading, move
from ..errors import InputError
from ..mensuration.fit import BASE, TIP, TOP, Fit, Observations, fit, picked_line
from ..mensuration.uncertainty import Ground, rise_to
from ..mensuration.verdicts import Verdicts

# Ground taken as level, or given a slope, is this far from it.
TILT_ERROR = float(np.tan(np.radians(1.0)))
NEVER_LANDS = "the ground falls as fast as the sun's rays, so the shadow never lands. Check --slope"
_STEEP = float(np.tan(np.radians(30.0)))


@dataclass(frozen=True)
class Slope:
    degrees: float
    aspect: float | None

    @staticmethod
    def checked(degrees: float | None, aspect: float | None, dem: Dem | None) -> "Slope | None":
        if degrees is None:
            if aspect is not None:
                raise InputError("--aspect is the direction of a slope. Give --slope too")
            return None
        if dem:
            raise InputError("--dem and --slope both describe the ground. Give one")
        if aspect is None:
            return Slope(number(degrees, "--slope", -60, 60), None)
        return Slope(number(degrees, "--slope", 0, 60), number(aspect, "--aspect", -360, 360))

    def gradient(self, sun_azimuth: Floats) -> Floats:
        """Rise per metre east and north. With no aspect, the ground rises along the shadow."""
        downhill = sun_azimuth if self.aspect is None else np.full_like(sun_azimuth, self.aspect)
        return np.asarray(-heading(downhill) * np.tan(np.radians(self.degrees)))


@dataclass(frozen=True)
class DemSamples:
    """The DEM where each pick sees it: (n, 3) heights and (n, 3, 2) gradients."""

    heights: Floats
    gradients: Floats


def on_level(seen: Observations, *, from_base: bool) -> tuple[Observations, Fit, Ground]:
    """A tilt changes a height above the base, but hardly one above the shadow's tip."""
    count = len(seen.pixels)
    level = np.zeros(count) if from_base else None
    ground = Ground(
        np.zeros((count, 3, 2)), level, np.zeros((count, 2)), np.full(count, TILT_ERROR)
    )
    return seen, fit(seen), ground


def on_slope(
    seen: Observations, slope: Slope, verdicts: Verdicts
) -> tuple[Observations, Fit, Ground]:
    gradient = slope.gradient(seen.sun_azimuth)
    verdicts.refuse(
        np.isnan(gradient[:, 0]),
        "--slope runs along the shadow, and the sun is unknown. Give --aspect or --time",
    )
    verdicts.refuse(1 + dot(gradient, seen.shadow) < 0.02, NEVER_LANDS)
    verdicts.refuse(
        1 + dot(gradient, seen.lean) < 0.1,
        "the sensor cannot see ground that falls away so steeply. Check --slope",
    )
    rises = [rise_to(seen, gradient, seen.pixels[:, role], role) for role in (BASE, TOP, TIP)]
    seen = replace(seen, levels=np.nan_to_num(np.stack(rises, axis=1)))
    best, tilt_error = fit(seen), TILT_ERROR * (1 + dot(gradient, gradient))
    gradients = np.repeat(gradient[:, None], 3, axis=1)
    return seen, best, Ground(gradients, dot(gradient, best.base), gradient, tilt_error)


def sample_dem(dem: Dem, camera: Camera, pixels: Floats, verdicts: Verdicts) -> DemSamples:
    needed = np.isfinite(pixels[..., 0])
    needed[:, TOP] &= not camera.relief  # an unrectified top is drawn without regard to the ground
    heights, gradients = np.full(needed.shape, np.nan), np.zeros_like(pixels)
    lon, lat, heights[needed] = dem.intersect(camera, pixels[needed])
    gradients[needed] = dem.gradients(lon, lat)
    verdicts.refuse((needed & np.isnan(heights)).any(axis=1), _no_height(dem))
    verdicts.flag(np.asarray(dem.is_zero(heights).any(axis=1)), "zero-ground")
    return DemSamples(heights, gradients)


def on_dem(
    seen: Observations,
    dem: Dem,
    samples: DemSamples,
    origin: tuple[Floats, Floats, Floats],
    error_m: float | None,
    verdicts: Verdicts,
) -> tuple[Observations, Fit, Ground]:
    lon, lat, level = origin
    seen = replace(seen, levels=np.nan_to_num(samples.heights - level[:, None]))
    best = fit(seen)
    base = move(lon, lat, best.base[:, 0], best.base[:, 1])
    base_level, base_gradient = dem.heights(*base) - level, dem.gradients(*base)
    verdicts.refuse(np.isnan(base_level) & np.isfinite(best.base[:, 0]), _no_height(dem))
    steepest = np.maximum(length(samples.gradients).max(axis=1), length(base_gradient))
    verdicts.flag(steepest > _STEEP, "steep-ground")
    end = np.where(seen.picked[:, TIP, None], best.places[:, TIP], best.places[:, TOP])
    # Within a cell or two, a DEM's errors are shared, and show as a tilt.
    reach = np.hypot(length(end - best.base), 2 * dem.cell_m)
    tilt_error = (default_dem_error_m(dem) if error_m is None else error_m) / reach
    return seen, best, Ground(samples.gradients, base_level, base_gradient, tilt_error)


def default_dem_error_m(dem: Dem) -> float:
    """One sigma of a height difference: 0.2 m for lidar, 2 m for a 30 m global model."""
    return float(np.clip(dem.cell_m / 15, 0.2, 5.0))


def line_azimuths(axes: Floats, pixels: Floats) -> Floats:
    """The direction in which each picked line runs on the ground."""
    east, north = to_metres(axes, picked_line(pixels, np.isfinite(pixels[..., 0]))).T
    return np.asarray(np.degrees(np.arctan2(east, north)))


def _no_height(dem: Dem) -> str:
    return f"{dem.name} has no height here. Give a --dem that covers the object and its shadow"
