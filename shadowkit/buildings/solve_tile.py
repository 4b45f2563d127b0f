"""The whole fit of one tile, as a worker runs it."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..core.arrays import Floats
from ..core.geodesy import move
from ..evidence.reader import ImageParameters
from ..evidence.tiles import Tile, open_tile
from ..registration.ground import settle_tile
from .fit.estimate import Estimate, estimates
from .fit.solve import solve


@dataclass(frozen=True)
class Solved:
    estimates: list[Estimate]
    """With their levels' shapes in longitude and latitude, or None for a whole footprint."""
    grounds: Floats
    images: tuple[ImageParameters, ...]
    shifts_px: Floats
    """(images, 2), as is ``shifts_m``."""
    shifts_m: Floats
    angles: Floats
    """By image: the sun's azimuth and elevation, and the view's azimuth and zenith."""
    probability: float
    """The chance that some image's shift is right."""
    traced_lean: Floats
    """For outlines traced on the roofs, the lean for a metre of height; else zero."""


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
