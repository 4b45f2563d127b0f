"""Planet: the XML of PlanetScope and RapidEye, the JSON of an item, and the JSON in a TIFF."""

from xml.etree.ElementTree import Element

from ...core.arrays import mean_place
from ...core.documents import parse_json
from ...errors import InputError
from ..catalogue_features import Json, mapping, take_footprint
from ..draft import Draft
from ..field_tree import corners, text, texts
from ..same_image import Source
from ..values import Place, complement, distance_km, number, orbit_km, place, zenith_from_off_nadir

_SUN_TOLERANCE_DEG = 0.7  # SuperDove files fit a sun two minutes late
_SCENE_RADIUS_KM = 20.0


def read_xml(root: Element, source: Source) -> Draft | None:
    if not text(root, "acquisitionDateTime", "illuminationElevationAngle"):
        return None  # other agencies use the same root element
    draft = Draft("planet_xml", source.name)
    draft.is_of_image = source.names_image(texts(root, "fileName"), texts(root, "identifier"))
    draft.take_time(text(root, "acquisitionDateTime"), "acquisitionDateTime")
    draft.take_span(text(root, "beginPosition"), text(root, "endPosition"), "validTime")
    names = ("topLeft", "topRight", "bottomRight", "bottomLeft")
    box = corners(root, "{}/longitude", "{}/latitude", names)
    draft.set_center(_center(root, box), "centerOf", box)
    draft.set_corners(box, "geographicLocation")
    # A clipped order has the corners of the clip, but the angles of the whole scene.
    draft.radius_km = max(draft.radius_km or 0.0, _SCENE_RADIUS_KM)
    sun = text(root, "illuminationAzimuthAngle"), text(root, "illuminationElevationAngle")
    draft.set_sun(*sun, "illuminationAzimuthAngle, illuminationElevationAngle", _SUN_TOLERANCE_DEG)
    # azimuthAngle is the direction of the scan, not of the view.
    draft.set_view(None, text(root, "incidenceAngle"), "incidenceAngle")
    height = orbit_km(*texts(root, "shortName"))
    zenith = zenith_from_off_nadir(text(root, "spaceCraftViewAngle"), height)
    draft.set_view(None, zenith, "spaceCraftViewAngle and the orbit's height")
    return draft


def _center(root: Element, box: list[Place]) -> Place | None:
    """PlanetScope puts the longitude first and RapidEye need not, so the named corners decide."""
    pair = text(root, "centerOf/Point/pos").split()
    if len(pair) != 2:
        return None
    if not box:
        return place(*pair) if "PlanetScope" in texts(root, "shortName") else None
    middle = mean_place(*zip(*box, strict=True))
    readings = [reading for reading in (place(*pair), place(*pair[::-1])) if reading]
    return min(readings, key=lambda reading: distance_km(reading, middle), default=None)


def read_item(item: Json, source: Source) -> Draft:
    draft, fields = Draft("planet_json", source.name), mapping(item.get("properties"))
    draft.take_time(fields.get("acquired"), "acquired")
    take_footprint(draft, item)
    sun = fields.get("sun_azimuth"), fields.get("sun_elevation")
    draft.set_sun(*sun, "sun_azimuth, sun_elevation", _SUN_TOLERANCE_DEG)
    azimuth = fields.get("satellite_azimuth")
    height = orbit_km(fields.get("provider"), fields.get("item_type"))
    zenith = zenith_from_off_nadir(fields.get("view_angle"), height)
    field = "view_angle and the orbit's height"
    draft.set_view(azimuth, zenith, field if azimuth is None else f"satellite_azimuth, {field}")
    return draft


def read_description(description: str) -> Draft:
    """The header of reflectance products and of SkySat's analytic ones. It has no time."""
    draft, field = Draft("geotiff"), "TIFFTAG_IMAGEDESCRIPTION"
    try:
        document = mapping(parse_json(description, f"tag {field}"))
    except InputError as error:
        draft.warn(str(error))
        return draft
    correction = mapping(document.get("atmospheric_correction"))
    fields = mapping(document.get("properties")) or document
    draft.set_sun(fields.get("sun_azimuth"), fields.get("sun_elevation"), field, _SUN_TOLERANCE_DEG)
    if number(zenith := correction.get("solar_zenith_angle")):
        azimuth = correction.get("solar_azimuth_angle")
        draft.set_sun(azimuth, complement(zenith), field, _SUN_TOLERANCE_DEG)
    # Zeros stand where the view was not known.
    if number(elevation := fields.get("satellite_elevation")):
        draft.set_view(fields.get("satellite_azimuth"), complement(elevation), field)
    if number(zenith := correction.get("satellite_zenith_angle")):
        draft.set_view(number(correction.get("satellite_azimuth_angle")) or None, zenith, field)
    return draft
