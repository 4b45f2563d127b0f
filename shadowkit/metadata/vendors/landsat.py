"""Landsat MTL of every collection. Text, XML and JSON have the same fields."""

from xml.etree.ElementTree import Element

from ..draft import Draft, spread
from ..field_tree import corners, text, texts
from ..same_image import Source

_CORNERS = ("UL", "UR", "LR", "LL")
_SCENE_S = 24.0


def read(root: Element, source: Source, format: str) -> Draft:
    draft = Draft(format, source.name)
    files = (element.text for element in root.iter() if "file_name" in element.tag)
    ids = texts(root, "LANDSAT_PRODUCT_ID", "LANDSAT_SCENE_ID")
    draft.is_of_image = source.names_image(files, ids)
    for day, hour in (
        ("DATE_ACQUIRED", "SCENE_CENTER_TIME"),
        ("ACQUISITION_DATE", "SCENE_CENTER_SCAN_TIME"),  # before 2012
    ):
        stated = f"{text(root, day)} {text(root, hour)}"
        draft.take_time(stated, f"{day}, {hour}", error_s=spread(_SCENE_S))
    for pattern in ("CORNER_{{}}_{}_PRODUCT", "PRODUCT_{{}}_CORNER_{}"):
        found = corners(root, pattern.format("LON"), pattern.format("LAT"), _CORNERS)
        draft.set_corners(found, "corners")
    sun = text(root, "SUN_AZIMUTH"), text(root, "SUN_ELEVATION")
    draft.set_sun(*sun, "SUN_AZIMUTH, SUN_ELEVATION", 0.3)
    return draft
