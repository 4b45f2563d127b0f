"""Lay out a mixed town: towers, terraces and houses, with water between them."""

from itertools import count, cycle

import numpy as np
from numpy.random import Generator

from .arrays import Floats
from .buildings import ROOFS, WALLS, Building
from .camera import Camera
from .erect import Site, erect
from .lots import BUILDINGS_ON_LOT, design_lot
from .solids import Colour
from .spec import Shape, Spec
from .streets import Streets, lay_streets
from .water import RIVER_ROW, Water

LIGHT_ROOFS: tuple[Colour, ...] = (*ROOFS, (0.93, 0.93, 0.92))  # white saturates the sensor
DARK_ROOFS: tuple[Colour, ...] = (
    (0.05, 0.05, 0.055),
    (0.10, 0.10, 0.11),
    (0.14, 0.16, 0.20),
    (0.19, 0.14, 0.12),
)


def plan_mixed_town(camera: Camera, rng: Generator) -> tuple[Streets, Water, list[Building]]:
    spec = camera.spec
    shapes = _deal_shapes(spec)
    streets, sites = _dry_sites(camera, len(shapes) + spec.ponds)
    sites = sites[:, rng.permutation(sites.shape[1])]
    ponds = streets.lot_at(streets.to_grid(*sites[:, : spec.ponds]))
    water = Water(streets, tuple((int(i), int(j)) for i, j in ponds.T), spec.river)
    buildings: list[Building] = []
    for shape, centre in zip(shapes, sites.T[spec.ponds :], strict=False):
        askew = rng.uniform(-1, 1) * (0.7 if shape == "box" else 0.04)
        angle = streets.angle_rad + askew + rng.integers(4) * np.pi / 2
        site = None
        for design in design_lot(spec, shape, min(streets.lot_half_m, 27.0), rng):
            # Most houses of a terrace look alike, so that nothing marks their party walls.
            if site is None or not design.in_row or rng.uniform() < 0.25:
                site = Site(centre, angle, *_colours(spec, rng))
            buildings.append(erect(spec, f"b{len(buildings) + 1:02d}", shape, design, site))
    return streets, water, buildings[: spec.buildings]


def _deal_shapes(spec: Spec) -> list[Shape]:
    shapes: list[Shape] = []
    deck, left = cycle(spec.shapes), spec.buildings
    while left > 0:
        shapes.append(next(deck))
        left -= BUILDINGS_ON_LOT.get(shapes[-1], 1)
    return shapes


def _dry_sites(camera: Camera, lots: int) -> tuple[Streets, Floats]:
    """Streets with that many lots clear of the river, and the x and y of all such lots."""
    spare = count()
    while True:
        streets, sites = lay_streets(camera, lots + next(spare))
        if camera.spec.river:
            sites = sites[:, streets.lot_at(streets.to_grid(*sites))[1] != RIVER_ROW]
        if sites.shape[1] >= lots:
            return streets, sites


def _colours(spec: Spec, rng: Generator) -> tuple[Colour, Colour]:
    roofs = DARK_ROOFS if rng.uniform() < spec.dark_roofs else LIGHT_ROOFS
    return roofs[rng.integers(len(roofs))], WALLS[rng.integers(len(WALLS))]
