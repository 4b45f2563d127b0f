"""What a table remembers of the GeoDataFrame that it was made from."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Frame:
    crs: str | None
    index: Any
    """The frame's own, so that its type and its names are kept. None if some rows are not its."""
    rows: list[int]
    """The place in the frame of each row of the table."""

    def labels(self) -> Any:
        return None if self.index is None else self.index[self.rows]

    @staticmethod
    def of(source: Any, numbers: list[int]) -> "Frame | None":
        """``numbers`` count its rows from 1. All but a GeoDataFrame or a GeoSeries give None."""
        if not all(hasattr(source, name) for name in ("crs", "index", "geometry")):
            return None
        return Frame(source.crs and source.crs.to_wkt(), source.index, [n - 1 for n in numbers])
