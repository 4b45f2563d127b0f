"""STAC items, with what Maxar ARD, Sentinel-2 and NAIP catalogues mean by the same fields."""

import re
from datetime import datetime

from .. import bodies, radar
from ..catalogue_features import Json, mapping, sequence, take_footprint
from ..draft import LONGEST_PASS_S, Draft, utc
from ..same_image import Source
from ..stac_assets import fields_for
from ..values import complement, number, orbit_km, zenith_from_off_nadir

_AZIMUTHS = ("shadowkit:view_azimuth", "view:azimuth", "eo:azimuth")
_DATATAKE_ERROR_S = 600.0
_DATATAKE_HINT = (
    "the item's time is the start of the Sentinel-2 datatake, which can be many minutes before "
    "this tile was imaged. The tile's MTD_TL.xml has the true time"
)
_HINT = "a catalogue's time is often that of the whole strip, and not of this scene"


def read_item(item: Json, source: Source) -> Draft:
    fields = mapping(item.get("properties"))
    is_ard = "ard_metadata_version" in fields
    draft = Draft("stac_maxar_ard" if is_ard else "stac", source.name)
    fields = fields_for(item, source, draft)
    take_footprint(draft, item)
    _take_subject(draft, item, fields)
    _take_sun(draft, fields)
    _take_time(draft, item, fields)
    _take_view(draft, item, fields)
    return draft


def _take_subject(draft: Draft, item: Json, fields: Json) -> None:
    sign = radar.in_fields(fields) or ("shadowkit:radar" if fields.get("shadowkit:radar") else None)
    # Where other assets carry the extension's fields, it is listed for their sake.
    listed = "/sar/" in str(item.get("stac_extensions")) and "'sar:" not in str(item.get("assets"))
    if sign or listed:
        draft.record.radar = draft.cite(sign or "stac_extensions")
    targets = fields.get("ssys:targets")
    crs = fields.get("proj:wkt2") or fields.get("proj:code")
    # Only WKT or a code: PROJ would take other text for the name of a file to open.
    is_crs = isinstance(crs, str) and re.match(r"[A-Z]+\[|\w+:\d+$", crs)
    draft.record.body = bodies.among(sequence(targets) or [targets]) or (
        bodies.of_crs(str(crs)) if is_crs else None
    )


def _take_sun(draft: Draft, fields: Json) -> None:
    for prefix in ("view", "eo"):  # eo before STAC 0.9
        azimuth, elevation = f"{prefix}:sun_azimuth", f"{prefix}:sun_elevation"
        draft.set_sun(
            fields.get(azimuth), fields.get(elevation), f"{azimuth}, {elevation}", 0.8, _HINT
        )
    azimuth, zenith = "s2:mean_solar_azimuth", "s2:mean_solar_zenith"
    elevation_value = complement(fields.get(zenith))
    draft.set_sun(fields.get(azimuth), elevation_value, f"{azimuth}, {zenith}", 0.8, _HINT)


def _take_time(draft: Draft, item: Json, fields: Json) -> None:
    ends = fields.get("start_datetime"), fields.get("end_datetime")
    time, start, end = utc(fields.get("datetime")), utc(ends[0]), utc(ends[1])
    is_composite = start and end and abs((end - start).total_seconds()) > LONGEST_PASS_S
    if time and _is_placeholder(time, item, draft):
        draft.set_date(time.date(), "datetime", f"its {time:%H:%M:%S}Z is a placeholder")
    elif not is_composite:
        draft.take_time(fields.get("datetime"), "datetime")
    draft.take_span(*ends, "start_datetime, end_datetime")
    record, error_s = draft.record, fields.get("shadowkit:time_error_s")
    if isinstance(error_s, int | float) and 0 <= error_s <= 86_400:
        record.time_error_s = error_s
    if record.time and _is_datatake_start(record.time, item, fields):
        record.time_error_s, record.sun_hint = _DATATAKE_ERROR_S, _DATATAKE_HINT
        record.sun_outranks_time = None not in (record.sun_azimuth, record.sun_elevation)
        if not record.sun_outranks_time:
            draft.warn(_DATATAKE_HINT)


def _is_placeholder(time: datetime, item: Json, draft: Draft) -> bool:
    """NAIP's times, and any whole hour that no stated sun can vouch for."""
    fields = mapping(item.get("properties"))
    if "shadowkit:time_error_s" in fields:
        return False
    if item.get("collection") == "naip" or any(key.startswith("naip:") for key in fields):
        return not (time.second or time.microsecond)
    return not (time.minute or time.second or time.microsecond or "sun" in draft.record.sources)


def _is_datatake_start(time: datetime, item: Json, fields: Json) -> bool:
    """Product names hold the datatake's start, so a time equal to theirs is that too."""
    names = item.get("id"), fields.get("s2:product_uri"), fields.get("s2:datatake_id")
    marks = [
        f"{start}_{time:%Y%m%dT%H%M%S}" for start in ("MSIL1C", "MSIL2A", "GS2A", "GS2B", "GS2C")
    ]
    return any(isinstance(name, str) and mark in name for name in names for mark in marks)


def _names(item: Json, fields: Json) -> list[str]:
    """Whatever may name the satellite, the most telling first."""
    keys = ("platform", "eo:platform", "constellation", "eo:constellation", "pl:item_type")
    names = [*(fields.get(key) for key in keys), item.get("collection"), item.get("id")]
    return [name for name in names if isinstance(name, str)]


def _view_azimuth(draft: Draft, fields: Json, names: list[str]) -> tuple[str, object]:
    # It runs from the ground to the sensor. Some of our own items hold the reverse, so ours leads.
    key = next((key for key in _AZIMUTHS if key in fields), "view:azimuth")
    azimuth = fields.get(key)
    if azimuth is not None and key != _AZIMUTHS[0] and _is_pleiades_1(names):
        draft.warn(
            f"{key} is ignored, since for Pleiades catalogues copy the direction of the scan "
            "there. Give --metadata the DIM_*.XML, or give --view-azimuth"
        )
        return key, None
    return key, azimuth


def _is_pleiades_1(names: list[str]) -> bool:
    joined = " ".join(names).lower()
    is_neo = re.search(r"pneo|pl[eé]iades.?neo", joined)
    return bool(re.search(r"(?<![a-z])(phr(?![a-z])|pl[eé]iades)", joined)) and not is_neo


def _take_view(draft: Draft, item: Json, fields: Json) -> None:
    names = _names(item, fields)
    key, azimuth = _view_azimuth(draft, fields, names)
    incidence, height = fields.get("view:incidence_angle"), orbit_km(*names)
    off_key = "view:off_nadir" if "view:off_nadir" in fields else "eo:off_nadir"
    off_nadir = fields.get(off_key)
    start = "" if azimuth is None else f"{key}, "
    if incidence is None:
        zenith = zenith_from_off_nadir(off_nadir, height)
        field = f"{off_key} and the orbit's height"
        draft.set_view(azimuth, zenith, key if zenith is None else start + field)
    elif _is_elevation(incidence, off_nadir, "ard_metadata_version" in fields):
        draft.set_view(azimuth, complement(incidence), f"{start}90 - view:incidence_angle")
    else:
        draft.set_view(azimuth, incidence, f"{start}view:incidence_angle")


def _is_elevation(incidence: object, off_nadir: object, is_ard: bool) -> bool:
    """Maxar ARD puts the sensor's elevation there. The off-nadir angle shows which it is."""
    stated, likely = number(incidence), zenith_from_off_nadir(off_nadir, 620.0)
    if stated is None or likely is None or abs(likely - 45) < 3:
        return is_ard
    miss = abs(90 - stated - likely)
    return miss < abs(stated - likely) and (is_ard or miss < 3)
