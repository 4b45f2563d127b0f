"""An array as a temporary GeoTIFF, which every reader and every worker process can open."""

import shutil
import tempfile
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.enums import ColorInterp
from rasterio.windows import Window

from ..core.grids import Grid
from ..core.pixels import BLOCK
from ..core.rasters import GDAL_ERRORS, Dataset, open_raster
from ..errors import FileError

_RGBA = (ColorInterp.red, ColorInterp.green, ColorInterp.blue, ColorInterp.alpha)
# Tags of the first kind describe a whole photograph, which the array may no longer be.
_NOT_COPIED = ("EXIF_", "STATISTICS_", "AREA_OR_POINT")
_WIDENED = {"bool": "uint8", "float16": "float32", "int64": "float64", "uint64": "float64"}


class ArrayFile:
    """A path, whose file is removed on ``remove()``, or once nothing refers to it."""

    def __init__(self, grid: Grid, stem: str, like: Dataset | None = None, **placing: Any) -> None:
        """``like`` is the file that the array came from, which knows its bands' colours."""
        try:
            folder = tempfile.mkdtemp(prefix="shadowkit-")
            self.remove = weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
            self._path = str(Path(folder) / f"{stem}.tif")
            _write(grid, self._path, like, placing)
        except (OSError, *GDAL_ERRORS) as error:
            raise FileError(
                f"the {stem} cannot be copied to a temporary file ({error}). "
                "Clip it to the area that you need, or set TMPDIR to a folder with room"
            ) from None

    def __fspath__(self) -> str:
        return self._path


def tags_of(attributes: Mapping[str, Any]) -> dict[str, str]:
    """rioxarray keeps a file's tags among the attributes, where capitals tell them apart."""
    return {
        name: str(value)
        for name, value in attributes.items()
        if isinstance(name, str) and name.isupper() and not name.startswith(_NOT_COPIED)
    }


def _write(grid: Grid, path: str, like: Dataset | None, placing: dict[str, Any]) -> None:
    count, height, width = grid.pixels.shape
    dtype = np.dtype(_WIDENED.get(grid.pixels.dtype.name, grid.pixels.dtype.name))
    nodata = np.nan if grid.nodata is None and dtype.kind == "f" else grid.nodata
    size = {"count": count, "height": height, "width": width, "dtype": dtype, "nodata": nodata}
    # Unasked, GDAL would take a fourth band of bytes for transparency.
    layout = {"tiled": True, "photometric": "MINISBLACK", "bigtiff": "if_safer"}
    with open_raster(path, "w", driver="GTiff", **size, **layout, **placing) as out:
        _describe_bands(grid, out, like)
        out.update_tags(**tags_of(grid.attributes))
        for top in range(0, height, BLOCK):
            strip = grid.pixels[:, top : top + BLOCK]
            window = Window(0, top, width, strip.shape[1])
            out.write(np.asarray(strip, dtype=dtype), window=window)
            if np.ma.isMaskedArray(strip):
                out.write_mask(~np.ma.getmaskarray(strip).any(axis=0), window=window)


def _describe_bands(grid: Grid, out: Dataset, like: Dataset | None) -> None:
    given, count = grid.attributes, out.count
    # rioxarray leaves these to be applied, unless it was asked to apply them.
    scale, offset = given.get("scale_factor", 1), given.get("add_offset", 0)
    if np.ndim(scale) == np.ndim(offset) == 0:
        out.scales, out.offsets = [float(scale)] * count, [float(offset)] * count
    if isinstance(given.get("units"), str):
        out.units = [given["units"]] * count
    numbers = grid.bands or (grid.coordinates.get("band"),) * (count == 1)
    if like and numbers and all(number in like.indexes for number in numbers):
        out.descriptions = [like.descriptions[int(number) - 1] for number in numbers]
        kinds = [like.colorinterp[int(number) - 1] for number in numbers]
        if kinds == [ColorInterp.palette] and out.dtypes[0] == "uint8":
            out.write_colormap(1, like.colormap(1))
        out.colorinterp = kinds
    elif all(isinstance(name, str) for name in grid.bands) and grid.bands:
        out.descriptions = grid.bands
    elif isinstance(names := given.get("long_name"), tuple) and len(names) == count:
        out.descriptions = [str(name or "") for name in names]
    elif count == 4 and out.dtypes[0] == "uint8" and _is_transparency(grid.pixels[3]):
        out.colorinterp = _RGBA


def _is_transparency(band: Any) -> bool:
    return bool(np.isin(np.asarray(band[:: max(len(band) // BLOCK, 1)]), (0, 255)).all())
