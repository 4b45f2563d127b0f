"""Writing rows as CSV and JSON, one at a time."""

import csv
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TextIO

from ..core.tables import Table

OPENING, CLOSING = ', "features": [\n', "\n]}\n"
EXACT_BELOW = 2**53  # for a whole number as a float
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?\d+\.?\d*([eE][+-]?\d+)?")


def as_text(value: object) -> object:
    """A list or a mapping as one cell; flags are words apart."""
    if isinstance(value, list) and all(isinstance(v, str) and " " not in v for v in value):
        return " ".join(value)
    return to_json(value) if isinstance(value, list | dict) else value


def column_type(values: Sequence[Any], whole_below: int = 2**63) -> type | None:
    """``bool``, ``int`` or ``float``, if that holds every value exactly. None is for text."""
    kinds = {type(value) for value in values if value is not None}
    longest = max((abs(value) for value in values if type(value) is int), default=0)
    if kinds in ({bool}, {int}) and longest < whole_below:
        return kinds.pop()
    return float if kinds in ({float}, {int, float}) and longest < EXACT_BELOW else None


def csv_cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if value is None or isinstance(value, float):
        return value
    text = as_text(value)
    if isinstance(text, str) and _FORMULA.match(text) and not _NUMBER.fullmatch(text):
        return "'" + text
    return text


def write_csv(file: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    # With "\r\n" as the terminator the writer quotes a bare carriage return too.
    writer = csv.writer(file, lineterminator="\r\n")
    writer.writerow(map(csv_cell, header))
    writer.writerows(map(csv_cell, row) for row in rows)


def to_json(value: object, indent: int | None = None) -> str:
    try:
        return json.dumps(value, allow_nan=False, indent=indent, default=_plain)
    except ValueError:  # a NaN among the user's own columns
        loose = json.dumps(value, default=_plain)
        return json.dumps(json.loads(loose, parse_constant=lambda _: None), indent=indent)


def write_json_list(file: TextIO, records: Iterable[Mapping[str, object]]) -> None:
    """A record to a line, so that neither side needs the whole in memory."""
    file.write("[")
    for number, record in enumerate(records):
        file.write(("," if number else "") + "\n" + to_json(record))
    file.write("\n]\n")


def _plain(value: object) -> object:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def features_text(table: Table) -> str:
    """GeoJSON features, one to a line."""
    return ",\n".join(
        f'{{"type": "Feature", "properties": {to_json(record)}, "geometry": {geometry}}}'
        for record, geometry in zip(table.to_records(), table.geometry_texts(), strict=True)
    )


def collection_text(members: Mapping[str, object], features: str) -> str:
    """A feature collection whose other members are all on its first line."""
    return to_json({"type": "FeatureCollection", **members})[:-1] + OPENING + features + CLOSING
