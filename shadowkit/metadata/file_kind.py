"""The kind of a file, from its first bytes. It loads no reader, as most files are rasters."""

import codecs
import re

HEAD_BYTES = 2**16
_MARKS = ((codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))
_XML_ROOTS = {
    r"isd|imd": "maxar_xml",
    r"(\w+_)?dimap_document|metadata_document": "dimap",
    r"earthobservation": "planet_xml",
    r"landsat_metadata_file|l1_metadata_file": "landsat_xml",
    r"level-\w+_tile_id": "sentinel2",
    r"auxiliary": "kompsat",
    r"productmetadata": "gaofen",
    r"productmeta": "vrss",
}
_TEXTS = {
    r"\AENVI[ \t]*[\r\n]": "envi",
    r"^[ \t]*GROUP[ \t]*=[ \t]*(L1|LANDSAT)_METADATA_FILE": "landsat_txt",
    r"^[ \t]*BEGIN_GROUP[ \t]*=[ \t]*(productInfo|inputImageInfo)\b": "pvl",
    # Not satId, which a delivery's RPB, EPH and ATT files have too.
    r"(?i:^[ \t]*(productOrderId|(firstLine|TLC|earliestAcq)Time|meanSunEl)[ \t]*=)": "maxar_imd",
    r"^[ \t]*(Product Order Metadata|Source Image Metadata|Source Image ID:)": "ikonos",
    r"(?i:^[ \t]*(DateOfPass|SceneCenterTime)[ \t]*=)": "isro",
}
_JSON_KEYS = re.compile(
    r'"(stac_version|stac_extensions|assets|ard_metadata_version|(view|sar|ssys):\w+|acquired'
    r'|acquisitionDate|(L1|LANDSAT)_METADATA_FILE)"\s*:'
)


def decode(content: bytes) -> str:
    """The fields that matter are ASCII, so an unknown code page does no harm."""
    codec = next((codec for mark, codec in _MARKS if content.startswith(mark)), "utf-8-sig")
    return content.decode(codec, errors="replace").rstrip("\0\x1a").lstrip()  # MTLs are padded


def kind_of(head: str) -> str | None:
    head = head[:HEAD_BYTES]
    if "\0" in head[:256]:
        return None
    if head.startswith("<"):
        return _xml_kind(head)
    if re.match(r'\{\s*["}]|\[\s*[\[{]', head):
        return "json"
    head = head.replace("\r", "\n")
    return next((kind for sign, kind in _TEXTS.items() if re.search(sign, head, re.M)), None)


def has_vendor_keys(text: str) -> bool:
    """Whether JSON is worth parsing: beside an image, most of it is footprints and picks."""
    return bool(_JSON_KEYS.search(text))


def _xml_kind(head: str) -> str | None:
    bare = re.sub(r"<!--.*?(-->|\Z)", "", head, flags=re.DOTALL)
    if "<!ENTITY" in bare:
        return "entities"
    root = re.search(r"<(?:[\w.-]{1,80}:)?([\w.-]+)", bare)
    name = root[1].lower() if root else ""
    return next((kind for sign, kind in _XML_ROOTS.items() if re.fullmatch(sign, name)), None)
