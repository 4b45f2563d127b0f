"""The points of an outline from which rays start."""

from typing import Any

import numpy as np
import shapely

from ..core.arrays import Floats

ON_EDGE, INSIDE = 32, 8
POINTS = ON_EDGE + INSIDE
_FLANKS = (POINTS - 4, POINTS - 2)  # even, since a rough score reads every second point
_CHORD_M = 1.0  # normals come from a chord, so that a traced outline's stair steps do not turn them
_TRIED = 48  # points in the bounding rectangle, of which the first that are inside are kept
_OBLIQUE = np.array([(0.93, 0.37), (-0.25, 0.98)])
_EVEN_STEPS = np.array([0.7548776662, 0.5698402910])  # Roberts's sequence fills a square evenly


def sample_points(shapes: Any, phase: float = 0.5) -> Floats:
    """(shapes, POINTS, 4): east, north and the outward normal, which is zero for those inside."""
    inside = inner_points(shapes, INSIDE, phase)
    return np.hstack([edge_points(shapes, ON_EDGE, phase), np.dstack([inside, 0 * inside])])


def with_flanks(points: Floats, shapes: Any, shadows: Floats) -> Floats:
    """With two inner points moved to the corners whose rays run along the shadow's two sides.

    Shade that is wider than its building may be another's, or water.
    """
    corners, owners = shapely.get_coordinates(shapes, return_index=True)
    across = shadows[:, ::-1] * (1, -1) / np.hypot(*shadows.T)[:, None]
    order = np.lexsort(((corners * across[owners]).sum(axis=1), owners))
    ends, points = np.bincount(owners).cumsum(), points.copy()
    points[:, _FLANKS[0]] = np.c_[corners[order[np.append(0, ends[:-1])]], -across]
    points[:, _FLANKS[1]] = np.c_[corners[order[ends - 1]], across]
    return points


def edge_points(shapes: Any, count: int, phase: float = 0.5) -> Floats:
    """Evenly along polygons in metres, whose rings run with the inside on their left."""
    rings, owners = shapely.get_rings(shapes, return_index=True)
    corners, ring_of = shapely.get_coordinates(rings, return_index=True)
    # All rings are laid end to end, a metre apart, so that one interpolation serves them.
    steps = np.where(np.diff(ring_of), 1.0, np.hypot(*np.diff(corners, axis=0).T))
    run, around = np.append(0, steps.cumsum()), shapely.length(rings)
    starts = around.cumsum() - around
    wanted = starts[owners.searchsorted(np.arange(len(shapes))), None] + np.outer(
        shapely.length(shapes), (np.arange(count) + phase) / count
    )
    ring = starts.searchsorted(wanted, "right") - 1
    chord = np.multiply.outer([-1, 0, 1], np.minimum(_CHORD_M, around[ring] / 16))
    along = starts[ring] + ring + (wanted - starts[ring] + chord) % around[ring]
    x, y = (np.interp(along, run, axis) for axis in corners.T)
    normals = np.dstack([y[2] - y[0], x[0] - x[2]])
    return np.dstack([x[1], y[1], normals / (np.linalg.norm(normals, axis=2)[..., None] + 1e-9)])


def inner_points(shapes: Any, count: int, phase: float = 0.5) -> Floats:
    """(shapes, count, 2), spread over each polygon. A thin one may repeat some."""
    boxes = shapely.get_exterior_ring(shapely.oriented_envelope(shapes))
    first, middle, last = (shapely.bounds(shapely.get_point(boxes, at))[:, :2] for at in range(3))
    shares = (phase + np.arange(_TRIED * count // INSIDE)[:, None] * _EVEN_STEPS) % 1 * 0.9 + 0.05
    tried = middle[:, None] + shares @ np.stack([first - middle, last - middle], axis=1)
    tried[:, -1] = shapely.get_coordinates(shapely.point_on_surface(shapes))
    inside = shapely.contains_xy(np.asarray(shapes)[:, None], tried[..., 0], tried[..., 1])
    ranks = np.arange(count) % np.maximum(inside.sum(axis=1), 1)[:, None]
    kept = np.take_along_axis(np.argsort(~inside, axis=1, kind="stable"), ranks, axis=1)
    return np.take_along_axis(tried, kept[..., None], axis=1)


def grid_points(shape: Any, count: int, least_step_m: float) -> Floats:
    """About so many in one polygon, on a grid that follows no wall and has no four on a circle."""
    west, south, east, north = shape.bounds
    reach = np.hypot(east - west, north - south) / 2
    step = max((shape.area / count) ** 0.5, least_step_m, reach / 75)
    grid = np.mgrid[-reach:reach:step, -reach:reach:step].reshape(2, -1).T
    points = grid @ _OBLIQUE + ((west + east) / 2, (south + north) / 2)
    points = points[shapely.contains_xy(shape, *points.T)]
    return np.asarray(points if len(points) else shapely.get_coordinates(shape.point_on_surface()))
