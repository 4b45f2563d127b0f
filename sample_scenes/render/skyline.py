"""How much of the sky's light reaches the ground between walls and trees."""

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates, shift

from .arrays import Floats
from .solids import Solids
from .spec import Spec
from .terrain import on_ground
from .trace import last_exit

CELL_M = 1.5
AZIMUTHS = np.linspace(0, 2 * np.pi, 12, endpoint=False)
STEPS = (1, 2, 3, 5, 8, 12, 18, 27)  # cells out to the horizon
RETURNED = 0.45  # of the light that a wall hides, it reflects this much itself


class Skyline:
    def __init__(self, spec: Spec, solids: Solids) -> None:
        # Wide enough for an image that is turned.
        self._reach = int(0.75 * spec.side_m / CELL_M)
        x, y = (np.indices((2 * self._reach,) * 2) - self._reach) * CELL_M
        feet = on_ground(spec, x.ravel(), y.ravel())
        heights = last_exit(solids, feet, np.array([0.0, 0.0, 1.0]))[0].reshape(x.shape)
        seen = np.mean([_open_share(heights, azimuth) for azimuth in AZIMUTHS], axis=0)
        self._light = gaussian_filter(RETURNED + (1 - RETURNED) * seen, 0.7)

    def sky_light(self, feet: Floats) -> Floats:
        """At points of the ground, as a share of that in the open."""
        cells = feet[:2] / CELL_M + self._reach
        return np.asarray(map_coordinates(self._light, cells, order=1, mode="nearest"))


def _open_share(heights: Floats, azimuth_rad: float) -> Floats:
    """Level ground gets the squared cosine of the horizon's elevation from a slice of sky."""
    along = np.array([np.sin(azimuth_rad), np.cos(azimuth_rad)])
    rises = [shift(heights, step * along, order=0) / (step * CELL_M) for step in STEPS]
    return np.asarray(1 / (1 + np.max(rises, axis=0) ** 2))
