"""Cutting the footprints into tiles, and opening one as a surface model with its images."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..core.arrays import Bools, Floats, Ints, wrap_degrees
from ..core.geodesy import move, offset
from .brightness import Brightness
from .oriented import OrientedImage
from .reader import ImageParameters, Place, Reader
from .surface_model import SurfaceModel

_SIDE_PX, _MOST_SIDE_M = 2300, 1800.0
_PATCH = 80  # footprints


@dataclass(frozen=True)
class Tile:
    rows: Ints
    """Of the footprints: the tile's own, and those around that may shade or hide them."""
    shapes: Any
    own: Bools
    origin: Place
    images: tuple[ImageParameters, ...]
    highest_m: float
    halo_m: float

    def in_metres(self) -> Any:
        local = shapely.transform(self.shapes, lambda p: offset(*self.origin, p[:, 0], p[:, 1]))
        return shapely.orient_polygons(local)

    def changed(self, image: int, **changes: Any) -> "Tile":
        """With these fields of one image's parameters replaced."""
        images = list(self.images)
        images[image] = replace(images[image], **changes)
        return replace(self, images=tuple(images))

    def shifted(self, image: int, by: Floats) -> "Tile":
        return self.changed(image, shift=self.images[image].shift + by)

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
        return replace(self, images=(self.images[image],))


def split(
    rows: Ints,
    shapes: Any,
    wanted: Bools,
    images: tuple[ImageParameters, ...],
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
                images,
                highest_m,
                halo_m,
            )
        )
    return tiles


class OpenTile(NamedTuple):
    model: SurfaceModel
    images: list[OrientedImage]
    reference: float
    """The level above which the model counts heights."""


@contextmanager
def open_tile(tile: Tile) -> Iterator[OpenTile]:
    with ExitStack() as stack:
        readers = [stack.enter_context(one.opened()) for one in tile.images]
        site, pixel_m = readers[0].scene.site, min(reader.pixel_m for reader in readers)
        reference = _level(readers[0], tile.origin)

        def ground_at(east: Floats, north: Floats) -> Floats:
            return site.levels(*move(*tile.origin, east, north)) - reference

        model = SurfaceModel(tile.in_metres(), pixel_m, ground_at if site.dem else None)
        yield OpenTile(model, [_oriented(one, tile.origin, model) for one in readers], reference)


def _level(reader: Reader, place: Place) -> float:
    return float(reader.scene.site.levels(*np.reshape(place, (2, 1)))[0])


def _oriented(reader: Reader, origin: Place, model: SurfaceModel) -> OrientedImage:
    given, levels = reader.parameters, model.bases + _level(reader, origin)
    anchors, axes = reader.pixels_at(origin, model.centres, levels)
    shadow, lean, _ = reader.angles_at(origin, levels.mean())
    brightness = Brightness(reader.layers, reader.size, given.tones, anchors + axes @ given.shift)
    return OrientedImage(
        reader,
        reader.features(),
        brightness,
        anchors,
        axes,
        shadow,
        lean,
        given.shift,
        given.is_traced,
    )
