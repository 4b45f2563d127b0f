"""The shape of a broad shadow toward one of its ends, and reading that end as a cone's point.

A real tree's shadow is too ragged to have straight edges. Its width still tells a cone from a ball.
"""

import math
from typing import NamedTuple

from ..core.compiled import compiled, inner
from ..core.pixels import Image
from ..evidence.shade.steps import unit
from .ends import covered
from .track import Track, level_along, shadow_length, shadow_way, sideways_px

_CUTS, _CUT_SHARE = 10, 0.45  # across the shadow, and the share of its length that they cover
_FAINT, _BLUR_PX = 0.1, 0.8  # a point fades to this share of its contrast, so far beyond its end
_USUAL_GIRTH = 0.24  # a cone's radius, for a height of 1


class ShapeTerms(NamedTuple):
    """See ``parameters.toml``."""

    blunt: float
    narrows: float
    skew: float
    off_axis: float
    merged: float
    ragged: float


class ConeTerms(NamedTuple):
    """See ``parameters.toml``."""

    girth: float
    small: float
    reaches: float
    sharp: float


class _Widths(NamedTuple):
    """Of the cuts, in pixels."""

    near: float
    last: float
    widest: float
    mean: float
    slope: float
    """For each cut farther from the end; as is ``drift``, of their middles."""
    scatter: float
    middle: float
    drift: float
    merged: float


@inner
def _half_width(
    track: Track, level: Image, along: float, aside: float, sign: float, limit: float, most: float
) -> float:
    """From a dark place to where the light stays above the limit, past any speck of sun."""
    edge, before, lit = 0.0, math.nan, 0
    for step in range(int(most) + 1):
        here = level_along(track, level, along, aside + sign * step)
        if not here >= limit:
            edge, lit = float(step), 0
        else:
            edge, lit = (
                edge + ((limit - before) / (here - before) if before < limit else 0),
                lit + 1,
            )
        if lit > 1 + edge / 4:
            break
        before = here
    return edge


@inner
def _cut(
    track: Track, level: Image, end: float, middle: float, pace: float, limit: float, most: float
) -> _Widths:
    widths = slope = squares = near = widest = middles = drift = merged = width = 0.0
    for cut in range(_CUTS):
        along, centred = end - (cut + 1) * pace, cut - (_CUTS - 1) / 2
        left = _half_width(track, level, along, middle, 1.0, limit, most)
        right = _half_width(track, level, along, middle, -1.0, limit, most)
        width, middle = left + right, middle + min(max((left - right) / 2, -pace), pace)
        widths, slope, squares = widths + width, slope + centred * width, squares + width**2
        near, widest = near + width / 3 * (cut < 3), max(widest, width)
        middles, drift = middles + middle, drift + centred * (middle + (left - right) / 2)
        merged += (max(left, right) >= most - 1) / _CUTS
    spread, mean = _CUTS * (_CUTS**2 - 1) / 12, widths / _CUTS
    scatter = math.sqrt(max(squares - widths * mean - slope**2 / spread, 0.0) / _CUTS)
    return _Widths(
        near, width, widest, mean, slope / spread, scatter, middles / _CUTS, drift / spread, merged
    )


@inner
def _point(track: Track, level: Image, end: float, aside: float, inside: float) -> float:
    """A pointed shadow goes on beyond its dark end, too thin to be dark."""
    for step in range(-3, 24):
        at, lit, dark = end + step / 2, 0.0, 9.0
        for side in (-1, 1):
            lit += level_along(track, level, at + 1, aside + 3.5 * side) / 2
            dark = min(dark, level_along(track, level, at, aside + 0.7 * side))
        if not lit - dark > max(_FAINT * (lit - inside), 0.05):
            return at - _BLUR_PX
    return end


@compiled
def read_shape(
    track: Track, level: Image, x: float, y: float
) -> tuple[float, float, ShapeTerms, ConeTerms]:
    """Where a cone's point would be, and what the widths say of any end and of a cone's."""
    (way_x, way_y), length = shadow_way(track), x * shadow_length(track) * (1 - covered(track))
    end, aside = x * way_x + y * way_y, y * way_x - x * way_y
    inside = min(
        level_along(track, level, end - 2.5, aside), level_along(track, level, end - 5, aside)
    )
    limit = 0.45 * inside + 0.55 * level_along(track, level, end + 3.5, aside)
    pace = max(_CUT_SHARE * length / _CUTS, 0.4)
    cuts = _cut(track, level, end, aside, pace, limit, 4 + 0.6 * length)
    beyond = (cuts.mean / max(cuts.slope, 0.02) - (_CUTS + 1) / 2) * pace  # where its sides meet
    shape = ShapeTerms(
        blunt=cuts.near / (cuts.widest + 0.5),
        narrows=1 - cuts.last / (cuts.widest + 0.5),
        skew=min(abs(cuts.drift) / pace, 1.5),
        off_axis=math.log1p(((cuts.middle + x * way_y) / sideways_px(track, x)) ** 2 / 4),
        merged=cuts.merged,
        ragged=cuts.scatter / (cuts.mean + 1),
    )
    girth = max(cuts.slope, 0.01) / pace * track.reach / 2
    cone = ConeTerms(
        girth=min(math.log(girth / _USUAL_GIRTH) ** 2, 3.0),
        small=3 / (cuts.widest + 1),
        reaches=unit(beyond / length / 0.4),
        sharp=unit(1 - abs(beyond - 1) / (2 + 0.1 * length)),
    )
    end = _point(track, level, end, aside, inside)
    return end * way_x - aside * way_y, end * way_y + aside * way_x, shape, cone
