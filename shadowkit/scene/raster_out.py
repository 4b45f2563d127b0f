"""Writing a raster that lies on the same pixels as a scene, block by block."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rasterio.rpc import RPC

from ..camera.detect import grid_of
from ..camera.overlay import transform_of
from ..camera.rpc import RpcCamera
from ..core.geodesy import parse_crs
from ..core.pixels import BLOCK
from ..core.rasters import GDAL_ERRORS, Dataset, open_raster
from ..errors import FileError
from ..files.atomic import RASTER_SUFFIXES, check_destination, replacing, spare_inputs
from .scene import BaseScene


@contextmanager
def raster_like(
    scene: BaseScene,
    path: str | os.PathLike[str],
    bands: Sequence[str],
    overwrite: bool,
    **profile: Any,
) -> Iterator[Dataset]:
    """An open GeoTIFF with the scene's size and georeferencing, in place once it is whole."""
    target = check_destination(path, overwrite, RASTER_SUFFIXES)
    spare_inputs(target, scene.files())
    width, height = scene.site.size
    layout = {"tiled": True, "blockxsize": BLOCK, "blockysize": BLOCK, "compress": "deflate"}
    profile |= {"width": width, "height": height, "count": len(bands), **_georeferencing(scene)}
    with replacing(target, afresh=True) as draft:
        try:
            with open_raster(
                draft, "w", driver="GTiff", bigtiff="if_safer", **layout, **profile
            ) as out:
                out.descriptions = tuple(bands)
                yield out
            check_complete(draft)
        except GDAL_ERRORS as error:
            raise OSError(str(error.__cause__ or error)) from None


def check_complete(path: Path) -> None:
    """GDAL does not always report a disk that fills while it closes a file."""
    try:
        with open_raster(path) as written:
            is_whole = all(0 < end <= path.stat().st_size for end in _block_ends(written))
    except FileError:
        is_whole = False
    if not is_whole:
        raise OSError("it was cut short")


def _block_ends(tiff: Dataset) -> Iterator[int]:
    """0 for a block that was never written."""
    for band in tiff.indexes:
        for (row, column), _ in tiff.block_windows(band):
            items = (f"BLOCK_{item}_{column}_{row}" for item in ("OFFSET", "SIZE"))
            start, size = (int(tiff.get_tag_item(i, "TIFF", bidx=band) or 0) for i in items)
            yield size and start + size


def _prj(scene: BaseScene) -> str | None:
    """The CRS of a world file, unless the user has placed the image by hand instead."""
    grid = grid_of(scene.dataset) if not scene.options.is_scaled else None
    return parse_crs(grid.crs).to_wkt() if grid else None


def _georeferencing(scene: BaseScene) -> dict[str, Any]:
    dataset, camera, found = scene.dataset, scene.site.camera, {}
    if isinstance(camera, RpcCamera):  # it may have come from a sidecar, or been moved for a crop
        found["rpcs"] = RPC(**camera.gdal_fields())
    given = scene.options.crs and parse_crs(scene.options.crs).to_wkt()
    if not dataset.transform.is_identity and (crs := given or dataset.crs or _prj(scene)):
        return {**found, "crs": crs, "transform": transform_of(dataset)}
    points, crs = dataset.gcps[0], given or dataset.gcps[1]
    return {**found, "gcps": points, "crs": crs} if points and crs else found
