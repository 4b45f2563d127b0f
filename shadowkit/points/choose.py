"""Choosing among the ends that a shadow may have.

Like the building model, it is conditional and log-linear. Each proposal is a corner, a crown, a
cone or a line, and one more state says that none of them is the tip::

    P(proposal | image) ∝ exp(Σ_k w_k F_k(proposal)),    P(none | image) ∝ 1

The terms ``F`` come from ``propose``, and their weights are in ``parameters.toml``.
The confidence is the probability of the proposals within 1.5 m or 15% of the chosen one. The
weights maximise the likelihood of known heights: see ``benchmarks/refit_tips.py``.
"""

import tomllib
from dataclasses import dataclass
from importlib.resources import files

import numpy as np

from ..core.arrays import Floats, Ints
from ..mensuration.confidence import tolerance_m
from .propose import KINDS, PLACE, SLOTS, TERMS, WIDTH

WEIGHTS: dict[str, dict[str, float]] = tomllib.loads(
    files(__package__).joinpath("parameters.toml").read_text("utf-8")
)
_SAME_END_PX = 3.0
_CROWN_AND_CONE = np.outer(KINDS.index("crown") == SLOTS, KINDS.index("cone") == SLOTS)
# By pair of slots: a tree's point lies up to this share of its shadow beyond the round of its bulk.
_RAGGED = 0.3 * (_CROWN_AND_CONE | _CROWN_AND_CONE.T)
_TOO_TALL = 0.3  # of its odds
_LUCK = 0.35  # a misread shadow may still have about the right length


@dataclass(frozen=True)
class Choice:
    """By object. Places are NaN where nothing was proposed."""

    tips: Floats
    """x and y of the top's shadow."""
    ends: Floats
    """The same of the shadow's very end, which lies farther out for a crown."""
    kinds: Ints
    confidence: Floats
    spread_m: Floats
    """Of the heights near the chosen one."""
    rivals: Floats
    """The probability of the other heights."""


def scores_of(proposals: Floats) -> Floats:
    """By object and slot: the log odds against none of them being the tip."""
    weights = np.zeros((len(KINDS), WIDTH - PLACE))
    for row, (kind, names) in zip(weights, TERMS.items(), strict=True):
        row[: len(names)] = [WEIGHTS[kind][name] for name in names]
    scores = np.einsum("...sk,sk->...s", proposals[..., PLACE:], weights[SLOTS])
    return np.asarray(np.where(np.isnan(scores + proposals[..., 0]), -50, np.clip(scores, -50, 50)))


def choose(proposals: Floats, metres: Floats, highest_m: float = np.inf) -> Choice:
    """``metres`` is each object's height for a step along its line.

    An end beyond ``highest_m`` still competes, or a kerb within too long a shadow would win.
    """
    heights, rows = proposals[..., 0] * metres[:, None], np.arange(len(proposals))
    odds = np.exp(scores_of(proposals)) * np.where(heights > highest_m, _TOO_TALL, 1.0)
    chances = odds / (1 + odds.sum(axis=1, keepdims=True))
    apart = np.abs(heights[:, :, None] - heights[:, None])
    # One end may be read in several ways. Those readings are averaged.
    ends, others = proposals[:, :, None, 2], proposals[:, None, :, 2]
    same_end = np.abs(ends - others) < np.maximum(_SAME_END_PX, _RAGGED * (ends + others) / 2)
    agree = same_end | (apart <= tolerance_m(heights)[:, None])
    best = (np.einsum("nij,nj->ni", agree, chances) + 2 * chances).argmax(axis=1)
    near = chances * agree[rows, best]
    mass = near.sum(axis=1)
    shares = chances * same_end[rows, best]
    shares /= shares.sum(axis=1, keepdims=True) + 1e-300
    places = np.einsum("ns,nsk->nk", shares, np.nan_to_num(proposals[..., :PLACE]))
    places[np.isnan(heights[rows, best])] = np.nan
    mass *= ~(heights[rows, best] > highest_m)
    misses = np.nan_to_num(heights - places[:, :1] * metres[:, None])
    return Choice(
        tips=places[:, :2],
        ends=places[:, 2:],
        kinds=SLOTS[best],
        confidence=mass + _LUCK * np.sqrt(mass) * (1 - chances.sum(axis=1)),
        spread_m=np.sqrt((near * misses**2).sum(axis=1) / (near.sum(axis=1) + 1e-300)),
        rivals=chances.sum(axis=1) - mass,
    )
