"""What the light on a roof says about it."""

import numpy as np
import shapely

from ...core.arrays import Floats
from ...core.pixels import Image
from .town import Town
from .view import View

_PITCHED_STEP = 0.3  # of the step from shadow to sunlight
_LANES, _MOST_SPOTS = 16, 200  # across the roof, and along the sun's rays
_DARK, _LIT = 0.35, 0.7
_CLEAR_M = 8.0


def casting_level(
    town: Town, views: list[View], building: int, height: float, offset: Floats
) -> float:
    """How lit the roof is along the edges that cast the shadow."""
    normals = town.outlines[building].normals
    seen = np.concatenate(
        [
            _inside_edge(town, view, building, height, offset, 2.5 * view.sight.pixel_m)[
                normals @ view.sight.shadow > 0
            ]
            for view in views
        ]
    )
    return float(np.nanpercentile(seen, 60)) if np.isfinite(seen).any() else 1.0


def looks_pitched(
    town: Town, views: list[View], building: int, height: float, offset: Floats
) -> bool:
    """Whether most views show the roof's sunward side clearly brighter than its other."""
    is_free, votes = town.beside(building) == town.open_ground, 0
    for view in views:
        shadow, inset_m = view.sight.shadow, max(1.5, 3 * view.sight.pixel_m)
        level = _inside_edge(town, view, building, height + 0.5, offset, inset_m)
        away = town.outlines[building].normals @ shadow / np.hypot(*shadow)
        near, far = (
            np.sort(level[(way * away > 0.5) & is_free & np.isfinite(level)]) for way in (-1, 1)
        )
        if min(len(near), len(far)) > 3:
            votes += near[int(0.3 * len(near))] - far[int(0.7 * len(far))] > _PITCHED_STEP
    return bool(2 * votes > len(views))


def step_above(town: Town, view: View, building: int, height: float, offset: Floats) -> float:
    """How much taller something on the roof is, by shadows that span a fifth of its width."""
    reach = float(np.hypot(*view.sight.shadow))
    (east, north), points = view.sight.shadow / reach, town.outlines[building].points
    along, across = points @ (east, north), points @ (north, -east)
    step = max(1.5 * view.sight.pixel_m, np.ptp(along) / _MOST_SPOTS)
    spots = np.arange(along.min() - _CLEAR_M, along.max() + 3 * step, step)
    lanes = np.linspace(across.min(), across.max(), _LANES + 2)[1:-1, None]
    x, y = spots * east + lanes * north, spots * north - lanes * east
    top, labels = town.bases[building] + height, town.labels.take(town.cells(x, y))
    level = view.level(town, building, x + offset[0], y + offset[1], top)
    inside = shapely.contains_xy(town.shapes[building], x, y)
    taller = ~inside & (labels != town.open_ground) & ~(town.tops.take(labels) < top + 1)
    inside &= np.roll(inside, -2, axis=1)  # its own shadow starts at the outline
    dark, index = inside & (level < _DARK), np.arange(len(spots))
    start, last_lit, last_taller = (
        np.maximum.accumulate(np.where(marks, index, -1000), axis=1)
        for marks in (~dark, inside & (level > _LIT), taller & (labels != building))
    )
    # A neighbour's shadow has no sunlit roof before it, unless that roof is the neighbour's.
    runs = (index - start) * (start - last_lit <= 2) * ((start - last_taller) * step > _CLEAR_M)
    return float(np.sort(runs.max(axis=1))[int(0.8 * _LANES)] * step / reach)


def _inside_edge(
    town: Town, view: View, building: int, height: float, offset: Floats, inset_m: float
) -> Image:
    outline = town.outlines[building]
    east, north = (outline.points + offset - outline.normals * inset_m).T
    return view.level(town, building, east, north, town.bases[building] + height + 0 * east)
