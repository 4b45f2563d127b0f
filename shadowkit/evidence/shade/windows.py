"""Reading the evidence of shade in a part of an image, no finer than it is needed."""

from collections.abc import Callable

import numpy as np
from rasterio.windows import Window

from ...core.arrays import Floats
from ...core.pixels import Image
from ...core.rasters import Dataset
from .bands import NIR, read_patches
from .model import Shade, shade_of
from .steps import Evidence, gather, unseen

_FINEST_PIXEL_M = 0.25
_SURROUNDINGS_PX = 300
_INSIDE = np.s_[1:-1, 1:-1]


def shrink_for(pixel_m: float) -> int:
    """How many pixels, each way, are read as one."""
    return max(int(_FINEST_PIXEL_M / pixel_m + 0.3), 1)


def _town(dataset: Dataset, shrink: int, pixels: Floats) -> Window | None:
    """Around these pixels, and not the sea or the clouds beside them."""
    size, margin = np.array([dataset.width, dataset.height]), _SURROUNDINGS_PX * shrink
    inside = pixels[((pixels >= 0) & (pixels <= size)).all(axis=1)]
    if not len(inside):
        return None
    low = np.maximum(inside.min(axis=0) - margin, 0).astype(int)
    extent = (np.minimum(inside.max(axis=0) + margin, size) - low).astype(int)
    return Window(*low.tolist(), *extent.tolist())


def shade_around(dataset: Dataset, shrink: int, pixels: Floats) -> Shade | None:
    return shade_of(dataset, shrink, _town(dataset, shrink, pixels))


def sample_around(dataset: Dataset, shrink: int, pixels: Floats) -> Image:
    """(visible bands, samples) of the image there."""
    patches = read_patches(dataset, shrink, _town(dataset, shrink, pixels))
    samples = [bands[:NIR, ::3, ::3].reshape(len(bands[:NIR]), -1) for _, bands in patches]
    return np.hstack(samples) if samples else np.empty((1, 0), np.float32)


def evidence_within(
    dataset: Dataset,
    shade: Shade | None,
    shrink: int,
    low: Floats,
    high: Floats,
    masked: Callable[[Window, tuple[int, int]], Image] | None = None,
) -> Evidence:
    """Between two corners, in shrunken pixels. ``masked`` reads a user's mask as a level."""
    size = np.array([dataset.width, dataset.height]) // shrink
    first = np.clip(low, 0, size).astype(int)
    extent = np.clip(high, first, size).astype(int) - first
    if (extent < 5).any():
        return gather(np.zeros(2), *np.full((2, 7, 7), np.nan, dtype=np.float32))
    window, shape = (
        Window(*(first * shrink).tolist(), *(extent * shrink).tolist()),
        (extent[1], extent[0]),
    )
    brightness, level, light = unseen(shape), unseen(shape), None
    if masked:
        (light := unseen(shape))[_INSIDE] = masked(window, shape)
    if shade is None:  # a blank image shows nothing that a mask does not
        brightness[_INSIDE] = level[_INSIDE] = 0 if light is None else light[_INSIDE]
        return gather(first - 1.0, brightness, level)
    shade.read(dataset, window, shrink, (brightness[_INSIDE], level[_INSIDE]))
    return gather(first - 1.0, brightness, level, light)
