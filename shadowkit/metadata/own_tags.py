"""shadowkit's own tags, format 1. See docs/annotating.md; they must always stay readable."""

import json
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..core.paths import is_file, read_bytes
from ..core.rasters import Dataset
from ..errors import InputError
from ..solar.times import as_datetime
from .record import Metadata

PREFIX = "SHADOWKIT_"
FORMAT = "1"
STATED = "stated"  # as the model: the sun was not computed from the time
SOURCE = "shadowkit's tags"


def own_tags(dataset: Dataset) -> dict[str, str]:
    tags = dataset.tags()
    # GDAL looks for no sidecar of this format.
    if dataset.driver == "MBTiles" and is_file(path := f"{dataset.name}.aux.xml"):
        from ..core.documents import parse_xml

        items = parse_xml(read_bytes(path).decode(errors="replace"), path).iterfind("Metadata/MDI")
        tags |= {item.get("key", ""): item.text or "" for item in items}
    return {key: value for key, value in tags.items() if key.startswith(PREFIX)}


def check_format(tags: Mapping[str, str]) -> None:
    if (found := tags.get(PREFIX + "FORMAT", FORMAT)) != FORMAT:
        raise InputError(f"its shadowkit tags are of format {found:.20}. Upgrade shadowkit")


def stored_json(tags: Mapping[str, str], name: str, kind: type) -> Any:
    """A tag that holds JSON, or an empty value if there is no such tag."""
    value: Any
    try:
        value = json.loads(tags[PREFIX + name]) if PREFIX + name in tags else kind()
    except (ValueError, RecursionError):
        value = None
    rows = value if isinstance(value, list) else []
    if type(value) is not kind or not all(isinstance(row, dict) for row in rows):
        raise InputError(f"its tag {PREFIX}{name} is damaged. Clear it with annotate --remove")
    return value


def with_stored(record: Metadata, tags: Mapping[str, str], *, outrank: bool) -> Metadata:
    """The record with what was stored; unless that is to ``outrank`` it, only in its gaps."""
    if PREFIX + "FORMAT" not in tags:
        return record
    try:
        check_format(tags)
        groups = _groups({key.removeprefix(PREFIX): value for key, value in tags.items()})
    except ValueError as error:
        return replace(record, warnings=[*record.warnings, f"{SOURCE} are ignored: {error}"])
    record = replace(record, body=record.body or tags.get(PREFIX + "BODY"))
    present = {
        "time": record.time,
        "center": record.center,
        "sun": record.sun_elevation or record.time,
        "view": record.view_zenith,
    }
    for group, values in groups.items():
        # The vendor's centre stays, since its stated sun belongs to that place.
        if present[group] is None or (outrank and (group != "center" or record.raw_frame)):
            record = replace(record, **values, sources={**record.sources, group: SOURCE})
    return record


def _groups(tags: Mapping[str, str]) -> dict[str, dict[str, Any]]:
    def number(key: str, low: float, high: float, default: float | None = None) -> float | None:
        value = float(tags[key]) if key in tags else default
        if value is not None and not low <= value <= high:
            raise ValueError(f"{PREFIX}{key} is out of range")
        return value

    groups: dict[str, dict[str, Any]] = {}
    if "TIME" in tags:
        groups["time"] = {
            "time": as_datetime(tags["TIME"]),
            "time_error_s": number("TIME_ERROR", 0, 86_400, 1.0),
            "sun_outranks_time": False,
            "sun_doubt_deg": 0.0
            if tags.get("MODEL") == STATED
            else number("SUN_ERROR", 0, 180, 0.0),
        }
    if "LON" in tags and "LAT" in tags:
        groups["center"] = {"center": (number("LON", -180, 180), number("LAT", -90, 90))}
    if tags.get("MODEL") == STATED and "SUN_ELEVATION" in tags:
        groups["sun"] = {
            "sun_azimuth": number("SUN_AZIMUTH", 0, 360),
            "sun_elevation": number("SUN_ELEVATION", -90, 90),
            "sun_tolerance_deg": 2 * (number("SUN_ERROR", 0, math.inf) or 0.1),
            "sun_outranks_time": True,
            **groups.get("center", {}),
        }
        errors = [number(f"SUN_{angle}_ERROR", 0, 180) for angle in ("AZIMUTH", "ELEVATION")]
        if None not in errors:
            groups["sun"]["sun_errors_deg"] = tuple(errors)
    if "VIEW_ZENITH" in tags:
        groups["view"] = {
            "view_azimuth": number("VIEW_AZIMUTH", 0, 360),
            "view_zenith": number("VIEW_ZENITH", 0, 90),
            "view_error_deg": number("VIEW_ERROR", 0, 90, 0.5),
        }
    return groups
