"""Fitting a building's height and offset to its edges, below the size of a pixel."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.compiled import filling, inner
from ...core.pixels import Image
from ...shadows.edges import between_pixels
from .lens import Lens
from .posterior import Posterior
from .sightings import ROOF, SHADOW, Edges
from .town import Town
from .trials import Trials
from .view import View

_PROFILE = 13  # samples across an edge, half a pixel apart
_SHADOW_ERROR_PX, _ERRORS_PX = 0.5, (1.2, 1.5)  # then a roof's edge with no shade, and a foot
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


class _Found(NamedTuple):
    """A row for each edge that was witnessed."""

    members: Ints
    """Its point of the outline."""
    rows: Floats
    """Metres outward for a change in its own unknowns and each view's shared; and as found."""
    weight: Floats
    error_m: Floats
    kinds: Ints


def refine(
    town: Town,
    views: list[View],
    building: int,
    edges: list[Edges | None],
    trials: Trials,
    posterior: Posterior,
    for_views: bool,
) -> Refined:
    """``edges`` has each view's; None for a view that does not show the building.

    What it says of the views is worked out only ``for_views``.
    """
    scatter_m, outline = trials.scatter_m, town.outlines[building]
    height, offset = trials.heights[posterior.state[2]], trials.offsets[posterior.state[1]]
    found, on_roof = _find(town, views, building, edges, height)
    share = min(outline.spacing_m / town.pixel_m / _INDEPENDENT_PX, 1.0)
    level_m = max(town.base_errors[building] * (len(views) > 1), 1e-3)  # else part of the offset
    height_m = max(2 * posterior.spread, 1.0)
    prior = np.array([height_m, scatter_m, scatter_m, _SWELLING_M, level_m]) ** -2
    held = np.array([height - posterior.height, offset[0], offset[1], 0, 0])
    weight, change, system = np.empty(len(found.weight)), np.zeros(_OWN), np.empty((_OWN + 1,) * 2)
    room = np.empty((len(outline.points), found.rows.shape[1] + 1))
    variance = _fit(found, prior, held, share, room, system, weight, change)
    shared = np.zeros((0, 1))
    if for_views:
        # The height's prior and the neighbours' roofs follow from the present shift, so neither
        # may vouch for it.
        system, prior[0], held[0] = np.empty((found.rows.shape[1],) * 2), 1e-2, 0.0
        _normal_equations(found, weight * ~on_roof, share, prior, held, room, system)
        coupling = system[_OWN:-1, :_OWN] @ np.linalg.inv(system[:_OWN, :_OWN])
        shared = system[_OWN:-1, _OWN:] - coupling @ system[:_OWN, _OWN:]
    leverage = weight * found.rows[:, 0] ** 2
    return Refined(
        height=height + change[0],
        offset=offset + change[1:3],
        sigma=math.sqrt(variance),
        shared_information=shared[:, :-1],
        shared_pull=shared[:, -1],
        landings=np.concatenate(
            [one.landings[one.weight[SHADOW] > 0.2] for one in edges if one]
        ).astype(np.int64),
        shadow_share=float(leverage @ (found.kinds == SHADOW) / (leverage.sum() + 1e-9)),
    )


@filling
def _fit(
    found: _Found,
    prior: Floats,
    held: Floats,
    share: float,
    room: Floats,
    system: Floats,
    weight: Floats,
    change: Floats,
) -> float:
    """Robust least squares for the building's own unknowns. Returns the height's variance."""
    for _ in range(4):
        for row in range(len(weight)):
            miss, error = found.rows[row, -1], found.error_m[row]
            for unknown in range(_OWN):
                miss -= found.rows[row, unknown] * change[unknown]
            weight[row] = (
                found.weight[row] / error**2 / (1 + miss**2 / (2.25 * (error**2 + 0.15**2)))
            )
        _normal_equations(found, weight, share, prior, held, room, system)
        for pivot in range(_OWN - 1, -1, -1):  # Gauss-Jordan, with the height last
            for other in range(_OWN):
                times = system[other, pivot] / system[pivot, pivot] * (other != pivot)
                for column in range(_OWN + 1):
                    system[other, column] -= times * system[pivot, column]
        for unknown in range(_OWN):
            change[unknown] = system[unknown, _OWN] / system[unknown, unknown]
    return float(1 / system[0, 0])


@filling
def _normal_equations(
    found: _Found,
    weight: Floats,
    share: float,
    prior: Floats,
    held: Floats,
    sums: Floats,
    system: Floats,
) -> None:
    """Of as many unknowns as ``system`` has room for, with the right-hand side as its last column.

    An error in the outline moves a point's roof, foot and shadow alike, and is eliminated.
    """
    size = len(system)
    system[:], sums[:], sums[:, size] = 0, 0, _OUTLINE_ERROR_M**-2
    for row in range(len(weight)):
        sums[found.members[row], size] += weight[row]
        for one in range(size):
            weighted = weight[row] * found.rows[row, one if one < size - 1 else -1]
            sums[found.members[row], one] += weighted
            for other in range(size):
                system[one, other] += (
                    share * weighted * found.rows[row, other if other < size - 1 else -1]
                )
    for point in range(len(sums)):
        for one in range(size):
            for other in range(size):
                system[one, other] -= (
                    share * sums[point, one] * sums[point, other] / sums[point, size]
                )
    for one in range(_OWN):
        system[one, one] += prior[one]
        system[one, size - 1] -= prior[one] * held[one]


def _find(
    town: Town, views: list[View], building: int, edges: list[Edges | None], height: float
) -> tuple[_Found, Bools]:
    """The steepest step in brightness near each predicted edge, and which lie on others' roofs."""
    count, first = sum(np.count_nonzero(one.weight) for one in edges if one), 0
    whole, real = np.zeros((2, count), np.int64), np.zeros((2, count))
    found = _Found(
        whole[0], np.zeros((count, _OWN + SHARED * len(views) + 1)), real[0], real[1], whole[1]
    )
    normals, on_roof = town.outlines[building].normals, np.zeros(count, dtype=bool)
    for index, (view, one) in enumerate(zip(views, edges, strict=True)):
        if one:
            # Brightness as recorded: on a logarithmic scale an edge's middle moves into the dark.
            images, lens = (
                (view.evidence.shadow_brightness, view.evidence.brightness),
                view.lens(town, building),
            )
            shaded, column = view.sight.faces_away(normals), _OWN + SHARED * index
            last = _fill(
                lens, images, one, normals, shaded, height, view.sight.relief, column, first, found
            )
            on_roof[first:last] = one.landings[found.members[first:last]] != town.open_ground
            first = last
    return found, on_roof & (found.kinds == SHADOW)


@filling
def _fill(
    lens: Lens,
    images: tuple[Image, Image],
    edges: Edges,
    normals: Floats,
    shaded: Bools,
    height: float,
    relief: bool,
    column: int,
    row: int,
    found: _Found,
) -> int:
    """One view's rows from ``row``, with its shared unknowns from ``column``. Returns the next."""
    rows = found.rows
    for kind in range(3):
        for point in range(len(normals)):
            if edges.weight[kind, point] == 0:
                continue
            east, north, is_shadow = normals[point, 0], normals[point, 1], kind == SHADOW
            into_shade = kind == ROOF and shaded[point]
            step = (
                (lens.a * east + lens.b * north) * lens.pixel_m,
                (lens.c * east + lens.d * north) * lens.pixel_m,
            )
            start = (edges.pixels[kind, point, 0], edges.pixels[kind, point, 1])
            outward = _steepest(
                images[0 if is_shadow else 1], start, step, is_shadow - 1.0 * into_shade
            )
            error = _SHADOW_ERROR_PX if is_shadow or into_shade else _ERRORS_PX[kind - 1]
            found.members[row], found.kinds[row], found.error_m[row] = (
                point,
                kind,
                error * lens.pixel_m,
            )
            if not math.isnan(outward):
                found.weight[row], rows[row, -1] = edges.weight[kind, point], outward * lens.pixel_m
            leaning = east * lens.lean_east + north * lens.lean_north
            casting = east * lens.shadow_east + north * lens.shadow_north
            turning = east * lens.shadow_north - north * lens.shadow_east
            rows[row, 0] = casting * is_shadow + leaning * (kind == ROOF)
            rows[row, 1], rows[row, 2], rows[row, 3], rows[row, 4] = (
                east,
                north,
                1.0,
                leaning * relief,
            )
            rows[row, column], rows[row, column + 1] = east, north
            rows[row, column + 2] = turning * height * is_shadow
            rows[row, column + 3] = east * height * (kind == ROOF)
            rows[row, column + 4] = north * height * (kind == ROOF)
            row += 1
    return row


@inner
def _steepest(
    image: Image, start: tuple[float, float], step: tuple[float, float], polarity: float
) -> float:
    """Pixels outward to an edge; NaN if it is not within the profile.

    ``polarity`` is 1 where the light rises outward, -1 where it falls, and 0 for either.
    """
    first = second = third = slope = before = at = after = -1e30
    best = 0
    for sample in range(_PROFILE):
        out = (sample - _PROFILE // 2) / 2
        here = between_pixels(image, start[0] + step[0] * out, start[1] + step[1] * out)
        rise, first, second, third = here - first, second, third, here
        if sample >= 3:
            last, slope = (
                slope,
                0.0 if math.isnan(rise) else rise * polarity if polarity else abs(rise),
            )
            after = slope if sample == best + 1 else after
            if slope > at:
                best, before, at = sample, last, slope
    if best == 3 or best == _PROFILE - 1:
        return math.nan
    return (best - 1.5 - _PROFILE // 2) / 2 + 0.25 * (after - before) / max(
        2 * at - before - after, 1e-9
    )
