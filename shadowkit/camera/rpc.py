"""The rational polynomial camera that comes with unrectified satellite images."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, wrap_degrees
from .base import Camera, invert, to_pixels

POLYNOMIALS = ("samp_num", "line_num", "samp_den", "line_den")
# A view this close to vertical means that the RPC was made for a rectified product.
_NO_RELIEF_DEG = 0.01
# An RPC fitted over more than this was fitted for any ground, and its middle says nothing.
_VAGUE_HEIGHT_SCALE_M = 1000.0


@dataclass(frozen=True)
class Rpc:
    """Coefficients in RPC00B order. Samples and lines count pixel centres."""

    ground_offset: Floats
    """Longitude, latitude and height, as is ``ground_scale``."""
    ground_scale: Floats
    pixel_offset: Floats
    """Sample and line, as is ``pixel_scale``."""
    pixel_scale: Floats
    coefficients: Floats
    """Shaped (4, 20): the numerators of sample and line, then their denominators."""
    source: str
    mix: Floats = field(default_factory=lambda: np.eye(2))
    """Takes the two ratios to normalised sample and line, in an image that is turned or flipped."""
    is_placed: bool = False
    """Something stated where the image lies in the RPC's scene, and the offsets allow for it."""
    doubts: tuple[str, ...] = ()

    def doubted(self, warning: str) -> Self:
        return replace(self, doubts=(*self.doubts, warning))

    @property
    def starts_at_corner(self) -> bool:
        """Whether the RPC's own scene starts at the image's first pixel."""
        return bool(np.allclose(self.pixel_offset, self.pixel_scale, atol=2.0, rtol=0))

    def is_whole(self, size: Floats, within: float = 0.01) -> bool:
        """Whether an image of this size is the RPC's whole scene."""
        sides = 2 * np.array([self.pixel_offset, np.abs(self.pixel_scale)])
        return bool(np.allclose(sides, size, atol=3.0, rtol=within))

    def covers(self, pixel: Floats) -> bool:
        """Whether a pixel is in or near the scene over which the polynomials were fitted."""
        return bool((np.abs(pixel - self.pixel_offset) <= 1.25 * np.abs(self.pixel_scale)).all())

    def degrees_beyond(self, lon: float, lat: float) -> float:
        gaps = [wrap_degrees(lon - self.ground_offset[0]), lat - self.ground_offset[1]]
        return float((np.abs(gaps) - np.abs(self.ground_scale[:2])).max())


class RpcCamera(Camera):
    def __init__(self, rpc: Rpc, grid: Camera | None = None, level_m: float | None = None) -> None:
        self._rpc, self._grid = rpc, grid
        self.crs = grid.crs if grid else None
        self.level_m = float(rpc.ground_offset[2]) if level_m is None else level_m
        self.level_is_vague = level_m is None and abs(rpc.ground_scale[2]) > _VAGUE_HEIGHT_SCALE_M
        self.description, self.warnings = rpc.source, rpc.doubts
        self.relief = bool(self.view_angles(*rpc.ground_offset)[1] > _NO_RELIEF_DEG)

    @property
    def placement(self) -> Camera:
        return self._grid or self

    @property
    def height_range_m(self) -> tuple[float, float]:
        """The heights over which the polynomials were fitted, and the ground's."""
        middle, reach = float(self._rpc.ground_offset[2]), abs(float(self._rpc.ground_scale[2]))
        return min(middle - reach, self.level_m), max(middle + reach, self.level_m)

    def seems_resized(self, size: tuple[int, int]) -> bool:
        """Whether the image is the RPC's whole scene in proportion, but not in size."""
        rpc = self._rpc
        across, down = np.array(size) / (2 * rpc.pixel_scale)
        whole = rpc.starts_at_corner and not rpc.is_placed
        return bool(whole and abs(across / down - 1) < 0.01 and abs(across - 1) > 0.1)

    def gdal_fields(self) -> dict[str, Any]:
        rpc = self._rpc
        fields: dict[str, Any] = {}
        offsets = [*rpc.ground_offset.tolist(), *rpc.pixel_offset.tolist()]
        scales = [*rpc.ground_scale.tolist(), *rpc.pixel_scale.tolist()]
        for index, name in enumerate(("long", "lat", "height", "samp", "line")):
            fields |= {f"{name}_off": offsets[index], f"{name}_scale": scales[index]}
        named = zip(POLYNOMIALS, _unmixed(rpc).tolist(), strict=True)
        return fields | {f"{name}_coeff": values for name, values in named}

    def to_pixel(self, lon: ArrayLike, lat: ArrayLike, height_m: ArrayLike) -> Floats:
        origin, scale = self._rpc.ground_offset, self._rpc.ground_scale
        x = wrap_degrees(np.subtract(lon, origin[0])) / scale[0]
        return self._project(x, np.subtract(lat, origin[1]) / scale[1], height_m)

    def to_ground(self, pixels: Floats, height_m: ArrayLike) -> tuple[Floats, Floats]:
        unit = invert(lambda at: self._project(at[..., 0], at[..., 1], height_m), pixels)
        place = unit * self._rpc.ground_scale[:2] + self._rpc.ground_offset[:2]
        lat = place[..., 1]
        return wrap_degrees(place[..., 0]), np.where(np.abs(lat) <= 90, lat, np.nan)

    def _project(self, x: Floats, y: Floats, height_m: ArrayLike) -> Floats:
        rpc = self._rpc
        z = np.subtract(height_m, rpc.ground_offset[2]) / rpc.ground_scale[2]
        sample, line, sample_den, line_den = (_cubic(c, x, y, z) for c in rpc.coefficients)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = to_pixels(rpc.mix, np.stack([sample / sample_den, line / line_den], axis=-1))
        return np.asarray(ratios * rpc.pixel_scale + (rpc.pixel_offset + 0.5))


def _unmixed(rpc: Rpc) -> Floats:
    """Polynomials that need no ``mix``, which no file format has."""
    above, below = rpc.coefficients[:2], rpc.coefficients[2:]
    kept = below[np.abs(rpc.mix).argmax(axis=1)]
    if (np.abs(rpc.mix).min(axis=1) < 1e-12).all():
        return np.vstack([rpc.mix @ above, kept])
    # A sum of two ratios is no ratio of cubics, but is very near one.
    table = terms(*unit_cube().T)
    wanted = rpc.mix @ (above @ table.T / (below @ table.T))
    fits = [np.linalg.lstsq(table, wanted[axis] * (table @ kept[axis]))[0] for axis in range(2)]
    return np.vstack([*fits, kept])


def unit_cube() -> Floats:
    """Points spread over an RPC's normalised ground, shaped (n, 3)."""
    side = np.linspace(-1, 1, 7)
    return np.stack(np.meshgrid(side, side, side), axis=-1).reshape(-1, 3)


def terms(x: Floats, y: Floats, z: Floats) -> Floats:
    """RPC00B's twenty terms, on the last axis."""
    return np.stack([_cubic(one, x, y, z) for one in np.eye(20)], axis=-1)


def _cubic(c: Floats, x: Floats, y: Floats, z: Floats) -> Floats:
    """RPC00B's twenty terms, nested."""
    of_z = c[0] + z * (c[3] + z * (c[9] + z * c[19]))
    of_y = c[2] + z * (c[6] + z * c[16]) + y * (c[8] + z * c[18] + y * c[15])
    of_x = c[1] + z * (c[5] + z * c[13]) + y * (c[4] + z * c[10] + y * c[12])
    return np.asarray(of_z + y * of_y + x * (of_x + x * (c[7] + z * c[17] + y * c[14] + x * c[11])))
