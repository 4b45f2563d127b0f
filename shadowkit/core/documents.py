"""Parsing XML and JSON that nobody vouches for: bounded, and never following a link."""

import json
import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from ..errors import InputError

MAX_NESTING = 100
MAX_ELEMENTS = 2_000_000
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]{0,200}\?>")


class _Builder(TreeBuilder):
    """Drops namespaces, which vendors change between versions, and counts as it goes."""

    def __init__(self) -> None:
        super().__init__()
        self._depth = self._count = 0

    def start(self, tag: str, attrs: dict[str, str], /) -> Element:
        self._depth, self._count = self._depth + 1, self._count + 1
        if self._depth > MAX_NESTING:
            raise ParseError(f"it is nested beyond the limit of {MAX_NESTING} levels")
        if self._count > MAX_ELEMENTS:
            raise ParseError(f"it has more than the limit of {MAX_ELEMENTS:,} elements")
        return super().start(_local(tag), {_local(name): value for name, value in attrs.items()})

    def end(self, tag: str, /) -> Element:
        self._depth -= 1
        return super().end(_local(tag))


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def parse_xml(text: str, name: str) -> Element:
    parser = DefusedXMLParser(target=_Builder())
    try:
        parser.feed(_DECLARATION.sub("", text))  # the text is decoded already
        root: Element = parser.close()
    except DefusedXmlException:
        raise InputError(
            f"{name}: it declares XML entities, which are never expanded. Remove its DOCTYPE"
        ) from None
    except (ParseError, ValueError) as error:
        raise InputError(
            f"{name}: not readable as XML ({error}). Check that it was copied whole"
        ) from None
    return root


def parse_json(text: str, name: str) -> Any:
    try:
        document = json.loads(text)
        if _too_deep(document):
            raise RecursionError
    except RecursionError:
        raise InputError(
            f"{name}: nested beyond the limit of {MAX_NESTING} levels. Check the file"
        ) from None
    except ValueError as error:
        raise InputError(
            f"{name}: not readable as JSON ({error}). Check that it was copied whole"
        ) from None
    return document


def _too_deep(document: object) -> bool:
    level = [document] if isinstance(document, list | dict) else []
    for _ in range(MAX_NESTING):
        level = [
            child
            for node in level
            for child in (node.values() if type(node) is dict else node)
            if type(child) is list or type(child) is dict
        ]
    return bool(level)
