"""Checking the scenes and the footprints against each other, and laying out the work."""

import datetime as dt
import math
import os
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import shapely

from ..camera.base import length
from ..core.arrays import Bools, Floats, Ints, wrap_degrees
from ..core.parallel import Engine
from ..core.rasters import PathLike, absolute
from ..core.remarks import once_for_all
from ..errors import InputError, MeasurementError
from ..evidence.reader import AtHand, ImageParameters, Reader, open_mask, portable
from ..evidence.tiles import Tile, split
from ..evidence.tones import tones_of
from ..mensuration.verdicts import Verdicts, dark_reason
from ..registration.register import register_images
from ..registration.shift import level_is_unknown
from ..registration.sun_and_view import TRIAL_ELEVATION, Clues
from ..scene.scene import Scene
from ..scene.sun_from_date import Days, parse_days
from ..shadows.windows import sample_around, shrink_for
from .dem_check import bump_under_buildings
from .extents import UNDERGROUND, is_underground
from .fit.confidence import REASONS
from .footprints import Footprints
from .solve_tile import eaves_and_tops

_LOWEST_SUN_DEG = 3.0
_NEAR_M = 60.0  # beyond an image's edge, a footprint may still be shifted into it or shade it
_FEW_CELLS = 2**26  # a larger image is opened for each tile, or GDAL's cache would grow with it
_LARGEST_M = 2000.0
_MULTIPOLYGON = shapely.GeometryType.MULTIPOLYGON


@dataclass(frozen=True)
class Work:
    tiles: list[Tile]
    readers: list[Reader]
    """Of the images that are used."""
    verdicts: Verdicts
    owners: Ints
    """By polygon: its footprint. The parts of a multipolygon are measured apart."""
    twins: Ints
    """By polygon: the one that is measured in its place."""
    bump_m: float
    """How far the DEM rises under the buildings."""
    warnings: list[str]
    references: Floats | None
    """By footprint: the known heights from which the sun was found."""


@dataclass(frozen=True)
class Hints:
    """What the user knows, for a scene with no time."""

    days: Days | None = None
    heights: Floats | None = None
    """By footprint, or NaN."""
    unit_remark: str = ""

    @classmethod
    def checked(cls, outlines: Footprints, date: str | dt.date | None, field: str | None) -> Self:
        days = None if date is None else parse_days(date)
        if field is None:
            return cls(days)
        told = outlines.unit.doubts(field) or [f"{field} is read as {outlines.unit.words(field)}"]
        return cls(days, _known_heights(outlines, field), told[0])


def _known_heights(outlines: Footprints, field: str) -> Floats:
    """Metres by footprint, or NaN."""
    metres = outlines.heights(field, "--reference-field")
    metres[~((metres >= 1) & (metres < 1000))] = np.nan
    if np.isnan(metres).all():
        raise InputError(
            f"{outlines.name}: no footprint has a height in {field!r}. Check --reference-field"
        )
    return metres


def lay_out(
    engine: Engine, readers: list[Reader], outlines: Footprints, highest_m: float, hints: Hints
) -> Work:
    shapes, verdicts = np.array(outlines.shapes, dtype=object), Verdicts(outlines.problems)
    verdicts.refuse(is_underground(outlines), UNDERGROUND)
    _refuse_unplaced(readers, shapes, verdicts)
    parts, owners = _polygons(np.where(verdicts.standing, shapes, np.array(None)))
    twins = _twins(parts)
    # One with no ground under it gets no height, but still shades its neighbours.
    _refuse_groundless(readers[0].scene, shapes, verdicts)
    tiles = _tiles(
        readers, parts, twins == np.arange(len(twins)), verdicts.standing[owners], highest_m
    )
    bump_m, warnings = _check_dem(readers[0].scene, tiles)
    known = None if hints.heights is None else hints.heights[owners]
    clues = Clues(eaves_and_tops, hints.days or _own_day(readers, known is not None), known)
    if not (used := any(one.parameters.lacks_elevation for one in readers)) and (
        hints.days or hints.heights is not None
    ):
        warnings.append("the sun is known already, so --date and --reference-field change nothing")
    elif known is not None:
        warnings.append(hints.unit_remark)
    names = [reader.scene.name for reader in readers]
    tiles, readers, notes = register_images(engine, tiles, readers, verdicts, clues)
    return Work(
        tiles,
        readers,
        verdicts,
        owners,
        twins,
        bump_m,
        warnings + once_for_all(notes, names),
        hints.heights if used else None,
    )


def _polygons(shapes: Any) -> tuple[Any, Ints]:
    """Each with its footprint's row. ``get_parts`` alone would copy a whole city's polygons."""
    owners = np.repeat(np.arange(len(shapes)), shapely.get_num_geometries(shapes))
    parts, has_several = shapes[owners], shapely.get_type_id(shapes) == _MULTIPOLYGON
    parts[has_several[owners]] = shapely.get_parts(shapes[has_several])
    return parts, owners


def _own_day(readers: list[Reader], has_references: bool) -> Days | None:
    """The date of a lone image whose file gives no time of day."""
    metadata = readers[0].scene.metadata
    if has_references and metadata.is_dated_by_name:  # it may be the day of processing
        return None
    day = metadata.date or (metadata.clock and metadata.clock.date())
    return parse_days(day) if day and len(readers) == 1 else None


def reader_for(
    scene: Scene, mask: PathLike | None, shift_m: Floats | None, shapes: Any, stack: ExitStack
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
        tones_of(sample_around(scene.dataset, shrink, _pixels(scene, shapes))),
        AtHand(scene if math.prod(scene.site.size) * scene.dataset.count < _FEW_CELLS else None),
    )
    given = _with_trial_angles(given, scene)
    if shift_m is not None:
        given = replace(given, shift=shift_m, shift_is_stated=True)
    return Reader(given, scene, open_mask(os.fspath(mask), scene.dataset, stack) if mask else None)


def _check(scene: Scene) -> None:
    scene.require_optical()
    if scene.lighting.elevation is None:  # it would be looked for from the date
        scene.require_earths_sun()
    scene.require_camera()
    if scene.site.center is None and (body := scene.metadata.body):
        raise InputError(f"{scene.name}: footprints cannot be placed on {body}. Use height")
    if scene.site.center is None:
        raise InputError(f"{scene.name}: footprints need to know where it is. Give --lon and --lat")
    sun = scene.lighting.at(*scene.site.center, scene.site.center_level_m)
    if sun.apparent_elevation < _LOWEST_SUN_DEG or sun.elevation > 89:
        stated = scene.lighting.elevation is not None or sun.elevation > 0
        raise MeasurementError(f"{scene.name}: {dark_reason(sun.elevation, stated)}")


def _with_trial_angles(given: ImageParameters, scene: Scene) -> ImageParameters:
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


def _places(shapes: Any) -> tuple[Floats, Floats]:
    centres = shapely.centroid(shapes)
    return wrap_degrees(shapely.get_x(centres)), shapely.get_y(centres)


def _pixels(scene: Scene, shapes: Any) -> Floats:
    """Each footprint's centre in the image; NaN for one too far off for the camera to place."""
    site, (lon, lat) = scene.site, _places(shapes)
    assert site.camera is not None
    assert site.center is not None
    reach_deg = 0.05 + np.hypot(*site.size) * site.pixel_size_m() / 111_000
    lat = np.where(np.abs(lat - site.center[1]) < reach_deg, lat, np.nan)
    with np.errstate(all="ignore"):
        return site.camera.to_pixel(lon, lat, site.levels(lon, lat))


def _refuse_unplaced(readers: list[Reader], shapes: Any, verdicts: Verdicts) -> None:
    near, (parts, owners) = np.zeros(len(shapes), dtype=bool), _polygons(shapes)
    for reader in readers:
        site, pixels = reader.scene.site, _pixels(reader.scene, parts)
        drift_m = 500 * float(length(reader.center_rates()[1])) if level_is_unknown(reader) else 0.0
        margin = (_NEAR_M + drift_m) / site.pixel_size_m()
        pixels += site.center_axes() @ reader.parameters.shift
        near[owners[((pixels > -margin) & (pixels < np.array(site.size) + margin)).all(axis=1)]] = (
            True
        )
    hint = "" if near.any() else ", as all are. Check their CRS, and that longitude comes first"
    verdicts.refuse(~near, REASONS["outside"] + hint, "outside")
    west, south, east, north = shapely.bounds(shapes).T
    across_m = 111_000 * np.hypot((east - west) * np.cos(np.radians(south)), north - south)
    verdicts.refuse(across_m > _LARGEST_M, "it is over 2 km across, which is not one building")


def _refuse_groundless(scene: Scene, shapes: Any, verdicts: Verdicts) -> None:
    if dem := scene.site.dem:
        verdicts.refuse(
            np.isnan(dem.heights(*_places(shapes))), f"{dem.name} has no height here. Check --dem"
        )


def _check_dem(scene: Scene, tiles: list[Tile]) -> tuple[float, list[str]]:
    """How far it rises under the footprints, and a warning if it does."""
    if not (tiles and (dem := scene.site.dem)):
        return 0.0, []
    bump_m = bump_under_buildings(dem, max(tiles, key=lambda tile: tile.own.sum()))
    warning = (
        f"{dem.name} rises by {bump_m:.0f} m under the footprints, so it seems to include the "
        "buildings, as SRTM and Copernicus do. Give --dem the bare ground, or leave it out"
    )
    return bump_m, [warning] if bump_m else []


def _twins(shapes: Any) -> Ints:
    """For each shape, the first that all but coincides with it. Two would shade each other."""
    later, first = shapely.STRtree(shapes).query(shapes)
    areas, twins = shapely.area(shapes), np.arange(len(shapes))
    alike = (first < later) & (np.abs(areas[first] / areas[later] - 1) < 0.2)
    later, first = later[alike], first[alike]
    same = shapely.area(shapely.intersection(shapes[later], shapes[first])) > 0.85 * areas[later]
    for row, other in sorted(zip(later[same].tolist(), first[same].tolist(), strict=True)):
        twins[row] = twins[other]
    return twins


def _tiles(
    readers: list[Reader], shapes: Any, placed: Bools, wanted: Bools, highest_m: float
) -> list[Tile]:
    rows = np.flatnonzero(placed)
    if not wanted[rows].any():
        return []
    halo_m = float(np.clip(40 * max(length(r.center_rates()[0]) for r in readers), 30, 150))
    images, pixel_m = tuple(r.parameters for r in readers), min(r.pixel_m for r in readers)
    return split(rows, shapes[rows], wanted[rows], images, pixel_m, halo_m, highest_m)
