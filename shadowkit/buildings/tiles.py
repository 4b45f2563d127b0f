"""Cutting the footprints into tiles, and opening one as a town with its views."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ..camera.base import to_pixels
from ..core.arrays import Bools, Floats, Ints, wrap_degrees
from ..core.geodesy import move, offset
from .fit.town import Town
from .fit.view import View
from .image_reader import Exposure, Place, Reader

_SIDE_PX, _MOST_SIDE_M = 2300, 1800.0
_PATCH = 80  # footprints


@dataclass(frozen=True)
class Tile:
    rows: Ints
    """Of the footprints: the tile's own, and those around that may shade or hide them."""
    shapes: Any
    own: Bools
    origin: Place
    exposures: tuple[Exposure, ...]
    highest_m: float
    halo_m: float

    def in_metres(self) -> Any:
        local = shapely.transform(self.shapes, lambda p: offset(*self.origin, p[:, 0], p[:, 1]))
        return shapely.orient_polygons(local)

    def changed(self, image: int, **changes: Any) -> "Tile":
        """With these fields of one image's exposure replaced."""
        exposures = list(self.exposures)
        exposures[image] = replace(exposures[image], **changes)
        return replace(self, exposures=tuple(exposures))

    def shifted(self, image: int, by: Floats) -> "Tile":
        return self.changed(image, shift=self.exposures[image].shift + by)

    def around(self, own: Bools) -> "Tile":
        """For these of its footprints alone, with those that may shade or hide them."""
        if np.array_equal(own, self.own):
            return self
        shapes = self.in_metres()
        near = np.unique(shapely.STRtree(shapes).query(shapes[own], "dwithin", self.halo_m)[1])
        return replace(self, rows=self.rows[near], shapes=self.shapes[near], own=own[near])

    def patch(self) -> "Tile":
        """For enough of its footprints to speak for all, which lie together."""
        own = np.flatnonzero(self.own)
        if len(own) < 1.5 * _PATCH:
            return self
        centres = shapely.get_coordinates(shapely.centroid(self.shapes[own]))
        places = offset(*self.origin, *centres.T)
        middle = places[np.hypot(*(places - np.median(places, axis=0)).T).argmin()]
        nearest = own[np.abs(places - middle).max(axis=1).argsort(kind="stable")[:_PATCH]]
        return self.around(np.isin(np.arange(len(self.own)), nearest))

    def alone(self, image: int) -> "Tile":
        return replace(self, exposures=(self.exposures[image],))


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
    cells, inverse = np.unique((places[wanted] - low) // side, axis=0, return_inverse=True)
    which[wanted] = inverse.ravel()  # NumPy 2.0.0 gives it another shape
    boxes = shapely.transform(shapely.envelope(shapes), lambda p: offset(lon[0], lat[0], *p.T))
    index, tiles = shapely.STRtree(boxes), []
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
                halo_m,
            )
        )
    return tiles


def fullest_patch(tiles: list[Tile], image: int) -> Tile:
    return max(tiles, key=lambda tile: tile.own.sum()).patch().alone(image)


def open_tile(tile: Tile, margin_px: float = 24) -> tuple[Town, list[View], float]:
    """The tile's town and views, and the level above which the town counts heights."""
    with ExitStack() as stack:
        readers = [stack.enter_context(exposure.opened()) for exposure in tile.exposures]
        shapes, ground = tile.in_metres(), ground_levels(readers[0], tile.origin)
        reference = float(ground(np.zeros(1), np.zeros(1))[0])
        dem = readers[0].scene.site.dem
        terrain = (lambda east, north: ground(east, north) - reference) if dem else None
        town = Town(shapes, min(reader.pixel_m for reader in readers), terrain)
        return town, [_view(reader, tile, town, margin_px) for reader in readers], reference


def ground_levels(reader: Reader, origin: Place) -> Callable[[Floats, Floats], Floats]:
    return lambda east, north: reader.scene.site.levels(*move(*origin, east, north))


def _view(reader: Reader, tile: Tile, town: Town, margin_px: float) -> View:
    reference = float(ground_levels(reader, tile.origin)(np.zeros(1), np.zeros(1))[0])
    sight = reader.sight(tile.origin, town.centres, town.bases + reference)
    points, owners = shapely.get_coordinates(town.shapes, return_index=True)
    pixels = sight.anchors[owners] + to_pixels(sight.axes[owners], points - town.centres[owners])
    shift = reader.exposure.shift
    return View(
        sight, reader.evidence_around(sight, pixels + shift, 1.1 * tile.highest_m, margin_px), shift
    )
