"""Finding a tile's heights together, since each building shades and hides its neighbours.

The first pass knows no heights. Each later one reads other points of the outlines, among the
neighbours as they were last found, and every second one a mirrored image. All are averaged.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...evidence.oriented import OrientedImage
from ...evidence.scores import Scores, common_heights, score
from ...evidence.surface_model import SurfaceModel
from .fusion import Fused, fuse, roof_agreement

_PASSES = ((0.17, False), (0.83, True), (0.33, False), (0.67, True))  # phase; second reading
_SETTLED = 0.97  # a probability that further passes would not change
_FOLLOW = 0.5  # of an outline's offset as last found, by which the next pass moves it


class Solution(NamedTuple):
    buildings: Ints
    """Those that an image shows. The other arrays are by these."""
    shown: Bools
    """By image and building, as are the ``scores``."""
    scores: Scores
    fused: Fused
    heights: Floats


def solve(
    model: SurfaceModel, images: list[OrientedImage], own: Bools, highest_m: float
) -> Solution:
    buildings = np.flatnonzero(~model.too_small)
    shown = np.array([image.shows(model, buildings) for image in images])
    buildings, shown = buildings[shown.any(axis=0)], shown[:, shown.any(axis=0)]
    heights, still = common_heights(highest_m), np.zeros((len(buildings), 2))
    scores = _pass(model, images, buildings, shown, highest_m, 0.5, still)
    markings = roof_agreement(model, images, buildings, shown, scores, heights)
    fused, passes = fuse(scores, markings, heights), np.ones(len(buildings))
    again = [image.read_again() for image in images]
    for phase, is_second in _PASSES:
        model.raise_roofs(buildings, fused.height + fused.roof_rise, fused.probability)
        rows = np.flatnonzero(own[buildings] & ((fused.probability < _SETTLED) | (passes == 1)))
        offsets = _FOLLOW * fused.offset[rows]
        read = again if is_second else images
        new = _pass(model, read, buildings[rows], shown[:, rows], highest_m, phase, offsets)
        passes[rows] += 1
        for mean, part in zip(scores, new, strict=True):
            share = (1 / passes[rows]).reshape(-1, *[1] * (part.ndim - 2))
            mean[:, rows] += (part - mean[:, rows]) * share
        fused = fuse(scores, markings, heights)
    model.raise_roofs(buildings, fused.height + fused.roof_rise, fused.probability)
    return Solution(buildings, shown, scores, fused, heights)


def _pass(
    model: SurfaceModel,
    images: list[OrientedImage],
    buildings: Ints,
    shown: Bools,
    highest_m: float,
    phase: float,
    offsets: Floats,
) -> Scores:
    """By image and building; zero where an image does not show one."""
    found = Scores.blank((len(images), len(buildings)), highest_m)
    for at, (image, some) in enumerate(zip(images, shown, strict=True)):
        parts = score(
            model, [image], buildings[some], highest_m, phase=phase, offsets=offsets[some]
        )
        for whole, part in zip(found, parts, strict=True):
            whole[at, some] = part[0]
    return found
