"""The fields of the page's forms, read as people type them."""

import math
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from shadowkit import InputError
from shadowkit.core import number, parse_degrees, parse_place
from shadowkit.files import metres

_LENGTHS = ("pixel_size", "storey_height", "known_height", "flying_height")
_ANGLES = dict.fromkeys(("view_azimuth", "view_zenith", "north", "heading", "pitch"), "")
_ANGLES |= {"lon": "EW", "lat": "NS"}
"""Each with the hemispheres that it may name."""


def fields_in(request: dict[str, Any], names: Collection[str]) -> dict[str, Any]:
    """Those that are filled in. Numbers become floats, which any command reads."""
    given = {name: request[name] for name in names if request.get(name) is not None}
    if not all(isinstance(value, str | int | float) for value in given.values()):
        raise InputError("each setting must be text or a number")
    texts = {name: " ".join(str(value).split()) for name, value in given.items()}
    found = {name: _value(name, text) for name, text in texts.items() if text}
    if place := found.pop("place", None):
        found["lon"], found["lat"] = (round(value, 9) for value in parse_place(str(place)))
    return found


def _value(name: str, text: str) -> str | float:
    if name.endswith("_line"):
        return _line(text)
    if name not in (*_LENGTHS, *_ANGLES):
        return text
    value = math.nan
    with suppress(InputError):
        # Only a height can reach a thousand, as in 1,250 ft. Otherwise a comma marks decimals.
        plain = text if name in ("known_height", "flying_height") else text.replace(",", ".")
        value = metres(plain) if name in _LENGTHS else parse_degrees(plain, _ANGLES[name])
    if math.isnan(value):
        noun = {"lon": "longitude", "lat": "latitude"}.get(name, name.replace("_", " "))
        raise InputError(f"the {noun} must be a number like 11.5, not {text!r:.40}")
    return round(value, 9)


def _line(text: str) -> str:
    ends = [number(word, "a marked point", -1e9, 1e9) for word in text.split(",")]
    if len(ends) != 4:
        raise InputError("a marked line has two points, each a column and a row")
    return ",".join(map(repr, ends))
