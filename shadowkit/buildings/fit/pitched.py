"""The shapes that a roof may have, and what the light on it says of each."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from ...core.arrays import Floats
from ...core.compiled import compiled
from ...core.pixels import Image
from ...shadows.edges import pixel_at
from .outline import Outline
from .rays import project
from .town import Blocks
from .view import Lens

_PITCHES = np.tan(np.radians([20.0, 33.0, 45.0]))
_WIDEST_SLOPE_M = 8.0  # a wider roof is flat on top, or has several ridges
_SPOTS = 45
_BACK_M = np.array([0.0, 1, 2, 3, 4, 5, 6, 8, 10, 13])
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
    """By spot: metres up for a metre east and north."""
    forms: "_Forms"

    def casting(self, points: Floats, shadow: Floats) -> Floats:
        """By outline point: how far above the eaves the ray passes that grazes the roof."""
        reach = float(np.hypot(*shadow))
        back = points[:, None] - _BACK_M[:, None] * shadow / reach
        runs = self.forms.runs(back.reshape(-1, 2)).reshape(-1, 1, len(points), len(_BACK_M))
        above = (runs * _PITCHES[:, None, None] - _BACK_M / reach).max(axis=-1)
        return np.vstack([np.zeros(len(points)), above.reshape(-1, len(points))])


@dataclass(frozen=True)
class _Forms:
    """A hipped roof, and gabled ones along the axes of the outline's bounding rectangle."""

    outline: Outline
    centre: Floats
    gables: Floats
    """Rows of a unit vector across the ridge, and half the span."""

    def runs(self, points: Floats) -> Floats:
        """By form and point: the level distance up from the eaves."""
        inside = _depths(points, self.outline.points, self.outline.normals)
        across = np.abs((points - self.centre) @ self.gables[:, :2].T).T
        gabled = np.where(inside > -0.3, self.gables[:, 2:] - across, 0.0)
        return np.asarray(np.clip(np.vstack([inside, gabled]), 0, _WIDEST_SLOPE_M))


@compiled
def _depths(points: Floats, outline: Floats, normals: Floats) -> Floats:
    """How far inside the outline each point is."""
    depths = np.zeros(len(points))
    for index in range(len(points)):
        nearest = 1e18
        for other in range(len(outline)):
            east, north = outline[other, 0] - points[index, 0], outline[other, 1] - points[index, 1]
            if east * east + north * north < nearest:
                nearest = east * east + north * north
                depths[index] = east * normals[other, 0] + north * normals[other, 1]
    return depths


def possible_roofs(shape: shapely.Polygon, outline: Outline) -> Roofs:
    corners = shapely.get_coordinates(shapely.oriented_envelope(shape))
    sides = np.diff(corners[:3], axis=0)
    lengths = np.hypot(*sides.T)
    fits = (lengths < 2.5 * _WIDEST_SLOPE_M) & (shape.area > 0.7 * lengths.prod())
    gables = np.column_stack([sides / lengths[:, None], lengths / 2])[fits]
    forms, spots = _Forms(outline, corners[:4].mean(axis=0), gables), spots_in(shape, _SPOTS)
    nudged = np.concatenate(
        [spots + by for by in ((0, 0), (0.3, 0), (-0.3, 0), (0, 0.3), (0, -0.3))]
    )
    runs = forms.runs(np.concatenate([nudged, outline.points]))
    heights = (runs[:, None] * _PITCHES[:, None]).reshape(-1, runs.shape[1])
    heights = np.vstack([np.zeros(runs.shape[1]), heights])
    rises, east, west, north, south = np.split(heights[:, : len(nudged)], 5, axis=1)
    return Roofs(
        ridges=heights.max(axis=1) * 1.05,
        edges=heights[:, len(nudged) :],
        spots=spots,
        rises=np.ascontiguousarray(rises),
        slopes=np.stack([east - west, north - south], axis=-1) / 0.6,
        forms=forms,
    )


def spots_in(shape: shapely.Polygon, count: int, least_step_m: float = 0.0) -> Floats:
    """About so many points spread over a polygon, on a grid that follows no wall."""
    step, centre = (
        max((shape.area / count) ** 0.5, least_step_m),
        np.array(shape.centroid.coords[0]),
    )
    reach = np.hypot(*np.ptp(np.reshape(shape.bounds, (2, 2)), axis=0))
    line = np.arange(-reach, reach, max(step, reach / 150))
    turn = np.array([[0.93, 0.3676], [-0.3676, 0.93]])
    grid = np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2) @ turn + centre
    inside = grid[shapely.contains_xy(shape, *grid.T)]
    return inside if len(inside) else centre[None]


def shading(roofs: Roofs, shadow: Floats) -> Floats:
    """By roof and spot: the level that its slope would give it, where a level roof has 0."""
    direct = np.maximum(1 + roofs.slopes @ shadow, 0) / np.sqrt(1 + (roofs.slopes**2).sum(axis=-1))
    return np.asarray(np.log(_SKY + (1 - _SKY) * direct) / -np.log(_SKY))


@compiled
def shading_testimony(
    blocks: Blocks,
    lens: Lens,
    level: Image,
    spots: Floats,
    rises: Floats,
    expected: Floats,
    tops: Floats,
) -> Image:
    """(2, roofs, trials): the correlation with the expected shading, and the variance explained."""
    said = np.zeros((2, len(rises), len(tops)), np.float32)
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
    return said
