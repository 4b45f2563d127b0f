"""What the heights of buildings depend on, besides their outlines.

These are values and not flags, so another spelling of a path or a time changes nothing, and a file
that has changed under the same name does.
"""

from typing import Any

import numpy as np

from shadowkit import Scene
from shadowkit.core import plain

from .finding import Clues

Conditions = dict[str, Any]
"""By the name that the page uses: a list of numbers, or of texts."""
_GROUND_SAMPLES = 12  # each way
_TOLERANCES = {"sun": 0.005, "view": 0.005, "ground": 0.02, "georeferencing": 3e-7}


def conditions_of(scene: Scene, clues: Clues | None) -> Conditions:
    """Of a scene as it was opened, before any sun or view was found."""
    site, options, lighting = scene.site, scene.options, scene.lighting
    if site.camera is None or scene.center is None:
        return {}
    size, level = np.array(site.size, dtype=np.float64), site.center_level_m
    steps = (np.arange(_GROUND_SAMPLES) + 0.5) / _GROUND_SAMPLES
    grid = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2) * size
    is_stated = site.dem is not None or options.ground_elevation is not None
    levels = site.levels(*site.camera.to_ground(grid, level)) if is_stated else np.empty(0)
    sun = lighting.at(*scene.center, level)
    return {
        "sun": plain(np.array([sun.azimuth, sun.elevation]), 4),
        "view": plain(np.array([scene.view_azimuth, scene.view_zenith], dtype=np.float64), 4),
        "ground": plain(levels, 2),
        "georeferencing": plain(np.ravel(site.camera.to_ground(grid[[0, -1]], 0.0)), 8),
        "air pressure or temperature": [options.pressure_hpa, options.temperature_c],
        "stated error": [options.time_error, options.view_error, options.dem_error],
        "date or known heights": [f"{name} {clue}" for name, clue in sorted((clues or {}).items())],
    }


def differences(old: Conditions, new: Conditions) -> list[str]:
    return [name for name in new if not _same(old.get(name), new[name], _TOLERANCES.get(name))]


def _same(old: Any, new: list[Any], tolerance: float | None) -> bool:
    if tolerance is None or not isinstance(old, list) or len(old) != len(new):
        return bool(old == new)
    return np.allclose(np.array(old, float), np.array(new, float), 0, tolerance, equal_nan=True)
