"""With several views, a surface's own markings coincide in all of them only at its true height."""

from itertools import combinations

import numpy as np

from ..core.arrays import Floats
from ..core.pixels import Image
from .oriented import OrientedImage
from .surface_model import SurfaceModel

_LEAST_PARALLAX = 0.1  # metres between two views of a roof, per metre of height


def stereo_pairs(images: list[OrientedImage]) -> list[tuple[int, int]]:
    return [
        (first, second)
        for first, second in combinations(range(len(images)), 2)
        if np.hypot(*(images[first].lean - images[second].lean)) > _LEAST_PARALLAX
    ]


def agreement(
    model: SurfaceModel, images: list[OrientedImage], building: int, points: Floats, levels: Floats
) -> Image:
    """By level: the pairs' mean correlation over (..., points, 2) places near that building."""
    marks = []
    for image in images:
        pixels = image.project(model, building, points[..., :1], points[..., 1:], levels)
        found = image.brightness.texture_at(pixels)
        found -= found.mean(axis=-2, keepdims=True)
        marks.append(found / (np.linalg.norm(found, axis=-2, keepdims=True) + 0.1))
    products = [(marks[one] * marks[other]).sum(axis=-2) for one, other in stereo_pairs(images)]
    return np.asarray(np.mean(products, axis=0))
