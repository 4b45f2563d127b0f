"""True metres and true north on the WGS 84 ellipsoid."""

from collections.abc import Callable, Iterable
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from ..errors import InputError
from .arrays import Floats

LONLAT = "OGC:CRS84"
EARTH_RADIUS_M = 6_371_000.0


@cache
def _geod() -> Geod:
    return Geod(ellps="WGS84")


def _call(function: Callable[..., Iterable[ArrayLike]], *arguments: ArrayLike) -> list[Floats]:
    """A pyproj function on broadcast arrays, with NaN where it answers infinity."""
    arrays = np.broadcast_arrays(*(np.asarray(a, dtype=np.float64) for a in arguments))
    # pyproj tries every argument as a scalar first, which NumPy deprecates for one-item arrays.
    flat = [array.item() if array.size == 1 else array.ravel() for array in arrays]
    results = (np.reshape(result, arrays[0].shape) for result in function(*flat))
    return [np.where(np.isfinite(result), result, np.nan) for result in results]


def move(
    lon: ArrayLike, lat: ArrayLike, east: ArrayLike, north: ArrayLike
) -> tuple[Floats, Floats]:
    """The place that lies some metres east and north of another."""
    bearing = np.degrees(np.arctan2(east, north))
    new_lon, new_lat, _ = _call(_geod().fwd, lon, lat, bearing, np.hypot(east, north))
    return new_lon, new_lat


def offset(lon: ArrayLike, lat: ArrayLike, to_lon: ArrayLike, to_lat: ArrayLike) -> Floats:
    """Metres east and north from one place to another, on the last axis. Undoes :func:`move`."""
    bearing, _, distance = _call(_geod().inv, lon, lat, to_lon, to_lat)
    return heading(bearing) * distance[..., None]


def heading(azimuth: ArrayLike) -> Floats:
    """The unit vector east and north of an azimuth in degrees, on the last axis."""
    angle = np.radians(azimuth)
    return np.stack([np.sin(angle), np.cos(angle)], axis=-1)


def azimuth_of(vector: Floats) -> Floats:
    return np.asarray(np.degrees(np.arctan2(vector[..., 0], vector[..., 1])) % 360.0)


@lru_cache(maxsize=64)
def parse_crs(text: str) -> CRS:
    try:
        return CRS.from_user_input(text)
    except ProjError:
        raise InputError(
            f"{text!r:.80} is not a coordinate system. Name one like EPSG:32617"
        ) from None


@lru_cache(maxsize=64)
def _transformer(source: str, target: str) -> Transformer:
    try:
        return Transformer.from_crs(
            parse_crs(source).to_2d(), parse_crs(target).to_2d(), always_xy=True
        )
    except ProjError:
        name = parse_crs(target if source == LONLAT else source).name
        raise InputError(
            f"the coordinate system {name!r} is not tied to the Earth. Assign the true one "
            "(rio edit-info --crs), or place a picture with --lon, --lat and --pixel-size"
        ) from None


def reproject(source: str, target: str, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    """Coordinates in another system, always x (or longitude) first; NaN where there are none."""
    new_x, new_y = _call(_transformer(source, target).transform, x, y)
    return new_x, new_y
