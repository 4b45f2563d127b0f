"""shadowkit's tags within GDAL's XML: a TIFF's own tag, the .aux.xml sidecar, and a VRT."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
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
    root = _parsed(xml.strip() or b"<PAMDataset>\n</PAMDataset>", "PAMDataset", name)
    _set_tags(root, tags)
    return bytes(root.toxml("utf-8")) + b"\n" if _children(root) else b""


def in_vrt(xml: bytes, tags: Mapping[str, str], source: Path, target: Path) -> bytes:
    """A VRT with exactly these of our tags, which finds its images from ``target``."""
    root = _parsed(xml.strip(), "VRTDataset", str(source))
    _set_tags(root, tags)
    old, new = source.resolve().parent, target.resolve().parent
    for link in root.getElementsByTagName("*") if old != new else []:
        flags = {key.lower(): value for key, value in link.attributes.items()}
        if flags.get("relativetovrt") == "1" and link.firstChild:
            link.firstChild.data = link_from(new, old / link.firstChild.data)
    return bytes(root.toxml("utf-8")) + b"\n"


def link_from(folder: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # on another drive
        return file.as_posix()


def _parsed(xml: bytes, kind: str, name: str) -> Any:
    try:
        document = minidom.parseString(xml)
        if document.documentElement.tagName != kind:
            raise ValueError("it is not GDAL's")
    except (ExpatError, ValueError, LookupError) as error:
        raise InputError(f"{name} cannot be merged ({error}). Mend it or move it away") from None
    return document.documentElement


def _set_tags(root: Any, tags: Mapping[str, str]) -> None:
    blocks = [b for b in _children(root, "Metadata") if not b.getAttribute("domain")]
    for block in blocks:
        for item in _children(block, "MDI"):
            if item.getAttribute("key").startswith(PREFIX):
                _remove(item)
    block = blocks[0] if blocks else _add(root, "Metadata", "\n  ")
    for key, value in tags.items():
        item = _add(block, "MDI", "\n    ")
        item.setAttribute("key", key)
        item.appendChild(root.ownerDocument.createTextNode(value))
    if not _children(block):
        _remove(block)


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
