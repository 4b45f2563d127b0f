"""One image over a surface model: where each point of it appears, and what is seen there."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.geodesy import azimuth_of, heading
from .brightness import Brightness
from .features import FeatureMap
from .reader import Reader
from .surface import DRAPED, TRACED, local_cameras, project_all
from .surface_model import SurfaceModel


@dataclass
class OrientedImage:
    """The camera is taken as linear around each building. Copies share what has been read."""

    reader: Reader
    features: FeatureMap
    brightness: Brightness
    anchors: Floats
    """(buildings, 2) the pixel of each centre, on the ground."""
    axes: Floats
    """(buildings, 2, 2) pixels for a metre east and north."""
    shadow: Floats
    """Metres east and north for a metre of height; as is ``lean``."""
    lean: Floats
    shift: Floats
    """Metres east and north, from where the camera puts the footprints to where they show."""
    is_traced: bool
    """Whether the outlines were traced on the roofs, and so stay in place at any height."""

    @property
    def azimuth(self) -> float:
        return float(azimuth_of(-self.shadow))

    @property
    def reach(self) -> float:
        """A shadow's length for a height of 1."""
        return float(np.hypot(*self.shadow))

    @property
    def traced(self) -> Floats:
        return self.lean * self.is_traced

    def moved(self, shift: Any = 0.0, turn_deg: float = 0.0, lean: Any = 0.0) -> Self:
        """With these added. The features stay, which holds for a turn of a few degrees."""
        shadow = -self.reach * heading(self.azimuth + turn_deg) if turn_deg else self.shadow
        return replace(self, shift=self.shift + shift, shadow=shadow, lean=self.lean + lean)

    def under_sun(self, azimuth: float) -> Self:
        shadow = -self.reach * heading(azimuth)
        return replace(self, shadow=shadow, features=self.reader.features_along(shadow))

    def read_again(self) -> Self:
        shadow = self.reader.center_rates()[0]
        return replace(self, features=self.reader.features_along(shadow, is_second=True))

    def cameras(self, model: SurfaceModel, buildings: Ints, offsets: Any = 0.0) -> Floats:
        """Local cameras that lead to the cells of the features. ``offsets`` are in metres."""
        return self._cameras(model, buildings, offsets, self.features.to_cells)

    def _cameras(self, model: SurfaceModel, buildings: Ints, offsets: Any, to: Floats) -> Floats:
        axes, moves = self.axes[buildings], self.shift + offsets - model.centres[buildings]
        origins = self.anchors[buildings] + (axes @ moves[..., None])[..., 0]
        bases = model.bases[buildings]
        cameras = local_cameras(to @ axes, origins @ to.T, bases, self.lean, self.shadow)
        cameras[:, TRACED:DRAPED] = self.traced
        cameras[:, DRAPED] = not (self.reader.is_raw or model.is_flat)
        return cameras

    def project(self, model: SurfaceModel, building: int, east: Any, north: Any, up: Any) -> Floats:
        """The columns and the rows of these places near a building."""
        places = np.array(np.broadcast_arrays(east, north, up), np.float64, order="C")
        [camera] = self._cameras(model, np.array([building]), 0.0, np.eye(2))
        project_all(model.surface, camera, places.reshape(3, -1))
        return places[:2]

    def ground_cells(self, model: SurfaceModel, buildings: Ints, points: Floats) -> Floats:
        """The feature cells of (buildings, points, 2) places on the level of each one's base."""
        away = points + self.shift - model.centres[buildings, None]
        pixels = self.anchors[buildings, None] + away @ self.axes[buildings].mT
        return np.asarray(pixels @ self.features.to_cells.T).transpose(2, 0, 1)

    def covers(self, buildings: Ints) -> Bools:
        """Whether each centre is within the image's bounds. It reads nothing."""
        pixels = self.anchors[buildings] + self.axes[buildings] @ self.shift
        return np.asarray(((pixels > 0) & (pixels < self.reader.size)).all(axis=1))

    def shows(self, model: SurfaceModel, buildings: Ints) -> Bools:
        return self.seen(model, buildings) > 0

    def seen(self, model: SurfaceModel, buildings: Ints) -> Floats:
        """The share of each outline that is on the image."""
        cells = self.ground_cells(model, buildings, model.points(buildings)[:, ::4, :2])
        return np.asarray(self.features.at(cells).any(axis=2).mean(axis=1))

    def raise_ground(self, rises: Floats) -> None:
        """Follow each building's ground to a level so much higher."""
        if self.reader.is_raw:
            self.anchors = self.anchors + self.axes @ self.lean * rises[:, None]
