"""The lie of the ground between the buildings, from the parallax of several raw images.

Parallax places a roof above a common level. Its height needs the ground beneath it on that level.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from ..camera.base import length
from ..core.arrays import Bools, Floats
from ..core.pixels import Image
from ..evidence.oriented import OrientedImage
from ..evidence.stereo import agreement, stereo_pairs
from ..evidence.surface_model import SurfaceModel

_CELL_PX, _SPOTS = 24, 16  # a cell's side, and the samples along it
_AROUND_M = 40.0
_LEAST_RANGE_M, _STEEPEST = 10.0, 0.06  # levels are tried this far each way from the present one
_CLEAR_PEAK = 3.0  # standard deviations of what chance gives
_LEAST_MATCHED, _FEWEST_MATCHED = 0.03, 8  # share of the open cells, and their number
_STIFFNESS = 0.1
_TOLERANCES_M = (6.0, 4.0, 2.5, 1.5, 1.0, 1.0)
_ERROR_M, _ERROR_PER_M = 0.3, 0.02  # beside matched ground, and with the distance from it


@dataclass(frozen=True)
class Relief:
    """Square cells, in rows from south to north."""

    corner: Floats
    """The middle of the first cell."""
    cell_m: float
    levels: Floats
    matched: Bools

    def at(self, east: Floats, north: Floats) -> Floats:
        return self._sample(self.levels, east, north)

    def error_at(self, east: Floats, north: Floats) -> Floats:
        gaps_m = ndimage.distance_transform_edt(~self.matched) * self.cell_m
        return np.hypot(_ERROR_M, _ERROR_PER_M * self._sample(gaps_m, east, north))

    def _sample(self, grid: Floats, east: Floats, north: Floats) -> Floats:
        place = np.array([north - self.corner[1], east - self.corner[0]]) / self.cell_m
        return np.asarray(ndimage.map_coordinates(grid, place, order=1, mode="nearest"))


def find_relief(model: SurfaceModel, images: list[OrientedImage]) -> Relief | None:
    """Near the town's present ground. None where too little of its ground can be matched."""
    images = [image for image in images if image.reader.is_raw]
    if not stereo_pairs(images):
        return None
    cell_m = _CELL_PX * max(model.pixel_m, 0.3)
    low, high = shapely.total_bounds(model.shapes).reshape(2, 2) + np.array([[-1], [1]]) * _AROUND_M
    east, north = np.meshgrid(*(np.arange(a, b, cell_m) for a, b in zip(low, high, strict=True)))
    levels = _trial_levels(images, float(np.hypot(*(high - low))))
    centres = np.column_stack([east.ravel(), north.ravel()])
    scores = _match(model, images, centres, cell_m, levels).reshape(*east.shape, -1)
    found, weight = _peaks(scores, levels)
    surface, weight = _fit_surface(found, weight) if weight.any() else (found, weight)
    matched = weight > 0.3
    if matched.sum() < max(_LEAST_MATCHED * scores.all(axis=-1).sum(), _FEWEST_MATCHED):
        return None
    return Relief(low, cell_m, model.ground(model.cells(east, north)) + surface, matched)


def _trial_levels(images: list[OrientedImage], extent_m: float) -> Floats:
    leans = np.array([image.lean for image in images])
    step = (
        0.7 * max(image.reader.pixel_m for image in images) / length(leans[:, None] - leans).max()
    )
    count = max(int(max(_LEAST_RANGE_M, _STEEPEST * extent_m / 2) / step), 12)
    return np.asarray(np.arange(-count, count + 1) * step)


def _match(
    model: SurfaceModel, images: list[OrientedImage], centres: Floats, cell_m: float, levels: Floats
) -> Image:
    """By cell and level: how well the open ground's markings coincide in the views."""
    spots = ((np.arange(_SPOTS) + 0.5) / _SPOTS - 0.5) * cell_m
    across, along = (grid.ravel() for grid in np.meshgrid(spots, spots))
    scores, index = np.zeros((len(centres), len(levels)), np.float32), shapely.STRtree(model.shapes)
    for cell, building in index.query_nearest(
        shapely.points(centres), _AROUND_M, all_matches=False
    ).T:
        east, north = centres[cell, 0] + across, centres[cell, 1] + along
        cells = model.cells(east, north)
        is_open = model.labels.take(cells) == model.open_ground
        if 2 * is_open.sum() > len(is_open):
            trials = model.ground(cells[is_open, None]) + levels
            scores[cell] = agreement(model, images, building, np.c_[east, north][is_open], trials)
    return scores


def _peaks(scores: Image, levels: Floats) -> tuple[Floats, Floats]:
    """Each cell's best level, with a weight from 0 to 1."""
    pooled = ndimage.gaussian_filter(scores, (0.6, 0.6, 0.7))
    pooled -= np.median(pooled, axis=-1, keepdims=True)
    tried = scores.all(axis=-1)  # not so where some level leads out of the images
    spread = 1.48 * np.median(np.abs(pooled), axis=-1)
    chance = np.maximum(spread, np.median(spread[tried]) if tried.any() else 1.0) + 1e-6
    best = np.clip(pooled.argmax(axis=-1), 1, len(levels) - 2)[..., None]
    before, at, after = (np.take_along_axis(pooled, best + by, -1)[..., 0] for by in (-1, 0, 1))
    between = np.clip((after - before) / np.maximum(2 * at - before - after, 1e-9) / 2, -0.5, 0.5)
    weight = np.clip((at / chance - _CLEAR_PEAK) / 2, 0, 1) * tried
    return levels[best[..., 0]] + between * (levels[1] - levels[0]), weight


def _fit_surface(found: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """A smooth surface through the matches, and the weight that each keeps."""
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    rows, columns = (sparse.eye(n - 1, n, 1) - sparse.eye(n - 1, n) for n in found.shape)
    slopes = sparse.kronsum(columns.T @ columns, rows.T @ rows)
    roughness = _STIFFNESS * (slopes @ slopes + 0.3 * slopes)
    kept = weight
    for tolerance in _TOLERANCES_M:
        # Stiff at first, so that it passes under whole roofs and not over them.
        system = roughness * tolerance**4 + sparse.diags(kept.ravel() + 1e-9)
        surface = spsolve(system.tocsc(), (kept * found).ravel()).reshape(found.shape)
        # Cars, trees and unmapped roofs all stand above the ground.
        miss = (found - surface) / np.where(found > surface, tolerance, 2 * tolerance)
        kept = weight * np.maximum(1 - miss**2, 0) ** 2
    return surface, kept
