"""Placing a corner or an edge below the size of a pixel."""

import math

from ..core.compiled import compiled, inner
from ..core.pixels import Image
from .track import Track, in_image, pixel_of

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
            for at_row in range(
                max(int(row) - _RADIUS_PX, 1), min(int(row) + _RADIUS_PX + 1, height - 1)
            ):
                for at in range(
                    max(int(column) - _RADIUS_PX, 1), min(int(column) + _RADIUS_PX + 1, width - 1)
                ):
                    x, y = at + 0.5 - column, at_row + 0.5 - row
                    along, aside = x * way_x + y * way_y, y * way_x - x * way_y
                    if not (1.2 < along < _RADIUS_PX and abs(aside) < 2.5 * band):
                        continue
                    right = brightness[at_row, at + 1] - brightness[at_row, at - 1]
                    down = brightness[at_row + 1, at] - brightness[at_row - 1, at]
                    across = down * way_x - right * way_y
                    if across**2 > 0.64 * (right**2 + down**2):
                        weight = across**2 * math.exp(-((aside / band) ** 2)) / (along + 2)
                        weights, moved = weights + weight, moved + weight * aside
            if weights > 0:
                xx, xy, yy = xx + way_y**2, xy - way_x * way_y, yy + way_x**2
                pull_x, pull_y = pull_x - way_y * moved / weights, pull_y + way_x * moved / weights
        xx, yy = xx + 4 * _HOLD, yy + 4 * _HOLD
        column += (yy * pull_x - xy * pull_y) / (xx * yy - xy * xy)
        row += (xx * pull_y - xy * pull_x) / (xx * yy - xy * xy)
    return column, row


@compiled
def sharpened(
    track: Track, brightness: Image, x: float, y: float, left: float, right: float
) -> Way:
    """The same on a track, for arms at these angles from straight back."""
    column, row = pixel_of(track, x, y)
    moved = meeting(brightness, column, row, _way(track, left), _way(track, -right))
    across, down, area = moved[0] - column, moved[1] - row, track.a * track.d - track.b * track.c
    if not math.hypot(across, down) < 3:
        return x, y
    return x + (track.d * across - track.b * down) / area, y + (
        track.a * down - track.c * across
    ) / area


@inner
def _way(track: Track, turn: float) -> Way:
    across, down = in_image(track, -math.cos(turn), math.sin(turn))
    return across / math.hypot(across, down), down / math.hypot(across, down)
