"""The sun's azimuth and elevation at every pixel of a scene."""

import os

import numpy as np
from rasterio.windows import Window

from ..core.arrays import Floats, spread
from ..core.pixels import blocks
from ..scene.raster_out import raster_like
from ..scene.scene import BaseScene, require_scene
from ..solar.frames import to_angles
from ..solar.zones import format_utc

# The sun's direction is computed this far apart at most, and interpolated to within 0.0001°.
_LATTICE_M = 2000.0
_LATTICE_PX = 64


def write_sun(scene: BaseScene, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a GeoTIFF on the scene's pixels, with bands ``azimuth`` and ``elevation``."""
    require_scene(scene)
    scene.require_camera()
    scene.require_sun()
    step = int(np.clip(np.nan_to_num(_LATTICE_M / scene.site.pixel_size_m()), 1, _LATTICE_PX))
    options = {"dtype": "float32", "nodata": np.nan, "predictor": 3, "zlevel": 1}
    with raster_like(scene, path, ("azimuth", "elevation"), overwrite, **options) as out:
        out.units = ("degree", "degree")
        if scene.time:
            out.update_tags(SHADOWKIT_TIME=format_utc(scene.time))
        for window in blocks(scene.site.size):
            angles = _angles(scene, window, step).astype(np.float32)
            angles[0] %= 360  # rounding can reach it
            out.write(angles, window=window)


def _angles(scene: BaseScene, window: Window, step: int) -> Floats:
    camera, level = scene.site.camera, scene.site.center_level_m
    assert camera is not None
    columns = window.col_off + 0.5 + np.arange(window.width // step + 2) * step
    rows = window.row_off + 0.5 + np.arange(window.height // step + 2) * step
    lon, lat = camera.to_ground(np.stack(np.meshgrid(columns, rows), axis=-1), level)
    # North swings quickly near a pole, and a grid may run off the Earth.
    if step > 1 and not (np.abs(lat) < 88).all():
        return _angles(scene, window, 1)
    sun = scene.lighting.at(lon, lat, level)
    azimuth, elevation = np.radians(sun.azimuth), np.radians(sun.elevation)
    parts = (np.cos(azimuth), np.tan(elevation), np.sin(azimuth)) * np.cos(elevation)
    north, up, east = (spread(part, step, (window.height, window.width)) for part in parts)
    return np.stack(to_angles((north, up, east))[:2])
