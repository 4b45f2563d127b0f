"""Footprints, roofs and shadows as a scene's pixels, for drawing over it."""

from typing import Any

import numpy as np
import shapely

from ..camera.base import lean_per_metre, length, shadow_per_metre, to_pixels
from ..camera.sweep import sweep
from ..core.arrays import Floats, Ints, wrap_degrees
from ..scene.scene import BaseScene


def in_pixels(
    scene: BaseScene, shapes: Any, heights: Floats, shifts_m: Floats, angles: Floats | None = None
) -> tuple[Any, Any, Any]:
    """Each footprint, moved by its shift; and where it has a height, its roof and its shadow.

    ``angles`` are each one's sun azimuth and elevation and view azimuth and zenith, as fitted. They
    serve where the scene states none.
    """
    site, camera = scene.site, scene.site.camera
    assert camera is not None
    shapes, centres = np.array(shapes, dtype=object), shapely.centroid(shapes)
    lon, lat = wrap_degrees(shapely.get_x(centres)), shapely.get_y(centres)
    levels = site.levels(lon, lat)
    with np.errstate(all="ignore"):
        axes = camera.ground_axes(lon, lat, levels)
        points, owner = shapely.get_coordinates(shapes, return_index=True)
        pixels = camera.to_pixel(points[:, 0], points[:, 1], levels[owner])
    pixels += to_pixels(axes, np.nan_to_num(shifts_m))[owner]
    lost = ~(length(pixels) < 1e7)
    feet = shapely.set_coordinates(shapes, np.where(lost[:, None], 0.0, pixels))
    feet[owner[lost]] = None
    roofs, shadows = np.full((2, len(feet)), None, dtype=object)
    tall = (heights > 0) & shapely.is_valid(feet)
    if not tall.any():
        return feet, roofs, shadows
    sun = scene.lighting.at(lon, lat, levels)
    stated = np.array([sun.azimuth, sun.apparent_elevation, *site.lean_at(lon, lat, levels)[:2]])
    stated[:2] = stated[:2] if scene.sun_if_known() else np.nan
    used = stated if angles is None else np.where(np.isnan(stated), angles.T, stated)
    up = to_pixels(axes, np.nan_to_num(lean_per_metre(*used[2:]))) * heights[:, None]
    points, owner = shapely.get_coordinates(feet[tall], return_index=True)
    roofs[tall] = shapely.set_coordinates(feet[tall], points + up[tall][owner])
    if (lit := tall & (used[1] > 0.5) & np.isfinite(used[0])).any():
        away = to_pixels(axes[lit], shadow_per_metre(*used[:2, lit])) * heights[lit, None]

        def toward_tip(_: Floats, shape: Ints) -> Floats:
            return np.asarray(away[shape])

        shadows[lit] = sweep(feet[lit], toward_tip)
    return feet, roofs, shadows
