"""Fitting a building's height and offset to its edges, below the size of a pixel."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...core.arrays import Floats, Ints
from ...core.pixels import Image
from . import evidence as seen
from .overrun import Rim
from .predict import Edges, Predictor
from .town import Town
from .view import View

_PROFILE = np.arange(-3.0, 3.1, 0.5)  # pixels outward
_EDGE_ERROR_PX = {"shadow": 0.5, "roof": 1.2, "foot": 1.5}
_OUTLINE_ERROR_M = 0.4
_SWELLING_M = 0.4  # eaves, and outlines traced too wide or too tight
_OWN = 5  # a building's unknowns: height, offset east and north, swelling, and its ground's level
_INDEPENDENT_PX = 12.0  # along an edge, errors are shared over about this length


@dataclass(frozen=True)
class Refined:
    height: float
    offset: Floats
    """Metres east and north from the footprint to the building."""
    sigma: float
    shift_information: Floats
    """With ``shift_pull``, the normal equations of every view's shift in metres."""
    shift_pull: Floats
    landings: Ints
    """The label under each shadow edge that was found."""
    shadow_edges: list[Image]
    """For each view, the pixels of the shadow's edge where it is in sight."""
    rims: list[Rim]
    """For each view, the part of that edge which was found."""
    shadow_share: float
    """How much of the height's information is from shadows."""


@dataclass(frozen=True)
class _Found:
    members: Ints
    design: Floats
    """By edge: metres outward for a change in its own unknowns and each view's shift."""
    outward: Floats
    weight: Floats
    error_m: Floats
    is_shadow: Floats


def refine(
    town: Town, views: list[View], building: int, height: float, offset: Floats, scatter_m: float
) -> Refined:
    parts, landings, shadow_edges, rims = [], [], [], []
    for index, view in enumerate(views):
        predictor, at = Predictor(town, view, building), np.array([height])
        shadows, sight = predictor.shadow(at), view.sight
        families = (("shadow", shadows, sight.shadow), ("roof", predictor.roof(at), sight.lean))
        for kind, edges, rate in (*families, ("foot", predictor.feet(), np.zeros(2))):
            parts.append(_find(town, view, building, kind, edges, rate, offset, index, len(views)))
        pixels = np.hstack([shadows.column, shadows.row])[shadows.weight[:, 0] > 0]
        shadow_edges.append(
            (pixels + view.evidence.origin + sight.axes[building] @ offset).astype(np.float32)
        )
        clear = parts[-3].weight > 0.2
        landings.append(shadows.landing[clear, 0])
        outline, drop = predictor.outline, shadows.drop[clear]
        rays = shadows.members[clear]
        places = outline.points[rays] + offset + sight.shadow * drop
        rims.append(Rim(np.hstack([places, predictor.base + height - drop]), outline.normals[rays]))
    found = _Found(
        *(np.concatenate(column) for column in zip(*(vars(p).values() for p in parts), strict=True))
    )
    share = min(town.outlines[building].spacing_m / town.pixel_m / _INDEPENDENT_PX, 1.0)
    level_m = max(town.base_errors[building] * (len(views) > 1), 1e-3)  # else part of the offset
    prior = np.array([10.0, scatter_m, scatter_m, _SWELLING_M, level_m]) ** -2
    change = np.zeros(_OWN)
    for _ in range(4):
        misses = (found.outward - found.design[:, :_OWN] @ change) / np.hypot(found.error_m, 0.15)
        weight = found.weight / (1 + (misses / 1.5) ** 2) / found.error_m**2
        normal, pull = (share * part for part in _normal_equations(found, weight))
        normal[:_OWN, :_OWN] += np.diag(prior)
        pull[1:3] -= prior[1:3] * offset
        covariance = np.linalg.inv(normal[:_OWN, :_OWN])
        change = covariance @ pull[:_OWN]
    leverage = weight * found.design[:, 0] ** 2
    return Refined(
        height=height + change[0],
        offset=offset + change[1:3],
        sigma=float(np.sqrt(covariance[0, 0])),
        shift_information=normal[_OWN:, _OWN:]
        - normal[_OWN:, :_OWN] @ covariance @ normal[:_OWN, _OWN:],
        shift_pull=pull[_OWN:] - normal[_OWN:, :_OWN] @ change,
        landings=np.concatenate(landings),
        shadow_edges=shadow_edges,
        rims=rims,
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
    town: Town,
    view: View,
    building: int,
    kind: str,
    edges: Edges,
    rate: Floats,
    offset: Floats,
    index: int,
    view_count: int,
) -> _Found:
    """The steepest step in brightness near each predicted edge."""
    evidence, normals = view.evidence, town.outlines[building].normals[edges.members]
    outward, facing = view.across(building, normals)
    moved = view.sight.axes[building] @ offset
    steps = outward[:, :, None] * (_PROFILE * view.sight.pixel_m)
    column, row = edges.column + moved[0] + steps[:, 0], edges.row + moved[1] + steps[:, 1]
    # Brightness as recorded: on a logarithmic scale an edge's middle moves into the dark.
    image = evidence.shadow_brightness if kind == "shadow" else evidence.brightness
    profile = ndimage.map_coordinates(image, (row - 0.5, column - 0.5), order=1, cval=np.nan)
    slopes = np.nan_to_num(profile[:, 3:] - profile[:, :-3])
    # A roof's edge on the shaded side is known to step down into the dark, and is the surer for it.
    shaded = view.sight.faces_away(normals) & (kind == "roof")
    slopes = slopes if kind == "shadow" else np.where(shaded[:, None], -slopes, np.abs(slopes))
    places, lanes = (_PROFILE[3:] + _PROFILE[:-3]) / 2, np.arange(len(slopes))
    best = slopes.argmax(axis=1)
    inner = np.clip(best, 1, len(places) - 2)
    before, at, after = (slopes[lanes, inner + by] for by in (-1, 0, 1))
    found_px = places[inner] + 0.25 * (after - before) / np.maximum(2 * at - before - after, 1e-9)
    codes, table = (
        (evidence.shadow_edges, seen.SHADOW_SUPPORT)
        if kind == "shadow"
        else (evidence.edges, seen.EDGE_SUPPORT)
    )
    cells = evidence.cells(column[lanes, inner + 1], row[lanes, inner + 1])
    clear = np.clip(2 * seen.support(table, seen.direction_of(*facing.T), codes.take(cells)), 0, 1)
    design = np.zeros((len(normals), _OWN + 2 * view_count))
    design[:, 0], design[:, 1:3], design[:, 3] = normals @ rate, normals, 1.0
    design[:, 4] = normals @ view.sight.lean * view.sight.relief
    design[:, _OWN + 2 * index : _OWN + 2 * index + 2] = normals
    return _Found(
        members=edges.members,
        design=design,
        outward=np.where(best == inner, found_px, 0.0) * view.sight.pixel_m,
        weight=edges.weight[:, 0] * clear * (best == inner),
        error_m=np.where(shaded, _EDGE_ERROR_PX["shadow"], _EDGE_ERROR_PX[kind])
        * view.sight.pixel_m,
        is_shadow=np.full(len(normals), float(kind == "shadow")),
    )
