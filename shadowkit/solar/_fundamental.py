"""Step 1 of Friz (2013): the sun by fundamental arguments (equations 1 to 9)."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..core.arrays import Floats
from .frames import RADIANS, Vector

# Relative to the equinox. The paper's 7.29211508e-5 is relative to the stars: 0.13″ a day less.
_EARTH_RATE_RAD_S = 7.2921158553e-5


def inertial(days: Floats, perturbations: bool = True) -> Vector:
    """The geometric sun in the mean equator and equinox of date, in astronomical units."""
    centuries = days / 36525.0 + 1.0  # from JD 2415020.0, which is one century before J2000
    radius, longitude = _two_body(centuries)
    if perturbations:
        radius_change, longitude_change = _perturbations(centuries)
        radius, longitude = radius + radius_change, longitude + longitude_change
    obliquity = _angle(centuries, 23.452294, -0.0130125, -0.00000164, 0.000000503)
    across = radius * np.sin(longitude)
    return radius * np.cos(longitude), across * np.cos(obliquity), across * np.sin(obliquity)


def rotation(days: Floats) -> Floats:
    """Greenwich mean sidereal angle: its value at 0h UT (IAU 1982), plus the turn since."""
    midnight = np.floor(days + 0.5) - 0.5
    at_midnight = _angle(midnight / 36525.0, 100.46061837, 36000.770053608, 0.000387933, -2.58e-8)
    return at_midnight + _EARTH_RATE_RAD_S * 86400.0 * (days - midnight)


def _angle(centuries: Floats, *degrees: float) -> Floats:
    return np.asarray(polyval(centuries, degrees) * RADIANS)


def _two_body(centuries: Floats) -> tuple[Floats, Floats]:
    eccentricity = polyval(centuries, (0.01675104, -0.0000418, -0.000000126))
    anomaly = _angle(centuries, 358.47583, 35999.04975, -0.000150, -0.0000033)
    centre = (
        _angle(centuries, 1.919460, -0.004789, -0.000014) * np.sin(anomaly)
        + _angle(centuries, 0.020094, -0.000100) * np.sin(2 * anomaly)
        + 0.000293 * RADIANS * np.sin(3 * anomaly)
    )
    radius = 1.0000002 * (1 - eccentricity**2) / (1 + eccentricity * np.cos(anomaly + centre))
    return radius, _angle(centuries, 279.69668, 36000.76892, 0.0003025) + centre


def _perturbations(centuries: Floats) -> tuple[Floats, Floats]:
    venus_1 = _angle(centuries, 153.23, 22518.7541)
    venus_2 = _angle(centuries, 216.57, 45037.5082)
    jupiter = _angle(centuries, 312.69, 32964.3577)
    moon = _angle(centuries, 350.74, 445267.1142, -0.00144)
    radius = (
        0.00000543 * np.sin(venus_1)
        + 0.00001575 * np.sin(venus_2)
        + 0.00001627 * np.sin(jupiter)
        + 0.00003076 * np.cos(moon)
        + 0.00000927 * np.sin(_angle(centuries, 353.40, 65928.7155))
    )
    longitude = (
        0.00134 * np.cos(venus_1)
        + 0.00154 * np.cos(venus_2)
        + 0.00200 * np.cos(jupiter)
        + 0.00179 * np.sin(moon)
        + 0.00178 * np.sin(_angle(centuries, 231.19, 20.20))
    )
    return radius, longitude * RADIANS
