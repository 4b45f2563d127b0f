"""Evidence of shade at each pixel, learned from the image alone.

A band records ``haze + surface * (sky + sun)``, and a shadow takes away the sun. So in the
logarithm of the band less its haze, a shadow's edge is much the same step on every surface::

    x     = max(band - black, 0) / (bright - black)          in each band
    warm  = log(rms(x of red, green, near infrared) + FLOOR)
    light = warm + COLOUR * blur(warm - log(x of blue + FLOOR))
    level = (light - shadow) / step

``black`` is the darkest spot, tilted where the haze is uneven, and ``bright`` a sunlit one. The
root mean square follows the brightest band, so that a lawn is not dark. The colour term lowers
what is blue, as skylight is.

A grey image has ``light = log(x + FLOOR)``. The strongest edges of a sunlit image are mostly those
of shadows: ``shadow`` is their usual dark side, and ``step`` their usual rise.

The surface stays in the level as an offset, so sunlit water may be near 0, and a shadow on it
below 0. On ground that dark the floor also shortens the step, to about half.
"""

from dataclasses import dataclass, replace

import numpy as np
from rasterio.windows import Window

from ...core.pixels import Image
from ...core.rasters import Dataset
from ..bands import block_means, read_bands, read_patches
from .filters import blur, edge_sides, with_halo
from .haze import SPOT_PX, Haze, has_hazy_part, uneven_haze

BLUE, NIR = 2, 3
_BLACK_PERCENTILE, _BRIGHT_PERCENTILE = 0.05, 75
_FLOOR = 0.2  # the darkest spot is still lit by the sky, so the haze lies this far below it
_COLOUR = 0.5  # hue is weaker evidence than brightness: asphalt and water are blue too
_COLOUR_BLUR_PX, _HALO_PX = 1.0, 2  # colour is coarse after JPEG or pansharpening
_STRIP_PX = 2**16
_LEAST_SPAN = 0.25  # of the widest visible band's, so that a flat band's noise is not magnified
_EDGE_POWER = 4  # noise makes far more edges than shadows do, so edges count by strength
# Shadows crowd many surfaces close to black. Under cloud, dark tones are a thin tail.
_NEAR_BLACK, _LEAST_DARK_SHARE = 0.25, 0.025


@dataclass(frozen=True)
class Shade:
    """Turns pixels into a level that is about 0 in shadow and about 1 in the sun."""

    black: tuple[float, ...]
    span: tuple[float, ...]
    """From black to bright, in each band that is used."""
    shadow: float = 0.0
    step: float = 1.0
    haze: Haze | None = None
    has_shadows: bool = True
    """False where tones near black are both rare and a mere tail of the others.

    It is a hint, and no gate: under cloud dark roads pass for shadows, and a high sun casts few.
    """

    has_hazy_part: bool = False

    def read(self, dataset: Dataset, window: Window) -> Image:
        """The unclipped level; NaN for nodata."""
        wider, inner = with_halo(dataset, window, _HALO_PX)
        bands = read_bands(dataset, wider, infrared=True)
        return self.level(self.haze.removed(bands, wider) if self.haze else bands)[inner]

    def level(self, bands: Image) -> Image:
        """The level of pixels from `read_bands`, once their haze is even."""
        level, rows = np.empty(bands.shape[1:], np.float32), max(_STRIP_PX // bands.shape[2], 16)
        black, gain = np.array([self.black, np.reciprocal(self.span)], np.float32)[..., None, None]
        for top in range(0, len(level), rows):  # in strips that stay in the processor's cache
            first = max(top - _HALO_PX, 0)
            scaled = bands[: len(black), first : top + rows + _HALO_PX] - black
            np.maximum(scaled, 0, out=scaled)
            scaled *= gain
            strip = np.subtract(
                _light(scaled)[top - first :][:rows], self.shadow, out=level[top : top + rows]
            )
            strip *= 1 / self.step
        return level


def shade_of(dataset: Dataset) -> Shade | None:
    """Learn from patches spread over the image. None if it is blank."""
    placed = read_patches(dataset, 1, None, infrared=True)
    if not placed:
        return None
    haze = uneven_haze(placed)
    patches = [haze.removed(bands, window) if haze else bands for window, bands in placed]
    unscaled = _band_ranges(patches)
    if unscaled is None:
        return None
    lights = [unscaled.level(patch) for patch in patches]
    # Otherwise the edges of white roofs outweigh those of shadows, most of all under a low sun.
    capped = [np.minimum(light, _light_at(1)) for light in lights]
    dark, lit = np.concatenate([edge_sides(light) for light in capped], axis=1)
    if not dark.size:
        return None
    weights = (lit - dark).astype(float) ** _EDGE_POWER
    shadow, step = _median(dark, weights), _median(lit - dark, weights)
    levels = [(light - shadow) / step for light in lights]
    found = replace(unscaled, shadow=shadow, step=step, haze=haze, has_shadows=_has_shadows(lights))
    return replace(found, has_hazy_part=has_hazy_part(patches, levels))


def _light(scaled: Image) -> Image:
    """It works in the room of ``scaled``."""
    if len(scaled) == 1:
        return np.asarray(np.log(scaled[0] + _FLOOR))
    blue, (warm, *others) = scaled[BLUE], (b for at, b in enumerate(scaled) if at != BLUE)
    warm *= warm
    for band in others:
        warm += np.square(band, out=band)
    warm *= 1 / (1 + len(others))
    np.sqrt(warm, out=warm)
    for band in (warm, blue):
        np.log(np.add(band, _FLOOR, out=band), out=band)
    warm += _COLOUR * blur(np.subtract(warm, blue, out=blue), _COLOUR_BLUR_PX, _HALO_PX)
    return np.asarray(warm)


def _light_at(grey: float) -> float:
    return float(np.log(grey + _FLOOR))


def _band_ranges(patches: list[Image]) -> Shade | None:
    spots = np.hstack([block_means(p, SPOT_PX).reshape(len(p), -1) for p in patches])
    spots = spots[:, np.isfinite(spots).all(axis=0)]
    if not spots.size:
        return None
    black, low, bright = np.percentile(spots, (_BLACK_PERCENTILE, 25, _BRIGHT_PERCENTILE), axis=1)
    if (bright <= black)[:NIR].all():  # flat but for a few spots
        black, bright = spots.min(axis=1), spots.max(axis=1)
    widest = (bright - black)[:NIR].max()
    if widest <= 0:
        return None
    span = np.maximum(bright - black, _LEAST_SPAN * widest)
    # A flat fourth band is an unlabelled alpha.
    used = NIR if len(span) > NIR and low[NIR] == bright[NIR] else len(span)
    return Shade(tuple(black[:used].tolist()), tuple(span[:used].tolist()))


def _median(values: Image, weights: np.ndarray) -> float:
    order = np.argsort(values)
    running = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(running, running[-1] / 2)]])


def _has_shadows(lights: list[Image]) -> bool:
    def count_under(grey: float) -> int:
        return sum(int(np.count_nonzero(light < _light_at(grey))) for light in lights)

    dark = count_under(_NEAR_BLACK)
    # A few shadows in open country are rare, but outnumber the tones just above them.
    stands_apart = dark > count_under(2 * _NEAR_BLACK) - dark
    return stands_apart or dark > _LEAST_DARK_SHARE * count_under(np.inf)
