"""Buildings, each a few overlapping boxes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
from numpy.random import Generator
from shapely import affinity

from .arrays import Floats, turn
from .camera import Camera
from .solids import Colour, Kind, Solid
from .spec import Spec
from .streets import Streets, lay_streets
from .terrain import ground_height

Wing = tuple[float, float, float, float]  # min x, min y, max x, max y

# Dealt to the lots in turn. A pair is two close neighbours, one of which shades the other.
SHAPES = ("box", "L", "pair", "U", "box", "courtyard", "box", "pair", "L", "box", "U", "box")
ROOFS: tuple[Colour, ...] = (
    (0.66, 0.65, 0.62),
    (0.23, 0.23, 0.25),
    (0.56, 0.38, 0.31),
    (0.50, 0.50, 0.49),
    (0.74, 0.74, 0.73),
    (0.59, 0.54, 0.46),
    (0.29, 0.27, 0.26),
    (0.43, 0.48, 0.51),
    (0.49, 0.34, 0.29),
)
WALLS: tuple[Colour, ...] = ((0.80, 0.75, 0.65), (0.76, 0.76, 0.75), (0.68, 0.50, 0.41))


@dataclass(frozen=True)
class Building:
    id: str
    shape: str
    footprint: shapely.Polygon
    roof_m: float
    """Above the ellipsoid."""
    height_m: float
    """Above the ground at the footprint's centroid."""
    wings: tuple[Solid, ...]
    max_height_m: float
    """Of the ridge or the highest level. `height_m` is of the eaves or the widest level."""
    roof: Literal["flat", "pitched", "stepped"]


def plan_town(camera: Camera, rng: Generator) -> tuple[Streets, list[Building]]:
    spec = camera.spec
    shapes = _deal_shapes(spec.buildings)
    streets, sites = lay_streets(camera, len(shapes))
    chosen = sites.T[rng.permutation(sites.shape[1])[: len(shapes)]]
    low, high = spec.min_height_m, spec.max_height_m
    phase = rng.uniform()
    buildings: list[Building] = []
    for shape, site in zip(shapes, chosen, strict=True):
        askew = rng.uniform(-0.7, 0.7) if shape == "box" else rng.uniform(-0.05, 0.05)
        angle = streets.angle_rad + askew + rng.integers(4) * np.pi / 2
        for wings in floor_plans(shape, min(streets.lot_half_m, 27.0), rng):
            number = len(buildings) + 1
            # Golden-ratio steps cover the range evenly; the power makes low buildings common.
            height = low + (high - low) * ((phase + number * 0.618034) % 1) ** 1.6
            if shape == "courtyard":
                height = low + (height - low) * 0.4
            buildings.append(_erect(spec, number, shape, wings, site, angle, height))
    return streets, buildings


def _deal_shapes(count: int) -> list[str]:
    shapes: list[str] = []
    while count:
        shape = SHAPES[len(shapes) % len(SHAPES)] if count > 1 else "box"
        shapes.append(shape)
        count -= 2 if shape == "pair" else 1
    return shapes


def floor_plans(shape: str, lot_half_m: float, rng: Generator) -> Iterator[list[Wing]]:
    """The wings of each building on a lot, about the lot's centre."""
    if shape == "box":
        x, y = lot_half_m * rng.uniform([0.42, 0.27], [0.7, 0.45])
        yield [(-x, -y, x, y)]
        return
    x, y = lot_half_m * rng.uniform(*((0.72, 0.82) if shape == "courtyard" else (0.55, 0.76)), 2)
    depth = min(x, y) * rng.uniform(0.52, 0.62)
    if shape == "pair":
        gap = lot_half_m * rng.uniform(0.08, 0.14)
        yield [(-x, -y, -gap, 0.6 * y)]
        yield [(gap, -0.5 * y, x, y)]
        return
    ring = [
        (-x, -y, x, depth - y),
        (-x, -y, depth - x, y),
        (x - depth, -y, x, y),
        (-x, y - depth, x, y),
    ]
    yield ring[: {"L": 2, "U": 3, "courtyard": 4}[shape]]


def _erect(
    spec: Spec,
    number: int,
    shape: str,
    wings: list[Wing],
    site: Floats,
    angle_rad: float,
    height_m: float,
) -> Building:
    plan = shapely.union_all([shapely.box(*wing) for wing in wings]).normalize().simplify(1e-6)
    footprint = affinity.translate(affinity.rotate(plan, angle_rad, (0, 0), True), *site)
    ground = ground_height(spec, *shapely.get_coordinates(footprint).T)
    datum = float(ground_height(spec, footprint.centroid.x, footprint.centroid.y))
    # On a slope, a low building must still clear the ground at its uphill end.
    height_m = round(float(max(height_m, ground.max() + 2.5 - datum)), 1)
    roof, floor = datum + height_m, ground.min() - 1
    colours = ROOFS[number % len(ROOFS)], WALLS[number // 2 % len(WALLS)]
    solids, slope = [], float(np.tan(np.radians(spec.roof_pitch)))
    for x0, y0, x1, y1 in wings:
        x, y = site + turn((x0 + x1) / 2, (y0 + y1) / 2, angle_rad)
        a, b = (x1 - x0) / 2, (y1 - y0) / 2
        ridge = roof + slope * min(a, b)
        half = (a, b, (ridge - floor) / 2)
        slopes = (slope, slope) if number % 2 else (slope * (a < b), slope * (a >= b))
        centre = (x, y, ridge - half[2])
        solids.append(Solid(Kind.BUILDING, centre, half, angle_rad, *colours, slopes))
    name = f"b{number:0{max(2, len(str(spec.buildings)))}d}"
    top_m = round(max(solid.top_m for solid in solids) - datum, 2)
    form: Literal["flat", "pitched"] = "pitched" if slope else "flat"
    return Building(name, shape, footprint, roof, height_m, tuple(solids), top_m, form)
