"""Map tiles of a scene, read on demand."""

import io
import math
import threading
from typing import Any

import numpy as np
from PIL import Image as Picture
from rasterio.enums import Resampling
from rasterio.env import set_gdal_config
from rasterio.windows import Window

from shadowkit import ShadowkitError
from shadowkit.core import (
    Image,
    blocks,
    display_bands,
    open_raster,
    read_image,
    stretch_limits,
    to_rgba,
)

SIDE = 256
_THUMBNAIL_PX = 2048
_READ_AT_ONCE_PX = 4096**2
_SKETCH_BYTES = 120e6  # of blocks decoded before the first picture
_CACHE_BYTES = 96 * 2**20


class Tiles:
    """Far zooms come from a thumbnail, since an image may have no overviews.

    A large image's thumbnail is first sketched from a few blocks, then filled in by a thread.
    """

    def __init__(self, path: str) -> None:
        set_gdal_config("GDAL_CACHEMAX", _CACHE_BYTES)
        self._path, self._dataset = path, open_raster(path)
        self._bands, self._lock = display_bands(self._dataset), threading.Lock()
        self._size = width, height = self._dataset.width, self._dataset.height
        self._factor = 2 ** max(math.ceil(math.log2(max(self._size) / _THUMBNAIL_PX)), 0)
        self._shape = (-(-height // self._factor), -(-width // self._factor))
        self._closing = threading.Event()
        self.sharp = bool(self._dataset.overviews(1)) or width * height <= _READ_AT_ONCE_PX
        if self.sharp:
            self._thumbnail = self._read(Window(0, 0, width, height), self._shape)
            self._limits = stretch_limits(_without_black(self._thumbnail[:, ::2, ::2]))
        else:
            self._thumbnail, self._limits = self._sketch()
        self._filler = threading.Thread(target=self._fill, daemon=True)
        self._filler.start()

    def close(self) -> None:
        self._closing.set()
        self._filler.join()
        with self._lock:
            self._dataset.close()

    def png(self, zoom: int, x: int, y: int, lift: float, margin: int = 0) -> bytes | None:
        """Zoom 0 is the image's own pixels, -1 half that. ``lift`` brightens shadows, 0 to 1.

        ``margin`` adds that many of the neighbours' pixels on each side.
        """
        factor, (width, height), side = 2**-zoom, self._size, SIDE + 2 * margin
        if not (0 <= x * SIDE * factor < width and 0 <= y * SIDE * factor < height):
            return None
        left, top = (max(n * SIDE - margin, 0) * factor for n in (x, y))
        right, bottom = (((n + 1) * SIDE + margin) * factor for n in (x, y))
        window = Window(left, top, min(right, width) - left, min(bottom, height) - top)
        if factor >= self._factor:
            image = self._from_thumbnail(window, factor // self._factor)
        else:
            image = self._read(window, (-(-window.height // factor), -(-window.width // factor)))
        tile, file = np.zeros((side, side, 4), dtype=np.uint8), io.BytesIO()
        inner = tile[0 if y else margin :, 0 if x else margin :]
        inner[: image.shape[1], : image.shape[2]] = to_rgba(image, self._limits, 0.85 - 0.6 * lift)
        Picture.fromarray(tile).save(file, "PNG", compress_level=1)
        return file.getvalue()

    def _read(self, window: Window, shape: tuple[int, int]) -> Image:
        with self._lock:
            return read_image(self._dataset, self._bands, window, shape, Resampling.average)

    def _from_thumbnail(self, window: Window, step: int) -> Image:
        left, top = window.col_off // self._factor, window.row_off // self._factor
        rows, columns = (-(-n // self._factor) for n in (window.height, window.width))
        part: Any = self._thumbnail[:, top : top + rows, left : left + columns]
        for axis in (1, 2):
            starts = np.arange(0, part.shape[axis], step)
            counts = np.diff(starts, append=part.shape[axis]).astype(np.float32)
            part = np.add.reduceat(part, starts, axis=axis) / (
                counts[:, None] if axis == 1 else counts
            )
        return np.asarray(part)

    def _sketch(self) -> tuple[Image, tuple[float, float]]:
        dataset, (width, height) = self._dataset, self._size
        rows, columns = dataset.block_shapes[0]
        block_bytes = rows * columns * dataset.count * np.dtype(dataset.dtypes[0]).itemsize
        affordable = max(_SKETCH_BYTES / block_bytes, 4)
        # A strip gives a whole row of the sketch; a tile gives only a point of it.
        count = int(min(affordable, 512) if columns >= width else min(affordable**0.5, 48))
        shape = (count, 512 if columns >= width else count)
        coarse = read_image(dataset, self._bands, Window(0, 0, width, height), shape)
        down, across = (np.arange(n) * m // n for n, m in zip(self._shape, shape, strict=True))
        return coarse[:, down][:, :, across], stretch_limits(_without_black(coarse))

    def _fill(self) -> None:
        if self.sharp:
            return
        factor, width = self._factor, self._size[0]
        try:
            with open_raster(self._path) as dataset:
                windows = blocks(self._size, max(1024, factor))
                if dataset.block_shapes[0][1] >= width:
                    rows = factor * max(2**21 // (width * factor), 1)
                    windows = [
                        Window(0, top, width, min(rows, self._size[1] - top))
                        for top in range(0, self._size[1], rows)
                    ]
                for window in windows:
                    if self._closing.is_set():
                        return
                    shape = (-(-window.height // factor), -(-window.width // factor))
                    top, left = window.row_off // factor, window.col_off // factor
                    part = read_image(dataset, self._bands, window, shape)
                    self._thumbnail[:, top : top + shape[0], left : left + shape[1]] = part
            self._limits = stretch_limits(_without_black(self._thumbnail[:, ::2, ::2]))
        except ShadowkitError:
            pass  # the tile that covers the damage will say so
        finally:
            self.sharp = True


def _without_black(image: Image) -> Image:
    """A collar of zeros is no part of the picture, declared or not."""
    return image[:, (image != 0).any(axis=0)] if image.any() else image
