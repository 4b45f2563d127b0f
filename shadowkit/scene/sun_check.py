"""Comparing a vendor's stated sun with the computed one, and telling why they differ."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from .. import solar
from ..core.arrays import Floats
from ..metadata.own_tags import SOURCE
from ..metadata.record import Metadata
from ..solar.days import as_instants, unix_seconds

_SHIFTS_S = np.arange(-15 * 3600, 15 * 3600 + 1, 10)
# With no centre of its own, the stated sun may be that of a larger scene than this crop.
_CROP_ALLOWANCE_DEG = 0.2
_TYPED_TOLERANCE_DEG = 1.0


@dataclass(frozen=True)
class Disagreement:
    degrees: float
    message: str


def disagreement(
    metadata: Metadata, time: datetime, center: tuple[float, float] | None
) -> Disagreement | None:
    if metadata.sun_elevation is None and (doubt := metadata.sun_doubt_deg):
        return Disagreement(
            doubt, f"the vendor's sun was {doubt:.1f}° from this one. Check the time"
        )
    if metadata.sun_elevation is None or center is None or metadata.sources.get("sun") == SOURCE:
        return None
    tolerance = metadata.sun_tolerance_deg + (0 if metadata.center else _CROP_ALLOWANCE_DEG)
    gap = float(_gaps(metadata, time, center, np.array([0]))[0])
    if gap <= tolerance:
        return None
    hint = metadata.sun_hint or ""
    likely = _likely(metadata, _gaps(metadata, time, center, _SHIFTS_S), tolerance)
    return Disagreement(
        gap,
        f"the stated sun is {gap:.1f}° from the computed one, where {tolerance:.2g}° is usual. "
        + " ".join(filter(None, (likely, hint[:1].upper() + hint[1:]))),
    )


def contradiction(
    used: solar.SunPosition,
    computed: solar.SunPosition,
    allowed_deg: float = _TYPED_TOLERANCE_DEG,
    reference: bool = False,
) -> list[str]:
    """A warning if a sun that was stated, or found from a ``reference``, is not the time's."""
    azimuth = None if np.isnan(used.azimuth) else used.azimuth
    gap = float(_separation(computed, azimuth, used.elevation))
    if not gap > allowed_deg:
        return []
    if reference:
        return [
            f"--reference implies a sun {gap:.0f}° from that of the scene's time. Check its height"
        ]
    is_zenith = abs(90 - used.elevation - computed.elevation) < allowed_deg
    return [
        f"the sun in use is {gap:.1f}° from that of the scene's time (azimuth "
        f"{computed.azimuth:.1f}°, elevation {computed.elevation:.1f}°). "
        + ("--sun-elevation counts from the horizon, not the zenith" if is_zenith else "Check both")
    ]


def _separation(sun: solar.SunPosition, azimuth: float | None, elevation: float) -> Floats:
    """Degrees across the sky, which unlike azimuth do not swell under a high sun."""
    swing = 0.0 if azimuth is None else np.radians(sun.azimuth - azimuth)
    first, second = np.radians(sun.elevation), np.radians(elevation)
    cosine = np.sin(first) * np.sin(second) + np.cos(first) * np.cos(second) * np.cos(swing)
    return np.asarray(np.degrees(np.arccos(np.clip(cosine, -1, 1))))


def _gaps(
    metadata: Metadata, time: datetime, center: tuple[float, float], shifts: np.ndarray
) -> Floats:
    sun = solar.position(as_instants(unix_seconds(time) + shifts), lon=center[0], lat=center[1])
    return _separation(sun, metadata.sun_azimuth, metadata.sun_elevation or 0.0)


def _likely(metadata: Metadata, gaps: Floats, tolerance: float) -> str:
    if metadata.sun_azimuth is None or gaps.min() > max(tolerance, 0.3):
        return "Check the date and the place, or the vendor's angles may be wrong."
    shift = int(_SHIFTS_S[gaps.argmin()])
    way, quarters = "later" if shift > 0 else "earlier", round(abs(shift) / 900)
    if quarters >= 4 and abs(abs(shift) - 900 * quarters) <= 200:
        return (
            f"It fits a time {quarters / 4:g} h {way}, so the time zone is probably wrong: "
            "give --time with --tz."
        )
    cause = "the start of the datatake" if 0 < shift < 1800 else "that of another part of the pass"
    return f"It fits a time {abs(shift) / 60:.0f} min {way}: the file's may be {cause}."
