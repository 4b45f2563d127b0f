"""Which body an image shows. Each function gives its name, or None for the Earth."""

import re
from collections.abc import Iterable

from ..core.geodesy import parse_crs
from ..errors import InputError

_EARTH_RADII_M = (6.3e6, 6.45e6)
_RADII_KM = {"Mercury": 2440, "Venus": 6052, "Moon": 1737, "Mars": 3390}
_NO_OTHER = {"", "earth", "terra", "unk", "unknown", "n/a", "none", "null"}
# PDS 3, ISIS and VICAR, as text or as GDAL's JSON; then PDS 4.
_TARGET = re.compile(
    r"""\bTARGET_?NAME"?\s*[=:]\s*["'({]*([\w /-]{1,40})"""
    r"|Target_Identification>\s*<(?:\w+:)?name>([^<]{1,40})",
    re.IGNORECASE,
)


def among(names: Iterable[object]) -> str | None:
    known = [name.strip() for name in names if isinstance(name, str)]
    return next((name.title()[:40] for name in known if name.lower() not in _NO_OTHER), None)


def in_label(text: str) -> str | None:
    found = _TARGET.search(text)
    return among(found.groups()) if found else None


def of_crs(text: str) -> str | None:
    """By its size, since the names in a planetary CRS follow no rule."""
    try:
        shape = parse_crs(text).ellipsoid
    except InputError:
        return None
    if shape is None or _EARTH_RADII_M[0] < (radius := shape.semi_major_metre) < _EARTH_RADII_M[1]:
        return None
    alike = (name for name, km in _RADII_KM.items() if abs(radius / 1000 / km - 1) < 0.006)
    return next(alike, f"a body of radius {radius / 1000:,.0f} km ({shape.name:.40})")
