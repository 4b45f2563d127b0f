"""Reading a shadow's end as the corner of a roof."""

import math
from typing import NamedTuple

from ..core.arrays import Floats
from ..core.compiled import compiled, inner
from ..core.pixels import Image
from ..evidence.shade.steps import Steps, pixel_at, step_across, unit
from .ends import best_arm, covered
from .track import (
    Track,
    facing,
    glance,
    pixel_of,
    shadow_edge,
    shadow_length,
    shadow_way,
)
from .vertex import sharpened

_TWIN_PX = 11


class CornerTerms(NamedTuple):
    """See ``parameters.toml``."""

    better_arm: float
    worse_arm: float
    pointed: float
    rounder: float
    twin: float
    twins: float
    band: float
    lit_band: float
    side: float


@inner
def _twins(
    track: Track, level: Image, steps: Steps, x: float, y: float, turns: tuple[float, float]
) -> tuple[float, float, float, float]:
    """A shadow's edge repeats the roof's, and all between them is dark.

    Returns the clarity of the roof's edge for the better arm and for the worse, and how dark the
    ground between is for the better one and how broken.
    """
    better = worse = band = broken = 0.0
    for arm in range(2):
        if turns[arm] < 0.3:  # it is the shadow of an upright edge
            continue
        back, aside = math.cos(turns[arm]), math.sin(turns[arm]) * (1 - 2 * arm)
        across, down = facing(track, abs(aside), back * (1 - 2 * arm))
        # Where the wall leans out of its own shadow, the ground by the roof's corner is sunlit.
        twin, sunlit = 0.0, min(max((track.foot_y - track.head_y) * x / aside, 0.0), 0.6 * x)
        for along in range(-4, 5):
            total, top_x, top_y = 0.0, track.head_x * x + along, track.head_y * x + y
            for step in range(2, 2 + _TWIN_PX):
                far = sunlit + step
                column, row = pixel_of(track, top_x - far * back, top_y + far * aside)
                edge = step_across(steps, pixel_at(steps, column, row), across, down, 0.5)
                total += 0.0 if math.isnan(edge) else max(-edge, 0.4 * edge)
            twin = max(twin, total / _TWIN_PX * (1 - 0.015 * along**2))
        better, worse = max(better, twin), min(better, twin)
        if twin == better:
            band = broken = 0.0
            for lane in (sunlit + 5, sunlit + 8, sunlit + 11):
                lit = 0.0
                for spot in range(12):
                    share = (spot + 1) / 13
                    at_x, at_y = x - share * x * (1 - track.head_x), y + share * x * track.head_y
                    here = glance(track, level, at_x - lane * back, at_y + lane * aside)
                    lit += 0.0 if math.isnan(here) else unit(2.5 * here - 1)
                band, broken = max(band, unit(1 - lit / 2)), broken + lit / 36
    return better, worse, band, broken


@inner
def _side(track: Track, steps: Steps, x: float, y: float, sign: float) -> float:
    """The clarity of the upright edge's own shadow, from here toward the base."""
    (way_x, way_y), length = shadow_way(track), x * shadow_length(track) * (1 - covered(track))
    out, total = facing(track, -sign * way_y, sign * way_x), 0.0
    for spot in range(14):
        back = length * (spot + 0.5) / 16
        column, row = pixel_of(track, x - back * way_x, y - back * way_y)
        total += shadow_edge(steps, column, row, out)
    return total / 14 * length / (length + 20)


@compiled
def read_corner(
    track: Track,
    level: Image,
    steps: Steps,
    brightness: Image,
    arms: Floats,
    x: float,
    y: float,
    roundness: float,
) -> tuple[float, float, CornerTerms]:
    """Its place below the pixel, and its terms."""
    left, left_turn = best_arm(steps, arms, 0, pixel_of(track, x, y))
    right, right_turn = best_arm(steps, arms, 1, pixel_of(track, x, y))
    twin, twins, band, broken = _twins(track, level, steps, x, y, (left_turn, right_turn))
    terms = CornerTerms(
        better_arm=max(left, right),
        worse_arm=min(left, right),
        pointed=unit((math.pi - left_turn - right_turn) / (math.pi / 2)),
        rounder=max(roundness - 0.35 * (left + right), 0.0),
        twin=twin,
        twins=twins,
        band=band * twin,
        lit_band=broken,
        side=max(_side(track, steps, x, y, 1.0), _side(track, steps, x, y, -1.0)),
    )
    x, y = sharpened(track, brightness, x, y, left_turn, right_turn)
    return x, y, terms
