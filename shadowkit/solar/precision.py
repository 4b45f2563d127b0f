"""How well a shadow under a given sun can tell a height."""

from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import FloatOrArray, Floats, Scalar, numbers, unwrap_scalar
from ._position import apparent_elevation
from .arguments import common_shape

# Across a shadow's edge, the light of a disc of radius 0.267° has this standard deviation.
SUN_DISC_DEG = 0.133
DEFAULT_PICK_ERROR_PX = 0.75
HIDDEN, MOSTLY_HIDDEN = 0.1, 0.35  # the share of a shadow's length that shows beside its object


@overload
def height_precision(
    elevation: Scalar,
    *,
    pixel_size: Scalar,
    object_height: Scalar = 20.0,
    pick_error: Scalar = DEFAULT_PICK_ERROR_PX,
) -> float: ...
@overload
def height_precision(
    elevation: ArrayLike,
    *,
    pixel_size: ArrayLike,
    object_height: ArrayLike = 20.0,
    pick_error: ArrayLike = DEFAULT_PICK_ERROR_PX,
) -> Floats: ...
def height_precision(
    elevation: ArrayLike,
    *,
    pixel_size: ArrayLike,
    object_height: ArrayLike = 20.0,
    pick_error: ArrayLike = DEFAULT_PICK_ERROR_PX,
) -> FloatOrArray:
    """One sigma, in metres, of a base-to-tip height on level ground; NaN with no shadow.

    A low sun stretches the shadow over more pixels, but blurs its tip.

    >>> round(height_precision(45, pixel_size=0.5), 2)
    0.54
    """
    apparent = np.asarray(apparent_elevation(elevation))
    angle = np.radians(np.where((apparent > 0) & (apparent < 90), apparent, np.nan))
    pixel, pick = numbers(pixel_size, "--pixel-size", 1e-6), numbers(pick_error, "--pick-error", 0)
    height = numbers(object_height, "--object-height", 0)
    common_shape(angle, pixel, pick, height)
    picking = np.sqrt(2) * pick * pixel * np.tan(angle)
    blur = height * 2 * np.radians(SUN_DISC_DEG) / np.sin(2 * angle)
    return unwrap_scalar(np.hypot(picking, blur))


def share_in_sight(
    sun_azimuth: Floats, sun_elevation: Floats, view_azimuth: Floats, view_zenith: Floats
) -> Floats:
    """How far a shadow's tip is from its leaning object, in shadow lengths; NaN with no shadow."""
    apparent = np.asarray(apparent_elevation(sun_elevation))
    lean = np.tan(np.radians(view_zenith)) * np.tan(
        np.radians(np.where(apparent > 0, apparent, np.nan))
    )
    along = np.cos(np.radians(view_azimuth - sun_azimuth))
    nearest = np.clip(along, 0, lean)
    return np.asarray(np.sqrt(np.maximum(1 - 2 * along * nearest + nearest**2, 0)))
