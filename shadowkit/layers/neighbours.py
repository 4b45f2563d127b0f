"""A building's height from the measured buildings nearby that are of like size."""

from typing import Any

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..core.arrays import Floats, Ints

_COUNT = 6
_FEWEST = 5  # measured buildings. With fewer, leaving one out tells nothing of the error
_FARTHEST_M = 1000.0
_SIZE_M = 60.0  # a building of e times the area counts as being this much farther away
_SOFTENING_M = 30.0  # so that no single neighbour takes all the weight
_LEAST_SCATTER = 0.2  # in log height: like neighbours are no proof of a like building
_COVERED = 0.95
# The image measures plain buildings more readily than odd ones, and the odd ones are to be filled.
_UNLIKE_THE_MEASURED = 1.25
_EARTH_M = 6_371_000.0


def heights_from_neighbours(shapes: Any, height_m: Floats) -> tuple[Floats, Floats]:
    """A height and a sigma for each shape, or NaN. No building's own height is used for it."""
    places, found = _places(shapes), np.full((2, len(shapes)), np.nan)
    usable = np.flatnonzero(np.isfinite(places).all(axis=1))
    measured = usable[height_m[usable] > 0]
    if len(measured) < _FEWEST:
        return found[0], found[1]
    mean, scatter, nearest_m = _predict(places, usable, measured, np.log(height_m[measured]))
    guess, relative = np.exp(mean), np.exp(mean) * scatter
    # Each measured building was left out of its own guess, so its error is a fair sample.
    is_measured = np.isin(usable, measured)
    errors = (np.abs(guess - height_m[usable]) / relative)[is_measured]
    factor = max(np.quantile(errors, _COVERED) / 2, 1.0) * _UNLIKE_THE_MEASURED
    found[:, usable] = np.where(nearest_m < _FARTHEST_M, [guess, factor * relative], np.nan)
    return found[0], found[1]


def _places(shapes: Any) -> Floats:
    """Metres from the Earth's centre, which have no seam; and the size, as a fourth distance."""
    centres = shapely.centroid(shapes)
    lon, lat = np.radians([shapely.get_x(centres), shapely.get_y(centres)])
    unit = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return np.column_stack([_EARTH_M * unit, _SIZE_M * np.log(shapely.area(shapes) * np.cos(lat))])


def _predict(
    places: Floats, wanted: Ints, measured: Ints, logs: Floats
) -> tuple[Floats, Floats, Floats]:
    """The neighbours' mean log height, their scatter about it, and the distance to the nearest."""
    gaps, rows = cKDTree(places[measured]).query(places[wanted], min(_COUNT + 1, len(measured)))
    gaps[measured[rows] == wanted[:, None]] = np.inf
    weights = (gaps + _SOFTENING_M) ** -2.0
    mean = np.average(logs[rows], axis=1, weights=weights)
    variance = np.average((logs[rows] - mean[:, None]) ** 2, axis=1, weights=weights)
    return mean, np.sqrt(variance + _LEAST_SCATTER**2), gaps.min(axis=1)
