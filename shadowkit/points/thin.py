"""Where the shadow of a mast may end: a faint line, perhaps thinner than a pixel.

Each pixel of it says little, so its contrast with both sides is summed from the base, in units of
the noise beside it. It ends where that sum is least likely to be chance.
"""

import math

import numpy as np

from ..core.arrays import Floats
from ..core.compiled import compiled, inner
from ..core.pixels import Image
from .track import OFF_PX, Track, level_at, shadow_way

SIDE_PX, _LANE_PX, _LANES = 2.2, 0.6, 6
_SHORTEST_PX, _PATIENCE_PX = 4, 28


@inner
def across(track: Track, level: Image, along: float, aside: float) -> tuple[float, float, float]:
    """The level left of, on and right of a place that is given along the shadow."""
    way_x, way_y = shadow_way(track)
    x, y = along * way_x - aside * way_y, along * way_y + aside * way_x
    return (
        level_at(track, level, x - SIDE_PX * way_y, y + SIDE_PX * way_x),
        level_at(track, level, x, y),
        level_at(track, level, x + SIDE_PX * way_y, y - SIDE_PX * way_x),
    )


@compiled
def ridge_at(track: Track, level: Image, along: float, aside: float, noise: float) -> float:
    """How much darker than both sides a place is, in units of the noise; NaN where unseen."""
    left, middle, right = across(track, level, along, aside)
    return ((left + right) / 2 - middle - max(abs(left - right) - 2 * noise, 0.0) / 2) / noise


@inner
def tempered(ridge: float) -> float:
    """So that a car or a bush counts for little more than the line itself."""
    return 0.0 if math.isnan(ridge) else ridge / math.sqrt(1 + abs(ridge) / 2.5)


@compiled
def _noise(track: Track, level: Image) -> float:
    """Of the contrast, beside the line: the usual size, in which a few edges do not count."""
    total, count = 0.0, 0
    for spot in range(90):
        lane = (spot % 6 - 2.5) * 3
        left, middle, right = across(track, level, 3.0 + 2 * (spot // 6), lane)
        size = abs((left + right) / 2 - middle)
        if size == size:
            total, count = total + math.log(size + 0.004), count + 1
    return 1.7 * math.exp(total / count) if count else 1.0


@inner
def _walk(
    track: Track,
    level: Image,
    lane: tuple[float, float, float],
    length: float,
    noise: float,
    sums: Floats,
) -> int:
    """Fill the running sums of a lane's contrast, and return how far it was worth following."""
    (start, aside, turn), walked, lead, led = lane, 0, 0.0, 0
    while walked < length and walked - led <= _PATIENCE_PX + 0.3 * led:
        along = start + walked + 0.5
        ridge = ridge_at(track, level, along, aside + turn * along, noise)
        sums[walked + 1] = sums[walked] + tempered(ridge)
        walked += 1
        if sums[walked] - 0.5 * walked > lead:
            lead, led = sums[walked] - 0.5 * walked, walked
    return walked


@compiled
def line_ends(track: Track, level: Image) -> tuple[Floats, Floats, Floats, float]:
    """By x: a rough score of the best line to there, its offset and its turn. And the noise."""
    (way_x, way_y), noise, count = shadow_way(track), _noise(track, level), int(track.last) + 1
    # The base and the tip, along and across the shadow, for each step of x.
    base, drift = track.foot_x * way_x + track.foot_y * way_y, -way_y
    scores, asides, turned = np.zeros(count), np.zeros(count), np.zeros(count)
    sums, slack = np.zeros(int(count * (way_x + abs(base))) + 20), _LANES * _LANE_PX
    turn_step = min(0.8 * track.swing, 0.035)
    turns = int(2.4 * track.swing / turn_step) if abs(drift) < 0.05 else 0
    low, high = min(drift * count, 0.0) - slack, max(drift * count, 0.0) + slack
    for lane in range(int(low / _LANE_PX), int(high / _LANE_PX) + 1):
        aside, rate = lane * _LANE_PX, drift + 1e-9
        ends = ((aside - slack) / rate, (aside + slack) / rate)
        first, last = int(max(min(ends), track.first, 2)), int(min(max(ends), count - 1))
        start = min(base * first, base * last)
        for turn in range(-turns, turns + 1):
            length = min(way_x * last - start + 5, len(sums) - 1)
            walked = _walk(track, level, (start, aside, turn * turn_step), length, noise, sums)
            for x in range(first, last + 1):
                foot, tip = int(base * x - start + 0.5), int(way_x * x - start + 0.5)
                if tip + 3 > walked:
                    break
                if tip - foot < _SHORTEST_PX:
                    continue
                score = (sums[tip] - sums[min(foot + 1, tip)]) / math.sqrt(tip - foot + 2.0)
                score += 0.25 * (2 * sums[tip] - sums[tip - 3] - sums[tip + 3])
                score -= 0.25 * ((aside - drift * x) / OFF_PX) ** 2
                score -= 0.25 * (turn * turn_step / track.swing) ** 2
                if score > scores[x]:
                    scores[x], asides[x], turned[x] = score, aside, turn * turn_step
    return scores, asides, turned, noise
