"""One image of a town: where each point of it appears, and what the image shows there."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.pixels import Image
from .evidence import Evidence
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

    def faces_away(self, normals: Floats) -> Bools:
        """Which edges cast shadows. One nearly along the sun's rays says little of height."""
        return np.asarray(normals @ self.shadow > 0.2 * np.hypot(*self.shadow))


@dataclass
class View:
    sight: Sight
    evidence: Evidence
    shift: Floats
    """Pixels from where the camera puts the footprints to where the image shows them."""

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
    return np.asarray(normals @ np.array([[d, -b], [-c, a]]) * np.sign(a * d - b * c))
