"""A text file in pieces, so that a large one is never in memory whole."""

import codecs
from collections.abc import Iterator
from pathlib import Path

from ..core.decoding import codec_of, decode
from ..core.sheet import MAX_TABLE_BYTES
from ..errors import InputError

_PIECE = 2**20
_DECODED_WHOLE = 16 * 2**20


class TextFile:
    """``is_filtered`` lifts the limit on its size, since only a part of it will be kept."""

    def __init__(self, path: Path, name: str, encoding: str | None, is_filtered: bool) -> None:
        self.name, self._path, self._encoding = name, path, encoding
        self.longest = 64 * 2**20 if is_filtered else MAX_TABLE_BYTES
        self.warnings: list[str] = []
        self._text: str | None = None
        if not is_filtered or path.stat().st_size <= _DECODED_WHOLE:
            self._text = self.whole()
        self.head = next(self.pieces(), "").lstrip()

    def whole(self) -> str:
        if self._text is not None:
            return self._text
        if self._path.stat().st_size > MAX_TABLE_BYTES:
            raise InputError(
                f"{self.name}: larger than the limit of {MAX_TABLE_BYTES // 2**20} MB. "
                "Split it, or for footprints other than KML give --inside"
            )
        text, self.warnings = decode(self._path.read_bytes(), self.name, self._encoding)
        return text

    def pieces(self) -> Iterator[str]:
        if self._text is None:
            return self._decoded()
        return (self._text[at : at + _PIECE] for at in range(0, len(self._text), _PIECE))

    def lines(self) -> Iterator[list[str]]:
        """Whole lines, a piece's worth at a time, whatever ends them."""
        rest = ""
        for piece in self.pieces():
            text = rest + piece
            held = "\r" * text.endswith("\r")  # its "\n" may be in the next piece
            *lines, rest = (
                text.removesuffix(held).replace("\r\n", "\n").replace("\r", "\n").split("\n")
            )
            rest += held
            self.check_length(len(rest))
            yield lines
        yield [rest.rstrip("\r")]

    def count_lines(self) -> int:
        """Those that are not empty: a quick way to refuse too many features."""
        return sum(len(lines) - lines.count("") for lines in self.lines())

    def check_length(self, length: int) -> None:
        if length > self.longest:
            raise InputError(
                f"{self.name}: one record is beyond the limit of {self.longest // 2**20} MB. "
                "Check that it is the right file"
            )

    def _decoded(self) -> Iterator[str]:
        with self._path.open("rb") as file:
            content = file.read(_PIECE)
            codec = codec_of(content, self._encoding)
            try:
                decoder = codecs.getincrementaldecoder(codec)()
                if "\0" in (first := decoder.decode(content).lstrip("\ufeff")):
                    raise InputError(f"{self.name}: not a text file. Save it as GeoJSON, in UTF-8")
                yield first
                while content := file.read(_PIECE):
                    yield decoder.decode(content)
            except (UnicodeError, LookupError):
                raise InputError(
                    f"{self.name}: not text in {codec}. Check --encoding, or save it as UTF-8"
                ) from None
