"""Gaofen XML, whose times are Beijing's and whose "zeniths" are often elevations."""

from datetime import UTC, datetime, timedelta, timezone, tzinfo
from xml.etree.ElementTree import Element

from ... import solar
from ...core.arrays import wrap_degrees
from ..draft import Draft
from ..field_tree import corners, text
from ..same_image import Source
from ..values import Place, complement, moment, number, place

_BEIJING = timezone(timedelta(hours=8))
_GEOSTATIONARY_KM = 35_786.0
_SUN_HINT = "the time was read as Beijing time (UTC+8), and this product's may be in another zone"


def read(root: Element, source: Source) -> Draft | None:
    satellite = text(root, "SatelliteID").upper().replace("-", "")
    if not satellite and not text(root, "CenterTime"):
        return None
    draft = Draft("gaofen_xml", source.name)
    names = ("TopLeft", "TopRight", "BottomRight", "BottomLeft")
    box = corners(root, "{}Longitude", "{}Latitude", names)
    draft.set_corners(box, "corners")
    draft.set_center(place(text(root, "CenterLongitude"), text(root, "CenterLatitude")), "Center")
    _take_time(draft, root, satellite)
    _take_sun(draft, root)
    angle = number(stated := text(root, "SatelliteZenith"))
    # From a low orbit these satellites never look 45 degrees aside.
    is_high = satellite == "GF4"
    zenith = angle if angle is not None and angle < 45 and not is_high else complement(stated)
    error = draft.swath_error(_GEOSTATIONARY_KM / 6) if is_high else None  # the ground curves too
    draft.set_view(
        text(root, "SatelliteAzimuth"), zenith, "SatelliteAzimuth, SatelliteZenith", error
    )
    return draft


def _take_time(draft: Draft, root: Element, satellite: str) -> None:
    field = "CenterTime" if text(root, "CenterTime") else "StartTime"
    clock = moment(text(root, field))
    if not isinstance(clock, datetime) or clock.tzinfo:
        draft.take_time(text(root, field), field)
        return
    zone = _zone_by_sun(clock, root, draft.record.center)
    if zone is None and satellite.startswith("GF"):
        zone = _BEIJING
    label = f"{field} (UTC+8)" if zone is _BEIJING else field
    draft.set_time(clock.replace(tzinfo=zone), label, 2.0 if field == "CenterTime" else 10.0)


def _zone_by_sun(clock: datetime, root: Element, center: Place | None) -> tzinfo | None:
    """The zone that the stated sun proves. The file marks none, and many missions share it."""
    azimuth, angle = number(text(root, "SolarAzimuth")), number(text(root, "SolarZenith"))
    if center is None or azimuth is None or angle is None:
        return None
    for zone in (_BEIJING, UTC):
        sun = solar.position(clock.replace(tzinfo=zone), lon=center[0], lat=center[1])
        miss = min(abs(sun.elevation - angle), abs(90 - sun.elevation - angle))
        if miss < 1 and abs(wrap_degrees(sun.azimuth - azimuth)) < 2:
            return zone
    return None


def _take_sun(draft: Draft, root: Element) -> None:
    """SolarZenith is a zenith or an elevation by product, and only the computed sun tells."""
    time, center, angle = draft.record.time, draft.record.center, number(text(root, "SolarZenith"))
    if time and center and angle is not None:
        computed = solar.position(time, lon=center[0], lat=center[1]).elevation
        elevation = min(90 - angle, angle, key=lambda reading: abs(reading - computed))
        azimuth = text(root, "SolarAzimuth")
        draft.set_sun(azimuth, elevation, "SolarAzimuth, SolarZenith", hint=_SUN_HINT)
