"""When the sun over a place, or over all of an area, lies within limits."""

import datetime as dt
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, Ints, Times, mean_place, number
from ..errors import InputError, TimeError
from ._orbits import Elements, overpasses
from ._plan_results import Pass, Plan, Season, Window
from ._position import SunPosition, position
from ._satellite_passes import with_views
from ._spans import SKY_RATE_DEG_S, spans
from .arguments import check_place, common_shape
from .days import as_instants, in_zone, mean_solar_time, midnight, nautical_zone, parse_date
from .limits import Limits, margins, settle_limits
from .precision import height_precision
from .times import TimeLike, as_times, days_from_j2000
from .zones import Zone, parse_zone

_DAY = dt.timedelta(days=1)
_DECLINATION_RATE_DEG_S = 0.02 / 3600
_EVALUATIONS = 2**18  # times by places, at once
_SAMPLES = np.linspace(0, 1, 49)


def plan(
    start: str | dt.date | None = None,
    end: str | dt.date | None = None,
    *,
    lon: ArrayLike,
    lat: ArrayLike,
    tz: Zone | None = None,
    sensor: str | None = None,
    min_elevation: float | None = None,
    max_elevation: float | None = None,
    min_azimuth: float | None = None,
    max_azimuth: float | None = None,
    local_time: str | dt.time | None = None,
    passes: TimeLike | None = None,
    tle: str | os.PathLike[str] | Elements | None = None,
    max_off_nadir: float = 30.0,
    pixel_size: float | None = None,
    object_height: float = 20.0,
    model: str = "precise",
) -> Plan:
    """Each day's windows, to the second, and the seasons in which there are any.

    Args:
        start, end: The first and last day. With ``passes`` they default to the days of those.
        lon, lat: A place, or arrays of places that must all qualify at once.
        tz: The zone of the days; by default the whole hours nearest to the longitude.
        sensor: ``"sich-2"`` stands for 30° to 70°, which also applies if no limit is given.
        min_elevation, max_elevation: Geometric. Given one, the other is 0° or 90°.
        min_azimuth, max_azimuth: A sector, clockwise from the first to the second.
        local_time: Judge a daily pass at this local mean solar time, like ``"10:30"``.
        passes: Judge these instants.
        tle: Find and judge the passes of the satellites in this file of orbital elements, or in
            what :func:`shadowkit.read_elements` made of one. Read the plan's ``warnings``.
        max_off_nadir: With ``tle``: how far from straight down a satellite can look.
        pixel_size: Add the precision with which shadows would give ``object_height``, in metres.

    >>> [season] = plan("2013-01-01", "2013-12-31", lon=30.5, lat=50, sensor="sich-2").seasons
    >>> str(season.first_day), str(season.last_day)
    ('2013-02-23', '2013-10-18')
    """
    limits = settle_limits(sensor, min_elevation, max_elevation, min_azimuth, max_azimuth)
    lons, lats = _places(lon, lat)
    center = mean_place(lons, lats) if len(lons) > 1 else (float(lons[0]), float(lats[0]))
    zone = nautical_zone(center[0]) if tz is None else parse_zone(tz)
    precision = None
    if pixel_size is not None:
        precision = partial(height_precision, pixel_size=pixel_size, object_height=object_height)
    planner = _Planner(lons, lats, center, zone, limits, model, precision)
    if sum(one is not None for one in (passes, local_time, tle)) > 1:
        raise InputError("--local-time, --passes and --tle each give the passes. Give one")
    times = None if passes is None else as_times(passes, tz).ravel()
    days = _days(start, end, times, zone)
    if local_time is not None:
        clock = _parse_local_time(local_time)
        times = as_instants(np.array([mean_solar_time(d, clock, center[0], zone) for d in days]))
    windows = planner.describe(planner.spans(days))
    judged = None if times is None else planner.judge(times, days)
    warnings: list[str] = []
    if tle is not None:
        elements, limit = _as_elements(tle), number(max_off_nadir, "--max-off-nadir", 0, 90)
        span = (midnight(days[0], zone), midnight(days[-1] + _DAY, zone))
        found, remarks = overpasses(elements.satellites, center, span, limit)
        times = np.array([round(1000 * one.seconds) for one in found], dtype="datetime64[ms]")
        judged = with_views(planner.judge(times, days), found, pixel_size, object_height)
        warnings = [*elements.warnings, *remarks]
    chances = [w.start for w in windows] if judged is None else [p.time for p in judged if p.usable]
    return Plan(
        lon=center[0],
        lat=center[1],
        first_day=days[0],
        last_day=days[-1],
        zone=zone,
        limits=limits,
        windows=windows,
        seasons=_seasons(sorted(chance.date() for chance in chances if chance)),
        passes=judged,
        warnings=warnings,
    )


def _as_elements(tle: str | os.PathLike[str] | Elements) -> Elements:
    if isinstance(tle, Elements):
        return tle
    if not isinstance(tle, str | os.PathLike) or "\n" in os.fspath(tle):
        raise InputError(
            f"tle= takes a file's path, or what read_elements() gives; not {tle!r:.40}"
        )
    from .elements import read_elements  # only now, since it loads the parsers

    return read_elements(tle)


@dataclass(frozen=True)
class _Planner:
    lons: Floats
    lats: Floats
    center: tuple[float, float]
    zone: dt.tzinfo
    limits: Limits
    model: str
    precision: Callable[[Floats], Any] | None

    def spans(self, days: list[dt.date]) -> Ints:
        """First and last seconds of the windows, cut at each midnight."""
        midnights = np.array([midnight(day, self.zone) for day in (*days, days[-1] + _DAY)])
        rate = SKY_RATE_DEG_S
        if self.limits.min_azimuth is None:  # toward the poles, elevation barely changes
            rate = rate * np.cos(np.radians(self.lats)).max() + _DECLINATION_RATE_DEG_S
        pieces: list[tuple[int, int]] = []
        for first, last in spans(self._margin, midnights[0], midnights[-1], rate).tolist():
            cuts = midnights[slice(*np.searchsorted(midnights, (first + 1, last)))].tolist()
            pieces += zip([first, *cuts], [*cuts, last], strict=True)
        found = np.array(pieces, dtype=np.int64).reshape(-1, 2)
        return np.asarray(found[found[:, 0] < midnights[-1]])

    def describe(self, found: Ints) -> list[Window]:
        _, lowest = _minimise(lambda at: -self._sun(as_instants(at)).elevation, found)
        extras: list[dict[str, Any]] = [{}] * len(found)
        if precision := self.precision:
            at, best = _minimise(lambda at: precision(self._sun(as_instants(at)).elevation), found)
            extras = [
                {"sigma_m": sigma, "best_sigma_m": least, "best_time": in_zone(when, self.zone)}
                for sigma, least, when in zip(
                    precision(-lowest).tolist(), best.tolist(), at, strict=True
                )
            ]
        return [
            Window(
                start=in_zone(first, self.zone),
                end=in_zone(last, self.zone),
                peak_elevation=-low,
                **extra,
            )
            for (first, last), low, extra in zip(found, lowest.tolist(), extras, strict=True)
        ]

    def judge(self, times: Times, days: list[dt.date]) -> list[Pass]:
        sun, margins, passes = self._sun(times), self._margins(times), []
        sigmas = self.precision(sun.elevation).tolist() if self.precision else [None] * len(times)
        for row, clock in enumerate(times.astype("datetime64[us]").tolist()):
            time = clock.replace(tzinfo=dt.UTC).astimezone(self.zone) if clock else None
            faults = [f"the sun is {name}" for name, spare in margins.items() if spare[row] < 0]
            if time is None or not days[0] <= time.date() <= days[-1]:
                faults = ["outside the planned days" if time else "no usable time"]
            passes.append(
                Pass(
                    time=time,
                    sun_azimuth=float(sun.azimuth[row]),
                    sun_elevation=float(sun.elevation[row]),
                    usable=not faults,
                    reason=faults[0] if faults else None,
                    sigma_m=sigmas[row],
                )
            )
        return passes

    def _sun(self, times: Times) -> SunPosition:
        return position(times, lon=self.center[0], lat=self.center[1], model=self.model)

    def _margin(self, seconds: Ints) -> Floats:
        return np.asarray(np.min(list(self._margins(as_instants(seconds)).values()), axis=0))

    def _margins(self, times: Times) -> dict[str, Floats]:
        """Each limit's least margin over the places."""
        parts = []
        for some in np.array_split(times, len(times) * len(self.lons) // _EVALUATIONS + 1):
            sun = position(some[:, None], lon=self.lons, lat=self.lats, model=self.model)
            parts.append({k: v.min(axis=1) for k, v in margins(self.limits, sun).items()})
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _minimise(cost: Callable[[Ints], Floats], found: Ints) -> tuple[Ints, Floats]:
    """The second of least cost in each span, and that cost, by sampling ever more closely."""
    (low, high), rows = found.T, np.arange(len(found))
    for _ in range(3):
        seconds = low[:, None] + np.round((high - low)[:, None] * _SAMPLES).astype(np.int64)
        costs = cost(seconds)
        best = np.nan_to_num(costs, nan=np.inf).argmin(axis=1)
        low, high = (seconds[rows, np.clip(best + by, 0, len(_SAMPLES) - 1)] for by in (-1, 1))
    return seconds[rows, best], costs[rows, best]


def _places(lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
    lons, lats, _ = check_place(lon, lat, 0.0)
    shape = common_shape(lons, lats)
    lons, lats = np.broadcast_to(lons, shape).ravel(), np.broadcast_to(lats, shape).ravel()
    if not lons.size or np.isnan(lons + lats).any():
        raise InputError("a plan needs a place. Give --lon and --lat as numbers")
    return lons, lats


def _days(
    start: str | dt.date | None, end: str | dt.date | None, times: Times | None, zone: dt.tzinfo
) -> list[dt.date]:
    if times is not None and np.isfinite(days_from_j2000(times)).any():
        seconds = times[~np.isnat(times)].astype("datetime64[s]").astype(np.int64)
        start = start or in_zone(seconds.min(), zone).date()
        end = end or in_zone(seconds.max(), zone).date()
    if start is None or end is None:
        raise TimeError("a plan needs its days. Give --start and --end, or --passes with times")
    first, last = parse_date(start, "--start"), parse_date(end, "--end")
    if last < first:
        raise TimeError(f"--end ({last}) is before --start ({first}). Swap them")
    return [first + _DAY * later for later in range((last - first).days + 1)]


def _parse_local_time(value: str | dt.time) -> dt.time:
    match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", str(value).strip())
    if not match:
        raise TimeError(f"--local-time must be a solar time like 10:30, not {value!r:.40}")
    return dt.time(int(match[1]), int(match[2]), int(match[3] or 0))


def _seasons(days: Iterable[dt.date]) -> list[Season]:
    runs: list[list[dt.date]] = []
    for day in days:
        if runs and day - runs[-1][1] <= _DAY:
            runs[-1][1] = day
        else:
            runs.append([day, day])
    return [Season(first_day=first, last_day=last) for first, last in runs]
