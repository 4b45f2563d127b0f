"""The things that stand on the ground, and where a ray leaves them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from itertools import product
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints, turn

Colour = tuple[float, float, float]


class Kind(IntEnum):
    BUILDING = 0
    PLAIN = 1
    FOLIAGE = 2


class Solid(NamedTuple):
    """An upright box or, for foliage, the ellipsoid inside it. Colours are reflectances."""

    kind: Kind
    centre: tuple[float, float, float]
    half: tuple[float, float, float]
    angle_rad: float
    top_colour: Colour
    side_colour: Colour
    roof_slopes: tuple[float, float] = (0.0, 0.0)
    """Along each axis, the fall of a roof cut from the box's top: one for gables, two for hips."""

    @property
    def top_m(self) -> float:
        return float(self.centre[2] + self.half[2])


@dataclass(frozen=True)
class Solids:
    """Many solids, one along the last axis of each array."""

    kind: Ints
    centre: Floats
    half: Floats
    angle_rad: Floats
    top_colour: Floats
    side_colour: Floats
    roof_slopes: Floats

    @classmethod
    def of(cls, solids: Iterable[Solid]) -> "Solids":
        return cls(*(np.array(field).T.copy() for field in zip(*solids, strict=True)))

    def take(self, index: Ints) -> "Solids":
        return Solids(*(field.take(index, axis=-1) for field in vars(self).values()))

    def unturned(self, vectors: Floats) -> Floats:
        """Vectors along each solid's own axes."""
        x, y = turn(vectors[0], vectors[1], -self.angle_rad)
        return np.array([x, y, np.broadcast_to(vectors[2], x.shape)])

    def bounds(self, toward: Floats) -> tuple[Floats, Floats]:
        """Low and high corners of each solid's outline, flattened along a direction."""
        cos, sin = np.abs(np.cos(self.angle_rad)), np.abs(np.sin(self.angle_rad))
        x, y, z = self.half
        reach = np.array([cos * x + sin * y, sin * x + cos * y])
        reach += np.abs(toward[:2, None] / toward[2]) * z
        middle = flatten(self.centre, toward)
        return middle - reach, middle + reach

    def exit_distance(self, index: Ints, origins: Floats, toward: Floats) -> Floats:
        """How far along its ray each origin leaves the solid paired with it; 0 for a miss."""
        half = self.half.take(index, axis=1)
        x, y, z = origins - self.centre.take(index, axis=1)
        cos, sin = np.cos(self.angle_rad)[index], np.sin(self.angle_rad)[index]
        start = np.array([x * cos + y * sin, y * cos - x * sin, z]) / half
        step = self.unturned(toward).take(index, axis=1) / half
        is_round = self.kind[index] == Kind.FOLIAGE
        enter, leave = _through_cube(start, step)
        for normal, offset in self._roof_planes():
            normal = normal.take(index, axis=1) * half
            pace = (normal * step).sum(axis=0)
            at = (offset[index] - (normal * start).sum(axis=0)) / np.where(pace == 0, 1e-30, pace)
            enter = np.where(pace < 0, np.maximum(enter, at), enter)
            leave = np.where(pace < 0, leave, np.minimum(leave, at))
        return np.where(is_round, _leave_sphere(start, step), np.where(enter < leave, leave, 0.0))

    def normal(self, local: Floats) -> Floats:
        """Outward normals at one point on each solid, given along the solid's own axes."""
        unit = local / self.half
        face = np.sign(unit) * (np.arange(3)[:, None] == np.abs(unit).argmax(axis=0))
        for normal, offset in self._roof_planes():
            face = np.where((normal * local).sum(axis=0) > offset - 1e-6, normal, face)
        x, y, z = np.where(self.kind == Kind.FOLIAGE, unit / self.half, face)
        return np.asarray(np.array([*turn(x, y, self.angle_rad), z]) / np.sqrt(x**2 + y**2 + z**2))

    def _roof_planes(self) -> Iterator[tuple[Floats, Floats]]:
        """The normal and offset of each facet. The ridge runs at the top of the box."""
        if not self.roof_slopes.any():
            return
        falls = self.roof_slopes * self.half[:2]
        rise = np.where(falls > 0, falls, falls.max(axis=0)).min(axis=0)
        for axis, sign in product((0, 1), (-1, 1)):
            normal = np.zeros_like(self.half)
            normal[axis], normal[2] = sign * self.roof_slopes[axis], 1
            yield normal, self.half[2] + np.where(falls[axis] > 0, falls[axis] - rise, 0)


def flatten(points: Floats, toward: Floats) -> Floats:
    """Slide points along a direction to height zero, where each ray is a single point."""
    return np.asarray(points[:2] - toward[:2, None] / toward[2] * points[2])


def _through_cube(start: Floats, step: Floats) -> tuple[Floats, Floats]:
    inverse = 1 / np.where(step == 0, 1e-30, step)
    middle, reach = -start * inverse, np.abs(inverse)
    return (middle - reach).max(axis=0), (middle + reach).min(axis=0)


def _leave_sphere(start: Floats, step: Floats) -> Floats:
    a, b = (step * step).sum(axis=0), (start * step).sum(axis=0)
    discriminant = b * b - a * ((start * start).sum(axis=0) - 1)
    return np.where(discriminant > 0, (np.sqrt(np.abs(discriminant)) - b) / a, 0.0)
