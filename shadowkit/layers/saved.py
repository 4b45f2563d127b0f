"""Reading saved results back, from any format that they were written in."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..buildings.footprints import Footprints
from ..buildings.results import NUMBERS, Buildings, is_earlier_result
from ..core.arrays import Floats
from ..core.decoding import decode
from ..core.sheet import parse_sheet, read_input, squash
from ..core.tables import SHORT_NAMES, Columns, Table
from ..errors import InputError
from ..files.layer import VectorSource, as_columns
from ..files.lengths import metres
from ..files.vectors import read_layer, to_lonlat
from ..mensuration.earlier_results import as_number

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls")
_HEADERS: dict[str, tuple[str, ...]] = dict.fromkeys(("id", "footprint", "height_m"), ())
_NOT_MEASURED = "it has not been measured"


@dataclass(frozen=True)
class Rows:
    name: str
    columns: Columns
    shapes: Any
    """Shapely's, in longitude and latitude; None where the format has no geometry."""
    warnings: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.shapes)

    def title_of(self, *names: str) -> str | None:
        """The first of these columns, as a Shapefile or a spreadsheet's user may spell it."""
        titles = {squash(title): title for title in reversed(self.columns)}
        spellings = (
            squash(one) for name in names for one in (name, SHORT_NAMES.get(name, name[:10]))
        )
        return next((titles[one] for one in spellings if one in titles), None)

    def cells(self, *names: str) -> list[Any]:
        """None where a cell is empty, or there is no such column."""
        title = self.title_of(*names)
        cells = self.columns[title] if title else [None] * len(self)
        return [None if cell == "" else cell for cell in cells]

    def numbers(self, *names: str) -> Floats:
        return np.array([_number(cell) for cell in self.cells(*names)], dtype=np.float64)

    def flagged(self, word: str) -> Any:
        return np.array([word in _words(cell) for cell in self.cells("flags")], dtype=bool)


def saved_rows(source: VectorSource) -> Rows:
    if isinstance(source, Table):
        return Rows("the results", source.to_columns(), source.shapely_shapes())
    if isinstance(source, str | os.PathLike) and (rows := _without_shapes(os.fspath(source))):
        return rows
    layer = read_layer(source, "Polygon", layer=None, encoding=None)
    shapes = np.array(to_lonlat(layer), dtype=object)
    return Rows(layer.name, layer.properties, shapes, layer.warnings)


def _without_shapes(path: str) -> Rows | None:
    """A delimited table, or what ``--json`` prints."""
    if (suffix := Path(path).suffix.lower()) not in (*_TABLES, ".json"):
        return None
    content, name = read_input(path)
    if suffix in _TABLES:
        sheet = parse_sheet(content, name, _HEADERS, "the columns id and height_m", None)
        if problem := next(filter(None, sheet.problems), None):
            raise InputError(problem)
        if not len(sheet):
            raise InputError(
                f"{name}: it has a header and no rows. Check that it is the right file"
            )
        return Rows(name, sheet.known | sheet.others, np.full(len(sheet), None), sheet.warnings)
    try:
        records = json.loads(decode(content, name, None)[0])
    except (ValueError, RecursionError):
        return None  # the reader of vector files says what is wrong
    if isinstance(records, dict) and isinstance(objects := records.get("CityObjects"), dict):
        records = [one.get("attributes") for one in objects.values() if "parents" not in one]
    if not isinstance(records, list) or not all(map(_is_record, records)):
        return None
    return Rows(name, as_columns(records), np.full(len(records), None))


def _is_record(item: object) -> bool:
    return isinstance(item, dict) and item.get("type") != "Feature"


def _number(cell: Any) -> float:
    value = as_number(cell)
    return metres(cell) if np.isnan(value) else value


def _words(cell: Any) -> tuple[str, ...]:
    return tuple(cell) if isinstance(cell, list) else tuple(str(cell or "").split())


def earlier_records(outlines: Footprints) -> list[dict[str, Any]]:
    """What ``buildings`` gave each footprint, if they are its results; else nothing for each."""
    if not is_earlier_result(outlines.properties):
        return [{} for _ in outlines.ids]
    rows = Rows(outlines.name, outlines.properties, outlines.shapes)
    names = (*NUMBERS, "shift_east_m", "shift_north_m", "method", "roof", "height_source")
    columns = {name: rows.cells(name) for name in (*names, "flags", "reason")}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def as_buildings(outlines: Footprints, records: Sequence[Mapping[str, Any]]) -> Buildings:
    """From a saved row for each footprint. An empty one has not been measured."""
    rows = Rows(outlines.name, as_columns([dict(one) for one in records]), outlines.shapes)
    numbers: dict[str, Any] = {name: rows.numbers(name) for name in NUMBERS}
    return Buildings(
        footprints=outlines,
        method=rows.cells("method"),
        roof=rows.cells("roof"),
        height_source=rows.cells("height_source"),
        flags=[_words(cell) for cell in rows.cells("flags")],
        reason=[
            reason if record else problem or _NOT_MEASURED
            for record, reason, problem in zip(
                records, rows.cells("reason"), outlines.problems, strict=True
            )
        ],
        shift_m=np.column_stack([rows.numbers("shift_east_m"), rows.numbers("shift_north_m")]),
        shifts=[],
        warnings=[],
        **numbers,
    )
