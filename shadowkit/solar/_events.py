"""Sunrise, solar noon and sunset."""

import datetime as dt
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..core.arrays import Floats, Ints, number, wrap_degrees
from . import _steps
from ._position import position
from ._refraction import SUNRISE_ELEVATION
from ._spans import SKY_RATE_DEG_S, spans
from .days import as_instants, in_zone, mean_solar_time, nautical_zone, parse_date
from .times import as_datetime
from .zones import Zone, parse_clock, parse_time, parse_zone

_DAY_S = 86_400


@dataclass(frozen=True, kw_only=True)
class SunEvents:
    """One local day. A rising or setting that does not happen is None."""

    date: dt.date
    sunrise: dt.datetime | None
    solar_noon: dt.datetime
    sunset: dt.datetime | None
    noon_elevation: float
    daylight: str
    """``"normal"``, ``"polar day"`` or ``"polar night"``."""


def events(
    day: str | dt.date | np.datetime64,
    *,
    lon: float,
    lat: float,
    tz: Zone | None = None,
    model: str = "precise",
) -> SunEvents:
    """The solar noon of a local day, the sunrise before it and the sunset after it.

    ``day`` is a date, or any instant of it. The day is that of ``tz``, or of the instant's own
    zone. With neither, or in UTC, it is that of the longitude. The sun rises and sets when its
    centre is 0.833° below a level horizon.

    >>> events("2019-01-01T20:00-08:00", lon=-120, lat=40).sunrise.strftime("%d %b %H:%M")
    '01 Jan 07:21'
    """
    lon, lat = number(lon, "--lon", -360, 360), number(lat, "--lat", -90, 90)
    date, zone = _local_day(day, lon, tz)
    sun = partial(position, lon=lon, lat=lat, model=model)

    def margin(seconds: Ints) -> Floats:
        return np.asarray(sun(as_instants(seconds)).elevation - SUNRISE_ELEVATION)

    noon = _transit(mean_solar_time(date, dt.time(12), lon, zone), lon, model)
    # Where noon falls near a zone's midnight, the equation of time can carry it over.
    if astray := (date - in_zone(noon, zone).date()).days:
        other = _transit(noon + astray * _DAY_S, lon, model)
        noon = other if in_zone(other, zone).date() == date else noon
    date = in_zone(noon, zone).date()
    first, last = noon - _DAY_S // 2, noon + _DAY_S // 2
    lit = spans(margin, first, last, SKY_RATE_DEG_S).tolist()
    rises = [in_zone(start, zone) for start, _ in lit if start > first]
    sets = [in_zone(end, zone) for _, end in lit if end < last]
    return SunEvents(
        date=date,
        sunrise=rises[0] if rises else None,
        solar_noon=in_zone(noon, zone),
        sunset=sets[-1] if sets else None,
        noon_elevation=sun(as_instants(np.array(noon))).elevation,
        daylight="normal" if rises or sets else "polar day" if lit else "polar night",
    )


def _local_day(
    day: str | dt.date | np.datetime64, lon: float, tz: Zone | None
) -> tuple[dt.date, dt.tzinfo]:
    if isinstance(day, np.datetime64):
        day = str(day) if np.datetime_data(day.dtype)[0] == "D" else as_datetime(day)
    given = parse_clock(day) if isinstance(day, str) else day
    zone = None if tz is None else parse_zone(tz)
    if not isinstance(given, dt.datetime):
        return parse_date(given, "the date"), zone or nautical_zone(lon)
    moment = parse_time(given, zone)
    if zone is None and moment.tzname() != "UTC":
        zone = moment.tzinfo
    zone = zone or nautical_zone(lon)
    return as_datetime(moment).astimezone(zone).date(), zone


def _transit(near: int, lon: float, model: str) -> int:
    for _ in range(2):
        time = as_instants(np.array(near))
        x, y, _ = _steps.greenwich_vector(_steps.inertial_vector(time, model=model), time)
        near += round(wrap_degrees(np.degrees(np.arctan2(y, x)) - lon) * 240)
    return near
