"""Maxar (DigitalGlobe) .IMD and .XML, which have the same fields."""

import re
from datetime import timedelta
from itertools import pairwise
from xml.etree.ElementTree import Element

from ..draft import LONGEST_PASS_S, Draft, spread, utc
from ..field_tree import corners, every, part, text, texts
from ..same_image import Source
from ..values import complement, number, orbit_km, zenith_from_off_nadir

_SUN_TOLERANCE_DEG = 0.6  # rounded to 0.1, and as if for the geocentric latitude


def read(root: Element, source: Source, format: str) -> Draft:
    draft = Draft(format, source.name)
    draft.is_of_image = source.names_image(files=texts(root, "TILE/FILENAME"))
    product = next(root.iter("imd"), root)
    draft.set_corners(corners(product, "{}Lon", "{}Lat", ("UL", "UR", "LR", "LL")), "corners")
    if draft.take_mosaic(texts(product, "firstLineTime"), "firstLineTime"):
        return draft
    image = next(iter(every(product, "IMAGE")), product)
    _take_time(draft, product, image)
    draft.set_sun(
        _mean(image, "SunAz"), _mean(image, "SunEl"), "meanSunAz, meanSunEl", _SUN_TOLERANCE_DEG
    )
    _take_view(draft, image)
    return draft


def _mean(image: Element, name: str) -> str:
    return text(image, "mean" + name, name)  # early QuickBird files have no "mean"


def _take_time(draft: Draft, product: Element, image: Element) -> None:
    ends = text(product, "earliestAcqTime"), text(product, "latestAcqTime")
    draft.take_span(*ends, "earliestAcqTime, latestAcqTime")
    rows = number(text(product, "numRows")) or 0.0
    start, offset = utc(text(image, "TLCTime")), _line_offset(part(image, "TLCListList"), rows / 2)
    offset = _line_offset(part(image, "TLCList"), rows / 2) if offset is None else offset
    if not draft.record.time and start and offset is not None:
        draft.set_time(start + timedelta(seconds=offset), "TLCTime", spread(2 * offset))
    # The line rate has no sign, so it tells only how far off the first line's time may be.
    rate = number(text(image, "avgLineRate")) or 0.0
    error = min(max(1.0, rows / rate / 2), 60.0) if rate > 0 else 3.0
    for field in ("firstLineTime", "TLCTime"):
        draft.take_time(text(image, field), field, error_s=error)


def _line_offset(table: Element, row: float) -> float | None:
    """Seconds from TLCTime to a row, by the pairs of row and offset. They may be negative."""
    words = re.findall(r"[^\s,()]+", " ".join(table.itertext()))
    values = [value for word in words if (value := number(word)) is not None]
    if len(values) != len(words) or len(values) % 2:
        return None
    offset = None
    for (row0, time0), (row1, time1) in pairwise(zip(values[::2], values[1::2], strict=True)):
        if row1 > row0 and (offset is None or row >= row0):
            offset = time0 + (row - row0) * (time1 - time0) / (row1 - row0)
    return offset if offset is not None and abs(offset) < LONGEST_PASS_S else None


def _take_view(draft: Draft, image: Element) -> None:
    azimuth, elevation = _mean(image, "SatAz"), _mean(image, "SatEl")
    low, high = number(text(image, "minSatEl")), number(text(image, "maxSatEl"))
    error = None
    if low is not None and high is not None and 0 < low <= high <= 90:
        error = max((high - low) / 3, draft.swath_error())
    if elevation:
        draft.set_view(azimuth, complement(elevation), "meanSatAz, meanSatEl", error)
    else:
        height = orbit_km(text(image, "satId"))
        zenith = zenith_from_off_nadir(_mean(image, "OffNadirViewAngle"), height)
        draft.set_view(azimuth, zenith, "meanSatAz, meanOffNadirViewAngle and the orbit's height")
