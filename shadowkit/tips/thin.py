"""Where the shadow of a mast may end: a faint line, perhaps thinner than a pixel.

Each pixel of it says little, so its contrast with both sides is summed from the base, in units of
the noise beside it. It ends where that sum is least likely to be chance.
"""

import math

import numpy as np

from ..core.arrays import Floats
from ..core.compiled import compiled, inner
from ..core.pixels import Image
from ..shadows.edges import unit
from .broad import PLACE, best_peaks
from .track import OFF_PX, Track, level_at, shadow_way

OF_LINE = (
    "bias", "aside", "turned", "log_height", "coarse", "strength", "contrast", "weakest", "drop",
    "runs_on", "resumes", "broken", "lopsided", "in_shade", "into_shade", "short", "starts_before",
    "last", "rival",
)  # fmt: skip
MOST = 3
_SIDE_PX, _LANE_PX, _LANES = 2.2, 0.6, 6
_SHORTEST_PX, _PATIENCE_PX, _AFTER = 4, 28, 10


@inner
def _across(
    track: Track, level: Image, along: float, aside: float
) -> tuple[float, float, float]:
    """The level left of, on and right of a place that is given along the shadow."""
    way_x, way_y = shadow_way(track)
    x, y = along * way_x - aside * way_y, along * way_y + aside * way_x
    return (
        level_at(track, level, x - _SIDE_PX * way_y, y + _SIDE_PX * way_x),
        level_at(track, level, x, y),
        level_at(track, level, x + _SIDE_PX * way_y, y - _SIDE_PX * way_x),
    )


@compiled
def _ridge(track: Track, level: Image, along: float, aside: float, noise: float) -> float:
    """How much darker than both sides a place is, in units of the noise; NaN where unseen."""
    left, middle, right = _across(track, level, along, aside)
    return ((left + right) / 2 - middle - max(abs(left - right) - 2 * noise, 0.0) / 2) / noise


@inner
def _tempered(ridge: float) -> float:
    """So that a car or a bush counts for little more than the line itself."""
    return 0.0 if math.isnan(ridge) else ridge / math.sqrt(1 + abs(ridge) / 2.5)


@compiled
def _noise(track: Track, level: Image) -> float:
    """Of the contrast, beside the line: the usual size, in which a few edges do not count."""
    total, count = 0.0, 0
    for spot in range(90):
        lane = (spot % 6 - 2.5) * 3
        left, middle, right = _across(track, level, 3.0 + 2 * (spot // 6), lane)
        size = abs((left + right) / 2 - middle)
        if size == size:
            total, count = total + math.log(size + 0.004), count + 1
    return 1.7 * math.exp(total / count) if count else 1.0


@compiled
def line_ends(track: Track, level: Image) -> tuple[Floats, float]:
    """The likeliest few, as rows of x, the line's offset and turn, and a score; and the noise."""
    (way_x, way_y), noise, count = shadow_way(track), _noise(track, level), int(track.last) + 1
    # The base and the tip, along and across the shadow, for each step of x.
    base, drift = track.foot_x * way_x + track.foot_y * way_y, -way_y
    scores, asides, turned = np.zeros(count), np.zeros(count), np.zeros(count)
    ridges = np.zeros(int(count * (way_x + abs(base))) + 2 * _AFTER)
    sums, slack = np.zeros(len(ridges) + 1), _LANES * _LANE_PX
    turn_step = min(0.8 * track.swing, 0.035)
    turns = int(2.4 * track.swing / turn_step) if abs(drift) < 0.05 else 0
    low, high = min(drift * count, 0.0) - slack, max(drift * count, 0.0) + slack
    for lane in range(int(low / _LANE_PX), int(high / _LANE_PX) + 1):
        aside, rate = lane * _LANE_PX, drift + 1e-9
        ends = ((aside - slack) / rate, (aside + slack) / rate)
        first, last = int(max(min(ends), track.first, 2)), int(min(max(ends), count - 1))
        start = min(base * first, base * last)
        for turn in range(-turns, turns + 1):
            walked, lead, led = 0, 0.0, 0
            while walked < min(way_x * last - start + 5, len(ridges)):
                along = start + walked + 0.5
                ridges[walked] = _tempered(
                    _ridge(track, level, along, aside + turn * turn_step * along, noise)
                )
                sums[walked + 1] = sums[walked] + ridges[walked]
                walked += 1
                gain = sums[walked] - 0.5 * walked
                if gain > lead:
                    lead, led = gain, walked
                if walked - led > _PATIENCE_PX + 0.3 * led:
                    break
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
    found, peaks = np.zeros((MOST, 4)), best_peaks(scores, MOST)
    for row in range(MOST):
        x = peaks[row]
        found[row, 0], found[row, 1], found[row, 2], found[row, 3] = x, asides[x], turned[x], scores[x]
    return found, noise


@inner
def _mean(values: Floats, first: int, last: int) -> float:
    total, first = 0.0, max(first, 0)
    for index in range(first, last):
        total += values[index]
    return total / max(last - first, 1)


@inner
def _end(ridges: Floats, tip: int, usual: float) -> float:
    """A hub or a lamp is a dark spot, and a bare line ends where half its contrast is left."""
    peak = max(tip - 4, 1)
    for index in range(peak, tip + 1):
        peak = index if ridges[index] > ridges[peak] else peak
    before, at, after = ridges[peak - 1], ridges[peak], ridges[peak + 1]
    if at > 1.3 * usual and at > 1.2 * _mean(ridges, peak - 5, peak - 1) and at >= max(before, after):
        return peak + 0.5 + 0.5 * (after - before) / max(2 * at - before - after, 1e-6)
    half = _mean(ridges, tip - 6, tip - 1) / 2
    for index in range(max(tip - 3, 0), tip + 2):
        if ridges[index] >= half > ridges[index + 1]:
            return index + 0.5 + (ridges[index] - half) / (ridges[index] - ridges[index + 1])
    return float(tip)


@compiled
def describe_line(
    track: Track, level: Image, end: Floats, lead: float, noise: float, line: Floats
) -> None:
    """Fill the row of one of ``line_ends``, whose best score is ``lead``."""
    (way_x, way_y), x, aside, turn = shadow_way(track), end[0], end[1], end[2]
    foot = (track.foot_x * way_x + track.foot_y * way_y) * x
    tip = int(way_x * x - foot + 0.5)
    raw, ridges = np.zeros(tip + 2 * _AFTER), np.zeros(tip + 2 * _AFTER)
    lopsided = shade = after = before = total = lost = worst = 0.0
    for step in range(-6, len(ridges)):
        along = foot + step + 0.5
        ridge = _ridge(track, level, along, aside + turn * along, noise)
        left, _, right = _across(track, level, along, aside + turn * along)
        if math.isnan(ridge):
            after += tip <= step < tip + 4
        elif step < 0:
            before += _tempered(ridge) / 4 * (step < -2)
        else:
            raw[step], ridges[step] = ridge, _tempered(ridge)
            dark = unit((0.7 - min(left, right)) / 0.5)
            lopsided, shade = lopsided + (left - right) * (step < tip), shade + dark * (step < tip)
            after += dark * (tip <= step < tip + 4)
            total += ridge * (step < tip)
    usual = max(_mean(ridges, 1, tip), 0.2)
    for step in range(3, tip):
        lost = max(lost + 0.4 - ridges[step] / usual, 0.0)
        worst = max(worst, lost)
    along = foot + _end(raw, tip, total / tip)
    aside += turn * along
    line[0] = line[2] = along * way_x - aside * way_y
    line[1] = line[3] = along * way_y + aside * way_x
    terms, third = line[PLACE:], (tip + 2) // 3
    terms[0], terms[1] = 1.0, ((end[1] + way_y * x) / OFF_PX) ** 2 / 2
    terms[2], terms[3] = (turn / track.swing) ** 2 / 2, math.log(x * track.metres / 20)
    terms[4], terms[5] = max(math.log(track.pixel_m), 0.0), math.log(usual * math.sqrt(tip))
    terms[6] = math.log(max(total / tip * noise, 0.01))
    thirds = (_mean(ridges, 1, third), _mean(ridges, third, tip - third), _mean(ridges, tip - third, tip))
    terms[7] = min(max(min(thirds) / usual, -0.5), 1.0)
    terms[8] = min(max((_mean(ridges, tip - 3, tip) - _mean(ridges, tip + 1, tip + 4)) / usual, 0.0), 2.0)
    terms[9] = unit(_mean(ridges, tip + 1, tip + 6) / usual)
    terms[10] = unit(_mean(ridges, tip + 6, tip + 2 * _AFTER) / usual)
    terms[11], terms[12] = math.log1p(worst), min(abs(lopsided) / max(total * noise, 1e-6), 3.0)
    terms[13], terms[14] = shade / tip, max(after / 4 - shade / tip, 0.0)
    terms[15], terms[16] = 5 / tip, unit(before / usual)
    terms[17], terms[18] = unit(_mean(ridges, tip - 4, tip) / usual), end[3] / lead
