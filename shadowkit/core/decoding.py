"""Bytes to text, for files that people saved."""

import codecs
import re

from ..errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# In Western text, accents stand among plain letters and signs stand apart from them. Other
# alphabets make long runs of high bytes, and Central European ones put "signs" inside words.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[A-Za-z][\x80-\x89\xa1-\xb3\xb5-\xbf][a-z]"
)
_WORD = re.compile(rb"[^\s,;\"]{0,20}[\x80-\xff][^\s,;\"]{0,20}")


def decode(content: bytes, name: str, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a warning if its encoding had to be assumed."""
    codec = _marked(content) or encoding
    try:
        return _clean(content.decode(codec or _unmarked(content)), name), []
    except LookupError:
        raise InputError(f"--encoding {encoding!r} is unknown. Try cp1252 or cp1251") from None
    except UnicodeError as error:
        if codec or b"\0" in content:
            raise InputError(
                f"{name}: not text in {codec or 'any known encoding'} ({error}). "
                "Check --encoding, or save it as UTF-8"
            ) from None
    lenient = content.decode("utf-8", errors="replace")
    strays = lenient.count("\ufffd")
    # Asian code pages pass for UTF-8 in part, so three in four letters must be sound.
    if 4 * strays <= len(re.findall(r"[^\x00-\x7f]", lenient)):
        line = lenient.count("\n", 0, lenient.index("\ufffd")) + 1
        return lenient, [f"{name}, line {line}: a byte that is not UTF-8 was replaced by \ufffd"]
    start = re.search(rb"[\x80-\xff]", content)
    at = start.start() if start else 0
    found = _WORD.search(content, max(at - 20, 0))
    word, line = found[0] if found else b"", content.count(b"\n", 0, at) + 1
    if _NOT_WESTERN.search(content):
        readings = ", ".join(
            f"{page} ({word.decode(page, errors='replace')!r})"
            for page in ("cp1250", "cp1251", "cp1252", "cp932", "gbk")
        )
        raise InputError(
            f"{name}, line {line}: not UTF-8, and its code page is uncertain. "
            f"Give --encoding, such as {readings}"
        )
    warning = (
        f"{name} is not UTF-8, and was read as Western European: line {line} has "
        f"{word.decode('cp1252')!r}. If that is wrong, give --encoding"
    )
    return content.decode("cp1252"), [warning]


def codec_of(head: bytes, encoding: str | None) -> str:
    """For a file that is too large to be judged whole."""
    return _marked(head) or encoding or _unmarked(head)


def _marked(content: bytes) -> str | None:
    return next((codec for mark, codec in _MARKS if content.startswith(mark)), None)


def _unmarked(content: bytes) -> str:
    """UTF-16 without a mark shows by the zero half of its plain characters."""
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _clean(text: str, name: str) -> str:
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{name}: not a text file. Save it as CSV or GeoJSON, in UTF-8")
    return text
