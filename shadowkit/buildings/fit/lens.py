"""A view around one building, as the compiled loops see it."""

import math
from typing import NamedTuple

from ...core.arrays import Floats
from ...core.compiled import filling, inner
from ...core.pixels import Image
from ...shadows.edges import pixel_at
from .town import Blocks


class Lens(NamedTuple):
    """A view around one building, for the compiled loops.

    Ground at (x, y) and the level ``base`` is at the pixel (a x + b y + column, c x + d y + row).
    """

    a: float
    b: float
    c: float
    d: float
    column: float
    row: float
    base: float
    lean_east: float
    lean_north: float
    shadow_east: float
    shadow_north: float
    pixel_m: float
    draped: bool
    """Whether the image is rectified onto uneven ground."""


@inner
def cell_at(blocks: Blocks, east: float, north: float) -> tuple[int, int]:
    rows, columns = blocks.labels.shape
    row = int(min(max((north - blocks.south) / blocks.cell_m, 0.0), rows - 1.0))
    return row, int(min(max((east - blocks.west) / blocks.cell_m, 0.0), columns - 1.0))


@inner
def project(
    blocks: Blocks, lens: Lens, east: float, north: float, up: float
) -> tuple[float, float]:
    rise = up - lens.base
    if lens.draped:  # it is drawn where its ray meets the ground
        rise = up - blocks.ground[cell_at(blocks, east, north)]
        foot = cell_at(blocks, east + lens.lean_east * rise, north + lens.lean_north * rise)
        rise = up - blocks.ground[foot]
    x, y = east + lens.lean_east * rise, north + lens.lean_north * rise
    return lens.a * x + lens.b * y + lens.column, lens.c * x + lens.d * y + lens.row


@inner
def floor_at(
    blocks: Blocks, own: int, east: float, north: float, away: tuple[float, float], reach_m: float
) -> float:
    """The level below which others' roofs block a line that comes down along ``away``."""
    run, floor = math.sqrt(away[0] ** 2 + away[1] ** 2), -1e9
    if reach_m * run < blocks.cell_m:
        return floor
    rise = blocks.cell_m / run
    while rise < reach_m:
        cell = cell_at(blocks, east - away[0] * rise, north - away[1] * rise)
        label = blocks.labels[cell]
        if label != own and blocks.sureness[label] > 0.5 and blocks.tops[label] - rise > floor:
            floor = blocks.tops[label] - rise
        rise += max(1.5 * blocks.cell_m, 0.1 * rise * run) / run
    return floor


@filling
def project_all(blocks: Blocks, lens: Lens, level: Image, places: Floats) -> None:
    """Replace rows of east, north and up with the column, the row and the level there.

    A place with no height is on the ground.
    """
    for at in range(places.shape[1]):
        east, north, up = places[0, at], places[1, at], places[2, at]
        up = blocks.ground[cell_at(blocks, east, north)] if math.isnan(up) else up
        column, row = project(blocks, lens, east, north, up)
        places[0, at], places[1, at], places[2, at] = (
            column,
            row,
            level[pixel_at(level, column, row)],
        )
