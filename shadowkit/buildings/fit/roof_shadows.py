"""Shadows that lie on a roof, and so show a taller part of it."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...core.arrays import Floats
from .town import Town
from .view import View

_LEAST_STEP_M, _LEAST_WIDTH_M = 2.0, 4.0
_LANE_M, _MOST_LANES = 1.5, 80
_DARK, _LIT = 0.55, 0.35  # below the roof's own sunlit level
_CLEAR_M = 10.0  # of a taller neighbour, whose leaning roof is sunlit too


class Step(NamedTuple):
    place: Floats
    """Where the shadow starts."""
    rise: float
    width: float
    """Of the whole step, across the sun's rays."""


def steps_on_roof(
    town: Town, view: View, building: int, height: float, offset: Floats
) -> list[Step]:
    """One for each lane along the sun's rays that has such a shadow."""
    reach = float(np.hypot(*view.sight.shadow))
    (east, north), points = view.sight.shadow / reach, town.outlines[building].points
    along, across = points @ (east, north), points @ (north, -east)
    step, lane_m = 1.2 * view.sight.pixel_m, max(_LANE_M, np.ptp(across) / _MOST_LANES)
    spots = np.arange(along.min() - _CLEAR_M, along.max() + 3 * step, step)
    lanes = np.arange(across.min(), across.max() + 1e-6, lane_m)[:, None]
    x, y = spots * east + lanes * north, spots * north - lanes * east
    top, labels = town.bases[building] + height, town.labels.take(town.cells(x, y))
    level = view.level(town, building, x + offset[0], y + offset[1], top)
    own = labels == building
    inside = own & np.isfinite(level)
    if not (seen := np.sort(level[inside])).size:
        return []
    below = min(seen[int(0.6 * (len(seen) - 1))], 1.0) - level
    inside[:, :-2] &= own[:, 2:]  # its own shadow starts at the outline
    dark, index, fewest = (
        inside & (below > _DARK),
        np.arange(len(spots)),
        max(round(_LEAST_WIDTH_M / lane_m), 2),
    )
    if ((dark.sum(axis=1) + 1) * step / reach > _LEAST_STEP_M).sum() < fewest:
        return []
    taller = ~own & (labels != town.open_ground) & ~(town.tops.take(labels) < top + 1)
    start, last_lit, last_taller = (
        np.maximum.accumulate(np.where(marks, index, -1000), axis=1)
        for marks in (~dark, inside & (below < _LIT), taller)
    )
    # A neighbour's shadow has no sunlit roof before it, unless that roof is the neighbour's.
    runs = (index - start) * (start - last_lit <= 2) * ((start - last_taller) * step > _CLEAR_M)
    longest = runs.max(axis=1)
    rises = ndimage.grey_opening((longest + 1) * step / reach, fewest, mode="constant")
    firsts, wide = runs.argmax(axis=1) - longest, ndimage.label(rises > _LEAST_STEP_M)[0]
    return [
        Step(
            np.array([x[lane, firsts[lane]], y[lane, firsts[lane]]]),
            float(rises[lane]),
            float(np.sum(wide == wide[lane]) * lane_m),
        )
        for lane in np.flatnonzero(wide)
    ]


def rises_at(spots: Floats, steps: list[Step], shadow: Floats) -> Floats:
    """By spot, or NaN. A part's sunward side is unseen, so it is taken as deep as it is wide."""
    away, rises = shadow / np.hypot(*shadow), np.full(len(spots), np.nan)
    for place, rise, width in steps:
        before, aside = (place - spots) @ away, np.abs((place - spots) @ (away[1], -away[0]))
        within = (before > 0) & (before < width) & (aside < _LANE_M)
        within[np.hypot(before - 2, aside).argmin()] = True
        rises[within] = np.fmax(rises[within], rise)
    return rises
