"""Images on a map grid, and plain pictures placed by hand."""

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, wrap_degrees
from ..core.geodesy import LONLAT, move, offset, parse_crs, reproject
from ..errors import InputError
from .base import Camera, to_metres, to_pixels

_MERCATOR_WIDTH_M = 2 * np.pi * 6_378_137.0


class GridCamera(Camera):
    """Any CRS with any affine transform."""

    crs: str

    def __init__(self, crs: str, transform: tuple[float, ...], size: tuple[int, int]) -> None:
        a, b, c, d, e, f = transform[:6]
        if not np.isfinite(transform[:6]).all() or a * e == b * d:
            raise InputError("its geotransform has no pixel size. Georeference it again")
        self.crs = crs
        self._axes, self._origin = np.array([[a, b], [d, e]]), np.array([c, f])
        self._middle_x = float(self.pixel_to_map(np.array(size) / 2)[0])
        self._period = _period(crs)
        self.description = f"map grid, {parse_crs(crs).name}"

    def pixel_to_map(self, pixels: Floats) -> Floats:
        return np.asarray(to_pixels(self._axes, pixels) + self._origin)

    def map_to_pixel(self, points: Floats) -> Floats:
        if self._period:  # a grid may run on past 180°
            laps = np.round((points[..., :1] - self._middle_x) / self._period)
            points = points - laps * np.array([self._period, 0.0])
        return to_metres(self._axes, points - self._origin)

    def to_pixel(self, lon: ArrayLike, lat: ArrayLike, height_m: ArrayLike = 0.0) -> Floats:
        return self.map_to_pixel(np.stack(reproject(LONLAT, self.crs, lon, lat), axis=-1))

    def to_ground(self, pixels: Floats, height_m: ArrayLike = 0.0) -> tuple[Floats, Floats]:
        points = self.pixel_to_map(pixels)
        lon, lat = reproject(self.crs, LONLAT, points[..., 0], points[..., 1])
        return wrap_degrees(lon), np.where(np.abs(lat) <= 90, lat, np.nan)


def _period(crs: str) -> float | None:
    """After how many units of x the grid repeats, for the grids that do."""
    parsed = parse_crs(crs)
    if parsed.is_geographic:
        return float(2 * np.pi / parsed.axis_info[0].unit_conversion_factor)
    return _MERCATOR_WIDTH_M if "Pseudo-Mercator" in parsed.name else None


class PictureCamera(Camera):
    """A picture taken from above, with a known centre, pixel size and north."""

    def __init__(
        self, center: tuple[float, float], pixel_size_m: float, north: float, size: tuple[int, int]
    ) -> None:
        sin, cos = np.sin(np.radians(north)), np.cos(np.radians(north))
        self._axes = np.array([[cos, sin], [sin, -cos]]) / pixel_size_m
        self.center, self._middle = center, np.array(size) / 2
        self.description = f"--pixel-size, north {north:g}° from up"

    def to_pixel(self, lon: ArrayLike, lat: ArrayLike, height_m: ArrayLike) -> Floats:
        return np.asarray(to_pixels(self._axes, offset(*self.center, lon, lat)) + self._middle)

    def to_ground(self, pixels: Floats, height_m: ArrayLike) -> tuple[Floats, Floats]:
        metres = to_metres(self._axes, pixels - self._middle)
        return move(*self.center, metres[..., 0], metres[..., 1])
