"""A scene as a STAC item with the view extension."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..core.arrays import wrap_degrees
from ..core.rasters import is_local
from ..errors import InputError
from ..files.atomic import check_destination, replacing, spare_inputs
from ..files.text_out import to_json
from ..scene.info import Info
from ..solar.zones import format_utc

ITEM_SUFFIXES = (".json", ".geojson")


def write_stac_item(info: Info, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a STAC 1.1 item. Its ``view:azimuth`` runs from the sensor, as the extension says."""
    spare_inputs(path, [info.path])
    target = check_destination(path, overwrite, ITEM_SUFFIXES)
    href = info.path
    if is_local(href):
        href = Path(os.path.relpath(Path(href).resolve(), target.resolve().parent)).as_posix()
    item = {
        "type": "Feature",
        "stac_version": "1.1.0",
        "stac_extensions": ["https://stac-extensions.github.io/view/v1.0.0/schema.json"],
        "id": Path(info.path).stem,
        **_place(info),
        "properties": _times(info) | _angles(info),
        "links": [],
        "assets": {"source": {"href": href, "roles": ["data" if info.outline else "metadata"]}},
    }
    with replacing(target) as draft:
        draft.write_text(to_json(item, indent=1) + "\n", encoding="utf-8")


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
        "view:azimuth": None if toward_sensor is None else (toward_sensor + 180) % 360,
        # Vendors fill view:azimuth either way round, so this one says which is meant.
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
