"""One image of a town: where each point of it appears, and what the image shows there."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Bools, Floats
from ...core.pixels import Image
from ...shadows.edges import Evidence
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
        return np.asarray(normals @ self.shadow > 0.2 * np.hypot(*self.shadow))


class Lens(NamedTuple):
    """A view around one building, for the compiled loops.

    Ground at (x, y) and the level ``base`` is at the pixel (a x + b y + column, c x + d y + row).
    """

    a: float
    b: float
    c: float
    d: float
    column: float
    row: float
    base: float
    lean_east: float
    lean_north: float
    shadow_east: float
    shadow_north: float
    pixel_m: float
    draped: bool
    """Whether the image is rectified onto uneven ground."""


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
    def _claimed(self) -> dict[int, NDArray[np.intp]]:
        return {}

    def claim(self, building: int, outline: Outline, edges: list[tuple[Floats, Bools]]) -> None:
        """Replace its claims with these edges: the pixels of the outline's points, and which."""
        claims = self.claims.ravel()
        if (old := self._claimed.pop(building, None)) is not None:
            claims[old[claims[old] == building]] = -1
        if not edges:
            return
        half = outline.spacing_m / self.sight.pixel_m / 2
        along, across = np.meshgrid(np.arange(-half, half + 0.5, 0.7), [-1.2, -0.4, 0.4, 1.2])
        normals = self.across(building, outline.normals)[1][:, None]
        around = normals * across.reshape(-1, 1) + normals[..., ::-1] * (1, -1) * along.reshape(
            -1, 1
        )
        pixels = np.concatenate([(places[:, None] + around)[found] for places, found in edges])
        cells = self.evidence.cells(*pixels.reshape(-1, 2).T)
        self._claimed[building] = cells[claims[cells] < 0]
        claims[self._claimed[building]] = building

    def lens(self, town: Town, building: int) -> Lens:
        sight, axes = self.sight, self.sight.axes[building]
        corner = sight.anchors[building] + self.shift - self.evidence.origin
        numbers = [axes.ravel(), corner - axes @ town.centres[building], [town.bases[building]]]
        numbers += [sight.lean, sight.shadow, [sight.pixel_m]]
        return Lens._make([*np.concatenate(numbers).tolist(), not (sight.relief or town.is_flat)])

    def project(
        self, town: Town, building: int, east: Any, north: Any, up: Any
    ) -> tuple[Image, Image]:
        """Column and row in the evidence."""
        sight, (lean_east, lean_north) = self.sight, self.sight.lean.tolist()
        rise = up - float(town.bases[building])
        if not (sight.relief or town.is_flat):  # it is drawn where its ray meets the ground
            rise = up - town.ground(town.cells(east, north))
            rise = up - town.ground(town.cells(east + lean_east * rise, north + lean_north * rise))
        (a, b), (c, d) = sight.axes[building].tolist()
        column, row = (sight.anchors[building] + self.shift - self.evidence.origin).tolist()
        x = east + (lean_east * rise - float(town.centres[building, 0]))
        y = north + (lean_north * rise - float(town.centres[building, 1]))
        return a * x + b * y + column, c * x + d * y + row

    def level(self, town: Town, building: int, east: Any, north: Any, up: Any) -> Image:
        """How lit the image is at these places; NaN outside it."""
        pixels = self.project(town, building, east, north, up)
        return self.evidence.level.take(self.evidence.cells(*pixels))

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
        levels = self.level(town, building, east, north, town.bases[building] + 0 * east)
        return bool(np.isfinite(levels).any())

    def across(self, building: int, normals: Floats) -> tuple[Floats, Floats]:
        """For edges with these normals: the pixels of a metre outward, and the image's normal."""
        axes = self.sight.axes[building]
        return normals @ axes.T, image_normals(axes, normals)


def image_normals(axes: Floats, normals: Floats) -> Floats:
    (a, b), (c, d) = axes.tolist()
    turned = normals @ np.array([[d, -b], [-c, a]]) * np.sign(a * d - b * c)
    return np.asarray(turned / (np.hypot(*turned.T)[:, None] + 1e-9))
