"""Checking the scenes and the footprints against each other, and laying out the work."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ..camera.base import length
from ..core.arrays import Bools, Floats, Ints
from ..evidence.open_reader import centres_in, places_of
from ..evidence.reader import Reader
from ..evidence.tiles import Tile, split
from ..mensuration.verdicts import Verdicts
from ..scene.scene import BaseScene
from .dem_check import bump_under_buildings
from .extents import UNDERGROUND, is_underground
from .fit.confidence import REASONS
from .footprints import Footprints

_NEAR_M = 60.0  # beyond an image's edge, a footprint may still be shifted into it or shade it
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
    references: Floats | None = None
    """By footprint: the known heights from which the sun was found."""


def lay_out(readers: list[Reader], outlines: Footprints, highest_m: float) -> Work:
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
    return Work(tiles, readers, verdicts, owners, twins, bump_m, warnings)


def _polygons(shapes: Any) -> tuple[Any, Ints]:
    """Each with its footprint's row. ``get_parts`` alone would copy a whole city's polygons."""
    owners = np.repeat(np.arange(len(shapes)), shapely.get_num_geometries(shapes))
    parts, has_several = shapes[owners], shapely.get_type_id(shapes) == _MULTIPOLYGON
    parts[has_several[owners]] = shapely.get_parts(shapes[has_several])
    return parts, owners


def _refuse_unplaced(readers: list[Reader], shapes: Any, verdicts: Verdicts) -> None:
    near, (parts, owners) = np.zeros(len(shapes), dtype=bool), _polygons(shapes)
    for reader in readers:
        site, pixels = reader.scene.site, centres_in(reader.scene, parts)
        drift_m = 500 * float(length(reader.center_rates()[1])) if reader.level_is_unknown else 0.0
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


def _refuse_groundless(scene: BaseScene, shapes: Any, verdicts: Verdicts) -> None:
    if dem := scene.site.dem:
        verdicts.refuse(
            np.isnan(dem.heights(*places_of(shapes))), f"{dem.name} has no height here. Check --dem"
        )


def _check_dem(scene: BaseScene, tiles: list[Tile]) -> tuple[float, list[str]]:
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
