"""Whether the roofs found around a building change what it was found by."""

import numpy as np

from .rays import follow_rays
from .sightings import SHADOW, Edges
from .testimony import tallest_around
from .town import Town
from .view import View

_KEPT = 0.7


def keeps_edges(town: Town, view: View, building: int, height: float, edges: Edges) -> bool:
    """Its shadow's edge is still sunlit, in sight, on the same surface, and no other's."""
    some = np.flatnonzero(edges.weight[SHADOW] > 0.3)[::2]
    outline, lens = town.outlines[building], view.lens(town, building)
    points, normals, level = outline.points[some], outline.normals[some], view.evidence.level
    tops, tallest = np.array([lens.base + height]), tallest_around(town, view, building)
    rays = follow_rays(town.blocks, lens, level, building, points, normals, tops, tallest, 0.0)
    owners = view.claims.take(view.evidence.cells(*edges.pixels[SHADOW, some].T))
    kept = (rays.weight[:, 0] > 0.5) & (rays.landing[:, 0] == edges.landings[some])
    return bool((kept & ((owners < 0) | (owners == building))).sum() >= _KEPT * len(some))
