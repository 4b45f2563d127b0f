"""Reading orbital elements: two- and three-line sets, and OMM as CSV, JSON, XML or KVN."""

import datetime as dt
import math
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any

from sgp4 import io
from sgp4.api import SGP4_ERRORS, WGS72, Satrec
from sgp4.earth_gravity import wgs72

from ..core.decoding import decode
from ..core.documents import parse_json, parse_xml
from ..core.sheet import parse_sheet, read_input
from ..errors import InputError
from ._orbits import Elements, Satellite
from .zones import parse_time

_ANGLES = ("INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY")
_NUMBERS = ("MEAN_MOTION", "ECCENTRICITY", "BSTAR", *_ANGLES)
# What these may say, where they are given, in elements that are meant for SGP4.
_FOR_SGP4 = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SGP4/SDP4", "SDP4", "SGP", "TLE"),
    "EPHEMERIS_TYPE": ("0", "1", "2", "3"),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
    "CENTER_NAME": ("EARTH",),
}
_FIELDS = ("OBJECT_NAME", "NORAD_CAT_ID", "EPOCH", *_NUMBERS, *_FOR_SGP4)
_KEYWORD = re.compile(r"^[ \t]*([A-Z_]+)[ \t]*=([^[\n]*)", re.MULTILINE)  # a [unit] may follow
_WANTED = "two- or three-line elements, or OMM as CSV, JSON, XML or KVN"
_LINE = re.compile(r"([12]) [ \dA-Z]{4}\d[A-Z ][ \d].{12}")
# By column: the second derivative, the drag term and the set's number. sgp4 needs digits there.
_MAY_BE_BLANK = {44: " 00000-0", 53: " 00000-0", 64: "   0"}
_GET_SGP4 = "Get elements that were fitted for SGP4"
_SGP4_EPOCH = dt.datetime(1949, 12, 31, tzinfo=dt.UTC)
_MOST_WARNINGS = 20

_Read = Iterator[Satellite | str]
"""Satellites, and in their places what is wrong with others."""


def read_elements(path: str | os.PathLike[str], *, encoding: str | None = None) -> Elements:
    """The satellites in a file, for ``tle=``. A faulty one costs only a warning with its line."""
    content, name = read_input(path)
    text, warnings = decode(content, name, encoding)
    text = re.sub(r"\r\n?", "\n", text)
    if text.lstrip().startswith(("[", "{")):
        found = list(_from_records(parse_json(text, name), name))
    elif text.lstrip().startswith("<") and re.search(r"[<:]MEAN_MOTION\b", text):
        segments = parse_xml(text, name).iter("segment")
        records = [{node.tag: (node.text or "").strip() for node in one.iter()} for one in segments]
        found = list(_from_records(records, name))
    elif re.search(r"^[ \t]*MEAN_MOTION[ \t]*=", text, re.MULTILINE):
        messages = (_KEYWORD.findall(one) for one in text.split("CCSDS_OMM_VERS"))
        found = list(_from_records([dict(pairs) for pairs in messages if pairs], name))
    elif re.search(r"mean[ _]?motion", text[:20_000], re.IGNORECASE) and "<" not in text[:200]:
        found = list(_from_table(text, name))
    else:
        found = list(_from_lines(text, name))
    satellites = [one for one in found if isinstance(one, Satellite)]
    faults = [one for one in found if isinstance(one, str)]
    if not satellites:
        raise InputError(faults[0] if faults else f"{name}: it is empty. It needs {_WANTED}")
    more = [f"{name}: and {len(faults) - _MOST_WARNINGS} more faults"] * (
        len(faults) > _MOST_WARNINGS
    )
    return Elements(satellites=satellites, warnings=warnings + faults[:_MOST_WARNINGS] + more)


def _from_lines(text: str, name: str) -> _Read:
    stripped = enumerate((line.replace("\xa0", " ").strip() for line in text.splitlines()), 1)
    lines = [(number, line) for number, line in stripped if line and not line.startswith("#")]
    kinds = "".join(match[1] if (match := _LINE.match(line)) else "-" for _, line in lines)
    for group in re.finditer(r"-?(?:12|1|2)|-+?(?=-[12]|$)", kinds):
        own = lines[group.start() : group.end()]
        if group[0].endswith("12"):
            title = own[0][1].removeprefix("0 ") if len(own) == 3 else None
            yield _from_pair(own[-2:], title, name)
        elif group[0].endswith("-"):
            yield f"{name}, line {own[0][0]}: {own[0][1]!r:.40} is no part of {_WANTED}"
        else:
            lacking = 3 - int(group[0][-1])
            yield f"{name}, line {own[-1][0]}: its line {lacking} is missing. Copy both again"


def _from_pair(pair: list[tuple[int, str]], title: str | None, name: str) -> Satellite | str:
    (start, first), (_, second) = pair
    for number, line in pair:
        if len(line) < 69:
            fault = f"it has {len(line)} characters, not 69"
        elif line[68] != str(io.compute_checksum(line)):
            fault = f"its checksum is {line[68]!r}, but its digits give {io.compute_checksum(line)}"
        else:
            continue
        return f"{name}, line {number}: {fault}. Copy the elements again, with their spaces"
    if first[62] not in " 0123":
        theory = " (SGP4-XP)" * (first[62] == "4")
        return f"{name}, line {start}: its ephemeris type is {first[62]}{theory}. {_GET_SGP4}"
    for at, zero in _MAY_BE_BLANK.items():
        if first[at : at + len(zero)].isspace():
            first = first[:at] + zero + first[at + len(zero) :]
    try:
        io.twoline2rv(first, second, wgs72)  # the quick reader below checks nothing
    except (ValueError, ArithmeticError, TypeError) as error:
        mixed = "match" in str(error) and first[2:7] != second[2:7]
        fault = "are of different satellites" if mixed else "do not hold elements in their columns"
        return f"{name}, line {start}: this line and the next {fault}. Copy the elements again"
    return _checked(Satrec.twoline2rv(first, second), title, first[2:7], f"{name}, line {start}")


def _from_records(document: Any, name: str) -> _Read:
    for number, record in enumerate(document if isinstance(document, list) else [document], 1):
        fields = {str(k).upper(): v for k, v in record.items()} if isinstance(record, dict) else {}
        yield _from_fields(fields, f"{name}, record {number}")


def _from_table(text: str, name: str) -> _Read:
    sheet = parse_sheet(text.encode(), name, dict.fromkeys(_FIELDS, ()), _WANTED, "utf-8")
    has_comma = any("," in cell for cell in sheet.known.get("MEAN_MOTION", ()))
    numbers = sheet.numbers(_NUMBERS, "comma" if has_comma else "point").tolist()
    for row, line in enumerate(sheet.lines):
        fields = {key: cells[row] for key, cells in sheet.known.items()}
        fields |= dict(zip(_NUMBERS, numbers[row], strict=True))
        yield sheet.problems[row] or _from_fields(fields, f"{name}, line {line}")


def _from_fields(fields: Mapping[str, Any], source: str) -> Satellite | str:
    for key, allowed in _FOR_SGP4.items():
        stated = str(fields.get(key) or "").strip().upper().removesuffix(".0")
        if stated not in ("", *allowed):
            return f"{source}: its {key} is {stated:.20}, not {allowed[0]}. {_GET_SGP4}"
    values = {key: _number(fields.get(key)) for key in _NUMBERS}
    if lacking := [key for key, value in values.items() if not math.isfinite(value)]:
        return f"{source}: it has no number for {lacking[0]}. It needs {_WANTED}"
    try:
        # A spreadsheet drops the seconds, in which a satellite flies hundreds of kilometres.
        if not re.search(r"\d:\d\d:\d\d", stamp := str(fields.get("EPOCH")).strip()):
            raise InputError
        epoch = parse_time(_with_month(stamp), dt.UTC)
    except ValueError:
        return f"{source}: its EPOCH {stamp!r:.40} is not like 2027-03-01T09:30:15.25"
    if not (0 < values["MEAN_MOTION"] < 20 and 0 <= values["ECCENTRICITY"] < 1):
        return f"{source}: its MEAN_MOTION and ECCENTRICITY are those of no orbit"
    if wild := [key for key in _ANGLES if abs(values[key]) > 360]:
        return f"{source}: its {wild[0]}, {values[wild[0]]:g}, is no angle in degrees"
    tilt, node, perigee, anomaly = (math.radians(values[key]) for key in _ANGLES)
    days, orbit = (epoch - _SGP4_EPOCH) / dt.timedelta(days=1), Satrec()
    shape = (values["ECCENTRICITY"], perigee, tilt, anomaly, values["MEAN_MOTION"] * math.pi / 720)
    orbit.sgp4init(WGS72, "i", 0, days, values["BSTAR"], 0.0, 0.0, *shape, node)
    title = str(fields.get("OBJECT_NAME") or "").strip()
    return _checked(orbit, title, str(fields.get("NORAD_CAT_ID") or ""), source)


def _with_month(stamp: str) -> str:
    """The standard also allows the day of the year, as in ``2027-060T09:30:15``."""
    if not re.match(r"\d{4}-\d{3}T", stamp):
        return stamp
    return f"{dt.datetime.strptime(stamp[:8], '%Y-%j'):%Y-%m-%d}{stamp[8:]}"


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _checked(orbit: Any, title: str | None, number: str, source: str) -> Satellite | str:
    number = number.strip().removesuffix(".0").lstrip("0")
    name = title or number or source
    if error := orbit.error or orbit.sgp4_tsince(0.0)[0]:
        return f"{source}: {name} is not in orbit ({SGP4_ERRORS[error]}). Get other elements"
    return Satellite(name=name, number=number, source=source, orbit=orbit)
