"""The whole fit of one tile, as a worker runs it."""

from dataclasses import replace

import numpy as np
import shapely

from ..buildings.fit.estimate import Estimate, Solved, estimates
from ..buildings.fit.solve import solve
from ..core.arrays import Floats
from ..core.geodesy import move
from ..evidence.tiles import Tile, open_tile
from ..registration.ground import settle_tile


def solve_tile(tile: Tile) -> Solved:
    with open_tile(tile) as (model, images, reference):
        grounds = model.bases[tile.own] + reference  # any relief found later has no datum
        angles = [one.reader.angles_at(tile.origin, grounds.mean())[2] for one in images]
        slope_error = settle_tile(model, images, tile.own)
        solution = solve(model, images, tile.own, tile.highest_m)
        found = estimates(model, images, solution, np.flatnonzero(tile.own), slope_error)
    return Solved(
        estimates=[_in_degrees(one, tile) for one in found],
        grounds=grounds,
        images=tile.images,
        shifts_px=np.array(
            [one.axes[0] @ one.shift * one.reader.parameters.shrink for one in images]
        ),
        shifts_m=np.array([one.shift for one in images]),
        angles=np.array(angles),
        probability=float(1 - np.prod([1 - one.probability for one in tile.images])),
        traced_lean=images[0].traced,
    )


def eaves_and_tops(tile: Tile) -> Floats:
    """A row of them and their confidence for each of its own buildings; NaN where unknown."""
    return np.array(
        [
            (one.levels[0].height, max(v.height for v in one.levels) + one.ridge, one.confidence)
            if one.levels
            else (np.nan,) * 3
            for one in solve_tile(tile).estimates
        ]
    )


def _in_degrees(one: Estimate, tile: Tile) -> Estimate:
    if len(one.levels) == 1:
        return replace(one, levels=[replace(one.levels[0], shape=None)])

    def placed(points: Floats) -> Floats:
        lon, lat = move(*tile.origin, *points.T)
        return np.column_stack([tile.origin[0] + (lon - tile.origin[0] + 180) % 360 - 180, lat])

    levels = [replace(level, shape=shapely.transform(level.shape, placed)) for level in one.levels]
    return replace(one, levels=levels)
