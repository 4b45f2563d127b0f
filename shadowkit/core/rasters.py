"""Opening rasters so that GDAL's errors arrive as shadowkit's own."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

import rasterio
from rasterio._err import CPLE_BaseError
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError

from ..errors import FileError, InputError
from .paths import gdal_path

Dataset = Any  # rasterio ships no type information
PathLike = str | os.PathLike[str]

# GDAL's own exceptions descend from neither RasterioError nor OSError.
GDAL_ERRORS = (RasterioError, CPLE_BaseError, CRSError, UnicodeDecodeError)
_MOST_PARTS = 12


class OpenRaster(Protocol):
    """An open rasterio dataset, as far as a type checker needs to tell one from other things."""

    @property
    def name(self) -> str: ...
    @property
    def closed(self) -> bool: ...
    @property
    def count(self) -> int: ...


class Labelled(Protocol):
    """An xarray DataArray, as far as a type checker needs to tell one from other things."""

    @property
    def dims(self) -> Any: ...
    @property
    def coords(self) -> Any: ...


RasterSource = PathLike | OpenRaster


def open_raster(path: PathLike, mode: str = "r", **options: Any) -> Dataset:
    name = os.fspath(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            dataset = rasterio.open(gdal_path(name), mode, **options)
    except GDAL_ERRORS as error:
        if mode != "r":
            raise FileError(f"{name}: cannot be written ({error})") from None
        if is_local(name) and not Path(name).exists():
            raise FileError(f"{name}: no such file. Check the path") from None
        if Path(name).is_dir() or name.lower().endswith((".zip", ".tar")):
            inside = (
                f"{name}/IMAGE" if Path(name).is_dir() else f"/vsi{name[-3:].lower()}/{name}/IMAGE"
            )
            raise FileError(f"{name}: name the image inside it, as {inside}") from None
        raise FileError(
            f"{name}: not an image that GDAL can read ({error}). "
            "Give a raster such as a GeoTIFF, and check that it was copied whole"
        ) from None
    try:
        require_bands(dataset)
    except InputError:
        dataset.close()
        raise
    return dataset


def require_bands(dataset: Dataset) -> None:
    """A container, such as a GeoPackage, a NetCDF or a Sentinel-2 product, may have none."""
    if dataset.count:
        return
    parts = [name for key, name in dataset.tags(ns="SUBDATASETS").items() if key.endswith("_NAME")]
    if not parts:
        raise InputError(f"{dataset.name}: it has no bands. Give a raster such as a GeoTIFF")
    listed = ", ".join(f"'{part}'" for part in parts[:_MOST_PARTS])
    more = f", and {len(parts) - _MOST_PARTS} more (see rio info --subdatasets)"
    raise InputError(
        f"{dataset.name}: it holds {len(parts)} subdatasets and no image of its own. "
        f"Give one in its place: {listed}{more * (len(parts) > _MOST_PARTS)}"
    )


def is_local(name: str) -> bool:
    return not name.startswith("/vsi") and "://" not in name


@contextmanager
def reading(dataset: Dataset) -> Iterator[None]:
    """Around a read of pixels, which is where a truncated file first shows."""
    try:
        yield
    except GDAL_ERRORS as error:
        raise FileError(
            f"{dataset.name}: its pixels cannot be read ({error.__cause__ or error}). "
            "Check that the file was copied whole"
        ) from None


def absolute(path: object) -> str:
    """A worker has another working folder."""
    name = (
        os.fspath(path) if isinstance(path, str | os.PathLike) else str(getattr(path, "name", path))
    )
    if name.startswith(("/vsizip/", "/vsitar/")) and name[8:9] not in ("/", "{"):
        return f"{name[:8]}{Path.cwd()}/{name[8:]}"
    return str(Path(name).absolute()) if Path(name).exists() else name
