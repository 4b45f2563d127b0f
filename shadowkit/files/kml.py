"""KML as Google Earth and QGIS write them. Network links are not followed."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import shapely

from ..core.documents import parse_xml
from ..core.geodesy import LONLAT
from ..core.maps import HEIGHT_CLASSES, NO_VALUE, height_class
from ..core.tables import Table
from .layer import Layer, Shape, as_columns, check_count
from .text_out import as_text

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def read_kml(text: str, name: str) -> Layer:
    marks = list(_placemarks(parse_xml(text, name), ()))
    check_count(len(marks), name)
    records = [_properties(mark, folders) for mark, folders in marks]
    layer = Layer(name, [], as_columns(records), LONLAT, [None] * len(marks))
    for row, (mark, _) in enumerate(marks):
        try:
            layer.shapes.append(_shape(mark))
        except (ValueError, IndexError, shapely.errors.ShapelyError):
            layer.shapes.append(None)
            layer.complain(row, "its coordinates are malformed")
    return layer


def write_kml(results: Table, path: Path, heights: str | None = None) -> None:
    """Polygons stand as tall as the column ``heights`` says, in the colours of their heights."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    for colour in (*(one.colour for one in HEIGHT_CLASSES), NO_VALUE) if heights else ():
        fill = SubElement(SubElement(document, "Style", id=f"c{colour[1:]}"), "PolyStyle")
        SubElement(fill, "color").text = f"ff{colour[5:]}{colour[3:5]}{colour[1:3]}"
    for record, geometry in zip(results.to_records(), results.geometries(), strict=True):
        mark = SubElement(document, "Placemark")
        SubElement(mark, "name").text = _text(record["id"])
        top = record[heights] if heights else None
        if heights:
            colour = height_class(top).colour if top else NO_VALUE
            SubElement(mark, "styleUrl").text = f"#c{colour[1:]}"
        data = SubElement(mark, "ExtendedData")
        for key, value in record.items():
            SubElement(SubElement(data, "Data", name=_text(key)), "value").text = _text(value)
        if geometry:
            _add_shape(mark, shapely.geometry.shape(geometry), top)
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _placemarks(
    node: Element, folders: tuple[str, ...]
) -> Iterator[tuple[Element, tuple[str, ...]]]:
    if node.tag == "Placemark":
        yield node, folders
        return
    if node.tag == "Folder":
        folders += (node.findtext("name", "").strip(),)
    for child in node:
        yield from _placemarks(child, folders)


def _properties(mark: Element, folders: tuple[str, ...]) -> dict[str, Any]:
    found = {tag: mark.findtext(tag, "").strip() for tag in ("name", "description")}
    found["folder"] = "/".join(filter(None, folders))
    data = {item.get("name", ""): item.findtext("value") or None for item in mark.iter("Data")}
    data |= {item.get("name", ""): item.text for item in mark.iter("SimpleData")}
    if found["name"] == data.get("id"):
        del found["name"]
    return {key: value for key, value in found.items() if value} | data


def _points(node: Element) -> list[tuple[float, float]]:
    text = ",".join(part.strip() for part in node.findtext(".//coordinates", "").split(","))
    points = [(float(p.split(",")[0]), float(p.split(",")[1])) for p in text.split()]
    if not all(abs(x) <= 1e9 and abs(y) <= 1e9 for x, y in points):
        raise ValueError
    return points


def _shape(mark: Element) -> Shape:
    parts = [shapely.Point(_points(node)[0]) for node in mark.iter("Point")]
    parts += [shapely.LineString(_points(node)) for node in mark.iter("LineString")]
    for node in mark.iter("Polygon"):
        holes = [_points(ring) for ring in node.findall("innerBoundaryIs/LinearRing")]
        parts.append(shapely.Polygon(_points(node.findall("outerBoundaryIs")[0]), holes))
    return shapely.GeometryCollection(parts) if len(parts) > 1 else parts[0] if parts else None


def _text(value: object) -> str:
    return "" if value is None else _NOT_XML.sub("\ufffd", str(as_text(value)))


def _add_shape(parent: Element, shape: Shape, top: float | None) -> None:
    if hasattr(shape, "geoms"):
        group = SubElement(parent, "MultiGeometry")
        for part in shape.geoms:
            _add_shape(group, part, top)
    elif shape.geom_type == "Polygon":
        polygon = SubElement(parent, "Polygon")
        if top:
            SubElement(polygon, "extrude").text = "1"
            SubElement(polygon, "altitudeMode").text = "relativeToGround"
        _add_shape(SubElement(polygon, "outerBoundaryIs"), shape.exterior, top)
        for ring in shape.interiors:
            _add_shape(SubElement(polygon, "innerBoundaryIs"), ring, top)
    else:
        up = f",{top}" if top else ""
        points = " ".join(f"{point[0]!r},{point[1]!r}{up}" for point in shape.coords)
        SubElement(SubElement(parent, shape.geom_type), "coordinates").text = points
