"""Buildings that version 0.1.0 saved. It recorded only a digest of its footprints and flags."""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from shadowkit import Footprints

from .commands import flags_of, joined
from .setting import Setting

_SUN_DEG, _LEAN, _GROUND_M = 0.05, 0.005, 0.5


def judge(
    digest: str, rows: list[dict[str, Any]], shapes: Any, setting: Setting, footprints: Footprints
) -> tuple[list[str], str | None]:
    """The conditions that have changed since, and what is in doubt if none has."""
    is_same = digest == _digest(setting, footprints)
    changed = [] if is_same else _contradicted(rows, shapes, setting)
    if setting.clues:
        return changed, "their sigmas leave out the error of the found sun. Measure them again"
    doubt = "only their sun, view and ground could be checked against today's"
    return changed, None if is_same else doubt


def _digest(setting: Setting, footprints: Footprints) -> str:
    options = setting.as_flags | {"dem": (dem := setting.flags.get("dem")) and str(dem)}
    names = json.dumps([Path(footprints.name).name, joined(flags_of(options))]).encode()
    bounds = shapely.bounds(np.array(footprints.shapes, dtype=object))
    return hashlib.sha256(names + bounds.tobytes()).hexdigest()[:16]


def _contradicted(rows: list[dict[str, Any]], shapes: Any, setting: Setting) -> list[str]:
    """Each row tells which sun, view and ground it was measured with."""

    def column(name: str) -> np.ndarray:
        return np.array([row.get(name) for row in rows], dtype=np.float64)

    scene, centres = setting.scene, shapely.centroid(shapes)
    site, lighting, place = scene.site, scene.lighting, shapely.get_coordinates(centres).T
    levels, ground = site.levels(*place), column("ground_m")
    sun = lighting.at(place[0], place[1], levels)
    view_azimuth, view_zenith, view_error = site.lean_at(place[0], place[1], levels)
    # Angles that are found anew agree only within their errors.
    slack = 0.0 if setting.clues is None else 3.0
    turn = (column("sun_azimuth") - sun.azimuth + 180) % 360 - 180
    tilt = column("sun_elevation") - sun.elevation
    lean = _lean(column("view_azimuth"), column("view_zenith")) - _lean(view_azimuth, view_zenith)
    has_ground = site.dem is not None or scene.options.ground_elevation is not None
    gaps = np.abs(ground - levels)[np.isfinite(ground)]
    differs = {
        "sun": not lighting.is_known
        or (np.abs(turn) > _SUN_DEG + slack * lighting.azimuth_error_deg).any()
        or (np.abs(tilt) > _SUN_DEG + slack * lighting.elevation_error_deg).any(),
        "view": (np.abs(lean) > _LEAN + slack * np.radians(view_error)).any(),
        "ground": not has_ground or np.median(gaps) > _GROUND_M if gaps.size else has_ground,
    }
    return [name for name, is_other in differs.items() if is_other]


def _lean(azimuth: np.ndarray, zenith: np.ndarray) -> np.ndarray:
    return np.asarray(np.tan(np.radians(zenith)) * np.exp(1j * np.radians(azimuth)))
