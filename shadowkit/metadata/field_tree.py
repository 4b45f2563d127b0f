"""One shape for XML, ``key = value`` text, JSON and GDAL's dotted keys, since a vendor's fields
are the same in each. Names are in lower case, and are looked up in any."""

import re
from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element, SubElement

from ..core.documents import MAX_NESTING, parse_xml
from .same_image import Source
from .values import Place, places

_PREFIX = re.compile(r"(</?)[\w.-]{1,80}:")
_NUMBERED = re.compile(r"_\d+$")


def from_xml(content: str, name: str) -> Element:
    # Prefixes mean nothing here, and files cut down by hand no longer declare theirs.
    root = parse_xml(_PREFIX.sub(r"\1", content), name)
    for element in root.iter():
        element.tag = element.tag.lower()
    return root


def from_groups(content: str, source: Source) -> Element:
    """Maxar's and Landsat's text: ``key = value`` in nested groups."""
    stack = [Element("root")]
    for key, value in _statements(content):
        if key in ("group", "begin_group"):
            stack.append(SubElement(stack[-1], _NUMBERED.sub("", value.lower())))
            if len(stack) > MAX_NESTING:
                raise source.damaged(f"nested beyond the limit of {MAX_NESTING} levels")
        elif key != "end_group":
            SubElement(stack[-1], key).text = value
        elif len(stack) > 1:
            stack.pop()
    if len(stack) > 1:
        raise source.damaged(f"it ends inside the group {stack[-1].tag.upper():.40}")
    return stack[0]


def _statements(content: str) -> Iterator[tuple[str, str]]:
    # A value runs on to the next line that has a key, which takes in lists that span lines.
    parts = re.split(r"(?m)^[ \t]*([\w.]{1,200})[ \t]*=", content.replace("\r", "\n"))
    for key, value in zip(parts[1::2], parts[2::2], strict=True):
        value = value.strip()
        value = value.partition(";" if value.startswith("(") else "\n")[0]
        yield key.lower(), value.strip('"; \t')


def from_keys(tags: Mapping[str, str]) -> Element:
    """GDAL's IMD domain, where ``A.B_2.C`` is C in the second B of A."""
    nodes: dict[tuple[str, ...], Element] = {(): Element("root")}
    for key, value in tags.items():
        path = tuple(key.lower().split(".")[:MAX_NESTING])
        for depth in range(1, len(path) + 1):
            if path[:depth] not in nodes:
                name = _NUMBERED.sub("", path[depth - 1].rpartition(":")[2])
                nodes[path[:depth]] = SubElement(nodes[path[: depth - 1]], name)
        nodes[path].text = value.strip('"; \t')
    return nodes[()]


def from_json(document: object, name: str = "root") -> Element:
    node = Element(name.lower())
    if isinstance(document, dict):
        node.extend([from_json(value, key) for key, value in document.items()])
    elif isinstance(document, str | int | float):
        node.text = str(document)
    return node


def every(node: Element, path: str) -> list[Element]:
    """The elements at ``a/b``: each ``b`` directly in an ``a`` at any depth."""
    first, *rest = path.lower().split("/")
    found = list(node.iter(first))
    for name in rest:
        found = [child for element in found for child in element if child.tag == name]
    return found


def part(node: Element, *paths: str) -> Element:
    """The first element at any of the paths, or an empty one."""
    return next((found for path in paths for found in every(node, path)), Element(""))


def texts(node: Element, *paths: str) -> list[str]:
    found = ((element.text or "").strip() for path in paths for element in every(node, path))
    return [value for value in found if value]


def text(node: Element, *paths: str) -> str:
    return next(iter(texts(node, *paths)), "")


def corners(node: Element, lon: str, lat: str, names: tuple[str, ...]) -> list[Place]:
    """Corners whose fields are named by putting each of ``names`` into two patterns."""
    return places((text(node, lon.format(name)), text(node, lat.format(name))) for name in names)
