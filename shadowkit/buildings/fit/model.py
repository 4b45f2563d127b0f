"""The statistical model of one building's height.

A *state* is a height ``h`` of the eaves, an offset ``o`` of the footprint, and a roof ``r``: flat,
or one of a few hipped and gabled forms. One more state says that there is no building. The model
is conditional and log-linear::

    P(h, o, r | images) ∝ exp(Σ_k w_k F_k(h, o, r)) · dh / Z(o)
    P(absent | images)  ∝ exp(w_absent)

``Z(o)`` normalises the offset's prior. The weights ``w`` are in ``parameters.toml``, which also
describes each term ``F``:

* Each point of the outline is a witness in each view. Given the neighbours' roofs, the state says
  where its shadow ends, which ground is dark on the way, and where its roof's edge and its wall's
  foot appear (``rays``). What is hidden, or lit by no sun, says nothing.
* A witness's terms are bounded (``witnesses``), so one whose ray stops early on a tree, or runs on
  into other shade, costs little. They are summed with shares that discount the points of one wall,
  and the views of one building, for the errors that they have in common (``testimony``).
* The outermost corners draw edges whose lengths follow ``h`` (``corners``), a sloping roof is
  shaded by its pitch (``pitched``), and in several views its markings coincide (``stereo``).
* The prior is broad: a power of ``h``, less for what is more slender than its block is wide.

The estimate is the mean of the window of ±1.5 m or 15% that holds the most probability. It is then
refined below the pixel (``refine``), and given its confidence and sigma (``confidence``). The
weights maximise the conditional likelihood of known heights: see ``benchmarks/refit.py``.
"""

from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.compiled import compiled
from ...core.pixels import Image
from ...shadows.confidence import tolerance_m
from .corners import OF_CORNERS
from .parameters import PARAMETERS, weights
from .pitched import HIGHEST_EAVES_M
from .stereo import roof_agreement
from .testimony import OF_SHADING, Sitting
from .town import Town
from .trials import Trials
from .view import View
from .witnesses import OF_ROOF, OF_SHADOW

_OF_HEIGHT = ("markings", "log_height", "slender", "too_low", "pitched", "ridge", "pitched_tall")
_OF_OFFSET = ("foot", "offset")
TERMS = (*OF_SHADOW, *OF_ROOF, *OF_SHADING, *OF_CORNERS, *_OF_HEIGHT, *_OF_OFFSET)
_VIEWS_POWER = 0.6  # evidence grows as this power of their number
_UNTRIED = 0.3  # the last trial also stands for heights up to this share above it
_NEVER = -1e9

State = tuple[int, int, int]
"""Indices of the roof, the offset and the height."""
Places = tuple[Ints, Ints, Ints]


class Hearing:
    """All that the views say of one building."""

    def __init__(self, town: Town, views: list[View], building: int, trials: Trials) -> None:
        self.trials, heights, roofs = trials, trials.heights, trials.roofs
        share = len(views) ** (_VIEWS_POWER - 1)
        self.sittings = [Sitting(town, view, building, trials, share) for view in views]
        self.said = [sitting.hear(PARAMETERS) for sitting in self.sittings]
        pitched = (roofs.ridges > 0)[:, None] * 1.0
        self.markings = 3 * np.arcsinh(roof_agreement(town, views, building, heights) / 3)
        self._by_height = np.broadcast_arrays(
            self.markings,
            np.log(heights),
            np.clip(np.log(heights / town.widths[building]), 0, 1.2),
            np.maximum(2.5 - heights, 0),
            pitched,
            roofs.ridges[:, None] / 3,
            pitched * np.log(heights / 6),
        )
        points = np.arange(trials.steps.shape[1])
        feet = np.sum(
            [one.feet[points, trials.steps] @ one.shares for one in self.sittings], axis=0
        )
        self._by_offset = np.array([feet, straying(trials.offsets, trials.scatter_m)])
        self._corners = np.sum([sitting.corners for sitting in self.sittings], axis=0)

    @property
    def shape(self) -> State:
        return len(self.trials.roofs.ridges), len(self.trials.offsets), len(self.trials.heights)

    def scores(self) -> Image:
        """By roof, offset and height: the log of each state's odds against there being none."""
        trials, total = self.trials, np.zeros(self.shape, np.float32)
        pitched = int(np.searchsorted(trials.heights, HIGHEST_EAVES_M))
        by_height = np.einsum("k,krt->rt", weights(*_OF_HEIGHT), self._by_height)
        by_height += np.log(trials.step_m) - PARAMETERS["absent"]
        by_height[1:, pitched:] = _NEVER
        edges = np.zeros(self.said[0].shadow.score.shape, np.float32)
        for sitting, said in zip(self.sittings, self.said, strict=True):
            _add_points(total, said.shadow.score, trials.steps, sitting.casting, pitched)
            edges += said.roof.score.take(sitting.slow, axis=-1)
            by_height += said.shading[:, sitting.slow]
        _add_points(total, edges, trials.steps, trials.index(trials.roofs.edges), pitched)
        by_offset = weights(*_OF_OFFSET) @ self._by_offset
        by_offset -= np.log(np.exp(PARAMETERS["offset"] * self._by_offset[1]).sum())
        total += (
            np.einsum("k,kot->ot", weights(*OF_CORNERS), self._corners) + by_offset[:, None]
        ).astype(np.float32)
        total += by_height[:, None].astype(np.float32)
        return total

    def prior(self) -> Floats:
        """By height, for a flat roof."""
        odds = np.exp(weights(*_OF_HEIGHT[1:4]) @ np.array(self._by_height[1:4])[:, 0])
        return np.asarray(odds / odds.sum())

    def places(
        self, sitting: Sitting, roof: Any, offset: Any, height: Any
    ) -> tuple[Places, Places]:
        """Indices into the testimony of the shadow and of the roof, in one state or an array."""
        trials, last, height = self.trials, self.shape[2] - 1, np.asarray(height)[..., None]
        points, steps = np.arange(trials.steps.shape[1]), trials.steps[offset]
        casting = np.minimum(height + sitting.casting[roof], last)
        eaves = np.minimum(height + trials.index(trials.roofs.edges[roof]), last)
        return (points, steps, casting), (points, steps, sitting.slow[eaves])

    def terms(self, roof: Ints, offset: Ints, height: Ints) -> Floats:
        """By term and state: what the weights multiply. Only refitting them needs this."""
        found = dict.fromkeys((*OF_SHADOW, *OF_ROOF, *OF_SHADING), np.zeros(len(roof)))
        for sitting in self.sittings:
            tips, edges = self.places(sitting, roof, offset, height)
            for names in zip_longest(OF_SHADOW, OF_ROOF, OF_SHADING):
                said = sitting.hear({name: float(name in names) for name in TERMS})
                sums = [said.shadow.score[tips].sum(axis=1), said.roof.score[edges].sum(axis=1)]
                sums.append(said.shading[roof, sitting.slow[height]])
                found |= {n: found[n] + s for n, s in zip(names, sums, strict=True) if n}
        by_height = np.array(self._by_height)[:, roof, height]
        return np.vstack(
            [
                *found.values(),
                self._corners[:, offset, height],
                by_height,
                self._by_offset[:, offset],
            ]
        )


def straying(offsets: Floats, scatter_m: float) -> Floats:
    """The term of the offset's prior, which is Student's: some outlines are far out."""
    return np.asarray(np.log1p((offsets**2).sum(axis=-1) / (2 * scatter_m**2)))


@compiled
def _add_points(total: Image, said: Image, steps: Ints, rises: Ints, pitched: int) -> None:
    """Sum the witnesses, each at its own step for an offset, and its own rise for a roof."""
    count = total.shape[2]
    for roof in range(len(total)):
        trials = pitched if roof else count
        for offset in range(len(steps)):
            sums = total[roof, offset]
            for point in range(len(said)):
                rise = min(rises[roof, point], count - 1)
                row, within = said[point, steps[offset, point], rise:], min(trials, count - rise)
                for trial in range(within):
                    sums[trial] += row[trial]
                for trial in range(within, trials):
                    sums[trial] += row[-1]


@dataclass(frozen=True)
class Posterior:
    state: State
    """The likeliest near the estimate."""
    height: float
    mass: float
    """The probability of a building within the tolerance of that height."""
    spread: float
    """Of the heights near the estimate."""
    doubt: float
    """The same of all heights, each counting as at most three tolerances away."""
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


def conclude(hearing: Hearing, scores: Image) -> Posterior:
    trials, best = hearing.trials, float(scores.max())
    heights, odds = trials.heights, np.exp(np.maximum(scores - best, -60))
    joint = odds.sum(axis=1).astype(np.float64)
    untried = joint[0, -1] * _UNTRIED * heights[-1] / trials.step_m
    total = joint.sum() + untried
    evidence, chances = best + float(np.log(total)), joint.sum(axis=0) / total
    # An estimate is right for every true height within whose tolerance it lies.
    right_for = np.abs(heights[:, None] - heights) <= tolerance_m(heights)
    near = right_for[int((right_for * chances).sum(axis=1).argmax())]
    height = float(np.average(heights[near], weights=chances[near]))
    misses, tolerance = np.abs(heights - height), tolerance_m(height)
    by_roof, around = joint[:, near].sum(axis=1), misses <= 2 * tolerance
    ridges = trials.roofs.ridges[1:]
    ridge = float(np.average(ridges, weights=by_roof[1:] + 1e-30))
    roof, offset, trial = np.unravel_index(np.where(near, scores, _NEVER).argmax(), scores.shape)
    prior = np.exp(PARAMETERS["offset"] * straying(trials.offsets, trials.scatter_m))
    return Posterior(
        state=(int(roof), int(offset), int(trial)),
        height=height,
        mass=float(
            chances[misses <= tolerance_m(heights)].sum() / (1 + np.exp(-max(evidence, -30)))
        ),
        spread=_rms(misses[around], chances[around]),
        doubt=_rms(np.minimum(misses, 3 * tolerance), chances),
        ridge=ridge,
        ridge_spread=_rms(ridges - ridge, by_roof[1:] + 1e-30),
        pitched=float(1 - by_roof[0] / by_roof.sum()),
        evidence=evidence,
        taller=float(untried / total),
        by_offset=odds.sum(axis=(0, 2)) * np.exp(min(best, 60)) * prior.sum() / prior,
    )


def _rms(values: Floats, chances: Floats) -> float:
    return float(np.sqrt(np.average(values**2, weights=chances)))
