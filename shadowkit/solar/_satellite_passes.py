"""What a satellite's passes are worth for measuring, beyond the verdict on their sun."""

from dataclasses import replace

import numpy as np

from ._orbits import STALE_DAYS, Overpass
from ._plan_results import Pass
from .precision import HIDDEN, MOSTLY_HIDDEN, height_precision, share_in_sight

_USUAL_PIXEL_M = 0.5  # by which the best is chosen where none is given


def with_views(
    judged: list[Pass], found: list[Overpass], pixel_size: float | None, object_height: float
) -> list[Pass]:
    if not found:
        return []
    azimuth, zenith, off_nadir, stretch = np.array([one.view for one in found]).T
    sun = np.array([(one.sun_azimuth, one.sun_elevation) for one in judged]).T
    shown, pixel = share_in_sight(sun[0], sun[1], azimuth, zenith), pixel_size or _USUAL_PIXEL_M
    sigmas = height_precision(sun[1], pixel_size=pixel * stretch, object_height=object_height)
    sigmas = sigmas / np.where(shown < HIDDEN, np.nan, shown)
    rated = np.where([one.usable for one in judged], np.nan_to_num(sigmas, nan=np.inf), np.inf)
    passes = []
    for row, (one, overpass) in enumerate(zip(judged, found, strict=True)):
        age_days = (overpass.seconds - overpass.satellite.epoch.timestamp()) / 86_400
        flags = {
            "hidden": shown[row] < HIDDEN,
            "mostly-hidden": HIDDEN <= shown[row] < MOSTLY_HIDDEN,
            "old-elements": abs(age_days) > STALE_DAYS,
        }
        passes.append(
            replace(
                one,
                satellite=overpass.satellite.name,
                off_nadir=float(off_nadir[row]),
                view_azimuth=float(azimuth[row]),
                view_zenith=float(zenith[row]),
                elements_age_days=float(age_days),
                sigma_m=float(sigmas[row]) if pixel_size else None,
                flags=tuple(word for word, applies in flags.items() if applies),
                best=False,
            )
        )
    if np.isfinite(rated.min()):
        passes[rated.argmin()] = replace(passes[rated.argmin()], best=True)
    return passes
