"""The view of a place from a satellite whose track is given."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import pairwise

import numpy as np

from ..core.arrays import Floats
from .draft import utc
from .values import Place, number

Fix = tuple[str, Sequence[str]]
"""A time in UTC, and the Earth-fixed X, Y and Z in metres."""

_WGS84_RADIUS_M, _WGS84_E2 = 6_378_137.0, 0.00669438
_LONGEST_STEP_S = 65.0  # a straight line between fixes then sags by 4 km, or 0.2 degrees


def view_from(fixes: Iterable[Fix], time: datetime, center: Place) -> tuple[float, float] | None:
    """Azimuth and zenith, if the track spans the time and is above the horizon."""
    satellite = _position(fixes, time)
    if satellite is None:
        return None
    lon, lat = map(math.radians, center)
    up = np.array([math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)])
    east = np.array([-math.sin(lon), math.cos(lon), 0.0])
    radius = _WGS84_RADIUS_M / math.sqrt(1 - _WGS84_E2 * math.sin(lat) ** 2)
    sight = satellite - radius * up * (1, 1, 1 - _WGS84_E2)
    x, y, z = (float(sight @ axis) for axis in (east, np.cross(up, east), up))
    if z <= 0:
        return None
    return math.degrees(math.atan2(x, y)) % 360, math.degrees(math.atan2(math.hypot(x, y), z))


def _position(fixes: Iterable[Fix], time: datetime) -> Floats | None:
    track = []
    for stamp, words in fixes:
        xyz = [value for word in words if (value := number(word)) is not None]
        if (when := utc(stamp)) and len(xyz) == 3 and 6.5e6 < math.hypot(*xyz) < 5e7:
            track.append(((when - time).total_seconds(), np.array(xyz)))
    for (start, first), (end, last) in pairwise(track):
        if start <= 0 < end and end - start <= _LONGEST_STEP_S:
            return np.asarray(first + (last - first) * start / (start - end))
    return None
