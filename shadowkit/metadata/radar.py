"""The signs of a radar image. Each function gives the sign that it found, or None.

Optical products mention radar too, as the source of their DEM, so the word alone is no sign.
"""

import re
from collections.abc import Mapping
from typing import Any

from ..core.paths import split
from ..core.rasters import Dataset

_DRIVERS = {
    *("AirSAR", "COASP", "COSAR", "CPG", "GFF", "ISCE", "JAXAPALSAR"),
    *("RCM", "ROI_PAC", "RS2", "SAFE", "SAR_CEOS", "TSX"),
}
_SENSOR = re.compile(
    r"(?<![a-z])((in|i|pal|a|nova|uav|air|ni)?sar(iq)?|sentinel.?1[a-d]?|radarsat|rcm|terrasar"
    r"|tandem.?x|t[sd]x|^paz|iceye|capella|umbra|strix|cosmo.?skymed|cs[kg]s?|saocom|risat|eos.?0?4"
    r"|kompsat.?[56]|alos.?[24]|gaofen.?3|gf.?3)(?![a-z])(?!(?<=\d)\d)",
    re.IGNORECASE,
)
_SENSOR_KEY = re.compile(
    r"(eo:|nitf_)?(icat|isorce|mission|platform|satellite|spacecraft|constellation|sensor"
    r"|instruments?|satid)(_?(id|identifier|name|type))?",
    re.IGNORECASE,
)
_RADAR_KEY = re.compile(
    r"sar:|polarimetric_interp|matrix_representation|radar_?(cent\w+|freq|wave|band)"
    r"|nitf_(mensra|mpdsra)_|sicd_|sidd_|txrxpol",
    re.IGNORECASE,
)
_POLARISATION_KEY = re.compile(r"\w*polari[sz]ations?", re.IGNORECASE)
_POLARISED = re.compile(r"(?<![A-Za-z])[HV]{2}(?![A-Za-z])")
_BAND = re.compile(r"((sigma|gamma|beta)_?0|amplitude|intensity)?[_ ]?[hv]{2}([_ ]?db)?", re.I)
_IN_TEXT = re.compile(
    r'["<:\s](radar_?(?:center_?)?frequency|radar_?band|umbraSatelliteName|TxRxPol\d'
    r'|level1Product|SI[CD]D)["\s]*[>:=x]|"(radar)"\s*:\s*\{'
    r'|["<:](\w{0,20}polari[sz]ations?)"?\s*[>:][\s\["]{0,40}[HV]{2}\b',
    re.IGNORECASE,
)
_FIELD = re.compile(r'(?:^|[<"])[ \t]*(\w{4,24})"?[ \t]*[>:=][ \t"]*([^<"\r\n]{1,60})', re.M)
_DELIVERED_NAME = re.compile(
    r"s1[a-d][-_](iw|ew|s\d|wv)\d?[-_](grd|slc|raw)|capella_c\d+_|iceye_\w*(grd|slc|csi)_"
    r"|[\d-]{19}_umbra-\d|t[sd]x1_sar_|image_[hv]{2}_[sf]\w\w_|imagery_[hv]{2}\.|img-[hv]{2}-"
    r"|cs[kg]s\d_|opera_l2_(rtc|cslc)",
    re.IGNORECASE,
)


def in_fields(fields: Mapping[str, Any]) -> str | None:
    """Among tags, the fields of a header, or the properties of a STAC item."""
    for key, value in fields.items():
        if (
            _RADAR_KEY.match(key)
            or (_POLARISATION_KEY.fullmatch(key) and _POLARISED.search(str(value)))
            or (_SENSOR_KEY.fullmatch(key) and _SENSOR.search(str(value)))
        ):
            return key
    return None


def in_text(text: str) -> str | None:
    """In a radar vendor's XML, JSON or text, of which nothing else is read."""
    if found := _IN_TEXT.search(text):
        return next(filter(None, found.groups()))
    return in_fields(dict(reversed(_FIELD.findall(text))))


def in_raster(dataset: Dataset, tags: Mapping[str, str]) -> str | None:
    if dataset.driver in _DRIVERS:
        return f"its format, {dataset.driver}"
    if any(kind.startswith("complex") for kind in dataset.dtypes):
        return "its complex pixels"
    if key := in_fields(tags):
        return f"tag {key}"
    if tags.get("NITF_ICAT", "").strip() == "RD":
        return "tag NITF_ICAT"
    for key in ("TIFFTAG_IMAGEDESCRIPTION", "TIFFTAG_SOFTWARE"):
        if _SENSOR.match(text := tags.get(key, "").strip()[: 2**16]) or in_text(text):
            return f"tag {key}"
    if band := next((b for b in dataset.descriptions if b and _BAND.fullmatch(b)), None):
        return f"its band {band}"
    return "its name" if _DELIVERED_NAME.match(split(dataset.name)[1]) else None
