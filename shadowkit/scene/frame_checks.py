"""Holding a frame's tags against what is picked in it: the heading, and the flying height."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..camera.frame import FrameCamera
from ..core.arrays import wrap_degrees
from ..errors import MeasurementError
from ..mensuration.fit import TIP
from ..mensuration.picks import Picks
from ..mensuration.results import Measurements, flagged, on_line, refused
from ..mensuration.verdicts import STRAY_DEG, TURNED
from .flying_height import fitted_to
from .measure_picks import Survey
from .site import Site
from .sun_from_picks import REFERENCE, REFERENCE_ERROR, known_heights

# A finder can also meet a shadow's end on the sunny side, so few tips must be very sure.
_MANY_TIPS, _VERY_SURE, _MUCH_SURER = 3, 0.9, 0.2
_HEADING_ROUNDS = 8

Measure = Callable[[Survey], Measurements]


def measure_in_frame(survey: Survey, picks: Picks, measure: Measure) -> Measurements:
    """With the heading turned by 180° if the shadows demand it, and named if they fit another."""
    if survey.lighting.is_from_shadows or survey.lighting.source == REFERENCE:
        return measure(survey)  # this sun was found under the heading, and cannot check it
    survey = _facing_lines(survey, picks)
    results, camera = measure(survey), survey.site.frame
    assert camera is not None
    if camera.is_turned:
        return flagged(results, np.isfinite(results.height_m), TURNED)
    if camera.may_turn and picks.seeking.any() and _mean_confidence(results) < _VERY_SURE:
        other = measure(replace(survey, site=survey.site.turned()))
        if _mean_confidence(other) > _mean_confidence(results) + _MUCH_SURER:
            found = picks.seeking & np.isfinite(other.height_m)
            if found.sum() >= _MANY_TIPS or (other.confidence[found] > _VERY_SURE).all():
                return flagged(other, np.isfinite(other.height_m), TURNED)
            reason = (
                "its shadow is clearer on the sun's side, so the frame's yaw tag may be 180° out. "
                f"Pick the tip with --shadow, or give --heading {(camera.heading + 180) % 360:.0f}"
            )
            return refused(results, found, reason)
    return _with_heading_named(survey, picks, results)


def _mean_confidence(results: Measurements) -> float:
    """Of the tips that were sought. One that was not found counts as none."""
    found = np.where(np.isfinite(results.height_m), results.confidence, 0.0)
    return float(found[results.picks.seeking].mean())


def _is_better(other: Measurements, own: Measurements) -> bool:
    gained, lost = on_line(other) & ~on_line(own), on_line(own) & ~on_line(other)
    return bool(gained.sum() > 2 * lost.sum())


def _facing_lines(survey: Survey, picks: Picks) -> Survey:
    camera, is_shadow = survey.site.frame, picks.picked[:, TIP]
    if not (camera and camera.may_turn and is_shadow.any()):
        return survey
    own = survey.measure(picks)
    if on_line(own)[is_shadow].all():
        return replace(survey, site=survey.site.seen_by(replace(camera, may_turn=False)))
    turned = replace(survey, site=survey.site.turned())
    return turned if _is_better(turned.measure(picks), own) else survey


def _with_heading_named(survey: Survey, picks: Picks, results: Measurements) -> Measurements:
    camera, is_shadow = survey.site.frame, picks.picked[:, TIP]
    misses = results.bearing_error_deg
    strays = is_shadow & ~on_line(results) & np.isfinite(misses)
    if camera is None or strays.sum() <= is_shadow.sum() / 2:
        return results
    trial, other = camera, results
    for _ in range(_HEADING_ROUNDS):
        errors = other.bearing_error_deg[strays]
        turn = errors[0] + np.median(wrap_degrees(errors - errors[0]))
        trial = trial.turned_by(-float(np.nan_to_num(turn)))
        other = replace(survey, site=survey.site.seen_by(trial)).measure(picks)
    if not _is_better(other, results):
        return results
    reason = (
        f"the shadow does not fit the camera's heading of {camera.heading % 360:.0f}°. Check "
        "--tz first, since a wrong time looks the same and spoils the heights. If the time, the "
        "points, their order and --from are right, give --heading "
        f"{trial.heading % 360:.0f}"
    )
    far = strays & on_line(other) & (np.abs(misses) > STRAY_DEG)
    return flagged(refused(results, far, reason), strays & ~far, "check-heading")


def with_known_heights(survey: Survey, picks: Picks, heights: ArrayLike) -> Site:
    """The site at the flying height from which the picked objects have their known heights."""
    known, survey = known_heights(picks, heights), _facing_lines(survey, picks)
    site = survey.site

    def measured(camera: FrameCamera) -> Measurements:
        results = replace(survey, site=site.seen_by(camera)).measure(picks)
        if reason := next(filter(None, results.reason), None):
            raise MeasurementError(f"{REFERENCE}: {reason}")
        return results

    assert site.frame is not None
    if not on_line(measured(site.frame)).all():
        raise MeasurementError(
            f"{REFERENCE} does not point away from the sun. Check its points, --from, the time "
            "and --heading"
        )
    first = measured(replace(site.frame, fitted_variants=()))
    weights, ratios = (first.height_m / first.sigma_m) ** 2, known / first.height_m
    scatter = float(np.std(ratios) / np.mean(ratios))
    error = float(np.hypot(max(weights.sum() ** -0.5, scatter), REFERENCE_ERROR))

    def shortfall(camera: FrameCamera) -> float:
        return float(np.average(known / measured(camera).height_m, weights=weights))

    return site.flown_at(fitted_to(site.frame, shortfall, error, REFERENCE))
