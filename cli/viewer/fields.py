"""The fields of the page's forms, read as people type them."""

import math
import re
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from shadowkit import InputError
from shadowkit.core import parse_angle
from shadowkit.files import metres
from shadowkit.scene import flag

_LENGTHS = ("pixel_size", "storey_height")
_ANGLES = {"view_azimuth": "", "view_zenith": "", "north": "", "lon": "EW", "lat": "NS"}
"""Each with the hemispheres that it may name."""
_ANGLE = re.compile(r"([NESW]?)\s*(.*?)\s*(?:°|º|DEG|DEGREES)?\s*([NESW]?)", re.DOTALL)


def fields_in(request: dict[str, Any], names: Collection[str]) -> dict[str, Any]:
    """Those that are filled in. Numbers become floats, which any command reads."""
    given = {name: request[name] for name in names if request.get(name) is not None}
    if not all(isinstance(value, str | int | float) for value in given.values()):
        raise InputError("each setting must be text or a number")
    texts = {name: str(value).strip() for name, value in given.items()}
    return {name: _value(name, text) for name, text in texts.items() if text}


def _value(name: str, text: str) -> str | float:
    if name not in (*_LENGTHS, *_ANGLES):
        return text
    # None of these reaches a thousand, so a comma marks decimals.
    plain = text.replace(",", ".")
    value = metres(plain) if name in _LENGTHS else _degrees(plain, _ANGLES[name])
    if math.isnan(value):
        raise InputError(f"{flag(name)} must be a number like 11.5, not {text!r:.40}")
    return round(value, 9)


def _degrees(text: str, hemispheres: str) -> float:
    match = _ANGLE.fullmatch(text.upper())
    assert match is not None
    side = match[1] + match[3]
    with suppress(ValueError):
        degrees = parse_angle(match[2], ".")
        if not side:
            return degrees
        if len(side) == 1 and side in hemispheres and degrees >= 0:
            return -degrees if side in "SW" else degrees
    return math.nan
