"""The model's score for an outline: how likely each height is, and what else may be true."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, softmax

from ..core.arrays import Bools, Floats, Ints
from ..core.neighbourhoods import mean_of_neighbours
from ..core.pixels import Image
from . import outputs
from .network import run_head
from .oriented import OrientedImage
from .rays import MOST_TRIALS, context_of, trace, trial_heights
from .samples import with_flanks
from .surface import AXES, ORIGIN, SHADOW, TRACED
from .surface_model import SurfaceModel

LOWEST_M = 1.0
_STEP_M, _STEP_SHARE = 0.25, 0.01  # of the common heights: whichever is more
_TRIALS = (40, 104, MOST_TRIALS)  # few are tried at first, and more where something is taller
_NEGLIGIBLE = {False: 0.02, True: 0.2}  # the probability of being taller, by whether it is rough
_WIDE_M, _PARTS = 45.0, 5  # across the shadows; and the parts in which such an outline is read
_SAMPLES = 480  # buildings times trials in one call, whose arrays then stay in the cache
PITCHED, RIDGE_M, OFFSET = 0, 1, slice(2, 4)
# Of ``unlit_around``: what low houses and a high sun give in sunshine, and what only cloud does.
USUAL_UNLIT, MOST_UNLIT = 0.3, 0.42


class Scores(NamedTuple):
    """Probabilities by building. Those of several passes can be averaged.

    The second axis of the first three is that of ``common_heights``, and then of being taller.
    """

    eaves: Image
    """Its sum is the probability that the building shows as this sun and view would have it."""
    top: Image
    """The same of its highest level or ridge."""
    roof: Image
    """``eaves`` times each of: PITCHED, RIDGE_M, and the OFFSET in metres east and north."""
    others: Image
    """In the columns that ``outputs`` names."""

    @classmethod
    def blank(cls, shape: tuple[int, ...], highest_m: float) -> "Scores":
        count = len(common_heights(highest_m)) + 1
        sizes = ((count,), (count,), (count, 4), (outputs.OTHERS,))
        return cls(*(np.zeros((*shape, *size), np.float32) for size in sizes))

    def of(self, image: int) -> "Scores":
        return Scores(*(part[image] for part in self))

    def take(self, buildings: Bools) -> "Scores":
        return Scores(*(part[buildings] for part in self))

    @property
    def match(self) -> Image:
        return np.asarray(self.eaves.sum(axis=-1))

    @property
    def offsets(self) -> Image:
        return np.asarray(self.roof[..., OFFSET].sum(axis=-2) / (self.match[..., None] + 1e-12))


def unlit_around(places: Floats, scores: Scores) -> Floats:
    """By building: the share of its neighbours that cast no shadows, or cast them another way."""
    unlit = scores.others[:, outputs.OTHER_SUN] + scores.others[:, outputs.NO_SUN]
    # An outline that may be empty or misplaced says little either way.
    lit = scores.match + scores.others[:, outputs.OTHER_VIEW] + scores.others[:, outputs.EMPTY] / 2
    unlit, lit = mean_of_neighbours(places, np.c_[unlit, lit]).T
    return np.asarray(unlit / (unlit + lit + 1e-9))


@cache
def common_heights(highest_m: float) -> Floats:
    """The heights on which all images' scores are given, so that they can be combined."""
    heights = [LOWEST_M]
    while heights[-1] < highest_m:
        heights.append(heights[-1] + max(_STEP_M, _STEP_SHARE * heights[-1]))
    return np.array(heights[:-1])


def score(
    model: SurfaceModel,
    images: Sequence[OrientedImage],
    buildings: Ints,
    highest_m: float,
    *,
    phase: float = 0.5,
    offsets: Any = 0.0,
    is_rough: bool = False,
) -> Scores:
    """Arrays by image and building. The images are guesses at one image's orientation.

    ``phase`` moves the points along the outline, and ``offsets`` move each outline, in metres.
    A rough score reads half the points, and is slower to try greater heights.
    """
    cameras = np.vstack([image.cameras(model, buildings, offsets) for image in images])
    labels, heights = np.tile(buildings, len(images)), common_heights(highest_m)
    found, waiting = Scores.blank(labels.shape, highest_m), np.arange(len(labels))
    points = _points(model, labels, cameras, phase)[:, :: 1 + is_rough].copy()
    for trials in _trial_sets(images[0], highest_m):
        shares = _shares(trials, heights)
        for rows in _chunks(waiting, len(trials)):
            by_trial, others, _ = _read(
                model, images[0], cameras[rows], labels[rows], trials, points[rows]
            )
            parts = _on_common_heights(by_trial, others, cameras[rows], shares)
            for whole, part in zip(found, parts, strict=True):
                whole[rows] = part
        waiting = waiting[np.maximum(found.eaves, found.top)[waiting, -1] > _NEGLIGIBLE[is_rough]]
    found.roof[..., OFFSET] += (
        found.eaves[..., None]
        * np.tile(np.broadcast_to(offsets, (len(buildings), 2)), (len(images), 1))[:, None]
    )
    return Scores(*(one.reshape(len(images), len(buildings), *one.shape[1:]) for one in found))


def score_points(
    model: SurfaceModel, image: OrientedImage, building: int, heights: Floats, offset: Floats
) -> tuple[Image, Floats]:
    """By point and by these heights, the probability that its eaves are there; and the points."""
    one, trials = np.array([building]), _trial_sets(image, heights[-1])[-1]
    cameras = image.cameras(model, one, offset)
    points = _points(model, one, cameras, 0.5)
    # The parts of a wide outline are read apart, or a tall end would speak for all of it.
    across = points[0, :, :2] @ (image.shadow[::-1] * (1, -1))
    by_point = np.zeros((points.shape[1], len(heights)), np.float32)
    for part in np.array_split(
        across.argsort(), _PARTS if np.ptp(across) > _WIDE_M * image.reach else 1
    ):
        [odds] = _read(model, image, cameras, one, trials, points[:, np.sort(part)].copy())[2]
        by_point[np.sort(part)] = softmax(odds, axis=0).T @ _shares(trials, heights)[:-1, :-1]
    is_moved = (points != model.points(one))[0].any(axis=1)
    return np.asarray(by_point[~is_moved]), points[0, ~is_moved, :2]


def _points(model: SurfaceModel, labels: Ints, cameras: Floats, phase: float) -> Floats:
    if not len(labels):
        return model.points(labels, phase)
    return with_flanks(model.points(labels, phase), model.shapes[labels], cameras[:, SHADOW:TRACED])


def _trial_sets(image: OrientedImage, highest_m: float) -> list[Floats]:
    rate = max(image.reach, float(np.hypot(*image.lean))) / image.features.cell_m
    [heights] = trial_heights(np.array([rate]), MOST_TRIALS)
    needed = max(int(heights.searchsorted(highest_m)) + 1, _TRIALS[0])
    return [heights[:count] for count in sorted({min(count, needed) for count in _TRIALS})]


def _chunks(rows: Ints, trials: int) -> list[Ints]:
    size = max(_SAMPLES // trials, 1)
    return [rows[first : first + size] for first in range(0, len(rows), size)]


def _read(
    model: SurfaceModel,
    image: OrientedImage,
    cameras: Floats,
    labels: Ints,
    trials: Floats,
    points: Floats,
) -> list[Image]:
    heights = np.tile(trials, (len(labels), 1))
    rays = trace(model.surface, cameras, labels, points, heights)
    reads = image.features.at(rays.cells).reshape(*rays.facts.shape[:3], -1)
    return run_head(reads, rays.facts, context_of(cameras, model.shapes[labels], heights))


def _borders(heights: Floats) -> Floats:
    """The upper end of what each height stands for."""
    return np.append(heights[:-1], heights[-1]) + np.append(step := np.diff(heights), step[-1]) / 2


def _shares(trials: Floats, heights: Floats) -> Image:
    """How each trial, and being taller, is spread over the common heights and being taller."""
    ends = np.append(0, _borders(trials))
    below = np.clip((_borders(heights) - ends[:-1, None]) / np.diff(ends)[:, None], 0, 1)
    shares = np.diff(np.vstack([below, 0 * heights]), prepend=0, append=1)
    return np.asarray(shares, np.float32)


def _on_common_heights(by_trial: Image, others: Image, cameras: Floats, shares: Image) -> Scores:
    count = by_trial.shape[1] + 1
    states = softmax(np.hstack([by_trial[..., outputs.EAVES], others[:, :-1]]), axis=1)
    top = softmax(np.c_[by_trial[..., outputs.TOP], others[:, outputs.TALLER_TOP]], axis=1)
    eaves, roof = states[:, :count], by_trial[:, [*range(count - 1), -1], outputs.PITCHED :]
    roof[..., PITCHED] = expit(roof[..., PITCHED])
    roof[..., OFFSET] = (
        roof[..., OFFSET] @ np.linalg.inv(cameras[:, AXES:ORIGIN].reshape(-1, 2, 2)).mT
    )
    return Scores(
        eaves @ shares,
        top * eaves.sum(axis=1, keepdims=True) @ shares,
        shares.T @ (roof * eaves[..., None]),
        np.c_[states[:, count - 1 :], top[:, -1]],
    )
