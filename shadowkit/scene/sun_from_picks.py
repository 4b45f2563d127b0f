"""Finding the sun from the shadows themselves, for scenes that have no time of day."""

import copy
import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import solar
from ..camera.base import dot, lean_per_metre, length
from ..camera.frame import HEADING_ERROR_DEG
from ..camera.grid import PictureCamera
from ..core.arrays import Bools, Floats, numbers, wrap_degrees
from ..core.geodesy import azimuth_of, heading, offset
from ..core.tables import Id
from ..errors import InputError, MeasurementError
from ..mensuration.fit import BASE, TIP, TOP
from ..mensuration.picks import Picks
from ..mensuration.verdicts import Verdicts
from ..solar.zones import format_utc
from .ground import Slope
from .lighting import Lighting, Place
from .locate_picks import locate
from .site import Site, View
from .sun_check import contradiction
from .sun_from_date import Days, DaySun, suns_at

REFERENCE = "--reference"
_GRID_NORTH_ERROR_DEG, _TYPED_NORTH_ERROR_DEG = 0.1, 1.0
_MOST_TIME_ERROR_S = 3600
_FEWEST_TO_OUTVOTE = 3
_MOST_NAMED = 5
REFERENCE_ERROR = 0.01  # of the known height


def time_from_shadow(
    site: Site, lighting: Lighting, picks: Picks, days: Days, pick_error: float
) -> Lighting:
    """The lighting at the one time of day when shadows point as the picks do."""
    lines, pixels, places, _, reasons = _lines(site, picks, BASE)
    rows = np.flatnonzero(np.isfinite(lines[:, 0]) & (pixels > 0))
    if not rows.size:
        raise MeasurementError(
            next(filter(None, reasons), "--time-from-shadow needs a pick from base to tip")
        )
    bearings, ids = azimuth_of(-lines[rows]), [picks.ids[row] for row in rows]
    errors = np.hypot(np.degrees(np.sqrt(2) * pick_error / pixels[rows]), 0.05)
    kept, warnings = _without_strays(bearings, errors, ids)
    azimuth, error = _mean_bearing(bearings[kept], errors[kept])
    error = float(np.hypot(error, north_error_deg(site)))
    lon, lat = places[rows[kept][0]]
    found = time_from_azimuth(lighting, azimuth, error, days, (lon, lat), "the shadows' bearing")
    return replace(found, warnings=(*warnings, *found.warnings))


def north_error_deg(site: Site) -> float:
    if site.frame:
        return HEADING_ERROR_DEG
    typed = isinstance(site.camera, PictureCamera)
    return _TYPED_NORTH_ERROR_DEG if typed else _GRID_NORTH_ERROR_DEG


def time_from_azimuth(
    old: Lighting, azimuth: float, error_deg: float, days: Days, place: Place, origin: str
) -> Lighting:
    """The lighting at the one time of day when the sun has this azimuth."""
    options = old.options
    suns = suns_at(azimuth, error_deg, days, *place, model=options.model, tz=options.tz)
    sun = _only_sun(suns, days, azimuth)
    found = Lighting(
        options=options,
        time=sun.time,
        time_source=f"from {origin}, ± {sun.time_error_s / 60:.1f} min",
        time_error_s=sun.time_error_s,
        lack=old.lack,
        is_from_shadows=True,
        source=f"{options.model} model",
        warnings=tuple(_against_file(old.time, sun, days)),
    )
    if days.count == 1:
        return found
    # No one instant stands for many days, so the angles are stated, each with its own error.
    return replace(
        found,
        time_source=f"{found.time_source}, on the middle day of {days}",
        source=f"{found.source}, the mean over {days}",
        azimuth=azimuth,
        elevation=sun.elevation,
        stated_at=place,
        azimuth_error_deg=error_deg,
        elevation_error_deg=sun.elevation_error_deg,
        warnings=(*found.warnings, _vague_date(sun, days)),
    )


def _only_sun(suns: list[DaySun], days: Days, azimuth: float) -> DaySun:
    what = f"{'on' if days.count == 1 else 'in'} {days}, a sun at azimuth {azimuth % 360:.0f}°"
    if not suns:
        raise MeasurementError(
            f"{what} is never above the horizon. Check --date, and that the line is not reversed"
        )
    if len(suns) > 1:
        both = " and ".join(format_utc(sun.time) for sun in suns)
        raise MeasurementError(
            f"{what} fits two times, {both}, which give different heights. "
            "Choose one with --time, or use --reference"
        )
    if days.count == 1 and suns[0].time_error_s > _MOST_TIME_ERROR_S:
        raise MeasurementError(
            f"{what} fits several hours of the day. Pick longer shadows, or use --reference"
        )
    return suns[0]


def _vague_date(sun: DaySun, days: Days) -> str:
    share = 2 * np.radians(sun.elevation_error_deg) / np.sin(np.radians(2 * sun.elevation))
    return (
        f"--date {days} spans {days.count} days, which leaves the sun's elevation at "
        f"{sun.elevation:.1f}° ± {sun.elevation_error_deg:.1f}°. Sigma allows for it, as about "
        f"{share:.0%} of each height. Give the day if you know it, or use --reference"
    )


def _against_file(known: dt.datetime | None, sun: DaySun, days: Days) -> Iterator[str]:
    if known is None:
        return
    gap = known - sun.time
    first, last = (days.first - days.middle).days, (days.last - days.middle).days
    gap -= dt.timedelta(days=min(max(round(gap / dt.timedelta(days=1)), first), last))
    if abs(gap.total_seconds()) > 3 * sun.time_error_s + 60:
        yield f"the file's own time is {format_utc(known)}, not the one found. Check --date"


def _mean_bearing(bearings: Floats, errors: Floats) -> tuple[float, float]:
    """The weighted mean, and one sigma of it."""
    weights = errors**-2
    mean = float(azimuth_of((heading(bearings) * weights[:, None]).sum(axis=0)))
    misses = wrap_degrees(bearings - mean)
    scatter = np.sqrt((weights * misses**2).sum() / max(len(bearings) - 1, 1))
    return mean, float(max(scatter, 1.0) / np.sqrt(weights.sum()))


def _without_strays(bearings: Floats, errors: Floats, ids: list[Id]) -> tuple[Bools, list[str]]:
    """Which picks to find the time from, and a warning that names the others."""
    allowed = 5 * errors + 10
    if (np.abs(wrap_degrees(bearings - _mean_bearing(bearings, errors)[0])) <= allowed).all():
        return np.ones(len(ids), dtype=np.bool_), []
    # A long stray drags the weighted mean to itself, so each pick has one vote here.
    rough = _mean_bearing(bearings, np.ones_like(errors))[0]
    middle = bearings[np.argsort(wrap_degrees(bearings - rough))[len(ids) // 2]]
    misses = np.abs(wrap_degrees(bearings - middle))
    kept = misses <= allowed
    if kept.all():
        return kept, []
    strays = [f"pick {ids[row]} by {misses[row]:.0f}°" for row in np.flatnonzero(~kept)]
    named = ", ".join(strays[:_MOST_NAMED])
    if len(strays) > _MOST_NAMED:
        named += f", and {len(strays) - _MOST_NAMED} more"
    advice = "Check that each runs from a base to its shadow's tip"
    if kept.sum() < max(_FEWEST_TO_OUTVOTE, 2 * len(strays)):
        raise MeasurementError(
            f"no one time fits the picks. These miss the direction of pick "
            f"{ids[misses.argmin()]}: {named}. {advice}"
        )
    return kept, [
        f"the time is from the {kept.sum()} picks that agree. Left out, for missing their "
        f"direction: {named}. {advice}"
    ]


def calibrate(
    site: Site,
    lighting: Lighting,
    picks: Picks,
    heights: ArrayLike,
    slope: Slope | None,
    pick_error: float,
) -> tuple[Site, Lighting]:
    """The site and lighting under which the reference objects have their known heights."""
    known, role = known_heights(picks, heights), BASE if picks.picked[:, BASE].all() else TOP
    if role == TOP and (site.dem or slope):
        raise InputError("on uneven ground a --reference must start at the base. Drop --from top")
    if role == TOP and site.frame_scale_error and not site.frame:
        raise InputError(
            "lean varies across a raw frame, so without its camera --reference must start at the "
            "base"
        )
    unscaled = site.camera is None
    site = _with_nominal_scale(site, picks, role, known) if unscaled else _with_exact_scale(site)
    lines, pixels, places, rises, reasons = _lines(site, picks, role)
    if not (pixels > 0).all() or np.isnan(rises).any():
        cause = next(filter(None, reasons), "it needs a tip apart from its first point, on the DEM")
        raise MeasurementError(f"--reference: {cause}")
    if slope:
        rises = dot(slope.gradient(azimuth_of(-lines)), lines)
    if role == TOP and site.frame:  # each top has a lean of its own
        leans = lean_per_metre(*site.view_at(places[:, 0], places[:, 1], np.array(site.level_m)))
        lines, role = lines + leans * known[:, None], BASE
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


def known_heights(picks: Picks, heights: ArrayLike) -> Floats:
    known = numbers(heights, "the height of --reference", 1e-3).ravel()
    if len(known) != len(picks) or not len(known) or np.isnan(known).any():
        raise InputError("each --reference needs a height")
    return known


def _reach(
    lines: Floats, pixels: Floats, heights: Floats, pick_error: float
) -> tuple[Floats, float]:
    """The line's metres per metre of height, and one sigma of it as a fraction."""
    if (heights <= 0).any():
        raise MeasurementError("the ground at the --reference's tip is above its top. Check both")
    reach = (lines * heights[:, None]).sum(axis=0) / (heights**2).sum()
    scatter = length(lines - reach * heights[:, None]) / length(lines)
    picking = np.sqrt(2) * pick_error / np.sqrt((pixels**2).sum())
    return reach, float(np.hypot(max(picking, np.sqrt(np.mean(scatter**2))), REFERENCE_ERROR))


def _lighting_for(reach: Floats, error: float, old: Lighting, nominal: bool) -> Lighting:
    size = float(length(reach))
    elevation = apparent = float(np.degrees(np.arctan2(1, size)))
    air: dict[str, Any] = {
        "pressure_hpa": old.pressure_hpa,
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


def _with_exact_scale(site: Site) -> Site:
    """An error in a picture's scale is the reference's too, and cancels."""
    if not isinstance(site.camera, PictureCamera):
        return site
    camera = copy.copy(site.camera)
    camera.scale_error = site.frame_scale_error
    return replace(site, camera=camera)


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
