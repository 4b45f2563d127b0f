"""Fitting each building's height and offset to its edges, below the size of a pixel."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats
from ...evidence.edges import (
    HEIGHT,
    OFFSET,
    OWN,
    Edges,
    Visibility,
    adjust,
    match_edges,
    prior_sigmas,
)
from ...evidence.oriented import OrientedImage
from ...evidence.surface_model import SurfaceModel
from .solve import Solution

_LEAST_SCATTER_M = 0.45  # of footprints about their buildings
_LEAST_LEAN = 0.05
_ROUNDS = 3
_FREEDOM = 1.5  # times the network's own spread, by which the edges may move a height


class Refined(NamedTuple):
    """By building of a solution."""

    height: Floats
    offset: Floats
    """Metres east and north from the footprint to the building."""
    sigma: Floats
    shadow_share: Floats
    by_shadow: Bools
    """Else only its leaning roof shows the height."""
    visibility: Visibility
    """The mean of the images that show it."""
    edges: list[Edges]


def refine(model: SurfaceModel, images: list[OrientedImage], solution: Solution) -> Refined:
    buildings, fused, shown = solution.buildings, solution.fused, solution.shown
    sigmas, changes = _sigmas(model, solution), np.zeros((len(buildings), OWN))
    usable = 1 - fused.is_pitched * _ridge_casts(model, images, solution)
    for _ in range(_ROUNDS):  # edges are sought only near where they are expected, also on roofs
        height, offset = fused.height + changes[:, HEIGHT], fused.offset + changes[:, OFFSET]
        edges = [match_edges(model, one, buildings, height, offset) for one in images]
        expected = np.zeros_like(changes)
        expected[:, HEIGHT], expected[:, OFFSET] = -changes[:, HEIGHT], -offset
        found = adjust(edges, model.lengths[buildings] / model.pixel_m, sigmas, expected)
        changes += found.changes
        tops = fused.height + usable * changes[:, HEIGHT] + fused.roof_rise
        model.raise_roofs(buildings, tops, fused.probability)
    shares = np.array([one.visibility for one in edges]) * shown[:, None]
    leans = max(np.hypot(*(one.lean - one.traced)) for one in images) > _LEAST_LEAN
    return Refined(
        height=np.maximum(fused.height + usable * changes[:, HEIGHT], 0.5),
        offset=fused.offset + usable[:, None] * changes[:, OFFSET],
        sigma=usable * found.sigma + (1 - usable) * fused.eaves.spread,
        shadow_share=found.shadow_share if leans else np.ones(len(buildings)),
        by_shadow=(found.shadow_share > 0.2) | (not leans),
        visibility=Visibility(*shares.sum(axis=0) / shown.sum(axis=0)),
        edges=edges,
    )


def _sigmas(model: SurfaceModel, solution: Solution) -> Floats:
    fused, sizes = solution.fused, np.hypot(*solution.fused.offset.T)
    scatter_m = np.quantile(sizes, 0.5, weights=fused.match + 1e-9, method="inverted_cdf")
    # With one image, an error in the ground's level is part of the offset.
    level_m = model.base_errors[solution.buildings] * (len(solution.shown) > 1)
    height_m = np.maximum(_FREEDOM * fused.eaves.spread, 0.2)
    return prior_sigmas(height_m, max(scatter_m, _LEAST_SCATTER_M), level_m)


def _ridge_casts(model: SurfaceModel, images: list[OrientedImage], solution: Solution) -> Floats:
    """From 0 to 1: how far a ridge's shadow would outrun the eaves'. Only the network sees that."""
    half_width = 1.5 * (model.areas / model.lengths)[solution.buildings]
    beyond = solution.fused.ridge * max(one.reach for one in images) / half_width
    return np.asarray(np.clip(2 * beyond - 1, 0, 1))
