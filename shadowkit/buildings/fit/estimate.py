"""What is reported of each building, once its tile is solved."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...core.arrays import Floats, Ints
from ...evidence import edges
from ...evidence.oriented import OrientedImage
from ...evidence.reader import ImageParameters
from ...evidence.surface_model import SurfaceModel
from .confidence import confidence_of, local_sigma, signs_of, stepped_mass, sunshine, weaknesses
from .levels import Level, find_levels
from .refine import Refined, refine
from .shadow_sides import lacks_sides
from .solve import Solution

_WITHOUT_SIDES = 0.5  # the most confidence in a shadow that may be a far bank's edge
_PARTIAL = 0.1  # of the shadow's edge


@dataclass(frozen=True)
class Estimate:
    weakness: str
    """A key of ``confidence.REASONS``, should the confidence be too low."""
    confidence: float = 0.0
    presence: float = math.nan
    spread: float = 0.0
    """A sigma that covers the probabilities of all heights."""
    levels: Sequence[Level] = ()
    """The largest first; none where the image holds no evidence."""
    ridge: float = 0.0
    """Above the eaves of a pitched roof."""
    ridge_sigma: float = 0.0
    offset: Floats = field(default_factory=lambda: np.full(2, np.nan))
    flags: tuple[str, ...] = ()
    method: str | None = None
    shadow_edges: Sequence[Floats] = ()
    """By image: the pixels where the shadow's edge was found."""
    signs: Floats = field(default_factory=lambda: np.empty(0))
    most_confidence: float = 1.0
    """From these two the confidence was worked out."""


@dataclass(frozen=True)
class Solved:
    """One tile."""

    estimates: list[Estimate]
    """With their levels' shapes in longitude and latitude, or None for a whole footprint."""
    grounds: Floats
    images: tuple[ImageParameters, ...]
    shifts_px: Floats
    """(images, 2), as is ``shifts_m``."""
    shifts_m: Floats
    angles: Floats
    """By image: the sun's azimuth and elevation, and the view's azimuth and zenith."""
    probability: float
    """The chance that some image's shift is right."""
    traced_lean: Floats
    """For outlines traced on the roofs, the lean for a metre of height; else zero."""


def estimates(
    model: SurfaceModel,
    images: list[OrientedImage],
    solution: Solution,
    own: Ints,
    slope_error: float,
) -> list[Estimate]:
    """Of the ``own`` buildings."""
    found = {b: Estimate("too-small" if model.too_small[b] else "outside") for b in own.tolist()}
    if not len(solution.buildings):
        return list(found.values())
    fused, fit = solution.fused, refine(model, images, solution)
    sigma, stepped = _sigma(model, images, solution, fit, slope_error), np.zeros(len(fit.height))
    levels = {}
    for row in np.flatnonzero(np.isin(solution.buildings, own)).tolist():
        shape = model.shapes[solution.buildings[row]]
        main = Level(float(fit.height[row]), float(sigma[row]), shape)
        levels[row] = find_levels(model, images, solution, row, main)
        stepped[row] = stepped_mass(solution, row, levels[row])
    signs, words = signs_of(solution, stepped), weaknesses(model, solution, fit)
    sunny = sunshine(model, solution)
    is_wide = (
        np.all(
            [lacks_sides(model, one, solution.buildings, fit.height, fit.offset) for one in images],
            axis=0,
        )
        & fit.by_shadow
    )
    most = fused.presence * sunny * np.where(is_wide, _WITHOUT_SIDES, 1)
    confidence = confidence_of(signs, most)
    is_pitched, on_roof = fused.is_pitched, fit.by_shadow & (fit.visibility.on_roof > 0.5)
    is_unseen = (np.array(words) == "cloud") & (sunny < 0.5)
    ridge = fused.ridge * is_pitched
    flags = {
        "on-roof": on_roof,
        "partial": fit.by_shadow & (fit.visibility.found < _PARTIAL),
        "pitched": is_pitched,
        "images-disagree": fused.dissent > 0,
    }
    for row, building in enumerate(solution.buildings.tolist()):
        if building in found:
            found[building] = Estimate(
                weakness="dark-ground" if is_wide[row] else words[row],
                confidence=float(confidence[row]),
                presence=math.nan if is_unseen[row] else float(fused.presence[row]),
                spread=float(fused.sigma[row]),
                levels=levels[row],
                ridge=float(ridge[row]),
                ridge_sigma=float(np.hypot(0.5, 0.25 * ridge[row]) * is_pitched[row]),
                offset=fit.offset[row],
                flags=tuple(word for word, applies in flags.items() if applies[row]),
                method="shadow" if fit.by_shadow[row] else "lean",
                shadow_edges=[_shadow_edge(one, row) for one in fit.edges],
                signs=signs[row],
                most_confidence=float(most[row]),
            )
    return list(found.values())


def _shadow_edge(matched: edges.Edges, row: int) -> Floats:
    is_found = matched.weights[row, :, edges.SHADOW] > 0.3
    return np.asarray(matched.pixels[row, is_found, edges.SHADOW].round(2))


def _sigma(
    model: SurfaceModel,
    images: list[OrientedImage],
    solution: Solution,
    fit: Refined,
    slope_error: float,
) -> Floats:
    """If the right edges were found."""
    rates = [
        np.hypot(*(one.lean - np.outer(fit.by_shadow, one.shadow)).T) / one.reader.pixel_m
        for one in images
    ]
    local = local_sigma(solution.fused, fit, np.linalg.norm(rates * solution.shown, axis=0))
    # A shadow that ends on a roof inherits that roof's error.
    landing = np.hypot(
        fit.visibility.on_roof * np.median(local),
        slope_error * min(one.reach for one in images) * fit.height,
    )
    # Only a shadow on the ground is free of that ground's level. Parallax leads the others.
    by_parallax = np.maximum(1 - fit.shadow_share, fit.visibility.on_roof * (len(images) > 1))
    parts = [local, fit.shadow_share * landing, model.base_errors[solution.buildings] * by_parallax]
    return np.asarray(np.linalg.norm(parts, axis=0))
