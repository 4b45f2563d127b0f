"""A shadow mask of a whole scene, block by block. It needs no sun."""

import os
import warnings
from collections.abc import Callable, Iterator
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


def shadow_mask(scene: BaseScene, *, likelihood: bool = False) -> np.ndarray:
    """The mask that :func:`write_mask` writes, as an array of the image's rows and columns.

    With ``likelihood``, it has the likelihood of shade instead, and NaN for nodata.
    """
    require_scene(scene)
    found = np.empty(scene.site.size[::-1], np.float32 if likelihood else np.uint8)
    for window, chances in _blocks(scene, _shade(scene)):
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
    shade, counts, total = _shade(scene), np.zeros(2), len(blocks(scene.site.size))
    with ExitStack() as stack:
        mask = stack.enter_context(
            raster_like(scene, path, ["shadow"], overwrite, dtype="uint8", nodata=NODATA)
        )
        soft = likelihood and stack.enter_context(
            raster_like(
                scene, likelihood, ["shadow likelihood"], overwrite, dtype="float32", nodata=np.nan
            )
        )
        for done, (window, chances) in enumerate(_blocks(scene, shade), 1):
            mask.write(_marked(chances), 1, window=window)
            if soft:
                soft.write(chances, 1, window=window)
            counts += (chances > 0.5).sum(), np.isfinite(chances).sum()
            if progress:
                progress(done, total)
    return float(counts[0] / max(counts[1], 1))


def _marked(chances: Image) -> np.ndarray:
    return np.where(np.isnan(chances), NODATA, chances > 0.5).astype(np.uint8)


def _shade(scene: BaseScene) -> Shade:
    if shade := shade_of(scene.dataset):
        return shade
    why = why_hidden(scene.dataset) or "it is blank, so it shows no shadows. Check the file"
    raise MeasurementError(f"{scene.name}: {why}")


def _blocks(scene: BaseScene, shade: Shade) -> Iterator[tuple[Window, Image]]:
    """Each with its likelihood of shade. After the last, it warns of any doubt."""
    for window in blocks(scene.site.size):
        yield window, _likelihood(scene.dataset, shade, window)
    if doubt := _doubt(scene, shade):
        warnings.warn(f"{scene.name}: {doubt}", stacklevel=3)


def _doubt(scene: BaseScene, shade: Shade) -> str | None:
    if scene.metadata.radar:
        return "it is a radar image, so the mask marks weak echoes, not shade"
    if hidden := why_hidden(scene.dataset):
        return hidden
    if not shade.has_shadows:
        return (
            "it seems to show no shadows, as under cloud, so the mask may mark only dark "
            "surfaces. Look at the image"
        )
    if shade.has_hazy_part:
        return (
            "a part of it seems hazier than the rest, as in a mosaic, and the mask may miss "
            "shadows there. Look at it, or crop that part and mask it alone"
        )
    return None


def _likelihood(dataset: Dataset, shade: Shade, window: Window) -> Image:
    wider, inner = with_halo(dataset, window, _HALO_PX)
    level = blur(shade.read(dataset, wider), _BLUR_PX, _BLUR_RADIUS_PX)
    clean = _crisp(ndimage.grey_closing(np.nan_to_num(level, nan=1.0), _SPECK_PX))
    chance = 0.5 + 0.5 * np.tanh((_THRESHOLD - clean[inner]) / (2 * _SOFTNESS))
    return np.where(np.isnan(level[inner]), np.nan, chance).astype(np.float32)


def _crisp(level: Image) -> Image:
    """Give the darker half of an edge its dark side's level, so bright ground eats no shadow."""
    low, high = ndimage.minimum_filter(level, _EDGE_PX), ndimage.maximum_filter(level, _EDGE_PX)
    return np.where(level < (low + high) / 2, low, level)
