"""GeoJSON features as catalogues write them, read without a geometry library."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..core.arrays import Floats
from .draft import LONGEST_PASS_S, Draft, utc
from .same_image import Source
from .values import Place, place, places

Json = dict[str, Any]
_MAX_VERTICES = 10_000  # enough for a centre; longer rings are thinned


def mapping(value: object) -> Json:
    return value if isinstance(value, dict) else {}


def sequence(value: object) -> list[Any]:
    return value if isinstance(value, list) else []


def features(document: object) -> list[Json]:
    """The features of a collection or of a bare list, or the one feature itself."""
    found = sequence(document) or sequence(mapping(document).get("features")) or [document]
    return [feature for feature in found if isinstance(feature, dict)]


def read_chosen(
    items: list[Json], source: Source, time_key: str, read: Callable[[Json, Source], Draft]
) -> Draft:
    """Read the item that names the image, or else the first, unless that would be a guess."""
    named = [item for item in items if source.names_image(files=_links(item))]
    named = named or [item for item in items if source.names_image(ids=[item.get("id")])]
    choices = named or items
    times = [utc(mapping(item.get("properties")).get(time_key)) for item in choices]
    known = [time for time in times if time]
    if source.image and known and (max(known) - min(known)).total_seconds() > LONGEST_PASS_S / 30:
        raise source.ambiguous(len(choices))
    draft = read(choices[0], source)
    # Satellogic's item lists a VRT, whose tiles begin with the item's own file name.
    product, found, _ = source.name.lower().partition("_metadata_stac.")
    draft.is_of_image = bool(named) or source.names_image(ids=[product] if found else [])
    if len(items) > 1 and not named:
        draft.warn(f"it holds {len(items)} items, and the first is used")
    return draft


def _links(item: Json) -> list[object]:
    return [mapping(asset).get("href") for asset in mapping(item.get("assets")).values()]


def take_footprint(draft: Draft, feature: Json) -> None:
    geometry = mapping(feature.get("geometry"))
    coordinates = sequence(geometry.get("coordinates"))
    if geometry.get("type") == "Point" and len(coordinates) >= 2:
        draft.set_center(place(*coordinates[:2]), "geometry")
    polygons = coordinates if geometry.get("type") == "MultiPolygon" else [coordinates]
    rings = [_ring(polygon[0]) for polygon in polygons[:_MAX_VERTICES] if sequence(polygon)]
    if rings := [ring for ring in rings if len(ring) >= 3]:
        draft.set_center(_centroid(rings), "geometry", [p for ring in rings for p in ring])
    box = sequence(feature.get("bbox"))
    if len(box) in (4, 6):
        (west, south), (east, north) = box[:2], box[len(box) // 2 :][:2]
        draft.set_corners(places((x, y) for x in (west, east) for y in (south, north)), "bbox")


def _ring(ring: object) -> list[Place]:
    points = sequence(ring)
    points = points[:: len(points) // _MAX_VERTICES + 1]
    return places((p[0], p[1]) if len(sequence(p)) >= 2 else (None, None) for p in points)


def _centroid(rings: list[list[Place]]) -> Place | None:
    """By area and on the sphere: footprints cross the antimeridian, and have ragged edges."""
    x, y, z = total = np.sum([_moment(ring) for ring in rings], axis=0)
    if np.linalg.norm(total) < 1e-16:
        return None
    return float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(z, np.hypot(x, y))))


def _moment(ring: list[Place]) -> Floats:
    lon, lat = np.radians(ring).T
    points = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=1)
    apex, one, other = points[0], points[1:-1], points[2:]
    areas = np.cross(one - apex, other - apex) @ apex
    return np.asarray(np.sign(areas.sum()) * (areas @ (apex + one + other)))
