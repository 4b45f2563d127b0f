"""A shadow mask of a whole scene, block by block."""

import os
from collections.abc import Callable
from contextlib import ExitStack

import numpy as np
from rasterio.windows import Window
from scipy import ndimage

from ..core.pixels import Image, blocks
from ..core.rasters import Dataset, PathLike
from ..errors import InputError, MeasurementError
from ..scene.raster_out import raster_like
from ..scene.scene import Scene, require_scene
from .tone import Tone, read_brightness, tone_of

NODATA = 255
_THRESHOLD, _SOFTNESS = 0.45, 0.12  # on the scale from a typical shadow, 0, to sunlight, 1
_BLUR_PX, _HALO_PX = 0.8, 3


def write_mask(
    scene: Scene,
    path: PathLike,
    *,
    likelihood: PathLike | None = None,
    overwrite: bool = False,
    progress: Callable[[int, int], object] | None = None,
) -> float:
    """Write a GeoTIFF of 1 for shadow, 0 for light and 255 for nodata; return the shaded share.

    ``likelihood`` is a second GeoTIFF, from 0 to 1. ``progress`` is called with the blocks done
    and their total. One threshold serves the whole image, so blocks leave no seams.
    """
    require_scene(scene)
    if likelihood and os.path.realpath(likelihood) == os.path.realpath(path):
        raise InputError("-o and --likelihood name the same file. Give two")
    dataset, windows, counts = scene.dataset, blocks(scene.site.size), np.zeros(2)
    tone = tone_of(dataset)
    if tone is None:
        raise MeasurementError(f"{scene.name}: it is blank, so it shows no shadows. Check the file")
    with ExitStack() as stack:
        mask = stack.enter_context(
            raster_like(scene, path, ["shadow"], overwrite, dtype="uint8", nodata=NODATA)
        )
        soft = likelihood and stack.enter_context(
            raster_like(
                scene, likelihood, ["shadow likelihood"], overwrite, dtype="float32", nodata=np.nan
            )
        )
        for done, window in enumerate(windows, 1):
            chance = _likelihood(dataset, tone, window)
            mask.write(
                np.where(np.isnan(chance), NODATA, chance > 0.5).astype(np.uint8), 1, window=window
            )
            if soft:
                soft.write(chance, 1, window=window)
            counts += (chance > 0.5).sum(), np.isfinite(chance).sum()
            if progress:
                progress(done, len(windows))
    return float(counts[0] / max(counts[1], 1))


def _likelihood(dataset: Dataset, tone: Tone, window: Window) -> Image:
    halo = _HALO_PX
    wider = Window(
        window.col_off - halo,
        window.row_off - halo,
        window.width + 2 * halo,
        window.height + 2 * halo,
    )
    wider = wider.intersection(Window(0, 0, dataset.width, dataset.height))
    level = tone.level(read_brightness(dataset, wider))
    valid = np.isfinite(level)
    total, weight = (
        ndimage.gaussian_filter(part, _BLUR_PX, radius=halo)
        for part in (np.nan_to_num(level), valid.astype(np.float32))
    )
    smooth = total / np.where(valid, weight, np.nan)
    row, column = window.row_off - wider.row_off, window.col_off - wider.col_off
    inner = smooth[row : row + window.height, column : column + window.width]
    return np.asarray(0.5 + 0.5 * np.tanh((_THRESHOLD - inner) / (2 * _SOFTNESS)), dtype=np.float32)
