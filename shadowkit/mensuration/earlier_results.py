"""Reading shadowkit's own output back as picks."""

from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.tables import SHORT_NAMES, Columns
from .results import FOUND_COLUMNS, POINT_COLUMNS, RESULT_COLUMNS


def as_number(cell: Any) -> float:
    try:
        value = float(cell.replace(",", ".") if isinstance(cell, str) else cell)
    except (TypeError, ValueError, OverflowError):
        return np.nan
    return value if np.isfinite(value) else np.nan


def old_lengths(properties: Columns, count: int) -> Floats:
    """The metres of those rows of shadowkit's own output that were plain lengths."""
    lengths = np.full(count, np.nan)
    cells = properties.get("shadow_length_m") or properties.get(SHORT_NAMES["shadow_length_m"])
    for row, method in enumerate(properties.get("method", [])):
        if cells and method == "length" and as_number(cells[row]) > 0:
            lengths[row] = as_number(cells[row])
    return lengths


def found_tips_warning(name: str, properties: Columns) -> list[str]:
    """For the output of ``--at``, read as picks."""
    said = (
        f"{name}: its tips were found by --at, and now count as picked. --at would keep their doubt"
    )
    return [said] * any("found-tip" in str(flags) for flags in properties.get("flags", ()))


def without_old_results(properties: Columns) -> Columns:
    """Measuring shadowkit's own output again replaces its results."""
    if not {"height_m", "sigma_m", "method", "reason"} <= properties.keys():
        return properties
    ours = {*RESULT_COLUMNS, *SHORT_NAMES.values(), *POINT_COLUMNS, "coords"}
    if properties.keys() & {"shadow_kind", SHORT_NAMES["shadow_kind"]}:
        ours |= set(FOUND_COLUMNS)
    return {name: values for name, values in properties.items() if name not in ours}
