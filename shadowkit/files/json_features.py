"""Features in JSON: GeoJSON, GeoJSON lines, and the answers of ArcGIS and Overpass."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from ..core.documents import parse_json
from ..errors import InputError
from . import esri
from .geojson import as_feature, properties_of, shapes_of, stated_crs
from .json_stream import LISTS, JsonStream
from .layer import check_count
from .osm import read_elements
from .spatial_filter import BATCH, Box, SpatialFilter
from .text_stream import TextFile

_BAD_LINE = {"type": "Feature", "geometry": {}}
_AROUND_A_LINE = " \t\x1e\ufeff,"


def read_json(text: TextFile, selection: SpatialFilter, layer: str | None) -> None:
    is_lines = _is_lines(text.head)
    if selection.region is None:  # before a minute is spent on parsing them
        check_count(text.count_lines() if is_lines else text.whole().count('"Feature"'), text.name)
    if is_lines:
        return _filter(_lines(text), selection)
    if next(JsonStream(text).items(), ("", None))[0] == "elements":
        return read_elements(lambda: _elements(text, selection), selection, layer)
    assumed = _filter_documents(text, selection)
    if selection.region is not None and assumed != selection.crs:  # the CRS came after the features
        selection.clear()
        _filter_documents(text, selection)


def _is_lines(head: str) -> bool:
    first, *rest = re.split(r"[\r\n]", head, maxsplit=1)
    try:
        item = json.loads(first.strip(_AROUND_A_LINE))
    except (ValueError, RecursionError):
        return False
    is_one = isinstance(item, dict) and "type" in item and "crs" not in item
    return (
        is_one and bool(item.keys() & {"geometry", "coordinates"}) and bool("".join(rest).strip())
    )


def _lines(text: TextFile) -> Iterator[Any]:
    for line in filter(None, chain.from_iterable(text.lines())):
        if line := line.strip(_AROUND_A_LINE):
            try:
                yield json.loads(line)
            except (ValueError, RecursionError):
                yield _BAD_LINE


def _elements(text: TextFile, selection: SpatialFilter) -> Iterator[Any]:
    for key, item in JsonStream(text).items():
        if key == "elements":
            yield item
        elif key == "document":
            _check_document(item, selection)


def _filter_documents(text: TextFile, selection: SpatialFilter) -> str | None:
    """Returns the CRS that was known at the first feature."""
    features = _features(text, selection)
    first = list(islice(features, 1))
    assumed = selection.crs
    _filter(chain(first, features), selection)
    return assumed


def _features(text: TextFile, selection: SpatialFilter) -> Iterator[Any]:
    stream = JsonStream(text)
    for count, (key, item) in enumerate(stream.items()):
        if key == "document" or not count:
            _note_crs(stated_crs(stream.members) or esri.stated_crs(stream.members), selection)
        if key == "document":
            _check_document(item, selection)
            if item.keys() & LISTS:
                continue
        elif not count:
            _refuse_bare_results(item, selection.name)
        if esri.is_esri(item):
            _note_crs(esri.stated_crs(item.get("geometry")), selection)
            item = esri.as_geojson(item)
        yield item


def _note_crs(crs: str | None, selection: SpatialFilter) -> None:
    if crs and selection.crs not in (None, crs):
        raise InputError(
            f"{selection.name}: it mixes {selection.crs:.40} and {crs:.40}. Save it in one"
        )
    selection.crs = crs or selection.crs


def _check_document(members: dict[str, Any], selection: SpatialFilter) -> None:
    name, more = selection.name, members.get("properties")
    if "error" in members and not members.keys() & {"type", *LISTS}:
        raise InputError(
            f"{name}: this is a server's error ({members['error']!s:.200}). Download it again"
        )
    if members.get("type") == "Topology":
        raise InputError(f"{name}: this is TopoJSON. Save it as GeoJSON")
    has_list = any(members.get(key) == [] for key in LISTS)
    if not has_list and ("features" in members or not ("type" in members or esri.is_esri(members))):
        raise InputError(f"{name}: not GeoJSON. It needs a FeatureCollection")
    if any(isinstance(m, dict) and m.get("exceededTransferLimit") for m in (members, more)):
        selection.warnings.append(
            f"{name}: the server sent only some of the features (exceededTransferLimit). "
            "Ask for the rest with resultOffset, or for a smaller area"
        )
    if "elements" in members and members.get("remark"):
        selection.warnings.append(
            f"{name} may be incomplete: Overpass says {members['remark']!s:.200}"
        )


def _refuse_bare_results(item: Any, name: str) -> None:
    if isinstance(item, dict) and "height_m" in item and "geometry" not in item:
        raise InputError(
            f"{name}: this is a plain JSON table of results, which holds no outlines. "
            "Write the result with -o as .geojson or .gpkg"
        )


def _filter(items: Iterable[Any], selection: SpatialFilter) -> None:
    box = selection.box()
    near = (
        (number, feature)
        for number, feature in enumerate(map(as_feature, items), 1)
        if box is None or not _is_far(feature.get("geometry"), box)
    )
    while batch := list(islice(near, BATCH)):
        numbers, features = zip(*batch, strict=True)
        geometries = [feature.get("geometry") for feature in features]
        try:
            shapes = shapes_of(geometries)
            # Through the bounded parser, for its limit on nesting.
            records = parse_json(
                json.dumps([properties_of(one) for one in features]), selection.name
            )
        except RecursionError:
            raise InputError(f"{selection.name}: nested beyond the limit. Check the file") from None
        problems = [
            f"{selection.name}, feature {number}: "
            + ("its line is not JSON" if feature is _BAD_LINE else "its geometry is malformed")
            if shape is None and feature.get("geometry") is not None
            else None
            for (number, feature), shape in zip(batch, shapes, strict=True)
        ]
        selection.add(shapes, records, numbers, problems)


def _is_far(geometry: Any, box: Box) -> bool:
    """Judged by one vertex of each polygon, which spares making shapes of a whole region."""
    try:
        polygons = geometry["coordinates"]
        for polygon in [polygons] if geometry["type"] == "Polygon" else polygons:
            x, y = polygon[0][0][:2]
            if box[0] <= x <= box[2] and box[1] <= y <= box[3]:
                return False
    except (LookupError, TypeError, ValueError):
        return False
    return True
