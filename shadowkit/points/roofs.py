"""Shadows that end on a building. Its roof is then the level from which they are measured."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..camera.base import lean_per_metre, shadow_per_metre, to_pixels
from ..core.arrays import Bools, Floats
from ..core.geodesy import move
from ..scene.lighting import Lighting
from ..scene.site import Site

_USUAL_M = 6.0  # for a roof of unknown height, which leans too
_HIGHEST_M = 1000.0
_WALL_SHARES = (0.35, 0.7)  # of its height, at which a wall is looked for


@dataclass(frozen=True)
class Roofs:
    """Outlines in longitude and latitude, with heights and their sigmas or NaN."""

    shapes: Any
    heights: Floats
    sigmas: Floats


class Landings(NamedTuple):
    """By tip."""

    on_building: Bools
    roof_m: Floats
    """The height of the roof; NaN on a wall, on the ground, or where it is unknown."""
    sigma_m: Floats
    on_ground: Floats
    """The pixel where the shadow would end if that roof were not there."""


def landings_of(site: Site, lighting: Lighting, roofs: Roofs | None, tips: Floats) -> Landings:
    """``tips`` are pixels, or NaN."""
    roof_m, sigma_m = np.full((2, len(tips)), np.nan)
    found = Landings(np.zeros(len(tips), bool), roof_m, sigma_m, tips.copy())
    rows, camera = np.flatnonzero(np.isfinite(tips[:, 0])), site.camera
    if roofs is None or camera is None or not len(rows):
        return found
    lon, lat, level = site.ground_under(camera, tips[rows])
    sun = lighting.at(lon, lat, level)
    shadow = shadow_per_metre(sun.azimuth, sun.apparent_elevation)
    lean = np.nan_to_num(lean_per_metre(*site.lean_at(lon, lat, level)[:2]))
    for tip, building, is_roof in _seen_buildings(roofs, lon, lat, lean):
        row, height = rows[tip], roofs.heights[building]
        found.on_building[row] = True
        if is_roof and np.isfinite(height + shadow[tip].sum()):
            centre = shapely.get_coordinates(roofs.shapes[building].centroid).T
            farther = move(lon[tip, None], lat[tip, None], *((shadow - lean)[tip] * height))
            drop = height + np.nan_to_num(site.levels(*centre) - site.levels(*farther))
            axes = camera.ground_axes(lon[tip, None], lat[tip, None], level[tip, None])
            found.on_ground[row] += to_pixels(axes, (shadow - lean)[tip] * drop[:, None])[0]
            found.roof_m[row], found.sigma_m[row] = height, roofs.sigmas[building]
    return found


def _seen_buildings(
    roofs: Roofs, lon: Floats, lat: Floats, lean: Floats
) -> list[tuple[int, int, bool]]:
    """For each of these places that one covers in the image: which, and whether by its roof."""
    heights = np.where(np.isfinite(roofs.heights), roofs.heights, _USUAL_M).clip(0, _HIGHEST_M)
    ends = np.array([(lon, lat), move(lon, lat, *(-lean.T * heights.max(initial=0)))])
    known = np.flatnonzero(np.isfinite(ends).all(axis=(0, 1)))
    rays = shapely.envelope(shapely.multipoints(ends.transpose(2, 0, 1)[known]))
    at, buildings = shapely.STRtree(roofs.shapes).query(rays)
    tips, shares = known[at], np.array([*_WALL_SHARES, 1.0])
    rises = np.outer(heights[buildings], shares)
    east, north = -lean[tips].T[..., None] * rises
    places = move(lon[tips, None], lat[tips, None], east, north)
    pairs, levels = np.nonzero(shapely.contains_xy(roofs.shapes[buildings, None], *places))
    order = np.argsort(rises[pairs, levels], kind="stable")  # the highest is seen, and comes last
    seen = {
        int(tips[pair]): (int(buildings[pair]), bool(shares[level] == 1))
        for pair, level in zip(pairs[order], levels[order], strict=True)
    }
    return [(tip, *what) for tip, what in seen.items()]
