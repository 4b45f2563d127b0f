"""How far the air lifts the sun: Sæmundsson's formula, in the form that NREL's SPA uses."""

import numpy as np

from ..core.arrays import Floats
from .frames import RADIANS

# The geometric elevation of the sun's centre when its upper limb is on the horizon.
SUNRISE_ELEVATION = -0.8333


def pressure_at(height_m: Floats) -> Floats:
    """Pressure in hPa at a height, in an atmosphere with 1010 hPa at sea level."""
    return np.asarray(1010.0 * np.maximum(1.0 - 2.25577e-5 * height_m, 0.0) ** 5.25588)


def temperature_at(height_m: Floats) -> Floats:
    """Temperature in °C at a height, in an atmosphere with 10 °C at sea level."""
    return np.maximum(10.0 - 0.0065 * height_m, -56.5)


def refract(elevation: Floats, pressure_hpa: Floats, temperature_c: Floats) -> Floats:
    """The apparent elevation in degrees. A sun that has set is left where it is."""
    strength = pressure_hpa / (273.0 + temperature_c) * (283.0 / 1010.0 * 1.02 / 60.0)
    visible = np.maximum(elevation, SUNRISE_ELEVATION)
    lift = strength / np.tan((visible + 10.3 / (visible + 5.11)) * RADIANS)
    # The formula dips below zero within 0.1° of the zenith.
    return np.asarray(elevation + np.maximum(lift, 0.0) * (elevation >= SUNRISE_ELEVATION))
