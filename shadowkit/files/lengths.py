"""Heights in text, as OpenStreetMap spells them."""

import math
import re
import unicodedata
from typing import Any

import numpy as np

FOOT_M, _INCH_M = 0.3048, 0.0254
_NUMBER = r"[+-]?(?:\d[\d.,]*|[.,]\d+)(?:e[+-]?\d+)?"
_FEET, _INCHES = r"ft\.?|feet|foot|'", r"in\.?|inch|inches|\""
_UNITS_M = {
    r"m\.?|met(?:re|er)s?": 1.0, _FEET: FOOT_M, _INCHES: _INCH_M, "cm": 0.01, "mm": 0.001,
    "km": 1000.0, "yd|yards?": 0.9144,
}  # fmt: skip
_ONE_UNIT = [(re.compile(rf"({_NUMBER})\s*(?:{unit})"), size) for unit, size in _UNITS_M.items()]
_BARE = re.compile(f"({_NUMBER})")
_TWO_UNITS = re.compile(rf"([\d,]+)\s*(?:{_FEET})[\s-]*(\d\d?(?:\.\d+)?)\s*(?:{_INCHES})?")
_GROUPED = re.compile(r"[1-9]\d{0,2},\d{3}(\.\d+)?")
_SIGNS = str.maketrans({"′": "'", "’": "'", "″": '"', "”": '"', "−": "-"})


def metres(cell: Any, bare_m: float = 1.0) -> float:
    """A number, or text with or without a unit; NaN for a list, a range or anything doubtful.

    ``bare_m`` is the size of the unit of a number that has none.

    >>> [round(metres(text), 2) for text in ("12,5 m", "7'4\\"", "1,250 ft", "1,250", "10;12")]
    [12.5, 2.24, 381.0, nan, nan]
    """
    if isinstance(cell, str):
        text = unicodedata.normalize("NFKC", cell.translate(_SIGNS))
        found = _from_text(text.strip().lower().replace("''", '"'), bare_m)
        return found if abs(found) < 1e9 else math.nan
    is_number = isinstance(cell, int | float | np.number) and not isinstance(cell, bool)
    return float(cell) * bare_m if is_number and abs(cell) < 1e9 else math.nan


def _from_text(text: str, bare_m: float) -> float:
    for form, size in [(_BARE, bare_m), *_ONE_UNIT]:
        if match := form.fullmatch(text):
            return _number(match[1], size) * size
    if (match := _TWO_UNITS.fullmatch(text)) and float(match[2]) < 12:
        return _number(match[1], FOOT_M) * FOOT_M + float(match[2]) * _INCH_M
    return math.nan


def _number(text: str, unit_m: float) -> float:
    """A comma before three digits marks thousands or decimals, whichever a building can be."""
    if match := _GROUPED.fullmatch(text):
        whole = float(text.replace(",", ""))
        if match[1] or (unit_m < 1 and whole * unit_m < 1000):
            return whole
        if unit_m != 1 or whole < 10_000:
            return math.nan
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan
