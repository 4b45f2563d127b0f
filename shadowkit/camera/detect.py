"""Choosing the camera that describes a raster's pixels."""

import numpy as np

from ..core.arrays import Floats
from ..core.geodesy import parse_crs
from ..core.rasters import Dataset
from ..errors import InputError
from .base import Camera, length
from .delivery import Delivery
from .gcp import GcpCamera
from .grid import GridCamera
from .grid_crs import crs_of
from .overlay import transform_of
from .rpc import Rpc, RpcCamera
from .rpc_files import find_rpc
from .world_file import world_file_fault

_PROBES = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0.5, 0.5]])
_ROUGH_GRID_ERROR = 0.1
_FAR_DEG = 0.25  # beyond an RPC's own ground


def detect_cameras(
    dataset: Dataset, crs: str | None = None, delivery: Delivery | None = None
) -> tuple[Camera | None, Camera | None]:
    """The camera of the pixels, and the one that knows the direction of view.

    They differ for an orthoimage that still carries the RPC of its source. ``crs`` replaces
    that of the grid or the control points.
    """
    if (crs or not dataset.transform.is_identity) and (fault := world_file_fault(dataset)):
        raise InputError(fault)
    if crs and dataset.transform.is_identity and not dataset.gcps[0]:
        raise InputError(
            "--crs needs a map grid, and it has none. Put its world file (such as .jgw or .tfw) "
            "beside it, under the same name, or drop --crs"
        )
    delivery = delivery or Delivery()
    grid, rpc = grid_of(dataset, crs), find_rpc(dataset, delivery)
    if rpc is None:
        return _without_rpc(grid or _control_points(dataset, crs), dataset, delivery), None
    sensor = RpcCamera(rpc, grid, delivery.level_m)
    if not sensor.relief:
        return grid or _alone(rpc, dataset, delivery), None
    if grid and _agree(sensor, grid, dataset, delivery):
        return sensor, sensor
    if grid is None or _grid_is_rough(rpc, dataset, delivery):
        alone = _alone(rpc, dataset, delivery)
        return alone, alone
    return _grid_before_rpc(grid, sensor, rpc, dataset, delivery)


def grid_of(dataset: Dataset, crs: str | None = None) -> GridCamera | None:
    if dataset.transform.is_identity or not (crs := crs or crs_of(dataset)):
        return None
    return GridCamera(crs, tuple(transform_of(dataset)), (dataset.width, dataset.height))


def crs_replaced_by(crs: str, dataset: Dataset) -> str | None:
    """The name of the file's own CRS, if it has one and that is another."""
    own = dataset.crs or dataset.gcps[1]
    if not own or (parsed := parse_crs(own.to_wkt())).equals(crs, ignore_axis_order=True):
        return None
    return parsed.name


def _size(dataset: Dataset) -> Floats:
    return np.array([dataset.width, dataset.height], dtype=np.float64)


def _control_points(dataset: Dataset, crs: str | None) -> Camera | None:
    points, own = dataset.gcps
    if not points or not (crs := crs or (own.to_wkt() if own else None)):
        return None
    table = np.array([(point.col, point.row, point.x, point.y) for point in points])
    return GcpCamera(crs, table[:, :2], table[:, 2:])


def _without_rpc(camera: Camera | None, dataset: Dataset, delivery: Delivery) -> Camera | None:
    if isinstance(camera, GridCamera) and _is_as_delivered_raw(dataset, delivery):
        camera.scale_error = _ROUGH_GRID_ERROR
        camera.warnings += (
            f"{delivery.name} says that it is a raw product, whose grid is only rough. Sigma "
            f"allows {_ROUGH_GRID_ERROR:.0%} for that. Put its RPC file beside it",
        )
    return camera


def _alone(rpc: Rpc, dataset: Dataset, delivery: Delivery) -> RpcCamera:
    """With no grid to vouch for the RPC, only the image's size can."""
    camera, size = RpcCamera(rpc, None, delivery.level_m), _size(dataset)
    if camera.seems_resized((dataset.width, dataset.height)):
        camera.warnings += (
            "its RPC describes an image of the same shape and another size. If this one was "
            "resized, its heights are wrong by that factor: measure on the original",
        )
    elif not rpc.covers(size / 2):
        camera.warnings += (
            f"it lies outside the scene that its {rpc.source} describes, so its place and scale "
            "may be wrong. Check that the RPC is this image's",
        )
    elif rpc.starts_at_corner and not rpc.is_placed and not rpc.is_whole(size, within=0.1):
        width, height = 2 * np.abs(rpc.pixel_scale)
        camera.warnings += (
            f"its {rpc.source} describes {width:.0f} × {height:.0f} pixels, and it is taken to "
            "start at their top left. If it was cut elsewhere or resized, measure on the "
            "original, or cut it with gdal_translate -srcwin",
        )
    return camera


def _is_as_delivered_raw(dataset: Dataset, delivery: Delivery) -> bool:
    """A raw product that has been rectified since has another size."""
    return delivery.is_raw and delivery.size == (dataset.width, dataset.height)


def _grid_is_rough(rpc: Rpc, dataset: Dataset, delivery: Delivery) -> bool:
    """Whether the pixels are raw, under a grid that is only for display."""
    if delivery.is_levelled:
        return False
    in_degrees = bool(dataset.crs and dataset.crs.is_geographic)
    whole = rpc.is_whole(_size(dataset), within=0.005)
    if _is_as_delivered_raw(dataset, delivery) or (delivery.is_raw and (whole or rpc.is_placed)):
        return True
    # GDAL makes up a skewed grid from a raw image's corners, and copies keep it.
    skewed, nitf = bool(dataset.transform.b or dataset.transform.d), dataset.driver == "NITF"
    if nitf and (skewed or in_degrees):
        return True
    return in_degrees and (skewed or whole)


def _tolerance_px(dataset: Dataset) -> float:
    return max(3.0, 0.002 * float(length(_size(dataset))))


def _agree(sensor: RpcCamera, grid: Camera, dataset: Dataset, delivery: Delivery) -> bool:
    """Whether the grid is the RPC's image laid on one level, as in ortho-ready products."""
    pixels = _size(dataset) * _PROBES
    lon, lat = grid.to_ground(pixels, 0.0)
    low, high = sensor.height_range_m
    levels = np.linspace(low, high, int(np.clip(high - low, 1000, 20_000)) + 1)
    if delivery.is_levelled and delivery.level_m is not None:
        levels = np.array([delivery.level_m])  # a stale RPC may happen to fit at another
    misses = length(sensor.to_pixel(lon, lat, levels[:, None]) - pixels).max(axis=1)
    if not misses.min() <= _tolerance_px(dataset):
        return False
    if sensor.level_is_vague:
        sensor.level_m, sensor.level_is_vague = float(levels[misses.argmin()]), False
    return True


def _grid_before_rpc(
    grid: Camera, sensor: RpcCamera, rpc: Rpc, dataset: Dataset, delivery: Delivery
) -> tuple[Camera, Camera | None]:
    """The RPC is not of these pixels, but still knows the view if it is of this ground."""
    pixels = _size(dataset) * _PROBES
    lon, lat = grid.to_ground(pixels, 0.0)
    if rpc.degrees_beyond(lon[-1], lat[-1]) > _FAR_DEG:
        grid.warnings += (
            f"its {rpc.source} is of another place than its grid, and is ignored. "
            "Check that both are this image's",
        )
        return grid, None
    if delivery.is_levelled:
        return grid, sensor
    gaps = sensor.to_pixel(lon, lat, sensor.level_m) - pixels
    if length(gaps - gaps[-1]).max() <= _tolerance_px(dataset):
        grid.warnings += (
            "its RPC is of an ortho-ready product that starts elsewhere, and it is taken to be "
            "orthorectified. If it was only clipped, heights on slopes are wrong: give the "
            "product's .IMD or .XML with --metadata",
        )
    elif delivery.is_raw or rpc.is_whole(_size(dataset), within=0.005):
        grid.warnings += (
            "its grid and its RPC disagree, and it is taken to be orthorectified. If its pixels "
            "are raw, remove the grid (gdal_edit -unsetgt -a_srs ''), so that the RPC is used",
        )
    return grid, sensor
