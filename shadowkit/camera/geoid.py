"""The height of sea level above the WGS 84 ellipsoid. Nothing is downloaded."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS, Transformer, network
from pyproj.crs import CompoundCRS
from pyproj.exceptions import ProjError

from ..core.arrays import Floats

COARSE_FILE = Path(__file__).with_name("egm96.npz")  # made by .ci/make_geoid.py
_STEP_DEG = 0.5
_EGM2008, _EGM96 = "EPSG:3855", "EPSG:5773"


def geoid_height(lon: float, lat: float, vertical: CRS | None = None) -> tuple[float, str]:
    """Metres, and the model that gave them: that of ``vertical`` if PROJ has its grid."""
    for model in (*([vertical] if vertical else []), CRS(_EGM96), CRS(_EGM2008)):
        if np.isfinite(height := _from_proj(lon, lat, model)):
            return height, f"PROJ's grid for {model.name}"
    return float(coarse_height_m(lon, lat)), "a coarse EGM96"


def coarse_height_m(lon: ArrayLike, lat: ArrayLike) -> Floats:
    """EGM96 every half degree: 0.13 m RMS from its 15′ grid, and 3.9 m at most."""
    grid = _coarse_grid()
    x, y = np.add(lon, 180.0) % 360 / _STEP_DEG, np.add(lat, 90.0) / _STEP_DEG
    column, row = x.astype(int), np.minimum(y.astype(int), len(grid) - 2)
    west, east = column % grid.shape[1], (column + 1) % grid.shape[1]
    south, north = (
        grid[r, west] + (grid[r, east] - grid[r, west]) * (x - column) for r in (row, row + 1)
    )
    return np.asarray(south + (north - south) * (y - row))


@cache
def _coarse_grid() -> Floats:
    with np.load(COARSE_FILE) as stored:
        return np.asarray(np.cumsum(stored["steps_dm"], axis=1) / 10)


def _from_proj(lon: float, lat: float, vertical: CRS) -> float:
    """NaN or infinite where no installed grid covers the place."""
    try:
        with _offline():
            source = CompoundCRS("sea level", [CRS("EPSG:4326"), vertical])
            # A ballpark transformation would pass the height through unchanged.
            lift = Transformer.from_crs(source, "EPSG:4979", always_xy=True, allow_ballpark=False)
            height = float(lift.transform(lon, lat, 0.0)[2])
    except ProjError:
        return np.nan
    return height or np.nan  # exactly zero is a grid that was optional, and is absent


@contextmanager
def _offline() -> Iterator[None]:
    """With PROJ_NETWORK=ON, PROJ would fetch the grid."""
    was_on = network.is_network_enabled()  # type: ignore[attr-defined]
    network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        yield
    finally:
        network.set_network_enabled(was_on)  # type: ignore[attr-defined]
