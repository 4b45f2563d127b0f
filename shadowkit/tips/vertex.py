"""Placing a corner or an edge below the size of a pixel."""

import math

from ..core.compiled import compiled
from ..core.pixels import Image

_RADIUS_PX = 7
_HOLD = 0.03  # of the edges' weight, by which the guess keeps its place along a straight edge

Way = tuple[float, float]


@compiled
def meeting(brightness: Image, column: float, row: float, one: Way, other: Way) -> Way:
    """Where two edges meet that leave about this pixel in these directions (Förstner's estimate).

    It reads brightness as recorded, since on a logarithmic scale an edge moves into the dark.
    """
    height, width = brightness.shape
    for band in (2.6, 1.8, 1.5):
        xx = xy = yy = pull_x = pull_y = 0.0
        for way_x, way_y in (one, other):
            weights = moved = 0.0
            for at_row in range(max(int(row) - _RADIUS_PX, 1), min(int(row) + _RADIUS_PX + 1, height - 1)):
                for at in range(max(int(column) - _RADIUS_PX, 1), min(int(column) + _RADIUS_PX + 1, width - 1)):
                    x, y = at + 0.5 - column, at_row + 0.5 - row
                    along, aside = x * way_x + y * way_y, y * way_x - x * way_y
                    right = brightness[at_row, at + 1] - brightness[at_row, at - 1]
                    down = brightness[at_row + 1, at] - brightness[at_row - 1, at]
                    across = down * way_x - right * way_y
                    if 1.2 < along < _RADIUS_PX and abs(across) > 0.8 * math.hypot(right, down):
                        weight = across**2 * math.exp(-((aside / band) ** 2)) / (along + 2)
                        weights, moved = weights + weight, moved + weight * aside
            if weights > 0:
                xx, xy, yy = xx + way_y**2, xy - way_x * way_y, yy + way_x**2
                pull_x, pull_y = pull_x - way_y * moved / weights, pull_y + way_x * moved / weights
        xx, yy = xx + 4 * _HOLD, yy + 4 * _HOLD
        column += (yy * pull_x - xy * pull_y) / (xx * yy - xy * xy)
        row += (xx * pull_y - xy * pull_x) / (xx * yy - xy * xy)
    return column, row
