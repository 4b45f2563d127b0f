"""Limits on the sun, and how far a sun is within them."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, number
from ..errors import InputError
from ._position import SunPosition

SENSORS = {"sich-2": (30.0, 70.0)}


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Geometric elevations, and the azimuths clockwise from the first to the second."""

    min_elevation: float
    max_elevation: float
    min_azimuth: float | None = None
    max_azimuth: float | None = None

    def __str__(self) -> str:
        text = f"elevation {self.min_elevation:g}° to {self.max_elevation:g}°"
        if self.min_azimuth is None:
            return text
        return f"{text}, azimuth {self.min_azimuth:g}° to {self.max_azimuth:g}°"


def settle_limits(
    sensor: str | None,
    low: float | None,
    high: float | None,
    first: float | None,
    last: float | None,
) -> Limits:
    if sensor is not None and sensor.lower() not in SENSORS:
        raise InputError(f"--sensor must be one of {', '.join(SENSORS)}, not {sensor!r}")
    named = sensor or ("sich-2" if low is None and high is None else "")
    usual_low, usual_high = SENSORS.get(named.lower(), (0.0, 90.0))
    low = usual_low if low is None else number(low, "--min-elevation", -90, 90)
    high = usual_high if high is None else number(high, "--max-elevation", -90, 90)
    if low >= high:
        raise InputError(f"--min-elevation ({low:g}°) must be below --max-elevation ({high:g}°)")
    if first is None and last is None:
        return Limits(min_elevation=low, max_elevation=high)
    first = number(0 if first is None else first, "--min-azimuth", -360, 360)
    last = number(360 if last is None else last, "--max-azimuth", -360, 360)
    if first == last:
        raise InputError("--min-azimuth and --max-azimuth are the same. Give a sector")
    if (last - first) % 360 == 0:
        return Limits(min_elevation=low, max_elevation=high)
    return Limits(min_elevation=low, max_elevation=high, min_azimuth=first, max_azimuth=last)


def margins(limits: Limits, sun: SunPosition) -> dict[str, Floats]:
    """By the fault that each limit guards against: degrees of arc to spare."""
    margins = {
        "too low": sun.elevation - limits.min_elevation,
        "too high": limits.max_elevation - sun.elevation,
    }
    if limits.min_azimuth is not None and limits.max_azimuth is not None:
        # Distances from the two vertical planes, which unlike azimuth change at a bounded rate.
        level = np.degrees(np.cos(np.radians(sun.elevation)))
        past = level * np.sin(np.radians(sun.azimuth - limits.min_azimuth))
        short = level * np.sin(np.radians(limits.max_azimuth - sun.azimuth))
        narrow = (limits.max_azimuth - limits.min_azimuth) % 360 <= 180
        margins["outside the azimuths"] = (np.minimum if narrow else np.maximum)(past, short)
    return margins
