"""Calendar days, Unix seconds and local mean time."""

from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

import numpy as np

from ..core.arrays import Ints, Times, wrap_degrees
from ..errors import TimeError
from .times import FIRST_YEAR, LAST_YEAR
from .zones import parse_clock

_DAY_S = 86_400
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def as_instants(seconds: Ints) -> Times:
    """Unix seconds as times."""
    return np.asarray(seconds).astype("datetime64[s]")


def in_zone(seconds: float, zone: tzinfo) -> datetime:
    return (_EPOCH + timedelta(seconds=float(seconds))).astimezone(zone)


def unix_seconds(moment: datetime) -> int:
    return round((moment - _EPOCH).total_seconds())


def midnight(day: date, zone: tzinfo) -> int:
    return unix_seconds(datetime.combine(day, time.min, zone))


def parse_date(value: str | date, name: str) -> date:
    """A calendar day within the valid years."""
    try:
        day = parse_clock(value) if isinstance(value, str) else value
    except TimeError:
        day = None
    if not isinstance(day, date) or (isinstance(day, datetime) and day.time() != time.min):
        raise TimeError(f"{name} must be a date like 2021-06-21, not {value!r:.40}")
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise TimeError(f"{name} {day} is outside the years {FIRST_YEAR} to {LAST_YEAR}")
    return date(day.year, day.month, day.day)


def nautical_zone(lon: float) -> tzinfo:
    """The whole hours nearest to mean solar time."""
    return timezone(timedelta(hours=round(-wrap_degrees(-lon) / 15)))


def mean_solar_time(day: date, clock: time, lon: float, zone: tzinfo) -> int:
    """The Unix second within a day at which local mean solar time reads ``clock``."""
    of_day = clock.hour * 3600 + clock.minute * 60 + clock.second - round(lon * 240)
    # Across the date line a zone is a whole day from its longitude.
    start, shifted = midnight(day, zone), midnight(day, UTC) + of_day
    return start + (shifted - start) % _DAY_S
