"""DIMAP 1 (SPOT 1-5, DMC, Geosat, Vision-1) and 2 (Pleiades, Neo, SPOT 6/7, PeruSat)."""

import math
from xml.etree.ElementTree import Element

from ..draft import Draft
from ..field_tree import every, part, text
from ..same_image import Source
from ..values import complement, number, orbit_km, place, places, zenith_from_off_nadir
from ..view_from_orbit import view_from

_SUN_TOLERANCE_DEG = 0.8  # ortho products are up to 0.6 off in declination


def read(root: Element, source: Source) -> Draft | None:
    """None for the other documents of a delivery, such as its index and its RPC."""
    if any(every(root, name) for name in ("Located_Geometric_Values", "Strip_Source")):
        draft = _read_v2(root, source)
    elif every(root, "Scene_Source"):
        draft = _read_v1(root, source)
    elif every(root, "UTC_Sensor_Model_Range"):
        draft = _read_cnes(root, source)
    else:
        return None
    files = (element.get("href", element.text) for element in every(root, "DATA_FILE_PATH"))
    draft.is_of_image = source.names_image(files=files)
    return draft


def _read_v2(root: Element, source: Source) -> Draft:
    draft = Draft("dimap_v2", source.name)
    extent = part(root, "Dataset_Extent")
    vertices = places((text(v, "LON"), text(v, "LAT")) for v in every(extent, "Vertex"))
    center = place(text(extent, "Center/LON"), text(extent, "Center/LAT"))
    draft.set_center(center, "Dataset_Extent/Center", vertices)
    draft.set_corners(vertices, "Dataset_Extent")
    strips = [_imaging_time(strip) for strip in every(root, "Strip_Source")]
    if draft.take_mosaic(strips, "IMAGING_DATE, IMAGING_TIME"):
        return draft
    blocks = every(root, "Located_Geometric_Values")
    central = [b for b in blocks if text(b, "LOCATION_TYPE").lower() in ("center", "centre")]
    block = (central or blocks[len(blocks) // 2 :] or [Element("")])[0]
    draft.take_time(text(block, "TIME"), "Located_Geometric_Values/TIME")
    draft.take_time(_imaging_time(root), "IMAGING_DATE, IMAGING_TIME", error_s=3.0)
    _take_sun(draft, block)
    take_view(draft, block, text(root, "METADATA_PROFILE") or text(root, "MISSION"))
    return draft


def take_view(draft: Draft, block: Element, mission: str) -> None:
    azimuth: object = text(block, "AZIMUTH_ANGLE")
    if mission.upper().startswith("PHR"):
        azimuth = _pleiades_azimuth(block)
    elif not mission:
        azimuth = None  # its meaning depends on the mission
    field = "AZIMUTH_ANGLE, INCIDENCE_ANGLE" if azimuth else "INCIDENCE_ANGLE"
    draft.set_view(azimuth, _incidence(block), field)


def _pleiades_azimuth(block: Element) -> float | None:
    """On Pleiades 1A and 1B, AZIMUTH_ANGLE is the direction of the scan."""
    names = ("AZIMUTH_ANGLE", "INCIDENCE_ANGLE_ACROSS_TRACK", "INCIDENCE_ANGLE_ALONG_TRACK")
    scan, across, along = (number(text(block, name)) for name in names)
    if scan is None or across is None or along is None:
        return None
    if abs(scan) > 360 or max(abs(across), abs(along)) >= 90:
        return None
    turn = math.atan2(math.tan(math.radians(across)), math.tan(math.radians(along)))
    return (scan - math.degrees(turn)) % 360


def _read_v1(root: Element, source: Source) -> Draft:
    draft = Draft("dimap_v1", source.name)
    _take_frame(draft, part(root, "Dataset_Frame"))
    scenes = every(root, "Scene_Source")
    starts = [text(s, "IMAGING_START_TIME", "START_TIME") or _imaging_time(s) for s in scenes]
    if draft.take_mosaic(starts, "Scene_Source"):
        return draft
    scene = scenes[0]
    for start, stop in (("IMAGING_START_TIME", "IMAGING_STOP_TIME"), ("START_TIME", "STOP_TIME")):
        draft.take_span(text(scene, start), text(scene, stop), f"{start}, {stop}")
    draft.take_time(_imaging_time(scene), "IMAGING_DATE, IMAGING_TIME", error_s=3.0)
    _take_sun(draft, scene)
    _take_v1_view(draft, root, scene)
    return draft


def _take_frame(draft: Draft, frame: Element) -> None:
    vertices = places(map(_lon_lat, every(frame, "Vertex")))
    center = part(frame, "Scene_Center", "Center")
    draft.set_center(place(*_lon_lat(center)), center.tag.title(), vertices)
    draft.set_corners(vertices, "Dataset_Frame")


def _lon_lat(point: Element) -> tuple[str | None, str | None]:
    """Named FRAME_LON, FRAME_LON_UL (Vision-1) or LON (CNES)."""
    fields = {child.tag.removeprefix("frame_")[:3]: child.text for child in point}
    return fields.get("lon"), fields.get("lat")


def _take_v1_view(draft: Draft, root: Element, scene: Element) -> None:
    if elevation := text(scene, "SENSOR_ELEVATION"):  # Vision-1
        field = "SENSOR_AZIMUTH, SENSOR_ELEVATION"
        draft.set_view(text(scene, "SENSOR_AZIMUTH"), complement(elevation), field)
        return
    zenith, field = _incidence(scene), "INCIDENCE_ANGLE"
    if zenith == "":
        height = orbit_km(text(scene, "MISSION") + text(scene, "MISSION_INDEX"))
        zenith = zenith_from_off_nadir(text(scene, "VIEWING_ANGLE"), height)
        field = "VIEWING_ANGLE and the orbit's height"
    if azimuth := _quality_azimuth(root):
        draft.set_view(azimuth, zenith, f"Quality_Parameter, {field}")
        return
    # SPOT states no azimuth. Its track gives one, trusted if it also gives the stated zenith.
    seen, stated = _view_from_track(draft, part(root, "Ephemeris")), number(zenith)
    if seen and stated is not None and abs(seen[1] - stated) < 1:
        draft.set_view(seen[0], zenith, f"Ephemeris, {field}")
    else:
        draft.set_view(None, zenith, field)


def _read_cnes(root: Element, source: Source) -> Draft:
    """Pleiades as CNES delivers it, in PHRDIMAP_*.XML."""
    draft = Draft("dimap_v1", source.name)
    _take_frame(draft, part(root, "Product_Frame"))
    scan = part(root, "UTC_Sensor_Model_Range")
    draft.take_span(text(scan, "START"), text(scan, "END"), "UTC_Sensor_Model_Range")
    if seen := _view_from_track(draft, part(root, "Sensor_Ephemeris")):
        draft.set_view(*seen, "Sensor_Ephemeris")
    return draft


def _view_from_track(draft: Draft, ephemeris: Element) -> tuple[float, float] | None:
    time, center = draft.record.time, draft.record.center
    fixes = (
        (
            text(point, "TIME", "UTC_TIME"),
            text(point, "LOCATION_VALUES").split() or [text(point, f"Location/{a}") for a in "XYZ"],
        )
        for point in every(ephemeris, "Point")
    )
    return view_from(fixes, time, center) if time and center else None


def _quality_azimuth(root: Element) -> str:
    for parameter in every(root, "Quality_Parameter"):
        labels = (
            text(parameter, "QUALITY_PARAMETER_CODE"),
            text(parameter, "QUALITY_PARAMETER_DESC"),
        )
        if any(label.endswith(("SENSOR_AZIMUTH", "SATELLITE_AZIMUTH")) for label in labels):
            return text(parameter, "QUALITY_PARAMETER_VALUE")
    return ""


def _imaging_time(node: Element) -> str:
    day, hour = text(node, "IMAGING_DATE"), text(node, "IMAGING_TIME")
    return f"{day}T{hour}" if day and hour and "T" not in hour[:11] else hour or day


def _incidence(node: Element) -> object:
    """SPOT signs it by the side of the track."""
    stated = text(node, "INCIDENCE_ANGLE")
    angle = number(stated)
    return abs(angle) if angle is not None and abs(angle) < 90 else stated


def _take_sun(draft: Draft, node: Element) -> None:
    azimuth, elevation = text(node, "SUN_AZIMUTH"), text(node, "SUN_ELEVATION")
    draft.set_sun(azimuth, elevation, "SUN_AZIMUTH, SUN_ELEVATION", _SUN_TOLERANCE_DEG)
