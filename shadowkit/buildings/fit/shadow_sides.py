"""Whether a shadow is as wide as its building. Water or a black yard is wider."""

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...evidence.oriented import OrientedImage
from ...evidence.samples import ON_EDGE
from ...evidence.surface_model import SurfaceModel

_FACING = 0.65  # the cosine between the shadows and the walls that cast a shadow's far end
_SHARES = np.array([0.78, 0.84])  # of a shadow's length
_ASIDE_M = np.array([5.0, 7.5])
_BLACK = 0.08  # of white. Shade under trees is mottled, and paler than this somewhere


def lacks_sides(
    model: SurfaceModel, image: OrientedImage, buildings: Ints, heights: Floats, offsets: Floats
) -> Bools:
    """By building: it is black on both sides of its shadow's end, as well as within it."""
    along, found = image.shadow / image.reach, np.zeros(len(buildings), bool)
    right = along[::-1] * (1, -1)
    for row, points in enumerate(model.points(buildings)[:, :ON_EDGE]):
        if not len(far := points[points[:, 2:] @ along > _FACING, :2]):
            continue
        ends = far[[(far @ right).argmin(), (far @ right).argmax()]]
        beside = np.vstack(ends[:, None] + np.multiply.outer(np.outer((-1, 1), _ASIDE_M), right))
        if (model.labels.take(model.cells(*(beside - 4 * along).T)) != model.open_ground).any():
            continue  # a neighbour's shadow may lie there
        starts = np.vstack([beside, ends]) + offsets[row]
        places = starts[:, None] + np.outer(_SHARES * heights[row], image.shadow - image.traced)
        east, north = places.T
        grey = image.brightness.light_at(image.project(model, buildings[row], east, north, np.nan))
        found[row] = grey.max() < _BLACK
    return found
