"""From the scores of a building's states to its likeliest height, and how sure that is."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats
from ...shadows.confidence import tolerance_m, true_heights_m
from .model import Hearing, Scores, State

_UNTRIED = 0.3  # the last trial also stands for heights up to this share above it


@dataclass(frozen=True)
class Posterior:
    state: State
    """The likeliest near the estimate."""
    height: float
    mass: float
    """The probability of a building within the tolerance of that height."""
    spread: float
    """Of the heights near the estimate."""
    ridge: float
    """Above the eaves."""
    ridge_spread: float
    pitched: float
    """The probability of that."""
    evidence: float
    """The log odds that there is a building."""
    taller: float
    """The probability of a height above those tried."""
    by_offset: Floats
    """The odds of a building at each offset, without that offset's prior."""


def conclude(hearing: Hearing, scores: Scores) -> Posterior:
    trials, heights, count = hearing.trials, hearing.trials.heights, scores.pitched.shape[2]
    best = float(max(scores.flat.max(), scores.pitched.max()))
    flat, pitched = (np.exp(np.maximum(part - best, -60)) for part in (scores.flat, scores.pitched))
    joint = np.zeros(hearing.shape[::2])
    joint[0], joint[1:, :count] = flat.sum(axis=0), pitched.sum(axis=1)
    untried = joint[0, -1] * _UNTRIED * heights[-1] / trials.step_m
    total = joint.sum() + untried
    evidence, chances = best + float(np.log(total)), joint.sum(axis=0) / total
    near = _likeliest_window(heights, chances)
    height = _mean(heights[near], chances[near])
    misses, tolerance = np.abs(heights - height), float(tolerance_m(height))
    by_roof, around = joint[:, near].sum(axis=1), misses <= 2 * tolerance
    ridges, of_ridges = trials.roofs.ridges[1:], by_roof[1:] + 1e-30
    ridge, by_offset = _mean(ridges, of_ridges), flat.sum(axis=1, dtype=np.float64)
    by_offset[scores.kept] += pitched.sum(axis=(0, 2))
    return Posterior(
        state=_best_state(scores, near),
        height=height,
        mass=float(
            chances[misses <= tolerance_m(heights)].sum() / (1 + np.exp(-max(evidence, -30)))
        ),
        spread=_mean(misses[around] ** 2, chances[around]) ** 0.5,
        ridge=ridge,
        ridge_spread=_mean((ridges - ridge) ** 2, of_ridges) ** 0.5,
        pitched=float(1 - by_roof[0] / by_roof.sum()),
        evidence=evidence,
        taller=float(untried / total),
        by_offset=by_offset * np.exp(min(best, 60)) / hearing.offset_prior,
    )


def _likeliest_window(heights: Floats, chances: Floats) -> slice:
    """The true heights for which the best estimate would be right."""
    lowest, highest = true_heights_m(heights)
    firsts, lasts = heights.searchsorted(lowest), heights.searchsorted(highest, "right")
    below = np.concatenate([[0.0], chances.cumsum()])
    best = (below[lasts] - below[firsts]).argmax()
    return slice(int(firsts[best]), int(lasts[best]))


def _best_state(scores: Scores, near: slice) -> State:
    flat, pitched = scores.flat[:, near], scores.pitched[..., near]
    if not pitched.size or pitched.max() <= flat.max():
        offset, trial = divmod(int(flat.argmax()), flat.shape[1])
        return 0, offset, near.start + trial
    roof, kept, rise = np.unravel_index(pitched.argmax(), pitched.shape)
    return int(roof) + 1, int(scores.kept[kept]), near.start + int(rise)


def _mean(values: Floats, chances: Floats) -> float:
    return float(values @ chances / chances.sum())
