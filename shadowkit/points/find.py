"""Finding the tips of many points' shadows, and saying why some have none.

The network gives a probability for each place along a point's line. The tip is the place around
which most of it lies, and that share gives the confidence.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, softmax

from ..core.arrays import Floats, Ints
from ..core.parallel import usable_cores
from ..evidence import outputs
from ..evidence.network import calibration, run_tips
from ..evidence.strips import BEHIND, LEAN_ASIDE, LENGTHS, WIDTH, answered_places, strip_context
from ..evidence.tones import VALID
from ..mensuration.confidence import tolerance_m
from .lines import Lines
from .reading import Pixels, parts

KINDS = ("corner", "crown", "cone", "line")
REASONS = {
    "no-data": "the image has no pixels there",
    "cut": "its shadow runs out of the image",
    "too-tall": "its shadow is longer than that of the greatest height tried. Raise --max-height",
    "dark-ground": "its shadow ends in other shade, or on something as dark, such as water",
    "ambiguous": "its shadow is unclear, or fits other heights too. Pick the tip, with --shadow",
    "no-match": "no clear shadow ends on its line. Check --from, --max-height and the time",
    "claimed": "its shadow merges with that of another point, whose tip this may be",
    "unsure": "its confidence is under --min-confidence",
}
_SURE, _LEAST_STEPS = 0.6, 20
_FACTORS = (1, 3, 8)  # by which the pixels are shrunken for ever longer shadows
_NEGLIGIBLE = 0.02  # the probability of a longer shadow
_CANDIDATES = 12
_SAME_END = 3.0  # steps
_DARK = -0.55  # in the first channel, from -1 for black to 1 for white
_STRIPS_AT_ONCE, _MOST_THREADS = 32, 4
# The columns of a place along a line. Those from _KIND on are the kinds' probabilities.
_CHANCE, _X, _Y, _ERROR, _STEP, _UNSEEN, _IS_DARK, _ON_BUILDING, _KIND = range(9)


class Found(NamedTuple):
    """By point."""

    tips: Floats
    """x and y on its line."""
    kinds: Ints
    mass: Floats
    """The probability near it, as the network has it."""
    spread_m: Floats
    """Of the heights near the chosen one."""
    on_building: Floats
    """The probability that the tip lies on a roof or a wall."""
    weaknesses: np.ndarray
    """The key of REASONS that would explain a low confidence. It decides nothing."""

    @property
    def confidence(self) -> Floats:
        """That it is the right end, in a real image."""
        return np.asarray(expit(signs_of(self.mass) @ calibration()["tips"]) * (self.mass > 0))


def signs_of(mass: Floats) -> Floats:
    return np.column_stack([np.ones(len(mass)), logit(0.002 + 0.996 * mass.clip(0, 1))])


def find_tips(
    image: Pixels, lines: Lines, highest_m: float = np.inf, *, is_rough: bool = False
) -> Found:
    """``lines`` has at least one. A rough search reads each once, and no long shadows."""
    groups, find = parts(lines.starts, _STRIPS_AT_ONCE), partial(_find, image, highest_m, is_rough)
    with ThreadPoolExecutor(min(usable_cores(), _MOST_THREADS)) as pool:
        found = list(pool.map(find, map(lines.take, groups)))
    back = np.argsort(np.concatenate(groups))
    return Found(*(np.concatenate(column)[back] for column in zip(*found, strict=True)))


def _find(image: Pixels, highest_m: float, is_rough: bool, lines: Lines) -> Found:
    """Longer strips, and then coarser ones, are read only where no tip is sure yet."""
    places, others = _read(image, lines, LENGTHS[0], 1, is_rough)
    found = _judged(places, others, lines, highest_m)
    for factor in _FACTORS[: 1 if is_rough else None]:
        is_longer = others[:, outputs.LONGER] > _NEGLIGIBLE
        rows = np.flatnonzero(is_longer | (found.mass < _SURE) & (not is_rough))
        if not len(rows):
            break
        places, beyond = _read(image, some := lines.take(rows), LENGTHS[1], factor, is_rough)
        # A short shadow shows better in the finer pixels, which have spoken.
        places[..., _CHANCE] *= (factor == 1) | (places[..., _X] > factor * _LEAST_STEPS)
        new = _judged(places, beyond, some, highest_m)
        wins = (new.mass > found.mass[rows]) | (factor == 1)
        wins |= (others[rows, outputs.LONGER] > 0.5) | (new.weaknesses == "too-tall")
        wins &= (factor == 1) | (found.mass[rows] < _SURE)
        for whole, part in zip((*found, others), (*new, beyond), strict=True):
            whole[rows[wins]] = part[wins]
    return found


def _judged(places: Floats, others: Floats, lines: Lines, highest_m: float) -> Found:
    heights, chances = places[..., _X] * lines.metres[:, None], places[..., _CHANCE]
    too_tall = (chances * (heights > highest_m)).sum(axis=1) + others[:, outputs.LONGER]
    unseen, dark = ((chances * places[..., at]).sum(axis=1) for at in (_UNSEEN, _IS_DARK))
    causes = {
        "no-data": np.isnan(others[:, outputs.LONGER]),
        "too-tall": too_tall > 0.4,
        "cut": unseen > 0.3,
        "no-match": others[:, outputs.NOTHING] > 0.4,
        "dark-ground": dark + others[:, outputs.SHADED] > 0.5,
    }
    chances *= (heights <= highest_m) * (1 - places[..., _UNSEEN]) * ~causes["no-data"][:, None]
    return _likeliest(places, lines, np.select(list(causes.values()), list(causes), "ambiguous"))


def _read(
    image: Pixels, lines: Lines, length: int, factor: int, is_rough: bool
) -> tuple[Floats, Floats]:
    """The places of one strip each; and the other probabilities, which are NaN with no image."""
    strips, step_m = image.strips(lines, length, factor), lines.step_m * factor
    context = strip_context(
        lines.is_top, lines.leans, lines.metres * factor, step_m, lines.reach, lines.swing_deg
    )
    found, others = run_tips(strips, context)
    if not is_rough:  # the mirror image makes other mistakes
        context[:, LEAN_ASIDE] *= -1
        mirrored, more = run_tips(strips[:, :, ::-1].copy(), context)
        mirrored[..., outputs.ASIDE] *= -1
        found, others = (found + mirrored) / 2, (others + more) / 2
    chances = softmax(np.c_[found[..., outputs.TIP], others].astype(np.float64), axis=1)
    x = answered_places(length)
    middle = strips[:, :, WIDTH // 2 - 2 : WIDTH // 2 + 2].max(axis=2)
    beyond = middle[..., np.minimum(BEHIND + x.astype(int) + 2, BEHIND + length - 1)]
    places = np.dstack(
        [
            chances[:, : len(x)],
            factor * (x + found[..., outputs.AHEAD]),
            factor * found[..., outputs.ASIDE],
            factor * 2**0.5 * np.exp(found[..., outputs.LOG_ERROR]),  # it is a Laplace error's
            np.full(found.shape[:2], factor),
            1 - beyond[:, VALID],
            beyond[:, 0] < _DARK,
            expit(found[..., outputs.ON_BUILDING]),
            softmax(found[..., outputs.FIRST_KIND :], axis=2),
        ]
    )
    return places, np.where(middle[:, VALID, BEHIND, None] > 0, chances[:, len(x) :], np.nan)


def _likeliest(places: Floats, lines: Lines, weaknesses: np.ndarray) -> Found:
    rows, chances, x = np.arange(len(lines))[:, None], places[..., _CHANCE], places[..., _X]
    candidates = places[rows, np.argsort(-chances, axis=1, kind="stable")[:, :_CANDIDATES]]
    gaps = np.abs(candidates[..., _X, None] - x[:, None])
    is_same = gaps < _SAME_END * np.maximum(candidates[..., _STEP, None], places[:, None, :, _STEP])
    metres = lines.metres[:, None]
    agrees = is_same | (gaps * metres[..., None] <= tolerance_m(x * metres)[:, None])
    best = ((1.0 * agrees + is_same) @ chances[..., None])[..., 0].argmax(axis=1)
    near, same = (chances * one[rows[:, 0], best] for one in (agrees, is_same))
    mean = (same[:, None] @ places)[:, 0] / (same.sum(axis=1, keepdims=True) + 1e-300)
    variance = (near * (x - mean[:, _X, None]) ** 2).sum(axis=1) / (near.sum(axis=1) + 1e-300)
    return Found(
        tips=np.where(same.any(axis=1)[:, None], mean[:, [_X, _Y]], np.nan),
        kinds=mean[:, _KIND:].argmax(axis=1),
        mass=near.sum(axis=1),
        spread_m=np.sqrt(variance + mean[:, _ERROR] ** 2) * lines.metres,
        on_building=mean[:, _ON_BUILDING],
        weaknesses=weaknesses,
    )
