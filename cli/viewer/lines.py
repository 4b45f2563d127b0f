"""Where a pick's second point belongs, and the pick that stands for a known height."""

from collections.abc import Callable

import numpy as np
import shapely
from numpy.typing import NDArray

from shadowkit import InputError, Measurements, Scene
from shadowkit.camera import lean_per_metre, shadow_per_metre, to_pixels

from .marks import Mark, Points

Measure = Callable[[list[Mark]], Measurements]
# A roof's corner is always in view, and its foot often is not.
_METHODS = (("top", "tip"), ("base", "tip"), ("base", "top"))
_MOST_CORNERS, _ROUNDS, _CLOSE_M = 12, 6, 0.02


def guide(scene: Scene, points: Points) -> list[float] | None:
    """Pixels from the first point to the second, for each metre of height."""
    first, *_, last = points
    if scene.site.camera is None:
        return None
    step = _step(scene, points[first], first, last)
    return list(step.tolist()) if np.isfinite(step).all() and step.any() else None


def base_of(scene: Scene, points: Points, height_m: float) -> list[float] | None:
    """Where a pick stands on the ground, if that is known."""
    if "base" in points:
        return points["base"]
    base = points["top"] + height_m * _step(scene, points["top"], "top", "base")
    return list(base.tolist()) if np.isfinite(base).all() else None


def line_for(scene: Scene, foot: shapely.Geometry, height_m: float, measure: Measure) -> Points:
    """A pick that measures this height, at the corner whose shadow reaches farthest, if any."""
    corners = np.unique(shapely.get_coordinates(foot.convex_hull), axis=0)
    middle = corners.mean(axis=0).tolist()
    away = np.nan_to_num(_step(scene, middle, "base", "tip"))
    corners = corners[np.argsort(-corners @ away)[:_MOST_CORNERS]]
    for first, last in _METHODS:
        starts = corners + height_m * _step(scene, middle, "base", first)
        steps = np.tile(height_m * _step(scene, middle, first, last), (len(starts), 1))
        if not np.isfinite(starts + steps).all():
            continue
        for _ in range(_ROUNDS):  # sloping ground makes a shadow longer or shorter
            ends = np.stack([starts, starts + steps], axis=1).round(4).tolist()
            marks = [Mark(n, {first: start, last: end}) for n, (start, end) in enumerate(ends)]
            heights = measure(marks).height_m
            steps *= np.nan_to_num(height_m / heights, nan=1.0)[:, None]
        if (close := np.abs(heights - height_m) < _CLOSE_M).any():
            return marks[int(close.argmax())].points
    return {}


def length_for(height_m: float, measure: Measure) -> float:
    """The length of shadow that measures this height."""
    length_m = height_m
    for _ in range(_ROUNDS):
        [found] = measure([Mark("", {}, length_m=length_m)])
        if found.reason:
            raise InputError(found.reason)
        length_m *= height_m / found.height_m
    return round(length_m, 4)


def _step(scene: Scene, pixel: list[float], first: str, last: str) -> NDArray[np.float64]:
    site, level = scene.site, np.array(scene.site.center_level_m)
    assert site.camera is not None
    lon, lat = site.camera.to_ground(np.array(pixel), level)
    sun = scene.lighting.at(lon, lat, level)
    rates = {
        "base": np.zeros(2),
        "top": lean_per_metre(*site.lean_at(lon, lat, level)[:2]),
        "tip": shadow_per_metre(
            sun.azimuth, sun.apparent_elevation if sun.apparent_elevation > 0 else np.nan
        ),
    }
    return to_pixels(site.camera.ground_axes(lon, lat, level), rates[last] - rates[first])
