"""Fitting a building's height and offset to its edges, below the size of a pixel."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...core.arrays import Bools, Floats, Ints
from ...core.pixels import Image
from .model import Hearing, Posterior, State
from .town import Town
from .trials import Trials
from .view import View

_PROFILE = np.arange(-3.0, 3.1, 0.5)  # pixels outward
_SHADOW_ERROR_PX, _ROOF_ERROR_PX, _FOOT_ERROR_PX = 0.5, 1.2, 1.5
_OUTLINE_ERROR_M = 0.4
_SWELLING_M = 0.4  # eaves, and outlines traced too wide or too tight
_OWN = 5  # a building's unknowns: height, offset east and north, swelling, and its ground's level
SHARED = 5  # a view's: shift east and north, the sun's azimuth in radians, lean east and north
_INDEPENDENT_PX = 12.0  # along an edge, errors are shared over about this length


@dataclass(frozen=True)
class Refined:
    height: float
    offset: Floats
    """Metres east and north from the footprint to the building."""
    sigma: float
    shared_information: Floats
    """With ``shared_pull``, the normal equations of what each view's buildings share."""
    shared_pull: Floats
    landings: Ints
    """The label under each shadow edge that was found."""
    shadow_share: float
    """How much of the height's information is from shadows."""


@dataclass(frozen=True)
class Edges:
    """One kind of edge in one view, as the likeliest state predicts it. Rows are outline points."""

    pixels: Floats
    rate: Floats
    """Metres east and north for a metre of height."""
    weight: Floats
    """How clearly it was witnessed, from 0 to 1."""
    polarity: Floats
    """1 where the light rises outward, -1 where it falls, and 0 where it may do either."""
    error_px: Floats
    landings: Ints | None = None
    """Of a shadow's edge: the label under it."""
    leans: bool = False


@dataclass(frozen=True)
class _Found:
    members: Ints
    design: Floats
    """By edge: metres outward for a change in its own unknowns and each view's shared ones."""
    outward: Floats
    weight: Floats
    error_m: Floats
    is_shadow: Floats
    on_roof: Bools


def predicted_edges(
    town: Town, building: int, hearing: Hearing, image: int, state: State
) -> tuple[Edges, Edges, Edges]:
    """Those of the shadow, the roof and the walls' feet, in one of the hearing's views."""
    trials, sitting, said = hearing.trials, hearing.sittings[image], hearing.said[image]
    (roof, offset, trial), view, outline = state, sitting.view, town.outlines[building]
    tip, edge = hearing.places(sitting, *state)
    rays, ends, ones = sitting.rays, (tip[0], tip[2]), np.ones(len(outline.points))
    moved, sight = view.sight.axes[building] @ trials.offsets[offset], view.sight
    base, shaded = town.bases[building], sight.faces_away(outline.normals)

    def at(up: Floats) -> Floats:
        east, north = outline.points.T
        return np.asarray(np.column_stack(view.project(town, building, east, north, up)) + moved)

    def clear(testimony: Image) -> Floats:
        return np.asarray(np.clip(4 * testimony - 0.3, 0, 1), dtype=np.float64)

    tips = np.column_stack([rays.column[ends], rays.row[ends]]) + moved
    return (
        Edges(
            tips,
            sight.shadow,
            clear(said.shadow.edge[tip]),
            ones,
            _SHADOW_ERROR_PX * ones,
            rays.landing[ends].astype(np.int64),
        ),
        Edges(
            at(base + trials.heights[trial] + trials.roofs.edges[roof]),
            sight.lean,
            clear(said.roof.edge[edge]),
            -ones * shaded,
            np.where(shaded, _SHADOW_ERROR_PX, _ROOF_ERROR_PX),
            leans=True,
        ),
        Edges(
            at(base * ones),
            np.zeros(2),
            clear(sitting.feet[tip[:2]]),
            0 * ones,
            _FOOT_ERROR_PX * ones,
        ),
    )


def refine(
    town: Town,
    views: list[View],
    building: int,
    edges: list[tuple[Edges, ...]],
    trials: Trials,
    posterior: Posterior,
) -> Refined:
    """``edges`` has each view's; none for a view that does not show the building."""
    scatter_m = trials.scatter_m
    height, offset = trials.heights[posterior.state[2]], trials.offsets[posterior.state[1]]
    parts = [
        _find(town, view, building, one, height, index, len(views))
        for index, view in enumerate(views)
        for one in edges[index]
    ]
    found = _Found(
        *(np.concatenate(column) for column in zip(*(vars(p).values() for p in parts), strict=True))
    )
    share = min(town.outlines[building].spacing_m / town.pixel_m / _INDEPENDENT_PX, 1.0)
    level_m = max(town.base_errors[building] * (len(views) > 1), 1e-3)  # else part of the offset
    height_m = max(2 * posterior.spread, 1.0)
    prior = np.array([height_m, scatter_m, scatter_m, _SWELLING_M, level_m]) ** -2
    change = np.zeros(_OWN)
    for _ in range(4):
        misses = (found.outward - found.design[:, :_OWN] @ change) / np.hypot(found.error_m, 0.15)
        weight = found.weight / (1 + (misses / 1.5) ** 2) / found.error_m**2
        normal, pull = (share * part for part in _normal_equations(found, weight))
        normal[:_OWN, :_OWN] += np.diag(prior)
        pull[:3] -= prior[:3] * np.append(height - posterior.height, offset)
        covariance = np.linalg.inv(normal[:_OWN, :_OWN])
        change = covariance @ pull[:_OWN]
    # The height's prior and the neighbours' roofs follow from the present shift, so neither may
    # vouch for it.
    normal, pull = (share * part for part in _normal_equations(found, weight * ~found.on_roof))
    prior[0], pull[1:3] = 1e-2, pull[1:3] - prior[1:3] * offset
    coupling = normal[_OWN:, :_OWN] @ np.linalg.inv(normal[:_OWN, :_OWN] + np.diag(prior))
    leverage = weight * found.design[:, 0] ** 2
    landings = [
        one.landings[one.weight > 0.2] for own in edges for one in own if one.landings is not None
    ]
    return Refined(
        height=height + change[0],
        offset=offset + change[1:3],
        sigma=float(np.sqrt(covariance[0, 0])),
        shared_information=normal[_OWN:, _OWN:] - coupling @ normal[:_OWN, _OWN:],
        shared_pull=pull[_OWN:] - coupling @ pull[:_OWN],
        landings=np.concatenate(landings),
        shadow_share=float(leverage @ found.is_shadow / (leverage.sum() + 1e-9)),
    )


def _normal_equations(found: _Found, weight: Floats) -> tuple[Floats, Floats]:
    """An error in the outline moves a point's roof, foot and shadow alike, and is eliminated."""
    rows = np.column_stack([found.design, found.outward])
    count = int(found.members.max(initial=0)) + 1
    sums = (found.members == np.arange(count)[:, None]) @ (rows * weight[:, None])
    totals = np.bincount(found.members, weight, count) + _OUTLINE_ERROR_M**-2
    system = rows.T @ (rows * weight[:, None]) - sums.T @ (sums / totals[:, None])
    return system[:-1, :-1], system[:-1, -1]


def _find(
    town: Town, view: View, building: int, edges: Edges, height: float, index: int, view_count: int
) -> _Found:
    """The steepest step in brightness near each predicted edge."""
    members, is_shadow = np.flatnonzero(edges.weight), edges.landings is not None
    normals, pixel_m = town.outlines[building].normals[members], view.sight.pixel_m
    steps = (normals @ view.sight.axes[building].T)[:, :, None] * (_PROFILE * pixel_m)
    column, row = np.moveaxis(edges.pixels[members, :, None] + steps, 1, 0)
    # Brightness as recorded: on a logarithmic scale an edge's middle moves into the dark.
    image = view.evidence.shadow_brightness if is_shadow else view.evidence.brightness
    profile = ndimage.map_coordinates(image, (row - 0.5, column - 0.5), order=1, cval=np.nan)
    slopes, polarity = (
        np.nan_to_num(profile[:, 3:] - profile[:, :-3]),
        edges.polarity[members, None],
    )
    slopes = np.where(polarity == 0, np.abs(slopes), slopes * polarity)
    places, lanes = (_PROFILE[3:] + _PROFILE[:-3]) / 2, np.arange(len(slopes))
    best = slopes.argmax(axis=1)
    inner = np.clip(best, 1, len(places) - 2)
    before, at, after = (slopes[lanes, inner + by] for by in (-1, 0, 1))
    found_px = places[inner] + 0.25 * (after - before) / np.maximum(2 * at - before - after, 1e-9)
    landings = (
        np.full(len(edges.weight), town.open_ground) if edges.landings is None else edges.landings
    )
    design = np.zeros((len(normals), _OWN + SHARED * view_count))
    design[:, 0], design[:, 1:3], design[:, 3] = normals @ edges.rate, normals, 1.0
    design[:, 4] = normals @ view.sight.lean * view.sight.relief
    shared = design[:, _OWN + SHARED * index :]
    shared[:, :2], shared[:, 3:5] = normals, normals * height * edges.leans
    shared[:, 2] = normals @ (edges.rate[1], -edges.rate[0]) * height * is_shadow
    return _Found(
        members=members,
        design=design,
        outward=np.where(best == inner, found_px, 0.0) * pixel_m,
        weight=edges.weight[members] * (best == inner),
        error_m=edges.error_px[members] * pixel_m,
        is_shadow=np.full(len(normals), float(is_shadow)),
        on_roof=landings[members] != town.open_ground,
    )
