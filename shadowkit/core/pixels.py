"""Reading a raster's pixels for the eye."""

from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray
from rasterio.enums import ColorInterp, Resampling
from rasterio.windows import Window

from ..errors import InputError
from .margins import Margin, Read, brightest_tone
from .rasters import Dataset, reading

Image = NDArray[np.float32]
BLOCK = 512
_LEAST_HOLE_PX = 15
_HUGE = 1e20
_MOST_SEARCHED_PX = 2**26  # an overview of more is not worth following the whole margin
_LOSSY = ("JPEG", "WEBP", "JP2", "MBTILES", "ECW", "MRSID")
_MARGINS: WeakKeyDictionary[Dataset, Margin | None] = WeakKeyDictionary()
_RGB = (ColorInterp.red, ColorInterp.green, ColorInterp.blue)


def display_bands(dataset: Dataset) -> list[int]:
    """Red, green and blue where they can be told, else the first band."""
    kinds = list(dataset.colorinterp)
    if all(colour in kinds for colour in _RGB):
        return [kinds.index(colour) + 1 for colour in _RGB]
    names = [(name or "").lower() for name in dataset.descriptions]
    if all(colour.name in names for colour in _RGB):
        return [names.index(colour.name) + 1 for colour in _RGB]
    # The usual orders of unlabelled satellite bands: WorldView's eight, and blue first.
    return {3: [1, 2, 3], 4: [3, 2, 1], 8: [5, 3, 2]}.get(dataset.count, [1])


def read_image(
    dataset: Dataset,
    bands: list[int],
    window: Window,
    shape: tuple[int, int] | None = None,
    resampling: Resampling = Resampling.nearest,
) -> Image:
    """(bands, rows, columns), with NaN for nodata and for a photograph's undeclared margin."""
    image = read_declared(dataset, bands, window, shape, resampling)
    read = partial(read_declared, dataset, display_bands(dataset))
    if not image.size or not (margin := _margin_of(dataset, read)):
        return image
    if dataset.dtypes[0].startswith(("int", "uint")) and not margin.is_bytes:
        top = np.float32(np.iinfo(dataset.dtypes[0]).max)
        if top > 4 * margin.brightest:  # no surface is that bright, so it also fills holes
            image[:, (image == top).all(axis=0)] = np.nan
    if shape is None or window.width * window.height <= _MOST_SEARCHED_PX:
        inside = window.crop(dataset.height, dataset.width)
        image[:, margin.covers(read, inside, image.shape[1:])] = np.nan
    return image


def _margin_of(dataset: Dataset, read: Read) -> Margin | None:
    if dataset not in _MARGINS:
        brightest = brightest_tone(read, dataset.shape)
        is_bytes = dataset.dtypes[0] == "uint8"
        coding = dataset.driver + dataset.tags(ns="IMAGE_STRUCTURE").get("COMPRESSION", "")
        is_lossy = is_bytes and any(word in coding.upper() for word in _LOSSY)
        _MARGINS[dataset] = (
            None if brightest is None else Margin(dataset.shape, brightest, is_bytes, is_lossy)
        )
    return _MARGINS[dataset]


def read_declared(
    dataset: Dataset,
    bands: list[int],
    window: Window,
    shape: tuple[int, int] | None = None,
    resampling: Resampling = Resampling.nearest,
) -> Image:
    """The same with its margin left as it is. A palette is turned into its colours."""
    if dataset.closed:
        raise InputError(f"{dataset.name}: the scene is closed. Use it inside its with block")
    out_shape = (len(bands), *shape) if shape else None
    with reading(dataset):
        cells = dataset.read(
            bands, window=window, out_shape=out_shape, masked=True, resampling=resampling
        )
    if len(bands) > 1 and cells.dtype.kind == "u" and np.ndim(cells.mask):
        missing = _truly_missing(cells.mask, dataset.nodata == np.iinfo(cells.dtype).max)
        cells.mask = np.broadcast_to(missing, cells.shape)
    if dataset.colorinterp[bands[0] - 1] == ColorInterp.palette:
        palette = np.array([colour[:3] for _, colour in sorted(dataset.colormap(bands[0]).items())])
        colours = np.moveaxis(palette.take(cells.data[0], axis=0, mode="clip"), -1, 0)
        return np.where(np.ma.getmaskarray(cells), np.nan, colours).astype(np.float32)
    if np.iscomplexobj(cells):
        cells = np.abs(cells)
    with np.errstate(over="ignore"):
        image: Image = cells.data.astype(np.float32)
    if np.ma.is_masked(cells):
        image[cells.mask] = np.nan
    if cells.dtype.kind != "u":
        image[(image >= _HUGE) | (image <= -9999)] = np.nan  # a fill value, marked or not
    return tones(dataset, bands[0], image)


def _truly_missing(masks: NDArray[np.bool_], is_white: bool) -> NDArray[np.bool_]:
    """One band that reaches the nodata value is only black or saturated, as is a white speck."""
    missing = np.asarray(masks.all(axis=0))
    if not (is_white and missing.any()):
        return missing
    from scipy import ndimage

    return np.asarray(ndimage.grey_opening(missing, _LEAST_HOLE_PX, mode="nearest"))


def is_white_zero(dataset: Dataset) -> bool:
    return bool(dataset.tags(ns="IMAGE_STRUCTURE").get("MINISWHITE") == "YES")


def tones(dataset: Dataset, band: int, values: NDArray[Any]) -> NDArray[Any]:
    """A band's values so that more is brighter, which in a white-is-zero TIFF it is not."""
    if not is_white_zero(dataset):
        return values
    kind = np.dtype(dataset.dtypes[band - 1])
    if kind.kind not in "iu" or kind.itemsize > 2:
        return np.asarray(_brightest(dataset, band) - values)
    bits = dataset.tags(band, ns="IMAGE_STRUCTURE").get("NBITS")
    top = 2 ** int(bits) - 1 if bits else int(np.iinfo(kind).max)
    return np.asarray(top - values)


def _brightest(dataset: Dataset, band: int) -> float:
    """For a type with no natural top, from the same few pixels at every call."""
    middle = Window(0, dataset.height // 2, min(dataset.width, 4096), 1)
    with reading(dataset):
        row = np.ma.masked_invalid(dataset.read(band, window=middle, masked=True))
    return float(row.max()) if row.count() else 1.0


def stretch_limits(image: Image) -> tuple[float, float]:
    """The values to show as black and white."""
    valid = image[np.isfinite(image)]
    if not valid.size:
        return 0.0, 1.0
    low, high = np.percentile(valid, (0.2, 99.5)).tolist()
    return (low, high) if high > low else (low - 1, low + 1)


def to_rgba(image: Image, limits: tuple[float, float], gamma: float = 0.85) -> NDArray[np.uint8]:
    """(rows, columns, 4) bytes. A gamma under 1 brightens the shadows."""
    shade = np.clip((np.nan_to_num(image) - limits[0]) / (limits[1] - limits[0]), 0, 1) ** gamma
    rgba = np.empty((*image.shape[1:], 4), dtype=np.uint8)
    rgba[..., :3] = np.moveaxis(shade, 0, -1) * 255 + 0.5
    rgba[..., 3] = np.isfinite(image).any(axis=0) * 255
    return rgba


def blocks(size: tuple[int, int], side: int = BLOCK) -> list[Window]:
    width, height = size
    return [
        Window(column, row, min(side, width - column), min(side, height - row))
        for row in range(0, height, side)
        for column in range(0, width, side)
    ]
