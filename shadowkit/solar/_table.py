"""The sun over an interval, in pieces."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any, Unpack

import numpy as np

from ..core.arrays import Floats, Times, number
from ..errors import TimeError
from ._position import PositionOptions, SunPosition, position
from .times import TimeLike, as_datetime, as_times
from .zones import Zone, format_utc, parse_duration

_ROWS = 8192


def table(
    start: TimeLike,
    end: TimeLike,
    *,
    step: str | float | timedelta,
    lon: float,
    lat: float,
    tz: Zone | None = None,
    **options: Unpack[PositionOptions],
) -> Iterator[tuple[Times, SunPosition[Floats]]]:
    """The sun from ``start`` to ``end`` inclusive, as pieces of UTC times with their positions.

    Memory stays constant however long the interval is. ``step`` is seconds, a ``timedelta``, or
    text like ``"10min"``, and counts elapsed time across clock changes. Other options are those
    of :func:`position`.

    >>> [(times, sun)] = table("2021-06-21T09:00Z", "2021-06-21T10:00Z", step="30min", lon=0, lat=0)
    >>> len(times)
    3
    """
    first, last = as_datetime(start, tz), as_datetime(end, tz)
    seconds = parse_duration(step)
    if seconds < 1:
        raise TimeError(f"--step must be at least 1s, not {seconds:g}s")
    if last < first:
        raise TimeError(
            f"the end ({format_utc(last)}) is before the start ({format_utc(first)}). Check --until"
        )
    place: dict[str, Any] = {"lon": number(lon, "--lon"), "lat": number(lat, "--lat"), **options}
    position(first, **place)  # bad options fail now, not at the first row
    stride = timedelta(seconds=min(seconds, 1e10))
    return _pieces(as_times(first), np.timedelta64(stride), (last - first) // stride + 1, place)


def _pieces(
    first: Times, stride: np.timedelta64, count: int, place: dict[str, Any]
) -> Iterator[tuple[Times, SunPosition[Floats]]]:
    for start in range(0, count, _ROWS):
        times = first + np.arange(start, min(start + _ROWS, count)) * stride
        yield times, position(times, **place)
