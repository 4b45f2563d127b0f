"""Features as every vector reader gives them."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from ..core.frames import Frame
from ..core.sheet import MAX_ROWS
from ..core.tables import Columns, Id
from ..errors import InputError

MAX_VERTICES = 20_000_000
Shape = Any  # a shapely geometry, or None


class GeoInterface(Protocol):
    """A GeoDataFrame, a shapely geometry, a table of results, or the like."""

    @property
    def __geo_interface__(self) -> Mapping[str, Any]: ...


GeoJsonLike = GeoInterface | dict[str, Any]
VectorSource = (
    str | os.PathLike[str] | GeoJsonLike | Sequence[GeoJsonLike] | Sequence[str | os.PathLike[str]]
)


@dataclass
class Layer:
    name: str
    shapes: list[Shape]
    properties: Columns
    crs: str | None
    """What the file states. Plain GeoJSON states none, though it is meant to be in degrees."""
    problems: list[str | None]
    warnings: list[str] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    """Each feature's place in the file, from 1, which stays when others are left out."""
    frame: Frame | None = None

    def __post_init__(self) -> None:
        self.numbers = self.numbers or list(range(1, len(self.problems) + 1))

    def __len__(self) -> int:
        return len(self.shapes)

    def complain(self, row: int, problem: str) -> None:
        self.problems[row] = (
            self.problems[row] or f"{self.name}, feature {self.numbers[row]}: {problem}"
        )

    def take_ids(self, rows_before: int = 0) -> list[Id]:
        """Remove the ``id`` column and return it; a name or the row's number stands in for it."""
        blank = [None] * len(self)
        titles = {title.lower(): title for title in reversed(self.properties)}
        ids = self.properties.pop(titles["id"]) if "id" in titles else blank
        names = self.properties[titles["name"]] if "name" in titles else blank
        return [
            next(
                value
                for value in (*pair, str(rows_before + row))
                if value is not None and value != ""
            )
            for row, pair in zip(self.numbers, zip(ids, names, strict=True), strict=True)
        ]


def as_columns(records: Sequence[dict[str, Any]]) -> Columns:
    names = dict.fromkeys(name for record in records for name in record)
    if len(names) * len(records) > 100 * MAX_ROWS:
        raise InputError("the features have too many different properties. Keep the needed ones")
    return {name: [record.get(name) for record in records] for name in names}


def check_count(count: int, name: str) -> None:
    if count > MAX_ROWS:
        raise InputError(
            f"{name}: more than the limit of {MAX_ROWS:,} features. "
            "Split it, or for footprints give --inside"
        )
