"""Ground heights from a DEM in any CRS, read only where they are asked for."""

from collections.abc import Sequence
from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS

from ..core.arrays import Bools, Floats
from ..core.geodesy import move, offset
from ..core.rasters import Labelled, RasterSource
from ..errors import InputError
from .base import Camera
from .dem_file import UNITS_M, DemFile
from .dem_mosaic import Mosaic
from .frame import FrameCamera
from .geoid import geoid_height

ELLIPSOID, SEA_LEVEL = "WGS 84 ellipsoid", "mean sea level"
DATUMS = {"geoid": SEA_LEVEL, "ellipsoid": ELLIPSOID}
_DROPS_M = np.geomspace(0.5, 5000, 320).reshape(-1, 16)  # 3% apart, and a row at a time
DemSource = RasterSource | Labelled | Sequence[RasterSource | Labelled]


class Dem:
    datum: str | None
    """What ``heights`` are above: ``ELLIPSOID``, ``SEA_LEVEL``, or a name like "NAVD88 height"."""
    vertical_crs: CRS | None
    """The one that ``datum`` names, if any. Whatever its unit, ``heights`` are in metres."""

    def __init__(
        self,
        source: DemSource,
        *,
        unit: str | None = None,
        datum: str | None = None,
        geoid_offset_m: float | None = None,
    ) -> None:
        if unit not in (None, *UNITS_M):
            raise InputError(f"--dem-unit must be 'm' or 'ft', not {unit!r}")
        self._files = files = [_described(one, unit) for one in tiles_of(source)]
        self._mosaic, self._offset_m = Mosaic(files), 0.0
        self.name = files[0].name + (f" (with {len(files) - 1} more)" if files[1:] else "")
        self.files = [path for file in files for path in file.files]
        self.description = f"{self.name}, {' or '.join(dict.fromkeys(f.unit for f in files))}"
        self.cell_m = max(file.cell_m for file in files)
        self.warnings = [
            f"{file.name} has 8-bit values. Check that they are heights"
            for file in files
            if file.is_8_bit
        ]
        self.datum, self.vertical_crs = _datum(files, datum)
        if geoid_offset_m is not None:
            self._lift(geoid_offset_m)

    def close(self) -> None:
        for file in self._files:
            file.close()

    @property
    def is_ellipsoidal(self) -> bool:
        return self.datum == ELLIPSOID

    def apply_geoid(self, lon: float, lat: float) -> None:
        """Make heights above sea level ellipsoidal. One place's geoid does for a whole image."""
        height_m, model = geoid_height(lon, lat, self.vertical_crs)
        self.description += f"; geoid {height_m:+.1f} m, from {model}"
        self._lift(height_m)

    def _lift(self, metres: float) -> None:
        self._offset_m, self.datum, self.vertical_crs = metres, ELLIPSOID, None

    def is_zero(self, heights: Floats) -> Bools:
        """Where the file holds exactly 0, which is often a void that nobody marked."""
        return np.asarray(heights == self._offset_m)

    def heights(self, lon: ArrayLike, lat: ArrayLike, *, extend: bool = False) -> Floats:
        """Bilinear heights; NaN in voids, and outside unless the edge is to ``extend``."""
        x, y = np.broadcast_arrays(np.asarray(lon, np.float64), np.asarray(lat, np.float64))
        look_up = self._mosaic.extended if extend else self._mosaic.heights
        return (look_up(x.ravel(), y.ravel()) + self._offset_m).reshape(x.shape)

    def nearest_heights(self, lon: Floats, lat: Floats) -> Floats:
        """As ``heights``, but beyond the edge or in a void, the nearest that is close at hand."""
        heights = self.heights(lon, lat, extend=True)
        if (voids := np.isnan(heights) & np.isfinite(lon + lat)).any():
            x, y = np.broadcast_arrays(lon, lat)
            heights[voids] = self._mosaic.extended(x[voids], y[voids], filled=True) + self._offset_m
        return heights

    def gradients(self, lon: Floats, lat: Floats) -> Floats:
        """Metres of rise per metre east and north, on the last axis; zero beside a void."""
        step = max(self.cell_m / 2, 1.0)
        rises = [
            self.heights(*move(lon, lat, east, north), extend=True)
            - self.heights(*move(lon, lat, -east, -north), extend=True)
            for east, north in ((step, 0.0), (0.0, step))
        ]
        return np.nan_to_num(np.stack(rises, axis=-1) / (2 * step))

    def intersect(self, camera: Camera, pixels: Floats) -> tuple[Floats, Floats, Floats]:
        """Where the rays of pixels meet the ground: longitude, latitude and height."""
        level = np.full(pixels.shape[:-1], camera.level_m)
        if isinstance(camera, FrameCamera):
            level = self._first_hit(camera, pixels)
        elif camera.relief:
            level = self._descend(camera, pixels, level)
        lon, lat = camera.to_ground(pixels, level)
        return lon, lat, self.heights(lon, lat)

    def _first_hit(self, camera: FrameCamera, pixels: Floats) -> Floats:
        """The level at which each ray first goes underground. A low one may come out again."""
        leans = camera.leans(pixels).reshape(-1, 2)

        def is_under(rows: Bools, drops: Floats) -> Bools:
            east, north = leans[rows].T[..., None] * drops
            ground = self.heights(*move(*camera.place, east, north), extend=True)
            return np.asarray(ground >= camera.altitude_m - drops)

        deep = np.full(len(leans), np.nan)
        for drops in _DROPS_M:
            if not (going := np.isnan(deep) & np.isfinite(leans[:, 0])).any():
                break
            under = is_under(going, drops)
            deep[going] = np.where(under.any(axis=1), drops[under.argmax(axis=1)], np.nan)
        step = deep * (1 - _DROPS_M[0, 0] / _DROPS_M[0, 1])
        for _ in range(14):  # halvings, down to a millimetre or less
            step /= 2
            deep -= step * is_under(np.ones(len(deep), dtype=bool), (deep - step)[:, None])[:, 0]
        return np.reshape(camera.altitude_m - deep, pixels.shape[:-1])

    def _descend(self, camera: Camera, pixels: Floats, level: Floats) -> Floats:
        """Walk along each ray to the ground, in steps that halve whenever they overshoot."""
        level = self._first_guess(camera, pixels, level)
        # A ray is straight enough over any relief to be followed without the camera.
        start, (lon, lat) = level, camera.to_ground(pixels, level)
        drift = offset(lon, lat, *camera.to_ground(pixels, level + 100.0)) / 100.0
        pace, last_gap = np.ones_like(level), np.zeros_like(level)
        for _ in range(60):
            east, north = np.moveaxis(drift * (level - start)[..., None], -1, 0)
            gap = np.nan_to_num(self.heights(*move(lon, lat, east, north), extend=True) - level)
            gap = np.where(np.abs(gap) > 1e-4, gap, 0.0)
            if not gap.any():
                break
            pace = np.where(gap * last_gap < -0.25 * last_gap**2, pace / 2, pace)
            level, last_gap = level + pace * gap, gap
        return level

    def _first_guess(self, camera: Camera, pixels: Floats, level: Floats) -> Floats:
        """The camera's own level can be so far off that the ray starts over a void."""
        guess = self.heights(*camera.to_ground(pixels, level), extend=True)
        lost = np.isnan(guess) & np.isfinite(pixels).all(axis=-1)
        for change in (sign * size for size in (10, 30, 100, 300, 1000) for sign in (-1, 1)):
            if not lost.any():
                break
            guess[lost] = self.heights(*camera.to_ground(pixels[lost], level[lost] + change))
            lost &= np.isnan(guess)
        return np.where(np.isnan(guess), level, guess)


def tiles_of(source: DemSource) -> list[Any]:
    return [source] if isinstance(source, str) or not isinstance(source, Sequence) else [*source]


def _described(source: RasterSource, unit: str | None) -> DemFile:
    """Closed until it is read, as there may be more tiles than a process can hold open."""
    with closing(DemFile(source, unit)) as file:
        return file


def _datum(files: list[DemFile], stated: str | None) -> tuple[str | None, CRS | None]:
    """A stated datum outranks the files', but which sea level it is, only they can say."""
    named = {
        ELLIPSOID if file.is_ellipsoidal else file.vertical.name if file.vertical else None: file
        for file in files
    }
    own = next(iter(named)) if len(named) == 1 else None
    if stated == "ellipsoid" or (stated and own in (None, ELLIPSOID)):
        return DATUMS[stated], None
    if ELLIPSOID in named and any(file.vertical for file in files):
        raise InputError(
            f"{named[ELLIPSOID].name} is above the ellipsoid, and another --dem is above sea "
            "level. Give tiles of one kind, or --dem-datum if their CRS is wrong"
        )
    if own is None and all(file.vertical for file in files):
        return SEA_LEVEL, None
    return own, files[0].vertical if own else None
