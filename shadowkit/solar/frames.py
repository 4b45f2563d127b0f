"""Steps 2 to 4 of Friz (2013), which both models share: rotation, horizon frame, angles.

Vectors are tuples of component arrays in astronomical units; angles are radians.
"""

import numpy as np

from ..core.arrays import Floats

Vector = tuple[Floats, Floats, Floats]

AU_M = 149_597_870_700.0
DEGREES = 180.0 / np.pi
RADIANS = np.pi / 180.0
_EQUATOR_AU = 6_378_137.0 / AU_M
_FLATTENING = 1 / 298.257223563
_ECCENTRICITY_2 = _FLATTENING * (2 - _FLATTENING)


def sin_cos(angle: Floats) -> tuple[Floats, Floats]:
    """Sine and cosine from one half-angle tangent, which NumPy computes several times faster."""
    tangent = np.tan(0.5 * angle)
    scale = 2.0 / (1.0 + tangent * tangent)
    return tangent * scale, scale - 1.0


def rotate(vector: Vector, angle: Floats) -> Vector:
    """The vector in axes turned eastward about the pole (equation 10)."""
    x, y, z = vector
    sin, cos = sin_cos(angle)
    return x * cos + y * sin, y * cos - x * sin, z


def to_horizon(vector: Vector, sin_lat: Floats, cos_lat: Floats, height_m: Floats) -> Vector:
    """North, up and east from the observer, given axes whose x lies in the observer's meridian."""
    x, east, z = vector
    root = np.sqrt(1.0 - _ECCENTRICITY_2 * sin_lat * sin_lat)
    # The observer's own geocentric position, in the same frame.
    observer_north = (-_EQUATOR_AU * _ECCENTRICITY_2) * sin_lat * cos_lat / root
    observer_up = _EQUATOR_AU * root + height_m / AU_M
    north = z * cos_lat - x * sin_lat - observer_north
    up = x * cos_lat + z * sin_lat - observer_up
    return north, up, east


def to_angles(vector: Vector) -> Vector:
    """Azimuth and elevation in degrees (equation 11), and the vector's length."""
    north, up, east = vector
    level_2 = north * north + east * east
    # The opposite bearing plus half a turn lands in [0, 360] without a slow modulo.
    azimuth = np.arctan2(-east, -north) * DEGREES + 180.0
    azimuth = np.where(azimuth >= 360.0, 0.0, azimuth)
    return azimuth, np.arctan2(up, np.sqrt(level_2)) * DEGREES, np.sqrt(level_2 + up * up)
