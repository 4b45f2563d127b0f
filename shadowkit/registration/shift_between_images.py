"""Shifting several views onto each other by the markings of the open ground.

Each was shifted onto the footprints alone, and one outline around several heights misleads that.
"""

from itertools import combinations

import numpy as np
from scipy import ndimage

from ..core.arrays import Floats, Ints
from ..core.pixels import Image
from ..evidence.oriented import OrientedImage
from ..evidence.surface_model import SurfaceModel

_SIDE, _REACH = 640, 12  # in the town's pixels
# In standard deviations of what chance gives. A lone pair has no others to outvote it.
_CLEAR_PEAK, _CLEAR_ALONE = 5.0, 7.0
_TOLERANCE_PX = 2.0


def align_images(model: SurfaceModel, images: list[OrientedImage], buildings: Ints) -> None:
    """Around these buildings. Views that agree, or whose ground cannot be matched, stay."""
    if len(images) < 2:
        return
    centre = np.median(model.centres[buildings], axis=0)
    middle = int(np.hypot(*(model.centres - centre).T).argmin())
    spectra = [np.fft.rfft2(_ground_markings(model, image, middle, centre)) for image in images]
    rows, gaps, least = [], [], _CLEAR_PEAK if len(images) > 2 else _CLEAR_ALONE
    for first, second in combinations(range(len(images)), 2):
        if (gap := _gap(spectra[first], spectra[second], least)) is not None:
            rows.append(np.eye(len(images))[second] - np.eye(len(images))[first])
            gaps.append(gap)
    if not rows:
        return
    moves = _reconcile(np.array(rows), np.array(gaps))
    if np.hypot(*(np.array(rows) @ moves).T).max() > _TOLERANCE_PX:
        for image, move in zip(images, moves * model.pixel_m, strict=True):
            image.shift = image.shift + move


def _ground_markings(
    model: SurfaceModel, image: OrientedImage, building: int, centre: Floats
) -> Image:
    """Rows run north, and columns east."""
    steps = (np.arange(_SIDE, dtype=np.float32) - _SIDE / 2) * model.pixel_m
    east, north = np.meshgrid(float(centre[0]) + steps, float(centre[1]) + steps)
    cells = model.cells(east, north)
    pixels = image.project(model, building, east, north, model.ground(cells))
    marks = image.brightness.texture_at(pixels)
    return np.asarray(marks * (model.labels.take(cells) == model.open_ground))


def _gap(first: np.ndarray, second: np.ndarray, least: float) -> Floats | None:
    """Pixels east and north from a marking in the first to the same in the second."""
    match = np.roll(np.fft.irfft2(first.conj() * second), _REACH, axis=(0, 1))
    match = match[: 2 * _REACH + 1, : 2 * _REACH + 1]
    match = match - ndimage.gaussian_filter(match, 3.0)
    row, column = np.unravel_index(match.argmax(), match.shape)
    if match.max() <= least * 1.48 * np.median(np.abs(match)):
        return None
    return np.array([column, row], dtype=np.float64) - _REACH


def _reconcile(rows: Floats, gaps: Floats) -> Floats:
    """The least moves that give these gaps, unswayed by a few false ones."""
    weight = np.ones((len(rows), 1))
    for _ in range(5):
        moves = np.linalg.lstsq(rows * weight, gaps * weight)[0]
        weight = 1 / np.hypot(1, np.hypot(*(rows @ moves - gaps).T))[:, None]
    return np.asarray(moves)
