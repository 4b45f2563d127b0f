"""The one small record that every reader gives."""

import datetime as dt
from dataclasses import dataclass, field

FILE_NAME = "file name"

Distortion = tuple[float, float, float, float, float]
"""k1, k2, p1, p2 and k3, as in OpenCV."""


@dataclass(frozen=True)
class Calibration:
    """A lens in the pixels of an image of ``size``, which a copy may no longer have."""

    source: str
    size: tuple[float, float] | None
    focal_px: tuple[float, float]
    shift_px: tuple[float, float]
    """Of the principal point, from the middle."""
    distortion: Distortion | None
    is_size_certain: bool = False
    """The size is stated with the calibration, and is not EXIF's, which editors rewrite."""


@dataclass(frozen=True, kw_only=True)
class FrameTags:
    """What a raw photograph says of its camera. Angles are degrees, in DJI's convention."""

    place: tuple[float, float] | None = None
    above_takeoff_m: float | None = None
    altitude_m: float | None = None
    is_rtk: bool = False
    """The altitude is exact and above the ellipsoid, and not roughly above sea level."""
    yaw: float | None = None
    pitch: float | None = None
    roll: float = 0.0
    bank: float = 0.0
    """The roll of an aircraft whose camera looks down."""
    size: tuple[float, float] | None = None
    calibration: Calibration | None = None
    focal_mm: float | None = None
    focal_35mm: float | None = None
    pixels_per_mm: float | None = None
    zoom: float = 1.0
    is_warped: bool = False
    """The camera says that it left the lens's distortion in."""
    projection: str | None = None
    """What it is instead, if it is no pinhole's picture."""


@dataclass
class Metadata:
    """What a file says of an acquisition. Whatever it does not say, or says doubtfully, is None."""

    format: str
    time: dt.datetime | None = None
    """Aware."""
    time_error_s: float = 1.0
    """One sigma."""
    clock: dt.datetime | None = None
    """A time of day whose zone the file does not give."""
    date: dt.date | None = None
    """The day, where the file gives no time of day."""
    center: tuple[float, float] | None = None
    """Longitude and latitude."""
    sun_azimuth: float | None = None
    sun_elevation: float | None = None
    sun_tolerance_deg: float = 0.5
    """How far across the sky this vendor's stated sun usually is from the true one, at most."""
    sun_errors_deg: tuple[float, float] | None = None
    """One sigma of the stated azimuth and of the elevation, where they are known apart."""
    sun_outranks_time: bool = False
    """The time is known to be coarse, and the stated sun to be the better value."""
    sun_hint: str | None = None
    """What is likely, for this format, when the stated and the computed sun disagree."""
    sun_doubt_deg: float = 0.0
    """How far the computed sun was from a stated one that is no longer at hand."""
    view_azimuth: float | None = None
    view_zenith: float | None = None
    view_error_deg: float = 0.5
    """One sigma of the view anywhere in the scene."""
    raw_frame: bool = False
    """An unrectified photograph, whose ``center`` is the camera's place."""
    frame: FrameTags | None = None
    radar: str | None = None
    """What shows that it is a radar image."""
    body: str | None = None
    """The planet or moon that it shows, unless that is the Earth."""
    sources: dict[str, str] = field(default_factory=dict)
    """The origin of ``time`` (or ``clock`` or ``date``), ``center``, ``sun`` and ``view``."""
    warnings: list[str] = field(default_factory=list)

    @property
    def is_dated_by_name(self) -> bool:
        return self.sources.get("time") == FILE_NAME
