"""Finding the sun's azimuth and the view in one tile, by neighbourhood where they vary."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.geodesy import heading
from ..core.neighbourhoods import groups_of, labels_by_neighbours
from ..evidence import outputs
from ..evidence.oriented import OrientedImage
from ..evidence.surface_model import SurfaceModel
from ..evidence.tiles import Tile, open_tile
from .match import SAMPLE, Match, Prior, best_of, matches, sample_of
from .polish import Polished, polish
from .proposals import support_of
from .restarts import best_sun, best_view
from .sun import at_any_view, doubts_the_sun, nearby_sun, rough_sun

_MOST_BUILDINGS, _POLISHED = 320, 48
_RADIUS_M = 14.0
# For each metre of shadow: rings of about the spacing that the network can tell apart.
_LEANS = np.vstack(
    [
        size * heading(np.arange(count) * 360 / count)
        for size, count in ((0.0, 1), (0.13, 6), (0.27, 10), (0.44, 12), (0.66, 12))
    ]
)
_DOUBTFUL = 0.2  # the probability of another view, from which a neighbourhood seeks its own
_VARIES = 3.0  # standard errors that its own must then gain


@dataclass(frozen=True)
class Found:
    """What some of a tile's buildings share."""

    own: Bools
    azimuth: float
    azimuth_error: float
    lean: Floats
    """Metres east and north for each metre of shadow; as is ``lean_error``."""
    lean_error: float
    shift: Floats
    is_under_cloud: bool = False


@dataclass(frozen=True)
class Request:
    tile: Tile
    """With one image, under the best sun and view known so far."""
    find_sun: bool
    find_view: bool
    whole: Found | None = None
    """What the image's fullest tile shows, which holds unless this one shows otherwise."""


def survey(request: Request) -> list[Found]:
    """One for each neighbourhood that differs."""
    own, whole = request.tile.own, request.whole
    with open_tile(request.tile) as (model, [image], _):
        image = _as_found(image, whole, request) if whole else image
        if not len(buildings := sample_of(model, [image], own, _MOST_BUILDINGS)):
            return [replace(whole, own=own)] if whole else []
        groups = [buildings[members] for members in groups_of(model.centres[buildings])]
        if not whole:
            first = max(groups, key=lambda group: model.lengths[group].sum())
            found = orient(model, image, first, request)
            # Judged from above, since some leaning view always hides the missing shadows.
            upright = replace(found.image, lean=image.lean)
            is_under_cloud = at_any_view(model, upright, first[:SAMPLE]).is_under_cloud
            image, whole = found.image, _found(found, own)
            if is_under_cloud and request.find_sun:
                return [replace(whole, is_under_cloud=True)]
        others = (
            [] if len(groups) == 1 and not request.whole else _others(model, image, groups, request)
        )
        parts = _parted(model, [image, *others], buildings, own)
        return [
            replace(whole, own=part)
            if one is image and request.whole
            else _refitted(model, one, part, request)
            for one, part in parts
        ]


def orient(
    model: SurfaceModel, image: OrientedImage, buildings: Ints, request: Request
) -> Polished:
    """From nothing: the sun roughly, then the lean and the shift, and then all together."""
    sample, prior = buildings[:SAMPLE], Prior(image.shift, finds_view=request.find_view)
    image = rough_sun(model, image, sample) if request.find_sun else image
    leans = _LEANS * image.reach if request.find_view else image.lean[None]
    support = support_of(model, image, sample, _RADIUS_M, float(np.abs(leans).max()))
    guesses = [
        replace(image, lean=lean, shift=shift)
        for lean in leans
        for _, shift in support.guesses(lean, prior, 2 if request.find_view else 6)
    ]
    found = best_of(model, guesses, sample, prior)
    image = nearby_sun(model, found[0].image, sample) if request.find_sun else found[0].image
    best = polish(model, image, buildings, sun=request.find_sun, view=request.find_view)
    return best._replace(lean_error=float(np.hypot(best.lean_error, _spread(found, prior))))


def _spread(found: list[Match], prior: Prior) -> float:
    """How far the leans of rivals that are nearly as good lie from the best."""
    weights = np.exp([prior.merit(one) - prior.merit(found[0]) for one in found])
    gaps = [np.sum((one.image.lean - found[0].image.lean) ** 2) for one in found]
    return float(np.sqrt(np.average(gaps, weights=weights) / 2)) / 2


def _as_found(image: OrientedImage, found: Found, request: Request) -> OrientedImage:
    image = image.under_sun(found.azimuth) if request.find_sun else image
    lean = found.lean * image.reach if request.find_view else image.lean
    return replace(image, lean=lean, shift=found.shift)


def _found(polished: Polished, own: Bools) -> Found:
    image = polished.image
    return Found(
        own=own,
        azimuth=image.azimuth,
        azimuth_error=polished.azimuth_error,
        lean=image.lean / image.reach,
        lean_error=polished.lean_error / image.reach,
        shift=image.shift,
    )


def _refitted(model: SurfaceModel, image: OrientedImage, own: Bools, request: Request) -> Found:
    sample = sample_of(model, [image], own, _POLISHED)
    if not request.find_sun:
        return _found((best_view if request.find_view else polish)(model, image, sample), own)
    found = best_sun(model, image, sample, view=request.find_view)
    if request.find_view:
        again = best_view(model, found.image, sample, sun=True)
        found = again._replace(azimuth_error=max(again.azimuth_error, found.azimuth_error))
    return _found(found, own)


def _others(
    model: SurfaceModel, image: OrientedImage, groups: list[Ints], request: Request
) -> list[OrientedImage]:
    """The orientations of those neighbourhoods that clearly gain by one of their own."""
    known = [image]
    for group in groups:
        sample = group[:SAMPLE]
        best = max((matches(model, [one], sample)[0] for one in known), key=lambda m: m.evidence)
        other_sun = request.find_sun and doubts_the_sun(best)
        if other_sun or (request.find_view and best.share(outputs.OTHER_VIEW) > _DOUBTFUL):
            found = orient(model, best.image, group, replace(request, find_sun=other_sun)).image
            gains = matches(model, [found], sample)[0].gains - best.gains
            known += [found] * bool(gains.sum() > _VARIES * np.sqrt(gains.var() * len(gains) + 1))
    return known[1:]


def _parted(
    model: SurfaceModel, images: list[OrientedImage], buildings: Ints, own: Bools
) -> list[tuple[OrientedImage, Bools]]:
    """Each orientation with the buildings whose neighbours it suits best."""
    if len(images) == 1:
        return [(images[0], own)]
    gains = np.array([matches(model, [image], buildings)[0].gains for image in images])
    labels = labels_by_neighbours(model.centres, buildings, gains)
    return [(images[at], own & (labels == at)) for at in np.unique(labels[own]).tolist()]
