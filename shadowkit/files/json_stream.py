"""JSON whose long lists are read one item at a time."""

import json
import re
from collections.abc import Iterator
from typing import Any, NoReturn

from ..core.documents import MAX_NESTING
from ..errors import InputError
from .text_stream import TextFile

LISTS = ("features", "elements")
_BLANK = re.compile(r"[\s\x1e\ufeff]*")
_LOOK_AHEAD = 32  # a number or a word that ends this near a piece's end may have been cut


class JsonStream:
    """One document, or several in a row."""

    def __init__(self, text: TextFile) -> None:
        self._text, self._pieces, self._decode = text, text.pieces(), json.JSONDecoder().raw_decode
        self._buffer, self._at, self._line = "", 0, 1
        self.members: dict[str, Any] = {}
        """The current document's other members, as far as it has been read."""

    def items(self) -> Iterator[tuple[str, Any]]:
        """Each item of the ``LISTS`` with its list's name, and ("document", members) at an end."""
        while start := self._peek():
            self.members = {}
            if start == "[":
                yield from (("features", item) for item in self._list())
            else:
                yield from self._object()
                yield "document", self.members

    def _object(self) -> Iterator[tuple[str, Any]]:
        self._take("{")
        ended = self._peek() == "}" and bool(self._take("}"))
        while not ended:
            if not isinstance(key := self._value(), str):
                self._fail("a name is expected", self._at)
            self._take(":")
            if key == "CityObjects":
                raise InputError(
                    f"{self._text.name}: this is CityJSON, which is not read as outlines. "
                    "Write the result with -o as .geojson or .gpkg"
                )
            if key in LISTS and self._peek() == "[":
                self.members[key] = []
                yield from ((key, item) for item in self._list())
            else:
                self.members[key] = self._value()
            ended = self._take(",}") == "}"

    def _list(self) -> Iterator[Any]:
        self._take("[")
        ended = self._peek() == "]" and bool(self._take("]"))
        while not ended:
            yield self._value()
            ended = self._take(",]") == "]"

    def _peek(self) -> str:
        while True:
            blank = _BLANK.match(self._buffer, self._at)
            self._at = blank.end() if blank else self._at
            if self._at < len(self._buffer) or not self._read_more():
                return self._buffer[self._at : self._at + 1]

    def _take(self, signs: str) -> str:
        if not (sign := self._peek()) or sign not in signs:
            self._fail(f"{' or '.join(map(repr, signs))} is expected", self._at)
        self._at += 1
        return sign

    def _value(self) -> Any:
        self._peek()
        while True:
            try:
                value, end = self._decode(self._buffer, self._at)
            except json.JSONDecodeError as error:
                is_cut = error.pos + _LOOK_AHEAD > len(self._buffer) or "Unterminated" in error.msg
                if not (is_cut and self._read_more()):
                    self._fail(error.msg, error.pos)
            except RecursionError:
                self._fail(f"it is nested beyond the limit of {MAX_NESTING} levels", self._at)
            except ValueError:
                self._fail("a number is too long", self._at)
            else:
                if end + _LOOK_AHEAD < len(self._buffer) or not self._read_more():
                    self._at = end
                    return value

    def _read_more(self) -> bool:
        """Doubles what is unread, so that a long value is not parsed over and over."""
        unread, more = len(self._buffer) - self._at, list[str]()
        self._text.check_length(unread)
        for piece in self._pieces:
            more.append(piece)
            if (unread := unread - len(piece)) < 0:
                break
        if more:
            self._line += self._buffer.count("\n", 0, self._at)
            self._buffer, self._at = "".join([self._buffer[self._at :], *more]), 0
        return bool(more)

    def _fail(self, cause: str, at: int) -> NoReturn:
        line = self._line + self._buffer.count("\n", 0, at)
        raise InputError(
            f"{self._text.name}: not readable as JSON (line {line}: {cause}). "
            "Check that it was copied whole"
        ) from None
