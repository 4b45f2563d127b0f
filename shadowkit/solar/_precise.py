"""The apparent sun from ERFA, computed at fixed nodes and interpolated between them.

The nodes do not depend on the request, so an instant's answer does not depend on its batch.
"""

import erfa
import numpy as np

from ..core.arrays import Floats, Ints
from .frames import Vector
from .times import END_DAY, FIRST_DAY, J2000

# An observer on the equator moves east at this fraction of the speed of light.
DIURNAL_ABERRATION = 1.5514e-6

_STEP_DAYS = 2.0  # a cubic then errs by about 0.01 arcsecond
_SPANS = int((END_DAY - FIRST_DAY) / _STEP_DAYS) + 1
# Turns values at -1, 0, 1 and 2 into the coefficients of the cubic through them.
_CUBIC = np.array([[0, 6, 0, 0], [-2, -3, 6, -1], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6.0
_MIDWAY = np.array([-5, 49, -245, 1225, 1225, -245, 49, -5]) / 2048
# Filled on demand. Threads that race to fill a span write the same numbers.
_coefficients = np.empty((3, 4, _SPANS))
_filled = np.zeros(_SPANS, dtype=bool)


def inertial(days: Floats) -> Vector:
    """The apparent geocentric sun in the celestial intermediate frame, in astronomical units."""
    place = (days - FIRST_DAY) / _STEP_DAYS
    place_or_first = np.fmax(place, 0.0)  # NaN stays in `place`, and so reaches the result
    spans = place_or_first.astype(np.int64)
    fraction = place - spans
    if spans.size > 1 and spans.min() == spans.max():
        spans = spans.reshape(-1)[:1]
    if not (filled := _filled[spans]).all():
        _fill(np.unique(spans[~filled]))
    x, y, z = (_cubic(axis, spans, fraction) for axis in _coefficients)
    return x, y, z


def rotation(days: Floats) -> Floats:
    """The Earth rotation angle (IAU 2000) for days of UT1."""
    turns = (days - np.floor(days)) + (0.7790572732640 + 0.00273781191135448 * days)
    return turns * (2 * np.pi)


def _cubic(coefficients: Floats, spans: Ints, fraction: Floats) -> Floats:
    value: Floats = coefficients[3].take(spans, mode="clip") * fraction
    for power in (2, 1):
        value += coefficients[power].take(spans, mode="clip")
        value *= fraction
    value += coefficients[0].take(spans, mode="clip")
    return value


def _fill(spans: Ints) -> None:
    nodes, where = np.unique(spans + np.arange(-1, 3)[:, None], return_inverse=True)
    values = _at_nodes(nodes)[where.reshape(4, -1)]
    for power, weights in enumerate(_CUBIC):
        # Not a matrix product, whose rounding would depend on how many spans are filled at once.
        total = sum(weight * value for weight, value in zip(weights, values, strict=True))
        _coefficients[:, power, spans] = np.transpose(total)
    _filled[spans] = True


def _at_nodes(nodes: Ints) -> Floats:
    """ERFA's series is slow, so it gives the even nodes, and eight of those give each odd one."""
    odd = nodes % 2
    needed, where = np.unique(nodes + odd * np.arange(-7, 8, 2)[:, None], return_inverse=True)
    values = _apparent_sun(FIRST_DAY + needed * _STEP_DAYS)[where.reshape(8, -1)]
    midway = sum(weight * value for weight, value in zip(_MIDWAY, values, strict=True))
    return np.where(odd[:, None], midway, values[0])


def _apparent_sun(utc_days: Floats) -> Floats:
    days = utc_days + _tt_minus_utc_s(utc_days) / 86400.0
    heliocentric, barycentric, _ = erfa.ufunc.epv00(J2000, days)
    distance, direction = erfa.pn(-heliocentric["p"])
    velocity = barycentric["v"] / erfa.DC
    apparent = erfa.ab(direction, velocity, distance, np.sqrt(1 - (velocity**2).sum(axis=-1)))
    return np.asarray(erfa.rxp(erfa.c2i00b(J2000, days), apparent) * distance[:, None])


def _tt_minus_utc_s(days: Floats) -> Floats:
    year, month, day, fraction = erfa.jd2cal(J2000, days)
    leap_seconds, _ = erfa.ufunc.dat(year, month, day, fraction)
    # Before 1960 there was no UTC, and civil time followed the Earth: these are TT - UT.
    historic = np.interp(2000 + days / 365.25, (1900, 1920, 1940, 1960), (-2.8, 21.2, 24.3, 33.1))
    return np.where(year < 1960, historic, 32.184 + leap_seconds)
