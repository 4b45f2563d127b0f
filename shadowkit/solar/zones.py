"""Single times and zones. Nothing here consults the machine's own zone."""

import re
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from ..errors import TimeError

Zone = str | tzinfo

_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])\s*(\d{1,2})(?::?([0-5]\d))?", re.IGNORECASE)
_BARE_DATE = re.compile(r"\d{4}-?\d\d-?\d\d|\d{4}-?W\d\d(-?\d)?")
# fromisoformat takes any character as the separator, so it would read the offset in
# "2020-06-01+02:00" as two in the morning.
_DATE_WITH_ZONE = re.compile(r"\d{4}-?\d\d-?\d\d(Z|[+-]\d\d(:?\d\d)?)")
_YEAR_FIRST = re.compile(r"^(\d{4})([-/.])(\d\d?)\2(\d\d?)(?!\d)")
_TIME_OF_DAY = re.compile(r"(?<=-\d\d)(?:T|,?\s+)(\d\d?)((?::\d\d){1,2})(?:\s*([AP])\.?M\.?)?")
_LEAP_SECOND = re.compile(r"(?<=\d\d:59:)60(\.\d+)?")
_DURATION_PART = re.compile(r"(\d+\.?\d*|\.\d+)\s*([a-z]*)\s*")
_UNIT_SECONDS = {
    **dict.fromkeys(("", "s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "day", "days"), 86400.0),
}


def parse_zone(zone: Zone) -> tzinfo:
    """An IANA name or an offset such as ``+05:30``, as a ``tzinfo``."""
    if isinstance(zone, tzinfo):
        return zone
    text = str(zone).strip().replace("−", "-")
    if text.upper() in {"Z", "UTC", "GMT"}:
        return UTC
    if (match := _OFFSET.fullmatch(text)) and int(match[2]) <= 14:
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    try:
        return ZoneInfo(text)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        if name := _zone_names().get(text.lower().replace(" ", "_")):
            return ZoneInfo(name)
        raise TimeError(
            f"{text!r} is not a time zone. Give --tz an IANA name (Europe/Kyiv) "
            "or an offset (+02:00)"
        ) from None


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


def parse_clock(text: str) -> datetime | date:
    """A time that begins with its year, as it stands: with a zone, without one, or only a date."""
    clean = re.sub(r"\s*(UTC|GMT|Z)$", "Z", text.strip().upper())
    clean = _YEAR_FIRST.sub(lambda day: f"{day[1]}-{day[3]:0>2}-{day[4]:0>2}", clean)
    try:
        clean = _TIME_OF_DAY.sub(_in_24_hours, clean)
        clean = re.sub(r"(?<=:\d\d)\s*(?:UTC|GMT)?\s*(?=[+-]\d)", "", clean)
        if _DATE_WITH_ZONE.fullmatch(clean):
            return date.fromisoformat(clean[:10] if clean[4] == "-" else clean[:8])
        if _BARE_DATE.fullmatch(clean):
            return date.fromisoformat(clean)
        return datetime.fromisoformat(_LEAP_SECOND.sub("59.999999", clean))
    except ValueError:
        raise TimeError(
            f"cannot read {text!r:.60} as a time. Write it like 2021-06-21T10:30:00Z"
        ) from None


def _in_24_hours(clock: re.Match[str]) -> str:
    hour, half = int(clock[1]), clock[3]
    if half and not 1 <= hour <= 12:
        raise ValueError(clock[0])
    return f"T{hour % 12 + 12 * (half == 'P') if half else hour:02}{clock[2]}"


def parse_time(value: str | date, tz: Zone | None = None) -> datetime:
    """One aware time. ``tz`` applies only when the value has no zone of its own."""
    moment = parse_clock(value) if isinstance(value, str) else value
    if not isinstance(moment, date):
        raise TimeError(
            f"{value!r:.60} is not a time. Give an ISO 8601 string, an aware datetime "
            "or a NumPy datetime64"
        )
    if not isinstance(moment, datetime):
        raise TimeError(
            f"{moment} is a date with no time of day. Give --time in full, like {moment}T10:30:00Z"
        )
    if moment.utcoffset() is not None:
        return moment
    if tz is None:
        raise TimeError(
            f"{moment.isoformat()} has no time zone. End it with Z or an offset, "
            "or give --tz (tz= in Python), such as UTC, Europe/Kyiv or +02:00"
        )
    return localize(moment, parse_zone(tz))


def localize(clock: datetime, zone: tzinfo) -> datetime:
    """A wall-clock reading in a zone; refused where a clock change repeats or skips it."""
    if key := getattr(zone, "zone", None):  # pytz gives a wrong offset when attached directly
        zone = ZoneInfo(key)
    plain = datetime.combine(clock.date(), clock.time())
    early, late = plain.replace(tzinfo=zone, fold=0), plain.replace(tzinfo=zone, fold=1)
    before, after = early.utcoffset(), late.utcoffset()
    if before is None or after is None or before == after:
        return early
    fate = "happened twice" if before > after else "never happened"
    raise TimeError(
        f"{plain.isoformat()} {fate} in {zone}, because the clocks changed. "
        f"Give an offset instead: {early.isoformat()} or {late.isoformat()}"
    )


def parse_duration(value: str | float | timedelta) -> float:
    """Seconds, from a number of them, a ``timedelta``, or text such as ``30min`` or ``1h30m``."""
    if isinstance(value, timedelta):
        value = value.total_seconds()
    text = str(value).strip().lower().lstrip("±")
    parts = _DURATION_PART.findall(text)
    units = [_UNIT_SECONDS.get(unit) for _, unit in parts]
    unclear = len(parts) > 1 and not all(unit for _, unit in parts)
    if not parts or None in units or unclear or _DURATION_PART.sub("", text):
        raise TimeError(f"{value!r:.40} is not a duration. Write it like 90s, 30min, 1h or 1d")
    return sum(float(amount) * _UNIT_SECONDS[unit] for amount, unit in parts)


def format_time(moment: datetime) -> str:
    """ISO 8601 with Z or an offset, and a fraction of a second only where there is one."""
    text = moment.isoformat()
    if moment.microsecond:
        text = text[:26].rstrip("0") + text[26:]
    return text.removesuffix("+00:00") + "Z" if moment.tzinfo is UTC else text


def format_utc(moment: datetime) -> str:
    return format_time(moment.astimezone(UTC))
