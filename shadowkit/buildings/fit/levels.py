"""The levels of a stepped roof, within one outline.

The network gives a height for each point that it reads. With several views, a patch of roof whose
markings coincide at some level has that level.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from ...camera.base import length
from ...core.arrays import Floats
from ...evidence.oriented import OrientedImage
from ...evidence.samples import grid_points
from ...evidence.scores import score_points
from ...evidence.stereo import agreement, stereo_pairs
from ...evidence.surface_model import SurfaceModel
from .fusion import peak_of, product
from .solve import Solution

_SPOTS, _SPOT_PX, _MARKS = 120, 12, 8  # patches of a roof; their least side; samples along it
_LEAST_AREA_M2, _LEAST_LEVEL_M2 = 60.0, 20.0  # of a roof with levels, and of one level
_LEAST_STEP_M, _LEAST_STEP_SHARE = 2.0, 0.1
_CLEARLY = 1.65  # times the area of the main level, from which another comes first
_LIKELY = 0.5
_CLEAR_MARKINGS = 3.3  # standard deviations by which a patch of roof must match


@dataclass(frozen=True)
class Level:
    height: float
    sigma: float
    shape: shapely.Geometry
    """Its part of the outline."""


def find_levels(
    model: SurfaceModel, images: list[OrientedImage], solution: Solution, row: int, main: Level
) -> list[Level]:
    """The largest first. That is ``main``, unless the points clearly show otherwise."""
    fused, building = solution.fused, int(solution.buildings[row])
    if main.shape.area < _LEAST_AREA_M2 or fused.is_pitched[row]:
        return [main]
    images = [image for image, shows in zip(images, solution.shown[:, row], strict=True) if shows]
    tried = solution.heights[solution.heights < 1.5 * max(fused.top.height[row], main.height) + 10]
    spots = grid_points(main.shape, _SPOTS, _SPOT_PX * model.pixel_m)
    heights = _by_points(model, images, solution, row, spots, tried, main.height)
    if stereo_pairs(images):
        found = _by_markings(model, images, building, spots + fused.offset[row], tried, main.height)
        heights = np.where(np.isnan(found), heights, found)
    return _grouped(main, spots, heights)


def _step(height: Floats | float) -> Floats:
    return np.asarray(np.maximum(_LEAST_STEP_M, _LEAST_STEP_SHARE * height))


def _by_points(
    model: SurfaceModel,
    images: list[OrientedImage],
    solution: Solution,
    row: int,
    spots: Floats,
    tried: Floats,
    main: float,
) -> Floats:
    """By spot: the height of the points nearest to it, where they are sure of another."""
    fused, building = solution.fused, int(solution.buildings[row])
    found = [score_points(model, one, building, tried, fused.offset[row]) for one in images]
    each, gaps = np.array([one for one, _ in found]), length(spots[:, None] - found[0][1])
    nearness = (gaps + 1) ** -4
    by_spot = nearness @ product(each, each.sum(axis=-1), tried) / nearness.sum(axis=1)[:, None]
    peak, top = peak_of(by_spot, tried), fused.top.height[row]
    heights = np.where(peak.mass > _LIKELY, np.minimum(peak.height, max(top, main)), main)
    if top > main + _step(main):  # it may be too small for any point to be sure of it
        heights[heights > top - _step(top)] = top
        heights[by_spot[:, np.abs(tried - top) < _step(top)].sum(axis=1).argmax()] = top
    return heights


def _by_markings(
    model: SurfaceModel,
    images: list[OrientedImage],
    building: int,
    spots: Floats,
    trials: Floats,
    main: float,
) -> Floats:
    """By spot: the height at which its markings and its neighbours' clearly coincide, or NaN."""
    side = (model.areas[building] / len(spots)) ** 0.5
    grid = (np.mgrid[:_MARKS, :_MARKS].reshape(2, -1).T + 0.5) / _MARKS - 0.5
    scores = agreement(
        model, images, building, spots[:, None] + grid * side, model.bases[building] + trials
    )
    near = length(spots[:, None] - spots) < 1.5 * side
    pooled = ndimage.gaussian_filter1d(scores + 0.35 * (near @ scores), 1.5, axis=1)
    pooled -= np.median(pooled, axis=1, keepdims=True)
    found = trials[pooled.argmax(axis=1)]
    # The farther from the main level, the more chances a wall's rows of windows have to coincide.
    needed = _CLEAR_MARKINGS * (1 + 2 * np.maximum(np.log(found / main), 0))
    clear = pooled.max(axis=1) > needed * 1.48 * np.median(np.abs(pooled))
    clear &= (near & (np.abs(found[:, None] - found) < 1.5) & clear).sum(axis=1) > 1
    return np.asarray(np.where(clear, found, np.nan))


def _grouped(main: Level, spots: Floats, heights: Floats) -> list[Level]:
    """Spots of about one height make a level, which has the part of the outline nearest to them."""
    members = np.abs(heights - main.height) < _step(main.height)
    if members.all() or not members.any():
        return [main]
    groups, left = [members], ~members
    while left.any():
        groups.append(left & (heights > (highest := heights[left].max()) - _step(highest)))
        left = left & ~groups[-1]
        if groups[-1].mean() * main.shape.area < _LEAST_LEVEL_M2:
            groups[0] = groups[0] | groups.pop()
    if len(groups) == 1:
        return [main]
    cells = shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(spots), extend_to=main.shape, ordered=True)
    )
    shapes = [
        _polygons(shapely.union_all(shapely.make_valid(cells[one])) & main.shape) for one in groups
    ]
    others = [
        Level(height := float(np.median(heights[one])), float(np.hypot(1.0, 0.08 * height)), shape)
        for one, shape in zip(groups[1:], shapes[1:], strict=True)
    ]
    main = Level(main.height, main.sigma, shapes[0])
    return sorted(
        [main, *others], key=lambda one: -one.shape.area * (_CLEARLY if one is main else 1)
    )


def _polygons(shape: shapely.Geometry) -> shapely.Geometry:
    """Without the stray lines that an intersection can leave."""
    parts = [part for part in shapely.get_parts(shape) if part.area > 0]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)
