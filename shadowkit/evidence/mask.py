"""A shadow mask of a whole scene, block by block."""

import os
import warnings
from collections.abc import Callable
from contextlib import ExitStack

import numpy as np
from rasterio.windows import Window
from scipy import ndimage

from ..core.hidden_shadows import why_hidden
from ..core.pixels import Image, blocks
from ..core.rasters import Dataset, PathLike
from ..errors import InputError, MeasurementError
from ..scene.raster_out import raster_like
from ..scene.scene import BaseScene, require_scene
from .shade.filters import blur, with_halo
from .shade.model import Shade, shade_of

NODATA = 255
# On the scale from a typical shadow, 0, to sunlight, 1. Under a half, since more sunlit surfaces
# are dark than shaded ones are bright.
_THRESHOLD, _SOFTNESS = 0.42, 0.12
_BLUR_PX, _BLUR_RADIUS_PX = 0.8, 2
_SPECK_PX = 3  # anything dark and narrower is a crack, a twig or noise
_EDGE_PX = 5  # the width of a blurred edge
_HALO_PX = _BLUR_RADIUS_PX + _SPECK_PX - 1 + _EDGE_PX // 2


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
    and their total. One threshold serves the whole image, so blocks leave no seams. An image
    that seems to have no shadows gets its mask and one warning.
    """
    require_scene(scene)
    if likelihood and os.path.realpath(likelihood) == os.path.realpath(path):
        raise InputError("-o and --likelihood name the same file. Give two")
    dataset, windows, counts = scene.dataset, blocks(scene.site.size), np.zeros(2)
    shade = shade_of(dataset)
    if shade is None:
        why = why_hidden(dataset) or "it is blank, so it shows no shadows. Check the file"
        raise MeasurementError(f"{scene.name}: {why}")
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
            chance = _likelihood(dataset, shade, window)
            mask.write(
                np.where(np.isnan(chance), NODATA, chance > 0.5).astype(np.uint8), 1, window=window
            )
            if soft:
                soft.write(chance, 1, window=window)
            counts += (chance > 0.5).sum(), np.isfinite(chance).sum()
            if progress:
                progress(done, len(windows))
    if scene.metadata.radar:
        message = f"{scene.name}: it is a radar image, so the mask marks weak echoes, not shade"
        warnings.warn(message, stacklevel=2)
    elif hidden := why_hidden(dataset):
        warnings.warn(f"{scene.name}: {hidden}", stacklevel=2)
    elif not shade.has_shadows:
        message = (
            f"{scene.name}: it seems to show no shadows, as under cloud, "
            "so the mask may mark only dark surfaces. Look at the image"
        )
        warnings.warn(message, stacklevel=2)
    return float(counts[0] / max(counts[1], 1))


def _likelihood(dataset: Dataset, shade: Shade, window: Window) -> Image:
    wider, inner = with_halo(dataset, window, _HALO_PX)
    level = blur(shade.read(dataset, wider)[1], _BLUR_PX, _BLUR_RADIUS_PX)
    clean = _crisp(ndimage.grey_closing(np.nan_to_num(level, nan=1.0), _SPECK_PX))
    chance = 0.5 + 0.5 * np.tanh((_THRESHOLD - clean[inner]) / (2 * _SOFTNESS))
    return np.where(np.isnan(level[inner]), np.nan, chance).astype(np.float32)


def _crisp(level: Image) -> Image:
    """Give the darker half of an edge its dark side's level, so bright ground eats no shadow."""
    low, high = ndimage.minimum_filter(level, _EDGE_PX), ndimage.maximum_filter(level, _EDGE_PX)
    return np.where(level < (low + high) / 2, low, level)
