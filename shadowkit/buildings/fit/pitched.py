"""The shapes that a roof may have, and what the light on it says of each."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ...core.arrays import Floats
from ...core.compiled import filling
from ...core.pixels import Image
from ...shadows.edges import pixel_at
from .lens import Lens, project
from .outline import Outline
from .town import Blocks, Town

_PITCHES = np.tan(np.radians([20.0, 33.0, 45.0]))
_WIDEST_SLOPE_M = 8.0  # a wider roof is flat on top, or has several ridges
_SPOTS = 45
_BACK_M = np.array([0.0, 1, 2, 3, 4, 5, 6, 8, 10, 13])
_NUDGES = np.array([[(0, 0)], [(0.3, 0)], [(-0.3, 0)], [(0, 0.3)], [(0, -0.3)]])
_SKY = 0.25  # the share of level ground's light that shade keeps
HIGHEST_EAVES_M = 30.0


@dataclass(frozen=True)
class Roofs:
    """One outline's possible roofs, on the first axis. The first is flat."""

    ridges: Floats
    """Above the eaves, as are ``edges`` and ``rises``."""
    edges: Floats
    """By outline point. A gable rises."""
    spots: Floats
    rises: Floats
    slopes: Floats
    """Metres up for a metre east and for a metre north, each by spot."""
    forms: "_Forms"

    def casting(self, points: Floats, shadow: Floats) -> Floats:
        """By outline point: how far above the eaves the ray passes that grazes the roof."""
        reach = math.hypot(*shadow)
        back = points - (_BACK_M[:, None] * (shadow / reach))[:, None]
        runs = self.forms.runs(back.reshape(-1, 2)).reshape(-1, 1, len(_BACK_M), len(points))
        above = (runs * _PITCHES[:, None, None] - _BACK_M[:, None] / reach).max(axis=2)
        return np.concatenate([np.zeros((1, len(points))), above.reshape(-1, len(points))])


@dataclass(frozen=True)
class _Forms:
    """A hipped roof, and gabled ones along the axes of the outline's bounding rectangle."""

    outline: Outline
    gables: Floats
    """Rows of a unit vector across the ridge, the ridge's place along it, and half the span."""

    def runs(self, points: Floats) -> Floats:
        """By form and point: the level distance up from the eaves."""
        runs = np.empty((1 + len(self.gables), len(points)))
        _fill_runs(points, self.outline.points, self.outline.normals, self.gables, runs)
        return runs


@filling
def _fill_runs(
    points: Floats, outline: Floats, normals: Floats, gables: Floats, runs: Floats
) -> None:
    for point in range(len(points)):
        east, north, least, nearest = points[point, 0], points[point, 1], 1e18, 0
        for other in range(len(outline)):
            apart = (outline[other, 0] - east) ** 2 + (outline[other, 1] - north) ** 2
            nearest, least = other if apart < least else nearest, min(apart, least)
        inside = (outline[nearest, 0] - east) * normals[nearest, 0]
        inside += (outline[nearest, 1] - north) * normals[nearest, 1]
        runs[0, point] = min(max(inside, 0.0), _WIDEST_SLOPE_M)
        for form in range(len(gables)):
            across = abs(east * gables[form, 0] + north * gables[form, 1] - gables[form, 2])
            run = gables[form, 3] - across if inside > -0.3 else 0.0
            runs[form + 1, point] = min(max(run, 0.0), _WIDEST_SLOPE_M)


def gables_of(shapes: Any) -> list[Floats]:
    """By shape: see ``_Forms``. Only a narrow one that fills its rectangle has any."""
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


def possible_roofs(outline: Outline, gables: Floats, spots: Floats) -> Roofs:
    forms, count = _Forms(outline, gables), len(_NUDGES) * len(spots)
    runs = forms.runs(np.concatenate([(spots + _NUDGES).reshape(-1, 2), outline.points]))
    heights = np.zeros((1 + len(runs) * len(_PITCHES), runs.shape[1]))
    heights[1:] = (runs[:, None] * _PITCHES[:, None]).reshape(-1, runs.shape[1])
    nudged = heights[:, :count].reshape(len(heights), len(_NUDGES), -1)
    return Roofs(
        ridges=heights.max(axis=1) * 1.05,
        edges=heights[:, count:],
        spots=spots,
        rises=np.ascontiguousarray(nudged[:, 0]),
        slopes=(nudged[:, 1::2] - nudged[:, 2::2]) / 0.6,
        forms=forms,
    )


def spots_in(town: Town, building: int, count: int = _SPOTS, least_step_m: float = 0.0) -> Floats:
    """About so many points spread over a footprint, on a grid that follows no wall."""
    step, centre = max((town.areas[building] / count) ** 0.5, least_step_m), town.centres[building]
    west, south, east, north = town.bounds[building].tolist()
    reach = math.hypot(east - west, north - south)
    line = np.arange(-reach, reach, max(step, reach / 150))
    x, y = (
        centre[0] + 0.93 * line - 0.3676 * line[:, None],
        centre[1] + 0.3676 * line + 0.93 * line[:, None],
    )
    near = (x > west) & (x < east) & (y > south) & (y < north)
    x, y = x[near], y[near]
    inside = shapely.contains_xy(town.shapes[building], x, y)
    return np.column_stack([x[inside], y[inside]]) if inside.any() else centre[None]


def shading(roofs: Roofs, shadow: Floats) -> Floats:
    """By roof and spot: the level that its slope would give it, where a level roof has 0."""
    east, north = roofs.slopes[:, 0], roofs.slopes[:, 1]
    direct = np.maximum(1 + east * shadow[0] + north * shadow[1], 0) / np.sqrt(
        1 + east**2 + north**2
    )
    return np.asarray(np.log(_SKY + (1 - _SKY) * direct) / -np.log(_SKY))


@filling
def hear_shading(
    blocks: Blocks,
    lens: Lens,
    level: Image,
    spots: Floats,
    rises: Floats,
    expected: Floats,
    tops: Floats,
    said: Image,
) -> None:
    """(2, roofs, trials): the correlation with the expected shading, and the variance explained."""
    for roof in range(1, len(rises)):
        for trial in range(len(tops)):
            if tops[trial] - lens.base > HIGHEST_EAVES_M:
                break
            count = x = y = xx = yy = xy = 0.0
            for spot in range(len(spots)):
                up = tops[trial] + rises[roof, spot]
                column, row = project(blocks, lens, spots[spot, 0], spots[spot, 1], up)
                seen, due = level[pixel_at(level, column, row)], expected[roof, spot]
                if not math.isnan(seen):
                    count, x, y = count + 1, x + due, y + seen
                    xx, yy, xy = xx + due * due, yy + seen * seen, xy + due * seen
            if count > 5:
                due, seen = xx / count - (x / count) ** 2, yy / count - (y / count) ** 2
                both = xy / count - x * y / count**2
                said[0, roof, trial] = both / math.sqrt((due + 0.002) * (seen + 0.01))
                said[1, roof, trial] = math.log((seen + 0.02) / (seen - 2 * both + due + 0.02))
