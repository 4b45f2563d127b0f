"""What a window of an image shows: how lit each pixel is, and the step in light through it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ...core.arrays import Floats
from ...core.compiled import filling, inner
from ...core.pixels import Image
from .filters import gaussian_taps

_BLUR_PX = 0.8
_EDGE_VARIANCE = 1.5  # of a sharp edge's profile in pixels², once the optics and the blur are in
_STEP_PER_SLOPE = math.sqrt(2 * math.pi * _EDGE_VARIANCE)
_TOLERANCE_PX = 2.5  # from a step, at which a pixel stops counting as on it
# The steps in level at which an edge counts for 70%: a shadow's, and any other.
FULL_SHADOW_STEP, FULL_STEP = 0.8, 0.2
_ACROSS, _DOWN, _ROOT, _DARK = 0, 8, 16, 24  # bits
_ONE, _ROOT_ONE, _UNSEEN = 127, 64, 255 << _ROOT

Steps = NDArray[np.int32]
"""Four signed bytes for each pixel, read by :func:`step_across` and :func:`darkness`.

They are the unit vector toward the light, the root of the step's size, and how like a shadow its
dark side is. As floats they would be most of a tile's memory, and most of the loops' waiting.
"""


@dataclass(frozen=True)
class Evidence:
    """Arrays with a border of one unseen pixel, onto which any place outside is clipped."""

    origin: NDArray[np.float64]
    """The image's column and row, in these pixels, of the arrays' corner."""
    brightness: Image
    shadow_brightness: Image
    """The same, unless a user's mask says where the shadows are."""
    level: Image
    """0 in a typical shadow and 1 in the sun; NaN where unseen."""
    shadow_steps: Steps
    steps: Steps
    """The same of the image itself, where there is a mask."""

    @cached_property
    def texture(self) -> Image:
        """Fine detail, capped so that a few strong edges do not drown the rest."""
        detail = self.level - ndimage.uniform_filter(np.nan_to_num(self.level), 7)
        return np.asarray(np.tanh(np.nan_to_num(detail) / 0.05))

    def cells(self, column: Image | Floats, row: Image | Floats) -> NDArray[np.intp]:
        """Flat indices of the pixels at these places, given from the arrays' corner."""
        height, width = self.level.shape
        rows = np.minimum(np.maximum(row, 0), height - 1).astype(np.intp)
        return np.asarray(
            rows * width + np.minimum(np.maximum(column, 0), width - 1).astype(np.intp)
        )


def unseen(shape: tuple[int, int]) -> Image:
    """Room for an image of this shape, inside its border."""
    padded = np.empty((shape[0] + 2, shape[1] + 2), np.float32)
    padded[[0, -1]] = padded[:, [0, -1]] = np.nan
    return padded


def gather(corner: Floats, brightness: Image, level: Image, light: Image | None = None) -> Evidence:
    """From images that have their border, and are taken over.

    ``light`` is a user's mask as a level, which then stands in for the image's shadows.
    """
    steps = steps_in(_smoothed(level))
    if light is None:
        return Evidence(corner, brightness, brightness, level, steps, steps)
    return Evidence(corner, brightness, _smoothed(light), light, steps_in(light), steps)


def _smoothed(level: Image) -> Image:
    rows = np.full((5, level.shape[1]), np.nan, np.float32)
    _blur_in_place(level, gaussian_taps(_BLUR_PX, 2), rows)
    return level


@filling
def _blur_in_place(image: Image, taps: Image, across: Image) -> None:
    """What is unseen spreads by two pixels. ``across`` holds the last five rows, blurred along."""
    middle, near, far = taps[0], taps[1], taps[2]
    height, width = image.shape
    for row in range(height + 2):
        new = across[row % 5]
        for at in range(width - 4 if row < height else 0):
            pairs = near * (image[row, at + 1] + image[row, at + 3])
            new[at + 2] = (
                middle * image[row, at + 2] + pairs + far * (image[row, at] + image[row, at + 4])
            )
        first, before, centre, after = (
            across[(row + 1) % 5],
            across[(row + 2) % 5],
            across[(row + 3) % 5],
            across[(row + 4) % 5],
        )
        for at in range(width if row >= 2 else 0):
            pairs = near * (before[at] + after[at]) + far * (first[at] + new[at])
            image[row - 2, at] = middle * centre[at] + pairs if row < height else np.nan


def steps_in(level: Image) -> Steps:
    """A step's size fades with the distance from its middle."""
    steps = np.empty(level.shape, np.int32)
    steps[:2] = steps[-2:] = _UNSEEN
    _fill_steps(level.reshape(-1), level.shape[1], steps.reshape(-1))
    return steps


@filling
def _fill_steps(pixels: Image, width: int, flat: Steps) -> None:
    # In single precision and with no branch, so that it is vectorised. The border is NaN.
    zero, half, one, most = np.float32(0), np.float32(0.5), np.float32(1), np.float32(_ONE)
    lefts, middles, rights = pixels[width:], pixels[width + 1 :], pixels[width + 2 :]
    aboves, belows, found = pixels[1:], pixels[2 * width + 1 :], flat[width + 1 :]
    for at in range(len(pixels) - 2 * width - 2):
        left, middle, right, above, below = (
            lefts[at],
            middles[at],
            rights[at],
            aboves[at],
            belows[at],
        )
        across, down = half * (right - left), half * (below - above)
        slope = np.sqrt(across * across + down * down) + np.float32(1e-6)
        # On a blurred step, curvature over slope is the distance from its middle.
        curvature = left + right + above + below - np.float32(4) * middle
        off_middle = curvature / slope * np.float32(_EDGE_VARIANCE / _TOLERANCE_PX)
        size, nearness = slope * np.float32(_STEP_PER_SLOPE), one - off_middle * off_middle
        root = np.sqrt(size * max(nearness, zero)) * np.float32(_ROOT_ONE)
        dark = (np.float32(0.9) - middle + size * half) * np.float32(_ONE / 0.7)
        scale = most / slope
        word = _packed(across * scale, _ACROSS) | _packed(down * scale, _DOWN)
        word |= _packed(min(root, most), _ROOT) | _packed(min(max(dark, zero), most), _DARK)
        found[at] = _UNSEEN if math.isnan(slope + middle) else word


@inner
def _packed(value: Any, bit: int) -> Any:
    return np.int32((np.int32(np.rint(value)) & 255) << bit)


@inner
def _unpacked(word: Any, bit: int) -> Any:
    return np.float32(np.int8(word >> bit))


@inner
def pixel_at(image: NDArray[Any], column: float, row: float) -> tuple[int, int]:
    return (
        int(min(max(row, 0.0), image.shape[0] - 1.0)),
        int(min(max(column, 0.0), image.shape[1] - 1.0)),
    )


@inner
def between_pixels(image: Image, column: float, row: float) -> float:
    column = min(max(column - 0.5, 0.0), image.shape[1] - 1.001)
    row = min(max(row - 0.5, 0.0), image.shape[0] - 1.001)
    left, top = int(column), int(row)
    right, down = column - left, row - top
    upper = image[top, left] + right * (image[top, left + 1] - image[top, left])
    lower = image[top + 1, left] + right * (image[top + 1, left + 1] - image[top + 1, left])
    return float(upper + down * (lower - upper))


@inner
def unit(value: float) -> float:
    return min(max(value, 0.0), 1.0)


@inner
def step_across(
    steps: Steps, at: int | tuple[int, int], across: float, down: float, full: float
) -> float:
    """From -1 to 1: how clearly the light rises through this pixel, in the given direction.

    It is NaN where the pixel is unseen.
    """
    cosine = _unpacked(steps[at], _ACROSS) * np.float32(across / _ONE)
    cosine += _unpacked(steps[at], _DOWN) * np.float32(down / _ONE)
    root, square = _unpacked(steps[at], _ROOT) / np.float32(_ROOT_ONE), cosine * cosine
    size = root * root if root >= 0 else np.float32(np.nan)
    clarity: float = (
        square * square * square * cosine * size / np.sqrt(np.float32(full * full) + size * size)
    )
    return clarity


@inner
def darkness(steps: Steps, at: int | tuple[int, int]) -> float:
    """From 0 to 1: how like a shadow the dark side of the step through this pixel is."""
    dark: float = _unpacked(steps[at], _DARK) / np.float32(_ONE)
    return dark
