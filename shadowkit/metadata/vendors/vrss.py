"""VRSS XML."""

from xml.etree.ElementTree import Element

from ... import solar
from ...core.arrays import wrap_degrees
from ..draft import Draft
from ..field_tree import corners, text, texts
from ..record import Metadata
from ..same_image import Source
from ..values import place

_ROUGH_DEG = 6.0  # even when turned back, VRSS-2's sun is about 3 degrees off
_SUN_HINT = "VRSS files are known to state a wrong sun, so trust the computed one"


def read(root: Element, source: Source) -> Draft | None:
    start, stop = text(root, "Scene_imagingStartTime"), text(root, "Scene_imagingStopTime")
    if not start:
        return None
    draft = Draft("vrss_xml", source.name)
    draft.is_of_image = source.names_image(texts(root, "imageName"))
    draft.take_span(start, stop, "Scene_imagingStartTime, StopTime")
    draft.take_time(start, "Scene_imagingStartTime", error_s=3.0)
    names = ("UpperLeft", "UpperRight", "LowerRight", "LowerLeft")
    box = corners(root, "data{}Long", "data{}Lat", names)
    center = place(text(root, "sceneCenterLong"), text(root, "sceneCenterLat"))
    draft.set_center(center, "sceneCenterLong, Lat", box)
    draft.set_corners(box, "corners")
    if draft.record.time:  # so that this sun is shown, and never measured with
        _take_sun(draft, root)
    draft.set_view(None, text(root, "satZenithAngle"), "satZenithAngle")  # its azimuth is not true
    return draft


def _take_sun(draft: Draft, root: Element) -> None:
    sun = text(root, "sunAzimuth"), text(root, "sunElevation")
    draft.set_sun(*sun, "sunAzimuth, sunElevation", 1.0, _SUN_HINT)
    if _is_mirrored(draft.record):
        # It bears the time out, so its distance from the computed sun must not count as error.
        draft.record.sun_tolerance_deg = 180.0
        draft.warn("its sunAzimuth runs anticlockwise, as VRSS-2's does. The computed sun is used")


def _is_mirrored(record: Metadata) -> bool:
    time, center = record.time, record.center
    azimuth, elevation = record.sun_azimuth, record.sun_elevation
    if time is None or center is None or azimuth is None or elevation is None:
        return False
    sun = solar.position(time, lon=center[0], lat=center[1])
    mirrored, direct = (abs(wrap_degrees(sun.azimuth - way * azimuth)) for way in (-1, 1))
    return bool(mirrored < direct and max(mirrored, abs(sun.elevation - elevation)) < _ROUGH_DEG)
