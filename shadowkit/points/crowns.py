"""Reading a shadow's end as that of a round crown, which is half an ellipse."""

import math
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.compiled import compiled, inner
from ..core.pixels import Image
from ..evidence.shade.steps import Steps, unit
from .track import (
    Track,
    facing,
    glance,
    in_image,
    pixel_of,
    shadow_edge,
    shadow_length,
    shadow_way,
)

_OUTLINE = np.radians(np.linspace(-105.0, 105.0, 15))[np.arange(15) * 7 % 15]  # from side to side
_AHEAD, _ASIDE = np.cos(_OUTLINE), np.sin(_OUTLINE)
_CROWN_RADII_M = 1.1 * 1.2 ** np.arange(13)
_CROWN_SHAPES = np.array([0.9, 1.3, 2.2])  # as tall as wide
_USUAL_GIRTH = 0.3  # a crown's radius, for a height of 1


class Ellipse(NamedTuple):
    clarity: float
    x: float
    """With ``y``, its far end."""
    y: float
    wide: float
    """Half its width, as ``long`` is half its length."""
    long: float


class CrownTerms(NamedTuple):
    """See ``parameters.toml``."""

    outline: float
    rounder: float
    hollow: float
    girth: float
    small: float
    twin: float


@compiled
def best_ellipse(track: Track, steps: Steps, x: float, y: float) -> Ellipse:
    """Near this end. Its clarity is 0 where no crown could have so short a shadow."""
    best, length = Ellipse(0.0, x, y, 1.0, 1.0), x * shadow_length(track)
    outline = np.zeros((len(_OUTLINE), 4))
    for radius_m in _CROWN_RADII_M:
        wide = radius_m / track.pixel_m
        if not 2.5 < wide < 0.8 * length:
            continue
        for shape in _CROWN_SHAPES:
            long = wide * math.hypot(1, shape * track.reach)
            if long > 0.75 * length + 2:
                continue
            _lay_outline(track, wide, long, outline)
            for place in range(15):
                end_x, end_y = x + (place % 3 - 0.7), y + (place // 3 - 2) * max(0.22 * wide, 0.8)
                # A small ellipse fits any corner.
                scale = wide / (wide + 1.5) / len(_OUTLINE)
                clarity = scale * _support(
                    steps, outline, pixel_of(track, end_x, end_y), best.clarity / scale
                )
                if clarity > best.clarity:
                    best = Ellipse(clarity, end_x, end_y, wide, long)
    return best


@inner
def _lay_outline(track: Track, wide: float, long: float, outline: Floats) -> None:
    """By point of an ellipse: its pixels from the end, and its normal."""
    way_x, way_y = shadow_way(track)
    for point in range(len(_OUTLINE)):
        back, left = long * (_AHEAD[point] - 1), wide * _ASIDE[point]
        ahead, aside = _AHEAD[point] * wide, _ASIDE[point] * long
        outline[point, 0], outline[point, 1] = in_image(
            track, back * way_x - left * way_y, back * way_y + left * way_x
        )
        outline[point, 2], outline[point, 3] = facing(
            track, ahead * way_x - aside * way_y, ahead * way_y + aside * way_x
        )


@inner
def _support(steps: Steps, outline: Floats, end: tuple[float, float], rival: float) -> float:
    """The summed clarity of an outline, or 0 once it falls well behind its rival."""
    total = 0.0
    for point in range(len(outline)):
        out = (outline[point, 2], outline[point, 3])
        total += shadow_edge(steps, end[0] + outline[point, 0], end[1] + outline[point, 1], out)
        if total < (point + 1) * rival / len(outline) - 0.9:
            return 0.0
    return total


@compiled
def read_crown(
    track: Track, level: Image, ellipse: Ellipse, arms: float, twin: float
) -> tuple[float, float, CrownTerms]:
    """Where its top's shadow is, and its terms. The last two are what a corner has there."""
    (way_x, way_y), (clarity, x, y, wide, long), hollow = shadow_way(track), ellipse, 0.0
    for spot in range(9):
        back, side = long * (0.3 + 0.3 * (spot // 3)), 0.45 * wide * (spot % 3 - 1)
        here = glance(track, level, x - back * way_x, y - back * way_y + side)
        hollow += 0.0 if math.isnan(here) else unit(2 * here - 0.5) / 9
    # The sun grazes a round crown below its top, whose own shadow falls short of the end.
    over = long - math.sqrt(long**2 - wide**2)
    girth = wide * track.pixel_m / max((x - over * way_x) * track.metres, 0.5)
    terms = CrownTerms(
        outline=clarity,
        rounder=clarity - 0.35 * arms,
        hollow=hollow,
        girth=min(math.log(girth / _USUAL_GIRTH) ** 2, 2.0),
        small=3 / wide,
        twin=twin,
    )
    return x - over * way_x, y - over * way_y, terms
