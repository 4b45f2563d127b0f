"""Noticing a longitude and a latitude that were typed in each other's place."""

import copy
from dataclasses import replace

import numpy as np

from ..camera.grid import PictureCamera
from ..core.arrays import Bools, Floats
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
        lower = lighting.at(*other, 0.0).elevation
        unchecked = np.isfinite(picks.lengths) | picks.seeking
        doubtful = unchecked & _is_suspect(results.sun_elevation, lower)
        fits_there = _fits_only_there(survey, picks, results, other)
        wrong = fits_there & ~(np.abs(results.bearing_error_deg) < STRAY_DEG)
        doubtful |= fits_there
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
    if not (others and _is_suspect(sun.elevation, others[0].elevation)):
        return found
    warning = (
        f"the shadows put the sun at {sun.elevation:.0f}°. If longitude and latitude are swapped, "
        f"it is at {others[0].elevation:.0f}°: give --lon {other[0]:.7g} --lat {other[1]:.7g}"
    )
    return replace(found, place_in_doubt=True, warnings=(*found.warnings, warning))


def _is_suspect(elevation: Floats | float, other: float) -> Bools:
    return np.asarray(
        (elevation > _HIGH_SUN_DEG) & (other > 0) & (other < elevation - _MUCH_LOWER_DEG)
    )


def _fits_only_there(survey: Survey, picks: Picks, results: Measurements, other: Place) -> Bools:
    camera, misfits = survey.site.camera, ~on_line(results) & picks.picked.any(axis=1)
    if not (isinstance(camera, PictureCamera) and misfits.any()):
        return np.zeros_like(misfits)
    moved = copy.copy(camera)
    moved.center = other
    site = replace(survey.site, center=other, camera=moved)
    fits = on_line(replace(survey, site=site).measure(picks))
    # One stray among many that fit here says nothing of the place.
    return np.asarray(misfits & fits & (fits.sum() > on_line(results).sum()))
