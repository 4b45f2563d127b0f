"""A Sentinel-2 tile's MTD_TL.xml."""

import re
from datetime import timedelta
from xml.etree.ElementTree import Element

from ...core.geodesy import LONLAT, reproject
from ..draft import Draft, spread, utc
from ..field_tree import every, part, text
from ..same_image import Source
from ..values import complement, number, place

_HALF_TILE_M = 54_900.0
_TILE_S = 17.0
_LONGEST_DATATAKE = timedelta(minutes=50)
_RED = "3"


def read(root: Element, source: Source) -> Draft:
    draft = Draft("sentinel2_mtd_tl", source.name)
    draft.take_time(text(root, "SENSING_TIME"), "SENSING_TIME", error_s=spread(_TILE_S))
    draft.is_of_image = _is_of_image(root, source, draft)
    _take_center(draft, part(root, "Tile_Geocoding"))
    sun = part(root, "Mean_Sun_Angle")
    elevation = complement(text(sun, "ZENITH_ANGLE"))
    draft.set_sun(text(sun, "AZIMUTH_ANGLE"), elevation, "Mean_Sun_Angle", 0.2)
    views = {view.get("bandId"): view for view in every(root, "Mean_Viewing_Incidence_Angle")}
    for view in (views.get(_band_id(source.image_stem)), views.get(_RED), *views.values()):
        if view is not None and number(zenith := text(view, "ZENITH_ANGLE")) is not None:
            draft.set_view(text(view, "AZIMUTH_ANGLE"), zenith, "Mean_Viewing_Incidence_Angle")
    return draft


def _band_id(stem: str) -> str:
    """Bands count from 0, with 8A after 8."""
    band = re.search(r"(?:^|_)b(\d\d|8a)(?:_|$)", stem)
    if band is None:
        return _RED
    return "8" if band[1] == "8a" else str(int(band[1]) - (int(band[1]) <= 8))


def _is_of_image(root: Element, source: Source, draft: Draft) -> bool | None:
    """Every tile's file has the same name, so the image's tile and datatake must agree with it."""
    named = re.search(r"(?:^|_)(t\d\d[a-z]{3})_(\d{8}t\d{6})", source.image_stem)
    tile, time = text(root, "TILE_ID", "TILE_ID_2A").lower(), draft.record.time
    if not named or not time or not (start := utc(named[2])):
        return None
    if tile and f"_{named[1]}" not in tile:
        return False
    return -timedelta(minutes=1) <= time - start <= _LONGEST_DATATAKE


def _take_center(draft: Draft, grid: Element) -> None:
    crs, x, y = (
        text(grid, "HORIZONTAL_CS_CODE"),
        number(text(grid, "ULX")),
        number(text(grid, "ULY")),
    )
    if (
        x is not None
        and y is not None
        and re.fullmatch(r"EPSG:32[67](0[1-9]|[1-5]\d|60)", crs, re.A)
    ):
        lon, lat = reproject(crs, LONLAT, x + _HALF_TILE_M, y - _HALF_TILE_M)
        draft.set_center(place(float(lon), float(lat)), "Tile_Geocoding")
    draft.radius_km = _HALF_TILE_M * 2**0.5 / 1000
