"""An xarray or NumPy array, with what places its pixels and gives them meaning."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from numbers import Real
from typing import Any

import numpy as np
from rasterio.transform import Affine

from ..errors import InputError

_MOST_BANDS_LAST = 16  # a NumPy array whose last axis is no longer has its bands there
_UNEVEN_PX = 0.25  # more than the rounding of float32 coordinates, and less than a missing row


@dataclass(frozen=True, kw_only=True)
class Grid:
    pixels: Any
    """(bands, rows, columns). It may be lazy, so read it by slices."""
    transform: Affine
    crs: str | None
    nodata: float | None = None
    bands: tuple[Any, ...] = ()
    """Each band's name, or its number in ``path``."""
    attributes: Mapping[str, Any] = field(default_factory=dict)
    coordinates: Mapping[str, Any] = field(default_factory=dict)
    """Those that have one value for the whole array."""
    path: str | None = None
    """The file that xarray says it was read from."""


def is_array(source: object) -> bool:
    """An xarray Dataset counts, so that it is refused with advice."""
    return isinstance(source, np.ndarray) or (hasattr(source, "dims") and hasattr(source, "coords"))


def as_grid(array: Any, transform: Affine | None = None, crs: str | None = None) -> Grid:
    """``transform`` and ``crs`` outrank the array's own."""
    if transform is not None and not isinstance(transform, Affine):
        raise InputError(
            "transform= must be an Affine, since six numbers may be in either of two orders. "
            "Use Affine(*numbers), or Affine.from_gdal(*numbers)"
        )
    if transform is not None and not 0 < abs(transform.determinant) < np.inf:
        raise InputError("transform= gives the pixels no size. Check its numbers")
    if hasattr(array, "data_vars"):
        raise InputError(
            "this is an xarray Dataset. Give one of its variables, or join its bands with "
            '.to_dataarray("band")'
        )
    if array.dtype.kind not in "buifc" or not array.size:
        raise InputError(f"the array must hold numbers, and has {array.size} of {array.dtype}")
    if isinstance(array, np.ndarray):
        return Grid(pixels=_bands_first(array), transform=transform or Affine.identity(), crs=crs)
    return _from_xarray(array, transform, crs)


def _bands_first(array: Any) -> Any:
    if array.ndim not in (2, 3):
        raise InputError(
            f"the array's shape is {array.shape}. Give (rows, columns) or (bands, rows, columns)"
        )
    if array.ndim == 2:
        return array[None]
    is_last = array.shape[2] <= _MOST_BANDS_LAST < array.shape[0]
    return np.moveaxis(array, 2, 0) if is_last else array


def _from_xarray(array: Any, transform: Affine | None, crs: str | None) -> Grid:
    try:
        errors = import_module("rioxarray.exceptions")  # which also gives arrays their .rio
    except ImportError:
        raise InputError("a DataArray needs rioxarray. Run pip install rioxarray") from None
    try:
        x, y = _spatial_dimensions(array, errors.MissingSpatialDimensionError)
        own = array.rio.crs
    except (errors.RioXarrayError, ValueError) as error:
        raise InputError(f"the array cannot be placed: {error}") from None
    pixels = _one_image(array, x, y)
    band, transform = pixels.dims[0], transform or _transform(array, x, y)
    if transform.is_identity:  # the CRS is that of control points, and not of a grid
        own = None
    return Grid(
        pixels=pixels.variable,
        transform=transform,
        crs=crs or (own.to_wkt(version="WKT2_2019") if own else None),
        nodata=_nodata(array),
        bands=tuple(pixels[band].values.tolist()) if band in pixels.coords else (),
        attributes=array.attrs,
        coordinates={str(k): v.values[()] for k, v in pixels.coords.items() if not v.ndim},
        path=array.encoding.get("source"),
    )


def _nodata(array: Any) -> float | None:
    """Not ``.rio.nodata``, which opens the file again. One that no cell could hold is dropped."""
    given = (
        array.attrs.get(name) for name in ("_FillValue", "missing_value", "fill_value", "nodata")
    )
    value = next((float(one) for one in given if isinstance(one, Real)), None)
    if value is None or array.dtype.kind == "f":
        return value
    whole = np.iinfo(array.dtype) if array.dtype.kind in "ui" else None
    return value if whole and whole.min <= value <= whole.max else None


def _spatial_dimensions(array: Any, missing: type[Exception]) -> tuple[str, str]:
    try:
        return array.rio.x_dim, array.rio.y_dim
    except missing:
        if {"lon", "lat"} <= set(array.dims):
            return "lon", "lat"
        raise ValueError(
            f"its dimensions are {array.dims}. Name the two spatial ones x and y, with .rename()"
        ) from None


def _one_image(array: Any, x: str, y: str) -> Any:
    """As (bands, rows, columns)."""
    array = array.squeeze(
        [one for one in array.dims if one not in (x, y) and array.sizes[one] == 1]
    )
    others = [one for one in array.dims if one not in (x, y)]
    times = [one for one in others if one == "time" or array[one].dtype.kind == "M"]
    if times or others[1:]:
        name = (times or others)[0]
        raise InputError(
            f"the array holds {array.sizes[name]} images along {name}. "
            f"Choose one, as with .isel({name}=0)"
        )
    if others:
        return array.transpose(others[0], y, x)
    return array.transpose(y, x).expand_dims("band")


def _transform(array: Any, x: str, y: str) -> Affine:
    """From the coordinates, since the transform that rioxarray keeps is stale after a slice."""
    kept = _kept_transform(array)
    if "xc" in array.coords and "yc" in array.coords:  # as rioxarray gives a rotated grid
        east, north = (array[name].transpose(y, x).values for name in ("xc", "yc"))
        a, b, c = _axis(east[0], x)[0], *_axis(east[:, 0], y)
        d, e, f = _axis(north[0], x)[0], *_axis(north[:, 0], y)
    elif x in array.coords and y in array.coords:
        (a, c), (e, f), b, d = _axis(array[x].values, x), _axis(array[y].values, y), 0.0, 0.0
        if kept.b or kept.d:
            return _skewed(kept, (a, e), (c, f))
    else:
        return kept
    return Affine(a, b, c - (a + b) / 2, d, e, f - (d + e) / 2)


def _kept_transform(array: Any) -> Affine:
    mapping = array.coords.get(array.rio.grid_mapping)
    text = None if mapping is None else mapping.attrs.get("GeoTransform")
    return Affine.from_gdal(*map(float, text.split())) if text else Affine.identity()


def _skewed(kept: Affine, steps: tuple[float, float], firsts: tuple[float, float]) -> Affine:
    """rioxarray labels such a grid by its first row and column, which tell what slice this is."""
    with np.errstate(all="ignore"):
        strides = np.divide(steps, (kept.a, kept.e))
        starts = np.subtract(firsts, kept * (0.5, 0.5)) / (kept.a, kept.e)
    cells = np.concatenate([strides, starts])
    if not (np.isfinite(cells).all() and np.abs(cells - cells.round()).max() < 1e-3):
        raise InputError(
            "the array's grid is skewed, and its x and y do not fit it. Give transform="
        )
    return kept * Affine.translation(*(starts + 0.5 - strides / 2)) * Affine.scale(*strides)


def _axis(centres: Any, name: str) -> tuple[float, float]:
    """The step between cells, and the first one's centre."""
    if centres.dtype.kind not in "uif" or len(centres) < 2:
        raise InputError(f"the array needs two or more cells along {name}, with numbers as labels")
    even, step = np.linspace(float(centres[0]), float(centres[-1]), len(centres), retstep=True)
    if not np.abs(centres - even).max() <= _UNEVEN_PX * abs(step):
        raise InputError(
            f"the array's {name} is not evenly spaced. Put it on a grid, with .rio.reproject()"
        )
    return float(step), float(even[0])
