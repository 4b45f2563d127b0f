"""The four steps of Friz (2013), one function each. Vectors lie along the last axis, in au."""

from collections.abc import Sequence
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import FloatOrArray, Floats, Scalar, numbers, unwrap_scalar
from ..errors import InputError
from . import _fundamental, _precise, frames
from .arguments import check_model, check_place, common_shape
from .times import J2000, Instant, TimeLike, as_times, days_from_j2000


@overload
def julian_date(  # type: ignore[overload-overlap]
    time: Instant,
) -> float: ...
@overload
def julian_date(time: TimeLike) -> Floats: ...
def julian_date(time: TimeLike) -> FloatOrArray:
    """The Julian date, in UTC.

    >>> julian_date("2000-01-01T12:00Z")
    2451545.0
    """
    return unwrap_scalar(_days(time) + J2000)


@overload
def sidereal_time(  # type: ignore[overload-overlap]
    time: Instant, *, lon: Scalar = 0.0, dut1_s: Scalar = 0.0
) -> float: ...
@overload
def sidereal_time(time: TimeLike, *, lon: ArrayLike = 0.0, dut1_s: ArrayLike = 0.0) -> Floats: ...
def sidereal_time(time: TimeLike, *, lon: ArrayLike = 0.0, dut1_s: ArrayLike = 0.0) -> FloatOrArray:
    """Mean sidereal time in degrees, at Greenwich or at a longitude.

    >>> round(sidereal_time("2000-01-01T12:00Z"), 4)
    280.4606
    """
    angle, east = _sidereal_angle(time, dut1_s), numbers(lon, "the longitude", -360, 360)
    common_shape(angle, east)
    return unwrap_scalar((angle * frames.DEGREES + east) % 360.0)


def inertial_vector(
    time: TimeLike, *, model: str = "fundamental", perturbations: bool = True
) -> Floats:
    """Step 1: the geocentric sun, with x toward the mean equinox of date and z toward the pole."""
    check_model(model, perturbations)
    days = _days(time)
    if model == "fundamental":
        return _join(_fundamental.inertial(days, perturbations))
    flat = days.ravel()
    # From ERFA's origin of right ascension to the equinox, so that one step 2 serves both.
    to_equinox = _precise.rotation(flat) - _fundamental.rotation(flat)
    return _join(frames.rotate(_precise.inertial(flat), to_equinox)).reshape(*days.shape, 3)


def greenwich_vector(inertial: ArrayLike, time: TimeLike, *, dut1_s: ArrayLike = 0.0) -> Floats:
    """Step 2: the same vector in axes that turn with the Earth, with x toward Greenwich."""
    vector, angle = _split(inertial), _sidereal_angle(time, dut1_s)
    common_shape(vector[0], angle)
    return _join(frames.rotate(vector, angle))


def local_vector(
    greenwich: ArrayLike, *, lon: ArrayLike, lat: ArrayLike, height_m: ArrayLike = 0.0
) -> Floats:
    """Step 3: from an observer to the sun, as north, up and east."""
    vector, (east, north, height) = _split(greenwich), check_place(lon, lat, height_m)
    common_shape(vector[0], east, north, height)
    meridian = frames.rotate(vector, east * frames.RADIANS)
    return _join(frames.to_horizon(meridian, *frames.sin_cos(north * frames.RADIANS), height))


@overload
def angles(local: Sequence[float]) -> tuple[float, float]: ...
@overload
def angles(local: Sequence[Sequence[float]]) -> tuple[Floats, Floats]: ...
@overload
def angles(local: ArrayLike) -> tuple[float | Floats, float | Floats]: ...
def angles(local: ArrayLike) -> tuple[FloatOrArray, FloatOrArray]:
    """Step 4: azimuth and geometric elevation, in degrees.

    >>> angles([0.0, 1.0, 1.0])
    (90.0, 45.0)
    """
    azimuth, elevation, _ = frames.to_angles(_split(local))
    return unwrap_scalar(azimuth), unwrap_scalar(elevation)


def _days(time: TimeLike) -> Floats:
    times = as_times(time)
    return days_from_j2000(times.ravel()).reshape(times.shape)


def _sidereal_angle(time: TimeLike, dut1_s: ArrayLike) -> Floats:
    days, correction = _days(time), numbers(dut1_s, "dut1_s (seconds)", -60, 60)
    common_shape(days, correction)
    return _fundamental.rotation(days + correction / 86400.0)


def _split(vector: ArrayLike) -> frames.Vector:
    array = numbers(vector, "a vector")
    if array.shape[-1:] != (3,):
        raise InputError(f"a vector needs three numbers on its last axis, not shape {array.shape}")
    return array[..., 0], array[..., 1], array[..., 2]


def _join(vector: frames.Vector) -> Floats:
    return np.stack(np.broadcast_arrays(*vector), axis=-1)
