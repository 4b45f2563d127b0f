"""Interpolating in a DEM's files as in one surface, reading only the blocks that are asked for."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from .dem_file import DemFile

_BLOCK = 256
_BLOCKS_KEPT = 128
_HAIR = 1e-6  # of a cell: what reprojecting loses


class Sheet:
    """One file, with a rim of one cell. ``others`` fill the rim and the voids, hiding seams."""

    def __init__(self, file: DemFile, others: "Mosaic | None" = None) -> None:
        self.file, self._others = file, others
        self._blocks: dict[int, Floats] = {}

    def covers(self, pixels: Floats) -> Bools:
        return np.asarray(((pixels >= 0) & (pixels <= self.file.size)).all(axis=-1))

    def at(self, pixels: Floats, *, filled: bool = False) -> Floats:
        """Bilinear heights at (n, 2) pixels; beyond the edge, that of the edge."""
        centres = np.clip(pixels, 0, self.file.size) + 0.5
        corner = np.floor(centres + _HAIR).astype(np.int64)
        (across, down), heights = (centres - corner).T, np.empty(len(centres))
        keys = corner[:, 1] // _BLOCK * 2**31 + corner[:, 0] // _BLOCK
        order = np.argsort(keys, kind="stable")
        blocks, starts = np.unique(keys[order], return_index=True)
        for key, members in zip(blocks.tolist(), np.split(order, starts[1:]), strict=False):
            cells = corner[members] % _BLOCK
            block = _without_voids(self._block(key)) if filled else self._block(key)
            heights[members] = _bilinear(block, cells, across[members], down[members])
        return heights

    def _block(self, key: int) -> Floats:
        if key not in self._blocks:
            if len(self._blocks) >= _BLOCKS_KEPT:
                del self._blocks[next(iter(self._blocks))]
            self._blocks[key] = self._read(np.array([key % 2**31, key // 2**31]) * _BLOCK - 1)
        return self._blocks[key]

    def _read(self, start: Ints) -> Floats:
        size = self.file.size
        end = np.minimum(start + _BLOCK + 1, size + 1)
        first, last = np.maximum(start, 0), np.minimum(end, size)
        rim = list(zip(first - start, end - last, strict=True))[::-1]
        cells = self.file.metres(*first.tolist(), *(last - first).tolist())
        block = np.pad(cells, rim, mode="edge")
        if self._others:
            lacking = np.isnan(np.pad(cells, rim, constant_values=np.nan))
            pixels = np.argwhere(lacking)[:, ::-1] + start + 0.5
            found = self._others.heights(*self.file.grid.to_ground(pixels, 0.0))
            block[lacking] = np.where(np.isnan(found), block[lacking], found)
        return block


class Mosaic:
    """Where files overlap, the first that has a height gives it."""

    def __init__(self, files: Sequence[DemFile], *, seamless: bool = True) -> None:
        others = Mosaic(files, seamless=False) if seamless and len(files) > 1 else None
        self._sheets = [Sheet(file, others) for file in files]

    def heights(self, lon: Floats, lat: Floats) -> Floats:
        """At (n,) places; NaN in voids and outside."""
        heights = np.full(lon.shape, np.nan)
        for sheet, near in self._near(lon, lat):
            if len(rows := np.flatnonzero(near & np.isnan(heights))):
                pixels = sheet.file.grid.to_pixel(lon[rows], lat[rows], 0.0)
                inside = sheet.covers(pixels)
                heights[rows[inside]] = sheet.at(pixels[inside])
        return heights

    def extended(self, lon: Floats, lat: Floats, *, filled: bool = False) -> Floats:
        """With the nearest file's edge carried outward, and into its voids if ``filled``."""
        if len(self._sheets) == 1:
            return _from_edge(self._sheets[0], lon, lat, filled)
        heights = self.heights(lon, lat)
        if len(rows := np.flatnonzero(np.isnan(heights))):
            nearest = np.argmin([_gap_m(s.file, lon[rows], lat[rows]) for s in self._sheets], 0)
            for index in np.unique(nearest):
                own = rows[nearest == index]
                heights[own] = _from_edge(self._sheets[index], lon[own], lat[own], filled)
        return heights

    def _near(self, lon: Floats, lat: Floats) -> Iterator[tuple[Sheet, Bools]]:
        """Each file with the places that it may hold, which spares reprojecting for hundreds."""
        if len(self._sheets) == 1:
            yield self._sheets[0], np.ones(lon.shape, bool)
            return
        places = _on_sphere(lon, lat)
        for sheet, (middle, radius) in zip(self._sheets, self._circles, strict=True):
            yield sheet, ~(np.linalg.norm(places - middle, axis=-1) > radius)

    @cached_property
    def _circles(self) -> list[tuple[Floats, float]]:
        lattice = np.mgrid[0:5, 0:5].reshape(2, -1).T / 4
        spreads = (
            _on_sphere(*sheet.file.grid.to_ground(lattice * sheet.file.size, 0.0))
            for sheet in self._sheets
        )
        return [(s[12], 1.2 * float(np.linalg.norm(s - s[12], axis=-1).max())) for s in spreads]


def _from_edge(sheet: Sheet, lon: Floats, lat: Floats, filled: bool) -> Floats:
    pixels, heights = sheet.file.grid.to_pixel(lon, lat, 0.0), np.full(lon.shape, np.nan)
    known = np.isfinite(pixels).all(axis=-1)
    heights[known] = sheet.at(pixels[known], filled=filled)
    return heights


def _gap_m(file: DemFile, lon: Floats, lat: Floats) -> Floats:
    pixels = file.grid.to_pixel(lon, lat, 0.0)
    cells = np.linalg.norm(pixels - np.clip(pixels, 0, file.size), axis=-1)
    return np.asarray(np.nan_to_num(cells * file.cell_m, nan=np.inf))


def _on_sphere(lon: Floats, lat: Floats) -> Floats:
    x, y = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)], axis=-1)


def _without_voids(block: Floats) -> Floats:
    from scipy import ndimage

    _, nearest = ndimage.distance_transform_edt(np.isnan(block), return_indices=True)
    return np.asarray(block[tuple(nearest)])


def _bilinear(block: Floats, cells: Ints, across: Floats, down: Floats) -> Floats:
    column, row = cells.T
    # On a cell's very centre, a void beside it has no say.
    right, below = column + (across > _HAIR), row + (down > _HAIR)
    upper = block[row, column] * (1 - across) + block[row, right] * across
    lower = block[below, column] * (1 - across) + block[below, right] * across
    return np.asarray(upper * (1 - down) + lower * down)
