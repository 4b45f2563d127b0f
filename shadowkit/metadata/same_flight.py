"""What one photograph says of another image from the same flight."""

import math
import re

from ..core.paths import split
from ..errors import InputError
from .draft import Draft
from .record import Metadata

_FLIGHT_ERROR_S = 600.0  # between two moments, taken at random, of a flight of 25 minutes
_FLIGHT_RADIUS_KM = 5.0


def borrow_time(photo: Metadata, path: str) -> Draft:
    """Its time. Its place, its view and its lack of scale are its own, and stay behind."""
    if "time" not in photo.sources:
        raise InputError(
            f"{path}: an image that holds no acquisition time. Give --metadata a photo as it came "
            "from the camera or a vendor's file of a known format, or give --time"
        )
    draft = Draft("", split(path)[1])
    field, error_s = photo.sources["time"], photo.time_error_s
    if photo.raw_frame:
        error_s, draft.radius_km = math.hypot(error_s, _FLIGHT_ERROR_S), _FLIGHT_RADIUS_KM
    if moment := photo.time or photo.clock:
        draft.set_time(moment, field, error_s)
    elif photo.date:
        draft.set_date(photo.date, field, "a day, but no time in it")
    draft.record.center = photo.center  # with no source: it is checked, but never adopted
    for warning in photo.warnings:
        if re.search(r"\bclock\b", warning):
            draft.warn(warning)
    if photo.raw_frame and moment:
        draft.warn(
            f"it is one moment of a flight, so sigma allows ± {error_s / 60:.0f} min. "
            "If you know better, give --time-error"
        )
    return draft
