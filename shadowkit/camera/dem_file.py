"""One file of a DEM: where it lies, what its heights mean, and its cells in metres."""

import os
from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.windows import Window

from ..core.arrays import Floats
from ..core.geodesy import offset, parse_crs
from ..core.rasters import Dataset, RasterSource, absolute, open_raster, reading
from ..errors import InputError
from .base import length
from .dem_voids import fill_values, is_impossible
from .detect import grid_of
from .grid import GridCamera

UNITS_M = {"m": 1.0, "ft": 0.3048}
_METRIC_M = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001}
_REACH = 4096  # cells, to look for the end of a level stretch


class DemFile:
    def __init__(self, source: RasterSource, unit: str | None) -> None:
        self.name = os.fspath(source) if isinstance(source, str | os.PathLike) else source.name
        self._dataset = dataset = _open(self.name)
        self.name, self._path = dataset.name, absolute(dataset.name)
        try:
            self.grid = _checked_grid(dataset)
            # Only WKT2 keeps an ellipsoidal height's axis.
            crs = parse_crs(
                dataset.crs.to_wkt(version="WKT2_2019") if dataset.crs else self.grid.crs
            )
            stated = UNITS_M[unit] if unit else _stated_unit_m(dataset, crs)
            self.vertical = _vertical_crs(crs)
        except InputError as error:
            self.close()
            raise InputError(f"{self.name}: {error}") from None
        self.is_ellipsoidal = any("ellipsoidal" in axis.name.lower() for axis in crs.axis_info)
        self.is_8_bit = dataset.dtypes[0] == "uint8"
        self.files: list[str] = [self.name, *dataset.files]
        self._unit_m = stated or 1.0
        unit_name = {1.0: "metres", 0.3: "feet"}.get(round(self._unit_m, 2), f"{self._unit_m} m")
        self.unit = f"{'in' if stated else 'taken to be in'} {unit_name}"
        self.size = np.array([dataset.width, dataset.height])
        lon, lat = self.grid.to_ground(self.size / 2 + np.array([[0, 0], [1, 0], [0, 1]]), 0.0)
        self.cell_m = float(length(offset(lon[0], lat[0], lon[1:], lat[1:])).mean())

    def close(self) -> None:
        self._dataset.close()

    def metres(self, column: int, row: int, width: int, height: int) -> Floats:
        """The heights of a window inside the file, with NaN in its voids."""
        if self._dataset.closed:
            self._dataset = _open(self._path)
        cells = self._cells(Window(column, row, width, height))
        samples, known = [cells], cells[np.isfinite(cells)]
        if known.size and known.min() == known.max():
            samples = self._cross(column + width // 2, row + height // 2)
        step_m = self._dataset.scales[0] * self._unit_m
        for sample in samples:
            cells[np.isin(cells, fill_values(sample, step_m, self.cell_m))] = np.nan
        return self._to_metres(cells)

    def _cross(self, column: int, row: int) -> list[Floats]:
        """A row and a column through a level window, which may lie deep inside a void."""
        left, top = np.maximum((column - _REACH, row - _REACH), 0).tolist()
        right, bottom = np.minimum((column + _REACH, row + _REACH), self.size).tolist()
        return [
            self._cells(Window(left, row, right - left, 1)),
            self._cells(Window(column, top, 1, bottom - top)),
        ]

    def _cells(self, window: Window) -> Floats:
        with reading(self._dataset):
            stored = self._dataset.read(1, window=window, masked=True)
        cells: Floats = stored.astype(np.float64).filled(np.nan)
        cells[~(np.abs(cells) < 1e30)] = np.nan
        cells[is_impossible(self._to_metres(cells))] = np.nan
        return cells

    def _to_metres(self, cells: Floats) -> Floats:
        dataset = self._dataset
        return np.asarray((cells * dataset.scales[0] + dataset.offsets[0]) * self._unit_m)


def _open(name: str) -> Dataset:
    # Unasked, GDAL drops the vertical CRS of a GeoTIFF 1.0, of DTED and of SRTM's .hgt.
    with rasterio.Env(GTIFF_REPORT_COMPD_CS="YES", REPORT_COMPD_CS="YES"):
        dataset = open_raster(name)
        _ = dataset.crs
    return dataset


def _checked_grid(dataset: Dataset) -> GridCamera:
    if not dataset.count:
        parts = ", ".join(dataset.subdatasets[:5])
        raise InputError(f"it has no band of its own. Give --dem one of its parts: {parts}")
    grid = grid_of(dataset)
    if grid is None and not dataset.transform.is_identity:
        raise InputError(
            f"this DEM has a grid but no CRS. Put {Path(dataset.name).stem}.prj beside it, "
            "or assign one with rio edit-info --crs"
        )
    if grid is None:
        raise InputError(
            "a DEM needs a CRS and a geotransform. Give --dem a georeferenced one, "
            "or put its world file and its .prj beside it"
        )
    if dataset.count >= 3 and dataset.dtypes[0] == "uint8":
        raise InputError("this is a colour image. Give --dem a raster of ground heights")
    return grid


def _vertical_crs(crs: CRS) -> CRS | None:
    """That of heights above some sea level, if the CRS has one and knows which."""
    if any(axis.direction == "down" for axis in crs.axis_info):
        raise InputError("its CRS says that it holds depths. Give --dem a raster of ground heights")
    for part in crs.sub_crs_list:
        vertical = (part.source_crs if part.is_bound else None) or part
        # GDAL makes up a nameless one for a GeoTIFF that states only the unit.
        if vertical.is_vertical and vertical.datum:
            datum = vertical.datum.name.lower()
            return None if "unknown" in datum or "ellipsoid" in datum else vertical
    return None


def _stated_unit_m(dataset: Dataset, crs: CRS) -> float | None:
    unit, axes = (dataset.units[0] or "").lower(), crs.axis_info
    if unit in _METRIC_M:
        return _METRIC_M[unit]
    if unit.startswith("met"):
        return 1.0
    if any(word in unit for word in ("ft", "foot", "feet")):
        return UNITS_M["ft"]
    if len(axes) == 3:
        return float(axes[2].unit_conversion_factor)
    if unit or "foot" in axes[0].unit_name.lower():
        cause = f"its unit is {unit!r}" if unit else "its grid is in feet"
        raise InputError(f"{cause}, so the unit of its heights is unclear. Give --dem-unit m or ft")
    return None
