"""Poles, lamps, chimneys, lattice towers, wind turbines and spires."""

import numpy as np

from shadowkit.core.arrays import Floats

from .ground import Paint
from .materials import Kind
from .mesh import Mesh, at_level, rectangles


def add_mast(paint: Paint, spot: Floats, tallest_m: float) -> float:
    """Returns its height, which for a turbine is the hub's."""
    mesh, chance = paint.mesh, paint.chance
    thinnest = 1.05 * paint.cell_m  # anything thinner would fall between the subpixels
    steel = mesh.material(Kind.PAINT if chance.happens(0.5) else Kind.OBJECT)
    mesh.place(spot, chance.uniform(0, 7))
    if chance.happens(0.75 if thinnest > 0.55 else 0.06 * (tallest_m > 60)):
        return _turbine(paint, chance.uniform(min(50, tallest_m / 2), tallest_m), thinnest)
    height = min(chance.spread(5, 45) * max(3 * thinnest, 1), tallest_m)
    form = chance.one_of({"pole": 0.45, "lamp": 0.25, "chimney": 0.12, "lattice": 0.18})
    if form == "lattice":
        _lattice(mesh, height, height * chance.uniform(0.08, 0.25), thinnest, steel)
        return height
    width = max(height / chance.uniform(10, 20) * (form == "chimney"), thinnest)
    width *= chance.spread(1, 2.2) if form == "pole" else 1
    _tapered(mesh, np.zeros(2), width, max(0.7 * width, thinnest), height, steel)
    if form == "lamp":
        head = np.maximum(chance.uniform((0.3, 0.8), (1.0, 3.0)), thinnest)
        mesh.boxes(rectangles((0, 0), head), height - chance.uniform(0.3, 1), height, steel)
    return height


def add_spire(paint: Paint, spot: Floats, tallest_m: float) -> float:
    """From a steeple to a pyramid. Returns its height."""
    mesh, chance = paint.mesh, paint.chance
    height = min(tallest_m * chance.uniform(0.2, 0.7), 220 * paint.cell_m)
    mesh.place(spot, chance.uniform(0, 7))
    stone = mesh.material(chance.one_of({Kind.WALL: 2, Kind.TILES: 1}))
    _tapered(mesh, np.zeros(2), height * chance.uniform(0.2, 1.7), 0.01, height, stone)
    return height


def _tapered(
    mesh: Mesh, foot: Floats, low_m: float, high_m: float, height: float, material: int
) -> None:
    """From a foot that may stand aside, to a top above the origin."""
    lower, upper = rectangles(foot, (low_m, low_m)), rectangles((0, 0), (high_m, high_m))
    mesh.band(at_level(lower, -1), at_level(upper, height), material)
    mesh.quads(at_level(upper, height), material)


def _lattice(mesh: Mesh, height: float, width: float, thinnest: float, steel: int) -> None:
    for foot in rectangles((0, 0), (width, width))[0]:
        _tapered(mesh, foot, 0.6 * thinnest, 0.6 * thinnest, height, steel)
    arms = np.array([0.65, 0.8]) * height
    mesh.boxes(rectangles(np.zeros((2, 2)), (1.5 * width, thinnest)), arms, arms + thinnest, steel)


def _turbine(paint: Paint, hub: float, thinnest: float) -> float:
    mesh, chance = paint.mesh, paint.chance
    white, width = mesh.material(Kind.PAINT), max(hub / chance.uniform(12, 26), thinnest)
    if chance.happens(0.8):  # the crane's pad
        size = chance.uniform((15, 25), (40, 70))
        paint.fill(rectangles(size * (0, 0.45), size), mesh.material(Kind.CONCRETE))
    mesh.place(mesh.origin, chance.uniform(0, 7))
    _tapered(mesh, np.zeros(2), width, max(width / 2, thinnest), hub, white)
    nacelle = hub * np.array([0.11, 0.04]) * chance.uniform(0.8, 1.3)
    mesh.boxes(rectangles((0, 0), nacelle), hub - nacelle[1] / 2, hub + nacelle[1] / 2, white)
    radius, nose = hub * chance.uniform(0.35, 0.62), np.array([nacelle[0] / 2, 0, hub])
    for turn in chance.uniform(0, 7) + np.arange(3) * 2 * np.pi / 3:
        out, across = np.array(
            [(0, np.cos(turn), np.sin(turn)), (0.5, -np.sin(turn), np.cos(turn))]
        )
        mesh.add(
            nose + np.array([[across * radius / 26, -across * radius / 26, out * radius]]), white
        )
    return hub
