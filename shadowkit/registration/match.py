"""How well guesses at an image's orientation fit the buildings, by the model's own score."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..evidence import outputs
from ..evidence.oriented import OrientedImage
from ..evidence.samples import ON_EDGE
from ..evidence.scores import USUAL_UNLIT, Scores, common_heights, score, unlit_around
from ..evidence.surface_model import SurfaceModel
from ..mensuration.confidence import tolerance_m

SAMPLE = 24  # buildings that speak for the others
HIGHEST_M = 200.0
FEWEST_TO_SHARE = 3  # with fewer, a shift is only each footprint's own offset
# On real images, a building's odds of matching are about this factor short of the odds between a
# true guess and a false one, which stay within these bounds.
_ODDS_FACTOR, _ODDS_BOUNDS = 2.0, (0.1, 25.0)
_STANDING = 0.5  # the share of outlines that may not show even under the true guess
_USUAL_SHIFT_M, _USUAL_LEAN = 3.0, 0.35
_TRACED = -3.0  # log odds, before looking, that the outlines were traced on this image's roofs
_OVERSHOOT = 1.3  # the network's offsets fall short, since it expects small ones
_CLEAR_GAIN = 0.45  # for each building. False shifts reach about 0
_CLOUD = 0.38  # of ``unlit``
_HOPELESS = 8.0  # log odds under the best guess
_FIRST_SAMPLE, _FINALISTS = 8, 3


class Match(NamedTuple):
    image: OrientedImage
    scores: Scores
    """By building of the sample, as is ``seen``: the share of its outline that is on the image."""
    seen: Floats
    places: Floats

    @property
    def gains(self) -> Floats:
        """By building: log odds of this guess against a false one."""
        match = self.scores.match.astype(np.float64)
        odds = np.clip(_ODDS_FACTOR * match / np.maximum(1 - match, 1e-6), *_ODDS_BOUNDS)
        return np.asarray(self.seen * np.log(_STANDING * odds + 1 - _STANDING))

    @property
    def is_clear(self) -> bool:
        return bool(self.gains.mean() > _CLEAR_GAIN)

    @property
    def evidence(self) -> float:
        """Buildings share their trees and their streets, so many prove less than their number."""
        return float(self.gains.sum() / max(len(self.gains) ** 0.5 / 3, 1))

    @property
    def certainty(self) -> Floats:
        """By building: the probability that it matches, with about its likeliest height."""
        heights = self.heights[:, None]
        near = np.abs(common_heights(HIGHEST_M) - heights) < tolerance_m(heights)
        return np.asarray((self.scores.eaves[:, :-1] * near).sum(axis=1), np.float64)

    @property
    def heights(self) -> Floats:
        return np.asarray(common_heights(HIGHEST_M)[self.scores.eaves[:, :-1].argmax(axis=1)])

    @property
    def located(self) -> float:
        """The share of buildings that show under this sun, from whatever view."""
        return float(self.scores.match.mean()) + self.share(outputs.OTHER_VIEW)

    @property
    def unlit(self) -> float:
        """Of the buildings that are in place, the share whose shadows are not, or are missing."""
        unlit = self.share(outputs.OTHER_SUN) + self.share(outputs.NO_SUN)
        return unlit / (unlit + self.located + 1e-9)

    @property
    def is_under_cloud(self) -> bool:
        """With no part that the sun clearly shines on."""
        return self.unlit > _CLOUD and bool(
            unlit_around(self.places, self.scores).min() > USUAL_UNLIT
        )

    def share(self, state: int) -> float:
        return float(self.scores.others[:, state].mean())

    def centred(self) -> OrientedImage:
        """Moved as the buildings would move it."""
        weights = self.scores.match + 0.3 * self.scores.others[:, outputs.MISPLACED]
        return self.image.moved(_OVERSHOOT * weights @ self.scores.offsets / (weights.sum() + 0.1))


class Prior(NamedTuple):
    """What is expected of a guess before looking."""

    shift: Floats
    shift_m: float = _USUAL_SHIFT_M
    finds_view: bool = False

    def of_shifts(self, shifts: Floats) -> Floats:
        return np.asarray(
            -1.5 * np.log1p(((shifts - self.shift) ** 2).sum(axis=-1) / self.shift_m**2)
        )

    def merit(self, match: Match) -> float:
        image = match.image
        unusual = 0.5 * image.lean @ image.lean / _USUAL_LEAN**2 * self.finds_view
        return float(
            match.evidence + self.of_shifts(image.shift) + _TRACED * image.is_traced - unusual
        )


def ranked(model: SurfaceModel, own: Bools) -> Ints:
    """The ``own`` that are large enough, those with the most outline in the open first."""
    rows = np.flatnonzero(own & ~model.too_small)
    points = model.points(rows)[:, :ON_EDGE]
    east, north = (points[..., :2] + 2 * model.cell_m * points[..., 2:]).T
    free = (model.labels.take(model.cells(east, north)) == model.open_ground).mean(axis=0)
    return rows[np.argsort(-model.lengths[rows] * (free + 0.2), kind="stable")]


def sample_of(
    model: SurfaceModel, images: Sequence[OrientedImage], own: Bools, count: int = SAMPLE
) -> Ints:
    """Some of the better half that an image shows. The very best may all be one new estate."""
    rows, sample = ranked(model, own), np.empty(0, np.int64)
    stride = int(np.clip(len(rows) // (2 * count), 1, 3))
    rows = np.concatenate([rows[first::stride] for first in range(stride)])
    for some in np.split(rows, range(count, len(rows), count)):
        if len(sample) < count:
            shown = np.any([image.shows(model, some) for image in images], axis=0)
            sample = np.append(sample, some[shown])
    return sample[:count]


def matches(model: SurfaceModel, guesses: Sequence[OrientedImage], sample: Ints) -> list[Match]:
    """The guesses share their features."""
    found = score(model, guesses, sample, HIGHEST_M, is_rough=True)
    places = model.centres[sample]
    return [
        Match(one, found.of(at), one.seen(model, sample), places) for at, one in enumerate(guesses)
    ]


def best_of(
    model: SurfaceModel, guesses: Sequence[OrientedImage], sample: Ints, prior: Prior
) -> list[Match]:
    """The best few, best first. Each round centres a third of the guesses, on more buildings."""
    count = _FIRST_SAMPLE
    while True:
        is_last = len(guesses) <= _FINALISTS
        found = matches(model, guesses, sample if is_last else sample[:count])
        found.sort(key=prior.merit, reverse=True)
        hopeful = [one for one in found if prior.merit(one) > prior.merit(found[0]) - _HOPELESS]
        guesses = _distinct([one.centred() for one in hopeful])[: max(len(found) // 3, _FINALISTS)]
        if is_last:
            return sorted(matches(model, guesses, sample), key=prior.merit, reverse=True)
        count *= 2


def _distinct(guesses: list[OrientedImage]) -> list[OrientedImage]:
    kept: list[OrientedImage] = []
    for one in guesses:
        if all(np.hypot(*(one.shift - k.shift)) > 1 or (one.lean != k.lean).any() for k in kept):
            kept.append(one)
    return kept
