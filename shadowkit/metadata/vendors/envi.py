"""ENVI headers."""

import math
import re
from collections.abc import Mapping

from ...core.geodesy import LONLAT, reproject
from ...errors import InputError
from ..draft import Draft
from ..same_image import Source
from ..values import number, places


def read(content: str, source: Source) -> Draft:
    fields, lines = {}, iter(content.splitlines())
    for line in lines:
        key, _, value = line.partition("=")
        pieces = [value.strip()]
        while pieces[0].startswith("{") and "}" not in pieces[-1]:
            if (more := next(lines, None)) is None:
                raise source.damaged(f"it ends inside {key.strip()!r:.40}")
            pieces.append(more)
        fields["_".join(key.lower().split())] = " ".join(pieces)
    if not (fields.get("samples") and fields.get("lines")):
        raise source.damaged("it lacks samples or lines")
    draft = read_fields(fields, source.name)
    _take_center(draft, fields)
    return draft


def read_fields(tags: Mapping[str, str], origin: str = "") -> Draft:
    draft = Draft("envi_hdr", origin)
    fields = {key.lower(): value.strip("{} \t") for key, value in tags.items()}
    draft.take_time(fields.get("acquisition_time"), "acquisition time", zone=None)
    sun = fields.get("sun_azimuth"), fields.get("sun_elevation")
    draft.set_sun(*sun, "sun azimuth, sun elevation", 1.0)
    return draft


def _take_center(draft: Draft, fields: Mapping[str, str]) -> None:
    info = [word.strip().lower() for word in fields.get("map_info", "").strip("{}").split(",")]
    options = dict(word.replace(" ", "").partition("=")[::2] for word in info if "=" in word)
    words = [*info[1:7], fields["samples"], fields["lines"], options.get("rotation", "0")]
    values = [value for word in words if (value := number(word)) is not None]
    crs = fields.get("coordinate_system_string", "").strip("{} ") or _named_crs(info, options)
    # Only WKT: PROJ would take other text for the name of a file to open.
    if len(values) != 9 or not re.match(r"(PROJ|GEOG)(CS|CRS)\[|EPSG:\d+$", crs):
        return
    column, row, x, y, width, height, samples, lines, rotation = values
    cos, sin = math.cos(math.radians(rotation)), math.sin(math.radians(rotation))
    steps = [
        ((i + 1 - column) * width, (row - 1 - j) * height) for i in (0, samples) for j in (0, lines)
    ]
    east = [x + right * cos - up * sin for right, up in steps]
    north = [y + right * sin + up * cos for right, up in steps]
    try:
        lons, lats = reproject(crs, LONLAT, east, north)
    except InputError:
        draft.warn("its coordinate system is not understood, so it gives no centre")
    else:
        draft.set_corners(places(zip(lons, lats, strict=True)), "map info")


def _named_crs(info: list[str], options: Mapping[str, str]) -> str:
    """Taken as WGS 84: another datum moves the centre by a few hundred metres at most."""
    if info[0].startswith("geographic"):
        return "EPSG:4326"
    if info[0] != "utm" or len(info) < 9 or options.get("units", "meters") != "meters":
        return ""
    zone = number(info[7]) or 0
    return f"EPSG:{(32700 if info[8] == 'south' else 32600) + int(zone)}" if 1 <= zone <= 60 else ""
