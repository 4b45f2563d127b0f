"""How far an image is from the footprints, and how sure that is.

A few shifts are proposed. The model's score weighs them against each other, against a prior that
expects a few metres, and against there being no match at all.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ..camera.rpc import RpcCamera
from ..core.arrays import Bools, Floats, Ints
from ..core.geodesy import heading
from ..evidence.oriented import OrientedImage
from ..evidence.surface_model import SurfaceModel
from ..mensuration.confidence import tolerance_m
from .match import Match, Prior, best_of, matches, ranked, sample_of
from .proposals import support_of

NEAR_M, FAR_M = 20.0, 44.0  # the search goes far only if nothing near fits clearly
CLEAR = 0.95
_PROPOSED, _PROPOSED_TRACED = 8, 3
# Where roofs cover most of the ground they propose little, so a second search tries all of these.
_LATTICE = [
    5.0 * np.subtract(at, 4) for at in np.ndindex(9, 9) if np.hypot(*np.subtract(at, 4)) < 4.2
]
_SAME_M = 1.5
_OUT_OF_REACH = -4.0  # log odds, before looking, that none of the shifts tried is the true one
_LUCK = 1.6  # by which the best of many false shifts beats a usual one, for the root of the sample
_FALSE_SHIFTS = 15 * heading([20.0, 140.0, 260.0])
_LEAST_LEAN = 0.1  # under which outlines on the roofs are as good as on the ground
_MOST_LEVELS, _LEVEL_SAMPLE = 12, 12  # each way from the RPC's own; and buildings for each
_LEVELS_SCORED = 3


class Shifted(NamedTuple):
    match: Match
    sample: Ints
    probability: float
    """That the heights which it gives are those of the true shift."""


def find_shift(
    model: SurfaceModel, image: OrientedImage, own: Bools, *, may_be_traced: bool = False
) -> Shifted | None:
    """Around its present one. None if it shows no footprint."""
    if image.reader.level_is_unknown and not image.reader.parameters.shift_is_stated:
        found = [
            _search(model, start, own, NEAR_M, Prior(start.shift, NEAR_M), may_be_traced)
            for start in _likely_levels(model, image, own)
        ]
        return _among_levels([one for one in found if one])
    prior = Prior(image.shift)
    near = _search(model, image, own, NEAR_M, prior, may_be_traced)
    if near and near.probability > CLEAR and near.match.is_clear:
        return near
    return _search(model, image, own, FAR_M, prior, may_be_traced, near)


def _search(
    model: SurfaceModel,
    image: OrientedImage,
    own: Bools,
    radius_m: float,
    prior: Prior,
    may_be_traced: bool,
    earlier: Shifted | None = None,
) -> Shifted | None:
    if not len(sample := sample_of(model, [image], own)):
        return None
    tilt = float(np.hypot(*image.lean))
    support = support_of(model, image, sample, radius_m, tilt)
    proposed = support.guesses(image.lean - image.traced, prior, _PROPOSED)
    guesses = [earlier.match.image if earlier else image]
    guesses += [replace(image, shift=shift) for _, shift in proposed]
    guesses += [image.moved(shift) for shift in _LATTICE] if earlier else []
    found = best_of(model, guesses, sample, prior)
    is_plain = found[0].is_clear and np.hypot(*found[0].image.shift) < _SAME_M
    if may_be_traced and tilt > _LEAST_LEAN and not is_plain:
        proposed = support.guesses(np.zeros(2), prior, _PROPOSED_TRACED)
        traced = [replace(image, shift=shift, is_traced=True) for _, shift in proposed]
        found += best_of(model, traced, sample, prior)[:1]
    merits = [prior.merit(one) for one in found]
    best = found[int(np.argmax(merits))]
    chances = softmax([*merits, _by_chance(model, best, sample)])
    return Shifted(best, sample, float(chances[:-1] @ [_agreement(best, one) for one in found]))


def _by_chance(model: SurfaceModel, best: Match, sample: Ints) -> float:
    """The merit of there being no match. Where roofs abound, any shift scores something."""
    false = matches(model, [best.image.moved(shift) for shift in _FALSE_SHIFTS], sample)
    usual = float(np.mean([one.evidence for one in false]))
    return usual + _OUT_OF_REACH + _LUCK * math.sqrt(len(sample))


def _agreement(best: Match, other: Match) -> float:
    """The share of buildings whose heights do not depend on which of two shifts is true."""
    if np.hypot(*(best.image.shift - other.image.shift)) < _SAME_M and (
        best.image.is_traced == other.image.is_traced
    ):
        return 1.0
    is_alike = np.abs(other.heights - best.heights) <= tolerance_m(best.heights)
    return float(np.average(is_alike, weights=best.scores.match + 1e-6))


def _likely_levels(model: SurfaceModel, image: OrientedImage, own: Bools) -> list[OrientedImage]:
    """A wrong ground level shifts an RPC image along its lean, so look along that line."""
    site, tilt = image.reader.scene.site, max(float(np.hypot(*image.lean)), 1e-9)
    assert isinstance(site.camera, RpcCamera)
    stride = 1.5 * NEAR_M
    steps = min(round((site.camera.height_range_m[1] - site.level_m) * tilt / stride), _MOST_LEVELS)
    rows, found = ranked(model, own), list[tuple[float, Floats]]()
    for step in range(-steps, steps + 1):
        start = image.moved(image.lean / tilt * stride * step)
        if len(sample := rows[start.covers(rows)][:_LEVEL_SAMPLE]):
            support = support_of(model, start, sample, NEAR_M, tilt)
            found += support.guesses(image.lean, Prior(start.shift, NEAR_M), 1)
    starts: list[OrientedImage] = []
    for support_found, shift in sorted(found, key=lambda one: -one[0]):
        is_new = all(np.hypot(*(shift - one.shift)) > NEAR_M for one in starts)
        if is_new and support_found > max(one[0] for one in found) - 2:
            starts.append(replace(image, shift=shift))
    return starts[:_LEVELS_SCORED] or [image]


def _among_levels(found: list[Shifted]) -> Shifted | None:
    if not found:
        return None
    chances = softmax([one.match.evidence for one in found])
    best = found[int(chances.argmax())]
    same = [np.hypot(*(one.match.image.shift - best.match.image.shift)) < 3 for one in found]
    return best._replace(probability=best.probability * float(chances @ same))
