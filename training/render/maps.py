"""A town's outlines as a map would have them: whole or in parts, rough, and incomplete."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import affinity

from shadowkit.core.arrays import Floats

from .chance import Chance
from .ground import Terrain
from .town import Part

_LEAST_AREA_M2 = 8.0
_SAME_LEVEL_M = 1.0
_LEAST_TOP_M2 = 20.0  # a smaller penthouse is no level of its own


class Outline(NamedTuple):
    """Heights are above the ground at the outline's middle, whose level is ``base``."""

    shape: Any
    base: float
    eaves: float
    ridge: float
    top: float
    stands: bool


def outlines_of(chance: Chance, parts: list[Part], terrain: Terrain, frame: Any) -> list[Outline]:
    in_parts, kept = chance.random() ** 0.6, chance.one_of({1.0: 0.55, 0.9: 0.3, 0.5: 0.15})
    roughness = chance.one_of({0.0: 0.5, 0.15: 0.25, 0.35: 0.25})
    swelling, cut = chance.normal(0.05, 0.25), frame if chance.happens(0.5) else None
    buildings: dict[int, list[Part]] = {}
    for part in parts:
        buildings.setdefault(part.building, []).append(part)
    outlines = []
    for members in buildings.values():
        whole = shapely.union_all([part.shape.buffer(0.03, join_style="mitre") for part in members])
        shapes = (
            [p.shape for p in members] if chance.happens(in_parts) else shapely.get_parts(whole)
        )
        for shape in shapes:
            shape = _largest(shape & cut) if cut else shape
            rough = _roughened(chance, shape, roughness, swelling) if shape.area else shape
            if rough.area > _LEAST_AREA_M2 and chance.happens(kept):
                outlines.append(_measured(rough, shape, members, terrain))
    return outlines


def _largest(shape: Any) -> Any:
    return max(shapely.get_parts(shape), key=lambda one: one.area, default=shapely.Polygon())


def _roughened(chance: Chance, shape: Any, roughness_m: float, swelling_m: float) -> Any:
    shape = _largest(shape.buffer(swelling_m + chance.normal(0, 0.15), join_style="mitre"))
    if shape.is_empty:
        return shape
    if chance.happens(0.15):
        shape = shape.simplify(chance.uniform(0.5, 2))
    if roughness_m:
        shape = shape.segmentize(chance.spread(2, 15))
        rings = [
            corners[:-1] + chance.normal(0, roughness_m, corners[:-1].shape)
            for corners in map(shapely.get_coordinates, shapely.get_rings(shape))
        ]
        shape = _largest(shapely.Polygon(rings[0], rings[1:]).buffer(0))
    turn = chance.normal(0, 25 / max(shape.length, 12) ** 0.8)
    return shapely.orient_polygons(affinity.rotate(shape, turn)) if shape.area else shape


def _measured(rough: Any, shape: Any, members: list[Part], terrain: Terrain) -> Outline:
    areas: Floats = shapely.area(shapely.intersection([part.shape for part in members], shape))
    eaves, ridges = np.array([(part.eaves, part.ridge) for part in members]).T
    by_level = (np.abs(eaves[:, None] - eaves) < _SAME_LEVEL_M) @ areas
    main = int((by_level + 0.01 * areas).argmax())
    counts = areas >= min(_LEAST_TOP_M2, areas[main])
    base = float(terrain.at(shapely.get_coordinates(shape.centroid)[0]))
    lift, top = members[0].base - base, (eaves + ridges)[counts].max()
    return Outline(
        rough, base, max(eaves[main] + lift, 1.0), ridges[main], top + lift, members[0].stands
    )
