"""Reading the bands that the networks see: one grey, or red, green and blue."""

import numpy as np
from rasterio.enums import ColorInterp
from rasterio.windows import Window
from scipy import ndimage

from ..core.arrays import Floats
from ..core.pixels import Image, display_bands, read_image
from ..core.rasters import Dataset
from .tones import Tones, tones_of

_FINEST_PIXEL_M = 0.25
_PATCH, _PATCHES_ACROSS, _LEAST_SIDE = 384, 4, 9
_SURROUNDINGS_PX = 300
_AROUND, _MOST_CLOUD = 41, 0.97  # samples across a neighbourhood; and a share of them all
_STRIP_CELLS = 2**20


def shrink_for(pixel_m: float, finest_m: float = _FINEST_PIXEL_M) -> int:
    """How many pixels, each way, are read as one."""
    return max(int(finest_m / pixel_m + 0.3), 1)


def read_bands(dataset: Dataset, window: Window, shrink: int = 1) -> Image:
    """(bands, rows, columns), averaged over ``shrink`` pixels; NaN for nodata."""
    bands = display_bands(dataset)
    is_grey = len(bands) == 1 and dataset.count > 1
    if is_grey:
        bands = [i for i, kind in enumerate(dataset.colorinterp, 1) if kind != ColorInterp.alpha]
    height, width = int(window.height) // shrink, int(window.width) // shrink
    if not height or not width:
        return np.empty((1, height, width), np.float32)
    is_palette = dataset.colorinterp[bands[0] - 1] == ColorInterp.palette
    rows = max(_STRIP_CELLS // (width * shrink**2 * len(bands)), 1)
    found = np.empty((1 if is_grey else 3 if is_palette else len(bands), height, width), np.float32)
    for top in range(0, height, rows):
        size = width * shrink, min(rows, height - top) * shrink
        strip = Window(window.col_off, window.row_off + top * shrink, *size)
        image = block_means(read_image(dataset, bands, strip), shrink)
        found[:, top : top + rows] = image.mean(axis=0) if is_grey else image
    return found


def tones_around(dataset: Dataset, shrink: int, pixels: Floats) -> Tones:
    """Of the image around these pixels, and not of the sea or the clouds beside them."""
    size, margin = np.array([dataset.width, dataset.height]), _SURROUNDINGS_PX * shrink
    inside = pixels[((pixels >= 0) & (pixels <= size)).all(axis=1)]
    if not len(inside):
        return tones_of(read_sample(dataset, shrink))
    low = np.maximum(inside.min(axis=0) - margin, 0).astype(int)
    extent = (np.minimum(inside.max(axis=0) + margin, size) - low).astype(int)
    return tones_of(read_sample(dataset, shrink, Window(*low.tolist(), *extent.tolist())))


def read_sample(dataset: Dataset, shrink: int, within: Window | None = None) -> Image:
    """(bands, samples), from patches that are spread over the image or a part of it."""
    area = within or Window(0, 0, dataset.width, dataset.height)
    if min(area.width, area.height) < _LEAST_SIDE * shrink:
        return np.empty((1, 0), np.float32)
    columns, width = _spread(int(area.width), _PATCH * shrink)
    rows, height = _spread(int(area.height), _PATCH * shrink)
    windows = [
        Window(area.col_off + c, area.row_off + r, width, height) for r in rows for c in columns
    ]
    patches = (_without_fill(read_bands(dataset, window, shrink)) for window in windows)
    samples = [patch[:, ::3, ::3] for patch in patches]
    darkest = [
        ndimage.minimum_filter(np.nan_to_num(one.mean(axis=0), nan=np.inf), _AROUND)
        for one in samples
    ]
    sample = np.hstack([one.reshape(len(one), -1) for one in samples])
    return _without_clouds(sample, np.concatenate(darkest, axis=None))


def _without_clouds(sample: Image, darkest: Image) -> Image:
    """What has nothing dark around it would make all the rest seem dark. So would snow or sand."""
    if not (grey := sample.mean(axis=0)[np.isfinite(sample[0])]).size:
        return sample
    black, white = np.percentile(grey, (0.3, 97))
    is_cloud = darkest > (black + white) / 2
    return sample if is_cloud.mean() > _MOST_CLOUD else sample[:, ~is_cloud]


def block_means(image: Image, side: int) -> Image:
    if side == 1:
        return image
    height, width = image.shape[1] // side, image.shape[2] // side
    cells = image[:, : height * side, : width * side].reshape(-1, height, side, width, side)
    return np.asarray(cells.mean(axis=2).mean(axis=3))


def _spread(size: int, most: int) -> tuple[list[int], int]:
    """The starts and the length of patches that do not overlap."""
    count = min(-(-size // most), _PATCHES_ACROSS)
    length = min(most, size // count)
    return np.linspace(0, size - length, count).astype(int).tolist(), length


def _without_fill(patch: Image) -> Image:
    """Borders of exact zeros are a fill, whether or not the file says so."""
    zeros = (patch == 0).all(axis=0)
    # A drawing in a few flat greys may have true black.
    if zeros.mean() < 0.002 or (not zeros.all() and len(np.unique(patch[:, ::7, ::7])) < 8):
        return patch
    return np.where(zeros, np.nan, patch)
