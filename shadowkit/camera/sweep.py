"""Sweeping footprints along the sun's rays. Works in any locally affine coordinates."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

from ..core.arrays import Floats, Ints

Reach = Callable[[Floats, Ints], Floats]


def sweep(shapes: Any, reach: Reach, start: Reach | None = None) -> Any:
    """Each polygon together with all the ground that it passes over.

    ``reach`` gives the offset to the shadow of each vertex, from the vertices and their shapes.
    ``start`` gives that of its lower end, for what does not stand on the ground.
    """
    oriented = shapely.orient_polygons(shapes)
    parts, shape_of_part = shapely.get_parts(oriented, return_index=True)
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    owner = shape_of_part[part_of_ring][ring]
    tips = points + reach(points, owner)
    if start:
        points = points + start(points, owner)
        shapes = shapely.set_coordinates(oriented, points)
        folded = ~shapely.is_valid(shapes)  # on rough ground
        shapes[folded] = shapely.make_valid(
            shapes[folded], method="structure", keep_collapsed=False
        )
    convex = (shapely.get_num_geometries(shapes) == 1) & (
        shapely.area(shapes) >= shapely.area(shapely.convex_hull(shapes)) * (1 - 1e-7)
    )
    swept, simple = np.array(shapes, dtype=object), convex[owner]
    if simple.any():
        corners = np.stack([points[simple], tips[simple]], axis=1).reshape(-1, 2)
        groups = np.unique(owner[simple], return_inverse=True)[1].repeat(2)
        swept[convex] = shapely.convex_hull(shapely.linestrings(corners, indices=groups))
    if not simple.all():
        _add_bands(swept, points[~simple], tips[~simple], ring[~simple], owner[~simple])
        for row in np.flatnonzero(shapely.get_num_geometries(shapely.boundary(swept)) > 1).tolist():
            swept[row] = _without_cracks(swept[row])
    return swept


def _without_cracks(shape: Any) -> Any:
    """Rounding can leave a hole of no width where two bands meet."""
    parts = [
        shapely.Polygon(
            p.exterior, [r for r in p.interiors if shapely.Polygon(r).area > 1e-6 * p.area]
        )
        for p in shapely.get_parts(shape)
    ]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def _add_bands(swept: Any, points: Floats, tips: Floats, ring: Ints, owner: Ints) -> None:
    """Each run of walls that face away from the sun shades one band, which cannot cross itself."""
    wall, ray = np.diff(points, axis=0), (tips - points)[:-1]
    turn = wall[:, 1] * ray[:, 0] - wall[:, 0] * ray[:, 1]
    casts = (ring[1:] == ring[:-1]) & (turn > 1e-6 * np.hypot(*wall.T) * np.hypot(*ray.T))
    changes = np.diff(np.concatenate([[0], casts, [0]]).astype(np.int8))
    first, last = np.flatnonzero(changes > 0), np.flatnonzero(changes < 0)
    if not len(first):
        return
    counts = last - first + 1
    band = np.arange(len(first)).repeat(2 * counts)
    place = np.arange(len(band)) - (np.cumsum(2 * counts) - 2 * counts)[band]
    outward = place < counts[band]  # along the feet of the walls, then back along their shadows
    vertex = first[band] + np.where(outward, place, 2 * counts[band] - 1 - place)
    corners = np.where(outward[:, None], points[vertex], tips[vertex])
    bands = shapely.polygons(shapely.linearrings(corners, indices=band))
    folded = ~shapely.is_valid(bands)  # on rough ground
    bands[folded] = shapely.make_valid(bands[folded], method="structure", keep_collapsed=False)
    shapes, starts, sizes = np.unique(owner[first], return_index=True, return_counts=True)
    for size in np.unique(sizes).tolist():
        some = sizes == size
        pieces = np.column_stack([swept[shapes[some]], bands[starts[some, None] + np.arange(size)]])
        swept[shapes[some]] = shapely.union_all(pieces, axis=1)
