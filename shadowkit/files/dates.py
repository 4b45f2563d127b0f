"""Times as people and spreadsheets write them."""

import re
import unicodedata
import warnings
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta

import numpy as np
from dateutil import parser

from ..core.arrays import Times
from ..core.sheet import Sheet
from ..errors import InputError, TimeError
from ..solar.times import as_datetime
from ..solar.zones import Zone, parse_clock, parse_zone

TIME_COLUMNS = {
    "time": (
        "datetime", "timestamp", "local time", "pass time", "pass", "acquired", "when",
        "start time", "time utc", "utc", "utc time", "datetime utc",
    ),
    "date": ("day",),
    "zone": ("tz", "time zone", "utc offset"),
}  # fmt: skip
_ZONE = re.compile(r"(?<=[\dM])\s*(Z|UTC|GMT|(?:UTC|GMT)?\s*[+-]\d\d?(?::?\d\d)?)$", re.IGNORECASE)
_NUMERIC = re.compile(r"(?<![\d:./-])(\d\d?)([./-])\s?(\d\d?)\2\s?(\d{4}|\d\d)(?![\d:])")
_HEADER_ZONE = re.compile(r"(?:UTC|GMT)\s*([+−-]\s*\d[\d:]*)?", re.IGNORECASE)
_SERIAL = re.compile(r"\d{5}[.,]\d+")
_EXCEL_EPOCH = datetime(1899, 12, 30)
_CJK = str.maketrans({"年": "-", "月": "-", "日": " "})


def parse_moment(text: str, order: str | None = None) -> datetime | date:
    """One cell as it stands. ``order`` (``dmy`` or ``mdy``) settles 03/04/2021."""
    text = unicodedata.normalize("NFKC", text).translate(_CJK).strip()
    with suppress(TimeError):
        return parse_clock(text)
    if _SERIAL.fullmatch(text):
        return _EXCEL_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * 86400))
    # dateutil inverts "UTC+3" and takes the machine's word for zone names, so zones come off first.
    zone = _ZONE.search(text) if ":" in text else None
    plain = text[: zone.start()] if zone else text
    plain = _NUMERIC.sub(lambda match: _year_first(match, order), plain, count=1)
    plain = re.sub(r"^(\d{4}):(\d\d):(\d\d) ", r"\1-\2-\3 ", plain)
    early, late = (_parse(plain, text, datetime(y, m, m, m)) for y, m in ((2000, 1), (2004, 3)))
    if early.date() != late.date():
        raise TimeError(f"{text!r:.60} lacks its year, month or day")
    if early.hour != late.hour:
        return early.date()
    return early.replace(tzinfo=parse_zone(zone[1])) if zone else early


def read_times(sheet: Sheet, tz: Zone | None, order: str | None) -> Times:
    """A sheet's times in UTC, from one column or from two. A bad cell is NaT and marks its row."""
    columns = [sheet.known[name] for name in ("date", "time") if name in sheet.known]
    if not columns:
        raise InputError(f"{sheet.name}: it has no column named time")
    cells = [join_date(*parts) for parts in zip(*columns, strict=True)]
    order = order or date_order(cells, sheet.name)
    named = _HEADER_ZONE.search(sheet.titles.get("time", ""))
    zones = sheet.known.get("zone", [""] * len(cells))
    times = np.full(len(cells), "NaT", dtype="datetime64[us]")
    for row, cell in enumerate(cells):
        try:
            zone = zones[row] or (named[1] or "UTC" if named else tz)
            times[row] = as_datetime(parse_moment(cell, order), zone).replace(tzinfo=None)
        except TimeError as error:
            sheet.complain(row, str(error).replace("Give --time in full", "Write it in full"))
    return times


def date_order(cells: Sequence[str], name: str) -> str | None:
    """Whether days or months come first, if any date in the column shows it."""
    dates = [match for cell in cells if (match := _NUMERIC.search(cell))]
    shown = {"dmy" for match in dates if int(match[1]) > 12 >= int(match[3])}
    shown |= {"mdy" for match in dates if int(match[3]) > 12 >= int(match[1])}
    if len(shown) == 1:
        return shown.pop()
    try:
        for match in dates:
            _year_first(match, None)
    except TimeError as error:
        raise TimeError(f"{name}: {error}") from None
    return None


def join_date(first: str, second: str = "") -> str:
    """A date and a time of day, unless the time is whole by itself."""
    if second and re.fullmatch(r"\d{5}", first):
        first = str((_EXCEL_EPOCH + timedelta(int(first))).date())
    return second if re.search(r"\d[-/.]\d\d?[-/.]\d", second) else f"{first} {second}".strip()


def _year_first(match: re.Match[str], order: str | None) -> str:
    first, second, year = int(match[1]), int(match[3]), int(match[4])
    if order is None and (match[2] == "." or first > 12 or first == second):
        order = "dmy"  # nobody writes the month first with dots
    if order is None and second <= 12:
        raise TimeError(f"{match[0]} could be day or month first. Give --date-order dmy or mdy")
    day, month = (first, second) if order == "dmy" else (second, first)
    if month > 12:
        return "unreadable"
    return f"{year if year > 99 else year + (2000 if year < 69 else 1900)}-{month:02}-{day:02}"


def _parse(plain: str, text: str, default: datetime) -> datetime:
    def refuse_zone(name: str | None, offset: int | None) -> None:
        if name or offset is not None:
            raise ValueError

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            moment: datetime = parser.parse(plain[:100], default=default, tzinfos=refuse_zone)
            return moment
    except (ValueError, ArithmeticError, Warning):
        raise TimeError(
            f"cannot read {text!r:.60} as a time. Write it like 2021-06-21T10:30:00+02:00"
        ) from None
