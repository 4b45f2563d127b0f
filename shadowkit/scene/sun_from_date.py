"""The sun's elevation from its azimuth and a date, which may be as vague as a season."""

import calendar
import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .. import solar
from ..core.arrays import Floats, Ints, wrap_degrees
from ..errors import TimeError
from ..mensuration.verdicts import LOWEST_SUN_DEG
from ..solar.days import as_instants, in_zone, mean_solar_time, nautical_zone, parse_date
from ..solar.zones import Zone, parse_zone

_DAY_S = 86_400
_STEP_S = 5
_FINE_S = np.arange(-_DAY_S // 2, _DAY_S // 2, _STEP_S)  # from noon
_COARSE_S = np.arange(-_DAY_S // 2, _DAY_S // 2 + 1, 120)  # the sun is interpolated between these
_MOST_DAYS = 31  # tried in a range
_CALENDAR_SLACK_DEG = 0.3  # of declination: the hour of the day, and the leap-year cycle
_MONTH = re.compile(r"(\d{4})-(\d\d)")
_MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)


@dataclass(frozen=True)
class Days:
    """The local days on one of which an image was taken, both ends included."""

    first: dt.date
    last: dt.date

    def __str__(self) -> str:
        if self.count == 1:
            return str(self.first)
        if self == _month_of(self.first):
            return f"{self.first:%Y-%m}"
        return f"{self.first}/{self.last}"

    @property
    def count(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def middle(self) -> dt.date:
        return self.first + dt.timedelta(days=(self.count - 1) // 2)


@dataclass(frozen=True)
class DaySun:
    """A sun that has the azimuth asked for. Each error is one sigma."""

    elevation: float
    """Geometric degrees: the mean over the days."""
    elevation_error_deg: float
    time: dt.datetime
    """The mean time of day, on the middle day. Over several days, trust ``elevation`` instead."""
    time_error_s: float


class _Fit(NamedTuple):
    """One moment of one day."""

    after_noon_s: float
    error_s: float
    elevation: float
    error_deg: float
    turn: int
    """The sun passes the azimuth clockwise (1) or anticlockwise (-1), or only nears it (0)."""
    weight: float


def parse_days(value: str | dt.date | Days, name: str = "--date") -> Days:
    """A day (``2021-04-17``), a month (``2021-04``), or a range of either, joined by ``/``."""
    if isinstance(value, Days):
        return value
    ends = [*value.split("/", 1)] if isinstance(value, str) else [value]
    try:
        first, last = _day_or_month(ends[0], name).first, _day_or_month(ends[-1], name).last
    except TimeError as error:
        if "outside the years" in str(error):
            raise
        raise TimeError(
            f"{name} must be a date like 2021-04-17, a month like 2021-04, or a range like "
            f"2021-03-01/2021-04-30, not {value!r:.40}"
        ) from None
    if last < first:
        raise TimeError(f"{name} {value} ends before it starts. Put the earlier date first")
    return Days(first, last)


def _day_or_month(value: str | dt.date, name: str) -> Days:
    if isinstance(value, str) and _MONTH.fullmatch(value.strip()):
        return _month_of(parse_date(f"{value.strip()}-01", name))
    day = parse_date(value, name)
    return Days(day, day)


def _month_of(day: dt.date) -> Days:
    return Days(day.replace(day=1), day.replace(day=calendar.monthrange(day.year, day.month)[1]))


def suns_at(
    azimuth: float,
    azimuth_error_deg: float,
    days: Days,
    lon: float,
    lat: float,
    *,
    model: str = "precise",
    tz: Zone | None = None,
) -> list[DaySun]:
    """Each sun that stands at this azimuth on these days, earliest first.

    There is none if the sun is never up there, and two where its azimuth turns back, as in the
    tropics. The errors hold both the azimuth's and the spread over the days. ``tz`` is the zone
    of the days, which matters only near the date line.
    """
    zone = parse_zone(tz) if tz else nautical_zone(lon)
    noon = mean_solar_time(days.middle, dt.time(12), lon, zone)
    seconds = noon + _days_from_middle(days)[:, None] * _DAY_S + _COARSE_S
    sun = solar.position(as_instants(seconds), lon=lon, lat=lat, model=model)
    misses, error = wrap_degrees(sun.azimuth - azimuth), max(azimuth_error_deg, 0.01)
    fits = [fit for day in zip(misses, sun.elevation, strict=True) for fit in _fits(*day, error)]
    groups = [[fit] for fit in fits] if days.count == 1 else _same_suns(fits)
    return sorted((_mean_sun(group, noon) for group in groups), key=lambda found: found.time)


def _days_from_middle(days: Days) -> Ints:
    """Every day, or the middles of equal shares of a long range."""
    # The sun repeats itself, and even steps through many years could all land in one season.
    span = days.count if days.count <= 2 * 365 else 365
    tried = min(span, _MOST_DAYS)
    return ((np.arange(tried) + 0.5) * span / tried).astype(np.int64) - (span - 1) // 2


def _fits(misses: Floats, elevations: Floats, error: float) -> Iterator[_Fit]:
    """The moments of one day when the sun is up and within three sigma of the azimuth."""
    sigmas = wrap_degrees(np.interp(_FINE_S, _COARSE_S, np.unwrap(misses, period=360))) / error
    heights = np.interp(_FINE_S, _COARSE_S, elevations)
    near = np.flatnonzero((np.abs(sigmas) <= 3) & (heights > LOWEST_SUN_DEG))
    for span in _passes(near, sigmas):
        crossings = span[:-1][np.diff(sigmas[span] > 0)]
        best = crossings[0] if crossings.size else span[np.abs(sigmas[span]).argmin()]
        # A third of the way to the farther end of what fits; the azimuth need not move evenly.
        yield _Fit(
            after_noon_s=float(_FINE_S[best]),
            error_s=max(float(np.abs(span - best).max()) * _STEP_S / 3, _STEP_S),
            elevation=float(heights[best]),
            error_deg=max(float(np.abs(heights[span] - heights[best]).max()) / 3, 0.01),
            turn=int(np.sign(sigmas[best + 1] - sigmas[best])) if crossings.size else 0,
            weight=1.0 if crossings.size else float(np.exp(-(sigmas[best] ** 2) / 2)),
        )


def _passes(near: Ints, sigmas: Floats) -> Iterator[Ints]:
    """The unbroken runs of these steps, cut so that each crosses the azimuth at most once."""
    for run in np.split(near, np.flatnonzero(np.diff(near) > 1) + 1) if near.size else ():
        # In the tropics the azimuth turns back, and can pass the same value twice in one run.
        crossings = np.flatnonzero(np.diff(sigmas[run] > 0))
        yield from np.split(run, [(one + two) // 2 + 1 for one, two in pairwise(crossings)])


def _same_suns(fits: list[_Fit]) -> list[list[_Fit]]:
    """Many days' fits, by sun. A day's two suns pass the azimuth in opposite directions."""
    groups = [group for turn in (1, -1) if (group := [fit for fit in fits if fit.turn == turn])]
    if not groups:
        return [fits] if fits else []
    levels = np.array([np.mean([fit.elevation for fit in group]) for group in groups])
    for fit in fits:
        if not fit.turn:
            groups[np.abs(levels - fit.elevation).argmin()].append(fit)
    return groups


def _mean_sun(fits: list[_Fit], noon: int) -> DaySun:
    seconds, errors_s, elevations, errors_deg, _, weights = np.array(fits).T
    # Under the midnight sun, the times can lie on both sides of the day's end.
    seconds = seconds - _DAY_S * np.round((seconds - seconds[0]) / _DAY_S)
    after_noon_s, error_s = _pooled(seconds, errors_s, weights)
    time = in_zone(noon + round(after_noon_s), dt.UTC)
    return DaySun(*_pooled(elevations, errors_deg, weights), time, error_s)


def _pooled(values: Floats, errors: Floats, weights: Floats) -> tuple[float, float]:
    """The mean and sigma of a value that is one of these, nobody knows which."""
    mean = float(np.average(values, weights=weights))
    return mean, float(np.sqrt(np.average((values - mean) ** 2 + errors**2, weights=weights)))


def dates_that_fit(
    azimuth: float,
    elevation: float,
    azimuth_error_deg: float,
    elevation_error_deg: float,
    lon: float,
    lat: float,
) -> str:
    """In words, the days of any year on which the sun passes within two sigma of here, or ""."""
    around = np.linspace(0, 2 * np.pi, 72)
    turn = np.radians(azimuth + 2 * azimuth_error_deg * np.cos(around))
    tilt, place = np.radians(elevation + 2 * elevation_error_deg * np.sin(around)), np.radians(lat)
    sines = np.sin(place) * np.sin(tilt) + np.cos(place) * np.cos(tilt) * np.cos(turn)
    seen = np.degrees(np.arcsin(np.clip(sines, -1, 1)))

    new_year = dt.date(2022, 1, 1)  # halfway between leap years
    noons = (
        mean_solar_time(new_year, dt.time(12), lon, nautical_zone(lon)) + np.arange(365) * _DAY_S
    )
    # At the pole, the sun's elevation is its declination.
    declinations = solar.position(as_instants(noons), lon=0.0, lat=90.0).elevation
    fits = np.abs(declinations - declinations.clip(seen.min(), seen.max())) <= _CALENDAR_SLACK_DEG
    if fits.all():
        return "any day of the year"
    starts, ends = (np.flatnonzero(fits & ~np.roll(fits, step)) for step in (1, -1))
    if ends.size and ends[0] < starts[0]:  # the last run goes on into January
        ends = np.roll(ends, -1)
    return ", or ".join(
        _in_words(*(new_year + dt.timedelta(days=int(day)) for day in run))
        for run in zip(starts, ends, strict=True)
    )


def _in_words(first: dt.date, last: dt.date) -> str:
    start, end = (f"{day.day} {_MONTH_NAMES[day.month - 1]}" for day in (first, last))
    if first == last:
        return end
    return f"{first.day if first.month == last.month and first < last else start} to {end}"
