"""Reading GeoJSON, feature by feature, so that a bad one costs no other."""

import json
from typing import Any

import numpy as np
import shapely

from ..core.arrays import Floats
from ..errors import InputError
from .layer import Layer, Shape, as_columns, check_count


def layer_from(document: Any, name: str) -> Layer:
    """A feature collection, a feature, a geometry, or a list of features or geometries."""
    items = document.get("features", [document]) if isinstance(document, dict) else document
    if not isinstance(items, list | tuple) or (
        isinstance(document, dict) and "type" not in document
    ):
        raise InputError(f"{name}: not GeoJSON. It needs a FeatureCollection")
    check_count(len(items), name)
    features = [as_feature(getattr(item, "__geo_interface__", item)) for item in items]
    geometries = [feature.get("geometry") for feature in features]
    layer = Layer(
        name,
        shapes_of(geometries),
        as_columns([properties_of(feature) for feature in features]),
        stated_crs(document),
        [None] * len(features),
    )
    for row, (geometry, shape) in enumerate(zip(geometries, layer.shapes, strict=True)):
        if geometry is not None and shape is None:
            layer.complain(row, "its geometry is malformed")
    return layer


def as_feature(item: Any) -> dict[str, Any]:
    is_feature = isinstance(item, dict) and (item.get("type") == "Feature" or "geometry" in item)
    return item if is_feature else {"geometry": item}


def properties_of(feature: dict[str, Any]) -> dict[str, Any]:
    properties = feature.get("properties")
    properties = properties if isinstance(properties, dict) else {}
    if "id" in feature and properties.get("id") is None:
        return {**properties, "id": feature["id"]}
    return properties


def shapes_of(geometries: list[Any]) -> list[Shape]:
    rings = [_only_ring(one) for one in geometries]
    simple = iter(_simple_polygons(rings))
    others = iter(_parsed([one for one, r in zip(geometries, rings, strict=True) if r is None]))
    return [next(others if ring is None else simple) for ring in rings]


def _only_ring(geometry: Any) -> Floats | None:
    """Of a sound polygon with no hole, as most footprints are. It need not go through text."""
    try:
        if geometry["type"] != "Polygon":
            return None
        [points] = geometry["coordinates"]
        ring = np.array(points)
    except (LookupError, TypeError, ValueError):
        return None
    is_plain = ring.dtype == np.float64 and ring.shape[1:] == (2,) and len(ring) > 3
    return ring if is_plain and np.isfinite(ring).all() else None


def _simple_polygons(rings: list[Floats | None]) -> list[Shape]:
    if not (given := [ring for ring in rings if ring is not None]):
        return []
    owners = np.repeat(np.arange(len(given)), [len(ring) for ring in given])
    return list(shapely.polygons(shapely.linearrings(np.concatenate(given), indices=owners)))


def _parsed(geometries: list[Any]) -> list[Shape]:
    texts = [json.dumps(geometry, default=_plain) for geometry in geometries]
    shapes = shapely.from_geojson(texts, on_invalid="ignore").tolist() if texts else []
    return [
        _lenient(geometry) if shape is None else shape
        for geometry, shape in zip(geometries, shapes, strict=True)
    ]


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else None


def _lenient(geometry: Any) -> Shape:
    """Mends what GEOS refuses though its meaning is clear: open rings and extra ordinates."""

    def flat(node: Any) -> Any:
        return [flat(part) for part in node] if isinstance(node[0], list | tuple) else node[:2]

    try:
        shape = shapely.geometry.shape({**geometry, "coordinates": flat(geometry["coordinates"])})
    except (
        shapely.errors.ShapelyError,
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        OverflowError,
        RuntimeWarning,
    ):
        return None
    return shape


def stated_crs(document: Any) -> str | None:
    """The ``crs`` member of GeoJSON from before 2016, which QGIS still writes."""
    try:
        properties = document["crs"]["properties"]
        return str(properties["name"]) if "name" in properties else f"EPSG:{properties['code']}"
    except (LookupError, TypeError):
        return None
