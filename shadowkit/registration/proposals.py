"""Shifts that are worth scoring: where the network sees roofs inside outlines, and shade behind."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..core.arrays import Floats, Ints
from ..evidence import outputs
from ..evidence.features import probability
from ..evidence.oriented import OrientedImage
from ..evidence.surface_model import SurfaceModel
from .match import Prior

_STEP_M = 2.0  # from this near, the network sees how far an outline is off
_ASIDE_M = 1.5
_HEIGHTS_M = np.array([3.0, 6, 9, 13, 17, 22, 28, 35, 43, 52, 62])
_GAIN = 6.0  # about the log odds of a perfect fit


class Support(NamedTuple):
    """By building, and by the steps east and north that its roof is from the image's shift."""

    grid: Floats
    image: OrientedImage
    radius: int

    def guesses(self, lean: Floats, prior: Prior, count: int) -> list[tuple[float, Floats]]:
        """The best shifts under this lean, with their support."""
        middle, side = self.grid.shape[1] // 2, 2 * self.radius + 1
        steps = np.round(np.outer(_HEIGHTS_M, lean) / _STEP_M).astype(int)
        starts = np.clip(middle - self.radius + steps, 0, self.grid.shape[1] - side)
        odds = sum(np.exp(self.grid[:, x : x + side, y : y + side]) for x, y in starts)
        gains = np.log(odds / np.median(odds, axis=(1, 2), keepdims=True))
        shifts = self.image.shift + _lattice(self.radius)
        totals = gains.sum(axis=0) / max(len(gains) ** 0.5 / 2, 1) + prior.of_shifts(shifts)
        totals[np.linalg.norm(_lattice(self.radius), axis=-1) > self.radius * _STEP_M] = -np.inf
        found = []
        for _ in range(count):
            x, y = np.unravel_index(totals.argmax(), totals.shape)
            found.append((float(totals[x, y]), shifts[x, y]))
            totals[max(x - 1, 0) : x + 2, max(y - 1, 0) : y + 2] = -np.inf
        return found


def support_of(
    model: SurfaceModel, image: OrientedImage, sample: Ints, radius_m: float, most_lean: float
) -> Support:
    radius = round(radius_m / _STEP_M)
    lattice = _lattice(radius + round(most_lean * _HEIGHTS_M[-3] / _STEP_M))
    moves = np.moveaxis(lattice @ (image.features.to_cells @ image.axes[sample[0]]).T, -1, 0)
    grids = [_around(model, image, building, moves.astype(np.float32)) for building in sample]
    return Support(_GAIN * ndimage.gaussian_filter(np.array(grids), (0, 0.4, 0.4)), image, radius)


def _lattice(radius: int) -> Floats:
    steps = np.arange(-radius, radius + 1) * _STEP_M
    return np.dstack(np.meshgrid(steps, steps, indexing="ij"))


def _around(model: SurfaceModel, image: OrientedImage, building: int, moves: np.ndarray) -> Floats:
    one = np.array([building])
    places, normals = np.split(model.points(one)[0, ::2], 2, axis=1)
    outside = places + _ASIDE_M * normals
    is_free = model.labels.take(model.cells(*outside.T)) == model.open_ground
    points = np.vstack([places - _ASIDE_M * normals, outside[is_free]])
    cells = image.ground_cells(model, one, points[None]).astype(np.float32)
    reads = image.features.at(cells[:, :, None] + moves[..., None])
    roof, shade = (probability(reads[..., at]) for at in (outputs.ROOF, outputs.BUILDINGS_SHADE))
    casting, inside = normals[is_free] @ image.shadow / image.reach, len(places)
    beyond = shade[..., inside:] @ casting - 0.5 * roof[..., inside:].sum(axis=-1)
    return np.asarray((0.5 * roof[..., :inside].sum(axis=-1) + beyond) / inside)
