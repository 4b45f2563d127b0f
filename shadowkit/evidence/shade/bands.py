"""Reading the bands that show shade: one grey, or red, green, blue and perhaps near infrared."""

import numpy as np
from rasterio.enums import ColorInterp
from rasterio.windows import Window

from ...core.pixels import Image, display_bands, read_image
from ...core.rasters import Dataset

RED, GREEN, BLUE, NIR = range(4)
SPOT_PX = 3  # black is taken from means this wide, since sharpening and JPEG undershoot
_NIR_NAMES = ("nir", "nir1", "nir08", "n", "near infrared", "near-infrared")
_UNLABELLED_NIR = {4: 4, 8: 7}  # by band count: most four-band sensors, and WorldView
_RGB_WEIGHTS = (0.5, 0.4, 0.1)  # skylight is blue, so shadows are deepest in red
_PATCH, _PATCHES_ACROSS, _LEAST_SIDE = 384, 4, 9
_STRIP_CELLS = 2**20


def read_bands(dataset: Dataset, window: Window, shrink: int = 1) -> Image:
    """(bands, rows, columns), averaged over ``shrink`` pixels; NaN for nodata."""
    bands = display_bands(dataset)
    is_grey = len(bands) == 1 and dataset.count > 1
    if is_grey:
        bands = [i for i, kind in enumerate(dataset.colorinterp, 1) if kind != ColorInterp.alpha]
    elif len(bands) == 3:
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


def read_patches(
    dataset: Dataset, shrink: int, within: Window | None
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
    return [(window, _without_fill(read_bands(dataset, window, shrink))) for window in windows]


def brightness_of(bands: Image) -> Image:
    """One band, linear in the pixels' values."""
    if len(bands) == 1:
        return np.asarray(bands[0])
    return np.asarray(np.einsum("b,brc->rc", np.array(_RGB_WEIGHTS, np.float32), bands[:NIR]))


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
