"""A NITF's header and extensions, as GDAL's NITF_* tags. GeoTIFF copies keep them."""

import re
from collections.abc import Mapping

from ..draft import Draft
from ..values import number, orbit_km, zenith_from_off_nadir

_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_MAXAR = re.compile(r"\W*(wv|world|ge|ikonos|qb|quick)", re.IGNORECASE)
_TIMES = ("NITF_IDATIM", "NITF_STDIDC_ACQUISITION_DATE", "NITF_CSDIDA_TIME")
_SUNS = (
    ("NITF_CSEXRA_SUN_AZIMUTH", "NITF_CSEXRA_SUN_ELEVATION"),
    ("NITF_USE00A_SUN_AZ", "NITF_USE00A_SUN_EL"),
    ("NITF_EXOPTA_SUN_AZ", "NITF_EXOPTA_SUN_EL"),
)


def read(tags: Mapping[str, str]) -> Draft:
    draft = Draft("nitf")
    # The header's time is that of one end of the scan.
    duration = abs(number(tags.get("NITF_CSEXRA_TIME_IMAGE_DURATION")) or 0.0)
    for key in _TIMES:
        draft.take_time(_iso(tags.get(key, "")), key, error_s=min(max(1.0, duration / 2), 60.0))
    for keys in _SUNS:
        azimuth, elevation = (_known(tags.get(key)) for key in keys)
        draft.set_sun(azimuth, elevation, ", ".join(keys), 0.6)
    _take_view(draft, tags)
    return draft


def _iso(text: str) -> str:
    """NITF 2.0's DDhhmmssZMONYY, or the later digits with hyphens for what is unknown."""
    text = text.strip().upper()
    if (old := re.fullmatch(r"(\d\d)(\d{6})Z([A-Z]{3})(\d\d)", text)) and old[3] in _MONTHS:
        century = "19" if int(old[4]) >= 60 else "20"
        return f"{century}{old[4]}{_MONTHS.index(old[3]) + 1:02}{old[1]}{old[2]}"
    return text[:8].strip("-") if text.endswith("-") else text


def _known(value: str | None) -> str | None:
    """Nines fill a field that was not measured."""
    return None if re.fullmatch(r"[+-]?(999\.9+|99\.999)", (value or "").strip()) else value


def _take_view(draft: Draft, tags: Mapping[str, str]) -> None:
    """Obliquity is the zenith, but off-nadir in Maxar's files, so the satellite must be known."""
    craft = tags.get("NITF_CSDIDA_PLATFORM_CODE", "") + tags.get("NITF_CSDIDA_VEHICLE_ID", "")
    names = [tags.get(f"NITF_{key}", "") for key in ("STDIDC_MISSION", "PIAIMC_SENSNAME", "ISORCE")]
    craft = next((name for name in (craft, *names) if orbit_km(name)), "")
    azimuth = _known(tags.get("NITF_CSEXRA_AZ_OF_OBLIQUITY"))
    fields = ["NITF_CSEXRA_AZ_OF_OBLIQUITY"] if azimuth else []
    zenith, is_maxars = None, _MAXAR.match(craft)
    for key in ("NITF_CSEXRA_OBLIQUITY_ANGLE", "NITF_USE00A_OBL_ANG") if craft else ():
        angle = number(_known(tags.get(key)))
        zenith = zenith_from_off_nadir(angle, orbit_km(craft)) if is_maxars else angle
        if zenith is not None:
            fields.append(f"{key} and the orbit's height" if is_maxars else key)
            break
    draft.set_view(azimuth, zenith, ", ".join(fields))
