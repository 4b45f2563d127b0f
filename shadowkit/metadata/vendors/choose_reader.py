"""From a recognised file to its reader. Imported only once there is such a file."""

from collections.abc import Callable, Mapping
from functools import partial
from xml.etree.ElementTree import Element

from ...core.documents import parse_json
from ...core.paths import MAX_METADATA_BYTES, read_bytes
from ..catalogue_features import Json, features, mapping, read_chosen
from ..draft import Draft
from ..field_tree import from_groups, from_json, from_keys, from_xml, text
from ..file_kind import decode
from ..same_image import Source
from . import (
    blacksky,
    dimap,
    envi,
    gaofen,
    ikonos,
    isro,
    kompsat,
    landsat,
    maxar,
    planet,
    pvl,
    sentinel2,
    stac,
    vrss,
)

MAX_TEXT_BYTES = 4 * 2**20

_XML: dict[str, Callable[[Element, Source], Draft | None]] = {
    "maxar_xml": partial(maxar.read, format="maxar_xml"),
    "dimap": dimap.read,
    "planet_xml": planet.read_xml,
    "landsat_xml": partial(landsat.read, format="landsat_mtl_xml"),
    "sentinel2": sentinel2.read,
    "kompsat": kompsat.read,
    "gaofen": gaofen.read,
    "vrss": vrss.read,
    "entities": lambda root, source: None,  # whatever its root, the parser refuses it
}
_TEXT: dict[str, Callable[[str, Source], Draft]] = {
    "maxar_imd": lambda text, at: maxar.read(from_groups(text, at), at, "maxar_imd"),
    "landsat_txt": lambda text, at: landsat.read(from_groups(text, at), at, "landsat_mtl_txt"),
    "ikonos": ikonos.read,
    "isro": isro.read,
    "pvl": pvl.read,
    "envi": envi.read,
}


def read_file(kind: str, source: Source) -> Draft | None:
    """None if it proves to be some other document of the same shape."""
    limit = MAX_TEXT_BYTES if kind in _TEXT else MAX_METADATA_BYTES
    return read_content(kind, decode(read_bytes(source.path, limit)), source)


def read_content(kind: str, content: str, source: Source) -> Draft | None:
    draft: Draft | None
    if kind in _TEXT:
        draft = _TEXT[kind](content, source)
    elif kind in _XML:
        draft = _XML[kind](from_xml(content, source.path), source)
    else:
        draft = _read_json(parse_json(content, source.path), source)
    # Only an ENVI header may well say nothing of the acquisition.
    if (
        draft
        and kind != "envi"
        and not (draft.record.radar or draft.record.body)
        and not (draft.time_notes or {"time", "sun"} & {*draft.record.sources})
    ):
        raise source.damaged("it holds neither an acquisition time nor a sun")
    return draft


def _read_json(document: object, source: Source) -> Draft | None:
    top, items = mapping(document), features(document)
    if top.keys() & {"L1_METADATA_FILE", "LANDSAT_METADATA_FILE"}:
        return landsat.read(from_json(top), source, "landsat_mtl_json")
    if "acquisitionDate" in top and top.keys() & {"sensorName", "sunAzimuth", "sunElevation"}:
        return blacksky.read(top, source)
    if found := [item for item in items if _is_stac(item)]:
        return read_chosen(found, source, "datetime", stac.read_item)
    if found := [item for item in items if _is_planet(item)]:
        return read_chosen(found, source, "acquired", planet.read_item)
    return None


def _is_stac(item: Json) -> bool:
    fields = mapping(item.get("properties"))
    if "stac_version" in item and item.get("type", "Feature") == "Feature" and "properties" in item:
        return True
    extended = any(key.startswith(("view:", "sar:", "ssys:", "ard_metadata")) for key in fields)
    return bool(fields.keys() & {"datetime", "start_datetime"}) and (extended or "assets" in item)


def _is_planet(item: Json) -> bool:
    keys = mapping(item.get("properties")).keys()
    return "acquired" in keys and bool(keys & {"item_type", "provider", "sun_elevation"})


def read_imd_domain(tags: Mapping[str, str]) -> Draft | None:
    """A vendor's file as GDAL flattened it, which a copied TIFF carries inside."""
    if "Source Image Metadata.Source Image ID" in tags:
        return ikonos.read_domain(tags)
    root, source = from_keys(tags), Source("IMD domain")
    if text(root, "firstLineTime", "earliestAcqTime", "meanSunEl"):
        return maxar.read(root, source, "maxar_imd")
    if text(root, "DATE_ACQUIRED", "SCENE_CENTER_SCAN_TIME"):
        return landsat.read(root, source, "landsat_mtl_txt")
    return dimap.read(root, source) or planet.read_xml(root, source)
