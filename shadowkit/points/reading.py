"""Reading an image around points, no finer than it is needed."""

import threading
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from rasterio.windows import Window

from ..core.arrays import Floats, Ints
from ..core.pixels import Image
from ..core.rasters import Dataset
from ..evidence.bands import read_bands, shrink_for, tones_around
from ..evidence.strips import WIDTH, strip_steps, strips_of
from ..evidence.tones import Tones
from ..scene.scene import BaseScene
from .lines import Lines

_PART_PX = 600


@dataclass(frozen=True)
class Pixels:
    """Places are in the image's pixels over ``shrink``. Threads may share it."""

    dataset: Dataset
    shrink: int
    tones: Tones
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @classmethod
    def around(cls, scene: BaseScene, points: Floats) -> Self:
        shrink = shrink_for(scene.site.pixel_size_m())
        return cls(scene.dataset, shrink, tones_around(scene.dataset, shrink, points))

    def window(self, places: Floats, margin: float, factor: int = 1) -> tuple[Image, Ints]:
        """The bands around (n, 2) places, shrunken by this factor more; and their first pixel."""
        shrink = self.shrink * factor
        size = np.array([self.dataset.width, self.dataset.height]) // shrink
        first = np.clip(places.min(axis=0) - margin, 0, size).astype(np.int64)
        extent = np.clip(places.max(axis=0) + margin, first, size).astype(np.int64) - first
        if not extent.all():
            return np.full((len(self.tones.black), 2, 2), np.nan, np.float32), first
        window = Window(*(first * shrink).tolist(), *(extent * shrink).tolist())
        with self._lock:
            return read_bands(self.dataset, window, shrink), first

    def strips(self, lines: Lines, length: int, factor: int) -> Image:
        """Each step of these is ``factor`` of the lines' own."""
        along = np.tile(factor * strip_steps(length)[0], (len(lines), 1))
        origins = lines.pixels(along, 0 * along) / factor
        margin = WIDTH / 2 * np.abs(lines.frames).max() + 3
        bands, first = self.window(origins[:, [0, -1]].reshape(-1, 2), margin, factor)
        return strips_of(bands, self.tones, (origins - first).mT, lines.frames, length)


def parts(pixels: Floats, most: int) -> list[Ints]:
    """The rows of these pixels, in groups that lie together."""
    cells = (pixels // _PART_PX).astype(np.int64) @ (1, 2**20)
    order = np.argsort(cells, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(cells[order])) + 1)
    return [rows[first : first + most] for rows in groups for first in range(0, len(rows), most)]
