"""Where a broad shadow may end: in a corner, or round, as a crown's does.

Each proposal is a row: its place (see ``PLACE``), and then the terms that ``parameters.toml``
describes.
"""

import math

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.compiled import compiled, inner
from ..core.pixels import Image
from ..shadows.edges import unit
from .track import Track, facing, glance, level_at, shadow_edge, shadow_way, sideways_px

PLACE = 4  # x and y of the top's shadow, and of the shadow's very end
OF_PATH = (
    "bias", "aside", "log_height", "coarse", "short", "contrast", "pale", "runs_on", "broken",
    "broken_share", "lit_before", "ended_before", "gap", "gap_share", "far_gap", "unbroken",
    "uneven", "onset", "goes_on", "goes_far", "rival",
)  # fmt: skip
OF_CORNER = ("better_arm", "worse_arm", "pointed", "rounder")
OF_CROWN = ("outline", "rounder", "hollow", "girth", "own_gap", "small")
MOST = 5
_ARMS = np.radians(np.arange(-15.0, 151.0, 15.0))  # from straight back
_ARM_PX = 7
_OUTLINE = np.radians(np.linspace(-105.0, 105.0, 15))
_CROWN_RADII_M, _CROWN_SHAPES = 1.1 * 1.2 ** np.arange(13), np.array([0.9, 1.3, 2.2])
_USUAL_GIRTH = 0.3  # a crown's radius, for a height of 1
_SIDES = np.array([-2.0, 0.0, 2.0])  # a corner's shadow may lie on either side of its line
_MOST_SAMPLES = 160


@inner
def _arm(track: Track, steps: Image, x: float, y: float, side: float) -> tuple[float, float]:
    """The clearest straight edge of a shadow from here to one side, and its angle."""
    best, angle = 0.0, 0.0
    for turn in _ARMS:
        back, aside = math.cos(turn), math.sin(turn)
        out, total = facing(track, aside, side * back), 0.0
        for step in range(_ARM_PX):
            far = step + 1.2
            total += shadow_edge(track, steps, x - far * back, y + side * far * aside, out)
            if step == 2 and total + 4 * 0.9 < best:
                break
        if total > best:
            best, angle = total, turn
    return best / _ARM_PX, angle


@inner
def _dark_share(track: Track, level: Image, x: float, y: float, limit: float) -> float:
    """Of the far half of the way from the base, on its darkest side."""
    most = 0
    for side in _SIDES:
        dark = 0
        for sample in range(6):
            back = 0.05 + 0.09 * sample
            along, aside = x - back * x * (1 - track.foot_x), y + side + back * x * track.foot_y
            dark += glance(track, level, along, aside) < limit
        most = max(most, dark)
    return most / 6


@compiled
def best_peaks(scores: Floats, count: int) -> Ints:
    """The places of the highest that top their neighbours; 0 where there are too few."""
    peaks = np.zeros(count + 1, np.int64)
    for x in range(1, len(scores)):
        apart, is_peak = 2 + x // 25, True
        for other in range(max(x - apart, 0), min(x + apart + 1, len(scores))):
            is_peak &= scores[other] <= scores[x]
        rank = count
        while is_peak and rank and scores[x] > scores[peaks[rank - 1]]:
            peaks[rank], peaks[rank - 1], rank = peaks[rank - 1], x, rank - 1
    return peaks


@inner
def _taper(track: Track, level: Image, x: float, y: float) -> float:
    """How far a pointed shadow goes on from here, too thin to have two edges."""
    (way_x, way_y), inside = shadow_way(track), level_at(track, level, x - 3, y)
    for step in range(20):
        at_x, at_y = x + (0.5 * step) * way_x, y + (0.5 * step) * way_y
        lit = min(level_at(track, level, at_x, at_y - 2.5), level_at(track, level, at_x, at_y + 2.5))
        dark = min(level_at(track, level, at_x, at_y - 0.5), level_at(track, level, at_x, at_y + 0.5))
        if not lit - dark > max(0.17 * (lit - inside), 0.06):
            return 0.5 * step
    return 0.0


@compiled
def shadow_ends(track: Track, level: Image, steps: Image) -> Floats:
    """The likeliest few, as rows of x, y and a rough score."""
    count = int(track.last) + 3
    scores, asides = np.zeros(count), np.zeros(count)
    for x in range(max(int(track.first), 2), count - 2):
        sigma = sideways_px(track, x)
        lanes = int(min(2.6 * sigma, 16))
        for y in range(-lanes, lanes + 1):
            behind, ahead = glance(track, level, x - 2.0, y), glance(track, level, x + 2.0, y)
            if not (behind < 0.9 and ahead - behind > 0.12):
                continue
            dark = _dark_share(track, level, x, y, max(0.6, (behind + ahead) / 2))
            if dark < 0.45:
                continue
            score = _arm(track, steps, x, y, 1.0)[0] + _arm(track, steps, x, y, -1.0)[0]
            score += 0.4 * dark - 0.04 * (y / sigma) ** 2 - 0.06 * math.log(x) + 0.5
            if score > scores[x]:
                scores[x], asides[x] = score, y
    found, peaks = np.zeros((MOST, 3)), best_peaks(scores, MOST)
    for row in range(MOST):
        found[row, 0], found[row, 1], found[row, 2] = peaks[row], asides[peaks[row]], scores[peaks[row]]
    return found


@compiled
def _path_terms(track: Track, level: Image, x: float, y: float, terms: Floats) -> float:
    """What lies between the base and this end. Returns the pixels before the shadow starts."""
    way_x, way_y = shadow_way(track)
    length = x * math.hypot(1 - track.foot_x, track.foot_y)
    count = int(min(max(length - 1, 2), _MOST_SAMPLES))
    pace, inside, beyond = max(length - 2, 1.0) / count, 9.0, 0.0
    for side in _SIDES:
        inside = min(inside, glance(track, level, x - 3 * way_x, y - 3 * way_y + side))
        beyond += glance(track, level, x + 3.5 * way_x, y + 3.5 * way_y + side) / 3
    contrast, least, gap = max(beyond - inside, 0.25), 1e9, 0.0
    for side in _SIDES:
        start, lit, bright, low, rise, total, onset, peak = -1, 0.0, 0.0, 9.0, 0.0, 0.0, 0.0, -9.0
        for sample in range(-3, count):
            back = 2 + (count - 1 - sample) * pace
            here = glance(track, level, x - back * way_x, y - back * way_y + side)
            here = inside if math.isnan(here) else here
            share, peak = (here - inside) / contrast, max(peak, here)
            if start < 0 and sample >= 0 and share < 0.4:
                start, onset = sample, peak - inside
            if start >= 0:
                lit, bright = lit + unit(2.5 * share - 0.9) * pace, bright + unit(3 * here - 1.5)
                low, total = min(low, here), total + abs(share)
                rise = max(rise, here - low)
        start = count - 1 if start < 0 else start
        cost = lit + 0.4 * start * pace + abs(side) / 4
        if cost < least:
            least, gap, span = cost, start * pace, (count - start) * pace
            terms[8], terms[9], terms[10] = math.log1p(lit), lit / span, bright * pace / span
            terms[11], terms[12], terms[13] = min(rise / contrast, 1.5), math.log1p(gap), gap / length
            terms[14] = math.log1p(max(gap * track.pixel_m - 7, 0.0))
            terms[15], terms[16] = math.log1p(span / 4), min(total * pace / span, 1.0)
            terms[17] = min(max(onset, 0.0), 1.0)
    terms[0], terms[1] = 1.0, math.log1p((y / sideways_px(track, x)) ** 2 / 4)
    terms[2], terms[3] = abs(math.log(x * track.metres / 12)), max(math.log(track.pixel_m), 0.0)
    terms[4], terms[5] = unit((7 - x) / 4), min(max(beyond - inside, 0.0), 1.2)
    # The side of a shadow passes for an end, but the dark goes on beside it.
    for term, ahead in ((18, 3.5), (19, 8.0)):
        darkest = 9.0
        for side in range(-4, 5):
            here = glance(track, level, x + ahead * way_x, y + ahead * way_y + side * (0.4 + ahead / 12))
            darkest = min(darkest, inside if math.isnan(here) else here)
        terms[term] = unit(1.2 - 1.5 * (darkest - inside) / contrast)
    terms[6], terms[7] = unit(inside), unit((0.8 - beyond) / 0.6)
    return gap


@compiled
def _crown(track: Track, steps: Image, x: float, y: float) -> tuple[float, float, float, float, float]:
    """The ellipse that best fits the shadow's end: its clarity, its end, and its half axes."""
    way_x, way_y = shadow_way(track)
    best, length = (0.0, x, y, 1.0, 1.0), x * math.hypot(1 - track.foot_x, track.foot_y)
    for radius_m in _CROWN_RADII_M:
        wide = radius_m / track.pixel_m
        if not 2.5 < wide < 0.8 * length:
            continue
        for shape in _CROWN_SHAPES:
            long = wide * math.hypot(1, shape * track.reach)
            if long > 0.75 * length + 2:
                continue
            for place in range(15):
                end_x, end_y = x + (place % 3 - 0.7), y + (place // 3 - 2) * max(0.22 * wide, 0.8)
                total = 0.0
                for turn in _OUTLINE:
                    ahead, aside = math.cos(turn), math.sin(turn)
                    back, left = long * (ahead - 1), wide * aside
                    ahead, aside = ahead * wide, aside * long
                    out = facing(track, ahead * way_x - aside * way_y, ahead * way_y + aside * way_x)
                    at_x, at_y = back * way_x - left * way_y, back * way_y + left * way_x
                    total += shadow_edge(track, steps, end_x + at_x, end_y + at_y, out)
                # A small ellipse fits any corner.
                clarity = total / len(_OUTLINE) * wide / (wide + 1.5)
                if clarity > best[0]:
                    best = (clarity, end_x, end_y, wide, long)
    return best


@compiled
def describe_end(
    track: Track, level: Image, steps: Image, x: float, y: float, corner: Floats, crown: Floats
) -> tuple[float, float, float]:
    """Fill both readings of one end. Returns the angles of the corner's arms, and its taper."""
    path, own = PLACE, PLACE + len(OF_PATH)
    (left, left_turn), (right, right_turn) = _arm(track, steps, x, y, 1.0), _arm(track, steps, x, y, -1.0)
    clarity, end_x, end_y, wide, long = _crown(track, steps, x, y)
    corner[0], corner[1], corner[2], corner[3] = x, y, x, y
    taper = _taper(track, level, x, y) if left_turn + right_turn < 1.1 else 0.0
    _path_terms(track, level, x + max(taper - 2, 0.0), y, corner[path:own])
    corner[own], corner[own + 1] = max(left, right), min(left, right)
    corner[own + 2] = unit((math.pi - left_turn - right_turn) / (math.pi / 2))
    corner[own + 3] = max(clarity - 0.35 * (left + right), 0.0)
    if clarity > 0:
        way_x, way_y = shadow_way(track)
        # The sun grazes a round crown below its top, whose own shadow falls short of the end.
        over = long - math.sqrt(long**2 - wide**2)
        crown[0], crown[1], crown[2], crown[3] = end_x - over * way_x, end_y - over * way_y, end_x, end_y
        gap = _path_terms(track, level, end_x, end_y, crown[path:own])
        length = end_x * math.hypot(1 - track.foot_x, track.foot_y)
        hollow = 0.0
        for spot in range(9):
            back, side = long * (0.3 + 0.3 * (spot // 3)), 0.45 * wide * (spot % 3 - 1)
            here = glance(track, level, end_x - back * way_x, end_y - back * way_y + side)
            hollow += unit(2 * here - 0.5) / 9 if here == here else 0.0
        crown[own], crown[own + 1], crown[own + 2] = clarity, clarity - 0.35 * (left + right), hollow
        girth = wide * track.pixel_m / max(crown[0] * track.metres, 0.5)
        crown[own + 3] = min(math.log(girth / _USUAL_GIRTH) ** 2, 2.0)
        crown[own + 4] = min(abs(gap - max(length - 2 * long, 0.6 * wide)) / long, 2.0)
        crown[own + 5] = 3 / wide
    return left_turn, right_turn, taper
