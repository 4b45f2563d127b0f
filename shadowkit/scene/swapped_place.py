"""Noticing a longitude and a latitude that were typed in each other's place."""

import copy
from dataclasses import replace

import numpy as np

from ..camera.grid import PictureCamera
from ..core.arrays import Bools, Floats
from ..mensuration.fit import TIP
from ..mensuration.picks import Picks
from ..mensuration.results import Measurements, flagged, on_line, refused
from ..mensuration.verdicts import STRAY_DEG
from .lighting import Lighting, Place
from .measure_picks import Survey
from .options import TYPED_PLACE
from .site import Site
from .sun_from_date import Days, suns_at

FLAG = "check-place"
# A swap moves Europe to the tropics, whose high sun makes every height several times too great.
_HIGH_SUN_DEG, _MUCH_LOWER_DEG = 70.0, 15.0


def swapped_place(site: Site) -> Place | None:
    """The place that may have been meant, if one was typed."""
    if site.center_source != TYPED_PLACE or site.center is None or site.dem or site.frame:
        return None
    lon, lat = site.center
    return (lat, lon) if abs(lon) <= 90 else None


def with_place_checked(survey: Survey, picks: Picks, results: Measurements) -> Measurements:
    """Refuse lines that fit only the other place's sun, and flag those that cannot tell."""
    lighting, other = survey.lighting, swapped_place(survey.site)
    if other is None or not (lighting.is_computed or lighting.place_in_doubt):
        return results
    doubtful = np.full(len(results), lighting.place_in_doubt)
    wrong = np.zeros(len(results), dtype=bool)
    if lighting.is_computed and not lighting.is_from_shadows:
        is_lower = _is_much_lower(lighting.at(*other, 0.0).elevation, results.sun_elevation)
        fits_here = on_line(results) & picks.picked[:, TIP]
        fits_there = _fits_at(other, survey, picks, picks.picked[:, TIP] & (is_lower | ~fits_here))
        # One stray among many that fit here says nothing of the place.
        only_there = fits_there & ~fits_here & (fits_there.sum() > fits_here.sum())
        wrong = only_there & ~(np.abs(results.bearing_error_deg) < STRAY_DEG)
        is_unchecked = np.isfinite(picks.lengths) | picks.seeking
        is_high = results.sun_elevation > _HIGH_SUN_DEG
        doubtful = only_there | (is_lower & (fits_there | (is_unchecked & is_high)))
    reason = (
        "the line does not fit the sun here, but does with longitude and latitude swapped. "
        f"Give --lon {other[0]:.7g} --lat {other[1]:.7g}, or check the time and the points"
    )
    return flagged(refused(results, wrong, reason), doubtful, FLAG)


def with_place_doubted(site: Site, found: Lighting, days: Days) -> Lighting:
    """A time from the shadows fits them at any place, so only a very high sun shows a swap."""
    if (other := swapped_place(site)) is None or site.center is None:
        return found
    sun = found.at(*site.center, 0.0)
    others = suns_at(sun.azimuth, 1.0, days, *other) if sun.elevation > _HIGH_SUN_DEG else []
    if not (others and _is_much_lower(others[0].elevation, sun.elevation)):
        return found
    warning = (
        f"the shadows put the sun at {sun.elevation:.0f}°. If longitude and latitude are swapped, "
        f"it is at {others[0].elevation:.0f}°: give --lon {other[0]:.7g} --lat {other[1]:.7g}"
    )
    return replace(found, place_in_doubt=True, warnings=(*found.warnings, warning))


def _is_much_lower(other: float, elevation: Floats | float) -> Bools:
    return np.asarray((other > 0) & (other < elevation - _MUCH_LOWER_DEG))


def _fits_at(place: Place, survey: Survey, picks: Picks, wanted: Bools) -> Bools:
    """Which lines fit the sun at another place. They are measured only if any is wanted."""
    if not (isinstance(survey.site.camera, PictureCamera) and wanted.any()):
        return np.zeros_like(wanted)
    camera = copy.copy(survey.site.camera)
    camera.center = place
    site = replace(survey.site, center=place, camera=camera)
    return on_line(replace(survey, site=site).measure(picks)) & picks.picked[:, TIP]
