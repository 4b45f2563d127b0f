"""What all tables of results share: records, GeoJSON, and the user's own columns."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Generic, Self, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats

Columns = dict[str, list[Any]]
Geometry = dict[str, Any] | None
Id = str | int | float
"""What names a row: text, or a number where a vector file or the caller gave one."""
Row = TypeVar("Row")

# A Shapefile's field names have ten characters at most.
SHORT_NAMES = {
    "shadow_length_m": "shadow_m",
    "bearing_error_deg": "bearing_er",
    "max_height_m": "max_height",
    "max_sigma_m": "max_sigma",
    "shadow_kind": "shadow_kin",
    "view_azimuth": "view_az",
    "view_zenith": "view_zen",
    "sun_azimuth": "sun_az",
    "sun_elevation": "sun_el",
}
_OF_THE_WHOLE = ("name", "shifts", "warnings", "unit")


class Table(ABC):
    """Rows that pandas, GeoPandas and :func:`shadowkit.write` take as they are."""

    @abstractmethod
    def to_columns(self) -> Columns:
        """Plain Python values by column, with None for what is unknown."""

    @abstractmethod
    def geometries(self) -> list[Geometry]:
        """A GeoJSON geometry in longitude and latitude, or None, for each row."""

    def geometry_texts(self) -> list[str]:
        """The same as JSON, which a table of large shapes can give more directly."""
        return [json.dumps(geometry) for geometry in self.geometries()]

    def geojson_members(self) -> dict[str, Any]:
        """What a saved GeoJSON holds beside its features."""
        return {}

    def to_records(self) -> list[dict[str, Any]]:
        """A dictionary for each row, as ``--json`` prints it."""
        columns = self.to_columns()
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        features = [
            {"type": "Feature", "properties": record, "geometry": geometry}
            for record, geometry in zip(self.to_records(), self.geometries(), strict=True)
        ]
        return {"type": "FeatureCollection", "features": features}


class Heights(Table, Generic[Row]):
    """A table of heights: a sequence of rows, which a slice, a mask or row numbers cut down."""

    reason: list[str | None]

    @abstractmethod
    def _row(self, row: int) -> Row: ...

    def __len__(self) -> int:
        return len(self.reason)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.reason.count(None)} of {len(self)} with a height>"

    def __iter__(self) -> Iterator[Row]:
        return map(self._row, range(len(self)))

    @overload
    def __getitem__(self, rows: int) -> Row: ...

    @overload
    def __getitem__(self, rows: slice | Sequence[int] | NDArray[Any]) -> Self: ...

    def __getitem__(self, rows: Any) -> Any:
        chosen = np.arange(len(self))[rows]
        return _taken(self, chosen.tolist()) if np.ndim(chosen) else self._row(int(chosen))


def _taken(table: Any, rows: list[int]) -> Any:
    """These rows of a column, or of all the columns in a dictionary or a dataclass."""
    if table is None:
        return None
    if isinstance(table, np.ndarray):
        return table[rows]
    if isinstance(table, list):
        return [table[row] for row in rows]
    if isinstance(table, dict):
        return {name: _taken(column, rows) for name, column in table.items()}
    columns = {name: value for name, value in vars(table).items() if name not in _OF_THE_WHOLE}
    return replace(table, **_taken(columns, rows))


def plain(values: Floats, decimals: int = 6) -> list[Any]:
    """Rounded floats, with None for NaN."""
    cells = (np.round(values, decimals) + 0.0).astype(object)
    cells[~np.isfinite(values)] = None
    return list(cells.tolist())


def with_properties(columns: Columns, properties: Mapping[str, list[Any]]) -> Columns:
    """The results, then the user's columns. One that has a result's name becomes input_NAME."""
    merged, taken = dict(columns), {name.lower() for name in columns}
    for name, values in properties.items():
        free = name
        while free.lower() in taken or (free != name and free in properties):
            free = f"input_{free}"
        merged[free] = values
    return merged
