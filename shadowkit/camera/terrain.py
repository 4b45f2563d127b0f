"""Ground heights from a DEM in any CRS, read only where they are asked for."""

import os

import numpy as np
from numpy.typing import ArrayLike
from rasterio.windows import Window

from ..core.arrays import Bools, Floats, Ints
from ..core.geodesy import move, offset, parse_crs
from ..core.rasters import Dataset, PathLike, open_raster, reading
from ..errors import InputError
from .base import Camera, length
from .detect import grid_of

UNITS_M = {"m": 1.0, "ft": 0.3048}
_METRIC_M = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001}
_TILE = 256
_TILES_KEPT = 128
_LOWEST_M, _HIGHEST_M = -1000.0, 9000.0  # beyond these, a cell is an undeclared nodata value


class Dem:
    def __init__(
        self, path: PathLike | Dataset, *, unit: str | None = None, geoid_offset_m: float = 0.0
    ) -> None:
        if unit not in (None, *UNITS_M):
            raise InputError(f"--dem-unit must be 'm' or 'ft', not {unit!r}")
        self._dataset = open_raster(path if isinstance(path, str | os.PathLike) else path.name)
        self.name: str = self._dataset.name
        try:
            self._grid = self._checked_grid()
            stated = UNITS_M[unit] if unit else self._stated_unit_m()
        except InputError as error:
            self.close()
            raise InputError(f"{self.name}: {error}") from None
        self._unit_m, self._geoid_offset_m = stated or 1.0, geoid_offset_m
        unit_name = {1.0: "metres", 0.3: "feet"}.get(round(self._unit_m, 2), f"{self._unit_m} m")
        self.description = f"{self.name}, {'in' if stated else 'taken to be in'} {unit_name}"
        self.warnings: list[str] = []
        if self._dataset.dtypes[0] == "uint8":
            self.warnings.append(f"{self.name} has 8-bit values. Check that they are heights")
        self._size = np.array([self._dataset.width, self._dataset.height])
        self._tiles: dict[int, Floats] = {}
        lon, lat = self._grid.to_ground(self._size / 2 + np.array([[0, 0], [1, 0], [0, 1]]), 0.0)
        self.cell_m = float(length(offset(lon[0], lat[0], lon[1:], lat[1:])).mean())

    def close(self) -> None:
        self._dataset.close()

    @property
    def is_ellipsoidal(self) -> bool:
        """Whether its CRS says that heights are above the ellipsoid."""
        axes = parse_crs(self._dataset.crs.to_wkt(version="WKT2_2019")).axis_info
        return len(axes) == 3 and "ellipsoidal" in axes[2].name.lower()

    def is_zero(self, heights: Floats) -> Bools:
        """Where the file holds exactly 0, which is often a void that nobody marked."""
        return np.asarray(heights == self._geoid_offset_m)

    def heights(self, lon: ArrayLike, lat: ArrayLike, *, extend: bool = False) -> Floats:
        """Bilinear heights; NaN in voids, and outside unless the edge is to ``extend``."""
        pixels = self._grid.to_pixel(lon, lat, 0.0)
        inside = ((pixels >= 0) & (pixels <= self._size)).all(axis=-1)
        known = np.isfinite(pixels).all(axis=-1) if extend else inside
        heights = np.full(known.shape, np.nan)
        heights[known] = self._interpolate(np.clip(pixels[known] - 0.5, 0, self._size - 1))
        return heights

    def nearest_heights(self, lon: Floats, lat: Floats) -> Floats:
        """As ``heights``, but beyond the edge or in a void, the nearest that is close at hand."""
        heights = self.heights(lon, lat, extend=True)
        if (voids := np.isnan(heights) & np.isfinite(lon + lat)).any():
            pixels = self._grid.to_pixel(lon, lat, 0.0)
            voids &= np.isfinite(pixels).all(axis=-1)
            centres = np.clip(pixels[voids] - 0.5, 0, self._size - 1)
            heights[voids] = self._interpolate(centres, filled=True)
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
        if camera.relief:
            level = self._descend(camera, pixels, level)
        lon, lat = camera.to_ground(pixels, level)
        return lon, lat, self.heights(lon, lat)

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

    def _interpolate(self, centres: Floats, *, filled: bool = False) -> Floats:
        corner = np.floor(centres).astype(np.int64)
        (across, down), heights = (centres - corner).T, np.empty(len(centres))
        keys = corner[:, 1] // _TILE * 2**31 + corner[:, 0] // _TILE
        order = np.argsort(keys, kind="stable")
        tiles, starts = np.unique(keys[order], return_index=True)
        for key, members in zip(tiles.tolist(), np.split(order, starts[1:]), strict=False):
            cells = corner[members] % _TILE
            tile = _without_voids(self._tile(key)) if filled else self._tile(key)
            heights[members] = _bilinear(tile, cells, across[members], down[members])
        return heights

    def _tile(self, key: int) -> Floats:
        if key not in self._tiles:
            if len(self._tiles) >= _TILES_KEPT:
                del self._tiles[next(iter(self._tiles))]
            self._tiles[key] = self._read(key % 2**31 * _TILE, key // 2**31 * _TILE)
        return self._tiles[key]

    def _read(self, column: int, row: int) -> Floats:
        dataset = self._dataset
        window = Window(column, row, *np.minimum(_TILE + 1, self._size - (column, row)))
        with reading(dataset):
            cells = dataset.read(1, window=window, masked=True).astype(np.float64).filled(np.nan)
        cells[~(np.abs(cells) < 1e30)] = np.nan
        metres = (cells * dataset.scales[0] + dataset.offsets[0]) * self._unit_m
        metres[(metres < _LOWEST_M) | (metres > _HIGHEST_M)] = np.nan
        return np.asarray(np.pad(metres + self._geoid_offset_m, (0, 1), mode="edge"))

    def _checked_grid(self) -> Camera:
        grid = grid_of(self._dataset)
        if grid is None:
            raise InputError("a DEM needs a CRS and a geotransform. Give --dem a georeferenced one")
        if self._dataset.count >= 3 and self._dataset.dtypes[0] == "uint8":
            raise InputError("this is a colour image. Give --dem a raster of ground heights")
        return grid

    def _stated_unit_m(self) -> float | None:
        unit = (self._dataset.units[0] or "").lower()
        axes = parse_crs(self._dataset.crs.to_wkt()).axis_info
        if unit in _METRIC_M:
            return _METRIC_M[unit]
        if unit.startswith("met"):
            return 1.0
        if any(word in unit for word in ("ft", "foot", "feet")):
            return UNITS_M["ft"]
        if len(axes) == 3:
            return float(axes[2].unit_conversion_factor)
        if unit or "foot" in axes[0].unit_name.lower():
            cause = f"its unit is {unit!r}" if unit else "its grid is in feet"
            raise InputError(
                f"{cause}, so the unit of its heights is unclear. Give --dem-unit m or ft"
            )
        return None


def _without_voids(tile: Floats) -> Floats:
    from scipy import ndimage

    _, nearest = ndimage.distance_transform_edt(np.isnan(tile), return_indices=True)
    return np.asarray(tile[tuple(nearest)])


def _bilinear(tile: Floats, cells: Ints, across: Floats, down: Floats) -> Floats:
    column, row = cells.T
    upper = tile[row, column] * (1 - across) + tile[row, column + 1] * across
    lower = tile[row + 1, column] * (1 - across) + tile[row + 1, column + 1] * across
    return np.asarray(upper * (1 - down) + lower * down)
