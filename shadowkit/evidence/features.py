"""The network's features of an image, in a frame whose rows run the way that shadows point.

They are computed in blocks, and only where something is read. The blocks are fixed to the image,
so a cell has the same features whichever tile or worker asks for it.
"""

from collections.abc import Callable

import numpy as np
import PIL.Image
from numpy.typing import NDArray

from ..core.arrays import Floats, Ints
from ..core.pixels import Image
from .network import run_features
from .outputs import BYTE, FEATURES, LOGIT_SCALE
from .tones import Tones, channels_of

_CELL_M = (0.4, 1.0)  # the range of the rendered towns' cells
_COARSER = 1.15
_BITS = 8
_BLOCK = 2**_BITS
_HALO = 24  # cells around a block. What lies farther off changes a feature by little
_SQUARE = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])

ReadLayers = Callable[[Ints, Ints], tuple[Image, Image | None]]
"""From a first pixel and a size, to the bands there and a user's mask."""


class FeatureMap:
    def __init__(
        self,
        read: ReadLayers,
        size: Ints,
        tones: Tones,
        axes: Floats,
        shadow: Floats,
        *,
        is_second: bool = False,
    ) -> None:
        """``axes`` are pixels for a metre east and north, and ``shadow`` points east and north.

        A second reading is mirrored and a little coarser, so that it makes other mistakes.
        """
        self.read, self._size, self._tones = read, size, tones
        self.cell_m = float(np.clip(abs(np.linalg.det(axes)) ** -0.5, *_CELL_M))
        self.cell_m *= _COARSER if is_second else 1
        east, north = shadow / np.hypot(*shadow)
        self._turn = np.array([(east, north), (north, -east) if is_second else (-north, east)])
        self.to_cells = self._turn @ np.linalg.inv(axes) / self.cell_m
        self.to_pixels = np.linalg.inv(self.to_cells)
        corners = (_SQUARE * size) @ self.to_cells.T // _BLOCK
        self._first = corners.min(axis=0).astype(int) - 1
        # By block: its place in the store, or -1. A ring around the image has the empty place 0.
        self._slots = np.zeros(np.ptp(corners, axis=0).astype(int) + 3, np.int64)
        self._slots[1:-1, 1:-1] = -1
        self._features = np.zeros((8, _BLOCK, _BLOCK, FEATURES), np.int8)
        self.blocks = 1

    def at(self, cells: NDArray[np.floating]) -> NDArray[np.int8]:
        """The features at these columns and rows, which are on the first axis."""
        index = self._index(cells)
        return self._features.reshape(-1, FEATURES).take(index, axis=0)

    def _index(self, cells: NDArray[np.floating]) -> Ints:
        column, row = np.floor(cells).astype(np.int32)
        wide, high = self._slots.shape
        block = np.clip((column >> _BITS) - int(self._first[0]), 0, wide - 1) * high
        block += np.clip((row >> _BITS) - int(self._first[1]), 0, high - 1)
        slots = self._slots.take(block)
        if slots.min(initial=0) < 0:
            for one in np.flatnonzero(np.bincount(block[slots < 0])).tolist():
                self._slots.flat[one] = self._compute(np.array(divmod(one, high)) + self._first)
            slots = self._slots.take(block)
        return np.asarray(slots << 2 * _BITS | (row & _BLOCK - 1) << _BITS | column & _BLOCK - 1)

    def _compute(self, block: Ints) -> int:
        channels = self._channels(block * _BLOCK - _HALO, _BLOCK + 2 * _HALO)
        if channels is None:
            return 0
        if self.blocks == len(self._features):
            self._features = _doubled(self._features)
        self._features[self.blocks] = run_features(channels)[_HALO:-_HALO, _HALO:-_HALO]
        self.blocks += 1
        return self.blocks - 1

    def _channels(self, corner: Ints, side: int) -> Image | None:
        pixels = (corner + _SQUARE * side) @ self.to_pixels.T
        first = np.clip(pixels.min(axis=0) - 2, 0, self._size).astype(np.int64)
        size = np.clip(pixels.max(axis=0) + 3, 0, self._size).astype(np.int64) - first
        if not size.all():
            return None
        matrix = np.c_[self.to_pixels, pixels[0] - first]
        bands, mask = self.read(first, size)
        bands = np.array([_resampled(band, matrix, side) for band in bands])
        if np.isnan(bands[:, _HALO:-_HALO, _HALO:-_HALO]).all():
            return None
        shade = None if mask is None else _resampled(mask, matrix, side)
        return channels_of(bands, self._tones, shade)


def probability(features: NDArray[np.int8]) -> Image:
    return np.asarray(0.5 + 0.5 * np.tanh(features * np.float32(LOGIT_SCALE / BYTE / 2)))


def _resampled(layer: Image, matrix: Floats, side: int) -> Image:
    image = PIL.Image.fromarray(np.ascontiguousarray(layer, np.float32))
    how = (PIL.Image.Transform.AFFINE, tuple(matrix.flat), PIL.Image.Resampling.BILINEAR)
    return np.asarray(image.transform((side, side), *how, fillcolor=np.nan))


def _doubled(store: np.ndarray) -> np.ndarray:
    """The new half takes no memory until it is written."""
    larger = np.empty((2 * len(store), *store.shape[1:]), store.dtype)
    larger[: len(store)] = store
    return larger
