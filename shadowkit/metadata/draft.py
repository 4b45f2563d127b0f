"""A record being filled. Every value passes through here, so that none goes out unchecked."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time, tzinfo

from ..core.arrays import mean_place
from .record import Metadata
from .values import Place, distance_km, is_blank, moment, number

LONGEST_PASS_S = 900.0
"""Times further apart than this are of different acquisitions."""
_SAME_LOOK_S = 5.0  # the bands of one scene start a little apart
_GDAL_NITF_DEFAULT = datetime(2002, 12, 16, 15, 16, 29)
_EVEN_SPREAD = math.sqrt(12)  # a range over this is one sigma


class Draft:
    def __init__(self, format: str, origin: str = "") -> None:
        self.record = Metadata(format)
        self.origin = origin
        """The file's name, or nothing for a raster's own tags."""
        self.time_notes: list[str] = []
        """Why there is no time. They are dropped if another source has one."""
        self.radius_km: float | None = None
        """From the centre to the furthest corner."""
        self.is_of_image: bool | None = None
        """Whether the content says that it describes the image in question; None if silent."""

    def cite(self, field: str) -> str:
        return f"{self.origin}: {field}" if self.origin else f"tag {field}"

    def warn(self, text: str) -> None:
        self.record.warnings.append(f"{self.origin}: {text}" if self.origin else text)

    def finish(self) -> Metadata:
        notes = [] if self.record.time else self.time_notes
        return replace(self.record, warnings=list(dict.fromkeys(notes + self.record.warnings)))

    def take_time(
        self, text: object, field: str, *, zone: tzinfo | None = UTC, error_s: float = 1.0
    ) -> None:
        """The first true time offered stays. ``zone`` is the one the format defines, if any."""
        if self.record.time or is_blank(text):
            return
        value, holds = moment(text), f"{self.cite(field)} holds {str(text).strip()!r:.40}"
        if value is None:
            self.time_notes.append(f"{holds}, which is not a time")
        elif not isinstance(value, datetime):
            self.set_date(value, field, "a date with no time of day")
        elif value.date() == date(1970, 1, 1) or value == _GDAL_NITF_DEFAULT:
            self.time_notes.append(f"{holds}, a placeholder that software writes")
        elif value.time() == time.min:
            self.set_date(value.date(), field, "midnight, a placeholder for the time of day")
        else:
            self.set_time(value if value.tzinfo else value.replace(tzinfo=zone), field, error_s)

    def take_span(self, start: object, end: object, field: str) -> None:
        """The middle of an acquisition whose ends are in UTC."""
        first, last = utc(start), utc(end)
        if self.record.time or first is None or last is None:
            return
        seconds = abs((last - first).total_seconds())
        if seconds <= LONGEST_PASS_S and (seconds or first.time() != time.min):
            self.set_time(first + (last - first) / 2, field, spread(seconds))
        elif first.date() == last.date():
            self.set_date(first.date(), field, "a day, but not one time in it")
        else:
            self.time_notes.append(
                f"{self.cite(field)} runs from {first.date()} to {last.date()}: "
                "a mosaic has no one time"
            )

    def take_mosaic(self, starts: Sequence[str], field: str) -> bool:
        """Whether these are of several acquisitions, which share neither a sun nor a view."""
        # A part with only a date counts from midnight, which leaves the whole a day at most.
        times = sorted(time for start in starts if (time := utc(start) or utc(f"{start}T00:00")))
        if not times or (times[-1] - times[0]).total_seconds() <= _SAME_LOOK_S:
            return False
        self.take_span(times[0].isoformat(), times[-1].isoformat(), field)
        if self.record.time:
            self.warn(f"a mosaic of {len(times)} strips, each seen from its own direction")
        return True

    def set_time(self, value: datetime, field: str, error_s: float = 1.0) -> None:
        record = self.record
        if value.tzinfo:
            record.time, record.clock = value.astimezone(UTC), None
        elif record.clock:
            return
        else:
            record.clock = value
            self.time_notes.insert(0, f"{self.cite(field)} gives {value} with no time zone")
        record.date, record.time_error_s, record.sources["time"] = None, error_s, self.cite(field)

    def set_date(self, day: date, field: str, what: str) -> None:
        if "time" not in self.record.sources:
            self.record.date, self.record.sources["time"] = day, self.cite(field)
            self.time_notes.append(f"{self.cite(field)} gives {day}: {what}")

    def set_center(self, center: Place | None, field: str, corners: Sequence[Place] = ()) -> None:
        if center and not self.record.center:
            self.record.center, self.record.sources["center"] = center, self.cite(field)
            self.radius_km = max((distance_km(center, c) for c in corners), default=None)

    def set_corners(self, corners: Sequence[Place], field: str) -> None:
        if len(corners) >= 3:
            self.set_center(mean_place(*zip(*corners, strict=True)), field, corners)

    def set_sun(
        self,
        azimuth: object,
        elevation: object,
        field: str,
        tolerance_deg: float = 0.5,
        hint: str | None = None,
    ) -> None:
        record = self.record
        if "sun" in record.sources or number(azimuth) == number(elevation) == 0:  # zeros are fill
            return
        record.sun_azimuth = self._azimuth(azimuth, "sun", field)
        record.sun_elevation = self._angle(elevation, -90, 90, "sun elevation", field)
        if (record.sun_azimuth, record.sun_elevation) != (None, None):
            record.sources["sun"] = self.cite(field)
            record.sun_tolerance_deg, record.sun_hint = tolerance_deg, hint

    def set_view(
        self, azimuth: object, zenith: object, field: str, error_deg: float | None = None
    ) -> None:
        """Call it after the centre: by default the error grows with the scene's width."""
        record = self.record
        if "view" in record.sources:
            return
        record.view_azimuth = self._azimuth(azimuth, "view", field)
        record.view_zenith = self._angle(zenith, 0, 89, "view zenith", field)
        if (record.view_azimuth, record.view_zenith) != (None, None):
            record.sources["view"] = self.cite(field)
            record.view_error_deg = max(0.5, self.swath_error() if error_deg is None else error_deg)

    def swath_error(self, height_km: float = 600.0) -> float:
        """One sigma of the view across a square scene."""
        half_width = (self.radius_km or 0.0) / math.sqrt(2)
        return 2 * math.degrees(math.atan(half_width / height_km)) / _EVEN_SPREAD

    def _azimuth(self, value: object, of: str, field: str) -> float | None:
        angle = self._angle(value, -360, 360, f"{of} azimuth", field)
        return None if angle is None else angle % 360 % 360  # -1e-20 % 360 is 360

    def _angle(self, value: object, low: float, high: float, what: str, field: str) -> float | None:
        angle = number(value)
        if angle is not None and low <= angle <= high:
            return angle
        if not is_blank(value):
            shown = f"{value!r:.30}" if angle is None else f"{angle:g}"
            self.record.warnings.append(
                f"{self.cite(field)} gives a {what} of {shown}, which cannot be, and is ignored"
            )
        return None


def utc(text: object) -> datetime | None:
    """A time of a format whose zone, if unmarked, is UTC."""
    value = moment(text)
    if not isinstance(value, datetime):
        return None
    return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


def spread(duration_s: float) -> float:
    """One sigma of the time of any one line of a scan."""
    return max(1.0, abs(duration_s) / _EVEN_SPREAD)
