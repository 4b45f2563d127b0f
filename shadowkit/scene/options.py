"""What a user can say about a scene. Each field is a flag, and outranks the metadata."""

import datetime as dt
import os
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np

from ..camera.terrain import DATUMS, DemSource, tiles_of
from ..core.arrays import number
from ..core.geodesy import parse_crs
from ..core.grids import as_grid, is_array
from ..core.numerals import parse_degrees
from ..core.paths import is_file
from ..core.rasters import PathLike
from ..errors import InputError
from ..solar.arguments import check_model
from ..solar.times import refuse_zoned_datetime64
from ..solar.zones import Zone, parse_duration, parse_zone
from .array_file import ArrayFile
from .scale_bar import ScaleBar

TYPED_PLACE = "--lon, --lat"
FRAME_OPTIONS = ("flying_height", "focal_length", "heading", "pitch")
_LIMITS = {
    "time_error": (0, 43_200),
    "sun_azimuth": (-360, 360),
    "sun_elevation": (-90, 90),
    "view_azimuth": (-360, 360),
    "view_zenith": (0, 85),
    "view_error": (0, 45),
    "ground_elevation": (-1000, 9000),
    "dem_error": (0, 1000),
    "geoid_offset": (-200, 200),
    "lon": (-360, 360),
    "lat": (-90, 90),
    "pixel_size": (1e-6, 1e5),
    "north": (-360, 360),
    "flying_height": (1, 20_000),
    "focal_length": (50, 1e6),
    "heading": (-360, 360),
    "pitch": (-135, 45),
    "pressure_hpa": (0, 1200),
    "temperature_c": (-99, 99),
}


class SceneKeywords(TypedDict, total=False):
    """The keywords of :func:`shadowkit.open`, for functions that pass them on."""

    metadata: PathLike | None
    time: str | dt.datetime | np.datetime64 | None
    tz: Zone | None
    time_error: float | str | dt.timedelta | None
    sun_azimuth: float | None
    sun_elevation: float | None
    view_azimuth: float | None
    view_zenith: float | None
    view_error: float | None
    dem: DemSource | None
    dem_unit: str | None
    dem_error: float | None
    dem_datum: str | None
    geoid_offset: float | None
    ground_elevation: float | None
    lon: float | str | None
    lat: float | str | None
    pixel_size: float | None
    scale: str | None
    north: float | None
    flying_height: float | None
    focal_length: float | None
    heading: float | None
    pitch: float | None
    crs: str | None
    model: str
    pressure_hpa: float | None
    temperature_c: float | None


@dataclass(frozen=True, kw_only=True)
class SceneOptions:
    metadata: PathLike | None = None
    time: str | dt.datetime | np.datetime64 | None = None
    tz: Zone | None = None
    time_error: Any = None  # seconds, once checked
    sun_azimuth: float | None = None
    sun_elevation: float | None = None
    view_azimuth: float | None = None
    view_zenith: float | None = None
    view_error: float | None = None
    dem: DemSource | None = None
    dem_unit: str | None = None
    dem_error: float | None = None
    dem_datum: str | None = None
    geoid_offset: float | None = None
    ground_elevation: float | None = None
    lon: Any = None  # degrees, once checked
    lat: Any = None
    pixel_size: float | None = None
    scale: str | None = None
    north: float | None = None
    flying_height: float | None = None
    focal_length: float | None = None
    heading: float | None = None
    pitch: float | None = None
    crs: str | None = None
    model: str = "precise"
    pressure_hpa: float | None = None
    temperature_c: float | None = None

    def __post_init__(self) -> None:
        check_model(self.model)
        if self.tz is not None:
            parse_zone(self.tz)
        refuse_zoned_datetime64(self.time, self.tz)
        if isinstance(self.time_error, str | dt.timedelta):
            object.__setattr__(self, "time_error", parse_duration(self.time_error))
        for name, hemispheres in (("lon", "EW"), ("lat", "NS")):
            if isinstance(text := getattr(self, name), str):
                object.__setattr__(self, name, _coordinate(name, text, hemispheres))
        if self.scale is not None:
            ScaleBar.parse(self.scale)
        for name, limits in _LIMITS.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, number(value, flag(name), *limits))
        if self.crs is not None:
            object.__setattr__(self, "crs", _map_crs(self.crs))
        if self.dem is not None:
            object.__setattr__(self, "dem", _dem_tiles(self.dem))
        self._check_pairs()
        self._check_datum()

    @property
    def scale_bar(self) -> ScaleBar | None:
        return None if self.scale is None else ScaleBar.parse(self.scale)

    @property
    def is_scaled(self) -> bool:
        """Whether the user gives the scale, in place of any georeferencing."""
        return self.pixel_size is not None or self.scale is not None

    @property
    def frame_flags(self) -> list[str]:
        """Those that were given for a raw frame's camera."""
        return [flag(name) for name in FRAME_OPTIONS if getattr(self, name) is not None]

    def _check_datum(self) -> None:
        if self.dem_datum not in (None, *DATUMS):
            raise InputError(f"--dem-datum must be 'geoid' or 'ellipsoid', not {self.dem_datum!r}")
        if self.dem_datum == "ellipsoid" and self.geoid_offset:
            raise InputError(
                "--geoid-offset is for a DEM above sea level. Drop it, or --dem-datum ellipsoid"
            )

    def _check_pairs(self) -> None:
        names = ("crs", "pixel_size", "scale", "flying_height")
        placing = [flag(name) for name in names if getattr(self, name) is not None]
        if self.scale is None and self.flying_height is None:  # a scale can give a flying height
            placing += self.frame_flags[:1]
        if len(placing) > 1:
            raise InputError(f"{placing[0]} and {placing[1]} both place the image. Give one")
        if (self.lon is None) != (self.lat is None):
            raise InputError("--lon and --lat go together. Give both")
        if self.dem is not None and self.ground_elevation is not None:
            raise InputError("--dem and --ground-elevation both set the ground. Give one")
        for name in ("dem_unit", "dem_error", "dem_datum", "geoid_offset"):
            if self.dem is None and getattr(self, name) is not None:
                raise InputError(f"{flag(name)} describes a DEM. Give --dem too")


def _coordinate(name: str, text: str, hemispheres: str) -> float:
    try:
        return parse_degrees(text, hemispheres)
    except InputError as error:
        raise InputError(f"{flag(name)}: {error}") from None


def _dem_tiles(source: DemSource) -> DemSource:
    """One raster, or a tuple of several. A batch's table parts them with ``|``."""
    if isinstance(source, str) and "|" in source and not is_file(source):
        source = source.split("|")
    tiles = [_dem_file(tile) if is_array(tile) else tile for tile in tiles_of(source)]
    if not tiles or not all(
        isinstance(t, str | os.PathLike) or hasattr(t, "closed") for t in tiles
    ):
        raise InputError(f"--dem must be a raster or a list of them, not {source!r:.60}")
    return tuple(tiles) if tiles[1:] else tiles[0]


def _dem_file(array: Any) -> ArrayFile:
    if not (grid := as_grid(array)).crs:
        raise InputError(
            "the DEM's array does not say where it is. Give a DataArray with x and y coordinates "
            "and a CRS, which .rio.write_crs() sets"
        )
    return ArrayFile(grid, "dem", crs=grid.crs, transform=grid.transform)


def _map_crs(value: object) -> str:
    """As text, which an EPSG number and the CRS objects of pyproj and rasterio all give."""
    try:
        crs = parse_crs(text := str(value))
    except InputError as error:
        raise InputError(f"--crs: {error}") from None
    if not (crs.is_projected or crs.is_geographic):
        raise InputError(f"--crs: {crs.name} is not that of a map. Name one like EPSG:32617")
    return text


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")
