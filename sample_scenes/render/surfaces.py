"""The colour of roofs, walls and leaves."""

import numpy as np

from .arrays import Floats
from .solids import Kind, Solids
from .texture import blend, noise

WINDOW = (0.22, 0.26, 0.31)
STOREY_M = 3.2
BAY_M = 3.0


def surface(solids: Solids, points: Floats) -> tuple[Floats, Floats]:
    """Colour and normal at one point on each solid."""
    local = solids.unturned(points - solids.centre)
    normal = solids.normal(local)
    is_top = normal[2] > 0.5
    is_building = solids.kind == Kind.BUILDING
    colour = np.where(is_top, solids.top_colour, solids.side_colour)
    colour = blend(colour, WINDOW, 0.75 * (is_building & ~is_top) * _windows(local, solids.half))
    x, y, z = points
    fine = noise(x + z, y, 0.45)
    seams = is_building & is_top & (_along_roof(solids, points) % 4.0 < 0.3)
    weathering = 0.03 * noise(x + 9 * z, y, 1.3) + 0.012 * fine - 0.08 * seams
    colour *= 1 + np.where(solids.kind == Kind.FOLIAGE, 0.17 * fine, weathering)
    return colour, normal


def near_infrared(colour: Floats) -> Floats:
    """Plants, the only green things here, are bright in it; the rest are much as in red."""
    red, green, blue = colour
    greenness = 1 - (red + blue) / (2 * green)
    return np.asarray(1.05 * red + 0.4 * np.clip((greenness - 0.05) / 0.18, 0, 1))


def _along_roof(solids: Solids, points: Floats) -> Floats:
    """A coordinate that all the wings of a building share."""
    return np.asarray(solids.unturned(points)[0])


def _windows(local: Floats, half: Floats) -> Floats:
    from_corner = (half - np.abs(local))[:2].max(axis=0)
    below_roof = half[2] - local[2]
    is_glass = (from_corner % BAY_M > 1.1) & (np.abs(below_roof % STOREY_M - 1.9) < 0.75)
    return np.where(is_glass, 1.0, 0.0)
