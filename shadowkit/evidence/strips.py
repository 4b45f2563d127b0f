"""A strip of an image along the line on which a shadow's tip must lie. Training uses this too.

``x`` runs along the line from the given point, and ``y`` to its left. Both count steps of about
one pixel.
"""

import numpy as np
from scipy import ndimage

from ..core.arrays import Bools, Floats
from ..core.pixels import Image
from .tones import VALID, Tones, channels_of

BEHIND, WIDTH = 16, 40  # steps that are read behind the point, and across the line
LENGTHS = (64, 192)  # steps ahead: a short strip serves most shadows
STRIDE = 2  # steps between the places for which the network answers
STEP_M = (0.18, 12.0)  # the range of the rendered towns' pixels
STRIP_CHANNELS, STRIP_CONTEXT = VALID + 1, 8
LEAN_ASIDE = 4  # the column of the context that a mirror turns round
END = 5  # steps at a strip's far end, where too little shows beyond a tip


def strip_steps(length: int) -> tuple[Floats, Floats]:
    """The x of each column, and the y of each row."""
    return np.arange(0.5 - BEHIND, length, dtype=float), np.arange(
        (1 - WIDTH) / 2, WIDTH / 2, dtype=float
    )


def answered_places(length: int) -> Floats:
    return np.arange(STRIDE / 2, length, STRIDE, dtype=float)


def strips_of(bands: Image, tones: Tones, origins: Floats, frames: Floats, length: int) -> Image:
    """(strips, channels, WIDTH, BEHIND + length).

    ``origins`` are (strips, 2, columns): the line's pixel at each column. ``frames`` are
    (strips, 2, 2): the pixels for a step along and for one to the left.
    """
    y = strip_steps(length)[1]
    pixels = origins[:, :, None] + frames[:, :, 1, None, None] * y[:, None] - 0.5
    at = pixels[:, ::-1].swapaxes(0, 1)
    found = np.array([ndimage.map_coordinates(band, at, order=1, cval=np.nan) for band in bands])
    channels = channels_of(found.reshape(len(bands), -1, BEHIND + length), tones)[:STRIP_CHANNELS]
    return np.ascontiguousarray(channels.reshape(STRIP_CHANNELS, *at.shape[1:]).swapaxes(0, 1))


def strip_context(
    is_top: Bools, leans: Floats, metres: Floats, step_m: float, reach: Floats, swing_deg: Floats
) -> Image:
    """What geometry knows of each strip.

    ``metres`` is the height that moves the tip by a step, and ``leans`` are the x and y by which
    that height moves the top, or NaN. ``swing_deg`` is the error of the line's bearing.
    """
    columns = [
        np.log(np.clip(metres, 0.05, 30) / 0.5),
        is_top,
        np.isnan(leans[:, 0]),
        *np.tanh(1.5 * np.nan_to_num(leans.T)),
        np.log(np.clip(step_m, *STEP_M) / 0.5),
        np.log(np.clip(reach, 0.2, 6)),
        np.log(np.clip(swing_deg, 1, 8)),
    ]
    return np.ascontiguousarray(np.array(np.broadcast_arrays(*columns), np.float32).T)
