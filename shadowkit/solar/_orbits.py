"""When satellites are highest over a place, and how they see it then. sgp4 gives the orbits."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import erfa
import numpy as np

from ..core.arrays import Floats
from . import frames
from .days import in_zone

STALE_DAYS = 14
_MOST_NAMED = 5
_DAY_S, _UNIX_JD = 86_400.0, 2440587.5
_STEPS_AN_ORBIT, _LONGEST_STEP_S = 20, 1800.0
_NEAR_S, _EXACT_S = 4.0, 0.001
_SLACK_DEG = 15.0  # of off-nadir angle, more than those few seconds could change


@dataclass(frozen=True, kw_only=True)
class Satellite:
    """One set of orbital elements. Get them from :func:`shadowkit.read_elements`."""

    name: str
    number: str
    """In the catalogue. Of several sets with one number, the nearest in time serves."""
    source: str
    """Its file and line."""
    orbit: Any = field(repr=False, compare=False)
    """sgp4's ``Satrec``."""

    @property
    def epoch(self) -> dt.datetime:
        return in_zone((self.orbit.jdsatepoch - _UNIX_JD + self.orbit.jdsatepochF) * _DAY_S, dt.UTC)


@dataclass(frozen=True, kw_only=True)
class Elements:
    """The satellites of a file, and what was wrong with those that were left out."""

    satellites: list[Satellite]
    warnings: list[str] = field(default_factory=list)


class Views(NamedTuple):
    """Of one place. Angles are degrees."""

    azimuth: Floats
    zenith: Floats
    off_nadir: Floats
    """From the Earth's centre, as the satellite sees it."""
    stretch: Floats
    """A pixel's mean size there, against one straight below."""


class Overpass(NamedTuple):
    seconds: float
    satellite: Satellite
    view: Views


def overpasses(
    satellites: Sequence[Satellite],
    place: tuple[float, float],
    span: tuple[float, float],
    max_off_nadir: float,
) -> tuple[list[Overpass], list[str]]:
    """In order of time, which is in Unix seconds; and what the user should know of the orbits."""
    found, warnings, ages_days = [], [], dict[str, float]()
    for satellite, first, last in _turns(_named_apart(satellites), *span):
        since, until = _lifetime(satellite, first, last)
        if (since, until) != (first, last):
            warnings.append(_decay_warning(satellite, since > first, since, until))
        age_s = np.abs(np.array([since, until]) - satellite.epoch.timestamp()).max() * (
            since < until
        )
        ages_days[satellite.name] = max(ages_days.get(satellite.name, 0), age_s / _DAY_S)
        if abs(satellite.orbit.no_kozai * 1440 / (2 * np.pi) - 1) < 0.05:
            warnings.append(f"{satellite.name} is geosynchronous, and may see the place all day")
        seconds = _highest(satellite, place, since, until, max_off_nadir)
        views = _views(satellite, place, seconds)
        kept = (views.off_nadir <= max_off_nadir) & (views.zenith < 90)
        for row in np.flatnonzero(kept & (seconds >= since) & (seconds < until)).tolist():
            found.append(Overpass(seconds[row], satellite, Views._make(v[row] for v in views)))
    return sorted(found, key=lambda one: one.seconds), [*warnings, *_age_warnings(ages_days)]


def _named_apart(satellites: Sequence[Satellite]) -> list[Satellite]:
    """One name for each catalogue number, its newest, and with the number if others share it."""
    titled = (one for one in satellites if one.number and one.name != one.number)
    names = {one.number: one.name for one in sorted(titled, key=lambda one: one.epoch)}
    counts = Counter(names.values())
    names = {key: f"{name} ({key})" if counts[name] > 1 else name for key, name in names.items()}
    return [replace(one, name=names.get(one.number, one.name)) for one in satellites]


def _turns(
    satellites: Sequence[Satellite], first: float, last: float
) -> Iterator[tuple[Satellite, float, float]]:
    """Each set of elements, with the time for which it is its satellite's nearest."""
    sets: dict[tuple[str, str], dict[float, Satellite]] = {}
    for one in satellites:
        sets.setdefault((one.number, one.name), {})[one.epoch.timestamp()] = one
    for own in sets.values():
        epochs = np.sort(list(own))
        borders = np.clip([first, *(epochs[1:] + epochs[:-1]) / 2, last], first, last).tolist()
        for epoch, start, end in zip(epochs.tolist(), borders, borders[1:], strict=False):
            if start < end:
                yield own[epoch], start, end


def _step_s(satellite: Satellite) -> float:
    period_s, eccentricity = 120 * np.pi / satellite.orbit.no_kozai, satellite.orbit.ecco
    return float(min(period_s * (1 - eccentricity) ** 1.5 / _STEPS_AN_ORBIT, _LONGEST_STEP_S))


def _lifetime(satellite: Satellite, first: float, last: float) -> tuple[float, float]:
    """The part of a span before sgp4 first fails, either way from the epoch.

    Long after a decay it gives numbers again, which mean nothing.
    """
    epoch, ends = satellite.epoch.timestamp(), []
    for end in (min(first, epoch), max(last, epoch)):
        seconds = np.linspace(epoch, end, int(abs(end - epoch) / (7 * _step_s(satellite))) + 2)
        failed = np.isnan(_positions(satellite, seconds)[:, 0])
        ends.append(float(seconds[failed.argmax()]) if failed.any() else end)
    return max(first, ends[0]), min(last, ends[1])


def _decay_warning(satellite: Satellite, is_before: bool, since: float, until: float) -> str:
    day = in_zone(since if is_before else until, dt.UTC).date()
    fault, side = (
        (f"give no orbit until {day}", "earlier")
        if is_before
        else (f"have it decayed by {day}", "later")
    )
    return (
        f"{satellite.source}: the elements of {satellite.name} {fault}, so it has no {side} "
        "passes. Get elements from nearer the planned days"
    )


def _highest(
    satellite: Satellite, place: tuple[float, float], first: float, last: float, limit: float
) -> Floats:
    """Every instant at which it is highest, less those that are plainly beyond the limit."""
    step = _step_s(satellite)
    seconds = np.arange(first - step, last + 2 * step, step) if first < last else np.empty(0)
    zenith = _views(satellite, place, seconds).zenith
    seconds = seconds[1:-1][(zenith[1:-1] <= zenith[:-2]) & (zenith[1:-1] < zenith[2:])]
    for precision in (_NEAR_S, _EXACT_S):
        while step > precision:
            step /= 2
            nudge = np.array([[-0.05], [0.05]]) * max(step, 1.0)
            before, after = _views(satellite, place, (seconds + nudge).ravel()).zenith.reshape(
                2, -1
            )
            seconds = seconds + np.where(after < before, step, -step)
        views = _views(satellite, place, seconds)
        seconds = seconds[(views.off_nadir < limit + _SLACK_DEG) & (views.zenith < 91)]
    return np.round(seconds, 3)


def _positions(satellite: Satellite, seconds: Floats) -> Floats:
    """Kilometres in the equator and equinox of date; NaN where sgp4 fails."""
    days, rest = np.divmod(seconds, _DAY_S)
    errors, positions, _ = satellite.orbit.sgp4_array(days + _UNIX_JD, rest / _DAY_S)
    return np.where(errors[:, None] == 0, positions, np.nan)


def _views(satellite: Satellite, place: tuple[float, float], seconds: Floats) -> Views:
    # UTC stands for UT1, which moves a place by 400 m at most.
    turn = erfa.gmst82(_UNIX_JD, seconds / _DAY_S) + np.radians(place[0])
    x, y, z = _positions(satellite, seconds).T * (1000 / frames.AU_M)
    lat, nothing = np.radians(np.array(place[1])), np.zeros(())
    sight = frames.to_horizon(frames.rotate((x, y, z), turn), np.sin(lat), np.cos(lat), nothing)
    azimuth, elevation, distance = frames.to_angles(sight)
    centre = frames.to_horizon((nothing, nothing, nothing), np.sin(lat), np.cos(lat), nothing)
    ground, radius = np.linalg.norm(centre), np.sqrt(x * x + y * y + z * z)
    cosine = (radius**2 + distance**2 - ground**2) / (2 * radius * distance)
    slant = np.sqrt(np.maximum(np.sin(np.radians(elevation)), 1e-6))
    off_nadir = np.degrees(np.arccos(np.minimum(cosine, 1)))
    return Views(azimuth, 90 - elevation, off_nadir, distance / (radius - ground) / slant)


def _age_warnings(ages_days: dict[str, float]) -> Iterator[str]:
    """``ages_days`` has each satellite's greatest, before or after its epoch."""
    if stale := [f"{name} ({age:.0f} days)" for name, age in ages_days.items() if age > STALE_DAYS]:
        more = f" and {len(stale) - _MOST_NAMED} more" * (len(stale) > _MOST_NAMED)
        yield (
            f"the elements are over two weeks from some of the planned days, for "
            f"{', '.join(stale[:_MOST_NAMED])}{more}. Times and angles drift, so plan again "
            "with fresh ones"
        )
