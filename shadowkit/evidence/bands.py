"""Reading the bands that show shade: one grey, or red, green and blue."""

import numpy as np
from rasterio.enums import ColorInterp
from rasterio.windows import Window
from scipy import ndimage

from ..core.arrays import Floats
from ..core.pixels import Image, display_bands, read_image
from ..core.rasters import Dataset
from .tones import Tones, tones_of

_FINEST_PIXEL_M = 0.25
_NIR_NAMES = ("nir", "nir1", "nir08", "n", "near infrared", "near-infrared")
_UNLABELLED_NIR = {4: 4, 8: 7}  # by band count: most four-band sensors, and WorldView
_PATCH, _PATCHES_ACROSS, _LEAST_SIDE = 384, 4, 9
_SURROUNDINGS_PX = 300
_AROUND = 41  # samples across a neighbourhood
_DARKEST = 0.03  # a percentile, low enough for a few shadows in open country
_STRIP_CELLS = 2**20


def shrink_for(pixel_m: float) -> int:
    """How many pixels, each way, are read as one."""
    return max(int(_FINEST_PIXEL_M / pixel_m + 0.3), 1)


def read_bands(
    dataset: Dataset, window: Window, shrink: int = 1, *, infrared: bool = False
) -> Image:
    """(bands, rows, columns), averaged over ``shrink`` pixels; NaN for nodata."""
    bands = display_bands(dataset)
    is_grey = len(bands) == 1 and dataset.count > 1
    if is_grey:
        bands = [i for i, kind in enumerate(dataset.colorinterp, 1) if kind != ColorInterp.alpha]
    elif len(bands) == 3 and infrared:
        bands += _near_infrared(dataset, bands)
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
        return tones_of(_sample(dataset, shrink))
    low = np.maximum(inside.min(axis=0) - margin, 0).astype(int)
    extent = (np.minimum(inside.max(axis=0) + margin, size) - low).astype(int)
    return tones_of(_sample(dataset, shrink, Window(*low.tolist(), *extent.tolist())))


def read_patches(
    dataset: Dataset, shrink: int, within: Window | None, *, infrared: bool = False
) -> list[tuple[Window, Image]]:
    """A bounded sample, spread over the image or a part of it."""
    area = within or Window(0, 0, dataset.width, dataset.height)
    if min(area.width, area.height) < _LEAST_SIDE * shrink:
        return []
    columns, width = _spread(int(area.width), _PATCH * shrink)
    rows, height = _spread(int(area.height), _PATCH * shrink)
    windows = [
        Window(area.col_off + c, area.row_off + r, width, height) for r in rows for c in columns
    ]
    return [
        (one, _without_fill(read_bands(dataset, one, shrink, infrared=infrared))) for one in windows
    ]


def _sample(dataset: Dataset, shrink: int, within: Window | None = None) -> Image:
    """(bands, samples)"""
    if not (samples := [bands[:, ::3, ::3] for _, bands in read_patches(dataset, shrink, within)]):
        return np.empty((1, 0), np.float32)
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
    black, white = np.percentile(grey, (_DARKEST, 97))
    is_cloud = darkest > (black + white) / 2
    return sample if (~is_cloud).sum() < _AROUND**2 / 4 else sample[:, ~is_cloud]


def block_means(image: Image, side: int) -> Image:
    if side == 1:
        return image
    height, width = image.shape[1] // side, image.shape[2] // side
    cells = image[:, : height * side, : width * side].reshape(-1, height, side, width, side)
    return np.asarray(cells.mean(axis=2).mean(axis=3))


def _near_infrared(dataset: Dataset, visible: list[int]) -> list[int]:
    kinds = [kind.name for kind in dataset.colorinterp]
    for band, (kind, name) in enumerate(zip(kinds, dataset.descriptions, strict=True), 1):
        if kind == "nir" or (name or "").lower() in _NIR_NAMES:
            return [band]
    usual = _UNLABELLED_NIR.get(dataset.count)
    return [usual] if usual and usual not in visible and kinds[usual - 1] != "alpha" else []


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
