"""EXIF and XMP, as drones and other cameras write them."""

import math
import re
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta

from ...core.documents import parse_xml
from ...errors import InputError
from ..draft import Draft, utc
from ..values import Place, moment, number, place
from . import drone

_CLOCK_ERROR_S = 60.0  # a camera's clock is set by hand or from a phone, and drifts
_GPS_AHEAD_S = 18.0  # DJI's "UTC" may be GPS time
_CREATED = ("DateCreated", "CreateDate", "DateTimeDigitized")


def read(tags: Mapping[str, str], packet: str, *, is_georeferenced: bool) -> Draft:
    draft = Draft("exif")
    exif = {key[5:]: value.strip() for key, value in tags.items() if key.startswith("EXIF_")}
    xmp = _xmp(packet, draft)
    make = (exif.get("Make") or xmp.get("Make", "")).lower()
    if is_georeferenced:  # a map is created long after its photographs
        xmp = {key: value for key, value in xmp.items() if key not in _CREATED}
    _take_time(draft, exif, xmp, is_utc="micasense" in make or "micasense.com" in packet)
    if (orientation := exif.get("Orientation") or xmp.get("Orientation", "1")) not in ("0", "1"):
        draft.warn(
            f"its EXIF orientation is {orientation:.10}, so viewers turn or mirror it. Pixels are "
            "read as stored: pick them in a program that ignores EXIF, or save it upright"
        )
    if is_georeferenced:  # a map made from photographs: the camera's place and aim are not its own
        return draft
    draft.set_center(_gps_place(exif), "EXIF_GPSLongitude, GPSLatitude")
    draft.set_center(_xmp_place(xmp), "XMP GPS position")
    _take_view(draft, exif, xmp)
    draft.record.raw_frame = bool(draft.record.sources or exif.get("FocalLength"))
    if draft.record.raw_frame:
        draft.record.frame = drone.read(exif, xmp, packet, draft.record.center)
    return draft


def _xmp(packet: str, draft: Draft) -> dict[str, str]:
    """Simple properties by local name. Makers write them as attributes or as elements."""
    start, end = packet.find("<rdf:RDF"), packet.rfind("</rdf:RDF>")
    if "<x:xmpmeta" in packet:  # which may declare namespaces that the rest uses
        start, end = packet.find("<x:xmpmeta"), packet.rfind("</x:xmpmeta>")
    if start < 0:
        return {}
    try:
        root = parse_xml(packet[start : packet.find(">", end) + 1], "its XMP")
    except InputError as error:
        draft.warn(str(error))
        return {}
    found: dict[str, str] = {}
    for description in root.iter("Description"):
        # The items of a list come out parted by spaces.
        texts = {e.tag: " ".join(" ".join(e.itertext()).split()) for e in description}
        found |= description.attrib | texts
    return found


def _take_time(
    draft: Draft, exif: Mapping[str, str], xmp: Mapping[str, str], *, is_utc: bool
) -> None:
    """EXIF's DateTime is never read, since editors rewrite it."""
    draft.take_time(xmp.get("UTCTime"), "XMP UTCTime")
    draft.take_time(xmp.get("UTCAtExposure"), "XMP UTCAtExposure", error_s=_GPS_AHEAD_S)
    if not draft.record.time and (fix := _gps_time(exif)):
        draft.set_time(fix, "EXIF_GPSDateStamp, GPSTimeStamp", 5.0)
    kind = "Original" if exif.get("DateTimeOriginal") else "Digitized"
    clock, field = exif.get(f"DateTime{kind}", ""), f"EXIF_DateTime{kind}"
    offset = exif.get(f"OffsetTime{kind}", "")
    if clock and re.fullmatch(r"[+-]\d\d:\d\d|Z", offset):
        draft.take_time(clock + offset, f"{field}, OffsetTime{kind}", error_s=_CLOCK_ERROR_S)
    if is_utc:  # MicaSense sets its clock from GPS
        draft.take_time(clock, f"{field} (UTC on this make)")
    _take_zoned_xmp(draft, xmp, moment(clock), has_gps=bool(_gps_place(exif) or _xmp_place(xmp)))
    draft.take_time(clock, field, zone=None, error_s=_CLOCK_ERROR_S)
    if not clock:
        stated = xmp.get("DateTimeOriginal")
        draft.take_time(stated, "XMP DateTimeOriginal", zone=None, error_s=_CLOCK_ERROR_S)
    _check_clock(draft, moment(clock))


def _take_zoned_xmp(draft: Draft, xmp: Mapping[str, str], clock: object, *, has_gps: bool) -> None:
    """A creation time may be that of an export, so it counts only where it is the camera's."""
    for key in ("DateTimeOriginal", *_CREATED):
        stated = moment(xmp.get(key))
        if not (isinstance(stated, datetime) and stated.tzinfo):
            continue
        is_cameras = has_gps
        if isinstance(clock, datetime):
            gap = (clock.replace(tzinfo=UTC) - stated).total_seconds()
            is_cameras = abs(gap) < 14.1 * 3600 and abs((gap + 450) % 900 - 450) <= 2
        if is_cameras or key not in _CREATED:
            draft.take_time(xmp[key], f"XMP {key}", error_s=_CLOCK_ERROR_S)


def _check_clock(draft: Draft, clock: object) -> None:
    """A camera's clock is a whole zone from UTC, unless it is wrong or the GPS fix is old."""
    if draft.record.time and isinstance(clock, datetime):
        gap = (clock.replace(tzinfo=UTC) - draft.record.time).total_seconds()
        if abs(gap) > 14.1 * 3600 or abs((gap + 450) % 900 - 450) > 180:
            draft.warn(
                f"the camera's clock, {clock}, is {gap / 3600:+.2f} h from the time used "
                f"({draft.record.sources['time']}), which no zone explains. If the clock is "
                "right, give --time"
            )


def _rationals(text: str) -> list[float]:
    """GDAL writes them as ``(36) (34) (33.9456)``."""
    words = re.findall(r"[^\s()]+", text)
    values = [value for word in words if (value := number(word)) is not None]
    return values if len(values) == len(words) else []


def _gps_time(exif: Mapping[str, str]) -> datetime | None:
    day = utc(exif.get("GPSDateStamp", "") + " 00:00:00")
    parts = _rationals(exif.get("GPSTimeStamp", ""))
    if day is None or day.year <= 1980 or len(parts) != 3 or not any(parts):  # no fix yet
        return None
    if not all(0 <= part < limit for part, limit in zip(parts, (24, 60, 61), strict=True)):
        return None
    return day + timedelta(hours=parts[0], minutes=parts[1], seconds=parts[2])


def _degrees(parts: list[float], side: str, sides: tuple[str, str]) -> float | None:
    if not 1 <= len(parts) <= 3 or side.upper() not in sides:
        return None
    size = sum(abs(part) / 60**index for index, part in enumerate(parts))
    return -size if side.upper() == sides[1] else size


def _gps_place(exif: Mapping[str, str]) -> Place | None:
    lon, lat = (
        _degrees(_rationals(exif.get(key, "")), exif.get(key + "Ref", "")[:1], sides)
        for key, sides in (("GPSLongitude", ("E", "W")), ("GPSLatitude", ("N", "S")))
    )
    return place(lon, lat)


def _xmp_place(xmp: Mapping[str, str]) -> Place | None:
    lon, lat = (
        _degrees(_rationals(text[:-1].replace(",", " ")), text[-1:], sides)  # as in 46,50.56N
        for text, sides in (
            (xmp.get("GPSLongitude", ""), ("E", "W")),
            (xmp.get("GPSLatitude", ""), ("N", "S")),
        )
    )
    dji = xmp.get("GpsLongitude") or xmp.get("GpsLongtitude"), xmp.get("GpsLatitude")  # sic
    return place(lon, lat) or place(*dji) or place(xmp.get("Longitude"), xmp.get("Latitude"))


def _take_view(draft: Draft, exif: Mapping[str, str], xmp: Mapping[str, str]) -> None:
    pitch, yaw = number(xmp.get("GimbalPitchDegree")), number(xmp.get("GimbalYawDegree"))
    if pitch is None or not -135 < pitch < -1:  # at 0 it sees the horizon, or has no gimbal
        return
    azimuth = None
    if yaw is not None and abs(yaw) <= 360:
        azimuth = (yaw + (180 if pitch >= -90 else 0)) % 360
    # The angles hold at the middle only, and change by the field of view across the frame.
    focal = number(exif.get("FocalLengthIn35mmFilm")) or 24.0
    error = math.degrees(math.atan(18 / abs(focal))) / math.sqrt(3)
    draft.set_view(azimuth, abs(90 + pitch), "XMP GimbalYawDegree, GimbalPitchDegree", error)
