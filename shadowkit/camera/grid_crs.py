"""The CRS of a raster's grid."""

from pathlib import Path

from ..core.paths import find_beside, read_bytes
from ..core.rasters import Dataset


def crs_of(dataset: Dataset) -> str | None:
    if dataset.crs:
        return str(dataset.crs.to_wkt())
    # GDAL reads a world file, but not the .prj that goes with it.
    path = find_beside(dataset.name, Path(dataset.name).stem + ".prj")
    return read_bytes(path).decode("utf-8-sig", errors="replace") if path else None
