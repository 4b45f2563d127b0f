"""Going through the buildings, and the layer that comes of it."""

from collections.abc import Set
from typing import Any

from shadowkit import Buildings, Footprints, Measurement, Measurements
from shadowkit.layers import (
    Sources,
    apply_corrections,
    as_buildings,
    corrections_in,
    earlier_records,
    saved_rows,
)

from .accepted import FLAG
from .marks import Mark
from .saved_fits import Records


def verdict_of(mark: Mark, result: Measurement) -> str | None:
    """What a pick says of its building: ``absent``, ``accepted`` or ``corrected``."""
    if mark.is_absent:
        return "absent"
    if mark.properties.get("footprint") in (None, "") or result.reason:
        return None
    return FLAG if FLAG in result.flags else "corrected"


def next_to_review(
    order: list[int], settled: Set[object], request: dict[str, Any]
) -> tuple[int | None, int]:
    """The next that is not settled, round and round; and how many are not."""
    order = order[::-1] if request.get("by") == -1 else order
    start = order.index(request["after"]) + 1 if request.get("after") in order else 0
    left = [row for row in order[start:] + order[:start] if row not in settled]
    return next(iter(left), None), len(left)


def final_layer(
    footprints: Footprints, measured: Records, sources: Sources | None, picks: Measurements
) -> Buildings:
    """As ``buildings`` gives it with these picks as its ``--corrections``."""
    records = [measured.get(row, old) for row, old in enumerate(earlier_records(footprints))]
    layer = as_buildings(footprints, records)
    layer = sources.fill(layer) if sources else layer
    return apply_corrections(layer, corrections_in(saved_rows(picks)))
