"""The paper's check of the computed sun against measured angles."""

from dataclasses import dataclass
from typing import Required, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, numbers, wrap_degrees
from ..errors import InputError
from ._position import PositionOptions, position
from .arguments import common_shape
from .times import TimeLike
from .zones import Zone

REQUIRED_DEG = 1.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Residuals:
    """Computed minus observed, in degrees. The paper's own statistic is half of ``rms_deg``."""

    computed: Floats
    residuals: Floats
    """NaN where nothing was observed."""
    count: int
    bias_deg: float
    rms_deg: float
    rms_interval_deg: tuple[float, float]
    """Covers the true RMS with 95% confidence, for independent normal errors."""
    worst_deg: float
    verdict: str
    """``"pass"`` or ``"fail"`` where the interval is clear of 1°, else ``"inconclusive"``."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Assessment:
    compared: str
    """Which elevation: ``"apparent"`` or ``"geometric"``."""
    elevation: Residuals
    azimuth: Residuals | None


class _Observer(PositionOptions, total=False):
    lon: Required[ArrayLike]
    lat: Required[ArrayLike]
    tz: Zone | None


def assess(
    time: TimeLike,
    *,
    elevation: ArrayLike,
    azimuth: ArrayLike | None = None,
    compare: str = "apparent",
    **options: Unpack[_Observer],
) -> Assessment:
    """Compare measured angles of the sun's centre with computed ones.

    A theodolite sees the refracted sun, so the apparent elevation is compared unless ``compare``
    is ``"geometric"``. ``lon``, ``lat`` and the other options are those of :func:`position`.
    """
    if compare not in ("apparent", "geometric"):
        raise InputError(f"--compare must be 'apparent' or 'geometric', not {compare!r}")
    sun = position(time, **options)
    computed = sun.apparent_elevation if compare == "apparent" else sun.elevation
    heights = _residuals(computed, numbers(elevation, "an observed elevation", -90, 90))
    if heights is None:
        raise InputError("there is no observation with a time, a place and an elevation")
    bearings = np.nan if azimuth is None else azimuth
    return Assessment(
        compared=compare,
        elevation=heights,
        azimuth=_residuals(sun.azimuth, numbers(bearings, "an observed azimuth", -360, 360)),
    )


def _residuals(computed: ArrayLike, observed: Floats) -> Residuals | None:
    from scipy.special import chdtri

    values = np.atleast_1d(np.asarray(computed, dtype=np.float64))
    common_shape(values, observed)
    residuals = wrap_degrees(values - observed)
    known = residuals[np.isfinite(residuals)]
    if not known.size:
        return None
    rms = float(np.sqrt(np.mean(known**2)))
    low, high = (rms * np.sqrt(known.size / chdtri(known.size, (0.025, 0.975)))).tolist()
    return Residuals(
        computed=values,
        residuals=residuals,
        count=known.size,
        bias_deg=float(known.mean()),
        rms_deg=rms,
        rms_interval_deg=(low, high),
        worst_deg=float(np.abs(known).max()),
        verdict="pass"
        if high <= REQUIRED_DEG
        else "fail"
        if low > REQUIRED_DEG
        else "inconclusive",
    )
