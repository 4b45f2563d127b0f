"""Checking that a scene can be read for its buildings, and making its reader."""

import math
import os
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ..core.arrays import Floats, wrap_degrees
from ..core.rasters import PathLike, absolute
from ..errors import InputError, MeasurementError
from ..mensuration.verdicts import dark_reason
from ..scene.scene import BaseScene
from .bands import shrink_for, tones_around
from .reader import AtHand, ImageParameters, Reader, open_mask, portable

TRIAL_ELEVATION = 42.0  # degrees: a usual sun, under which an unknown one is sought
_FEW_CELLS = 2**26  # a larger image is opened for each tile, or GDAL's cache would grow with it
_LOWEST_SUN_DEG = 3.0


def reader_for(
    scene: BaseScene, mask: PathLike | None, shift_m: Floats | None, shapes: Any, stack: ExitStack
) -> Reader:
    _check(scene)
    shrink = shrink_for(scene.site.pixel_size_m())
    options = portable(scene.options)
    given = ImageParameters(
        absolute(scene.name),
        options,
        scene.metadata,
        scene.site.view,
        replace(scene.lighting, options=options),
        absolute(mask) if mask else None,
        shrink,
        tones_around(scene.dataset, shrink, centres_in(scene, shapes)),
        AtHand(scene if math.prod(scene.site.size) * scene.dataset.count < _FEW_CELLS else None),
    )
    given = _with_trial_angles(given, scene)
    if shift_m is not None:
        given = replace(given, shift=shift_m, shift_is_stated=True)
    return Reader(given, scene, open_mask(os.fspath(mask), scene.dataset, stack) if mask else None)


def _check(scene: BaseScene) -> None:
    scene.require_optical()
    if scene.lighting.elevation is None:  # it would be looked for from the date
        scene.require_earths_sun()
    scene.require_map_view()
    if scene.site.center is None and (body := scene.metadata.body):
        raise InputError(f"{scene.name}: footprints cannot be placed on {body}. Use height")
    if scene.site.center is None:
        raise InputError(f"{scene.name}: footprints need to know where it is. Give --lon and --lat")
    sun = scene.lighting.at(*scene.site.center, scene.site.center_level_m)
    if sun.apparent_elevation < _LOWEST_SUN_DEG or sun.elevation > 89:
        stated = scene.lighting.elevation is not None or sun.elevation > 0
        raise MeasurementError(f"{scene.name}: {dark_reason(sun.elevation, stated)}")


def _with_trial_angles(given: ImageParameters, scene: BaseScene) -> ImageParameters:
    """Mark what the scene does not state, and put in a value from which to look for it."""
    assert scene.center is not None
    lighting, place = given.lighting, np.array([*scene.center, scene.site.center_level_m])
    sun = lighting.at(*place)
    if np.isnan(sun.azimuth):
        given = replace(given, lacks_azimuth=True)
        lighting = replace(lighting, azimuth=180.0)
    if np.isnan(sun.elevation):
        given = replace(given, lacks_elevation=True)
        lighting = replace(lighting, elevation=TRIAL_ELEVATION)
    if np.isnan(scene.site.lean_at(*place)[:2]).any():
        given = replace(given, lean=np.zeros(2))
    return replace(given, lighting=lighting)


def places_of(shapes: Any) -> tuple[Floats, Floats]:
    centres = shapely.centroid(shapes)
    return wrap_degrees(shapely.get_x(centres)), shapely.get_y(centres)


def centres_in(scene: BaseScene, shapes: Any) -> Floats:
    """Each footprint's centre in the image; NaN for one too far off for the camera to place."""
    site, (lon, lat) = scene.site, places_of(shapes)
    assert site.camera is not None
    assert site.center is not None
    reach_deg = 0.05 + np.hypot(*site.size) * site.pixel_size_m() / 111_000
    lat = np.where(np.abs(lat - site.center[1]) < reach_deg, lat, np.nan)
    with np.errstate(all="ignore"):
        return site.camera.to_pixel(lon, lat, site.levels(lon, lat))
