"""Numbers, times and places from values that may be anything. What is unusable gives None."""

import math
import re
from collections.abc import Iterable
from datetime import date, datetime

from ..core.geodesy import EARTH_RADIUS_M
from ..errors import TimeError
from ..solar.zones import parse_clock

Place = tuple[float, float]
EARTH_RADIUS_KM = EARTH_RADIUS_M / 1000

_SPELLINGS = (
    (re.compile(r"(\d{4})[:/ ](\d\d)[:/ ](\d\d)(?=[ T]|$)"), r"\1-\2-\3"),  # EXIF, VRSS
    (re.compile(r"(\d{8})(\d{6})(?=[.Z]|$)"), r"\1T\2"),  # NITF, KOMPSAT
)
# Nominal heights. 50 km changes a zenith of 30 degrees by a quarter of a degree.
_ORBITS_KM = {
    r"wv0?1|worldview0?1": 496,
    r"wv0?2|worldview0?2": 770,
    r"wv0?[34]|worldview0?[34]": 617,
    r"ge0?1|geoeye|ikonos": 681,
    r"qb0?2|quickbird": 450,
    r"pneo|pleiadesneo": 620,
    r"phr|pleiades|spot[67]": 694,
    r"spot[1-5]": 822,
    r"landsat[123]$": 917,
    r"landsat": 705,
    r"sentinel2": 786,
    r"cbers4(?!a)": 778,
    r"rapideye|reortho|rescene": 630,
    r"planetscope|psscene|psortho|skysat": 475,
    r"newsat": 490,
}


def is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and value.strip() in ("", "NULL"))


def number(value: object) -> float | None:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return None
    try:
        result = float(value)
    except (ValueError, OverflowError):
        return None
    return result if math.isfinite(result) else None


def complement(angle: object) -> object:
    """An elevation for a zenith, or the reverse. What is no number stays, to be reported."""
    value = number(angle)
    return angle if value is None else 90 - value


def moment(text: object) -> datetime | date | None:
    """A time or a date in any vendor's spelling, with a zone only if it has one."""
    if not isinstance(text, str) or len(text) > 80:
        return None
    clean = text.strip()
    for pattern, iso in _SPELLINGS:
        if match := pattern.match(clean):
            clean = match.expand(iso) + clean[match.end() :]
    try:
        result = parse_clock(clean)
    except TimeError:
        return None
    return result if 1900 <= result.year < 2100 else None


def place(lon: object, lat: object) -> Place | None:
    """Longitude and latitude. Exactly 0, 0 is what software writes when it has none."""
    x, y = number(lon), number(lat)
    if x is None or y is None or abs(x) > 360 or abs(y) > 90 or x == y == 0:
        return None
    return (x if abs(x) <= 180 else (x + 180) % 360 - 180), y


def places(pairs: Iterable[tuple[object, object]]) -> list[Place]:
    """Corners: all or none, since the mean of some is not the centre."""
    found = [place(*pair) for pair in pairs]
    return [] if None in found else [corner for corner in found if corner]


def distance_km(one: Place, other: Place) -> float:
    lon1, lat1, lon2, lat2 = map(math.radians, (*one, *other))
    across = math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    haversine = math.sin((lat2 - lat1) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(min(max(haversine, 0.0), 1.0)))


def orbit_km(*names: object) -> float | None:
    """The height of the first satellite that is known among these names."""
    for name in names:
        plain = re.sub(r"[\W_]", "", name[:80].lower()) if isinstance(name, str) else ""
        for pattern, height in _ORBITS_KM.items():
            if re.match(pattern, plain):
                return height
    return None


def zenith_from_off_nadir(off_nadir: object, height_km: float | None) -> float | None:
    """The angle at the ground, which the Earth's curve makes larger than that at the satellite."""
    angle = number(off_nadir)
    if angle is None or height_km is None or abs(angle) >= 90:
        return None
    sine = (1 + height_km / EARTH_RADIUS_KM) * math.sin(math.radians(abs(angle)))
    return math.degrees(math.asin(sine)) if 0 <= sine < 1 else None
