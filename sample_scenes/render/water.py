"""Ponds and a river, level with the ground, on lots that are left empty for them."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Mask
from .streets import STREET_HALF_M, Streets

RIVER_ROW = 0  # the row of lots through the scene's centre


@dataclass(frozen=True)
class Water:
    streets: Streets
    ponds: tuple[tuple[int, int], ...] = ()
    """Their lots."""
    river: bool = False

    def covers(self, x: Floats, y: Floats) -> Mask:
        wet = np.zeros(np.shape(x), dtype=bool)
        if not (self.ponds or self.river):
            return wet
        grid = self.streets.to_grid(x, y)
        lot = self.streets.lot_at(grid)
        u, v = (grid - self.streets.lot_centre(lot)) / self.streets.lot_half_m
        if self.river:
            wet |= (lot[1] == RIVER_ROW) & (np.abs(v + 0.1 * np.sin(grid[0] / 23)) < 0.88)
        for i, j in self.ponds:
            shore = 0.88 + 0.1 * np.sin(3 * np.arctan2(v, u) + i + 2 * j)
            wet |= (lot[0] == i) & (lot[1] == j) & (np.hypot(u, v) < shore)
        # Streets cross on bridges.
        is_street = np.abs(self.streets.from_street(grid)).min(axis=0) < STREET_HALF_M
        return np.asarray(wet & ~is_street)
