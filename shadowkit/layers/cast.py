"""Casting footprints' shadows under a scene's sun."""

from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ..buildings.extents import (
    UNDERGROUND,
    fields_of_heights,
    is_underground,
    refuse_unusable,
    tops_of,
    undersides_of,
)
from ..buildings.footprints import Footprints, read_footprints, with_unit
from ..buildings.results import Shadows
from ..camera.base import length, shadow_per_metre
from ..camera.sweep import Reach, sweep
from ..camera.terrain import Dem
from ..core.arrays import Floats, Ints, numbers, wrap_degrees
from ..core.geodesy import move
from ..errors import InputError
from ..files.layer import VectorSource
from ..mensuration.verdicts import LOWEST_SUN_DEG, Verdicts, dark_reason
from ..scene.scene import BaseScene, require_scene

_MARCH = np.linspace(0, 3, 97)  # along a ray, in lengths of the shadow on level ground


def cast_shadows(
    scene: BaseScene,
    footprints: Footprints | VectorSource,
    *,
    height_field: str | None = None,
    heights: ArrayLike | None = None,
    exclude_footprint: bool = False,
    inside: bool = False,
    height_unit: str | None = None,
    storey_height: float = 3.0,
) -> Shadows:
    """The ground that each building shades, under the sun at that building.

    Args:
        footprints: A path, or anything that :func:`read_footprints` takes. They need not lie
            inside the image. With a DEM, shadows follow the terrain; they ignore other buildings.
        height_field: The property with the height, unless ``heights`` gives metres for each.
            By default it is the best height of a result of ``buildings``, or else ``height``.
            A property ``min_height`` is that of the underside, as of a bridge.
        exclude_footprint: Cut the building's own ground out of its shadow.
        inside: Read only the footprints that lie on the image, and leave out the others.
        height_unit: ``"m"``, ``"ft"`` or ``"storeys"`` of ``storey_height`` metres. Without it,
            the property's name decides, and the result's ``footprints.warnings`` say how.
    """
    require_scene(scene)
    outlines = read_footprints(footprints, inside=scene if inside else None)
    outlines = with_unit(outlines, height_unit, storey_height)
    site, lighting = scene.site, scene.lighting
    if not lighting.is_known or (lighting.azimuth is None and lighting.time is None):
        raise InputError(f"{scene.name}: {lighting.lack}")
    shapes, verdicts = np.array(outlines.shapes, dtype=object), Verdicts(outlines.problems)
    verdicts.refuse(is_underground(outlines), UNDERGROUND)
    if heights is None:
        metres = tops_of(outlines, height_field, verdicts)
        doubts = outlines.unit.doubts(fields_of_heights(outlines, height_field)[0])
        outlines = replace(outlines, warnings=[*outlines.warnings, *doubts])
    elif (metres := numbers(heights, "heights")).shape == (len(outlines),):
        refuse_unusable(metres, metres, verdicts)
    else:
        raise InputError(f"heights needs one value for each of the {len(outlines)} footprints")
    undersides = undersides_of(outlines, height_field or "height", metres, verdicts)
    centres = shapely.centroid(shapes)
    lon, lat = wrap_degrees(shapely.get_x(centres)), shapely.get_y(centres)
    sun = lighting.at(lon, lat, site.levels(lon, lat))
    verdicts.refuse(
        sun.apparent_elevation < LOWEST_SUN_DEG,
        lambda row: dark_reason(sun.elevation[row], lighting.elevation is not None),
    )
    bases = site.dem.heights(lon, lat) if site.dem else np.zeros(len(lon))
    verdicts.refuse(np.isnan(bases), "the DEM has no height here. Give a --dem that covers it")
    good = verdicts.standing
    level = (
        shadow_per_metre(sun.azimuth, np.where(good, sun.apparent_elevation, np.nan))
        * metres[:, None]
    )
    far_lon, far_lat = move(lon, lat, level[:, 0], level[:, 1])
    degrees = np.column_stack([wrap_degrees(far_lon - lon), far_lat - lat])[good]

    def reach_of(tall: Floats) -> Reach:
        steps = (
            degrees
            * np.divide(tall, metres[good], out=np.zeros(len(tall)), where=tall > 0)[:, None]
        )

        def reach(points: Floats, owner: Ints) -> Floats:
            if site.dem is None:
                return np.asarray(steps[owner])
            stretch = _stretch(site.dem, points, steps[owner], bases[good][owner], tall[owner])
            return np.asarray(steps[owner] * stretch[:, None])

        return reach

    cast = np.full(len(shapes), None, dtype=object)
    if good.any():
        start = reach_of(undersides[good]) if undersides[good].any() else None
        cast[good] = sweep(shapes[good], reach_of(metres[good]), start)
    return Shadows(
        footprints=outlines,
        shapes=list(shapely.difference(cast, shapes) if exclude_footprint else cast),
        height_m=metres,
        shadow_length_m=length(level),
        sun_azimuth=sun.azimuth,
        sun_elevation=sun.elevation,
        reason=verdicts.reasons,
    )


def _stretch(dem: Dem, points: Floats, level_reach: Floats, base: Floats, height: Floats) -> Floats:
    """Where each ray first meets the terrain, in lengths of the level shadow."""
    found, last_gap = np.full(len(points), _MARCH[-1]), np.zeros(len(points))
    flying = np.arange(len(points))
    for share in _MARCH.tolist():
        lon, lat = (points[flying] + share * level_reach[flying]).T
        ground = dem.heights(lon, lat, extend=True)
        gap = (
            base[flying]
            + height[flying] * (1 - share)
            - np.where(np.isnan(ground), base[flying], ground)
        )
        landed, before = gap <= 0, last_gap[flying]
        back = _MARCH[1] * gap / np.minimum(gap - before, -1e-9)
        found[flying[landed]] = np.maximum(share - back, 0.0)[landed]
        last_gap[flying], flying = gap, flying[~landed]
        if not flying.size:
            break
    return found
