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

The estimate is the mean of the window of ±1.5 m or 15% that holds the most probability
(``posterior``). It is then refined below the pixel (``refine``), and given its confidence and sigma
(``confidence``). The weights maximise the conditional likelihood of known heights: see
``benchmarks/refit.py``.
"""

import math
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.compiled import filling
from ...core.pixels import Image
from .corners import OF_CORNERS
from .parameters import PARAMETERS, weights
from .pitched import HIGHEST_EAVES_M
from .stereo import roof_agreement
from .testimony import OF_SHADING, Sitting, Weights
from .town import Town
from .trials import Trials
from .view import View
from .witnesses import OF_ROOF, OF_SHADOW

_OF_HEIGHT = ("markings", "log_height", "slender", "too_low")
_OF_FORM = ("pitched", "ridge", "pitched_tall")
_HEARD = (OF_SHADOW, OF_ROOF, OF_SHADING, OF_CORNERS)
TERMS = (*(name for names in _HEARD for name in names), *_OF_HEIGHT, *_OF_FORM, "offset")
_VIEWS_POWER = 0.6  # evidence grows as this power of their number
_WORTH_A_ROOF = 9.0  # log odds under the best offset, within which pitched roofs are tried
NEVER = -1e9

State = tuple[int, int, int]
"""Indices of the roof, the offset and the height."""
Places = tuple[Ints, Ints, Ints]


@dataclass(frozen=True)
class Scores:
    """The log of each state's odds against there being no building."""

    flat: Image
    """By offset and height."""
    pitched: Image
    """By the other roofs, the kept offsets, and the heights at which a roof may be pitched."""
    kept: Ints

    def dense(self) -> Floats:
        """By roof, offset and height."""
        scores = np.full((1 + len(self.pitched), *self.flat.shape), NEVER)
        scores[0], scores[1:, self.kept, : self.pitched.shape[2]] = self.flat, self.pitched
        return scores


class Hearing:
    """All that the views say of one building."""

    def __init__(self, town: Town, views: list[View], building: int, trials: Trials) -> None:
        self.trials, heights = trials, trials.heights
        share, heard = len(views) ** (_VIEWS_POWER - 1), Weights.among(PARAMETERS)
        self.sittings = [Sitting(town, view, building, trials, share) for view in views]
        self.said = [sitting.hear(heard) for sitting in self.sittings]
        self.markings = 3 * np.arcsinh(roof_agreement(town, views, building, heights) / 3)
        logs = np.log(heights)
        slender = np.minimum(np.maximum(logs - np.log(town.widths[building]), 0), 1.2)
        self._by_height = np.array([self.markings, logs, slender, np.maximum(2.5 - heights, 0)])
        self.points = np.arange(trials.steps.shape[1])
        self._straying = straying(trials.offsets, trials.scatter_m)
        odds = np.exp(PARAMETERS["offset"] * self._straying)
        self.offset_prior = odds / odds.sum()

    @property
    def shape(self) -> State:
        return len(self.trials.roofs.ridges), len(self.trials.offsets), len(self.trials.heights)

    def scores(self) -> Scores:
        """A flat roof is tried at every offset, and the others where that one does well."""
        flat, trials = self._flat_scores(), self.trials
        count = int(trials.heights.searchsorted(HIGHEST_EAVES_M))
        best = flat[:, :count].max(axis=1)
        kept = np.flatnonzero(best > best.max() - _WORTH_A_ROOF)
        by_form = self._by_form(np.s_[1:, None], np.s_[:count])
        gains = sum(PARAMETERS[name] * term for name, term in zip(_OF_FORM, by_form, strict=True))
        for sitting, said in zip(self.sittings, self.said, strict=True):
            gains = gains + said.shading[1:].take(sitting.slow[:count], axis=1)
        pitched = np.ascontiguousarray(flat[kept, :count] + np.asarray(gains, np.float32)[:, None])
        steps, eaves, every = (
            trials.steps[kept],
            trials.eaves,
            np.arange(flat.shape[1]),
        )
        room = np.empty((2 * trials.radius + 1, count), np.float32)
        for sitting, said in zip(self.sittings, self.said, strict=True):
            _add_rises(pitched, said.shadow.score, steps, sitting.casting, every, room)
            _add_rises(pitched, said.roof.score, steps, eaves, sitting.slow, room)
        return Scores(flat, pitched, kept)

    def _flat_scores(self) -> Image:
        trials = self.trials
        by_height = weights(*_OF_HEIGHT) @ self._by_height + (
            np.log(trials.step_m) - PARAMETERS["absent"]
        )
        total = np.add.outer(np.log(self.offset_prior), by_height, dtype=np.float32)
        for sitting, said in zip(self.sittings, self.said, strict=True):
            edges = np.zeros((len(total), said.roof.score.shape[2]), np.float32)
            _add_points(total, said.shadow.score, trials.steps, sitting.casters)
            _add_points(total, said.corners, sitting.corners.steps, np.arange(len(said.corners)))
            _add_points(edges, said.roof.score, trials.steps, self.points)
            total += (edges + edges[:, :1]).take(sitting.slow, axis=1)  # with the feet
        return np.asarray(total)

    def _by_form(self, roof: Any, height: Any) -> tuple[Floats, Floats, Floats]:
        ridges = self.trials.roofs.ridges[roof]
        pitched = (ridges > 0).astype(np.float64)
        return pitched, ridges / 3, pitched * (self._by_height[1, height] - math.log(6))

    def prior(self) -> Floats:
        """By height, for a flat roof."""
        odds = np.exp(weights(*_OF_HEIGHT[1:]) @ self._by_height[1:])
        return np.asarray(odds / odds.sum())

    def _places(
        self, sitting: Sitting, roof: Ints, offset: Ints, height: Ints
    ) -> tuple[Places, Places]:
        """Indices into the testimony of the shadow and of the roof, in these states."""
        trials, last, height = self.trials, self.shape[2] - 1, height[:, None]
        points, steps = self.points, trials.steps[offset]
        casting = np.minimum(height + sitting.casting[roof], last)
        eaves = np.minimum(height + trials.eaves[roof], last)
        return (points, steps, casting), (points, steps, sitting.slow[eaves])

    def terms(self, roof: Ints, offset: Ints, height: Ints) -> Floats:
        """By term and state: what the weights multiply. Only refitting them needs this."""
        found = {name: np.zeros(len(roof)) for names in _HEARD for name in names}
        for sitting in self.sittings:
            tips, edges = self._places(sitting, roof, offset, height)
            corners = (np.arange(4), sitting.corners.steps[offset], height[:, None])
            for names in zip_longest(*_HEARD):
                said = sitting.hear(Weights.among({name: float(name in names) for name in TERMS}))
                sums = [said.shadow.score[tips].sum(axis=1), said.roof.score[edges].sum(axis=1)]
                sums[1] += said.roof.score[*edges[:2], 0].sum(axis=1)
                sums += [
                    said.shading[roof, sitting.slow[height]],
                    said.corners[corners].sum(axis=1),
                ]
                found |= {n: found[n] + s for n, s in zip(names, sums, strict=True) if n}
        by_form = self._by_form(roof, height)
        return np.vstack(
            [*found.values(), self._by_height[:, height], by_form, self._straying[offset]]
        )


def straying(offsets: Floats, scatter_m: float) -> Floats:
    """The term of the offset's prior, which is Student's: some outlines are far out."""
    return np.asarray(np.log1p((offsets**2).sum(axis=-1) / (2 * scatter_m**2)))


@filling
def _add_points(total: Image, said: Image, steps: Ints, points: Ints) -> None:
    """Sum these witnesses, each at its own step for an offset."""
    for offset in range(len(steps)):
        for index in range(len(points)):
            point = points[index]
            step = steps[offset, point]
            for trial in range(total.shape[1]):
                total[offset, trial] += said[point, step, trial]


@filling
def _add_rises(
    pitched: Image, said: Image, steps: Ints, rises: Ints, slow: Ints, room: Image
) -> None:
    """Add what changes as some witnesses speak of a trial so much above the eaves."""
    last = len(slow) - 1
    for roof in range(len(pitched)):
        for point in range(len(said)):
            rise, known = rises[roof + 1, point], 0
            for offset in range(len(steps) if rise else 0):
                step = steps[offset, point]
                if not known >> step & 1:  # its change is worked out once for each step
                    known |= 1 << step
                    for trial in range(room.shape[1]):
                        above = said[point, step, slow[min(trial + rise, last)]]
                        room[step, trial] = above - said[point, step, slow[trial]]
                for trial in range(room.shape[1]):
                    pitched[roof, offset, trial] += room[step, trial]
