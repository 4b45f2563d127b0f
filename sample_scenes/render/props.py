"""Roof clutter, trees and cars."""

from collections.abc import Iterator

import numpy as np
import shapely
from numpy.random import Generator

from .arrays import Floats, turn
from .buildings import Building
from .camera import Camera
from .solids import Colour, Kind, Solid
from .spec import Spec
from .streets import STREET_HALF_M, Streets
from .terrain import on_ground
from .texture import noise
from .water import Water

PAINTS: tuple[Colour, ...] = (
    (0.85, 0.85, 0.85),
    (0.62, 0.64, 0.67),
    (0.14, 0.15, 0.17),
    (0.60, 0.18, 0.15),
    (0.20, 0.30, 0.50),
)
GLASS: Colour = (0.13, 0.16, 0.20)


def roof_clutter(building: Building, rng: Generator) -> Iterator[Solid]:
    """Vents and plant, low and far enough from the edge to leave the shadow's outline alone."""
    for wing in building.wings:
        room = np.array(wing.half[:2]) - 3.2
        if room.min() <= 0 or building.roof == "pitched":
            continue
        for _ in range(2 + int(room.prod() / 9)):
            along, across = rng.uniform(-room, room)
            x, y = np.add(wing.centre[:2], turn(along, across, wing.angle_rad))
            a, b, c = rng.uniform([0.4, 0.4, 0.2], [1.2, 1.0, 0.55])
            colour = (rng.uniform(0.35, 0.85),) * 3
            centre = (x, y, wing.top_m + c)
            yield Solid(Kind.PLAIN, centre, (a, b, c), wing.angle_rad, colour, colour)


def trees(
    camera: Camera, streets: Streets, water: Water, buildings: list[Building], rng: Generator
) -> Iterator[Solid]:
    """Trees in groves, off the streets and clear of the walls."""
    count = _count(camera, camera.spec.trees_per_ha)
    x, y = _scatter(camera, 6 * count, rng)
    keep = np.abs(streets.from_street(streets.to_grid(x, y))).min(axis=0) > STREET_HALF_M + 1
    keep &= noise(x, y, 9.0) + rng.normal(0, 0.6, len(x)) > 0.4
    keep &= ~water.covers(x, y)
    walls = shapely.STRtree([building.footprint for building in buildings])
    keep[walls.query(shapely.points(x, y), "dwithin", 7.0)[0]] = False
    for foot in on_ground(camera.spec, x[keep], y[keep]).T[:count]:
        yield from _crown(foot, rng)


def near_trees(
    spec: Spec, water: Water, buildings: list[Building], toward_sun: Floats, rng: Generator
) -> Iterator[Solid]:
    """Trees that spoil shadows: half of them by a wall, and half about a shadow's far edge."""
    if not spec.near_trees:
        return
    walls = shapely.union_all([building.footprint for building in buildings]).buffer(1.5)
    for building in buildings:
        ring = building.footprint.buffer(rng.uniform(2, 4)).exterior
        shadow = -toward_sun[:2] / toward_sun[2] * building.height_m
        for _ in range(rng.poisson(spec.near_trees)):
            place = np.array(ring.interpolate(rng.uniform(), normalized=True).coords[0])
            x, y = place + shadow * rng.integers(2) * rng.uniform(0.4, 1.1)
            if not (shapely.contains_xy(walls, x, y) or water.covers(x, y)):
                yield from _crown(on_ground(spec, x, y), rng, rng.uniform(0.7, 1.4))


def cars(camera: Camera, streets: Streets, rng: Generator) -> Iterator[Solid]:
    count = _count(camera, camera.spec.cars_per_ha)
    grid = np.rint(streets.to_grid(*_scatter(camera, count, rng)) / 6) * 6
    axis, each = rng.integers(2, size=count), np.arange(count)
    grid[axis, each] += rng.choice([-2.2, 2.2], count) - streets.from_street(grid)[axis, each]
    feet = on_ground(camera.spec, *streets.from_grid(grid))
    for (x, y, z), across in zip(feet.T, axis, strict=True):
        angle = streets.angle_rad + (1 - across) * np.pi / 2
        paint = PAINTS[rng.integers(len(PAINTS))]
        yield Solid(Kind.PLAIN, (x, y, z + 0.4), (2.2, 0.9, 0.5), angle, paint, paint)
        yield Solid(Kind.PLAIN, (x, y, z + 1.0), (1.3, 0.75, 0.1), angle, GLASS, GLASS)
        yield Solid(Kind.PLAIN, (x, y, z + 1.2), (0.7, 0.75, 0.2), angle, paint, GLASS)


def _crown(foot: Floats, rng: Generator, scale: float = 1.0) -> Iterator[Solid]:
    radius = scale * rng.uniform(2.0, 4.8)
    middle = foot + np.array([0, 0, radius * rng.uniform(1.1, 1.6)])
    leaf = rng.uniform(0.85, 1.2) * np.array([rng.uniform(0.19, 0.28), 0.33, 0.16])
    colour = (leaf[0], leaf[1], leaf[2])
    offsets = radius * rng.uniform(-0.55, 0.55, (7, 3))
    sizes = radius * rng.uniform(0.35, 0.6, 7)
    offsets[0], sizes[0] = 0, 0.75 * radius
    for (x, y, z), size in zip((middle + offsets).tolist(), sizes.tolist(), strict=True):
        yield Solid(Kind.FOLIAGE, (x, y, z), (size, size, size), 0.0, colour, colour)


def _count(camera: Camera, per_ha: float) -> int:
    return round(per_ha * camera.spec.side_m**2 / 10_000)


def _scatter(camera: Camera, count: int, rng: Generator) -> Floats:
    return camera.pixel_to_ground(*rng.uniform(0, camera.spec.size, (2, count)))
