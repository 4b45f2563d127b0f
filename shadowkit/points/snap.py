"""Moving a rough pick onto the corner or the edge beside it."""

import numpy as np
from scipy import ndimage

from ..core.arrays import Bools, Floats
from ..core.pixels import Image
from .reading import Pixels

REACH_PX = 5.0
_MARGIN_PX = 20
_WAYS = np.exp(2j * np.pi * np.arange(24) / 24)  # in which an edge may leave a corner
_ARM_PX = np.arange(8) + 1.2
_MOVES = np.array([complex(*at) - 5 - 5j for at in np.ndindex(11, 11)])
_MOVES = _MOVES[np.abs(_MOVES) <= REACH_PX]
_APART = np.abs(np.angle(_WAYS[:, None] / _WAYS, deg=True))
_LEAST_APART_DEG, _STRAIGHT_DEG = 40, 160
_FLOOR = 0.15  # of white: under the logarithm, so that noise in shadows is not taken for an edge
_FULL_STEP = 0.14  # the rise of that logarithm in one pixel, across a clear edge
_SHADOW_GREY = (0.25, 0.6)  # the dark side of an edge is surely shade, and surely not
_CLEAR = 0.33  # of the fainter arm
_PULL = 0.09  # for each square pixel from the pick
_RADIUS_PX = 7
_HOLD = 0.12  # of an edge's weight, by which a pick keeps its place along a straight one


def snapped(image: Pixels, pixels: Floats, is_tip: Bools) -> Floats:
    """The same pixel where nothing clear is near."""
    found = pixels.copy()
    for row, pixel in enumerate(pixels / image.shrink):
        bands, first = image.window(pixel[None], _MARGIN_PX)
        black, span = np.array(image.tones, np.float32)[..., None, None]
        grey, pick = ((bands - black) / span).mean(axis=0), complex(*(pixel - first))
        if min(grey.shape) > 2 and (place := _clear_place(grey, pick, bool(is_tip[row]))):
            found[row] = (np.array([place.real, place.imag]) + first) * image.shrink
    return found


def _clear_place(grey: Image, pick: complex, is_tip: bool) -> complex | None:
    """Places are complex numbers, of the column and the row."""
    arms = _arms(grey, pick + _MOVES, is_tip)
    one, other = np.abs(arms[:, :, None]), np.abs(arms[:, None])
    # A corner is a likelier aim than the edge that leads to it.
    scores = one + other + np.minimum(one, other) * (1 + 0.3 * (_APART < _STRAIGHT_DEG))
    # Around a shadow's corner, the dark is on the same side of both edges.
    is_corner = (_APART > _LEAST_APART_DEG) & ~(is_tip & (arms[:, :, None] * arms[:, None] > 0))
    scores = scores * is_corner - _PULL * np.abs(_MOVES[:, None, None]) ** 2
    move, *ways = np.unravel_index(scores.argmax(), scores.shape)
    if np.abs(arms[move, ways]).min() < _CLEAR:
        return None
    place = _meeting(grey, pick + _MOVES[move], _WAYS[ways])
    return place if abs(place - pick) < REACH_PX + 1 else None


def _gradient(image: Image) -> np.ndarray:
    down, across = np.gradient(image)
    return np.asarray(np.nan_to_num(across + 1j * down))


def _arms(grey: Image, places: np.ndarray, of_shadow: bool) -> Floats:
    """By place and way: from -1 to 1, how clearly a straight edge leaves it."""
    level = ndimage.gaussian_filter(np.log(np.maximum(grey, 0) + _FLOOR), 0.6)
    rises = _gradient(level)
    rises /= np.maximum(np.abs(rises), _FULL_STEP)
    # Only the crest of a blurred edge is the edge.
    rises *= np.abs(steep := _gradient(level)) / (ndimage.maximum_filter(np.abs(steep), 3) + 1e-9)
    if of_shadow:
        rises *= np.interp(ndimage.minimum_filter(np.nan_to_num(grey), 5), _SHADOW_GREY, (1, 0))
    spots = places[:, None, None] + _WAYS[:, None] * _ARM_PX - (0.5 + 0.5j)
    turned = ndimage.map_coordinates(rises, [spots.imag, spots.real], order=1) / _WAYS[:, None]
    return np.asarray((turned.imag**3 / (np.abs(turned) ** 2 + 1e-9)).mean(axis=2))


def _meeting(grey: Image, place: complex, ways: np.ndarray) -> complex:
    """Where two edges meet that leave about this place in these ways (Förstner's estimate).

    It reads brightness as recorded, since on a logarithmic scale an edge moves into the dark.
    """
    rows, columns = np.indices(grey.shape).reshape(2, -1) + 0.5
    rises = _gradient(grey).ravel() / ways[:, None]
    strengths = rises.imag**2 * (np.abs(rises.imag) > 0.8 * np.abs(rises))
    normals = np.c_[-ways.imag, ways.real]
    for band in (2.6, 1.8, 1.5):
        away = (columns + 1j * rows - place) / ways[:, None]
        weights = strengths * np.exp(-((away.imag / band) ** 2)) / (np.abs(away.real) + 2)
        weights *= (away.real > _ARM_PX[0]) & (away.real < _RADIUS_PX)
        aside = (weights * away.imag).sum(axis=1) / (weights.sum(axis=1) + 1e-12)
        place += complex(*np.linalg.solve(normals.T @ normals + _HOLD * np.eye(2), aside @ normals))
    return place
