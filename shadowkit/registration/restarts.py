"""Polishing a sun or a view from several starts, and keeping the best.

The model's score changes little with a turn or a lean, and favours a sun along the walls. The
edges that each result finds below the size of a pixel tell them apart better.
"""

import numpy as np
from scipy.special import softmax

from ..core.arrays import Ints, wrap_degrees
from ..core.geodesy import heading
from ..evidence.oriented import OrientedImage
from ..evidence.surface_model import SurfaceModel
from .match import Prior, matches
from .polish import Polished, polish

_TURNS_DEG = np.arange(-24.0, 24.1, 8)
_LEANS = 0.13 * heading(np.arange(0.0, 360, 60))  # polishing reaches about half as far
_EDGE_WEIGHTS = np.array([1.0, 0.2, 0.0])  # by kind: a shadow's edge says most


def best_sun(
    model: SurfaceModel, image: OrientedImage, sample: Ints, *, view: bool = False
) -> Polished:
    usual_m, starts = _usual_height(model, image, sample), []
    for turn in _TURNS_DEG:
        starts.append(turned := image.moved(turn_deg=turn))
        if view and turn:  # with each roof as far from its shadow as before
            change = turned.shadow - image.shadow
            starts.append(turned.moved(-usual_m * change, lean=change))
    return _best(model, starts, sample, sun=True, view=view)


def best_view(
    model: SurfaceModel, image: OrientedImage, sample: Ints, *, sun: bool = False
) -> Polished:
    """Each start keeps the roofs of the usual height in place."""
    usual_m = _usual_height(model, image, sample)
    starts = [image, *(image.moved(-usual_m * change, lean=change) for change in _LEANS)]
    return _best(model, starts, sample, sun=sun, view=True)


def _usual_height(model: SurfaceModel, image: OrientedImage, sample: Ints) -> float:
    return float(np.median(matches(model, [image], sample)[0].heights))


def _best(
    model: SurfaceModel, starts: list[OrientedImage], sample: Ints, *, sun: bool, view: bool
) -> Polished:
    """Its errors also cover the results that are nearly as good."""
    found = [polish(model, one, sample, sun=sun, view=view) for one in starts]
    images, prior = [one.image for one in found], Prior(np.zeros(2), finds_view=view)
    merits = np.array([prior.merit(one) for one in matches(model, images, sample)])
    merits += [one.support @ _EDGE_WEIGHTS for one in found]
    best, chances = found[int(merits.argmax())], softmax(2 * merits)
    turns = wrap_degrees(np.array([one.azimuth for one in images]) - best.image.azimuth)
    leans = np.array([np.hypot(*(one.lean - best.image.lean)) for one in images])
    return best._replace(
        azimuth_error=float(np.sqrt(best.azimuth_error**2 + chances @ turns**2)),
        lean_error=float(np.sqrt(best.lean_error**2 + chances @ leans**2 / 2)),
    )
