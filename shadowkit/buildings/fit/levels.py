"""The levels of a stepped roof, within one outline.

Three things show a level other than the main one: a run of outline points that agree on it, a
patch of roof whose markings coincide at it in several views, and a shadow that lies on the roof.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from ...camera.base import length
from ...core.arrays import Floats
from .overrun import overrun
from .parameters import PARAMETERS
from .pitched import spots_in
from .roof_shadows import rises_at, steps_on_roof
from .runs import LEAST_STEP_M, Runs
from .stereo import agreement, stereo_pairs
from .town import Town
from .view import View

_SPOTS, _SPOT_PX, _MARKS = 120, 12, 8  # patches of a roof; their least side; samples along it
_LEAST_AREA_M2 = 60.0


@dataclass(frozen=True)
class Level:
    height: float
    sigma: float
    shape: shapely.Geometry
    """Its part of the outline."""


def find_levels(
    town: Town, views: list[View], building: int, runs: Runs, whole: Level, offset: Floats
) -> list[Level]:
    """By area, the largest first. ``whole`` is the level that the outline as a whole shows."""
    if whole.shape.area < _LEAST_AREA_M2:
        return [whole]
    along = runs.heights.copy()
    for height in sorted(set(along[along > whole.height].tolist())):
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
    alike = np.abs(heights[:, None] - heights) < np.maximum(LEAST_STEP_M, 0.1 * heights)
    members = np.abs(heights - main) < max(LEAST_STEP_M, 0.1 * main)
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
