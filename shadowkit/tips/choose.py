"""Choosing among the ends that a shadow may have.

Like the building model, it is conditional and log-linear. Each proposal is a corner, a crown or a
line, and one more state says that none of them is the tip::

    P(proposal | image) ∝ exp(Σ_k w_k F_k(proposal)),    P(none | image) ∝ 1

The terms ``F`` come from ``broad`` and ``thin``, and their weights are in ``parameters.toml``.
The confidence is the probability of the proposals within 1.5 m or 15% of the chosen one. The
weights maximise the likelihood of known heights: see ``benchmarks/refit_tips.py``.
"""

import math
import tomllib
from dataclasses import dataclass
from importlib.resources import files

import numpy as np

from ..core.arrays import Floats, Ints
from ..shadows.confidence import tolerance_m
from ..shadows.edges import Evidence
from . import broad, thin
from .broad import PLACE
from .track import Track, bend_at
from .vertex import meeting

TERMS = {
    "corner": (*broad.OF_PATH, *broad.OF_CORNER),
    "crown": (*broad.OF_PATH, *broad.OF_CROWN),
    "line": thin.OF_LINE,
}
KINDS = tuple(TERMS)
SLOTS = np.repeat(np.arange(3), (broad.MOST, broad.MOST, thin.MOST))
"""The kind of each of an object's proposals."""
WIDTH = PLACE + max(map(len, TERMS.values()))
_RIVAL = PLACE + broad.OF_PATH.index("rival")
WEIGHTS: dict[str, dict[str, float]] = tomllib.loads(
    files(__package__).joinpath("parameters.toml").read_text("utf-8")
)


def propose(track: Track, evidence: Evidence) -> Floats:
    """By slot: a place and its terms. The place is NaN in an empty slot."""
    found, level, steps = np.zeros((len(SLOTS), WIDTH)), evidence.level, evidence.shadow_steps
    found[:, :PLACE] = np.nan
    rough = broad.shadow_ends(track, level, steps).tolist()
    for slot, (x, y, score) in enumerate(rough):
        if score > 0:
            corner, crown = found[slot], found[slot + broad.MOST]
            left, right, taper = broad.describe_end(track, level, steps, x, y, corner, crown)
            corner[:PLACE] = 2 * ((x + taper, y) if taper else _sharpened(track, evidence, x, y, (left, right)))
            corner[_RIVAL] = crown[_RIVAL] = rough[0][2] - score
    ends, noise = thin.line_ends(track, level)
    for end, line in zip(ends, found[2 * broad.MOST :], strict=True):
        if end[3] > 1:
            thin.describe_line(track, level, end, ends[0, 3], noise, line)
    return found


def _sharpened(
    track: Track, evidence: Evidence, x: float, y: float, arms: tuple[float, float]
) -> tuple[float, float]:
    def in_image(x: float, y: float) -> tuple[float, float]:
        return track.a * x + track.b * y, track.c * x + track.d * y

    def way(turn: float) -> tuple[float, float]:
        across, down = in_image(-math.cos(turn), math.sin(turn))
        return across / math.hypot(across, down), down / math.hypot(across, down)

    across, down = in_image(x, y + float(bend_at(track, x)))
    column, row = track.column + across, track.row + down
    moved = meeting(evidence.shadow_brightness, column, row, way(arms[0]), way(-arms[1]))
    across, down, area = moved[0] - column, moved[1] - row, track.a * track.d - track.b * track.c
    if not math.hypot(across, down) < 3:
        return x, y
    return x + (track.d * across - track.b * down) / area, y + (track.a * down - track.c * across) / area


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


def choose(proposals: Floats, metres: Floats) -> Choice:
    """``metres`` is each object's height for a step along its line."""
    odds, rows = np.exp(scores_of(proposals)), np.arange(len(proposals))
    chances = odds / (1 + odds.sum(axis=1, keepdims=True))
    heights = proposals[..., 0] * metres[:, None]
    apart = np.abs(heights[:, :, None] - heights[:, None])
    agree = apart <= tolerance_m(heights)[:, None]
    best = (np.einsum("nij,nj->ni", agree, chances) + 2 * chances).argmax(axis=1)
    near = chances * agree[rows, best]
    confidence = near.sum(axis=1)
    # Readings of one end, as a corner and as a crown, are averaged.
    shares = chances * (np.abs(proposals[..., 2] - proposals[rows, best, 2:3]) < 2.5)
    shares /= shares.sum(axis=1, keepdims=True) + 1e-300
    places = np.einsum("ns,nsk->nk", shares, np.nan_to_num(proposals[..., :PLACE]))
    places[np.isnan(heights[rows, best])] = np.nan
    misses = np.nan_to_num(heights - places[:, :1] * metres[:, None])
    return Choice(
        tips=places[:, :2],
        ends=places[:, 2:],
        kinds=SLOTS[best],
        confidence=confidence,
        spread_m=np.sqrt((near * misses**2).sum(axis=1) / (confidence + 1e-300)),
        rivals=chances.sum(axis=1) - confidence,
    )
