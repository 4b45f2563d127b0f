"""What a window of an image shows: how lit each pixel is, and the edges through it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ...core.arrays import Bools
from ...core.pixels import Image

DIRECTIONS = 32
_STRENGTHS = 16
_BLUR_PX = 0.9
_EDGE_VARIANCE = 1.6  # of a sharp edge's profile in pixels², once the optics and the blur are in
_FULL_SHADOW_STEP = 0.6
_FULL_STEP = 0.3
_TOLERANCE_PX = 3.0  # from a step, at which a pixel stops counting as on it
_DARK_BELOW = 0.9
UNSEEN = DIRECTIONS * _STRENGTHS

Codes = NDArray[np.int16]


def _responses(either_way: bool, chance: float) -> Image:
    """By predicted direction and edge code: support for an edge, less what chance would give."""
    turns = np.arange(DIRECTIONS) * (2 * np.pi / DIRECTIONS)
    agreement = np.cos(turns[:, None] - turns)
    agreement = np.abs(agreement) if either_way else np.maximum(agreement, 0)
    table = agreement[:, :, None] ** 6 * np.linspace(0, 1, _STRENGTHS) - chance
    # What lies outside the image speaks neither for nor against.
    return np.pad(table.reshape(DIRECTIONS, -1), ((0, 0), (0, 1))).astype(np.float32).ravel()


SHADOW_CHANCE = 0.2
SHADOW_SUPPORT = _responses(False, SHADOW_CHANCE)
EDGE_CHANCE = 0.25
EDGE_SUPPORT = _responses(True, EDGE_CHANCE)
# A second set of directions, for roof edges that are known to step down into shade.
ROOF_SUPPORT = np.concatenate(
    [EDGE_SUPPORT, np.roll(_responses(False, EDGE_CHANCE), len(EDGE_SUPPORT) // 2)]
)
_BUSY = 0.12  # the mean strength of shadow edges in a city


@dataclass(frozen=True)
class Evidence:
    """Arrays with a border of one unseen pixel, onto which any place outside is clipped."""

    origin: NDArray[np.float64]
    """The image's column and row, in these pixels, of the arrays' corner."""
    brightness: Image
    shadow_brightness: Image
    """The same, unless a user's mask says where the shadows are."""
    level: Image
    """0 in a typical shadow and 1 in the sun; NaN where unseen."""
    shadow_edges: Codes
    """Direction toward the light, and strength, of steps out of shadow."""
    edges: Codes
    """The same of any step."""

    @cached_property
    def texture(self) -> Image:
        """Fine detail, capped so that a few strong edges do not drown the rest."""
        detail = self.level - ndimage.uniform_filter(np.nan_to_num(self.level), 7)
        return np.asarray(np.tanh(np.nan_to_num(detail) / 0.05))

    @cached_property
    def clutter(self) -> float:
        """From a third to 1. Where few edges can match by chance, less evidence will do."""
        codes = self.shadow_edges[::3, ::3]
        strengths = codes[codes != UNSEEN] % _STRENGTHS / (_STRENGTHS - 1)
        return (
            float(np.clip((strengths.mean() / _BUSY) ** 0.5, 1 / 3, 1)) if strengths.size else 1.0
        )

    def cells(self, column: Image, row: Image) -> NDArray[np.intp]:
        """Flat indices of the pixels at these places, given from the arrays' corner."""
        height, width = self.level.shape
        rows = np.minimum(np.maximum(row, 0), height - 1).astype(np.intp)
        return np.asarray(
            rows * width + np.minimum(np.maximum(column, 0), width - 1).astype(np.intp)
        )


def direction_of(column: Image, row: Image) -> NDArray[np.int16]:
    turn = np.arctan2(row, column) * np.float32(DIRECTIONS / (2 * np.pi))
    return np.asarray((turn + np.float32(DIRECTIONS + 0.5)).astype(np.int16) & (DIRECTIONS - 1))


def roof_directions(directions: NDArray[np.int16], shaded: Bools) -> NDArray[np.int16]:
    """For ROOF_SUPPORT."""
    return np.asarray(directions + shaded * np.int16(DIRECTIONS), dtype=np.int16)


def support(table: Image, directions: NDArray[np.int16], codes: Codes) -> Image:
    return table.take(directions * np.int32(UNSEEN + 1) + codes)


def gather(
    origin: tuple[float, float], brightness: Image, level: Image, shade: Image | None = None
) -> Evidence:
    """``shade`` is a user's mask as a level, which then stands in for the image's shadows."""
    brightness, level = (np.pad(a, 1, constant_values=np.nan) for a in (brightness, level))
    smooth, shadow_edges, edges = _edges(level)
    if shade is not None:
        smooth, shadow_edges, _ = _edges(np.pad(shade, 1, constant_values=np.nan))
    sharp = brightness if shade is None else smooth
    return Evidence(np.subtract(origin, 1.0), brightness, sharp, smooth, shadow_edges, edges)


def _edges(level: Image) -> tuple[Image, Codes, Codes]:
    smooth = ndimage.gaussian_filter(level, _BLUR_PX, radius=2)
    shadow_edges, edges = np.full((2, *level.shape), UNSEEN, dtype=np.int16)
    rows = max(2**15 // level.shape[1], 1)  # strips that stay in the cache
    for top in range(1, len(level) - 1, rows):
        strip = smooth[top - 1 : top + rows + 1]
        inner = (slice(top, top + len(strip) - 2), slice(1, -1))
        shadow_edges[inner], edges[inner] = _codes(strip)
    return smooth, shadow_edges, edges


def _codes(strip: Image) -> tuple[Codes, Codes]:
    middle = strip[1:-1, 1:-1]
    left, right, above, below = strip[1:-1, :-2], strip[1:-1, 2:], strip[:-2, 1:-1], strip[2:, 1:-1]
    across, down = right - left, below - above
    slope = 0.5 * np.sqrt(across * across + down * down) + 1e-6
    # On a blurred step, curvature over slope is the distance from its middle.
    off_middle = (left + right + above + below - 4 * middle) / slope * _EDGE_VARIANCE
    centred = np.maximum(1 - off_middle * off_middle / _TOLERANCE_PX**2, 0)
    step = slope * (2 * np.pi * _EDGE_VARIANCE) ** 0.5
    dark = np.clip((_DARK_BELOW - (middle - step / 2)) / 0.5, 0, 1)
    dark *= np.clip((middle + step / 2 - 0.3) / 0.3, 0, 1)  # and the other side is lit
    unseen = np.isnan(slope + middle)
    with np.errstate(invalid="ignore"):
        base = direction_of(across, down) * np.int16(_STRENGTHS)
        strengths = (
            np.minimum(step / _FULL_SHADOW_STEP, 1) * dark,
            np.minimum(step / _FULL_STEP, 1),
        )
        first, second = (
            np.where(
                unseen,
                np.int16(UNSEEN),
                base + (s * centred * (_STRENGTHS - 1) + 0.5).astype(np.int16),
            )
            for s in strengths
        )
    return first, second
