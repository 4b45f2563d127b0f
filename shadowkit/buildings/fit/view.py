"""One image of a town: where each point of it appears, and what the image shows there."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Bools, Floats
from ...core.compiled import filling
from ...shadows.edges import Evidence, pixel_at
from .lens import Lens, project_all
from .outline import Outline
from .town import Town


@dataclass(frozen=True)
class Sight:
    """The camera and sun over a town. The camera is taken as linear around each building."""

    anchors: Floats
    """(n, 2) the pixel of each building's centre, on the ground."""
    axes: Floats
    """(n, 2, 2) pixels per metre east and north."""
    shadow: Floats
    """Metres east and north per metre of height; as is ``lean``."""
    lean: Floats
    relief: bool
    pixel_m: float
    angles: tuple[float, float, float, float]
    """The sun's azimuth and geometric elevation, and the view's azimuth and zenith."""
    traced_lean: Floats
    """The true lean where outlines were traced on the roofs, else zero.

    Such an outline stays where it is at any height, and its shadow moves by the difference of the
    true shadow and lean. So ``lean`` is then zero, and ``shadow`` is that difference.
    """

    def faces_away(self, normals: Floats) -> Bools:
        """Which edges cast shadows. One nearly along the sun's rays says little of height."""
        return np.asarray(normals @ self.shadow > 0.2 * self.reach)

    @cached_property
    def reach(self) -> float:
        """A shadow's length for a height of 1; as ``tilt`` is the lean's."""
        return math.hypot(*self.shadow)

    @cached_property
    def tilt(self) -> float:
        return math.hypot(*self.lean)


@dataclass
class View:
    sight: Sight
    evidence: Evidence
    shift: Floats
    """Pixels from where the camera puts the footprints to where the image shows them."""

    @cached_property
    def claims(self) -> NDArray[np.int32]:
        """By pixel: the building whose edge is known to be there, or -1."""
        return np.full(self.evidence.level.shape, -1, np.int32)

    @cached_property
    def _claimed(self) -> dict[int, tuple[Floats, Floats, float]]:
        return {}

    def claim(self, building: int, outline: Outline, edges: list[tuple[Floats, Bools]]) -> None:
        """Replace its claims with these edges: the pixels of the outline's points, and which."""
        if old := self._claimed.pop(building, None):
            _stamp(self.claims, *old, building, -1)
        if edges:
            normals = image_normals(self.sight.axes[building], outline.normals)
            self._claimed[building] = new = (
                np.concatenate([places[found] for places, found in edges]),
                np.concatenate([normals[found] for _, found in edges]),
                outline.spacing_m / self.sight.pixel_m / 2,
            )
            _stamp(self.claims, *new, -1, building)

    def lens(self, town: Town, building: int) -> Lens:
        sight, (east, north) = self.sight, town.centres[building].tolist()
        (a, b), (c, d) = sight.axes[building].tolist()
        column, row = (sight.anchors[building] + self.shift - self.evidence.origin).tolist()
        corner = (column - a * east - b * north, row - c * east - d * north)
        rates, draped = (
            (*sight.lean.tolist(), *sight.shadow.tolist()),
            not (sight.relief or town.is_flat),
        )
        return Lens._make(
            (a, b, c, d, *corner, float(town.bases[building]), *rates, float(sight.pixel_m), draped)
        )

    def look(self, town: Town, building: int, east: Any, north: Any, up: Any = np.nan) -> Floats:
        """At these places, by default on the ground: the column, the row and the level."""
        places = np.empty((3, *np.broadcast(east, north, up).shape))
        places[0], places[1], places[2] = east, north, up
        project_all(
            town.blocks, self.lens(town, building), self.evidence.level, places.reshape(3, -1)
        )
        return places

    def project(self, town: Town, building: int, east: Any, north: Any, up: Any) -> tuple[Any, Any]:
        """Column and row in the evidence."""
        column, row, _ = self.look(town, building, east, north, up)
        return column, row

    def level(self, town: Town, building: int, east: Any, north: Any, up: Any = np.nan) -> Floats:
        """How lit the image is at these places; NaN outside it."""
        return np.asarray(self.look(town, building, east, north, up)[2])

    def move(self, shift_m: Floats, turn: float, lean: Floats) -> None:
        """Add to its shift, its sun's azimuth in radians, and its lean."""
        sight, (east, north) = self.sight, self.sight.shadow
        turned = np.cos(turn) * sight.shadow + np.sin(turn) * np.array([north, -east])
        self.shift = self.shift + sight.axes[0] @ shift_m
        self.sight = replace(sight, shadow=turned, lean=sight.lean + lean)

    def raise_ground(self, rises: Floats) -> None:
        """Follow each building's ground to a level so much higher."""
        if (sight := self.sight).relief:
            moves = sight.axes @ sight.lean * rises[:, None]
            self.sight = replace(sight, anchors=sight.anchors + moves)

    def shows(self, town: Town, building: int) -> bool:
        east, north = town.outlines[building].points[::4].T
        levels = self.level(town, building, east, north, town.bases[building])
        return bool(np.isfinite(levels).any())

    def across(self, building: int, normals: Floats) -> tuple[Floats, Floats]:
        """For edges with these normals: the pixels of a metre outward, and the image's normal."""
        axes = self.sight.axes[building]
        return normals @ axes.T, image_normals(axes, normals)


def image_normals(axes: Floats, normals: Floats) -> Floats:
    (a, b), (c, d) = axes.tolist()
    sign = math.copysign(1, a * d - b * c)
    turned = normals @ np.array([[sign * d, -sign * b], [-sign * c, sign * a]])
    return np.asarray(turned / (np.hypot(turned[:, :1], turned[:, 1:]) + 1e-9))


@filling
def _stamp(
    claims: NDArray[np.int32], pixels: Floats, normals: Floats, half_px: float, old: int, new: int
) -> None:
    """Hand over the pixels along some edges, each so far either way, from one owner to another."""
    for edge in range(len(pixels)):
        across, down = normals[edge, 0], normals[edge, 1]
        for spot in range(4 * math.ceil((2 * half_px + 0.5) / 0.7)):
            along, out = 0.7 * (spot // 4) - half_px, 0.8 * (spot % 4) - 1.2
            column, row = across * out + down * along, down * out - across * along
            at = pixel_at(claims, pixels[edge, 0] + column, pixels[edge, 1] + row)
            claims[at] = new if claims[at] == old else claims[at]
