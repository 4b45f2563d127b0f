"""Numbers as spreadsheets write them, with either decimal mark, and angles as maps do."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress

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
# A small s straight after the digits of 52d31m04s is seconds, and not south.
_SIDED = re.compile(
    r"([NESW]?)\s*((?-i:.*m\s*[\d.]+s)|.*?)\s*(?:deg|degrees)?\s*([NESW]?)", re.IGNORECASE
)
_GAP = re.compile(r"\s*[,;/]\s*|\s+|(?<=[NESWnesw])(?=\d)")
_LINK = re.compile(r"(?:/@|geo:|#map=[\d.]+/)(-?[\d.]+)[,/](-?[\d.]+)")  # Google's, RFC 5870, OSM's
_LONGEST = 50  # characters in an angle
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


def is_missing(cell: str) -> bool:
    return cell.strip().translate(_NOISE).lower() in _MISSING


def parse_number(cell: str, mark: str) -> float:
    """A finite number, or NaN for an empty cell. Raises ValueError for anything else."""
    if mark == "." and "_" not in cell:
        try:
            if math.isfinite(value := float(cell)):
                return value
        except ValueError:
            pass
    if is_missing(cell):
        return math.nan
    text = cell.strip().translate(_NOISE)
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


def parse_degrees(text: str, hemispheres: str = "") -> float:
    """An angle as people type or paste it. ``hemispheres`` is "NS" or "EW" for a coordinate.

    >>> [round(parse_degrees(text, "NS"), 4) for text in ("52°31'04\\"N", "S 33,9", "-0 30")]
    [52.5178, -33.9, -0.5]
    """
    match = _SIDED.fullmatch(text.strip().replace(",", ".")) if len(text) < _LONGEST else None
    side, degrees = (match[1] + match[3]).upper() if match else "", math.nan
    with suppress(ValueError):
        degrees = parse_angle(match[2].replace("º", "°"), ".") if match else math.nan
    if math.isnan(degrees) or len(side) > 1 or (side and not hemispheres):
        example = f" or 11°33'36\"{hemispheres[0]}" if hemispheres else ""
        raise InputError(f"{text!r:.40} is not a number. Write it like 11.56{example}")
    if side not in hemispheres:
        kind = "latitude" if side in "NS" else "longitude"
        raise InputError(f"{text!r:.40} is a {kind}. Swap --lon and --lat")
    if side and math.copysign(1, degrees) < 0:
        raise InputError(f"{text!r:.40} has both a minus sign and a hemisphere. Drop one")
    return -degrees if side in ("S", "W") else degrees


def parse_place(text: str) -> tuple[float, float]:
    """Longitude and latitude from "lat, lon" as web maps copy it, or from a map's address.

    Hemispheres, where they are named, decide the order.

    >>> parse_place("52.5178, 13.4892"), parse_place("13°30'E 52°30'N")
    ((13.4892, 52.5178), (13.5, 52.5))
    """
    pair = "{}, {}".format(*link.groups()) if (link := _LINK.search(text)) else text.strip("()[] ")
    gaps = _GAP.finditer(pair) if len(pair) < 2 * _LONGEST else ()
    places = {_place(pair[: gap.start()], pair[gap.end() :]) for gap in gaps}
    found = [place for place in places if place]
    if len(found) != 1:
        raise InputError(
            f"{text!r:.60} is not a latitude and a longitude. Write them like 52.5178, 13.4892"
        )
    lon, lat = found[0]
    if abs(lat) > 90 or abs(lon) > 360:
        raise InputError(f"{text!r:.60} is no place on Earth. Put the latitude first")
    return lon, lat


def _place(first: str, second: str) -> tuple[float, float] | None:
    """Commas and spaces also part an angle's own numbers, so the two must be written alike."""
    counts = [len(re.findall(r"\d+(?:[.,]\d+)?", half)) for half in (first, second)]
    are_sided = all(re.search("[NESW]", half.upper()) for half in (first, second))
    if counts[0] == counts[1] or are_sided:
        for lat, lon in ((first, second), (second, first)):
            with suppress(InputError):
                return parse_degrees(lon, "EW"), parse_degrees(lat, "NS")
    return None
