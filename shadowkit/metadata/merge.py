"""One record from several sources. Each quantity comes whole from one of them."""

from collections.abc import Sequence
from datetime import datetime

from ..solar.zones import format_utc
from .draft import LONGEST_PASS_S, Draft
from .record import Metadata

_FIELDS = {
    "time": ("time", "clock", "date", "time_error_s", "sun_outranks_time"),
    "center": ("center",),
    "sun": ("sun_azimuth", "sun_elevation", "sun_tolerance_deg", "sun_hint"),
    "view": ("view_azimuth", "view_zenith", "view_error_deg"),
}


def merge(format: str, drafts: Sequence[Draft]) -> Metadata:
    """The fullest answer wins, and among equals the earlier source."""
    merged = Draft(format)
    records = _of_one_acquisition([draft.record for draft in drafts], merged)
    for quantity, names in _FIELDS.items():
        offers = [record for record in records if quantity in record.sources]
        if offers := _of_one_view(offers) if quantity == "view" else offers:
            best = max(offers, key=lambda record: _fullness(record, quantity))
            merged.record.sources[quantity] = best.sources[quantity]
            for name in names:
                setattr(merged.record, name, getattr(best, name))
    for draft in drafts:
        merged.record.raw_frame |= draft.record.raw_frame
        merged.record.frame = merged.record.frame or draft.record.frame
        merged.record.radar = merged.record.radar or draft.record.radar
        merged.record.body = merged.record.body or draft.record.body
        merged.record.warnings += draft.record.warnings
        outranked = draft.record.sources.get("time") not in (
            None,
            merged.record.sources.get("time"),
        )
        merged.time_notes += [] if outranked else draft.time_notes
    return merged.finish()


def _of_one_acquisition(records: list[Metadata], merged: Draft) -> list[Metadata]:
    """Without the sources whose time contradicts the leading one: their angles are another's."""
    leader = next((record for record in records if "time" in record.sources), None)
    kept = []
    for record in records:
        if leader and record.time and _contradicts(record.time, record.time_error_s, leader):
            stated = format_utc(leader.time) if leader.time else leader.clock or leader.date
            merged.warn(
                f"{record.sources['time']} gives {format_utc(record.time)}, but "
                f"{leader.sources['time']} gives {stated}, which is used"
            )
        else:
            kept.append(record)
    return kept


def _contradicts(time: datetime, error_s: float, leader: Metadata) -> bool:
    if leader.time:
        slack = LONGEST_PASS_S + 3 * max(error_s, leader.time_error_s)
        return abs((time - leader.time).total_seconds()) > slack
    day = leader.clock.date() if leader.clock else leader.date
    return day is not None and abs((time.date() - day).days) > 1  # the day may be a local one


def _of_one_view(offers: list[Metadata]) -> list[Metadata]:
    """A later source may complete the first zenith with an azimuth, but not overrule it."""
    zeniths = [record.view_zenith for record in offers if record.view_zenith is not None]
    return [r for r in offers if r.view_zenith is None or abs(r.view_zenith - zeniths[0]) <= 2]


def _fullness(record: Metadata, quantity: str) -> tuple[bool, ...]:
    if quantity == "time":
        return bool(record.time), not record.sun_outranks_time, bool(record.clock)
    if quantity == "sun":
        return record.sun_elevation is not None, record.sun_azimuth is not None
    if quantity == "view":
        return record.view_zenith is not None, record.view_azimuth is not None
    return ()
