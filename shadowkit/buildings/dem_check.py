"""Telling a surface model, which includes the buildings, from a DEM of the bare ground."""

from typing import Any

import numpy as np
import shapely

from ..camera.terrain import Dem
from ..core.arrays import Floats
from ..core.geodesy import move
from ..evidence.tiles import Tile

_MOST_BLOCKS, _RING_POINTS = 100, 32
_LEAST_BUMP_M = 2.0  # many buildings stand on lower banks


def bump_under_buildings(dem: Dem, tile: Tile) -> float:
    """How far the DEM rises under most of the built area, in metres; 0 for bare ground."""
    built = shapely.union_all(shapely.buffer(tile.in_metres(), 1.0, quad_segs=1))
    blocks = sorted(shapely.get_parts(built), key=lambda block: -block.area)[:_MOST_BLOCKS]
    bumps = np.array([_bump(dem, tile, block, built) for block in blocks])
    known = np.isfinite(bumps)
    if not known.any():
        return 0.0
    areas = shapely.area(blocks)[known]
    usual = float(np.quantile(bumps[known], 0.5, weights=areas, method="inverted_cdf"))
    return usual if usual > _LEAST_BUMP_M else 0.0


def _bump(dem: Dem, tile: Tile, block: Any, built: Any) -> float:
    """The height of the DEM under a block, above a plane through the open ground around it."""
    edge = block.buffer(max(1.2 * dem.cell_m, 3.0)).exterior
    ring = shapely.line_interpolate_point(edge, np.linspace(0, 1, _RING_POINTS), normalized=True)
    west, south, east, north = block.bounds
    grid = np.mgrid[west:east:12j, south:north:12j].reshape(2, -1).T
    around = shapely.get_coordinates(ring)
    around = _sample(dem, tile, around[~shapely.contains_xy(built, *around.T)])
    inside = _sample(dem, tile, grid[shapely.contains_xy(block, *grid.T)])
    if 3 * len(around) < _RING_POINTS or not len(inside):
        return np.nan
    plane = np.linalg.lstsq(around[:, :3], around[:, 3])[0]
    return float(np.mean(inside[:, 3] - inside[:, :3] @ plane))


def _sample(dem: Dem, tile: Tile, points: Floats) -> Floats:
    """Rows of east, north, 1 and height, where the DEM has one."""
    heights = dem.heights(*move(*tile.origin, *points.T), extend=True)
    return np.asarray(np.column_stack([points, np.ones(len(points)), heights])[~np.isnan(heights)])
