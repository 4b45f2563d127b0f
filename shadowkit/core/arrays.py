"""Array types, and the checks that turn a caller's numbers into them."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Times = NDArray[np.datetime64]
Scalar = float | np.floating | np.integer
# A float for scalar arguments and an array otherwise. Public functions say which by overloads.
FloatOrArray = Any


def numbers(value: ArrayLike, name: str, low: float = -math.inf, high: float = math.inf) -> Floats:
    """``value`` as floats within the limits. NaN passes, as the mark of a missing value."""
    try:
        if isinstance(value, np.ma.MaskedArray):
            value = np.ma.filled(value.astype(np.float64), np.nan)
        array = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a number or numbers, not {value!r:.60}") from None
    if array.size == 1:
        _check_limits(array.item(), name, low, high)
    elif array.size:
        _check_limits(float(np.fmin.reduce(array, axis=None)), name, low, high)
        _check_limits(float(np.fmax.reduce(array, axis=None)), name, low, high)
    return array


def number(value: ArrayLike, name: str, low: float = -math.inf, high: float = math.inf) -> float:
    """``value`` as one finite float within the limits."""
    array = numbers(value, name, low, high)
    if array.size != 1 or math.isnan(array.item()):
        raise InputError(f"{name} must be one finite number, not {value!r:.60}")
    return float(array.item())


def _check_limits(value: float, name: str, low: float, high: float) -> None:
    if math.isinf(value):
        raise InputError(f"{name} must be finite, not {value}")
    if value < low or value > high:
        limits = f"at least {low:g}" if math.isinf(high) else f"between {low:g} and {high:g}"
        raise InputError(f"{name} must be {limits}, not {value:g}")


def wrap_degrees(angle: FloatOrArray) -> FloatOrArray:
    """The same angle in [-180, 180)."""
    return (angle + 180.0) % 360.0 - 180.0


def unwrap_scalar(array: Floats) -> FloatOrArray:
    """A float for an array of no dimensions, and any other array as it is."""
    return float(array) if np.ndim(array) == 0 else array


def mean_place(lons: ArrayLike, lats: ArrayLike) -> tuple[float, float]:
    """The mean of places as unit vectors, which is right across the antimeridian too."""
    lon, lat = np.radians(lons), np.radians(lats)
    x, y = np.mean(np.cos(lat) * np.cos(lon)), np.mean(np.cos(lat) * np.sin(lon))
    latitude = np.arctan2(np.mean(np.sin(lat)), np.hypot(x, y))
    return float(np.degrees(np.arctan2(y, x))), float(np.degrees(latitude))


def spread(values: NDArray[Any], step: int, shape: tuple[int, int]) -> NDArray[Any]:
    """Bilinear interpolation from every ``step``-th row and column to all of them."""
    for axis in (1, 0):
        lower, rest = np.divmod(np.arange(shape[axis]), step)
        share = np.expand_dims(rest / step, 1 - axis).astype(values.dtype)
        rise = np.diff(values, axis=axis).take(lower, axis) * share if step > 1 else 0
        values = values.take(lower, axis) + rise
    return values
