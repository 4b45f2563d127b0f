"""Finding the sun from the shadows themselves, for scenes that have no time of day."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import solar
from ..camera.base import dot, lean_per_metre, length
from ..camera.grid import PictureCamera
from ..core.arrays import Floats, numbers, wrap_degrees
from ..core.geodesy import azimuth_of, offset
from ..errors import InputError, MeasurementError
from ..mensuration.fit import BASE, TIP, TOP
from ..mensuration.picks import Picks
from ..mensuration.verdicts import LOWEST_SUN_DEG, Verdicts
from ..solar.days import as_instants, in_zone, mean_solar_time, nautical_zone
from ..solar.zones import format_utc, parse_zone
from .ground import Slope
from .lighting import Lighting
from .locate_picks import locate
from .site import Site, View
from .sun_check import contradiction

REFERENCE = "--reference"
_STEP_S = 5
_GRID_NORTH_ERROR_DEG, _TYPED_NORTH_ERROR_DEG = 0.1, 1.0
_MOST_TIME_ERROR_S = 3600
_REFERENCE_ERROR = 0.01  # of the known height


def time_from_shadow(
    site: Site, lighting: Lighting, picks: Picks, day: dt.date, pick_error: float
) -> Lighting:
    """The lighting at the one time of the day when shadows point as the picks do."""
    lines, pixels, places, _, reasons = _lines(site, picks, BASE)
    usable = np.isfinite(lines[:, 0]) & (pixels > 0)
    if not usable.any():
        raise MeasurementError(
            next(filter(None, reasons), "--time-from-shadow needs a pick from base to tip")
        )
    azimuth, error = _sun_azimuth(lines[usable], pixels[usable], pick_error)
    typed = isinstance(site.camera, PictureCamera)
    error = float(np.hypot(error, _TYPED_NORTH_ERROR_DEG if typed else _GRID_NORTH_ERROR_DEG))
    (lon, lat), tz = places[usable][0], lighting.options.tz
    noon = mean_solar_time(day, dt.time(12), lon, parse_zone(tz) if tz else nautical_zone(lon))
    seconds = noon + np.arange(-43_200, 43_200, _STEP_S)
    sun = solar.position(as_instants(seconds), lon=lon, lat=lat, model=lighting.options.model)
    misses = np.where(sun.elevation > LOWEST_SUN_DEG, wrap_degrees(sun.azimuth - azimuth), np.nan)
    best, error_s = _only_fit(seconds, misses / error, f"on {day}, a sun at azimuth {azimuth:.0f}°")
    return Lighting(
        options=lighting.options,
        time=in_zone(best, dt.UTC),
        time_source=f"from the shadows' bearing, ± {error_s / 60:.1f} min",
        time_error_s=error_s,
        lack=lighting.lack,
        source=f"{lighting.options.model} model",
        warnings=tuple(_against_file(lighting.time, best, error_s)),
    )


def _against_file(known: dt.datetime | None, found_s: int, error_s: float) -> Iterator[str]:
    if known and abs(known.timestamp() - found_s) > 3 * error_s + 60:
        yield f"the file's own time is {format_utc(known)}, not the one found. Check --date"


def _sun_azimuth(lines: Floats, pixels: Floats, pick_error: float) -> tuple[float, float]:
    """The mean of the lines' bearings toward the sun, and one sigma of it."""
    errors = np.hypot(np.degrees(np.sqrt(2) * pick_error / pixels), 0.05)
    weights = errors**-2
    mean = float(azimuth_of(-(lines * (weights / length(lines))[:, None]).sum(axis=0)))
    misses = wrap_degrees(azimuth_of(-lines) - mean)
    if (np.abs(misses) > 5 * errors + 10).any():
        raise MeasurementError(
            f"the picks point up to {np.abs(misses).max():.0f}° from their mean, so no one time "
            "fits them. Check that each runs from a base to its shadow's tip"
        )
    scatter = np.sqrt((weights * misses**2).sum() / max(len(lines) - 1, 1))
    return mean, float(max(scatter, 1.0) / np.sqrt(weights.sum()))


def _only_fit(seconds: np.ndarray, sigmas: Floats, what: str) -> tuple[int, float]:
    fits = np.flatnonzero(np.abs(sigmas) <= 3)
    if not fits.size:
        raise MeasurementError(
            f"{what} is never above the horizon. Check --date, and that the line is not reversed"
        )
    times: list[int] = []
    for run in np.split(fits, np.flatnonzero(np.diff(fits) > 1) + 1):
        # In the tropics the azimuth turns back, and can pass the same value twice in one run.
        crossings = run[:-1][np.diff(sigmas[run] > 0)]
        times += crossings.tolist() or [int(run[np.abs(sigmas[run]).argmin()])]
    if len(times) > 1:
        both = " and ".join(format_utc(in_zone(seconds[at], dt.UTC)) for at in times)
        raise MeasurementError(
            f"{what} fits two times, {both}, which give different heights. "
            "Choose one with --time, or use --reference"
        )
    # A third of the way to the farther end of what fits; the azimuth need not move evenly.
    best = int(seconds[times[0]])
    error_s = max(float(np.abs(seconds[fits] - best).max()) / 3, _STEP_S)
    if error_s > _MOST_TIME_ERROR_S:
        raise MeasurementError(
            f"{what} fits {fits.size * _STEP_S / 3600:.0f} hours of the day. "
            "Pick longer shadows, or use --reference"
        )
    return best, error_s


def calibrate(
    site: Site,
    lighting: Lighting,
    picks: Picks,
    heights: ArrayLike,
    slope: Slope | None,
    pick_error: float,
) -> tuple[Site, Lighting]:
    """The site and lighting under which the reference objects have their known heights."""
    known = numbers(heights, "the height of --reference", 1e-3).ravel()
    role = BASE if picks.picked[:, BASE].all() else TOP
    if len(known) != len(picks) or not len(known) or np.isnan(known).any():
        raise InputError("each --reference needs a height")
    if role == TOP and (site.dem or slope):
        raise InputError("on uneven ground a --reference must start at the base. Drop --from top")
    if role == TOP and site.frame_scale_error:
        raise InputError("lean varies across a raw frame, so --reference must start at the base")
    unscaled = site.camera is None
    if unscaled:
        site = _with_nominal_scale(site, picks, role, known)
    lines, pixels, places, rises, reasons = _lines(site, picks, role)
    if not (pixels > 0).all() or np.isnan(rises).any():
        cause = next(filter(None, reasons), "it needs a tip apart from its first point, on the DEM")
        raise MeasurementError(f"--reference: {cause}")
    if slope:
        rises = dot(slope.gradient(azimuth_of(-lines)), lines)
    reach, error = _reach(lines, pixels, known - rises, pick_error)
    nominal = unscaled
    if role == TOP:
        lean = lean_per_metre(
            *site.lean_at(places[0, 0], places[0, 1], np.array(site.center_level_m))[:2]
        )
        nominal = bool(np.isnan(lean).any())
        if nominal:  # the lean is unknown, but it is the same in every top-to-tip line
            site = replace(site, sensor=None, view=View(0.0, 0.0, 0.0, None), tops_only=True)
        reach = reach + np.nan_to_num(lean)
    found = _lighting_for(reach, error * float(length(lines[0]) / known[0]), lighting, nominal)
    if lighting.is_computed and site.center and not nominal:
        implied, computed = (one.at(*site.center, 0.0) for one in (found, lighting))
        allowed = 3 * found.azimuth_error_deg + 0.5
        found = replace(
            found, warnings=tuple(contradiction(implied, computed, allowed, reference=True))
        )
    return site, found


def _reach(
    lines: Floats, pixels: Floats, heights: Floats, pick_error: float
) -> tuple[Floats, float]:
    """The line's metres per metre of height, and one sigma of it as a fraction."""
    if (heights <= 0).any():
        raise MeasurementError("the ground at the --reference's tip is above its top. Check both")
    reach = (lines * heights[:, None]).sum(axis=0) / (heights**2).sum()
    scatter = length(lines - reach * heights[:, None]) / length(lines)
    picking = np.sqrt(2) * pick_error / np.sqrt((pixels**2).sum())
    return reach, float(np.hypot(max(picking, np.sqrt(np.mean(scatter**2))), _REFERENCE_ERROR))


def _lighting_for(reach: Floats, error: float, old: Lighting, nominal: bool) -> Lighting:
    size = float(length(reach))
    elevation = apparent = float(np.degrees(np.arctan2(1, size)))
    air: dict[str, Any] = {
        "pressure_hpa": old.options.pressure_hpa,
        "temperature_c": old.options.temperature_c,
    }
    for _ in range(4):  # take off the refraction that measuring will add
        elevation -= solar.apparent_elevation(elevation, **air) - apparent
    return replace(
        old,
        source=REFERENCE,
        azimuth=float(azimuth_of(-reach)),
        elevation=elevation,
        stated_at=None,
        azimuth_error_deg=float(np.degrees(error / size)),
        elevation_error_deg=float(np.degrees(error / (1 + size**2))),
        nominal=nominal,
        warnings=(),
        departures=(),
    )


def _with_nominal_scale(site: Site, picks: Picks, role: int, heights: Floats) -> Site:
    """Heights follow from a ratio, so any scale serves a picture that has none."""
    pixels = float(length(picks.points[0, TIP] - picks.points[0, role]))
    camera = PictureCamera((0.0, 0.0), heights[0] / (pixels if pixels > 0 else 1.0), 0, site.size)
    camera.description = "scaled by --reference"
    camera.scale_error = site.frame_scale_error
    return replace(site, camera=camera, center=None, view=View(None, None, 0.0, None))


def _lines(
    site: Site, picks: Picks, role: int
) -> tuple[Floats, Floats, Floats, Floats, list[str | None]]:
    """From this role to the tip: metres east and north, pixels, start, rise, and any refusal."""
    assert site.camera is not None
    verdicts = Verdicts(picks.problems)
    pixels = locate(site, site.camera, picks, verdicts)[:, [role, TIP]]
    pixels[~verdicts.standing] = np.nan
    lon, lat, level = site.ground_under(site.camera, pixels)
    lines = offset(lon[:, 0], lat[:, 0], lon[:, 1], lat[:, 1])
    starts = np.column_stack([lon[:, 0], lat[:, 0]])
    return (
        lines,
        length(pixels[:, 1] - pixels[:, 0]),
        starts,
        np.diff(level)[:, 0],
        verdicts.reasons,
    )
