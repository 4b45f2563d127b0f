"""From an image's own values to the channels that the network reads."""

from typing import NamedTuple

import numpy as np

from ..core.pixels import Image

CHANNELS = 6
VALID = 4  # the channel that is 1 where there is an image
_BLACK, _MIDDLE, _WHITE = 0.3, 60, 97  # percentiles
_FLOOR = 0.08  # of white: under the logarithm, so that noise in black stays small
_LEAST_SPAN = 0.25  # of the widest band's, so that a flat band's noise is not magnified


class Tones(NamedTuple):
    """By band. One pair serves a whole image, so that no result depends on a tile's own pixels."""

    black: tuple[float, ...]
    span: tuple[float, ...]


def tones_of(pixels: Image) -> Tones:
    """Of (bands, samples). The bands are balanced so that the middle tones are grey."""
    pixels = pixels[:, np.isfinite(pixels).all(axis=0)]
    if not pixels.size:
        return Tones((0.0,) * len(pixels), (1.0,) * len(pixels))
    black, middle, white = np.percentile(pixels, (_BLACK, _MIDDLE, _WHITE), axis=1)
    # A few white roofs must not darken all the rest, nor a dark lake brighten it.
    span = np.sqrt((white - black) * np.maximum(2 * (middle - black), (white - black) / 3))
    span = np.maximum(span, _LEAST_SPAN * span.max()) if span.any() else np.ptp(pixels, axis=1) + 1
    return Tones(tuple(black.tolist()), tuple(span.tolist()))


def channels_of(bands: Image, tones: Tones, shade: Image | None = None) -> Image:
    """From one grey band, or red, green and blue, with NaN for nodata.

    ``shade`` is a user's mask: 1 in shadow, 0 in the sun.
    """
    black, span = np.array(tones, np.float32)[..., None, None]
    scaled = np.clip((bands - black) / span, -0.04, 2.5)
    grey = scaled.mean(axis=0)
    channels = np.zeros((CHANNELS, *grey.shape), np.float32)
    channels[0], channels[1] = 2 * np.minimum(grey, 1.6) - 1, np.log(grey + _FLOOR) + 0.7
    if len(bands) == 3:
        (red, green, blue), gain = scaled, 2 / (grey + 0.25)
        channels[2], channels[3] = (blue - red) * gain, (green - grey) * 3 * gain
    channels[VALID] = 1
    if shade is not None:
        channels[5] = np.nan_to_num(2 * shade - 1)
    np.copyto(channels, 0, where=np.isnan(grey))
    return channels
