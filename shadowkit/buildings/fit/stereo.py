"""With several views, a surface's own markings coincide in all of them only at its true height."""

from itertools import combinations

import numpy as np

from ...core.arrays import Floats
from ...core.pixels import Image
from .pitched import spots_in
from .town import Town
from .view import View

_POINTS = 600
_LEAST_PARALLAX = 0.1  # metres between two views of a roof, per metre of height


def stereo_pairs(views: list[View]) -> list[tuple[int, int]]:
    return [
        (first, second)
        for first, second in combinations(range(len(views)), 2)
        if np.hypot(*(views[first].sight.lean - views[second].sight.lean)) > _LEAST_PARALLAX
    ]


def agreement(
    town: Town, views: list[View], building: int, east: Image, north: Image, levels: Image
) -> Image:
    """By level: the pairs' mean correlation over a column of points near that building."""
    marks = []
    for view in views:
        pixels = view.project(town, building, east, north, levels)
        found = view.evidence.texture.take(view.evidence.cells(*pixels))
        found -= found.mean(axis=0)
        marks.append(found / (np.sqrt((found**2).sum(axis=0)) + 0.1))
    products = [(marks[first] * marks[second]).sum(axis=0) for first, second in stereo_pairs(views)]
    return np.asarray(np.mean(products, axis=0))


def roof_agreement(town: Town, views: list[View], building: int, heights: Floats) -> Image:
    """By height: how far the roof's markings agree beyond chance, in standard deviations."""
    if not stereo_pairs(views):
        return np.zeros(len(heights), dtype=np.float32)
    x, y = spots_in(town, building, _POINTS, town.pixel_m).T[:, :, None].astype(np.float32)
    tops = (town.bases[building] + heights).astype(np.float32)
    support = agreement(town, views, building, x, y, tops)
    # Shadows and other roofs agree a little at every height.
    return np.asarray(
        (support - np.median(support)) * len(x) ** 0.5 * len(stereo_pairs(views)) ** 0.25,
        np.float32,
    )
