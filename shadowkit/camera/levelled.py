"""The camera of an ortho-ready product that has no RPC of its own pixels."""

from collections.abc import Callable

import numpy as np

from ..core.arrays import Floats, wrap_degrees
from ..core.geodesy import move
from .base import Camera, lean_per_metre
from .rpc import Rpc, RpcCamera, terms, unit_cube

ViewAt = Callable[[Floats, Floats, Floats], tuple[Floats, Floats]]

# The model is linear in height, so any range serves. Footprints are sought at every level of an
# RPC's range, which would only add rival fits where the vendor has stated the mean ground.
_RELIEF_M = 1.0
_LINEAR_IN_HEIGHT = [0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 11, 12, 14, 15, 17, 18]


def levelled_camera(
    grid: Camera, size: tuple[int, int], level_m: float, view_at: ViewAt
) -> RpcCamera | None:
    """The grid, with ground off the level displaced as a top is. None if the view is unknown."""
    half = np.array(size) / 2
    lon, lat = grid.to_ground(half * np.array([[1, 1], [0, 0], [2, 0], [2, 2], [0, 2]]), 0.0)
    origin = np.array([lon[0], lat[0], level_m])
    reach = np.array([abs(wrap_degrees(lon - lon[0])).max(), abs(lat - lat[0]).max(), _RELIEF_M])
    cube = unit_cube()
    lon, lat, height = (origin + cube * reach).T
    shift = lean_per_metre(*view_at(lon, lat, height)) * (height - level_m)[:, None]
    if not np.isfinite(shift).all():
        return None
    pixels = grid.to_pixel(*move(lon, lat, shift[:, 0], shift[:, 1]), 0.0)
    if not np.isfinite(pixels).all():
        return None
    coefficients = np.zeros((4, 20))
    design = terms(*cube.T)[:, _LINEAR_IN_HEIGHT]
    coefficients[:2, _LINEAR_IN_HEIGHT] = np.linalg.lstsq(design, pixels / half - 1)[0].T
    coefficients[2:, 0] = 1.0
    source = f"{grid.description}, ortho-ready at {level_m:.0f} m"
    return RpcCamera(Rpc(origin, reach, half - 0.5, half, coefficients, source), grid)
