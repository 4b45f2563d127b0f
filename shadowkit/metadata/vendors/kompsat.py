"""KOMPSAT-3, KOMPSAT-3A and CAS500 _Aux.xml."""

from datetime import datetime
from xml.etree.ElementTree import Element

from ..draft import Draft, utc
from ..field_tree import corners, every, part, text
from ..same_image import Source
from ..values import place

_SUN_HINT = "this vendor states the sun below the satellite, and not at the scene"


def read(root: Element, source: Source) -> Draft | None:
    bands = [band for band in part(root, "Image") if every(band, "ImagingTime")]
    if not bands:
        return None
    draft = Draft("kompsat_aux_xml", source.name)
    named = [band for band in bands if source.names_image([text(band, "ImageFileName")])]
    draft.is_of_image = bool(named) or None
    band = (named or [band for band in bands if band.tag == "pan"] or bands)[0]
    draft.take_time(text(band, "ImagingCenterTime/UTC"), "ImagingCenterTime")
    ends = text(band, "ImagingStartTime/UTC"), text(band, "ImagingEndTime/UTC")
    draft.take_span(*ends, "ImagingStartTime, ImagingEndTime")
    box = corners(band, "ImageGeog{}/Longitude", "ImageGeog{}/Latitude", ("TL", "TR", "BR", "BL"))
    center = place(text(band, "ImageGeogCenter/Longitude"), text(band, "ImageGeogCenter/Latitude"))
    draft.set_center(center, "ImageGeogCenter", box)
    draft.set_corners(box, "ImagingCoordinates")
    view = text(band, "Angle/Azimuth"), text(band, "Angle/Incidence")
    draft.set_view(*view, "Angle/Azimuth, Incidence")
    if draft.record.time:  # this sun is degrees off: fit to check a time, never to replace one
        _take_sun(draft, root, draft.record.time)
    return draft


def _take_sun(draft: Draft, root: Element, time: datetime) -> None:
    timed = ((utc(text(block, "Time")), block) for block in every(root, "MetadataBlock"))
    gaps = [(abs(when - time), block) for when, block in timed if when]
    if gaps:
        block = min(gaps, key=lambda gap: gap[0])[1]
        sun = text(block, "SunAngle/Azimuth"), text(block, "SunAngle/Elevation")
        draft.set_sun(*sun, "SunAngle, below the satellite", 7.0, _SUN_HINT)
