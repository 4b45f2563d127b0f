"""Finding an image's margin of black, white or a fill value, where the file declares none.

A pixel is in the margin if its row or its column has that one colour from there to the image's
edge, and the edge has it for a long stretch. So a white roof or a black shadow inside the image
stays, and the answer is the same in every window. Only the sides of the windows asked for are read.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from rasterio.windows import Window

from .arrays import Bools, Ints

Pixels = NDArray[np.float32]
Read = Callable[[Window], Pixels]
_GROUP, _DEEPEST_READ = 256, 1024  # rows or columns that are followed together, and how far at once
_STRETCH_PX = 250  # longer than most roofs that the edge cuts, and shorter than a missing map tile
_PATCH_PX, _PATCHES_ACROSS, _FEWEST_TONES, _MOST_CLIPPED = 64, 5, 8, 0.02
_RINGING_PX, _RINGING = 16, 24  # how far JPEG spoils a flat colour beside an edge, and by how much


@dataclass
class Margin:
    shape: tuple[int, int]
    brightest: float
    """Of the sampled pixels that are not fill."""
    is_bytes: bool
    is_lossy: bool
    _depths: dict[tuple[int, bool, int], Ints] = field(default_factory=dict)

    def covers(self, read: Read, window: Window, shape: tuple[int, ...]) -> Bools:
        """For the window's pixels, read at this shape."""
        edges = [
            np.clip(np.linspace(start, stop, count + 1), 0, size)
            for (start, stop), count, size in zip(window.toranges(), shape, self.shape, strict=True)
        ]
        found = np.zeros(shape, dtype=bool)
        for axis, view in ((0, found), (1, found.T)):
            lines = ((edges[axis][:-1] + edges[axis][1:]) / 2).astype(int)
            lines, along = np.minimum(lines, self.shape[axis] - 1), edges[1 - axis]
            for is_far in (False, True):
                inward = self.shape[1 - axis] - along[1:] if is_far else along[:-1]
                if (depths := self._depths_of(read, axis, is_far, lines)).max() > inward.min():
                    view |= inward < depths[:, None]
        return found

    def _depths_of(self, read: Read, axis: int, is_far: bool, lines: Ints) -> Ints:
        """How far the margin reaches along rows (axis 0) or columns, from one of their ends."""
        depths = np.zeros(len(lines), dtype=np.int64)
        for group in set((lines // _GROUP).tolist()):
            if (key := (axis, is_far, group)) not in self._depths:
                self._depths[key] = self._follow(read, *key)
            own = lines // _GROUP == group
            depths[own] = self._depths[key][lines[own] % _GROUP]
        return depths

    def _follow(self, read: Read, axis: int, is_far: bool, group: int) -> Ints:
        count, length = self.shape[axis], self.shape[1 - axis]
        first, last = group * _GROUP, min((group + 1) * _GROUP, count)

        def strip(lines: tuple[int, int], near: int, far: int) -> Pixels:
            """(bands, lines, pixels inward)"""
            along = (length - far, length - near) if is_far else (near, far)
            cells = read(Window.from_slices(*((along, lines) if axis else (lines, along))))
            return (cells.swapaxes(1, 2) if axis else cells)[..., :: -1 if is_far else 1]

        low, high = max(first - _STRETCH_PX, 0), min(last + _STRETCH_PX, count)
        edge, own = strip((low, high), 0, 1)[..., 0], slice(first - low, last - low)
        is_fill, colour = self._stretches(edge, count)[own], edge[:, own, None]
        depths, near = np.zeros(last - first, dtype=np.int64), 0
        while near < length and (going := is_fill & (depths == near)).any():
            far = min(near + min(max(near, 32), _DEEPEST_READ), length)
            cells = strip((first, last), near, min(far + _RINGING_PX, length))
            with np.errstate(over="ignore"):
                reached = self._run(np.abs(cells - colour).max(axis=0), far - near)
            depths[going], near = near + reached[going], far
        return depths

    def _run(self, gaps: Pixels, most: int) -> Ints:
        """By line, how many pixels are of the margin; exactly ``most`` if it may go on."""
        flat = np.cumprod(gaps[:, :most] <= self._slack, axis=1).sum(axis=1)
        if not self.is_lossy:
            return np.asarray(flat)
        near = np.minimum(np.cumprod(gaps <= _RINGING, axis=1).sum(axis=1), flat + _RINGING_PX) + 1
        return np.where(flat == most, most, near + (near == most))

    @property
    def _slack(self) -> float:
        return 2.0 * self.is_lossy

    def _stretches(self, edge: Pixels, count: int) -> Bools:
        """Where the edge, as (bands, pixels), is of one fill colour for long. Corners need less."""
        half = max(min(_STRETCH_PX, count // 4) // 2, 1)
        around = sliding_window_view(np.pad(edge, ((0, 0), (half, half)), "edge"), 2 * half + 1, 1)
        dark, bright = (1.0, 254.0) if self.is_bytes else (0.0, self.brightest)
        is_fill = (edge <= dark + self._slack).all(axis=0) | (edge >= bright - self._slack).all(0)
        middles = is_fill & (around.max(axis=2) <= around.min(axis=2) + self._slack).all(axis=0)
        return np.asarray(sliding_window_view(np.pad(middles, half), 2 * half + 1).any(axis=1))


def brightest_tone(read: Read, shape: tuple[int, int]) -> float | None:
    """In a sample of a photograph. None for a mask or a drawing, whose flat colours are content."""
    sides = [min(_PATCH_PX, size) for size in shape]
    starts = [
        np.unique(np.linspace(0, size - side, _PATCHES_ACROSS + 2)[1:-1].astype(int)).tolist()
        for size, side in zip(shape, sides, strict=True)
    ]
    tops = []
    for row, column in product(*starts):
        patch = read(Window(column, row, sides[1], sides[0]))[0]
        tones, counts = np.unique(patch[np.isfinite(patch)], return_counts=True)
        if len(tones) >= _FEWEST_TONES and counts[[0, -1]].sum() < _MOST_CLIPPED * patch.size:
            tops.append(float(tones[-2]))  # the last may be a corner of the margin
    return max(tops, default=None)
