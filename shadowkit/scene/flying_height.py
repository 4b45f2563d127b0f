"""A frame's height above the ground: from its tags, a DEM, or something of known size in it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..camera.frame import FrameCamera
from ..camera.geoid import coarse_height_m
from ..camera.terrain import Dem
from ..core.arrays import Floats
from ..core.geodesy import move
from ..metadata.record import FrameTags
from .ground import default_dem_error_m
from .options import SceneOptions

_TAKEOFF_WARNING = (
    "the flying height counts from the take-off point, and every height scales with it. If the "
    "shadow's ground is higher or lower, give --flying-height, --dem or --reference"
)
_LOWEST_M = 1.0  # a drone that is less far above its take-off point has flown downhill
# One sigma of a flying height, in metres and as a share of it. A barometer is good to half a metre;
# the rest is ground that only looks level with the take-off point.
_TYPED_ERROR, _TAKEOFF_ERROR = (0.2, 0.01), (1.0, 0.02)
_ALTITUDE_ERROR_M = 10.0  # above sea level, without RTK: the weather moves a barometer
_RTK_ERROR_M = 0.5  # mostly that of the geoid
_TAKEOFF_REACH_M = 500.0  # a pilot keeps the drone in sight
_ROUNDS = 30  # of fitting: level ground needs one, and a DEM a few
_SETTLED = 1e-5


@dataclass(frozen=True)
class FlyingHeight:
    metres: float
    error_m: float
    source: str
    warnings: tuple[str, ...] = ()


def flying_height(
    tags: FrameTags,
    options: SceneOptions,
    place: tuple[float, float],
    level_m: float,
    dem: Dem | None,
) -> FlyingHeight | None:
    if (typed := options.flying_height) is not None:
        return FlyingHeight(typed, _error_m(typed, _TYPED_ERROR), "--flying-height")
    relative, altitude, found = tags.above_takeoff_m, tags.altitude_m, None
    if dem:
        found = _over_dem(tags, place, level_m, dem)
    elif relative is not None and relative >= _LOWEST_M:
        error = _error_m(relative, _TAKEOFF_ERROR)
        found = FlyingHeight(relative, error, "its tags", (_TAKEOFF_WARNING,))
    elif altitude is not None and options.ground_elevation is not None:
        found = _from_altitude(altitude - level_m, tags, "--ground-elevation")
    return found if found and found.metres >= _LOWEST_M else None


def _error_m(height_m: float, error: tuple[float, float]) -> float:
    return float(np.hypot(error[0], error[1] * height_m))


def _from_altitude(metres: float, tags: FrameTags, ground: str) -> FlyingHeight:
    source = f"its altitude and {ground}"
    if tags.is_rtk:
        warning = f"its RTK altitude is above the ellipsoid, and {ground} must be so too"
        return FlyingHeight(metres, _RTK_ERROR_M, source, (warning,))
    warning = (
        f"the flying height is from an altitude above sea level, which sigma takes to be "
        f"± {_ALTITUDE_ERROR_M:g} m. --flying-height or --reference would do better"
    )
    return FlyingHeight(metres, _ALTITUDE_ERROR_M, source, (warning,))


def _over_dem(
    tags: FrameTags, place: tuple[float, float], level_m: float, dem: Dem
) -> FlyingHeight | None:
    """The tags do not say where the drone took off, only at what altitude, and that roughly."""
    relative, dem_error_m = tags.above_takeoff_m, default_dem_error_m(dem)
    by_altitude = None
    if tags.altitude_m is not None:
        geoid_m = float(coarse_height_m(*place)) * (dem.is_ellipsoidal - tags.is_rtk)
        by_altitude = _from_altitude(tags.altitude_m + geoid_m - level_m, tags, "--dem")
        if tags.is_rtk:
            error = float(np.hypot(by_altitude.error_m, dem_error_m))
            by_altitude = replace(by_altitude, error_m=error, warnings=())
    if relative is None or (tags.is_rtk and dem.datum and by_altitude):
        return by_altitude
    rises = _heights_around(place, dem, level_m) - level_m
    usual_m = _error_m(relative, _TAKEOFF_ERROR)
    spread_m = float(np.hypot(np.sqrt(np.mean(rises**2)), usual_m))
    takeoff = by_altitude.metres - relative if by_altitude else np.nan
    if by_altitude and rises.min() - dem_error_m <= takeoff <= rises.max() + dem_error_m:
        warning = (
            f"the flying height counts from the take-off point, which its altitude puts "
            f"{takeoff:+.1f} m from the DEM under the drone. If that is wrong, give "
            "--flying-height or --reference"
        )
        error = min(by_altitude.error_m, spread_m)
        return replace(by_altitude, error_m=error, warnings=(warning,))
    warning = (
        "the flying height counts from the take-off point, which is taken to be level with the "
        "DEM under the drone"
    )
    if by_altitude:
        warning += f" (its altitude would put that {takeoff:+.0f} m away, like no ground near by)"
    warning += ". If that is wrong, give --flying-height or --reference"
    return FlyingHeight(relative, spread_m, "its tags and --dem", (warning,))


def _heights_around(place: tuple[float, float], dem: Dem, level_m: float) -> Floats:
    """Where the drone may have taken off, sampled more densely near by, where that is likelier."""
    reach, turn = np.meshgrid(np.linspace(0, 1, 16) ** 2, np.linspace(0, 2 * np.pi, 24))
    east, north = _TAKEOFF_REACH_M * reach * np.array([np.sin(turn), np.cos(turn)])
    heights = dem.heights(*move(*place, east, north))
    return np.append(heights[np.isfinite(heights)], level_m)


def fitted_to(
    camera: FrameCamera, shortfall: Callable[[FrameCamera], float], error: float, source: str
) -> FrameCamera:
    """The camera at the height where the thing measures right.

    ``shortfall`` is its known size over the one that a camera gives, and ``error`` one sigma of
    that. Each variant is fitted too, so that what the known size cancels leaves sigma.
    """

    def fitted(trial: FrameCamera) -> FrameCamera:
        trial = replace(trial, fitted_variants=())
        for _ in range(_ROUNDS):
            if not np.abs((ratio := shortfall(trial)) - 1) > _SETTLED:
                break
            trial = replace(trial, flying_height_m=trial.flying_height_m * ratio)
        return trial

    best = fitted(camera)
    error_m = error * best.flying_height_m
    best = replace(best, flying_height_error_m=error_m, flying_height_source=source)
    higher, *others = replace(best, fitted_variants=None).variants()
    return replace(best, fitted_variants=(higher, *map(fitted, others)))
