"""The lie of the land, what is painted on it, and the small things that stand on it."""

from dataclasses import dataclass

import cv2
import numpy as np

from shadowkit.core.arrays import Floats
from shadowkit.core.pixels import Image

from .chance import Chance
from .materials import Kind
from .mesh import Mesh, at_level, rectangles

_MESH_STEP_M = 8.0
_SUBPIXEL_BITS = 4


def noise(chance: Chance, shape: tuple[int, ...], scale: float) -> Image:
    """Of unit variance, with blobs about ``scale`` pixels wide."""
    coarse = chance.standard_normal([int(side / scale) + 3 for side in shape], np.float32)
    return np.asarray(cv2.resize(coarse, shape[::-1], interpolation=cv2.INTER_CUBIC), np.float32)


@dataclass(frozen=True)
class Terrain:
    slope: Floats
    waves: Floats
    """Rows of wavenumbers east and north, phase and amplitude."""

    @classmethod
    def random(cls, chance: Chance) -> "Terrain":
        relief = chance.spread(0.015, 0.09) if chance.happens(0.15) else chance.uniform(0, 0.005)
        numbers = chance.normal(0, 0.03, (4, 2))
        sizes = 0.5 * relief / np.hypot(*numbers.T).clip(0.02)
        return cls(chance.normal(0, relief, 2), np.c_[numbers, chance.uniform(0, 7, 4), sizes])

    def at(self, points: Floats) -> Floats:
        phases = points @ self.waves[:, :2].T + self.waves[:, 2]
        return np.asarray(points @ self.slope + np.sin(phases) @ self.waves[:, 3])

    def add_to(self, mesh: Mesh, reach: Floats) -> None:
        """With the material -1, which stands for the paint."""
        spots = np.mgrid[-reach[0] : reach[0] : _MESH_STEP_M, -reach[1] : reach[1] : _MESH_STEP_M]
        squares = rectangles(spots.reshape(2, -1).T, (_MESH_STEP_M, _MESH_STEP_M))
        corners = at_level(squares, self.at(squares))
        mesh.add_in_town(corners[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, 3), -1)


class Paint:
    """The ground's materials, on a grid around the town's centre."""

    def __init__(self, mesh: Mesh, chance: Chance, reach: Floats, cell_m: float) -> None:
        self.mesh, self.chance, self.cell_m = mesh, chance, cell_m
        self.grid = np.zeros((2 * reach[::-1] / cell_m).astype(int), np.uint16)
        self.corner = -reach

    def blotches(self, material: int, scale_m: float, threshold: float) -> None:
        shape, scale = self.grid.shape, scale_m / self.cell_m
        field = noise(self.chance, shape, scale) + 0.35 * noise(self.chance, shape, scale / 5 + 2)
        self.grid[field > threshold] = material

    def fill(self, plans: Floats, material: int) -> None:
        """(n, corners, 2) on the present lot."""
        cells = (self.mesh.to_town(plans) - self.corner) / self.cell_m - 0.5
        rings = np.round(cells * 2**_SUBPIXEL_BITS).astype(np.int32)
        cv2.fillPoly(self.grid, list(rings), (material,), shift=_SUBPIXEL_BITS)

    def kinds_at(self, points: Floats) -> np.ndarray:
        columns, rows = ((points - self.corner) / self.cell_m).astype(int).T
        height, width = self.grid.shape
        found = self.grid[rows.clip(0, height - 1), columns.clip(0, width - 1)]
        return np.asarray(np.array([kind for kind, _, _ in self.mesh.materials])[found])


def car_park(paint: Paint, lot: Floats, paints: list[int]) -> None:
    """Rows of cars or, now and then, of lorries."""
    mesh, chance = paint.mesh, paint.chance
    paint.fill(
        rectangles((0, 0), lot), mesh.material(chance.one_of({Kind.ASPHALT: 3, Kind.CONCRETE: 1}))
    )
    size, height = ((2.5, 12.0), 3.3) if chance.happens(0.12) else ((1.8, 4.4), 1.4)
    half, step = (lot - size) / 2, np.multiply(size, (1.5, 1.9))
    spots = np.mgrid[-half[0] : half[0] : step[0], -half[1] : half[1] : step[1]].reshape(2, -1).T
    if paint.cell_m < 0.3 and chance.happens(0.5):
        lines = rectangles(spots + step * (0.5, 0), (0.02, size[1]))
        paint.fill(lines, mesh.material(Kind.PAINT))
    spots = spots[chance.random(len(spots)) < chance.random()]
    mesh.boxes(rectangles(spots, size), 0.2, height, chance.choice(paints, len(spots)))


def fences(mesh: Mesh, chance: Chance, lot: Floats) -> None:
    """Or hedges, along some sides of a lot."""
    kind = chance.one_of({Kind.LEAF: 1, Kind.CONCRETE: 1, Kind.TWIG: 1})
    thick = chance.uniform(0.6, 1.5) if kind is Kind.LEAF else 0.2
    centres = lot * np.array([(-0.5, 0), (0.5, 0), (0, -0.5), (0, 0.5)])
    sizes = np.where(centres == 0, lot * chance.uniform(0.5, 1), thick)
    plans = rectangles(centres, sizes)[chance.random(4) < 0.6]
    mesh.boxes(plans, -1, chance.uniform(0.9, 2.3), mesh.material(kind))


def clutter(mesh: Mesh, chance: Chance, lot: Floats, paints: list[int]) -> None:
    """Cars, bins and poles."""
    count = chance.poisson(1.2 + lot.prod() / 900)
    forms = np.array([(1.8, 4.4, 1.4), (4.4, 1.8, 1.4), (1.5, 2, 1.6), (0.25, 0.25, 8)])
    forms = forms[chance.integers(4, size=count)] * chance.uniform(0.8, 1.3, (count, 1))
    plans = rectangles(lot * chance.uniform(-0.6, 0.6, (count, 2)), forms[:, :2])
    mesh.boxes(plans, 0, forms[:, 2], chance.choice(paints, count))
