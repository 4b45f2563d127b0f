"""Where an outline's shadow and roof would appear at each trial height, among its neighbours.

This is all the geometry that the network gets. Training uses the same code.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..core.arrays import Floats, Ints
from ..core.compiled import filling, inner
from ..core.pixels import Image
from .surface import (
    AXES,
    BASE,
    LEAN,
    ORIGIN,
    SHADOW,
    TRACED,
    Surface,
    blocked_below,
    cell_at,
    project,
)

# The network reads on both sides of the shadow's edge, and on both sides of the roof's.
IN_SHADOW, BEYOND_SHADOW, ON_ROOF, BEYOND_ROOF = range(READS := 4)
# What geometry knows of one ray. Each is between -1 and 1.
(
    NORMAL_X,
    NORMAL_Y,
    IS_INSIDE,
    LEANS_OUT,
    CROSSES_ITSELF,
    TIP_BEHIND_ITSELF,
    TIP_HIDDEN,
    ON_NEIGHBOUR,
    LANDING_DOUBT,
    ON_WALL,
    PATH_DOUBT,
    EDGE_SHADED,
    EDGE_HIDDEN,
    ADJOINS,
    ABOVE_ADJOINING,
    SHADOW_WIDTH,
) = range(FACTS := 16)
CONTEXT = 11
NARROWEST = 0.25  # the SHADOW_WIDTH of a shadow under two cells wide, whose two edges merge
_ASIDE_CELLS = 1.2  # from an edge to the reads beside it
_COARSEST_STEP_M = 0.6  # between the lowest trials, where shadows are short
MOST_TRIALS = 600
_STEPS = np.minimum(1 + np.arange(MOST_TRIALS) / 28, 5)  # in cells: higher trials lie farther apart
_LONGEST_CELLS = 300  # of a shadow in training


class Rays(NamedTuple):
    """Arrays by building, trial height and point."""

    cells: Image
    """The columns, and then the rows, of the READS."""
    facts: Image


def trial_heights(rates: Floats, count: int) -> Floats:
    """For each rate: the cells that a metre of height moves the shadow or the roof, at most."""
    return np.outer(np.minimum(1 / rates, _COARSEST_STEP_M), _STEPS[:count].cumsum())


def trace(surface: Surface, cameras: Floats, labels: Ints, points: Floats, heights: Floats) -> Rays:
    """``cameras`` lead to the cells of the sun's frame, and ``labels`` name the buildings."""
    shape = (*heights.shape, points.shape[1])
    cells, facts = np.empty((2, *shape, READS), np.float32), np.empty((*shape, FACTS), np.float32)
    _fill(surface, cameras, labels, points, heights, float(surface.tops.max()), cells, facts)
    return Rays(cells, facts)


def _length(cameras: Floats, first: int) -> Floats:
    return np.asarray(np.hypot(cameras[:, first], cameras[:, first + 1]))


def _scale(cameras: Floats) -> Floats:
    """Cells a metre."""
    return _length(cameras, AXES)


def context_of(cameras: Floats, shapes: Any, heights: Floats) -> Image:
    """By building and trial: sizes, the sun and the view."""
    scale, reach, areas = _scale(cameras), _length(cameras, SHADOW), shapely.area(shapes)
    axes = cameras[:, AXES:ORIGIN].reshape(-1, 2, 2)
    lean = np.einsum("bij,bj->ib", axes, cameras[:, LEAN:SHADOW]) / scale
    up = np.minimum(heights.T, _LONGEST_CELLS / (scale * reach))
    columns = [
        np.log(up / 10),
        np.log(up * reach * scale / 20),
        np.log(np.gradient(heights, axis=1).T * reach * scale),
        np.tanh(up * np.hypot(*lean) * scale / 8),
        np.log(np.minimum(areas, 1e4) / 200) / 2,
        np.log(np.minimum(areas / shapely.length(shapes), 25) / 3),
        np.log(scale / 2),
        np.log(reach),
        *2 * lean,
        _length(cameras, TRACED) > 0,
    ]
    return np.ascontiguousarray(np.array(np.broadcast_arrays(*columns), np.float32).T)


@inner
def _squash(value: float) -> float:
    return value / (1 + abs(value))


@inner
def _hides_itself(
    surface: Surface, camera: Floats, own: int, east: float, north: float, drop: float
) -> float:
    share = 0.0
    for third in range(1, 4):
        back = drop * third / 3
        cell = cell_at(surface, east - camera[LEAN] * back, north - camera[LEAN + 1] * back)
        share += (surface.labels[cell] == own) / 3
    return share


@filling
def _fill(
    surface: Surface,
    cameras: Floats,
    labels: Ints,
    points: Floats,
    heights: Floats,
    highest: float,
    cells: Image,
    facts: Image,
) -> None:
    for one in range(len(labels)):
        for point in range(points.shape[1]):
            start, found = points[one, point], facts[one, :, point]
            _follow(
                surface,
                cameras[one],
                labels[one],
                start,
                heights[one],
                highest,
                cells[:, one, :, point],
                found,
            )
            _describe_start(surface, cameras[one], labels[one], start, heights[one], highest, found)


@inner
def _describe_start(
    surface: Surface,
    camera: Floats,
    own: int,
    start: Floats,
    heights: Floats,
    highest: float,
    facts: Image,
) -> None:
    """What shades, hides or adjoins the roof's edge at this point."""
    east, north, reach_m = start[0], start[1], highest - camera[BASE]
    shaded = blocked_below(surface, own, east, north, camera[SHADOW:TRACED], reach_m)
    hidden = blocked_below(surface, own, east, north, camera[LEAN:SHADOW], reach_m)
    out = 2.5 * surface.cell_m
    other = surface.labels[cell_at(surface, east + out * start[2], north + out * start[3])]
    adjoins = other != own and other != len(surface.tops) - 1
    known = surface.probability[other] * adjoins
    for trial in range(len(heights)):
        top, fact = camera[BASE] + heights[trial], facts[trial]
        fact[IS_INSIDE], fact[ADJOINS] = start[2] == start[3] == 0, adjoins
        fact[LEANS_OUT] = 1.5 * (start[2] * camera[LEAN] + start[3] * camera[LEAN + 1])
        fact[EDGE_SHADED] = 0.5 + 0.5 * _squash((shaded - top) / 1.5)
        fact[EDGE_HIDDEN] = 0.5 + 0.5 * _squash((hidden - top) / 1.5)
        fact[ABOVE_ADJOINING] = known * _squash((top - max(surface.tops[other], -1e3)) / 2)


@inner
def _follow(
    surface: Surface,
    camera: Floats,
    own: int,
    start: Floats,
    heights: Floats,
    highest: float,
    cells: Image,
    facts: Image,
) -> None:
    """Walk down one point's ray. A higher roof's shadow only ever ends farther on."""
    to_east, to_north, ground = camera[SHADOW], camera[SHADOW + 1], len(surface.tops) - 1
    step = surface.cell_m / math.sqrt(to_east**2 + to_north**2)
    across = camera[AXES] * start[2] + camera[AXES + 1] * start[3]
    down = camera[AXES + 2] * start[2] + camera[AXES + 3] * start[3]
    size = math.sqrt(across**2 + down**2)
    across, down = (across / size, down / size) if size else (1.0, 0.0)
    # ``needed`` is the roof level whose shadow ends at ``drop``.
    drop, needed, before, label, crossed, doubt = -step, -1e9, -1e9, ground, False, 0.0
    for trial in range(len(heights)):
        height, fact = heights[trial], facts[trial]
        top = camera[BASE] + height
        while needed < top and drop < 1.5 * height + 10:
            drop += step
            ahead = max(drop, 1.5 * step)  # it starts on the outline, and belongs to what is beyond
            cell = cell_at(surface, start[0] + to_east * ahead, start[1] + to_north * ahead)
            label, before = surface.labels[cell], needed
            if label == own:
                label, crossed = ground, crossed or drop > 2.5 * step
            doubt = max(doubt, 1 - surface.probability[label])
            needed = max(surface.ground[cell], surface.tops[label]) + drop
        on_wall = label != ground and needed - before > 2.5 * step + 0.3
        back = 0.5 if on_wall else min(max((needed - top) / max(needed - before, 1e-6), 0.0), 1.0)
        fall = max(drop - back * step, 0.0)
        east, north, up = start[0] + to_east * fall, start[1] + to_north * fall, top - fall
        tip = project(surface, camera, east, north, up, height)
        edge = project(surface, camera, start[0], start[1], top, height)
        for read in range(READS):
            column, row = tip if read < ON_ROOF else edge
            aside = _ASIDE_CELLS * (2 * (read % 2) - 1)
            cells[0, trial, read] = column + aside * across
            cells[1, trial, read] = row + aside * down
        hidden = blocked_below(surface, own, east, north, camera[LEAN:SHADOW], highest - up)
        fact[NORMAL_X], fact[NORMAL_Y] = across * (size > 0), down
        fact[CROSSES_ITSELF], fact[PATH_DOUBT] = crossed, doubt
        fact[TIP_BEHIND_ITSELF] = _hides_itself(surface, camera, own, east, north, fall)
        fact[TIP_HIDDEN] = min(max((hidden - up - 0.5) / 2, 0.0), 1.0)
        fact[ON_NEIGHBOUR], fact[ON_WALL] = label != ground, on_wall
        fact[LANDING_DOUBT] = 1 - surface.probability[label]
        fact[SHADOW_WIDTH] = _squash(((tip[0] - edge[0]) * across + (tip[1] - edge[1]) * down) / 5)
