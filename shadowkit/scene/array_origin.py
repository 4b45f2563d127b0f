"""The file that an array was read from, which holds the time and camera that xarray drops."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from rasterio.control import GroundControlPoint
from rasterio.rpc import RPC
from rasterio.transform import Affine
from rasterio.windows import Window

from ..camera.rpc import RpcCamera
from ..core.geodesy import reproject
from ..core.grids import Grid
from ..core.rasters import Dataset, reading
from ..errors import InputError, ShadowkitError
from .options import SceneOptions
from .scene import BaseScene

_LEAST_TURN = 1e-6  # in pixels a pixel, above the rounding of coordinates
_PATCH_PX = 32
_LEAST_SAME = 0.5  # a warp moves a few cells by one; in another day's image few are the same
_MOST_READ_PX = 2048  # across the patch in the file, which bounds the work for a thinned array


@contextmanager
def origin_of(grid: Grid) -> Iterator[BaseScene | None]:
    """None unless the array has the file's pixels: xarray names the first file of a whole stack."""
    try:
        scene = BaseScene(grid.path, SceneOptions()) if isinstance(grid.path, str) else None
    except ShadowkitError:
        scene = None
    if scene is None:
        yield None
        return
    with scene:
        yield scene if _has_same_pixels(grid, scene.dataset) else None


def placing_of(grid: Grid, origin: BaseScene | None) -> dict[str, Any]:
    """The array's grid; or its file's camera, moved to the array's own pixels."""
    own = {"crs": grid.crs, "transform": grid.transform}
    if origin is None or (camera := origin.site.camera) is None:
        return own
    dataset = origin.dataset
    to_file = ~dataset.transform * grid.transform
    is_turned = max(abs(to_file.b), abs(to_file.d)) > _LEAST_TURN
    is_warped = is_turned or (grid.crs and dataset.crs != grid.crs)
    if is_warped and isinstance(camera.placement, RpcCamera) and dataset.crs:
        raise InputError(
            f"the array was warped from {origin.name}, a raw image whose grid is only rough. "
            "Give it as it was read, or clipped"
        )
    if is_warped:
        return own
    if isinstance(camera, RpcCamera):
        return {"rpcs": _moved(camera, to_file)} | ({} if camera.placement is camera else own)
    points, crs = dataset.gcps
    if grid.crs or not points:
        return own
    moved = [GroundControlPoint(*(~to_file * (p.col, p.row))[::-1], p.x, p.y, p.z) for p in points]
    return {"gcps": moved, "crs": crs}


def _moved(camera: RpcCamera, to_file: Affine) -> RPC:
    fields = camera.gdal_fields()
    for axis, step, start in (("samp", to_file.a, to_file.c), ("line", to_file.e, to_file.f)):
        # An RPC counts from the first pixel's centre, and a transform from its corner.
        fields[f"{axis}_off"] = (fields[f"{axis}_off"] + 0.5 - start) / step - 0.5
        fields[f"{axis}_scale"] /= step
    return RPC(**fields)


def _has_same_pixels(grid: Grid, dataset: Dataset) -> bool:
    """By the middle patch, or where that is blank by the first of eight others that is not."""
    height, width = grid.pixels.shape[1:]
    for down, across in ((i, j) for i in (2, 1, 3) for j in (2, 1, 3)):
        top, left = (
            max(n * at // 4 - _PATCH_PX // 2, 0) for n, at in ((height, down), (width, across))
        )
        patch = np.asarray(grid.pixels[0, top : top + _PATCH_PX, left : left + _PATCH_PX])
        rows, columns = np.nonzero(np.isfinite(patch) & (patch != 0) & (patch != grid.nodata))
        if len(np.unique(values := patch[rows, columns])) > 1:
            x, y = grid.transform * (left + columns + 0.5, top + rows + 0.5)
            if grid.crs and dataset.crs:
                x, y = reproject(grid.crs, dataset.crs.to_wkt(), x, y)
            return _holds(dataset, np.floor(~dataset.transform * (x, y)), values)
    return False


def _holds(dataset: Dataset, cells: Any, values: Any) -> bool:
    """Whether some band has these values at these columns and rows."""
    low, high = cells.min(axis=1), cells.max(axis=1) + 1
    is_inside = (low >= 0).all() and (high <= (dataset.width, dataset.height)).all()
    if not is_inside or (high - low).max() > _MOST_READ_PX:
        return False
    columns, rows = (cells - low[:, None]).astype(int)
    with reading(dataset):
        stored = dataset.read(window=Window(*low, *(high - low)))[:, rows, columns]
    scaled = stored * np.array(dataset.scales)[:, None] + np.array(dataset.offsets)[:, None]
    same = (stored == values) | np.isclose(scaled, values, rtol=1e-6, atol=0)
    return bool(same.mean(axis=1).max() > _LEAST_SAME)
