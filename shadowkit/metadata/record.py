"""The one small record that every reader gives."""

import datetime as dt
from dataclasses import dataclass, field

FILE_NAME = "file name"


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
