"""The sun's azimuth and the lean that suit many buildings together, with their errors.

The search is the cross-entropy method: draw guesses, and draw again around the best. Its draws are
seeded, so a result does not vary from run to run.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import softmax

from ...core.arrays import Floats, wrap_degrees
from ..fit.view import View
from .bearing_score import AZIMUTH, LEAN, SHIFT, Voters, score

WIDE, NARROW = np.array([9.0, 0.3, 0.3, 1.5, 1.5]), np.array([3.0, 0.15, 0.15, 0.8, 0.8])
_DRAWS, _ROUNDS = 14, 9  # draws for each unknown
_KEPT = 1 / 6
_GRID_VOTERS = 24
_USUAL_LEAN, _USUAL_SHIFT_M = 0.4, 3.0
_LEAST_ERRORS = np.array([0.6, 0.02, 0.02, 0.0, 0.0])  # what eaves and rough outlines leave
_TURNS = (4.0, 8.0, 16.0, 30.0, 60.0, 100.0, 150.0)
_LEANS = [
    (size * x, size * y) for size in (0.06, 0.18) for x, y in ((1, 0), (-1, 0), (0, 1), (0, -1))
]
_SHIFTS = ((0.0, 0.0), (1.5, 0.0), (-1.5, 0.0), (0.0, 1.5), (0.0, -1.5))
_FLOOR = np.array([0.5, 0.015, 0.015, 0.12, 0.12])  # of the draws' spread


@dataclass(frozen=True)
class Bearings:
    guess: Floats
    """See ``bearing_score``."""
    errors: Floats
    merit: float
    """The buildings' log odds, and the prior's."""


def merits(voters: Voters, view: View, guesses: Floats) -> Floats:
    return np.asarray(score(voters, view, guesses).sum(axis=1) + _prior(np.atleast_2d(guesses)))


def _prior(guesses: Floats) -> Floats:
    lean, shift = ((guesses[:, part] ** 2).sum(axis=1) for part in (LEAN, SHIFT))
    return np.asarray(-0.5 * lean / _USUAL_LEAN**2 - 1.5 * np.log1p(shift / _USUAL_SHIFT_M**2))


def search(
    voters: Voters, view: View, start: Floats, free: Floats, count: int, beyond: float = 0.0
) -> list[Bearings]:
    """Up to ``count`` peaks, the best first. ``free`` is 1 for each unknown.

    A free azimuth is tried all the way round, ``beyond`` so many degrees from the start.
    """
    shifts, turns = np.mgrid[-6:6.1:2, -6:6.1:2].reshape(2, -1).T, np.arange(-180.0, 180, 15)
    shifts, turns = (
        shifts[np.hypot(*shifts.T) < 6.5],
        turns[np.abs(turns) >= beyond] if free[AZIMUTH] else np.zeros(1),
    )
    grid = np.tile(start, (len(turns), len(shifts), 1))
    grid[..., AZIMUTH] += turns[:, None]
    grid[..., SHIFT] += shifts
    found = merits(voters.only(np.s_[:_GRID_VOTERS]), view, grid.reshape(-1, 5)).reshape(
        grid.shape[:2]
    )
    by_turn, starts = found.max(axis=1), []
    for _ in range(min(count, len(turns))):
        best = by_turn.argmax()
        starts.append(grid[best, found[best].argmax()])
        by_turn[np.abs(wrap_degrees(turns - turns[best])) < 20] = -np.inf
    return sorted(
        (climb(voters, view, one, WIDE * free) for one in starts), key=lambda one: -one.merit
    )


def doubt_of(voters: Voters, view: View, guess: Floats, free: Floats, least_deg: float) -> float:
    """The share by which the best of a few others, near and far, beats a guess.

    It costs a twentieth of a search, and spares most.
    """
    turns = [sign * turn for turn in _TURNS if turn >= least_deg for sign in (1, -1)]
    changes = [(0.0, 0.0, 0.0), *((turn, 0.0, 0.0) for turn in turns if free[AZIMUTH])]
    changes += [(0.0, *lean) for lean in _LEANS if free[LEAN].any()]
    guesses = guess + np.array([[(*change, *shift) for shift in _SHIFTS] for change in changes])
    totals = score(voters, view, guesses.reshape(-1, 5)).sum(axis=1)
    return float(totals[len(_SHIFTS) :].max() / (totals[: len(_SHIFTS)].max() + 1e-9) - 1)


def _temperature(count: int) -> float:
    return max(1.0, float(count**0.5 / 3))


def climb(voters: Voters, view: View, start: Floats, spread: Floats) -> Bearings:
    """The peak near a guess. An unknown with no spread stays as it is."""
    draws = _DRAWS * np.count_nonzero(spread)
    draw, kept = partial(np.random.default_rng(0).standard_normal, (draws, 5)), round(_KEPT * draws)
    middle, shape, floor = start, np.diag(spread), _FLOOR * (spread > 0)
    for _ in range(_ROUNDS):
        guesses = np.vstack([middle, middle + draw() @ shape])
        best = guesses[np.argsort(-merits(voters, view, guesses))[:kept]]
        # Measured from the old middle, so that it keeps its stride while it is still moving.
        spreads = (best - middle).T @ (best - middle) / kept
        middle = best.mean(axis=0)
        shape = _root(0.6 * spreads + 0.4 * shape.T @ shape + np.diag(floor**2) / 4)
    guesses = np.vstack([middle, middle + np.vstack([draw(), 2 * draw()]) @ shape])
    return _with_errors(guesses, score(voters, view, guesses), spread > 0)


def _root(covariance: Floats) -> Floats:
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0))).T)


def _with_errors(guesses: Floats, scores: Floats, free: np.ndarray) -> Bearings:
    """The mean of the posterior, whose spread is widened by resampling the buildings."""
    count = scores.shape[1]
    samples = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), 60)
    chances = softmax((samples @ scores.T + _prior(guesses)) / _temperature(count), axis=1).mean(
        axis=0
    )
    totals = scores.sum(axis=1) + _prior(guesses)
    middle = softmax(totals / _temperature(count)) @ guesses
    errors = np.hypot(np.sqrt(chances @ (guesses - middle) ** 2), _LEAST_ERRORS * free)
    middle[AZIMUTH] %= 360
    return Bearings(middle, errors, float(totals.max()))
