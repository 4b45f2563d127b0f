"""Reading the end of a thin line as the top of a mast, or the hub of a turbine."""

import math
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.compiled import compiled, inner
from ..core.pixels import Image
from ..evidence.shade.steps import unit
from .thin import SIDE_PX, across, ridge_at, tempered
from .track import (
    OFF_PX,
    Track,
    level_at,
    shadow_way,
)

_BEFORE, _AFTER = 6, 20  # pixels that are read behind the base, and beyond the end
_RING = tuple((3 * math.cos(k * math.pi / 6), 3 * math.sin(k * math.pi / 6)) for k in range(-4, 5))
_HUB = 1.6  # times the line's own contrast


class LineTerms(NamedTuple):
    """See ``parameters.toml``."""

    bias: float
    aside: float
    turned: float
    log_height: float
    coarse: float
    strength: float
    contrast: float
    weakest: float
    drop: float
    runs_on: float
    resumes: float
    broken: float
    lopsided: float
    one_sided: float
    in_shade: float
    into_shade: float
    short: float
    starts_before: float
    last: float
    spot: float
    even: float
    wide: float
    clutter: float


class _Sides(NamedTuple):
    """Sums along a line, of what lies beside it."""

    lopsided: float
    shade: float
    shade_after: float
    wide: float
    clutter: float


@inner
def _mean(values: Floats, first: int, last: int) -> float:
    total, first = 0.0, max(first, 0)
    for index in range(first, last):
        total += values[index]
    return total / max(last - first, 1)


@inner
def _spot(track: Track, level: Image, along: float, aside: float) -> float:
    """How much darker a place is than what lies beside and beyond it, blades apart."""
    way_x, way_y = shadow_way(track)
    x, y = along * way_x - aside * way_y, along * way_y + aside * way_x
    total, darkest, dark, light, lightest = 0.0, 9e9, 9e9, -9e9, -9e9
    for right, left in _RING:
        here = level_at(track, level, x + right, y + left)
        total, dark, darkest = total + here, min(dark, max(here, darkest)), min(darkest, here)
        light, lightest = max(light, min(here, lightest)), max(lightest, here)
    around = (total - darkest - dark - light - lightest) / (len(_RING) - 4)
    return around - level_at(track, level, x, y)


@inner
def _end(ridges: Floats, tip: int, wide: float) -> float:
    """A bare line ends where half its contrast is left. One that is wider before fades farther."""
    half = _mean(ridges, tip - 6, tip - 1) * (0.5 - 0.35 * unit(4 * wide - 0.4))
    for index in range(max(tip - 3, 0), tip + 5):
        if ridges[index] >= half > ridges[index + 1]:
            return float(index + 0.5 + (ridges[index] - half) / (ridges[index] - ridges[index + 1]))
    return float(tip)


@inner
def _sides(track: Track, level: Image, foot: float, tip: int, aside: float, turn: float) -> _Sides:
    lopsided = shade = after = wide = clutter = 0.0
    for step in range(tip + 4):
        along = foot + step + 0.5
        left, _, right = across(track, level, along, aside + turn * along)
        far_left = across(track, level, along, aside + turn * along + SIDE_PX)[0]
        far_right = across(track, level, along, aside + turn * along - SIDE_PX)[2]
        if math.isnan(left + right + far_left + far_right):
            after += step >= tip
        elif step >= tip:
            after += unit((0.7 - min(left, right)) / 0.5)
        else:
            lopsided, shade = lopsided + left - right, shade + unit((0.7 - min(left, right)) / 0.5)
            wide += min(far_left - left, far_right - right) * (2 < step < tip - 1)
            clutter += (abs(far_left - left) + abs(far_right - right)) * (2 < step < tip - 1)
    return _Sides(abs(lopsided), shade, after, wide, clutter)


@inner
def _hub(
    track: Track, level: Image, end: float, nearest: float, aside: float
) -> tuple[float, float, float]:
    """The darkest spot near a line's end: its contrast, and its place along and across."""
    best = (0.0, end, aside)
    for place in range(5 * 17):
        along, beside = end + 1.5 - 0.5 * (place // 5), aside + 0.6 * (place % 5 - 2)
        darker = _spot(track, level, along, beside) if along > nearest else 0.0
        darker *= 1 - 0.05 * max(end - 2 - along, 0.0)
        if darker > best[0]:
            best = (darker, along, beside)
    return best


@inner
def _faults(ridges: Floats, tip: int, usual: float) -> tuple[float, float]:
    """A line's longest break, and the scatter of its contrast."""
    lost = worst = scatter = 0.0
    for step in range(3, tip):
        lost = max(lost + 0.4 - ridges[step] / usual, 0.0)
        worst, scatter = max(worst, lost), scatter + abs(ridges[step] - usual)
    return worst, scatter / tip


@compiled
def read_line(
    track: Track, level: Image, x: float, aside: float, turn: float, noise: float
) -> tuple[float, float, LineTerms]:
    """The place of one of ``line_ends`` below the pixel, and its terms."""
    way_x, way_y = shadow_way(track)
    foot = (track.foot_x * way_x + track.foot_y * way_y) * x
    tip, before = int(way_x * x - foot + 0.5), 0.0
    raw, ridges = np.zeros(tip + _AFTER), np.zeros(tip + _AFTER)
    for step in range(-_BEFORE, len(raw)):
        along = foot + step + 0.5
        ridge = ridge_at(track, level, along, aside + turn * along, noise)
        before += tempered(ridge) / (_BEFORE - 2) * (step < -2)
        if step >= 0 and not math.isnan(ridge):
            raw[step], ridges[step] = ridge, tempered(ridge)
    usual, contrast, third = (
        max(_mean(ridges, 1, tip), 0.2),
        max(_mean(raw, 0, tip), 0.2) * noise,
        (tip + 2) // 3,
    )
    faintest = min(
        _mean(ridges, 1, third), _mean(ridges, third, tip - third), _mean(ridges, tip - third, tip)
    )
    sides, (longest_break, scatter) = (
        _sides(track, level, foot, tip, aside, turn),
        _faults(ridges, tip, usual),
    )
    end = foot + _end(raw, tip, sides.wide / tip / contrast)
    spot, along, beside = _hub(track, level, end, foot + 0.6 * tip, aside + turn * end)
    spot /= max(contrast, _mean(raw, tip // 3, tip - 3) * noise)
    terms = LineTerms(
        bias=1.0,
        aside=((aside + way_y * x) / OFF_PX) ** 2 / 2,
        turned=(turn / track.swing) ** 2 / 2,
        log_height=math.log(x * track.metres / 20),
        coarse=max(math.log(track.pixel_m), 0.0),
        strength=math.log(usual * math.sqrt(tip)),
        contrast=math.log(max(contrast, 0.01)),
        weakest=min(max(faintest / usual, -0.5), 1.0),
        drop=2 * unit((_mean(ridges, tip - 3, tip) - _mean(ridges, tip + 1, tip + 4)) / usual / 2),
        runs_on=unit(_mean(ridges, tip + 1, tip + 6) / usual),
        resumes=unit(_mean(ridges, tip + 6, tip + _AFTER) / usual),
        broken=math.log1p(longest_break),
        lopsided=min(sides.lopsided / tip / contrast, 3.0),
        one_sided=unit(sides.lopsided / tip / 0.5),
        in_shade=sides.shade / tip,
        into_shade=max(sides.shade_after / 4 - sides.shade / tip, 0.0),
        short=5 / tip,
        starts_before=unit(before / usual),
        last=unit(_mean(ridges, tip - 4, tip) / usual),
        spot=unit(spot - 1.2),
        even=math.log(usual / (scatter + 0.1)),
        wide=unit(sides.wide / tip / contrast),
        clutter=math.log(sides.clutter / tip / contrast + 0.2),
    )
    if spot <= _HUB:
        along, beside = end, aside + turn * end
    return along * way_x - beside * way_y, along * way_y + beside * way_x, terms
