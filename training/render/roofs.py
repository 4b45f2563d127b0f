"""Roofs, and the walls under them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from shadowkit.core.arrays import Floats

from .chance import Chance
from .materials import Kind
from .mesh import FOUNDATION_M, Mesh, at_level, rectangles

# Rings from the eaves up: the share of the half span that each lies inward, and of the rise.
_PROFILES = {
    "plain": ((1.0, 1.0),),
    "mansard": ((0.22, 0.8), (1.0, 1.0)),
    "cut": ((0.55, 1.0),),
    "barrel": ((0.15, 0.4), (0.4, 0.75), (0.7, 0.94), (1.0, 1.0)),
}


@dataclass(frozen=True)
class Pitch:
    slope: float
    hipped: float
    """0 for a gable, 1 for a hip."""
    overhang_m: float
    profile: str = "plain"
    most_rise_m: float = 6.5


def facade(mesh: Mesh, chance: Chance, like: int | None = None) -> int:
    """A wall's material. The next one is its glass."""
    wall = mesh.material(Kind.WALL, like)
    mesh.material(Kind.GLASS)
    shares = {
        (0.0, 0.0): 0.2,
        (0.45, 0.45): 0.4,
        (0.45, 1.0): 0.2,
        (1.0, 0.55): 0.1,
        (0.9, 0.9): 0.1,
    }
    mesh.patterns[wall] = (chance.uniform(2.7, 4.2), chance.spread(1.8, 7), *chance.one_of(shares))
    return wall


def pitched(
    mesh: Mesh, chance: Chance, plan: Any, eaves: float, pitch: Pitch, wall: int, roof: int
) -> float:
    """On a rectangle along the lot's axes. Returns the ridge's rise."""
    low, high = np.reshape(plan.bounds, (2, 2))
    centre, size = (low + high) / 2, high - low + 2 * pitch.overhang_m
    across = int(size.argmin()) if size.max() > 1.3 * size.min() else chance.count(0, 1)
    half = size[across] / 2
    rise = min(half * pitch.slope, pitch.most_rise_m)
    mesh.walls(plan, FOUNDATION_M, eaves, wall)
    lower, inward = at_level(rectangles(centre, size)[0], eaves), np.full(2, half)
    inward[1 - across] = min(half * pitch.hipped, size[1 - across] / 2)
    sides = np.where(np.arange(4) % 2 == across, roof if pitch.hipped else wall, roof)
    for share, up in _PROFILES[pitch.profile]:
        upper = at_level(rectangles(centre, size - 2 * share * inward)[0], eaves + up * rise)
        mesh.band(lower, upper, sides)
        lower = upper
    mesh.quads(lower[None], roof)
    if count := chance.poisson(min(plan.area / 70, 8) * chance.random()):  # dormers and chimneys
        spots = centre + (size - 3).clip(0) * chance.uniform(-0.5, 0.5, (count, 2))
        levels = eaves + rise * (1 - np.abs(spots - centre)[:, across] / half)
        cover = roof if chance.happens(0.5) else mesh.material(Kind.METAL)
        plans = rectangles(spots, chance.uniform(0.5, 2.2, (count, 2)))
        mesh.boxes(plans, eaves, levels + chance.uniform(0.1, 0.9, count), cover)
    return float(rise)


def flat(mesh: Mesh, chance: Chance, shape: Any, height: float, wall: int, roof: int) -> None:
    """The top of a parapet is at ``height``."""
    mesh.walls(shape, FOUNDATION_M, height, wall)
    inner = shape.buffer(-chance.uniform(0.25, 0.7), join_style="mitre")
    if chance.happens(0.45) or inner.is_empty:
        mesh.slab(shape, height, roof)
    else:
        rim = mesh.material(Kind.METAL, roof if chance.happens(0.4) else None, 0.3)
        mesh.slab(shape - inner, height, rim)
        height -= min(chance.spread(0.15, 1.3), 0.1 * height)
        mesh.slab(inner, height, roof)
    if shape.area > 50:
        _furnish(mesh, chance, shape, height, roof)


def _furnish(mesh: Mesh, chance: Chance, shape: Any, level: float, roof: int) -> None:
    """Plant, patches, and rows of panels, skylights or cars."""
    low, high = np.reshape(shape.bounds, (2, 2))
    count = chance.poisson(min(shape.area / 60, 40) * chance.random() ** 1.5)
    sizes = np.exp(chance.normal(0.7, 0.65, (count, 2)))
    plans = _within(shape, rectangles(chance.uniform(low, high, (count, 2)), sizes))
    covers = [mesh.material(kind) for kind in (Kind.METAL, Kind.FLAT_ROOF)]
    covers.append(mesh.material(Kind.FLAT_ROOF, roof, 0.3))
    rises = chance.uniform(-1, 2.4, len(plans)).clip(0.03)
    mesh.boxes(plans, level, level + rises, chance.choice(covers, len(plans)))
    if shape.area < 200 or chance.happens(0.55):
        return
    size, gap, rise, kind = chance.one_of(
        {
            ((1.8, 4.4), (0.9, 6.0), 1.4, Kind.OBJECT): 0.2,
            ((6.0, 2.0), (0.2, 0.9), 0.4, Kind.PANEL): 0.2,
            ((1.3, 2.4), (5.0, 6.0), 0.3, Kind.METAL): 0.2,
            ((8.0, 0.35), (0.0, 4.0), 0.1, Kind.FLAT_ROOF): 0.2,
            ((9.0, 9.0), (0.0, 0.0), 0.02, Kind.FLAT_ROOF): 0.2,
        }
    )
    order = chance.permutation(2)
    sides, step = np.array(size)[order], np.add(size, gap)[order] * chance.uniform(1, 1.1)
    spots = np.mgrid[low[0] : high[0] : step[0], low[1] : high[1] : step[1]].reshape(2, -1).T
    spots = spots[: int(len(spots) * chance.uniform(0.3, 1.5))]
    plans = _within(
        shape, rectangles(spots[chance.random(len(spots)) < chance.uniform(0.3, 2)], sides)
    )
    like = roof if kind is Kind.FLAT_ROOF else None
    covers = [mesh.material(kind, like, 0.2) for _ in range(8 if kind is Kind.OBJECT else 2)]
    mesh.boxes(plans, level, level + rise, chance.choice(covers, len(plans)))


def _within(shape: Any, plans: Floats) -> Floats:
    return np.asarray(plans[shapely.contains_xy(shape, plans[..., 0], plans[..., 1]).all(axis=1)])


def balconies(mesh: Mesh, chance: Chance, plan: Any, height: float) -> None:
    """Stacks of them, along one long side of a rectangle."""
    low, high = np.reshape(plan.bounds, (2, 2))
    along, width = int((high - low).argmax()), chance.uniform(2.5, 7)
    step = width * chance.uniform(1, 2.5)
    places, levels = np.mgrid[low[along] + width : high[along] - width / 2 : step, 3:height:2.9]
    spots = np.full((places.size, 2), (low, high)[chance.count(0, 1)][1 - along])
    spots[:, along], size = places.ravel(), np.full(2, chance.uniform(2, 3.4))
    size[along] = width
    mesh.boxes(rectangles(spots, size), levels - 1, levels, mesh.material(Kind.WALL))
