"""The sun's place in the sky, for any broadcast of times and places."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, TypedDict, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core.arrays import FloatOrArray, Floats, Scalar, Times, numbers, unwrap_scalar
from . import _fundamental, _precise, _refraction, frames
from .arguments import check_air, check_model, check_place, common_shape
from .times import Instant, TimeLike, as_times, days_from_j2000, refuse_zoned_datetime64
from .zones import Zone

if TYPE_CHECKING:  # a default, which keeps a bare SunPosition valid, is in typing only from 3.13
    import typing_extensions

    Value = typing_extensions.TypeVar("Value", covariant=True, default=Any)
else:
    Value = TypeVar("Value", covariant=True)

_BLOCK = 8192  # instants at a time: the temporaries then stay in the processor's cache


@dataclass(frozen=True)
class SunPosition(Generic[Value]):
    """Where the sun's centre is. Each field is a float, or an array for array arguments."""

    azimuth: Value
    """Degrees clockwise from true north, in [0, 360)."""
    elevation: Value
    """Geometric degrees above the horizon; negative at night."""
    apparent_elevation: Value
    """The elevation with refraction, which is the one that casts shadows."""
    distance_au: Value
    """From the observer, in astronomical units."""


class PositionOptions(TypedDict, total=False):
    """The keywords that other functions pass on to :func:`position`."""

    height_m: ArrayLike
    model: str
    dut1_s: ArrayLike
    pressure_hpa: ArrayLike | None
    temperature_c: ArrayLike | None
    perturbations: bool


@overload
def position(
    time: Instant,
    *,
    lon: Scalar,
    lat: Scalar,
    height_m: Scalar = 0.0,
    model: str = "precise",
    dut1_s: Scalar = 0.0,
    pressure_hpa: Scalar | None = None,
    temperature_c: Scalar | None = None,
    perturbations: bool = True,
    tz: Zone | None = None,
) -> SunPosition[float]: ...
@overload
def position(
    time: TimeLike,
    *,
    lon: ArrayLike,
    lat: ArrayLike,
    height_m: ArrayLike = 0.0,
    model: str = "precise",
    dut1_s: ArrayLike = 0.0,
    pressure_hpa: ArrayLike | None = None,
    temperature_c: ArrayLike | None = None,
    perturbations: bool = True,
    tz: Zone | None = None,
) -> SunPosition[Floats]: ...
def position(
    time: TimeLike,
    *,
    lon: ArrayLike,
    lat: ArrayLike,
    height_m: ArrayLike = 0.0,
    model: str = "precise",
    dut1_s: ArrayLike = 0.0,
    pressure_hpa: ArrayLike | None = None,
    temperature_c: ArrayLike | None = None,
    perturbations: bool = True,
    tz: Zone | None = None,
) -> SunPosition:
    """The sun's azimuth and elevation. Arguments broadcast; NaN and NaT give NaN.

    Args:
        time: An aware ``datetime``, an ISO string with a zone, a ``datetime64`` (UTC), a zoned
            pandas index, or a sequence of them; in the years 1900 to 2100.
        lon, lat: Geodetic degrees, east and north.
        height_m: The observer's height.
        model: ``"precise"`` (ERFA) or ``"fundamental"`` (Friz 2013).
        dut1_s: UT1 - UTC in seconds. Leaving it out costs up to 14 arcseconds.
        pressure_hpa, temperature_c: The air at the observer. By default 1010 hPa and 10 °C at
            sea level, both falling with ``height_m``.
        perturbations: Whether ``"fundamental"`` allows for Venus, Jupiter and the Moon.
        tz: The zone of times that have none.

    >>> sun = position("2023-06-21T02:00Z", lon=151.2, lat=-33.9)
    >>> round(sun.azimuth, 2), round(sun.elevation, 2)
    (359.15, 32.66)
    """
    check_model(model, perturbations)
    refuse_zoned_datetime64(time, tz)
    arguments = (
        as_times(time, tz),
        *check_place(lon, lat, height_m),
        numbers(dut1_s, "dut1_s (seconds)", -60, 60),
        *check_air(pressure_hpa, temperature_c),
    )
    shape = common_shape(*arguments)
    if math.prod(shape) > _BLOCK:
        # Freeing one large array makes glibc keep each block's memory instead of handing it
        # back to the system, which would double the time of a process's first call.
        np.empty(64 * _BLOCK)
    results = [np.empty(shape) for _ in range(4)]
    solve = partial(_solve, model == "precise", perturbations)
    for index in _blocks(shape or (1,)):
        block = solve(*(_part(argument, index) for argument in arguments))
        for result, values in zip(results, block, strict=True):
            np.atleast_1d(result)[index] = values
    return SunPosition(*map(unwrap_scalar, results))


@overload
def apparent_elevation(
    elevation: Scalar,
    *,
    height_m: Scalar = 0.0,
    pressure_hpa: Scalar | None = None,
    temperature_c: Scalar | None = None,
) -> float: ...
@overload
def apparent_elevation(
    elevation: ArrayLike,
    *,
    height_m: ArrayLike = 0.0,
    pressure_hpa: ArrayLike | None = None,
    temperature_c: ArrayLike | None = None,
) -> Floats: ...
def apparent_elevation(
    elevation: ArrayLike,
    *,
    height_m: ArrayLike = 0.0,
    pressure_hpa: ArrayLike | None = None,
    temperature_c: ArrayLike | None = None,
) -> FloatOrArray:
    """A geometric elevation in degrees, lifted by refraction as in :func:`position`.

    >>> round(apparent_elevation(5.0), 2)
    5.16
    """
    angle, height = numbers(elevation, "elevation", -90, 90), numbers(height_m, "height_m")
    air = check_air(pressure_hpa, temperature_c)
    common_shape(angle, height, *air)
    return unwrap_scalar(_refract(angle, height, *air))


def _blocks(shape: tuple[int, ...]) -> Iterator[tuple[slice, ...]]:
    """Slices that cover an array in pieces of at most ``_BLOCK`` elements."""
    inner = math.prod(shape[1:])
    if inner > _BLOCK:
        for row in range(shape[0]):
            yield from ((slice(row, row + 1), *rest) for rest in _blocks(shape[1:]))
    elif inner:
        rows, whole = _BLOCK // inner, (slice(None),) * (len(shape) - 1)
        yield from ((slice(row, row + rows), *whole) for row in range(0, shape[0], rows))


def _part(array: NDArray[Any] | None, index: tuple[slice, ...]) -> Any:
    """An argument's share of a block, still unbroadcast so that shared work is done once."""
    if array is None:
        return None
    if array.size == 1:
        return array.reshape(1)
    cuts = zip(index[-array.ndim :], array.shape, strict=True)
    return array[tuple(cut if length > 1 else slice(None) for cut, length in cuts)]


def _solve(
    precise: bool,
    perturbations: bool,
    times: Times,
    lon: Floats,
    lat: Floats,
    height_m: Floats,
    dut1_s: Floats,
    pressure_hpa: Floats | None,
    temperature_c: Floats | None,
) -> tuple[Floats, Floats, Floats, Floats]:
    days = days_from_j2000(times)
    ut1 = days + dut1_s / 86400.0
    if precise:
        inertial, rotation = _precise.inertial(days), _precise.rotation(ut1)
    else:
        inertial, rotation = _fundamental.inertial(days, perturbations), _fundamental.rotation(ut1)
    # One turn does the work of two: to Greenwich, and on to the observer's meridian.
    meridian = frames.rotate(inertial, rotation + lon * frames.RADIANS)
    sin_lat, cos_lat = frames.sin_cos(lat * frames.RADIANS)
    north, up, east = frames.to_horizon(meridian, sin_lat, cos_lat, height_m)
    shifted = east + _precise.DIURNAL_ABERRATION * cos_lat if precise else east
    azimuth, elevation, distance = frames.to_angles((north, up, shifted))
    return azimuth, elevation, _refract(elevation, height_m, pressure_hpa, temperature_c), distance


def _refract(
    elevation: Floats, height_m: Floats, pressure_hpa: Floats | None, temperature_c: Floats | None
) -> Floats:
    return _refraction.refract(
        elevation,
        _refraction.pressure_at(height_m) if pressure_hpa is None else pressure_hpa,
        _refraction.temperature_at(height_m) if temperature_c is None else temperature_c,
    )
