"""shadowkit's tags within GDAL's two XML forms: a TIFF's own tag, and the .aux.xml sidecar."""

import re
from collections.abc import Mapping
from typing import Any
from xml.parsers.expat import ExpatError
from xml.sax.saxutils import escape

from defusedxml import minidom

from ..errors import InputError
from ..metadata.own_tags import PREFIX

_OWN_ITEM = re.compile(rb'[ \t]*<Item name="%b\w*"(?: ?/>|>[^<]*</Item>)\n?' % PREFIX.encode())
_END = b"</GDALMetadata>"


def in_tiff(xml: bytes, tags: Mapping[str, str]) -> bytes:
    """The GDAL_METADATA text with exactly these of our tags, and all others as they were."""
    if b"<Item" not in xml:
        xml = b"<GDALMetadata>\n" + _END
    before, end, after = _OWN_ITEM.sub(b"", xml).rpartition(_END)
    if not end:
        raise InputError("its GDAL metadata is damaged. Use --sidecar")
    # GDAL unescapes these values twice.
    items = "".join(f'  <Item name="{k}">{escape(escape(v))}</Item>\n' for k, v in tags.items())
    return before + items.encode() + end + after if items or b"<Item" in before else b""


def in_sidecar(xml: bytes, tags: Mapping[str, str], name: str) -> bytes:
    """An .aux.xml with exactly these of our tags; empty if nothing at all is left in it."""
    try:
        document = minidom.parseString(xml.strip() or b"<PAMDataset>\n</PAMDataset>")
        if document.documentElement.tagName != "PAMDataset":
            raise ValueError("it is not GDAL's")
    except (ExpatError, ValueError, LookupError) as error:
        raise InputError(f"{name} cannot be merged ({error}). Mend it or move it away") from None
    root = document.documentElement
    blocks = [b for b in _children(root, "Metadata") if not b.getAttribute("domain")]
    for block in blocks:
        for item in _children(block, "MDI"):
            if item.getAttribute("key").startswith(PREFIX):
                _remove(item)
    block = blocks[0] if blocks else _add(root, "Metadata", "\n  ")
    for key, value in tags.items():
        item = _add(block, "MDI", "\n    ")
        item.setAttribute("key", key)
        item.appendChild(document.createTextNode(value))
    if not _children(block):
        _remove(block)
    return bytes(root.toxml("utf-8")) + b"\n" if _children(root) else b""


def _children(node: Any, tag: str | None = None) -> list[Any]:
    elements = (child for child in node.childNodes if child.nodeType == child.ELEMENT_NODE)
    return [element for element in elements if tag in (None, element.tagName)]


def _add(parent: Any, tag: str, indent: str) -> Any:
    document = parent.ownerDocument
    if not parent.lastChild or parent.lastChild.nodeType != parent.TEXT_NODE:
        parent.appendChild(document.createTextNode(indent[:-2]))
    closing = parent.lastChild
    parent.insertBefore(document.createTextNode(indent), closing)
    return parent.insertBefore(document.createElement(tag), closing)


def _remove(node: Any) -> None:
    space = node.previousSibling
    if space and space.nodeType == node.TEXT_NODE and not space.data.strip():
        node.parentNode.removeChild(space)
    node.parentNode.removeChild(node)
