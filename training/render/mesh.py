"""A town's triangles and materials, added in the coordinates of one lot at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from shadowkit.core.arrays import Floats, Ints

from .materials import Kind

FOUNDATION_M = -4.0  # walls start below the ground, which may slope
_SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2


def rotation(angle: float) -> Floats:
    """For points in rows, on its left."""
    return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def rectangles(centres: ArrayLike, sizes: ArrayLike) -> Floats:
    """(n, 4, 2) corners, anticlockwise."""
    return np.asarray(np.reshape(centres, (-1, 1, 2)) + np.reshape(sizes, (-1, 1, 2)) * _SQUARE)


def at_level(points: Floats, level: ArrayLike) -> Floats:
    levels = np.broadcast_to(level, points.shape[:-1])
    return np.concatenate([points, levels[..., None]], axis=-1)


class Mesh:
    def __init__(self, ground_at: Callable[[Floats], Floats]) -> None:
        self.ground_at = ground_at
        self.materials: list[tuple[int, int, float]] = []
        """The kind, the parent and the variation of each."""
        self.patterns: dict[int, tuple[float, float, float, float]] = {}
        """By wall material: its storeys' height, its bays' width, and the glass's share of each."""
        self._triangles: list[Floats] = []
        self._faces: list[Ints] = []
        self.place(np.zeros(2), 0.0)

    def place(self, origin: Floats, angle: float) -> None:
        """What is added from now on stands on the ground here, turned so far."""
        self.origin, self.turn = origin, rotation(angle)
        self.base = float(self.ground_at(origin))

    def to_town(self, points: Floats) -> Floats:
        return np.asarray(points @ self.turn + self.origin)

    def material(self, kind: Kind, like: int | None = None, variation: float = 0.1) -> int:
        own = len(self.materials)
        parent = own if like is None else self.materials[like][1]
        self.materials.append((kind, parent, 0.0 if like is None else variation))
        return own

    def add_in_town(self, triangles: Floats, materials: ArrayLike) -> None:
        self._triangles.append(triangles)
        self._faces.append(np.broadcast_to(np.asarray(materials, np.int64), len(triangles)))

    def add(self, triangles: Floats, materials: ArrayLike) -> None:
        placed = at_level(self.to_town(triangles[..., :2]), triangles[..., 2] + self.base)
        self.add_in_town(placed, materials)

    def quads(self, corners: Floats, materials: ArrayLike) -> None:
        """(n, 4, 3), with one material or n."""
        halves = corners[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, 3)
        self.add(halves, np.broadcast_to(materials, len(corners)).repeat(2))

    def band(self, lower: Floats, upper: Floats, materials: ArrayLike) -> None:
        """The faces between rings of (..., corners, 3)."""
        following = np.arange(1, lower.shape[-2] + 1) % lower.shape[-2]
        corners = np.stack([lower, lower[..., following, :], upper[..., following, :], upper], -2)
        self.quads(corners.reshape(-1, 4, 3), materials)

    def boxes(self, plans: Floats, bottom: ArrayLike, top: ArrayLike, materials: ArrayLike) -> None:
        """On (n, 4, 2) corners."""
        lower, upper = (at_level(plans, np.reshape(z, (-1, 1))) for z in (bottom, top))
        self.band(lower, upper, np.broadcast_to(materials, len(plans)).repeat(4))
        self.quads(upper, materials)

    def walls(self, shape: Any, bottom: float, top: float, material: int) -> None:
        for ring in shapely.get_rings(shapely.get_parts(shape)):
            corners = shapely.get_coordinates(ring)[:-1]
            self.band(at_level(corners, bottom), at_level(corners, top), material)

    def slab(self, shape: Any, level: float, material: int) -> None:
        pieces = shapely.constrained_delaunay_triangles(shape)
        corners = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3]
        self.add(at_level(corners, level), material)

    def finished(self) -> tuple[Floats, Ints]:
        return np.concatenate(self._triangles), np.concatenate(self._faces)
