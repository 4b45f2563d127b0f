"""One image of a town: where each point of it appears, and what the image shows there."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Bools, Floats
from ...core.compiled import filling
from ...shadows.edges import Evidence, pixel_at
from .lens import Lens, project_all
from .town import Town

FACING_AWAY = 0.2  # the cosine between an edge's normal and the shadow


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
        return np.asarray(normals @ self.shadow > FACING_AWAY * self.reach)

    @cached_property
    def reach(self) -> float:
        """A shadow's length for a height of 1; as ``tilt`` is the lean's."""
        return math.hypot(*self.shadow)

    @cached_property
    def asides(self) -> Floats:
        """Unit vectors to either side of the shadow, and then of the lean."""
        return np.asarray(self.ways[:, ::-1] * ((1, -1), (-1, 1), (1, -1), (-1, 1)))

    @cached_property
    def ways(self) -> Floats:
        """The unit vector that each of those is across."""
        ways = [self.shadow / max(self.reach, 1e-9), self.lean / max(self.tilt, 1e-9)]
        return np.array(ways).repeat(2, axis=0)

    @cached_property
    def tilt(self) -> float:
        return math.hypot(*self.lean)


class Claim(NamedTuple):
    """One building's edges in an image, by kind and outline point."""

    pixels: Floats
    found: Bools
    facing: Floats
    half_px: float
    """Of the length that each point stands for."""


@dataclass
class View:
    sight: Sight
    evidence: Evidence
    shift: Floats
    """Pixels from where the camera puts the footprints to where the image shows them."""
    _claimed: dict[int, Claim] = field(default_factory=dict, init=False)
    _last_lens: tuple[Any, ...] = field(default=(None,) * 5, init=False)

    @cached_property
    def claims(self) -> NDArray[np.int32]:
        """By pixel: the building whose edge is known to be there, or -1."""
        return np.full(self.evidence.level.shape, -1, np.int32)

    def claim(self, building: int, edges: Claim | None) -> None:
        """Replace its claims with these."""
        if old := self._claimed.pop(building, None):
            _stamp(self.claims, old, building, -1)
        if edges:
            self._claimed[building] = edges
            _stamp(self.claims, edges, -1, building)

    def lens(self, town: Town, building: int) -> Lens:
        """The last one is kept, as a building asks for it many times."""
        # What it is made of is only ever replaced, never changed.
        last, sight, shift, bases, lens = self._last_lens
        if (
            last != building
            or sight is not self.sight
            or shift is not self.shift
            or bases is not town.bases
        ):
            lens = self._lens(town, building)
            self._last_lens = (building, self.sight, self.shift, town.bases, lens)
        return cast(Lens, lens)

    def _lens(self, town: Town, building: int) -> Lens:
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
def _stamp(claims: NDArray[np.int32], edges: Claim, old: int, new: int) -> None:
    """Hand over the pixels along these edges from one owner to another."""
    pixels, half_px = edges.pixels, edges.half_px
    for kind in range(len(pixels)):
        for point in range(len(edges.facing)):
            across, down = edges.facing[point, 0], edges.facing[point, 1]
            for spot in range(4 * math.ceil((2 * half_px + 0.5) / 0.7) * edges.found[kind, point]):
                along, out = 0.7 * (spot // 4) - half_px, 0.8 * (spot % 4) - 1.2
                column, row = across * out + down * along, down * out - across * along
                at = pixel_at(claims, pixels[kind, point, 0] + column, pixels[kind, point, 1] + row)
                claims[at] = new if claims[at] == old else claims[at]
