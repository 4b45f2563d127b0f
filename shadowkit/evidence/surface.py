"""A town's ground and roofs as grids, and a camera that is linear around one building."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats
from ..core.compiled import filling, inner
from ..core.pixels import Image

# The columns of a local camera, which is one row of an array. Ground at (east, north) and the
# level BASE appears at AXES @ (east, north) + ORIGIN. The last three are metres east and north for
# each metre of height. TRACED is the lean where the outline was traced on the roof, else zero.
AXES, ORIGIN, BASE, LEAN, SHADOW, TRACED, DRAPED, CAMERA = 0, 4, 6, 7, 9, 11, 13, 14
KNOWN = 0.3  # the probability from which a neighbour's height is taken to hide or shade
_STRIDE = 0.1  # of the distance so far: far neighbours that matter are large


class Surface(NamedTuple):
    """Grids have rows from south to north. Levels are above one reference."""

    labels: NDArray[np.int32]
    """The building on each cell. Open ground has the last label."""
    ground: Image
    tops: Floats
    """By label: the level of the roof, or minus infinity if it is unknown."""
    probability: Floats
    """By label: that the level is right."""
    west: float
    south: float
    cell_m: float


def local_cameras(
    axes: Floats, origins: Floats, bases: Floats, lean: Floats, shadow: Floats
) -> Floats:
    """A row for each building, for a raw image and outlines on the ground."""
    cameras = np.zeros((len(bases), CAMERA))
    cameras[:, AXES:ORIGIN], cameras[:, ORIGIN:BASE] = np.reshape(axes, (-1, 4)), origins
    cameras[:, BASE], cameras[:, LEAN:SHADOW], cameras[:, SHADOW:TRACED] = bases, lean, shadow
    return cameras


@inner
def cell_at(surface: Surface, east: float, north: float) -> tuple[int, int]:
    rows, columns = surface.labels.shape
    row = int(min(max((north - surface.south) / surface.cell_m, 0.0), rows - 1.0))
    return row, int(min(max((east - surface.west) / surface.cell_m, 0.0), columns - 1.0))


@inner
def project(
    surface: Surface, camera: Floats, east: float, north: float, up: float, height: float
) -> tuple[float, float]:
    """The column and row of a point, if the camera's building has that height."""
    rise = up - camera[BASE]
    if camera[DRAPED]:  # an orthoimage draws it where its ray meets the ground
        rise = up - surface.ground[cell_at(surface, east, north)]
        foot = cell_at(surface, east + camera[LEAN] * rise, north + camera[LEAN + 1] * rise)
        rise = up - surface.ground[foot]
    x = east + camera[LEAN] * rise - camera[TRACED] * height
    y = north + camera[LEAN + 1] * rise - camera[TRACED + 1] * height
    return (
        camera[AXES] * x + camera[AXES + 1] * y + camera[ORIGIN],
        camera[AXES + 2] * x + camera[AXES + 3] * y + camera[ORIGIN + 1],
    )


@filling
def project_all(surface: Surface, camera: Floats, places: Floats) -> None:
    """Replace rows of east, north and up with the column and the row. NaN is on the ground."""
    for at in range(places.shape[1]):
        east, north, up = places[0, at], places[1, at], places[2, at]
        up = surface.ground[cell_at(surface, east, north)] if math.isnan(up) else up
        places[0, at], places[1, at] = project(surface, camera, east, north, up, up - camera[BASE])


@inner
def blocked_below(
    surface: Surface, own: int, east: float, north: float, away: Floats, reach_m: float
) -> float:
    """The level below which others' roofs block a line that comes down along ``away``.

    It looks up to ``reach_m`` higher.
    """
    run, level = math.sqrt(away[0] ** 2 + away[1] ** 2), -1e3
    rise = surface.cell_m / max(run, 1e-6)
    while rise < reach_m:
        label = surface.labels[cell_at(surface, east - away[0] * rise, north - away[1] * rise)]
        if label != own and surface.probability[label] > KNOWN:
            level = max(level, surface.tops[label] - rise)
        rise += max(1.5 * surface.cell_m / run, _STRIDE * rise)
    return level
