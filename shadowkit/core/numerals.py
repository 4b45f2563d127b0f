"""Numbers as spreadsheets write them, with either decimal mark."""

import math
import re
from collections.abc import Iterable

from ..errors import InputError

_NOISE = str.maketrans(
    {"−": "-", "–": "-", "－": "-", "．": ".", **dict.fromkeys(" \u00a0\u202f\u2009'’°")}
)
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 and 1.234: a fraction, or thousands
_SPACED = re.compile(r"\d[ \u00a0\u202f\u2009'’](?!\d{3}(?!\d))")  # digits apart, not in threes
_SEXAGESIMAL = re.compile(
    r"([+-]?)(\d{1,3})[°ºd: ]\s*(\d\d?(?:[.,]\d+)?)(?:['′’m: ]\s*(\d\d?(?:[.,]\d+)?))?"
    r"['′’\"″”s]{0,2}\s*([NESW]?)"
)
_FORMS = {
    mark: re.compile(
        rf"[+-]?(\d+|[1-9]\d{{0,2}}(\{group}\d{{3}})+|(?=\{mark}\d))(\{mark}\d*)?([eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


def decimal_mark(cells: Iterable[str], delimiter: str, name: str) -> str:
    """The mark that a file's numbers show, or failing that, the one its delimiter implies."""
    cells = list(cells)
    if not any("," in cell for cell in cells):
        return "."
    votes, doubtful = {".": 0, ",": 0}, None
    for cell in (cell.translate(_NOISE) for cell in cells):
        if _EITHER.fullmatch(cell):
            doubtful = cell if "," in cell else doubtful
        elif len(marks := [mark for mark, form in _FORMS.items() if form.fullmatch(cell)]) == 1:
            votes[marks[0]] += 1
    if votes["."] != votes[","]:
        return "." if votes["."] > votes[","] else ","
    if doubtful and (delimiter != ";" or votes["."]):
        raise InputError(
            f"{name}: the comma in {doubtful!r} could mark decimals or thousands. "
            "Give --decimal comma or --decimal point"
        )
    return "," if delimiter == ";" else "."


def parse_number(cell: str, mark: str) -> float:
    """A finite number, or NaN for an empty cell. Raises ValueError for anything else."""
    if mark == "." and "_" not in cell:
        try:
            if math.isfinite(value := float(cell)):
                return value
        except ValueError:
            pass
    text = cell.strip().translate(_NOISE)
    if text.lower() in _MISSING:
        return math.nan
    # A cell typed with the other mark is still clear, unless it could be thousands.
    for candidate in (mark, *_FORMS):
        if _FORMS[candidate].fullmatch(text) and not _SPACED.search(cell.rstrip(" °")):
            group = "," if candidate == "." else "."
            if math.isfinite(value := float(text.replace(group, "").replace(",", "."))):
                return value
    raise ValueError(f"{cell!r:.40} is not a number")


def parse_angle(cell: str, mark: str) -> float:
    """Degrees from a plain number, or from degrees, minutes and seconds."""
    if not (match := _SEXAGESIMAL.fullmatch(cell.strip().replace("−", "-"))):
        return parse_number(cell, mark)
    minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.group(3, 4))
    if minutes >= 60 or seconds >= 60:
        raise ValueError(f"{cell!r:.40} has 60 or more minutes or seconds")
    degrees = int(match[2]) + minutes / 60 + seconds / 3600
    return -degrees if match[1] == "-" or match[5] in ("S", "W") else degrees
