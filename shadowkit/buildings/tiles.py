"""The building fit's tasks on one tile: finding the shift, trying a sun, and solving."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ..camera.base import to_pixels
from ..core.arrays import Bools, Floats, Ints, wrap_degrees
from ..core.geodesy import move, offset
from .calibrate.shift_votes import Votes, agreement
from .fit.outline import Outline, sample_outline
from .fit.solve import Estimate, pilots_shadow, solve
from .fit.town import Town
from .fit.view import View, image_normals
from .image_reader import Exposure, Place, Reader

_SIDE_PX, _MOST_SIDE_M = 1800, 1500.0


@dataclass(frozen=True)
class Tile:
    rows: Ints
    """Of the footprints: the tile's own, and those around that may shade or hide them."""
    shapes: Any
    own: Bools
    origin: Place
    exposures: tuple[Exposure, ...]
    highest_m: float

    def in_metres(self) -> Any:
        local = shapely.transform(self.shapes, lambda p: offset(*self.origin, p[:, 0], p[:, 1]))
        return shapely.orient_polygons(local)

    def shifted(self, image: int, by: Floats) -> "Tile":
        exposures = list(self.exposures)
        exposures[image] = replace(exposures[image], shift=exposures[image].shift + by)
        return replace(self, exposures=tuple(exposures))


@dataclass(frozen=True)
class Solved:
    estimates: list[Estimate]
    grounds: Floats
    shifts_px: Floats
    """(images, 2), as is ``shifts_m``."""
    shifts_m: Floats


def split(
    rows: Ints,
    shapes: Any,
    wanted: Bools,
    exposures: tuple[Exposure, ...],
    pixel_m: float,
    halo_m: float,
    highest_m: float,
) -> list[Tile]:
    """Tiles depend on the footprints alone, so results do not depend on the engine."""
    lon, lat = shapely.get_coordinates(shapely.centroid(shapes)).T
    places = offset(lon[0], lat[0], lon, lat)
    low, extent = places[wanted].min(axis=0), np.ptp(places[wanted], axis=0) + 1.0
    side = extent / np.ceil(extent / min(_SIDE_PX * pixel_m, _MOST_SIDE_M))
    which = np.full(len(rows), -1)
    cells, which[wanted] = np.unique((places[wanted] - low) // side, axis=0, return_inverse=True)
    index, tiles = (
        shapely.STRtree(
            shapely.transform(shapes, lambda p: offset(lon[0], lat[0], p[:, 0], p[:, 1]))
        ),
        [],
    )
    for number, cell in enumerate(cells):
        start = low + cell * side
        members = np.union1d(
            index.query(shapely.box(*(start - halo_m), *(start + side + halo_m))),
            np.flatnonzero(which == number),
        )
        middle = move(lon[0], lat[0], *places[members].mean(axis=0))
        origin = (float(wrap_degrees(middle[0])), float(middle[1]))
        tiles.append(
            Tile(
                rows[members],
                shapes[members],
                which[members] == number,
                origin,
                exposures,
                highest_m,
            )
        )
    return tiles


@dataclass(frozen=True)
class Poll:
    """Asks up to ``count`` of a tile's buildings how far one of its images is shifted."""

    tile: Tile
    image: int
    count: int
    radius: int
    tallest_m: float = 60.0


def shift_votes(poll: Poll) -> Votes:
    tile, image, count, radius, tallest_m = vars(poll).values()
    everyone = tile.in_metres()
    shapes, index = everyone[tile.own], shapely.STRtree(everyone)
    total = Votes(np.zeros((2 * radius + 1, 2 * radius + 1), dtype=np.float32), 0.0)
    with tile.exposures[image].opened() as reader:
        # The largest, since their outlines say most; but only among those that this image shows.
        shapes = shapes[np.argsort(-shapely.length(shapes), kind="stable")]
        centres = shapely.get_coordinates(shapely.centroid(shapes))
        sight = reader.sight(tile.origin, centres, _levels(reader, tile.origin)(*centres.T))
        anchors, size = (
            sight.anchors + reader.exposure.shift,
            np.array(reader.scene.site.size) / reader.exposure.shrink,
        )
        for building in np.flatnonzero(((anchors > 0) & (anchors < size)).all(axis=1))[
            :count
        ].tolist():
            outline, axes = sample_outline(shapes[building], sight.pixel_m), sight.axes[building]
            outline = _free_standing(outline, index, sight.pixel_m)
            if len(outline.points) < 8 or not sight.faces_away(outline.normals).any():
                continue
            pixels = anchors[building] + to_pixels(axes, outline.points - centres[building])
            evidence = reader.evidence_around(sight, pixels, tallest_m, radius + 4)
            total += agreement(
                evidence,
                outline,
                pixels,
                image_normals(axes, outline.normals),
                axes,
                sight,
                radius,
                tallest_m,
            )
    return total


def _free_standing(outline: Outline, footprints: Any, pixel_m: float) -> Outline:
    """Without the walls that it shares, which may cast no shadow and show no edge."""
    outside = shapely.points(outline.points + outline.normals * 2 * pixel_m)
    shared = footprints.query(outside, "within")[0]
    return outline.only(~np.isin(np.arange(len(outside)), shared))


def _open(tile: Tile) -> tuple[Town, list[View], float]:
    """The tile's town and views, and the level above which the town counts heights."""
    with ExitStack() as stack:
        readers = [stack.enter_context(exposure.opened()) for exposure in tile.exposures]
        shapes, ground = tile.in_metres(), _levels(readers[0], tile.origin)
        reference = float(ground(np.zeros(1), np.zeros(1))[0])
        dem = readers[0].scene.site.dem
        terrain = (lambda east, north: ground(east, north) - reference) if dem else None
        town = Town(shapes, min(reader.pixel_m for reader in readers), terrain)
        return town, [_view(reader, tile, town) for reader in readers], reference


def explained_shadow(tile: Tile) -> list[float]:
    town, views, _ = _open(tile)
    return pilots_shadow(town, views, tile.highest_m)


def solve_tile(tile: Tile) -> Solved:
    town, views, reference = _open(tile)
    grounds = town.bases[tile.own] + reference  # as given: any relief found later has no datum
    estimates = solve(town, views, tile.highest_m, tile.own)
    shrinks = np.array([[exposure.shrink] for exposure in tile.exposures])
    return Solved(
        estimates,
        grounds,
        np.array([view.shift for view in views]) * shrinks,
        np.array([np.linalg.solve(view.sight.axes[0], view.shift) for view in views]),
    )


def _levels(reader: Reader, origin: Place) -> Callable[[Floats, Floats], Floats]:
    return lambda east, north: reader.scene.site.levels(*move(*origin, east, north))


def _view(reader: Reader, tile: Tile, town: Town) -> View:
    reference = float(_levels(reader, tile.origin)(np.zeros(1), np.zeros(1))[0])
    sight = reader.sight(tile.origin, town.centres, town.bases + reference)
    points, owners = shapely.get_coordinates(town.shapes, return_index=True)
    pixels = sight.anchors[owners] + to_pixels(sight.axes[owners], points - town.centres[owners])
    shift = reader.exposure.shift
    return View(
        sight, reader.evidence_around(sight, pixels + shift, 1.1 * tile.highest_m, 24), shift
    )
