"""What a plan holds."""

import datetime as dt
from dataclasses import dataclass, field, fields
from typing import Any

from .limits import Limits


@dataclass(frozen=True, kw_only=True)
class Window:
    """A stretch of one day with the sun within the limits."""

    start: dt.datetime
    end: dt.datetime
    peak_elevation: float
    sigma_m: float | None = None
    """With a pixel size: the height precision at the peak."""
    best_sigma_m: float | None = None
    """With a pixel size: the best precision in the window, which is at ``best_time``."""
    best_time: dt.datetime | None = None


@dataclass(frozen=True, kw_only=True)
class Season:
    """Consecutive days on which imaging is possible."""

    first_day: dt.date
    last_day: dt.date


@dataclass(frozen=True, kw_only=True)
class Pass:
    """One overpass, with its sun and the verdict."""

    time: dt.datetime | None
    sun_azimuth: float
    sun_elevation: float
    usable: bool
    reason: str | None
    sigma_m: float | None = None
    satellite: str | None = None
    """This and the rest are for a pass that was found from orbital elements."""
    off_nadir: float | None = None
    view_azimuth: float | None = None
    view_zenith: float | None = None
    elements_age_days: float | None = None
    """Negative before their epoch."""
    flags: tuple[str, ...] | None = None
    """``hidden`` or ``mostly-hidden``, where it looks from the sun's side; and ``old-elements``."""
    best: bool | None = None
    """Whether no usable pass would measure heights better."""


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Where passes were judged, ``seasons`` are the days with a usable one."""

    lon: float
    lat: float
    first_day: dt.date
    last_day: dt.date
    zone: dt.tzinfo
    limits: Limits
    windows: list[Window]
    seasons: list[Season]
    passes: list[Pass] | None
    warnings: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """As ``shadowkit plan --json`` prints it."""
        parts: dict[str, Any] = {
            "windows": self.windows,
            "seasons": self.seasons,
            "passes": self.passes,
        }
        return {
            **{name: list(map(_record, rows)) for name, rows in parts.items() if rows is not None},
            "limits": dict(vars(self.limits)),
        }


def _record(row: Any) -> dict[str, Any]:
    """Without the fields that were not asked for."""
    optional = [one.name for one in fields(row) if one.default is None]
    return {k: _plain(v) for k, v in vars(row).items() if v is not None or k not in optional}


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return round(value, 6) if value == value else None
    if isinstance(value, tuple):
        return list(value)
    return value.isoformat() if isinstance(value, dt.date) else value
