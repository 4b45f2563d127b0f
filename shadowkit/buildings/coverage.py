"""The ground that images show, by which footprints are sifted."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ..core.arrays import Floats, numbers, wrap_degrees
from ..core.geodesy import move
from ..errors import InputError
from ..files.layer import Shape
from ..scene.scene import BaseScene, require_scene

_LEVEL_DOUBT_M = 500.0  # as far as the fit looks for a ground level that nobody stated


def stated_shifts(shift: ArrayLike | None, count: int) -> list[Floats | None]:
    if shift is None:
        return [None] * count
    metres = numbers(shift, "--shift", -2000, 2000)
    if metres.shape not in ((count, 2), (2 * count,) * (count == 1)) or np.isnan(metres).any():
        raise InputError(f"--shift is EAST,NORTH in metres, once for each of the {count} scenes")
    return list(metres.reshape(count, 2))


def covered_by(scenes: BaseScene | Sequence[BaseScene], shift: ArrayLike | None) -> Shape:
    """In degrees: where a footprint lies on at least one of the images."""
    images = list(scenes) if isinstance(scenes, Sequence) else [scenes]
    if not images:
        raise InputError("inside= takes scenes from shadowkit.open()")
    return shapely.union_all(list(map(_outline, images, stated_shifts(shift, len(images)))))


def _outline(scene: BaseScene, shift_m: Floats | None) -> Shape:
    require_scene(scene)
    scene.require_map_view()
    site, camera = scene.site, scene.site.camera
    if camera is None or site.center is None:
        raise InputError(f"{scene.name}: footprints need to know where it is. Give --lon and --lat")
    edge = shapely.box(0, 0, *site.size).exterior.segmentize(max(site.size) / 16)
    pixels = shapely.get_coordinates(edge)
    levels = site.ground_under(camera, pixels)[2]
    levels = np.where(np.isnan(levels), site.center_level_m, levels)
    is_unsure = camera.relief and not site.dem and scene.options.ground_elevation is None
    rises = (-_LEVEL_DOUBT_M, _LEVEL_DOUBT_M) if is_unsure else (0.0,)
    lon, lat = np.hstack([camera.to_ground(pixels, levels + rise) for rise in rises])
    if shift_m is not None:
        lon, lat = move(lon, lat, -shift_m[0], -shift_m[1])
    middle = site.center[0]
    points = np.column_stack([middle + wrap_degrees(lon - middle), lat])
    return shapely.multipoints(points[np.isfinite(points).all(axis=1)]).convex_hull
