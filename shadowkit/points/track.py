"""The line on which a tip must lie, as a frame in which the compiled loops read the image.

``x`` runs from the given point along that line, and ``y`` to its left. Both count steps of one
pixel's size on the ground.
"""

import math
from typing import NamedTuple

from ..core.arrays import Floats
from ..core.compiled import inner
from ..core.pixels import Image
from ..evidence.shade.steps import (
    FULL_SHADOW_STEP,
    Steps,
    between_pixels,
    darkness,
    pixel_at,
    step_across,
)

KNOT_PX = 24.0
OFF_PX = 1.7  # one sigma of a tip across its line: the point's error, and the tip's own


class Track(NamedTuple):
    column: float
    row: float
    a: float
    """A place is at the pixel (column + a x + b y, row + c x + d y)."""
    b: float
    c: float
    d: float
    foot_x: float
    """Where the base is, for a tip at x = 1. Zero, unless the given point is a top."""
    foot_y: float
    head_x: float
    """The same of the top. Zero, unless the given point is a base."""
    head_y: float
    metres: float
    """Of height, for each step along the line."""
    pixel_m: float
    reach: float
    """A shadow's length for a height of 1."""
    swing: float
    """One sigma of the line's direction, in radians."""
    first: float
    """With ``last``, the steps between which the tip is sought."""
    last: float
    bends: Floats
    """How far the terrain moves the line to the left, at every ``KNOT_PX`` steps."""


@inner
def in_image(track: Track, x: float, y: float) -> tuple[float, float]:
    """An offset, as columns and rows."""
    return track.a * x + track.b * y, track.c * x + track.d * y


@inner
def pixel_of(track: Track, x: float, y: float) -> tuple[float, float]:
    if len(track.bends) > 1:
        knot = min(max(x / KNOT_PX, 0.0), len(track.bends) - 1.001)
        low = int(knot)
        y += track.bends[low] + (knot - low) * (track.bends[low + 1] - track.bends[low])
    return track.column + track.a * x + track.b * y, track.row + track.c * x + track.d * y


@inner
def glance(track: Track, level: Image, x: float, y: float) -> float:
    """The level of the nearest pixel; NaN outside the image."""
    column, row = pixel_of(track, x, y)
    return float(level[pixel_at(level, column, row)])


@inner
def level_at(track: Track, level: Image, x: float, y: float) -> float:
    """The same, between pixels."""
    column, row = pixel_of(track, x, y)
    return between_pixels(level, column, row)


@inner
def facing(track: Track, x: float, y: float) -> tuple[float, float]:
    """The image's unit normal of an edge that has this normal on the ground."""
    across, down = track.d * x - track.c * y, track.a * y - track.b * x
    scale = math.copysign(1.0, track.a * track.d - track.b * track.c)
    scale /= math.sqrt(across * across + down * down)
    return across * scale, down * scale


@inner
def shadow_edge(steps: Steps, column: float, row: float, out: tuple[float, float]) -> float:
    """From 0 to 1: how clearly a shadow ends here, toward the image's direction ``out``."""
    at = pixel_at(steps, column, row)
    edge = step_across(steps, at, out[0], out[1], FULL_SHADOW_STEP)
    return edge * (0.25 + 0.75 * darkness(steps, at)) if edge > 0 else 0.0


@inner
def sideways_px(track: Track, x: float) -> float:
    """One sigma of a tip's distance from the line."""
    return math.sqrt(OFF_PX**2 + (track.swing * x) ** 2)


@inner
def shadow_length(track: Track) -> float:
    """From the base to the tip, for a tip at x = 1."""
    return math.sqrt((1 - track.foot_x) ** 2 + track.foot_y**2)


@inner
def shadow_way(track: Track) -> tuple[float, float]:
    """The direction from the base to the tip."""
    return (1 - track.foot_x) / shadow_length(track), -track.foot_y / shadow_length(track)


@inner
def level_along(track: Track, level: Image, along: float, aside: float) -> float:
    """The level at a place that is given along the shadow, and to its left."""
    way_x, way_y = shadow_way(track)
    return level_at(track, level, along * way_x - aside * way_y, along * way_y + aside * way_x)
