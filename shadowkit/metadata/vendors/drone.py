"""The camera of a raw frame, from the tags of DJI, Autel and Parrot, and from Pix4D's schema."""

import re
from collections.abc import Mapping
from dataclasses import replace

from ..record import Calibration, FrameTags
from ..values import Place, number

_MM_PER_UNIT = {"2": 25.4, "3": 10.0, "4": 1.0}  # EXIF's FocalPlaneResolutionUnit
_RTK_FIXED = "50"


def read(
    exif: Mapping[str, str], xmp: Mapping[str, str], packet: str, place: Place | None
) -> FrameTags:
    width, height = (_positive(exif.get(f"Pixel{axis}Dimension")) for axis in "XY")
    size = (width, height) if width and height else None
    relative = _first(xmp, "RelativeAltitude", "AboveGroundAltitude")
    altitude = _first(xmp, "AbsoluteAltitude")
    if altitude is None and (altitude := _value(exif.get("GPSAltitude"))):
        altitude *= -1 if exif.get("GPSAltitudeRef") in ("0x01", "1") else 1
    tags = FrameTags(
        place=place,
        above_takeoff_m=relative,
        altitude_m=altitude,
        is_rtk=xmp.get("RtkFlag") == _RTK_FIXED,
        size=size,
        calibration=_dji_lens(xmp, size) or _pix4d_lens(exif, xmp, size),
        focal_mm=_positive(exif.get("FocalLength")),
        focal_35mm=_positive(exif.get("FocalLengthIn35mmFilm")),
        pixels_per_mm=_pixels_per_mm(exif),
        zoom=max(_positive(exif.get("DigitalZoomRatio")) or 1.0, 1.0),
        is_warped=xmp.get("DewarpFlag") == "0",
        projection=_projection(xmp),
    )
    return _with_attitude(tags, xmp, packet)


def _with_attitude(tags: FrameTags, xmp: Mapping[str, str], packet: str) -> FrameTags:
    """The ``Flight*`` angles are the aircraft's, and are never read."""
    yaw, pitch, roll = (
        _angle(_first(xmp, f"Gimbal{axis}Degree", f"Camera{axis}Degree"))
        for axis in ("Yaw", "Pitch", "Roll")
    )
    if pitch is None and "Camera:Pitch" in packet and "DLS:Pitch" not in packet:
        # Pix4D's angles are those of an aircraft whose camera looks straight down.
        yaw, pitch, bank = (_angle(_first(xmp, axis)) for axis in ("Yaw", "Pitch", "Roll"))
        return replace(tags, yaw=yaw, pitch=None if pitch is None else pitch - 90, bank=bank or 0)
    if pitch == 0:  # some models write zeros whatever the gimbal does
        return replace(tags, yaw=yaw or None)
    if yaw is not None and pitch is not None and pitch < -60 and abs(roll or 0) > 90:
        # The same pose, written so that the yaw is where the top of the frame points.
        yaw, pitch, roll = yaw + 180, -180 - pitch, (roll or 0) % 360 - 180
    return replace(tags, yaw=yaw, pitch=pitch, roll=roll or 0.0)


def _dji_lens(xmp: Mapping[str, str], size: tuple[float, float] | None) -> Calibration | None:
    x, y = (_positive(xmp.get(f"CalibratedOpticalCenter{axis}")) for axis in "XY")
    shift = (0.0, 0.0)
    if x and y and size and abs(2 * x / size[0] - 1) < 0.05 and abs(2 * y / size[1] - 1) < 0.05:
        shift = (x - size[0] / 2, y - size[1] / 2)
    elif x and y:  # editors rewrite EXIF's size, but not this
        size = (2 * x, 2 * y)
    terms = _numbers(xmp.get("DewarpData", "").rpartition(";")[2])
    if len(terms) == 9 and min(terms[:2]) > 0:
        fx, fy, cx, cy, k1, k2, p1, p2, k3 = terms
        distortion = None if xmp.get("DewarpFlag") == "1" else (k1, k2, p1, p2, k3)
        return Calibration("DewarpData", size, (fx, fy), (cx, cy), distortion, bool(x and y))
    if focal := _positive(xmp.get("CalibratedFocalLength")):
        return Calibration(
            "CalibratedFocalLength", size, (focal, focal), shift, None, bool(x and y)
        )
    return None


def _pix4d_lens(
    exif: Mapping[str, str], xmp: Mapping[str, str], size: tuple[float, float] | None
) -> Calibration | None:
    focal, per_mm = _positive(xmp.get("PerspectiveFocalLength")), _pixels_per_mm(exif)
    center = _numbers(xmp.get("PrincipalPoint", ""))  # millimetres from the corner
    if not (focal and per_mm):
        return None
    focal *= 1.0 if xmp.get("PerspectiveFocalLengthUnits") == "px" else per_mm
    shift = (0.0, 0.0)
    if size and len(center) == 2:
        shift = (center[0] * per_mm - size[0] / 2, center[1] * per_mm - size[1] / 2)
    distortion = None
    if len(terms := _numbers(xmp.get("PerspectiveDistortion", ""))) == 5:
        k1, k2, k3, p1, p2 = terms
        distortion = (k1, k2, p1, p2, k3)
    return Calibration("PerspectiveFocalLength", size, (focal, focal), shift, distortion)


def _projection(xmp: Mapping[str, str]) -> str | None:
    if xmp.get("ModelType", "").lower() == "fisheye":
        return "fisheye picture"
    return "panorama" if "ProjectionType" in xmp else None


def _pixels_per_mm(exif: Mapping[str, str]) -> float | None:
    per_unit = _positive(exif.get("FocalPlaneXResolution"))
    unit_mm = _MM_PER_UNIT.get(exif.get("FocalPlaneResolutionUnit", "2"))
    return per_unit / unit_mm if per_unit and unit_mm else None


def _value(text: str | None) -> float | None:
    """GDAL brackets EXIF's rationals, and Parrot writes fractions."""
    above, is_fraction, below = (text or "").strip("() ").partition("/")
    top, bottom = number(above), number(below) if is_fraction else 1.0
    return top / bottom if top is not None and bottom and abs(top / bottom) < 1e6 else None


def _positive(text: str | None) -> float | None:
    return value if (value := _value(text)) and value > 0 else None


def _angle(value: float | None) -> float | None:
    return value if value is not None and abs(value) <= 360 else None


def _first(xmp: Mapping[str, str], *names: str) -> float | None:
    return next((value for name in names if (value := _value(xmp.get(name))) is not None), None)


def _numbers(text: str) -> list[float]:
    """Empty if any is no number."""
    words = re.findall(r"[^\s,]+", text)
    values = [value for word in words if (value := _value(word)) is not None]
    return values if len(values) == len(words) else []
