"""A raw photograph: a lens at a known place and attitude.

A pixel's ray, in north, east and down, is ``Rz(heading) Ry(pitch) Rx(roll) (1, x, y)``, where x and
y are its tangents right and down of the lens's axis. The Earth is flat over a drone's view.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats
from ..core.geodesy import azimuth_of, move, offset
from .base import Camera, length
from .lens import Lens

HEADING_ERROR_DEG = 2.0  # of a drone's compass
TILT_ERROR_DEG = 0.5  # of a gimbal, about each axis
_FLATTEST_RAY = float(np.tan(np.radians(1.0)))  # a flatter one may as well miss the ground
_MIDDLE_RAY = float(np.tan(np.radians(15.0)))


@dataclass(frozen=True, kw_only=True, eq=False)
class FrameCamera(Camera):
    place: tuple[float, float]
    level_m: float = 0.0
    """The ground under the camera."""
    flying_height_m: float
    flying_height_error_m: float
    flying_height_source: str
    heading: float
    pitch: float
    """-90 is straight down."""
    roll: float = 0.0
    bank: float = 0.0
    """A swing of the axis toward the frame's left."""
    lens: Lens
    size: tuple[int, int]
    may_turn: bool = False
    """The heading is a tag's, which shadows have not yet been held against."""
    is_turned: bool = False
    """The heading is the opposite of the tag's."""
    fitted_variants: tuple["FrameCamera", ...] | None = None
    """Where a known length has tied the flying height to the other errors."""

    relief = True
    step_m = 0.01

    def __post_init__(self) -> None:
        description = (
            f"raw frame, {self.flying_height_m:.1f} m up by {self.flying_height_source}, heading "
            f"{self.heading % 360:.0f}°, pitch {self.pitch:.0f}°, focal length "
            f"{self.lens.focal_px[0]:.0f} px by {self.lens.source}"
        )
        error = np.hypot(self.flying_height_error_m / self.flying_height_m, self.lens.focal_error)
        vars(self).update(description=description, scale_error=float(error))

    @property
    def altitude_m(self) -> float:
        return self.level_m + self.flying_height_m

    def to_pixel(self, lon: ArrayLike, lat: ArrayLike, height_m: ArrayLike) -> Floats:
        """NaN behind the camera."""
        east, north = np.moveaxis(offset(*self.place, lon, lat), -1, 0)
        down = self.altitude_m - np.asarray(height_m, dtype=np.float64)
        seen = np.stack(np.broadcast_arrays(north, east, down), axis=-1) @ self._rotation
        return self.lens.to_pixel(
            seen[..., 1:] / np.where(seen[..., :1] > 0, seen[..., :1], np.nan)
        )

    def to_ground(self, pixels: Floats, height_m: ArrayLike) -> tuple[Floats, Floats]:
        """NaN above the horizon."""
        drop = self.altitude_m - np.asarray(height_m, dtype=np.float64)
        metres = self.leans(pixels) * np.where(drop > 0, drop, np.nan)[..., None]
        return move(*self.place, metres[..., 0], metres[..., 1])

    def view_angles(self, lon: Floats, lat: Floats, height_m: Floats) -> tuple[Floats, Floats]:
        toward = offset(lon, lat, *self.place)
        return azimuth_of(toward), np.degrees(
            np.arctan2(length(toward), self.altitude_m - height_m)
        )

    def leans(self, pixels: Floats) -> Floats:
        """Metres east and north that each pixel's ray runs, for each metre that it falls."""
        tangents = self.lens.to_tangents(pixels)
        rays = np.concatenate([np.ones_like(tangents[..., :1]), tangents], -1) @ self._rotation.T
        level, down = rays[..., 1::-1], rays[..., 2]
        return np.asarray(
            level / np.where(down > _FLATTEST_RAY * length(level), down, np.nan)[..., None]
        )

    @cached_property
    def middle(self) -> Floats:
        """The frame's middle; or, where that looks far off, a pixel below it that does not."""
        width, height = self.size
        column = np.column_stack([np.full(33, width / 2), np.linspace(height / 2, height, 33)])
        is_near = length(self.leans(column)) * _MIDDLE_RAY < 1
        return np.asarray(column[is_near.argmax() if is_near.any() else -1])

    def variants(self) -> tuple["FrameCamera", ...]:
        """This camera with each of its errors at one sigma."""
        if self.fitted_variants is not None:
            return self.fitted_variants
        return (
            replace(self, flying_height_m=self.flying_height_m + self.flying_height_error_m),
            replace(self, heading=self.heading + HEADING_ERROR_DEG),
            replace(self, pitch=self.pitch - TILT_ERROR_DEG),
            replace(self, bank=self.bank + TILT_ERROR_DEG),
            replace(self, roll=self.roll + TILT_ERROR_DEG),
            *(replace(self, lens=lens) for lens in self.lens.variants()),
        )

    def turned_by(self, degrees: float) -> Self:
        others = self.fitted_variants and tuple(v.turned_by(degrees) for v in self.fitted_variants)
        return replace(self, heading=self.heading + degrees, fitted_variants=others)

    @cached_property
    def _rotation(self) -> Floats:
        turns = _about(2, self.heading) @ _about(1, self.pitch) @ _about(2, -self.bank)
        return turns @ _about(0, self.roll)


def _about(axis: int, degrees: float) -> Floats:
    sin, cos = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
    about_x = np.array([[1, 0, 0], [0, cos, -sin], [0, sin, cos]])
    return np.roll(about_x, (axis, axis), axis=(0, 1))
