"""Reading pass times and theodolite observations."""

import os
import re
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Times
from ..core.numerals import parse_angle
from ..core.sheet import Sheet, read_sheet, squash
from ..core.tables import Columns
from ..errors import InputError
from ..files.dates import TIME_COLUMNS, read_times
from ..solar.zones import Zone

_ANGLES = {
    "elevation": (
        "elevation deg", "observed elevation", "measured elevation", "apparent elevation",
        "sun elevation", "elev", "el", "altitude", "alt",
    ),
    "zenith": ("zenith angle", "zenith distance"),
    "azimuth": ("azimuth deg", "observed azimuth", "measured azimuth", "sun azimuth", "az"),
    "lon": ("longitude", "long", "lng"),
    "lat": ("latitude",),
}  # fmt: skip
_UNITS_DEG = {"rad": 180 / np.pi, "gon": 0.9, "grad": 0.9}
_RANGES = {"elevation": 90, "zenith": 180, "azimuth": 360, "lon": 360, "lat": 90}


@dataclass(frozen=True, kw_only=True, eq=False)
class TimeTable:
    """Rows of a file with a time each. A bad row has NaT, and a problem with its line number."""

    time: Times
    angles: dict[str, Floats]
    """Of ``elevation``, ``azimuth``, ``lon`` and ``lat``, those that observations have."""
    properties: Columns
    problems: list[str | None]
    warnings: list[str]


def read_passes(
    path: str | os.PathLike[str],
    *,
    tz: Zone | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
) -> TimeTable:
    """Pass times from a CSV with ``time`` (or ``date`` and ``time``), or from a bare list."""
    sheet = read_sheet(path, TIME_COLUMNS, "a column named time", encoding=encoding, bare="time")
    if any(squash(title) in ("lon", "longitude") for title in sheet.others):
        sheet.warnings.append(f"{sheet.name}: its places are ignored, since a plan has one place")
    return _table(sheet, read_times(sheet, tz, date_order), {})


def read_observations(
    path: str | os.PathLike[str],
    *,
    tz: Zone | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
) -> TimeTable:
    """A CSV with ``time`` and ``elevation`` (or ``zenith``); ``azimuth``, ``lon``, ``lat`` too.

    Angles are decimal degrees, or degrees, minutes and seconds like ``32°15'20"``.
    """
    sheet = read_sheet(path, TIME_COLUMNS | _ANGLES, "time and elevation", encoding=encoding)
    names = [name for name in _ANGLES if name in sheet.known]
    if not {"elevation", "zenith"} & set(names):
        raise InputError(f"{sheet.name}: it has no column named elevation or zenith")
    times = read_times(sheet, tz, date_order)
    angles = dict(zip(names, sheet.numbers(names, decimal, parse_angle).T, strict=True))
    for name, values in angles.items():
        unit = re.search(r"\b(rad|gon|grad)", sheet.titles[name].lower())
        values *= _UNITS_DEG[unit[1]] if unit else 1.0
        for row in np.flatnonzero(np.abs(values) > _RANGES[name]).tolist():
            sheet.complain(row, f"{name} {values[row]:g} is beyond {_RANGES[name]}°")
            values[row] = np.nan
    if "zenith" in angles:
        angles.setdefault("elevation", 90 - np.abs(angles.pop("zenith")))
    for row in np.flatnonzero(np.isnan(angles["elevation"])).tolist():
        sheet.complain(row, "it has no elevation")
    return _table(sheet, times, angles)


def _table(sheet: Sheet, times: Times, angles: dict[str, Floats]) -> TimeTable:
    if None not in sheet.problems:
        raise InputError(next(iter(sheet.problems), None) or f"{sheet.name}: it has no rows")
    times[[problem is not None for problem in sheet.problems]] = np.datetime64("NaT", "us")
    return TimeTable(
        time=times,
        angles=angles,
        properties=dict(sheet.others),
        problems=sheet.problems,
        warnings=sheet.warnings,
    )
