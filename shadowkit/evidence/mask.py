"""A shadow mask of a whole scene, block by block. It needs no sun."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack

import numpy as np
from rasterio.windows import Window
from scipy import ndimage
from scipy.special import expit

from ..core.hidden_shadows import why_hidden
from ..core.pixels import Image, blocks
from ..core.rasters import Dataset, PathLike
from ..errors import InputError, MeasurementError
from ..scene.raster_out import raster_like
from ..scene.scene import BaseScene, require_scene
from .bands import read_bands, read_sample, shrink_for
from .network import run_mask
from .tones import Tones, channels_of, tones_of

NODATA = 255
_FINEST_PIXEL_M = 0.15
_COARSEST = 8  # the network's largest cell, in pixels. Blocks start on that grid
_HALO = 48  # as far as the network sees, so that blocks leave no seams
_SURE, _LEAST_SURE_SHARE = 0.9, 0.02  # of a mask's shade: under cloud it marks none so surely


def shadow_mask(scene: BaseScene, *, likelihood: bool = False) -> np.ndarray:
    """The mask that :func:`write_mask` writes, as an array of the image's rows and columns.

    With ``likelihood``, it has the probability of shade instead, and NaN for nodata.
    """
    require_scene(scene)
    found = np.empty(scene.site.size[::-1], np.float32 if likelihood else np.uint8)
    for window, chances in _blocks(scene, _tones(scene)):
        found[window.toslices()] = chances if likelihood else _marked(chances)
    return found


def write_mask(
    scene: BaseScene,
    path: PathLike,
    *,
    likelihood: PathLike | None = None,
    overwrite: bool = False,
    progress: Callable[[int, int], object] | None = None,
) -> float:
    """Write a GeoTIFF of 1 for shadow, 0 for light and 255 for nodata; return the shaded share.

    ``likelihood`` is a second GeoTIFF, from 0 to 1. ``progress`` is called with the blocks done
    and their total. An image that seems to have no shadows gets its mask and one warning.
    """
    require_scene(scene)
    if likelihood and os.path.realpath(likelihood) == os.path.realpath(path):
        raise InputError("-o and --likelihood name the same file. Give two")
    tones, counts, total = _tones(scene), np.zeros(2), len(blocks(scene.site.size))
    with ExitStack() as stack:
        mask = stack.enter_context(
            raster_like(scene, path, ["shadow"], overwrite, dtype="uint8", nodata=NODATA)
        )
        soft = likelihood and stack.enter_context(
            raster_like(
                scene, likelihood, ["shadow likelihood"], overwrite, dtype="float32", nodata=np.nan
            )
        )
        for done, (window, chances) in enumerate(_blocks(scene, tones), 1):
            mask.write(_marked(chances), 1, window=window)
            if soft:
                soft.write(chances, 1, window=window)
            counts += (chances > 0.5).sum(), np.isfinite(chances).sum()
            if progress:
                progress(done, total)
    return float(counts[0] / max(counts[1], 1))


def _marked(chances: Image) -> np.ndarray:
    return np.where(np.isnan(chances), NODATA, chances > 0.5).astype(np.uint8)


def _shrink(scene: BaseScene) -> int:
    pixel_m = scene.site.pixel_size_m()
    return shrink_for(pixel_m, _FINEST_PIXEL_M) if pixel_m > 0 else 1


def _tones(scene: BaseScene) -> Tones:
    sample = read_sample(scene.dataset, _shrink(scene))
    if not (
        np.fmax.reduce(sample, 1, initial=-np.inf) > np.fmin.reduce(sample, 1, initial=np.inf)
    ).any():
        why = why_hidden(scene.dataset) or "it is blank, so it shows no shadows. Check the file"
        raise MeasurementError(f"{scene.name}: {why}")
    return tones_of(sample)


def _blocks(scene: BaseScene, tones: Tones) -> Iterator[tuple[Window, Image]]:
    """Each with its probabilities of shade. After the last, it warns of any doubt."""
    sure = shaded = 0
    for window in blocks(scene.site.size):
        chances = _chances(scene.dataset, tones, _shrink(scene), window)
        sure, shaded = sure + (chances > _SURE).sum(), shaded + (chances > 0.5).sum()
        yield window, chances
    if doubt := _doubt(scene, has_shadows=sure > _LEAST_SURE_SHARE * shaded):
        warnings.warn(f"{scene.name}: {doubt}", stacklevel=3)


def _doubt(scene: BaseScene, has_shadows: bool) -> str | None:
    if scene.metadata.radar:
        return "it is a radar image, so the mask marks weak echoes, not shade"
    no_shadows = (
        "it seems to show no shadows, as under cloud, so the mask may mark only dark surfaces. "
        "Look at the image"
    )
    return why_hidden(scene.dataset) or (None if has_shadows else no_shadows)


def _chances(dataset: Dataset, tones: Tones, shrink: int, window: Window) -> Image:
    low, extent = np.array([(window.col_off, window.row_off), (window.width, window.height)])
    first = np.maximum(low // shrink // _COARSEST * _COARSEST - _HALO, 0)
    whole = np.array([dataset.width, dataset.height]) // shrink
    size = np.minimum((low + extent) // shrink + _HALO, whole) - first
    bands = read_bands(dataset, Window(*(first * shrink), *(size * shrink)), shrink)
    spare = -size % _COARSEST
    odds = run_mask(np.pad(channels_of(bands, tones), ((0, 0), (0, spare[1]), (0, spare[0]))))
    odds = np.where(np.isnan(bands).any(axis=0), np.nan, odds[: size[1], : size[0]])
    if shrink == 1:
        return np.asarray(expit(odds[Window(*(low - first), *extent).toslices()]))
    start = (low + 0.5) / shrink - 0.5 - first
    odds = ndimage.affine_transform(
        odds, (1 / shrink, 1 / shrink), start[::-1], tuple(extent[::-1]), order=1, mode="nearest"
    )
    return np.asarray(expit(odds))
