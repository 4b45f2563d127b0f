"""A scene as a STAC item with the view extension."""

import os
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import shapely

from ..core.arrays import wrap_degrees
from ..core.rasters import is_local
from ..errors import InputError
from ..files.atomic import check_destination, replacing, spare_inputs
from ..files.text_out import to_json
from ..scene.info import Info
from ..solar.zones import format_utc
from .tag_xml import link_from

ITEM_SUFFIXES = (".json", ".geojson")
_SCHEMAS = {
    "view:": "https://stac-extensions.github.io/view/v1.1.0/schema.json",
    "ssys:": "https://stac-extensions.github.io/ssys/v1.1.1/schema.json",
}


def write_stac_item(info: Info, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a STAC 1.1 item. Its ``view:azimuth`` runs from the ground to the sensor."""
    spare_inputs(path, [info.path])
    target = check_destination(path, overwrite, ITEM_SUFFIXES)
    href, fields = _href(info.path, target), _times(info) | _angles(info) | _subject(info)
    # An extension's schema wants at least one of its fields.
    used = [url for start, url in _SCHEMAS.items() if any(key.startswith(start) for key in fields)]
    item = {
        "type": "Feature",
        "stac_version": "1.1.0",
        "stac_extensions": used,
        "id": Path(info.path).stem,
        **_place(info),
        "properties": fields,
        "links": [],
        "assets": {
            "source": {
                "href": href,
                "roles": ["data" if info.outline or info.pixel_size_m else "metadata"],
            }
        },
    }
    with replacing(target) as draft:
        draft.write_text(to_json(item, indent=1) + "\n", encoding="utf-8")


def _href(path: str, item: Path) -> str:
    """As a URI reference."""
    if "://" in path:
        return quote(path, safe="%/:?#[]@!$&'()*+,;=")
    if not is_local(path):
        return quote(path)
    link = link_from(item.resolve().parent, Path(path).resolve())
    return Path(link).as_uri() if Path(link).is_absolute() else quote(os.fsencode(link))


def _subject(info: Info) -> dict[str, Any]:
    """So that the item, read back, does not offer the Earth's sun."""
    radar: dict[str, Any] = {"shadowkit:radar": True} if info.radar else {}
    return radar | ({"ssys:targets": [info.body]} if info.body else {})


def _times(info: Info) -> dict[str, Any]:
    if info.time:
        return {"datetime": format_utc(info.time), "shadowkit:time_error_s": info.time_error_s}
    if info.date:
        ends = {
            "start_datetime": f"{info.date}T00:00:00Z",
            "end_datetime": f"{info.date}T23:59:59Z",
        }
        return {"datetime": None, **ends}
    raise InputError(f"{info.path}: a STAC item needs a time, and it has none. Give --time")


def _angles(info: Info) -> dict[str, Any]:
    computed, toward_sensor = info.sun_elevation is not None, info.view_azimuth
    angles = {
        "view:sun_azimuth": info.sun_azimuth if computed else info.stated_sun_azimuth,
        "view:sun_elevation": info.sun_elevation if computed else info.stated_sun_elevation,
        "view:incidence_angle": info.view_zenith,
        "view:azimuth": toward_sensor,
        # Catalogues fill view:azimuth in several ways, so this one says which is meant.
        "shadowkit:view_azimuth": toward_sensor,
    }
    return {name: round(value, 4) for name, value in angles.items() if value is not None}


def _place(info: Info) -> dict[str, Any]:
    if info.lon is None or info.lat is None:
        return {"geometry": None}
    if info.outline is None:
        point = [info.lon, info.lat]
        return {"geometry": {"type": "Point", "coordinates": point}, "bbox": point * 2}
    corners = np.array(info.outline)
    corners[:, 0] = info.lon + wrap_degrees(corners[:, 0] - info.lon)
    shape = shapely.MultiPoint(corners).convex_hull
    west, south, east, north = shape.bounds
    if west < -180 or east > 180:  # GeoJSON cuts shapes at the antimeridian
        world = shapely.box(-180, -90, 180, 90)
        laps = (
            shapely.transform(shape, lambda p, x=x: np.add(p, (x, 0))) & world
            for x in (-360, 0, 360)
        )
        shape = shapely.MultiPolygon([part for part in laps if part.area])
    geometry = shapely.orient_polygons(shape).__geo_interface__
    return {"geometry": geometry, "bbox": [wrap_degrees(west), south, -wrap_degrees(-east), north]}
