"""Heights for footprints, from one or several scenes."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from rasterio.windows import Window

from ..camera.base import length
from ..core.arrays import Bools, Floats, Ints, number, wrap_degrees
from ..core.parallel import Engine, Progress
from ..core.rasters import PathLike, absolute
from ..errors import InputError, MeasurementError
from ..mensuration.verdicts import Verdicts, dark_reason
from ..scene.scene import Scene
from ..shadows.tone import tone_of
from .calibrate.shift import Unregistered, level_is_unknown, register_image
from .calibrate.surface_model import bump_under_buildings
from .collect import center_rates, collect
from .fit.judge import REASONS
from .footprints import read_footprints
from .image_reader import Exposure, Reader, open_mask, portable
from .results import Buildings
from .tiles import Tile, solve_tile, split

_FINEST_PIXEL_M = 0.25
_LOWEST_SUN_DEG = 3.0
_NEAR_M = 60.0  # beyond an image's edge, a footprint may still be shifted into it or shade it
_LARGEST_M = 2000.0
_FEW = 100


def measure_buildings(
    scenes: Scene | Sequence[Scene],
    footprints: Any,
    *,
    masks: PathLike | Sequence[PathLike] | None = None,
    max_height: float = 300.0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Buildings:
    """Fit each footprint's height to its shadow and its lean, or say why that cannot be done.

    Args:
        scenes: One image, or several of the same place. The first one's DEM is the terrain.
        footprints: A path, or anything that :func:`read_footprints` takes.
        masks: Your own shadow mask for each scene: 0 for light, and 1 or 255 for shadow.
        max_height: The greatest height to try, in metres.
        jobs: Local processes for a large scene; by default none. ``scheduler`` is the address of
            a Dask cluster instead. Results do not depend on either.
        progress: Called with the tiles done and their total.
    """
    images = [scenes] if isinstance(scenes, Scene) else list(scenes)
    if not images or not all(isinstance(scene, Scene) for scene in images):
        raise InputError("measure_buildings() takes scenes from shadowkit.open()")
    _refuse_repeats(images)
    given: Sequence[PathLike | None] = [None] * len(images)
    if masks:
        given = [masks] if isinstance(masks, str | os.PathLike) else masks
    if len(given) != len(images):
        raise InputError(f"give --mask once for each of the {len(images)} scenes, in their order")
    outlines, highest_m = read_footprints(footprints), number(max_height, "--max-height", 5, 1000)
    shapes, verdicts = np.array(outlines.shapes, dtype=object), Verdicts(outlines.problems)
    with ExitStack() as stack:
        # Workers take a second to start, which a few buildings do not repay.
        engine = stack.enter_context(
            Engine(jobs if len(shapes) > _FEW or scheduler else None, scheduler)
        )
        engine.warm_up(solve_tile.__module__)
        readers = [
            _reader(scene, mask, shapes, stack) for scene, mask in zip(images, given, strict=True)
        ]
        _refuse_unplaced(readers, shapes, verdicts)
        twins = _twins(np.where(verdicts.standing, shapes, np.array(None)))
        placed = verdicts.standing & (twins == np.arange(len(twins)))
        # One with no ground under it gets no height, but still shades its neighbours.
        _refuse_groundless(readers[0].scene, shapes, verdicts)
        tiles = _tiles(readers, shapes, placed, verdicts.standing, highest_m)
        bump_m, warnings = _check_dem(readers[0].scene, tiles)
        tiles, readers, notes = _register(engine, tiles, readers, verdicts)
        solved = engine.map(solve_tile, tiles, progress)
        return collect(outlines, verdicts, twins, readers, tiles, solved, warnings + notes, bump_m)


def _refuse_repeats(images: list[Scene]) -> None:
    views = [(os.path.realpath(scene.name), scene.options) for scene in images]
    if twice := [s.name for s, view in zip(images, views, strict=True) if views.count(view) > 1]:
        raise InputError(f"{twice[0]} is given twice, and would count as two views. Give it once")


def _reader(scene: Scene, mask: PathLike | None, shapes: Any, stack: ExitStack) -> Reader:
    _check(scene)
    shrink = max(int(_FINEST_PIXEL_M / scene.site.pixel_size_m() + 0.3), 1)
    pixels, size = _pixels(scene, shapes), np.array(scene.site.size)
    inside = pixels[((pixels >= 0) & (pixels <= size)).all(axis=1)]
    within = None
    if len(inside):  # the tone is that of the town, not of the sea or the clouds beside it
        low = np.maximum(inside.min(axis=0) - 300 * shrink, 0).astype(int)
        within = Window(
            *low.tolist(),
            *(np.minimum(inside.max(axis=0) + 300 * shrink, size) - low).astype(int).tolist(),
        )
    options = portable(scene.options)
    exposure = Exposure(
        absolute(scene.name),
        options,
        replace(scene.lighting, options=options),
        absolute(mask) if mask else None,
        shrink,
        tone_of(scene.dataset, shrink, within),
    )
    return Reader(
        exposure, scene, open_mask(os.fspath(mask), scene.dataset, stack) if mask else None
    )


def _check(scene: Scene) -> None:
    scene.require_camera()
    sun, site = scene.sun, scene.site
    if site.center is None:
        raise InputError(f"{scene.name}: footprints need to know where it is. Give --lon and --lat")
    if np.isnan(sun.azimuth):
        raise InputError(f"{scene.name}: the sun's azimuth is unknown. Give --sun-azimuth")
    if sun.apparent_elevation < _LOWEST_SUN_DEG or sun.elevation > 89:
        stated = scene.lighting.elevation is not None or sun.elevation > 0
        raise MeasurementError(f"{scene.name}: {dark_reason(sun.elevation, stated)}")
    if np.isnan(center_rates(scene)[1]).any():
        raise InputError(
            f"{scene.name}: buildings lean away from the sensor, and the direction of view is "
            "unknown. Give --view-azimuth and --view-zenith; a zenith of 0 is a vertical view"
        )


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
    near = np.zeros(len(shapes), dtype=bool)
    for reader in readers:
        site, pixels = reader.scene.site, _pixels(reader.scene, shapes)
        drift_m = (
            500 * float(length(center_rates(reader.scene)[1])) if level_is_unknown(reader) else 0.0
        )
        margin = (_NEAR_M + drift_m) / site.pixel_size_m()
        near |= ((pixels > -margin) & (pixels < np.array(site.size) + margin)).all(axis=1)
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
    halo_m = float(np.clip(40 * max(length(center_rates(r.scene)[0]) for r in readers), 30, 150))
    exposures, pixel_m = tuple(r.exposure for r in readers), min(r.pixel_m for r in readers)
    return split(rows, shapes[rows], wanted[rows], exposures, pixel_m, halo_m, highest_m)


def _register(
    engine: Engine, tiles: list[Tile], readers: list[Reader], verdicts: Verdicts
) -> tuple[list[Tile], list[Reader], list[str]]:
    """Shift each image onto the footprints, and leave out those that do not show them."""
    kept: list[int] = []
    warnings = []
    for image, reader in enumerate(readers if tiles else []):
        try:
            tiles = register_image(engine, tiles, image, reader)
        except Unregistered as error:
            warnings.append(str(error))
            continue
        kept.append(image)
        if level_is_unknown(reader):
            warnings.append(
                f"{reader.scene.name}: the ground is estimated from where the footprints fit, "
                "and its level is part of the shift. --dem would give better heights"
            )
    if tiles and not kept:
        verdicts.refuse(np.ones(len(verdicts.standing), dtype=bool), warnings.pop(), "no-match")
    tiles = [
        replace(tile, exposures=tuple(tile.exposures[i] for i in kept)) for tile in tiles if kept
    ]
    return tiles, [readers[image] for image in kept], warnings
