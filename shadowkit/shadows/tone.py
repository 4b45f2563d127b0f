"""How dark shadows are in an image, learned from the image itself."""

from dataclasses import dataclass

import numpy as np
from rasterio.enums import ColorInterp
from rasterio.windows import Window
from scipy import ndimage

from ..core.pixels import Image, display_bands, read_image
from ..core.rasters import Dataset

_PATCH = 384
_PATCHES_ACROSS = 4
# Skylight is blue, so shadows are deepest in red.
_RGB_WEIGHTS = np.array([0.5, 0.4, 0.1], dtype=np.float32)


@dataclass(frozen=True)
class Tone:
    """Maps brightness to a level on which a typical shadow is 0 and typical sunlit ground is 1."""

    zero: float
    """The brightness from which ratios are taken: about that of the haze."""
    floor: float
    shadow: float
    lit: float

    def level(self, brightness: Image) -> Image:
        logs = np.log(np.maximum(brightness - self.zero, self.floor))
        return np.asarray((logs - self.shadow) / (self.lit - self.shadow), dtype=np.float32)


def read_brightness(dataset: Dataset, window: Window, shrink: int = 1) -> Image:
    """One band that shows shadows well, averaged over ``shrink`` pixels; NaN for nodata."""
    bands = display_bands(dataset)
    if len(bands) == 1 and dataset.count > 1:
        bands = [i for i, kind in enumerate(dataset.colorinterp, 1) if kind != ColorInterp.alpha]
    height, width = int(window.height) // shrink, int(window.width) // shrink
    brightness = np.empty((height, width), dtype=np.float32)
    rows = max(2**22 // (max(width, 1) * shrink**2 * len(bands)), 1)
    for top in range(0, height, rows):
        count = min(rows, height - top)
        strip = Window(
            window.col_off, window.row_off + top * shrink, width * shrink, count * shrink
        )
        image = read_image(dataset, bands, strip)
        weights = (
            _RGB_WEIGHTS if len(image) == 3 else np.full(len(image), 1 / len(image), np.float32)
        )
        grey = sum(weight * band for weight, band in zip(weights, image, strict=True))
        if shrink > 1:
            grey = np.reshape(grey, (count, shrink, width, shrink)).mean(axis=(1, 3))
        brightness[top : top + count] = grey
    return brightness


def tone_of(dataset: Dataset, shrink: int = 1, within: Window | None = None) -> Tone | None:
    """From patches spread over the image, or a part of it."""
    area = within or Window(0, 0, dataset.width, dataset.height)
    sides = [min(_PATCH * shrink, int(size)) for size in (area.width, area.height)]
    starts = [
        np.linspace(0, size - side, min(-(-int(size) // side), _PATCHES_ACROSS)).astype(int)
        for size, side in zip((area.width, area.height), sides, strict=True)
    ]
    windows = [
        Window(area.col_off + c, area.row_off + r, *sides) for r in starts[1] for c in starts[0]
    ]
    return learn_tone([read_brightness(dataset, window, shrink) for window in windows])


def learn_tone(patches: list[Image]) -> Tone | None:
    """The strongest edges of a sunlit image are mostly those of shadows. None if it is blank."""
    patches = [_without_fill(patch) for patch in patches if min(patch.shape) > 8]
    values = np.concatenate(
        [patch[np.isfinite(patch)] for patch in patches] or [np.empty(0, np.float32)]
    )
    if values.size < 64:
        return None
    black, bright = np.percentile(values, (0.02, 75)).tolist()
    bright = bright if bright > black else float(values.max())
    if bright <= black:
        return None
    floor = 0.15 * (bright - black)
    plain = Tone(black - 2 * floor, floor, 0.0, 1.0)
    dark, light = np.concatenate([_edge_sides(plain.level(patch)) for patch in patches], axis=1)
    if not dark.size:
        return None
    # Noise makes far more edges than shadows do, so edges count by strength and not by number.
    steps = np.sort(light - dark)
    typical = steps[np.searchsorted(np.cumsum(steps**4), (steps**4).sum() / 2)]
    strong = light - dark >= 0.6 * typical
    shadow, lit = np.percentile(dark[strong], 35), np.percentile(light[strong], 35)
    return Tone(plain.zero, floor, float(shadow), float(lit)) if lit > shadow else None


def _without_fill(patch: Image) -> Image:
    """Borders of exact zeros are a fill, whether or not the file says so."""
    zeros = patch == 0
    if not zeros.any() or zeros.sum() < 0.002 * patch.size or len(np.unique(patch[::7, ::7])) < 8:
        return patch
    return np.where(zeros, np.nan, patch)


def _edge_sides(level: Image) -> Image:
    """The levels on the dark and the light side of each edge pixel."""
    smooth = ndimage.gaussian_filter(level, 1.0)
    down, across = np.gradient(smooth)
    steepness = np.nan_to_num(np.hypot(down, across))
    rows, columns = np.nonzero(steepness > max(float(np.percentile(steepness, 75)), 1e-4))
    place = np.array([rows, columns])
    uphill = np.array([down[rows, columns], across[rows, columns]]) / steepness[rows, columns]

    def along(image: Image, pixels: float) -> Image:
        return np.asarray(
            ndimage.map_coordinates(image, place + pixels * uphill, order=1, mode="nearest")
        )

    crest = steepness[rows, columns] >= np.maximum(along(steepness, -1), along(steepness, 1))
    sides = np.array([along(smooth, -3), along(smooth, 3)])
    return np.asarray(sides[:, crest & np.isfinite(sides).all(axis=0)])
