"""Whatever a caller calls a time, as ``datetime64`` in UTC and as days from J2000."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, Times
from ..errors import TimeError
from .zones import Zone, parse_time, parse_zone

Instant = str | date | np.datetime64
TimeLike = Instant | Sequence[object] | ArrayLike

J2000 = 2451545.0
FIRST_YEAR, LAST_YEAR = 1900, 2100
FIRST_DAY, END_DAY = -36524.5, 36889.5  # 1900-01-01 and 2101-01-01, from J2000

_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_J2000_UNIX_US = 946_728_000_000_000
_US_PER_DAY = 86_400e6
_NAT = np.iinfo(np.int64).min


def as_times(time: TimeLike, tz: Zone | None = None) -> Times:
    """``datetime64`` in UTC. An array that already is one keeps its unit and is not copied."""
    zone = None if tz is None else parse_zone(tz)
    if isinstance(time, str | date):
        return np.array(_instant(time, zone))
    if hasattr(pandas_times := getattr(time, "dt", time), "tz_convert"):
        return _from_pandas(pandas_times, zone)
    # Lists are read item by item: NumPy would turn a bare date among times into midnight.
    array = np.asarray(time, dtype=object if isinstance(time, list | tuple) else None)
    if isinstance(time, list | tuple) and array.ndim > 1:
        return np.stack([as_times(row, zone).astype("datetime64[us]") for row in time])
    if array.dtype.kind == "M":
        return _checked(array)
    instants = [_instant(item, zone) for item in array.ravel().tolist()]
    return np.array(instants, dtype="datetime64[us]").reshape(array.shape)


def as_datetime(time: TimeLike, tz: Zone | None = None) -> datetime:
    """One time as an aware ``datetime`` in UTC."""
    instant = as_times(time, tz)
    if instant.ndim or np.isnat(instant):
        raise TimeError(f"one time is needed, not {time!r:.60}")
    days_from_j2000(instant.reshape(1))
    moment: datetime = instant.astype("datetime64[us]").item()
    return moment.replace(tzinfo=UTC)


def refuse_zoned_datetime64(time: object, tz: Zone | None) -> None:
    """Where ``tz`` can only mean the time's own zone, it contradicts a ``datetime64``."""
    first = time[0] if isinstance(time, list | tuple) and time else time
    is_numpy = isinstance(first, np.ndarray | np.datetime64) and first.dtype.kind == "M"
    if is_numpy and tz is not None and parse_zone(tz) is not UTC:
        raise TimeError("a datetime64 is UTC. Drop tz=, or give local times as text or datetimes")


def days_from_j2000(times: Times) -> Floats:
    """Days of UTC since 2000-01-01T12:00, and NaN for NaT. Checks the years."""
    # One unit for all, so that an instant has one answer however it was stored.
    ticks = times.astype("datetime64[us]", copy=False).view(np.int64)
    days: Floats = (ticks - _J2000_UNIX_US) / _US_PER_DAY
    if days.size and (days.min() < FIRST_DAY or days.max() >= END_DAY):
        days[ticks == _NAT] = np.nan
        outside = (days < FIRST_DAY) | (days >= END_DAY)
        if outside.any():
            raise TimeError(
                f"{times[outside].flat[0].astype('datetime64[s]')} is outside the years "
                f"{FIRST_YEAR} to {LAST_YEAR}, for which the solar models hold. Check the year"
            )
    return days


def _instant(item: Any, zone: Zone | None) -> np.datetime64:
    if item is None or item != item:
        return np.datetime64("NaT", "us")
    if isinstance(item, np.datetime64):
        instant: np.datetime64 = _checked(np.asarray(item)).astype("datetime64[us]").flat[0]
        return instant
    return np.datetime64((parse_time(item, zone) - _UNIX_EPOCH) // timedelta(microseconds=1), "us")


def _checked(times: Times) -> Times:
    if np.datetime_data(times.dtype)[0] in {"Y", "M", "W", "D"} and not np.isnat(times).all():
        raise TimeError(
            f"{times.flat[0]} is a date with no time of day. Add the time, or if midnight UTC "
            "is meant, say so with .astype('datetime64[s]')"
        )
    return times


def _from_pandas(times: Any, zone: Zone | None) -> Times:
    if times.tz is not None:
        return np.asarray(times.tz_convert(None))
    clocks = np.asarray(times.tz_localize(None)).astype("datetime64[us]").tolist()
    return np.array([_instant(clock, zone) for clock in clocks], dtype="datetime64[us]")
