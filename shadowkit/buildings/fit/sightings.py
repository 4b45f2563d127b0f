"""What each view shows of a building in its likeliest state."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats, Ints
from ...core.compiled import filling, inner
from ...core.pixels import Image
from ...shadows.edges import pixel_at, unit
from .lens import Lens, project
from .model import Hearing, State
from .rays import Rays
from .town import Blocks, Town

SHADOW, ROOF, FOOT = range(3)
_ASIDE_PX = 2.5  # clear of an edge's blur


class Edges(NamedTuple):
    """The edges in one view, as the likeliest state predicts them.

    Arrays are by kind (SHADOW, ROOF and FOOT) and outline point.
    """

    pixels: Floats
    weight: Floats
    """How clearly it was witnessed, from 0 to 1."""
    landings: NDArray[np.int32]
    """By point: the label under its shadow's edge."""
    facing: Floats
    """By point: its edge's normal in the image."""


class Counts(NamedTuple):
    """Sums of the witnesses' shares, over all views."""

    tips_due: float
    tips: float
    runs_on: float
    edges_due: float
    edges: float
    casting: float
    shaded: float
    cut: float


class _Places(NamedTuple):
    """By outline point, in one state."""

    points: Floats
    eaves: Floats
    """The level of the roof's edge."""
    steps: Ints
    """With the next two, its indices into the testimony."""
    tips: Ints
    edges: Ints
    shares: Floats
    move: tuple[float, float]
    """The offset, in pixels."""


def witness(
    town: Town, building: int, hearing: Hearing, state: State
) -> tuple[list[Edges], Counts]:
    """The edges are by sitting."""
    trials, (roof, offset, trial), points = hearing.trials, state, town.outlines[building].points
    eaves = trials.roofs.edges[roof] + (town.bases[building] + trials.heights[trial])
    found, counts, last = [], np.zeros(len(Counts._fields)), len(trials.heights) - 1
    for sitting, said in zip(hearing.sittings, hearing.said, strict=True):
        tips = np.minimum(trial + sitting.casting[roof], last)
        slow, move = (
            sitting.slow.take(trial + trials.eaves[roof], mode="clip"),
            sitting.moves[offset],
        )
        places = _Places(
            points, eaves, trials.steps[offset], tips, slow, sitting.shares, (move[0], move[1])
        )
        count, view = len(points), sitting.view
        edges = Edges(
            np.empty((3, count, 2)), np.empty((3, count)), np.empty(count, np.int32), sitting.facing
        )
        lens, clarity = view.lens(town, building), (said.shadow.edge, said.roof.edge)
        _fill(
            town.blocks,
            lens,
            view.evidence.level,
            sitting.rays,
            sitting.edges,
            clarity,
            places,
            edges,
            counts,
        )
        found.append(edges)
    return found, Counts._make(counts.tolist())


@filling
def _fill(
    blocks: Blocks,
    lens: Lens,
    level: Image,
    rays: Rays,
    roof: Image,
    clarity: tuple[Image, Image],
    at: _Places,
    edges: Edges,
    counts: Floats,
) -> None:
    for point in range(len(at.points)):
        step, tip, edge = at.steps[point], at.tips[point], at.edges[point]
        column, row = project(
            blocks, lens, at.points[point, 0], at.points[point, 1], at.eaves[point]
        )
        columns = (1.0 * rays.column[point, tip], column, 1.0 * roof[0, point, 0])
        rows = (1.0 * rays.row[point, tip], row, 1.0 * roof[1, point, 0])
        clear = (
            clarity[0][point, step, tip],
            clarity[1][point, step, edge],
            clarity[1][point, step, 0],
        )
        for kind in range(3):
            edges.pixels[kind, point, 0] = columns[kind] + at.move[0]
            edges.pixels[kind, point, 1] = rows[kind] + at.move[1]
            edges.weight[kind, point] = unit(4 * clear[kind] - 0.3)
        edges.landings[point] = rays.landing[point, tip]
        # Beyond the shadow's edge, and inside the roof's.
        across, down = _ASIDE_PX * edges.facing[point, 0], _ASIDE_PX * edges.facing[point, 1]
        beyond = level[
            pixel_at(level, columns[SHADOW] + at.move[0] + across, rows[SHADOW] + at.move[1] + down)
        ]
        column, row = (
            roof[0, point, edge] + at.move[0] - across,
            roof[1, point, edge] + at.move[1] - down,
        )
        inside, casts = level[pixel_at(level, column, row)], 1.0 * (columns[SHADOW] != 0)
        due = 0.0 if math.isnan(beyond) else rays.weight[point, tip]
        own = (
            due,
            1.0 * clear[SHADOW],
            due * _darkness(beyond),
            1.0 * roof[2, point, edge],
            1.0 * clear[ROOF],
            casts,
            casts * _darkness(inside),
            casts * math.isnan(beyond),
        )
        for index in range(len(own)):
            counts[index] += at.shares[point] * own[index]


@inner
def _darkness(level: float) -> float:
    return 0.0 if math.isnan(level) else unit((0.6 - level) / 0.5)
