"""What lies between an object and one end of a broad shadow, and beyond that end."""

import math
from typing import NamedTuple

from ..core.compiled import compiled, inner
from ..core.pixels import Image
from ..evidence.shade.steps import unit
from .ends import SIDES, covered
from .track import (
    Track,
    glance,
    shadow_length,
    shadow_way,
    sideways_px,
)

_MOST_SAMPLES = 160
_WIDEST_CROWN_M, _USUAL_HEIGHT_M = 7.0, 12.0


class PathTerms(NamedTuple):
    """See ``parameters.toml``."""

    bias: float
    aside: float
    log_height: float
    coarse: float
    short: float
    contrast: float
    pale: float
    runs_on: float
    broken: float
    broken_share: float
    lit_before: float
    ended_before: float
    gap: float
    gap_share: float
    far_gap: float
    unbroken: float
    uneven: float
    onset: float
    goes_on: float
    goes_far: float


class _Lane(NamedTuple):
    """One way from the base to the end. Lengths are in pixels."""

    gap: float
    """Before the shadow starts."""
    span: float
    lit: float
    """Within the shadow, against its own step in light."""
    bright: float
    """The same, against the image's."""
    rise: float
    strays: float
    onset: float


@inner
def _follow(
    track: Track, level: Image, x: float, y: float, length: float, inside: float, contrast: float
) -> _Lane:
    (way_x, way_y), count = shadow_way(track), int(min(max(length - 1, 2), _MOST_SAMPLES))
    pace, start, low, peak = max(length - 2, 1.0) / count, -1, 9.0, -9.0
    lit = bright = rise = strays = onset = 0.0
    for sample in range(-3, count):
        back = 2 + (count - 1 - sample) * pace
        here = glance(track, level, x - back * way_x, y - back * way_y)
        here = inside if math.isnan(here) else here
        share, peak = (here - inside) / contrast, max(peak, here)
        if start < 0 and sample >= 0 and share < 0.4:
            start, onset = sample, peak - inside
        if start >= 0:
            lit, bright = lit + unit(2.5 * share - 0.9), bright + unit(3 * here - 1.5)
            low, strays = min(low, here), strays + abs(share)
            rise = max(rise, here - low)
    start = count - 1 if start < 0 else start
    return _Lane(
        start * pace, (count - start) * pace, lit * pace, bright * pace, rise, strays * pace, onset
    )


@inner
def _dark_ahead(
    track: Track, level: Image, x: float, y: float, ahead: float, inside: float
) -> float:
    """The darkest level so far beyond an end. The side of a shadow passes for one, but goes on."""
    (way_x, way_y), darkest = shadow_way(track), 9.0
    for side in range(-4, 5):
        here = glance(
            track, level, x + ahead * way_x, y + ahead * way_y + side * (0.4 + ahead / 12)
        )
        darkest = min(darkest, inside if math.isnan(here) else here)
    return darkest - inside


@compiled
def path_terms(track: Track, level: Image, x: float, y: float) -> PathTerms:
    (way_x, way_y), length = shadow_way(track), x * shadow_length(track) * (1 - covered(track))
    inside, beyond = 9.0, 0.0
    for side in SIDES:
        inside = min(inside, glance(track, level, x - 3 * way_x, y - 3 * way_y + side))
        beyond += glance(track, level, x + 3.5 * way_x, y + 3.5 * way_y + side) / 3
    contrast, least = max(beyond - inside, 0.25), 1e9
    lane = _Lane(0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for side in SIDES:
        other = _follow(track, level, x, y + side, length, inside, contrast)
        cost = other.lit + 0.4 * other.gap + abs(side) / 4
        if cost < least:
            least, lane = cost, other
    return PathTerms(
        bias=1.0 + 0 * beyond,  # an end that is not wholly in the image is none
        aside=math.log1p((y / sideways_px(track, x)) ** 2 / 4),
        log_height=abs(math.log(x * track.metres / _USUAL_HEIGHT_M)),
        coarse=max(math.log(track.pixel_m), 0.0),
        short=unit((7 - x) / 4),
        contrast=min(max(beyond - inside, 0.0), 1.2),
        pale=unit(inside),
        runs_on=unit((0.8 - beyond) / 0.6),
        broken=math.log1p(lane.lit),
        broken_share=lane.lit / lane.span,
        lit_before=lane.bright / lane.span,
        ended_before=min(lane.rise / contrast, 1.5),
        gap=math.log1p(lane.gap),
        gap_share=lane.gap / length,
        far_gap=math.log1p(max(lane.gap * track.pixel_m - _WIDEST_CROWN_M, 0.0)),
        unbroken=math.log1p(lane.span / 4),
        uneven=min(lane.strays / lane.span, 1.0),
        onset=unit(lane.onset),
        goes_on=unit(1.2 - 1.5 * _dark_ahead(track, level, x, y, 3.5, inside) / contrast),
        goes_far=unit(1.2 - 1.5 * _dark_ahead(track, level, x, y, 8.0, inside) / contrast),
    )
