"""Matching a building's edges below the size of a pixel, and least squares on them.

The network says which edges show. Each is then sought in the image's own brightness, near where
geometry puts it. A match gives one equation, in metres along the outline's normal ``n``::

    found = n·(rate * height + offset + lean * level) + swelling + the outline's error there

``rate`` is the shadow for a shadow's edge, the lean for a roof's, and zero for a wall's foot.
"""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.pixels import Image
from . import outputs, rays
from .features import probability
from .oriented import OrientedImage
from .samples import edge_points
from .surface_model import SurfaceModel

SHADOW, ROOF, FOOT = range(KINDS := 3)
# A building's unknowns, and then those that an image's buildings share.
HEIGHT, OFFSET, OWN = 0, slice(1, 3), 5  # the other two are the swelling and the ground's level
SHIFT, TURN, LEAN, SHARED = slice(0, 2), 2, slice(3, 5), 5
_POINTS = 48
_PROFILE_PX = np.arange(-3, 3.1, 0.5)
_ERRORS_PX = np.array(
    [0.5, 1.2, 1.5]
)  # by kind. A roof's edge against shade is as good as a shadow's
_CASTING = 0.2  # the cosine between normal and shadow, under which an edge says little of height
_OUTLINE_ERROR_M = 0.4
_SWELLING_M = 0.4  # eaves, and outlines traced too wide or too tight
_INDEPENDENT_PX = 12.0  # along an edge, errors are shared over about this length


class Edges(NamedTuple):
    """In one image. The first four are by building, point and kind."""

    equations: Floats
    """The factors of the OWN and the SHARED unknowns, and then the metres found."""
    weights: Floats
    """From 0 to 1: how surely the edge shows."""
    errors_m: Floats
    pixels: Floats
    """Where each was found."""
    visibility: "Visibility"


class Visibility(NamedTuple):
    """By building: shares of the outline that casts a shadow, by what becomes of that shadow."""

    found: Floats
    cut: Floats
    hidden: Floats
    on_roof: Floats
    runs_on: Floats
    """With more shade beyond it."""
    shaded: Floats
    """The roof itself is in shade."""


class Adjustment(NamedTuple):
    """By building."""

    changes: Floats
    """Of the OWN unknowns."""
    sigma: Floats
    """Of the height."""
    shadow_share: Floats
    """How much of the edges' information on the height is from shadows."""
    support: Floats
    """By kind: how many independent pieces of edge were found where they belong."""
    shared: Floats
    """The normal equations of the SHARED unknowns, with their right-hand side as a last column."""


def match_edges(
    model: SurfaceModel, image: OrientedImage, buildings: Ints, heights: Floats, offsets: Floats
) -> Edges:
    points, cameras = (
        edge_points(model.shapes[buildings], _POINTS),
        image.cameras(model, buildings, offsets),
    )
    cells, facts = rays.trace(
        model.surface, cameras, buildings, points, np.c_[0 * heights, heights]
    )
    normals, reads = points[..., 2:], image.features.at(cells)
    weights, into_shade, visibility = _visible(
        image, normals, heights, reads, np.moveaxis(facts[:, 1], -1, 0)
    )
    pairs = [cells[:, :, 1, :, :2], cells[:, :, 1, :, 2:], cells[:, :, 0, :, 2:]]
    pixels = (
        np.stack(pairs, axis=-2).mean(axis=-1).transpose(1, 2, 3, 0) @ image.features.to_pixels.T
    )
    pixel_m = image.reader.pixel_m
    steps = (normals @ image.axes[buildings].mT * pixel_m)[:, :, None].repeat(KINDS, axis=2)
    polarity = np.dstack([np.ones_like(into_shade), -into_shade, 0 * into_shade])
    outward = np.full(weights.shape, np.nan)
    for kind, read in enumerate((image.brightness.light_at, *[image.brightness.grey_at] * 2)):
        at = (weights > 0.05) & (np.arange(KINDS) == kind)
        profiles = read(pixels[at].T[..., None] + steps[at].T[..., None] * _PROFILE_PX)
        outward[at] = _steepest(profiles, polarity[at])
    weights, outward = weights * np.isfinite(outward), np.nan_to_num(outward)
    return Edges(
        np.concatenate([_factors(image, normals, heights), outward[..., None] * pixel_m], axis=-1),
        weights,
        np.where(polarity, _ERRORS_PX[SHADOW], _ERRORS_PX) * pixel_m,
        pixels + steps * outward[..., None],
        visibility,
    )


def _visible(
    image: OrientedImage, normals: Floats, heights: Floats, reads: np.ndarray, facts: Image
) -> tuple[Floats, Floats, Visibility]:
    """The weights of the edges; which roof edges have shade beyond them; and a summary."""
    low, high = probability(reads[..., : outputs.CLASSES]).transpose(1, 3, 4, 0, 2)
    casts = (normals @ image.shadow > _CASTING * image.reach) * (1.0 - facts[rays.CROSSES_ITSELF])
    cut = ~reads[:, 1, :, : rays.ON_ROOF].any(axis=-1).all(axis=-1)
    hidden = np.maximum(facts[rays.TIP_HIDDEN], facts[rays.SHADOW_WIDTH] < rays.NARROWEST)
    clear = (
        casts * ~cut * (1 - hidden) * (1 - facts[rays.ON_WALL]) * (1 - facts[rays.LANDING_DOUBT])
    )
    beyond = high[rays.BEYOND_SHADOW, outputs.SHADE]
    within = high[rays.IN_SHADOW, [outputs.SHADE, outputs.BUILDINGS_SHADE]].mean(axis=0)
    shadow = clear * within * (1 - beyond)
    is_free = (1 - facts[rays.ADJOINS]) * (1 - facts[rays.EDGE_HIDDEN])
    roof = is_free * high[rays.ON_ROOF, outputs.ROOF] * (1 - high[rays.BEYOND_ROOF, outputs.ROOF])
    wall_px = -(normals @ image.lean) * heights[:, None] / image.reader.pixel_m
    foot = is_free * low[rays.ON_ROOF, outputs.WALL] * (1 - low[rays.BEYOND_ROOF, outputs.WALL])
    foot *= (wall_px > _PROFILE_PX[-1]) & (not image.is_traced)
    shaded = high[rays.ON_ROOF, outputs.SHADE]
    into_shade = casts * (high[rays.BEYOND_ROOF, outputs.SHADE] - shaded > 0.5)
    parts = (shadow, cut, hidden, facts[rays.ON_NEIGHBOUR], beyond * clear, shaded)
    visibility = Visibility(
        *((part * casts).sum(axis=1) / (casts.sum(axis=1) + 1e-6) for part in parts)
    )
    return np.dstack([shadow, roof, foot]).astype(np.float64), into_shade, visibility


def _steepest(profiles: Image, polarity: Floats) -> Floats:
    """Pixels outward to an edge; NaN if it is not within the profile.

    ``polarity`` is 1 where the light rises outward, -1 where it falls, and 0 for either.
    """
    rises = np.nan_to_num(profiles[:, 3:] - profiles[:, :-3])
    slopes = np.where(polarity[:, None], rises * polarity[:, None], np.abs(rises))
    best = slopes.argmax(axis=1)
    inner = np.clip(best, 1, slopes.shape[1] - 2)
    before, at, after = (slopes[np.arange(len(best)), inner + by] for by in (-1, 0, 1))
    between = (after - before) / np.maximum(2 * at - before - after, 1e-9) / 2
    return np.where(best == inner, _PROFILE_PX[0] + (best + 1.5 + between) / 2, np.nan)


def _factors(image: OrientedImage, normals: Floats, heights: Floats) -> Floats:
    rates = np.array([image.shadow, image.lean, (0, 0)]) - image.traced
    factors = np.zeros((*normals.shape[:2], KINDS, OWN + SHARED))
    factors[..., HEIGHT], factors[..., 3] = normals @ rates.T, 1
    factors[..., OFFSET] = factors[..., OWN:][..., SHIFT] = normals[:, :, None]
    factors[..., 4] = (normals @ image.lean * image.reader.is_raw)[..., None]
    aside = np.radians(image.shadow[::-1] * (1, -1))
    factors[:, :, SHADOW, OWN + TURN] = normals @ aside * heights[:, None]
    factors[:, :, ROOF, OWN:][..., LEAN] = normals * heights[:, None, None]
    return factors


def adjust(edges: list[Edges], lengths_px: Floats, sigmas: Floats, expected: Floats) -> Adjustment:
    """Robust least squares on the same buildings in several images.

    The OWN unknowns are thought beforehand to be ``expected``, give or take ``sigmas``.
    """
    equations, shown, errors = (
        np.concatenate([one[at] for one in edges], axis=2) for at in range(3)
    )
    share = np.minimum(lengths_px / _POINTS / _INDEPENDENT_PX, 1)[:, None, None]
    prior, changes = sigmas**-2, np.zeros((len(sigmas), OWN))
    own = equations[..., [*range(OWN), -1]]
    for _ in range(4):
        misses = own[..., -1] - (own[..., :-1] @ changes[:, None, :, None])[..., 0]
        weights = shown / errors**2 / (1 + misses**2 / (2.25 * (errors**2 + 0.15**2)))
        system = _with_prior(share * _normal_equations(own, weights), prior, expected)
        covariance = np.linalg.inv(system[:, :OWN, :OWN])
        changes = (covariance @ system[:, :OWN, -1:])[..., 0]
    leverage = weights * own[..., HEIGHT] ** 2
    # The height was found under the present orientation, so it may not vouch for that.
    prior[:, HEIGHT] = 1e-2
    system = _with_prior(share * _normal_equations(equations, weights), prior, expected)
    coupling = np.linalg.solve(system[:, :OWN, :OWN], system[:, :OWN, OWN:])
    return Adjustment(
        changes,
        np.sqrt(covariance[:, HEIGHT, HEIGHT]),
        leverage[..., SHADOW::KINDS].sum(axis=(1, 2)) / (leverage.sum(axis=(1, 2)) + 1e-9),
        (share * shown / (1 + (misses / errors) ** 2)).sum(axis=1),
        (system[:, OWN:, OWN:] - system[:, OWN:, :OWN] @ coupling)[:, :-1],
    )


def prior_sigmas(height_m: Floats, scatter_m: float, level_m: Floats) -> Floats:
    """Of the OWN unknowns."""
    parts = (height_m, scatter_m, scatter_m, _SWELLING_M, np.maximum(level_m, 1e-3))
    return np.column_stack(np.broadcast_arrays(*parts))


def _normal_equations(equations: Floats, weights: Floats) -> Floats:
    """An error in the outline moves all of a point's edges alike, and is eliminated."""
    weighted, flat = equations * weights[..., None], (len(equations), -1, equations.shape[-1])
    sums, totals = weighted.sum(axis=2), weights.sum(axis=2, keepdims=True) + _OUTLINE_ERROR_M**-2
    return np.asarray(
        weighted.reshape(flat).mT @ equations.reshape(flat) - (sums / totals).mT @ sums
    )


def _with_prior(system: Floats, prior: Floats, expected: Floats) -> Floats:
    system[:, range(OWN), range(OWN)] += prior
    system[:, :OWN, -1] += prior * expected
    return system
