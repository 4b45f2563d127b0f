"""Choosing the camera that describes a raster's pixels."""

from pathlib import Path

import numpy as np

from ..core.paths import find_beside, read_bytes
from ..core.rasters import Dataset
from .base import Camera, length
from .gcp import GcpCamera
from .grid import GridCamera
from .rpc import RpcCamera
from .rpc_files import find_rpc


def detect_cameras(dataset: Dataset) -> tuple[Camera | None, Camera | None]:
    """The camera of the pixels, and the one that knows the direction of view.

    They differ for an orthoimage that still carries the RPC of its source.
    """
    grid, rpc = grid_of(dataset), find_rpc(dataset)
    if rpc is None:
        return grid or _control_points(dataset), None
    sensor = RpcCamera(rpc, grid)
    if not sensor.relief:
        return grid or sensor, None
    if grid is None or _agree(sensor, grid, dataset):
        return sensor, sensor
    if _grid_is_from_corners(dataset):
        alone = RpcCamera(rpc)
        return alone, alone
    return grid, sensor


def grid_of(dataset: Dataset) -> GridCamera | None:
    if dataset.transform.is_identity or not (crs := _crs_of(dataset)):
        return None
    return GridCamera(crs, tuple(dataset.transform), (dataset.width, dataset.height))


def _crs_of(dataset: Dataset) -> str | None:
    if dataset.crs:
        return str(dataset.crs.to_wkt())
    # GDAL reads a world file, but not the .prj that goes with it.
    path = find_beside(dataset.name, Path(dataset.name).stem + ".prj")
    return read_bytes(path).decode("utf-8-sig", errors="replace") if path else None


def _control_points(dataset: Dataset) -> Camera | None:
    points, crs = dataset.gcps
    if not points or not crs:
        return None
    table = np.array([(point.col, point.row, point.x, point.y) for point in points])
    return GcpCamera(crs.to_wkt(), table[:, :2], table[:, 2:])


def _grid_is_from_corners(dataset: Dataset) -> bool:
    """GDAL makes up a skewed grid in degrees from a raw image's corners, and copies keep it."""
    skewed = dataset.transform.b or dataset.transform.d
    return bool(dataset.crs and dataset.crs.is_geographic and (skewed or dataset.driver == "NITF"))


def _agree(sensor: RpcCamera, grid: Camera, dataset: Dataset) -> bool:
    """Whether the grid is the RPC's image laid on one level, as in ortho-ready products."""
    size = np.array([dataset.width, dataset.height], dtype=np.float64)
    pixels = size * np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0.5, 0.5]])
    lon, lat = grid.to_ground(pixels, 0.0)
    levels = np.linspace(*sensor.height_range_m, 1001)[:, None]
    misses = length(sensor.to_pixel(lon, lat, levels) - pixels).max(axis=1)
    return bool(misses.min() <= max(3.0, 0.002 * float(length(size))))
