"""The shapes that a roof may have, and what the light on it says of each."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely

from ...core.arrays import Floats, Ints
from ...core.compiled import filling, inner
from ...core.pixels import Image
from ...shadows.edges import pixel_at
from .lens import Lens, cell_at, project
from .town import Blocks, Town

_PITCHES = np.tan(np.radians([20.0, 33.0, 45.0]))
_WIDEST_SLOPE_M = 8.0  # a wider roof is flat on top, or has several ridges
_SPOTS = 45
_BACK_M = (0, 1, 2, 3, 4, 5, 6, 8, 10, 13)
_NUDGES = np.array([(0, 0), (0.3, 0), (-0.3, 0), (0, 0.3), (0, -0.3)])
_SKY = 0.25  # the share of level ground's light that shade keeps
HIGHEST_EAVES_M = 30.0


class Forms(NamedTuple):
    """A hipped roof, and up to two gabled ones along the outline's bounding rectangle."""

    points: Floats
    normals: Floats
    gables: Floats
    """Rows of a unit vector across the ridge, the ridge's place along it, and half the span."""


class Roofs(NamedTuple):
    """One outline's possible roofs, on the first axis: a flat one, then each form at each pitch."""

    ridges: Floats
    """Above the eaves, as are ``edges`` and ``rises``."""
    edges: Floats
    """By outline point. A gable rises."""
    spots: Floats
    rises: Floats
    slopes: Floats
    """By spot: metres up for a metre east and for a metre north."""


@inner
def _runs_at(forms: Forms, east: float, north: float) -> tuple[float, float, float]:
    """By form: the level distance up from the eaves."""
    points, normals, gables = forms
    least, nearest = 1e18, 0
    for other in range(len(points)):
        apart = (points[other, 0] - east) ** 2 + (points[other, 1] - north) ** 2
        nearest, least = other if apart < least else nearest, min(apart, least)
    inside = (points[nearest, 0] - east) * normals[nearest, 0]
    inside += (points[nearest, 1] - north) * normals[nearest, 1]
    first = last = 0.0
    for form in range(len(gables) * (inside > -0.3)):
        across = abs(east * gables[form, 0] + north * gables[form, 1] - gables[form, 2])
        last = min(max(gables[form, 3] - across, 0.0), _WIDEST_SLOPE_M)
        first = last if form == 0 else first
    return min(max(inside, 0.0), _WIDEST_SLOPE_M), first, last


def possible_roofs(forms: Forms, spots: Floats) -> Roofs:
    count = 1 + (1 + len(forms.gables)) * len(_PITCHES)
    by_spot = (count, len(spots))
    roofs = Roofs(
        np.zeros(count),
        np.zeros((count, len(forms.points))),
        spots,
        np.zeros(by_spot),
        np.zeros((*by_spot, 2)),
    )
    _fill_roofs(forms, roofs)
    return roofs


@filling
def _fill_roofs(forms: Forms, roofs: Roofs) -> None:
    nudged = len(roofs.spots) * len(_NUDGES)
    for place in range(nudged + len(forms.points)):
        spot, nudge = divmod(place, len(_NUDGES))
        if place < nudged:
            east, north = roofs.spots[spot, 0], roofs.spots[spot, 1]
            east, north = east + _NUDGES[nudge, 0], north + _NUDGES[nudge, 1]
        else:
            east, north = forms.points[place - nudged, 0], forms.points[place - nudged, 1]
        runs = _runs_at(forms, east, north)
        for roof in range(1, len(roofs.ridges)):
            rise = runs[(roof - 1) // len(_PITCHES)] * _PITCHES[(roof - 1) % len(_PITCHES)]
            roofs.ridges[roof] = max(roofs.ridges[roof], 1.05 * rise)
            if place >= nudged:
                roofs.edges[roof, place - nudged] = rise
            elif nudge == 0:
                roofs.rises[roof, spot] = rise
            else:
                axis = (nudge - 1) // 2
                roofs.slopes[roof, spot, axis] += rise / (2 * _NUDGES[nudge, axis])


@filling
def fill_casting(forms: Forms, lens: Lens, casters: Ints, step_m: float, casting: Ints) -> None:
    """By roof and outline point: how many trials above the eaves the ray passes that grazes it."""
    reach = math.sqrt(lens.shadow_east**2 + lens.shadow_north**2)
    for caster in range(len(casters)):
        point = casters[caster]
        for back in _BACK_M:
            east = forms.points[point, 0] - lens.shadow_east * back / reach
            runs = _runs_at(forms, east, forms.points[point, 1] - lens.shadow_north * back / reach)
            for roof in range(1, len(casting)):
                rise = runs[(roof - 1) // len(_PITCHES)] * _PITCHES[(roof - 1) % len(_PITCHES)]
                trials = int((rise - back / reach) / step_m + 0.5)
                casting[roof, point] = max(casting[roof, point], trials)


def gables_of(shapes: Any) -> list[Floats]:
    """By shape: see ``Forms``. Only a narrow one that fills its rectangle has any."""
    boxes = shapely.get_exterior_ring(shapely.oriented_envelope(shapes))
    corners = np.full((3, len(shapes), 2), np.nan)
    for index, corner in enumerate(corners):
        corner[:] = shapely.bounds(shapely.get_point(boxes, index))[:, :2]
    sides = np.diff(corners, axis=0).swapaxes(0, 1)
    lengths = np.hypot(sides[..., 0], sides[..., 1])
    fits = (lengths < 2.5 * _WIDEST_SLOPE_M) & (shapely.area(shapes) > 0.7 * lengths.prod(axis=1))[
        :, None
    ]
    across = sides / np.maximum(lengths, 1e-9)[..., None]
    ridges = np.einsum("sgk,sk->sg", across, (corners[0] + corners[2]) / 2)
    gables = np.dstack([across, ridges, lengths / 2])
    return [own[kept] for own, kept in zip(gables, fits, strict=True)]


def spots_in(town: Town, building: int, count: int = _SPOTS, least_step_m: float = 0.0) -> Floats:
    """About so many points spread over a footprint, on a grid that follows no wall."""
    west, south, east, north = town.bounds[building].tolist()
    reach = math.hypot(east - west, north - south)
    step = max((town.areas[building] / count) ** 0.5, least_step_m, reach / 150)
    spots = np.empty((math.ceil(2 * reach / step) ** 2, 2))
    spots[0] = town.centres[building]
    return spots[: max(_fill_spots(town.blocks, building, reach, step, spots), 1)]


@filling
def _fill_spots(blocks: Blocks, own: int, reach: float, step: float, spots: Floats) -> int:
    """Around the first of ``spots``. Returns how many there are."""
    middle, side, count = (spots[0, 0], spots[0, 1]), int(math.sqrt(len(spots)) + 0.5), 0
    for row in range(side):
        for column in range(side):
            across, up = column * step - reach, row * step - reach
            east, north = (
                middle[0] + 0.93 * across - 0.3676 * up,
                middle[1] + 0.3676 * across + 0.93 * up,
            )
            if blocks.labels[cell_at(blocks, east, north)] == own:
                spots[count, 0], spots[count, 1], count = east, north, count + 1
    return count


@filling
def hear_shading(
    blocks: Blocks,
    lens: Lens,
    level: Image,
    roofs: Roofs,
    tops: Floats,
    expected: Floats,
    said: Image,
) -> None:
    """(2, roofs, trials): the correlation with the expected shading, and the variance explained.

    ``expected`` is room for the level that its slope gives each spot, where a level roof has 0.
    """
    spots, rises = roofs.spots, roofs.rises
    for roof in range(1, len(rises)):
        for spot in range(len(spots)):
            east, north = roofs.slopes[roof, spot, 0], roofs.slopes[roof, spot, 1]
            direct = max(1 + east * lens.shadow_east + north * lens.shadow_north, 0.0)
            direct /= math.sqrt(1 + east**2 + north**2)
            expected[spot] = math.log(_SKY + (1 - _SKY) * direct) / -math.log(_SKY)
        for trial in range(len(tops)):
            if tops[trial] - lens.base > HIGHEST_EAVES_M:
                break
            count = x = y = xx = yy = xy = 0.0
            for spot in range(len(spots)):
                up = tops[trial] + rises[roof, spot]
                column, row = project(blocks, lens, spots[spot, 0], spots[spot, 1], up)
                seen, due = level[pixel_at(level, column, row)], expected[spot]
                if not math.isnan(seen):
                    count, x, y = count + 1, x + due, y + seen
                    xx, yy, xy = xx + due * due, yy + seen * seen, xy + due * seen
            if count > 5:
                due, seen = xx / count - (x / count) ** 2, yy / count - (y / count) ** 2
                both = xy / count - x * y / count**2
                said[0, roof, trial] = both / math.sqrt((due + 0.002) * (seen + 0.01))
                said[1, roof, trial] = math.log((seen + 0.02) / (seen - 2 * both + due + 0.02))
