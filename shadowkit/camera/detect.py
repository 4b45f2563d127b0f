"""Choosing the camera that describes a raster's pixels."""

from pathlib import Path

import numpy as np

from ..core.geodesy import parse_crs
from ..core.paths import find_beside, read_bytes
from ..core.rasters import Dataset
from ..errors import InputError
from .base import Camera, length
from .gcp import GcpCamera
from .grid import GridCamera
from .rpc import RpcCamera
from .rpc_files import find_rpc


def detect_cameras(dataset: Dataset, crs: str | None = None) -> tuple[Camera | None, Camera | None]:
    """The camera of the pixels, and the one that knows the direction of view.

    They differ for an orthoimage that still carries the RPC of its source. ``crs`` replaces
    that of the grid or the control points.
    """
    if crs and dataset.transform.is_identity and not dataset.gcps[0]:
        raise InputError(
            "--crs is that of a grid, and it has none. Put its world file (such as .jgw or .tfw) "
            "beside it, under the same name, or drop --crs"
        )
    grid, rpc = grid_of(dataset, crs), find_rpc(dataset)
    if rpc is None:
        return grid or _control_points(dataset, crs), None
    sensor = RpcCamera(rpc, grid)
    if not sensor.relief:
        return grid or sensor, None
    if grid is None or _agree(sensor, grid, dataset):
        return sensor, sensor
    if _grid_is_from_corners(dataset):
        alone = RpcCamera(rpc)
        return alone, alone
    return grid, sensor


def grid_of(dataset: Dataset, crs: str | None = None) -> GridCamera | None:
    if dataset.transform.is_identity or not (crs := crs or _crs_of(dataset)):
        return None
    return GridCamera(crs, tuple(dataset.transform), (dataset.width, dataset.height))


def crs_replaced_by(crs: str, dataset: Dataset) -> str | None:
    """The name of the file's own CRS, if it has one and that is another."""
    own = dataset.crs or dataset.gcps[1]
    if not own or (parsed := parse_crs(own.to_wkt())).equals(crs, ignore_axis_order=True):
        return None
    return parsed.name


def _crs_of(dataset: Dataset) -> str | None:
    if dataset.crs:
        return str(dataset.crs.to_wkt())
    # GDAL reads a world file, but not the .prj that goes with it.
    path = find_beside(dataset.name, Path(dataset.name).stem + ".prj")
    return read_bytes(path).decode("utf-8-sig", errors="replace") if path else None


def _control_points(dataset: Dataset, crs: str | None) -> Camera | None:
    points, own = dataset.gcps
    if not points or not (crs := crs or (own.to_wkt() if own else None)):
        return None
    table = np.array([(point.col, point.row, point.x, point.y) for point in points])
    return GcpCamera(crs, table[:, :2], table[:, 2:])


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
