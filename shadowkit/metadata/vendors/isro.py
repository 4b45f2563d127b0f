"""Cartosat and Resourcesat: NRSC's ``key=value`` text, as NAME_MET.TXT or BAND_META.txt."""

import re

from .. import radar
from ..draft import Draft
from ..field_tree import corners, from_groups, text
from ..same_image import Source
from ..values import place

_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_DAY = re.compile(r"(\d\d?)[- ]?([A-Z]{3})[- ]?(\d{4}|\d\d)(?!\d)")
_CLOCK = re.compile(r"(?<!\d)(\d\d:\d\d:\d\d)(?:[.:](\d{1,6})\d*)?$")
_CORNERS = ("UL", "UR", "LR", "LL")
_SUN_HINT = "the time is taken as UTC. If this file gives Indian time, give --time"


def read(content: str, source: Source) -> Draft:
    draft, root = Draft("isro_txt", source.name), from_groups(content, source)
    day = text(root, "DateOfPass")
    draft.take_time(_iso(text(root, "SceneCenterTime"), day), "SceneCenterTime")
    ends = (_iso(text(root, f"BaseScene{end}Time"), day) for end in ("Start", "End"))
    draft.take_span(next(ends), next(ends), "SceneStartTime, SceneEndTime")
    draft.take_time(_iso_day(day) or day, "DateOfPass")
    box = corners(root, "Prod{}Lon", "Prod{}Lat", _CORNERS)
    draft.set_corners(box, "corners")
    center = place(text(root, "SceneCenterLon"), text(root, "SceneCenterLat"))
    draft.set_center(center, "SceneCenterLon, SceneCenterLat")
    azimuth = text(root, "SunAzimuthAtCenter", "SunAziumthAtCenter", "SunAzimuth")  # sic
    elevation = text(root, "SunElevationAtCenter", "SunElevation")
    draft.set_sun(azimuth, elevation, "SunAzimuth, SunElevation", 1.0, _SUN_HINT)
    if sign := radar.in_text(content):  # RISAT's file has the same form
        draft.record.radar = draft.cite(sign)
    return draft


def _iso_day(stated: str) -> str | None:
    """From 06SEP24 or 06-Sep-2024."""
    found = _DAY.match(stated.upper())
    if not found or found[2] not in _MONTHS:
        return next(iter(re.findall(r"^\d{4}-\d\d-\d\d", stated)), None)
    year = found[3] if len(found[3]) == 4 else ("19" if found[3] >= "88" else "20") + found[3]
    return f"{year}-{_MONTHS.index(found[2]) + 1:02}-{found[1]:0>2}"


def _iso(stated: str, day_of_pass: str) -> str:
    """A time has its own date, or none; its fraction follows a point or a colon."""
    clock = _CLOCK.search(stated)
    if not clock:
        return stated
    day = _iso_day(stated[: clock.start()] or day_of_pass)
    return f"{day}T{clock[1]}.{clock[2] or 0}" if day else stated
