"""Esri JSON, as ArcGIS services answer a query, turned into GeoJSON feature by feature.

GDAL's driver holds the whole answer in memory, and says nothing of one that was cut short.
"""

from functools import reduce
from typing import Any

import shapely


def is_esri(item: Any) -> bool:
    if not isinstance(item, dict) or "type" in item:
        return False
    geometry = item.get("geometry")
    return "attributes" in item or (isinstance(geometry, dict) and "rings" in geometry)


def as_geojson(item: dict[str, Any]) -> dict[str, Any]:
    geometry = item.get("geometry") or None
    try:
        geometry = geometry and _geometry(geometry)
    except (shapely.errors.ShapelyError, LookupError, TypeError, ValueError, OverflowError):
        geometry = {}  # malformed, which costs only its own row
    return {"type": "Feature", "properties": item.get("attributes"), "geometry": geometry}


def stated_crs(holder: Any) -> str | None:
    """Of a feature set, or of one geometry."""
    reference = holder.get("spatialReference") if isinstance(holder, dict) else None
    if not isinstance(reference, dict):
        return None
    code = str(reference.get("latestWkid") or reference.get("wkid") or "").removesuffix(".0")
    if code.isdecimal() and len(code) < 9:
        return f"{'EPSG' if int(code) < 32768 else 'ESRI'}:{code}"
    return str(reference.get("wkt2") or reference.get("wkt") or code) or None


def _geometry(geometry: dict[str, Any]) -> Any:
    if "x" in geometry:
        return {"type": "Point", "coordinates": [geometry["x"], geometry["y"]]}
    if "paths" in geometry:
        return {"type": "MultiLineString", "coordinates": geometry["paths"]}
    rings = [[point[:2] for point in ring] for ring in geometry["rings"]]
    if len(rings) < 2:
        return {"type": "Polygon", "coordinates": rings}
    # Rings come in any order, and not always wound as they should be: even-odd settles both.
    areas = shapely.make_valid([shapely.Polygon(ring) for ring in rings], method="structure")
    return reduce(shapely.symmetric_difference, areas).__geo_interface__
