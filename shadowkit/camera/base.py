"""What every camera offers, and its linear form near a point."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats
from ..core.geodesy import EARTH_RADIUS_M, azimuth_of, heading, move


class Camera(ABC):
    """Maps places to pixels and back. Pixels are ``(column, row)`` on the last axis."""

    description: str
    crs: str | None = None
    """The system that ``--coords map`` refers to."""
    relief = False
    """Whether higher ground appears displaced, as it does until an image is rectified."""
    level_m = 0.0
    """The ground's height where nothing better is known."""
    scale_error = 0.0
    """One sigma of the image's scale, as a fraction."""
    warnings: tuple[str, ...] = ()
    """Why the camera may not match the pixels."""
    step_m = 1.0
    """A distance over which the camera is linear."""

    @abstractmethod
    def to_pixel(self, lon: ArrayLike, lat: ArrayLike, height_m: ArrayLike) -> Floats: ...

    @abstractmethod
    def to_ground(self, pixels: Floats, height_m: ArrayLike) -> tuple[Floats, Floats]: ...

    @property
    def placement(self) -> "Camera":
        """The camera by which a GIS lays the image on a map, and so reads coordinates off it."""
        return self

    def ground_axes(self, lon: Floats, lat: Floats, height_m: Floats) -> Floats:
        """``d(column, row) / d(east, north)`` in pixels per true metre, shaped (..., 2, 2)."""
        # A metre at altitude covers less than a metre of the ellipsoid.
        step = self.step_m * EARTH_RADIUS_M / (EARTH_RADIUS_M + height_m)
        columns = [
            self.to_pixel(*move(lon, lat, east, north), height_m)
            - self.to_pixel(*move(lon, lat, -east, -north), height_m)
            for east, north in ((step, 0 * step), (0 * step, step))
        ]
        return np.stack(columns, axis=-1) / (2 * self.step_m)

    def up_axis(self, lon: Floats, lat: Floats, height_m: Floats) -> Floats:
        """``d(column, row) / d(up)``; zero unless the camera has relief."""
        above = self.to_pixel(lon, lat, height_m + self.step_m)
        return (above - self.to_pixel(lon, lat, height_m - self.step_m)) / (2 * self.step_m)

    def view_angles(self, lon: Floats, lat: Floats, height_m: Floats) -> tuple[Floats, Floats]:
        """The azimuth and zenith of the sensor, seen from the ground."""
        lean = to_metres(self.ground_axes(lon, lat, height_m), self.up_axis(lon, lat, height_m))
        return azimuth_of(-lean), np.degrees(np.arctan(length(lean)))


def lean_per_metre(view_azimuth: ArrayLike, view_zenith: ArrayLike) -> Floats:
    """Metres east and north by which a top appears displaced, for each metre of height."""
    return np.asarray(-heading(view_azimuth) * np.tan(np.radians(view_zenith))[..., None])


def shadow_per_metre(sun_azimuth: ArrayLike, apparent_elevation: ArrayLike) -> Floats:
    """Metres east and north that a shadow reaches on level ground, for each metre of height."""
    return np.asarray(-heading(sun_azimuth) / np.tan(np.radians(apparent_elevation))[..., None])


def to_pixels(axes: Floats, metres: Floats) -> Floats:
    """A ground offset as a pixel offset."""
    return axes[..., 0] * metres[..., :1] + axes[..., 1] * metres[..., 1:]


def to_metres(axes: Floats, pixels: Floats) -> Floats:
    """A pixel offset as a ground offset. Unlike ``linalg.solve``, it lets NaN through."""
    a, b, c, d = axes[..., 0, 0], axes[..., 0, 1], axes[..., 1, 0], axes[..., 1, 1]
    x, y = pixels[..., 0], pixels[..., 1]
    with np.errstate(divide="ignore", invalid="ignore"):
        solved = np.stack([d * x - b * y, a * y - c * x], axis=-1) / (a * d - b * c)[..., None]
    return np.asarray(solved)


def dot(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 0] + first[..., 1] * second[..., 1]


def cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def length(vector: Floats) -> Floats:
    return np.sqrt(dot(vector, vector))


def invert(project: Callable[[Floats], Floats], pixels: Floats) -> Floats:
    """Newton's method for a smooth map from coordinates of order one. NaN where it fails."""
    guess, step = np.zeros_like(pixels), 1e-6
    with np.errstate(all="ignore"):
        for _ in range(20):
            here = project(guess)
            unsettled = length(pixels - here) > 1e-6
            if not unsettled.any():
                break
            slopes = [(project(guess + nudge) - here) / step for nudge in np.eye(2) * step]
            change = to_metres(np.stack(slopes, axis=-1), pixels - here)
            guess = np.where(unsettled[..., None], guess + change, guess)
    return np.where((unsettled | np.isnan(length(pixels - here)))[..., None], np.nan, guess)
