"""Where a broad shadow may end: wherever two of its edges meet, after dark ground."""

import math

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.compiled import compiled, inner
from ..core.pixels import Image
from ..evidence.shade.steps import Steps
from .track import (
    Track,
    facing,
    glance,
    in_image,
    pixel_of,
    shadow_edge,
    shadow_length,
    shadow_way,
    sideways_px,
)

SIDES = np.array([-2.0, 0.0, 2.0])  # a corner's shadow may lie on either side of its line
_ARMS = np.radians(np.arange(-15.0, 151.0, 15.0))  # from straight back
_ARM_PX = 7
_LIT_M = 18.0


@compiled
def arms_of(track: Track) -> Floats:
    """By side and angle: an arm's step in the image, and its normal."""
    arms = np.zeros((2, len(_ARMS), 4))
    for side in range(2):
        for index in range(len(_ARMS)):
            back, aside, sign = math.cos(_ARMS[index]), math.sin(_ARMS[index]), 1 - 2 * side
            arm = arms[side, index]
            arm[0], arm[1] = in_image(track, -back, sign * aside)
            arm[2], arm[3] = facing(track, aside, sign * back)
    return arms


@inner
def best_arm(steps: Steps, arms: Floats, side: int, at: tuple[float, float]) -> tuple[float, float]:
    """The clearest straight edge of a shadow from this pixel to one side, and its angle."""
    best, angle = 0.0, 0.0
    for index in range(len(_ARMS)):
        total, out = 0.0, (arms[side, index, 2], arms[side, index, 3])
        for step in range(_ARM_PX - 1, -1, -1):
            right, down = (step + 1.2) * arms[side, index, 0], (step + 1.2) * arms[side, index, 1]
            total += shadow_edge(steps, at[0] + right, at[1] + down, out)
            if total + 0.5 * step < best - 0.5:
                break
        if total > best:
            best, angle = total, _ARMS[index]
    return best / _ARM_PX, angle


@inner
def covered(track: Track) -> float:
    """The share of the way from the base that may lie under the object, as the image shows it."""
    (way_x, way_y), length = shadow_way(track), shadow_length(track)
    top = (track.head_x - track.foot_x) * way_x + (track.head_y - track.foot_y) * way_y
    return min(max(top / length, 0.0), 0.8)


@inner
def _dark_share(track: Track, level: Image, x: float, y: float, limit: float) -> float:
    """Of the way from the base, less what a crown may leave lit, on its darkest side."""
    far, most = max(1 - covered(track) - _LIT_M / (x * track.pixel_m), 0.5), 0
    for side in SIDES:
        dark = 0
        for sample in range(8):
            back = far * x * (sample + 0.7) / 8
            along, aside = x - back * (1 - track.foot_x), y + side + back * track.foot_y
            dark += glance(track, level, along, aside) < limit
        most = max(most, dark)
    return most / 8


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


@compiled
def shadow_ends(track: Track, level: Image, steps: Steps, arms: Floats) -> tuple[Floats, Floats]:
    """By x: a rough score of the best end there, and its y."""
    count, lit = int(track.last) + 3, 0.0
    scores, asides = np.zeros(count), np.zeros(count)
    for x in range(max(int(track.first), 2), count - 2):
        sigma = sideways_px(track, x)
        lanes, needed = int(min(3.0 * sigma, 18)), min(0.45 + x / 300, 0.8)
        # Far out, most of the way is sunlit wherever the tip were.
        if x > 40 and x % 8 == 0:
            lit = 1 - max(
                _dark_share(track, level, x, -3.0, 0.6), _dark_share(track, level, x, 3.0, 0.6)
            )
        for y in range(-lanes, lanes + 1 if lit < 1.15 - needed else -lanes):
            behind, ahead = glance(track, level, x - 2.0, y), glance(track, level, x + 2.0, y)
            if not (behind < 0.9 and ahead - behind > 0.12 + min(x / 600, 0.15)):
                continue
            dark = _dark_share(
                track, level, x, y, min(max(0.6, (behind + ahead) / 2), 0.6 + 20 / x)
            )
            if dark < needed:
                continue
            at = pixel_of(track, x, y)
            score = (
                best_arm(steps, arms, 0, at)[0] + best_arm(steps, arms, 1, at)[0] + 0.4 * dark + 0.5
            )
            score -= 0.2 * math.log1p((y / sigma) ** 2 / 4) + 0.06 * math.log(x)
            if score > scores[x]:
                scores[x], asides[x] = score, y
    return scores, asides
