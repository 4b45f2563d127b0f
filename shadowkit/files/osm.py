"""Outlines from OpenStreetMap's nodes, ways and relations, in XML or Overpass's JSON.

GDAL's driver needs nodes before ways, and ways before relations. Overpass answers in the order of
the query, and with ``out geom`` has no nodes at all.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from itertools import islice
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

import shapely
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from ..core.documents import MAX_ELEMENTS, MAX_NESTING
from ..core.geodesy import LONLAT
from ..errors import EmptyFileError, InputError
from .layer import Shape
from .spatial_filter import BATCH, SpatialFilter
from .text_stream import TextFile

DEFAULT_KEY = "building"
_TALL = {
    "natural": ("tree",),
    "power": ("tower", "pole", "generator", "portal"),
    "man_made": ("mast", "tower", "chimney", "flagpole", "utility_pole", "communications_tower"),
    "highway": ("street_lamp",),
}
_Item = dict[str, Any]
_Point = tuple[float, float] | None
_FAULTS = (LookupError, TypeError, ValueError, AttributeError, OverflowError)
_OPEN = "its outline is not closed, or some of its nodes or ways are not in the file"


def is_tagged(tags: dict[str, Any], key: str) -> bool:
    return tags.get(key) not in (None, "no")


def note_left_out(selection: SpatialFilter, key: str, found: bool, has_parts: bool) -> None:
    if not found and selection.region is None:
        raise EmptyFileError(
            f"{selection.name}: no way or relation is tagged {key}. "
            "Give --layer another key, such as building:part"
        )
    if has_parts:
        selection.warnings.append(
            f"{selection.name}: outlines tagged only building:part are left out. "
            "For those, give --layer building:part"
        )


def read_elements(
    elements: Callable[[], Iterable[_Item]], selection: SpatialFilter, key: str | None
) -> None:
    """``elements`` is called for each pass. ``key`` is the tag that marks an outline."""
    selection.crs = LONLAT
    try:
        outlines = (
            tall_nodes(elements(), selection, key)
            if selection.wants_points
            else _outlines(_Map(elements, selection), elements(), selection, key or DEFAULT_KEY)
        )
        while batch := list(islice(outlines, BATCH)):
            numbers, shapes, records = zip(*batch, strict=True)
            problems = [
                f"{selection.name}, {record['id']}: {_OPEN}" if shape is None else None
                for shape, record in zip(shapes, records, strict=True)
            ]
            selection.add(shapes, records, numbers, problems)
    except InputError:
        raise
    except _FAULTS as error:
        raise InputError(
            f"{selection.name}: an OpenStreetMap element is malformed ({error!r:.80}). "
            "Download it again"
        ) from None


class _Map:
    """The nodes near the region, and the ways of relations that they place."""

    def __init__(self, elements: Callable[[], Iterable[_Item]], selection: SpatialFilter) -> None:
        self._box = selection.box()
        self._nodes: dict[int, _Point] = {}
        self._ways: dict[int, list[_Point]] = {}
        members: set[int] = set()
        for item in elements():
            if item["type"] == "node" and (point := self._point(item)):
                self._nodes[int(item["id"])] = point
            elif item["type"] == "relation" and item.get("tags", {}).get("type") != "route":
                members.update(int(m["ref"]) for m in _way_members(item) if "geometry" not in m)
        for item in elements() if members else ():
            if (
                item["type"] == "way"
                and int(item["id"]) in members
                and any(line := self._line(item))
            ):
                self._ways[int(item["id"])] = line

    def lines(self, item: _Item) -> list[list[_Point]]:
        if item["type"] == "way":
            return [self._line(item)]
        return [
            self._line(member) if "geometry" in member else self._ways.get(int(member["ref"]), [])
            for member in _way_members(item)
        ]

    def _line(self, way: _Item) -> list[_Point]:
        if way.get("geometry"):
            return [self._point(point) for point in way["geometry"]]
        return [self._nodes.get(int(node)) for node in way.get("nodes", ())]

    def _point(self, node: _Item | None) -> _Point:
        if not node or "lon" not in node:
            return None
        x, y, box = float(node["lon"]), float(node["lat"]), self._box or (-360, -90, 360, 90)
        return (x, y) if box[0] <= x <= box[2] and box[1] <= y <= box[3] else None


def _way_members(relation: _Item) -> list[_Item]:
    ways = (member for member in relation.get("members", ()) if member["type"] == "way")
    return [way for way in ways if way.get("role", "") in ("outer", "inner", "outline", "")]


def _outlines(
    places: _Map, elements: Iterable[_Item], selection: SpatialFilter, key: str
) -> Iterator[tuple[int, Shape, dict[str, Any]]]:
    count, has_parts, seen = 0, False, set()
    for item in elements:
        tags = item.get("tags") or {}
        if item["type"] not in ("way", "relation") or item.get("action") == "delete":
            continue
        if not is_tagged(tags, key):
            has_parts |= key == DEFAULT_KEY and is_tagged(tags, "building:part")
        elif item["type"] == "way" or tags.get("type") != "building":  # that only groups outlines
            count, name, lines = count + 1, f"{item['type']}/{item['id']}", places.lines(item)
            if name not in seen and (selection.region is None or any(map(any, lines))):
                seen.add(name)
                yield count, _area(lines), {**tags, "id": name}
    note_left_out(selection, key, bool(count), has_parts)


def tall_nodes(
    elements: Iterable[_Item], selection: SpatialFilter, key: str | None
) -> Iterator[tuple[int, Shape, dict[str, Any]]]:
    """Those with this key, or else trees, masts, pylons, turbines and the like."""
    count = 0
    for item in elements:
        tags = item.get("tags") or {}
        is_tall = is_tagged(tags, key) if key else any(tags.get(k) in v for k, v in _TALL.items())
        if item["type"] == "node" and is_tall and item.get("action") != "delete":
            count, place = count + 1, shapely.Point(float(item["lon"]), float(item["lat"]))
            yield count, place, {**tags, "id": f"node/{item['id']}"}
    if not count:
        what = f"tagged {key}" if key else "a tree, mast, tower, pole or generator"
        raise EmptyFileError(f"{selection.name}: no node is {what}. Give --layer the nodes' key")


def _area(lines: list[list[_Point]]) -> Shape:
    """A ring may be made of several ways, and whatever lies in two rings is a hole."""
    if not lines or not all(len(line) > 1 and all(line) for line in lines):
        return None
    rings = [line for line in lines if line[0] == line[-1]]
    if pieces := [line for line in lines if line[0] != line[-1]]:
        joined = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(pieces)))
        rings += [list(line.coords) for line in joined]
    if not all(len(ring) > 3 and ring[0] == ring[-1] for ring in rings):
        return None
    areas = [shapely.Polygon(ring) for ring in rings]
    if len(areas) == 1:
        return areas[0]
    return reduce(shapely.symmetric_difference, shapely.make_valid(areas, method="structure"))


class _Builder(TreeBuilder):
    """Hands over each child of the root as it ends, and keeps none."""

    def __init__(self) -> None:
        super().__init__()
        self.done: list[Element] = []
        self._open: list[Element] = []
        self._count = 0

    def start(self, tag: str, attrs: dict[str, str], /) -> Element:
        self._count += 1
        if len(self._open) > MAX_NESTING or self._count > MAX_ELEMENTS:
            raise ParseError("an element is beyond the limits of size or nesting")
        self._open.append(super().start(tag, attrs))
        return self._open[-1]

    def end(self, tag: str, /) -> Element:
        node = super().end(tag)
        self._open.pop()
        if len(self._open) == 1:
            self.done.append(node)
            self._open[0].clear()
            self._count = 0
        return node


def xml_elements(text: TextFile, selection: SpatialFilter) -> Iterator[_Item]:
    """OSM XML's elements, as Overpass's JSON has them."""
    builder = _Builder()
    parser = DefusedXMLParser(target=builder)
    try:
        for number, piece in enumerate(text.pieces()):
            parser.feed(piece if number else piece.lstrip())
            for node in builder.done:
                if node.tag == "remark":
                    remark = f"Overpass says {(node.text or '').strip():.200}"
                    selection.warnings.append(f"{text.name} may be incomplete: {remark}")
                elif node.get("visible") != "false":
                    yield {"type": node.tag} | _item(node)
            builder.done.clear()
        parser.close()
    except (ParseError, DefusedXmlException) as error:
        raise InputError(
            f"{text.name}: not readable as OpenStreetMap's XML ({error}). "
            "Check that it was copied whole"
        ) from None


def _item(node: Element) -> _Item:
    item: _Item = dict(node.attrib)
    if len(node):
        points = [point.attrib for point in node.findall("nd")]
        item["tags"] = {tag.get("k", ""): tag.get("v") for tag in node.findall("tag")}
        item["members"] = [_item(member) for member in node.findall("member")]
        if any("lon" in point for point in points):
            item["geometry"] = points
        else:
            item["nodes"] = [point["ref"] for point in points if "ref" in point]
    return item
