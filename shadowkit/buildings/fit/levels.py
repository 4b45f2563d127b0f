"""The levels of a stepped roof, within one outline.

Three things show a level other than the main one: a run of outline points that agree on it, a
patch of roof whose markings coincide at it in several views, and a shadow that lies on the roof.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from ...camera.base import length
from ...core.arrays import Bools, Floats, Ints
from ...core.compiled import filling
from ...core.pixels import Image
from ...shadows.confidence import tolerance_m
from .model import Hearing
from .overrun import overrun
from .parameters import PARAMETERS
from .pitched import spots_in
from .posterior import Posterior
from .roof_shadows import rises_at, steps_on_roof
from .stereo import agreement, stereo_pairs
from .town import Town
from .view import View

_SPOTS, _SPOT_PX, _MARKS = 120, 12, 8  # patches of a roof; their least side; samples along it
_LEAST_STEP_M = 2.0
_LEAST_AREA_M2 = 60.0


@dataclass(frozen=True)
class Level:
    height: float
    sigma: float
    shape: shapely.Geometry
    """Its part of the outline."""


@dataclass(frozen=True)
class Runs:
    heights: Floats
    """By outline point; NaN where it has the height of the whole."""
    gain: float
    """The log odds that runs gain over one height, were they free."""
    trials: Floats
    """The heights that were tried."""
    telling: Bools
    """The points whose testimony depends on the height. The others just follow their run."""


def find_runs(hearing: Hearing, posterior: Posterior) -> Runs:
    heights, steps = hearing.trials.heights, hearing.trials.steps[posterior.state[1]]
    points, main = hearing.points, posterior.state[2]
    padded = np.zeros((len(points), len(heights) + 2), np.float32)
    for sitting, said in zip(hearing.sittings, hearing.said, strict=True):
        padded[:, 1:-1] += said.shadow.score[points, steps]
        padded[:, 1:-1] += said.roof.score[points, steps].take(sitting.slow, axis=1)
    padded[:, 0], padded[:, -1] = padded[:, 1], padded[:, -2]
    curves: Image = np.asarray((padded[:, :-2] + padded[:, 1:-1] + padded[:, 2:]) / 3)
    spread = curves.max(axis=1) - curves.min(axis=1)
    same = np.abs(heights - heights[main]) < max(_LEAST_STEP_M, float(tolerance_m(heights[main])))
    whole = (curves[:, same].max(axis=1) + curves[:, main]) / 2
    curves[:, same] = -9
    curves[:, main] = whole
    # A tree or a wall that stops a shadow early looks like a lower level.
    costs = PARAMETERS["level_cost"] * np.where(heights < heights[main], 1.5, 1.0)
    costs += np.abs(np.log(heights / heights[main]))
    costs[main] = 0
    free = best_runs(curves, costs / 4)
    path = free if (free == main).all() else best_runs(curves, costs)
    gain = float((curves[points, free] - whole).sum())
    return Runs(
        np.where(path == main, np.nan, heights[path]),
        max(gain, 0.0),
        heights,
        spread >= 0.15 * spread.max(),
    )


def find_levels(
    town: Town, views: list[View], building: int, runs: Runs, whole: Level, offset: Floats
) -> list[Level]:
    """By area, the largest first. ``whole`` is the level that the outline as a whole shows."""
    if whole.shape.area < _LEAST_AREA_M2:
        return [whole]
    along = runs.heights.copy()
    for height in np.unique(along[along > whole.height]).tolist():
        if min(overrun(town, view, building, height, offset) for view in views) > 0.3:
            along[along == height] = np.nan
    has_stereo = bool(stereo_pairs(views))
    steps = [] if has_stereo else steps_on_roof(town, views[0], building, whole.height, offset)
    if not (has_stereo or steps or np.isfinite(along).any()):
        return [whole]
    spots = spots_in(town, building, _SPOTS, _SPOT_PX * town.pixel_m)
    nearest = length(spots[:, None] - town.outlines[building].points[runs.telling]).argmin(axis=1)
    heights = np.nan_to_num(along[runs.telling][nearest], nan=whole.height)
    if has_stereo:
        found = _by_markings(town, views, building, spots + offset, runs.trials, whole.height)
        # A run along the outline may be the shadow of something else, and markings would show it.
        heights = np.where(
            np.isnan(found), np.minimum(heights, np.nanmax([*found, whole.height])), found
        )
    if steps:
        heights = np.fmax(heights, whole.height + rises_at(spots, steps, views[0].sight.shadow))
    return _grouped(whole.shape, spots, heights, whole.height, whole.sigma)


def best_runs(curves: Image, costs: Floats) -> Ints:
    """Viterbi's path through the trials, where entering one has a cost."""
    path = np.empty(len(curves), np.int64)
    _fill_path(curves, costs, -costs, np.empty(curves.shape, np.bool_), path)
    return path


@filling
def _fill_path(curves: Image, costs: Floats, best: Floats, stays: Bools, path: Ints) -> None:
    leader = 0
    for point in range(len(curves) + 1):
        for trial in range(len(best)):
            leader = trial if best[trial] > best[leader] else leader
        if point < len(curves):
            path[point], lead = leader, best[leader]
            for trial in range(len(best)):
                stays[point, trial] = best[trial] >= lead - costs[trial]
                best[trial] = max(best[trial], lead - costs[trial]) + curves[point, trial]
    for point in range(len(curves) - 1, -1, -1):
        path[point], leader = leader, leader if stays[point, leader] else path[point]


def _by_markings(
    town: Town, views: list[View], building: int, spots: Floats, trials: Floats, main: float
) -> Floats:
    """By spot: the height at which its markings and its neighbours' clearly coincide, or NaN."""
    side = (town.shapes[building].area / len(spots)) ** 0.5
    grid = (np.mgrid[:_MARKS, :_MARKS].reshape(2, -1, 1) + 0.5) / _MARKS - 0.5
    tops = (town.bases[building] + trials).astype(np.float32)
    patches = (spots[:, :, None, None] + grid * side).astype(np.float32)
    scores = np.array([agreement(town, views, building, x, y, tops) for x, y in patches])
    near = length(spots[:, None] - spots) < 1.5 * side
    pooled = ndimage.gaussian_filter1d(scores + 0.35 * (near @ scores), 1.0, axis=1)
    pooled -= np.median(pooled, axis=1, keepdims=True)
    found = trials[pooled.argmax(axis=1)]
    # The farther from the main level, the more chances a wall's rows of windows have to coincide.
    needed = PARAMETERS["clear_markings"] * (1 + 2 * np.maximum(np.log(found / main), 0))
    clear = pooled.max(axis=1) > needed * 1.48 * np.median(np.abs(pooled))
    clear &= (near & (np.abs(found[:, None] - found) < 1.5) & clear).sum(axis=1) > 1
    return np.asarray(np.where(clear, found, np.nan))


def _grouped(
    shape: shapely.Polygon, spots: Floats, heights: Floats, main: float, sigma: float
) -> list[Level]:
    """Spots of about one height make a level, which has the part of the outline nearest to them."""
    groups, left, centre = [], np.ones(len(spots), dtype=bool), main
    alike = np.abs(heights[:, None] - heights) < np.maximum(_LEAST_STEP_M, 0.1 * heights)
    members = np.abs(heights - main) < max(_LEAST_STEP_M, 0.1 * main)
    if members.all():
        return [Level(main, sigma, shape)]
    while left.any():
        if members.any():
            groups.append((centre, members))
        left &= ~members
        members = alike[(alike[:, left].sum(axis=1) * left).argmax()] & left
        centre = float(np.median(heights[members])) if members.any() else main
    # Off their grid a little, or four cells meet in a corner that rounding can tangle.
    seeds = shapely.multipoints(spots + 0.05 * np.sin(np.arange(spots.size) ** 2).reshape(-1, 2))
    cells = shapely.make_valid(
        shapely.get_parts(shapely.voronoi_polygons(seeds, extend_to=shape, ordered=True))
    )
    levels = [
        Level(
            height,
            sigma if height == main else float(np.hypot(1.0, 0.08 * height)),
            _polygons(shapely.union_all(cells[members]) & shape) if len(spots) > 1 else shape,
        )
        for height, members in groups
    ]
    return sorted(levels, key=lambda level: -level.shape.area)


def _polygons(shape: shapely.Geometry) -> shapely.Geometry:
    """Without the stray lines that an intersection can leave."""
    parts = [part for part in shapely.get_parts(shape) if part.area > 0]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)
