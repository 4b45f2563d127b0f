"""Small filters that respect nodata, and windows wide enough for them."""

import numpy as np
from rasterio.windows import Window
from scipy import ndimage

from ...core.pixels import Image
from ...core.rasters import Dataset

_SIDE_PX = 3  # beyond the blur of an edge


def with_halo(dataset: Dataset, window: Window, halo: int) -> tuple[Window, tuple[slice, slice]]:
    """The window widened by up to ``halo`` pixels, and the slices that undo that."""
    left, top = min(halo, window.col_off), min(halo, window.row_off)
    size = window.width + left + halo, window.height + top + halo
    wider = Window(window.col_off - left, window.row_off - top, *size)
    inner = Window(left, top, window.width, window.height)
    return wider.crop(dataset.height, dataset.width), inner.toslices()


def blur(image: Image, sigma: float, radius: int) -> Image:
    """A Gaussian blur in which NaN neither spreads nor is filled."""
    taps, valid = gaussian_taps(sigma, radius), np.isfinite(image)
    if valid.all():
        return _convolved(image, taps)
    total, weight = (
        _convolved(part, taps) for part in (np.where(valid, image, 0), valid.astype(np.float32))
    )
    return np.asarray(total / np.where(valid, weight, np.nan))


def gaussian_taps(sigma: float, radius: int) -> Image:
    """From the middle outward."""
    taps = np.exp(-0.5 * (np.arange(radius + 1) / sigma) ** 2)
    return np.asarray(taps / (2 * taps.sum() - taps[0]), dtype=np.float32)


def _convolved(image: Image, taps: Image) -> Image:
    """By whole rows, which for so few taps is several times as fast as SciPy's filter."""
    radius, (height, width) = len(taps) - 1, image.shape
    padded = np.pad(image, radius, mode="symmetric")
    flat, pair = padded.reshape(-1), np.empty(padded.size, np.float32)
    for stride in (padded.shape[1], 1):  # down, and then across, with the rows laid end to end
        size, total = len(flat) - 2 * radius * stride, np.empty(len(flat), np.float32)
        middle, pair = total[:size], pair[:size]
        np.multiply(flat[radius * stride :][:size], taps[0], out=middle)
        for far in range(1, radius + 1):
            before, after = flat[(radius - far) * stride :], flat[(radius + far) * stride :]
            middle += np.multiply(
                np.add(before[:size], after[:size], out=pair), taps[far], out=pair
            )
        flat = total[: height * padded.shape[1]]
    return flat.reshape(height, -1)[:, :width]


def edge_sides(image: Image) -> Image:
    """(2, edges): the values on the dark and the light side of each edge pixel."""
    smooth = _convolved(image, gaussian_taps(1.0, 4))
    down, across = np.gradient(smooth)
    steepness = np.fmax(np.sqrt(down * down + across * across), 0)
    steep = np.flatnonzero(steepness > max(float(np.percentile(steepness, 75)), 1e-4))
    place = np.array(np.divmod(steep, image.shape[1]))
    uphill = np.array([down.take(steep), across.take(steep)]) / steepness.take(steep)

    def along(values: Image, pixels: float) -> Image:
        return np.asarray(
            ndimage.map_coordinates(values, place + pixels * uphill, order=1, mode="nearest")
        )

    for side in (-1, 1):
        crest = steepness.take(steep) >= along(steepness, side)
        steep, place, uphill = (part.compress(crest, axis=-1) for part in (steep, place, uphill))
    sides = np.array([along(smooth, -_SIDE_PX), along(smooth, _SIDE_PX)])
    return np.asarray(sides[:, sides[1] > sides[0]])
