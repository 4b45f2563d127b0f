"""What all tables of results share: records, GeoJSON, and the user's own columns."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence, Sized
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .arrays import Floats
from .frames import Frame
from .html_views import html_columns, html_facts
from .maps import draw_map

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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
    "best_height_m": "best_m",
    "best_sigma_m": "best_sigma",
    "height_source": "height_src",
    "presence_before": "pres_befor",
    "presence_after": "pres_after",
}
_OF_THE_WHOLE = ("name", "shifts", "warnings", "unit", "run", "crs", "index")


class Table(ABC):
    """Rows that pandas, GeoPandas and :func:`shadowkit.write` take as they are."""

    shown: ClassVar[str] = "height_m"
    """The column by which a map is coloured."""

    @abstractmethod
    def to_columns(self) -> Columns:
        """Plain Python values by column, with None for what is unknown."""

    @abstractmethod
    def geometries(self) -> list[Geometry]:
        """A GeoJSON geometry in longitude and latitude, or None, for each row."""

    def geometry_texts(self) -> list[str]:
        """The same as JSON, which a table of large shapes can give more directly."""
        return [json.dumps(geometry) for geometry in self.geometries()]

    def shapely_shapes(self, crs: str | None = None) -> Any:
        """The same as an array of shapely's, in this CRS. For the project only."""
        import shapely

        from .geodesy import LONLAT, reproject

        texts = [None if text == "null" else text for text in self.geometry_texts()]
        shapes = shapely.from_geojson(np.array(texts, dtype=object), on_invalid="ignore")
        if crs is None:
            return shapes
        return shapely.transform(shapes, lambda at: np.column_stack(reproject(LONLAT, crs, *at.T)))

    def _frame(self) -> Frame | None:
        return None

    def to_geodataframe(self) -> Any:
        """A GeoDataFrame, with the CRS and the index of the one that went in, if one did."""
        try:
            import geopandas
        except ImportError:
            raise InputError(
                "to_geodataframe() needs geopandas. Run pip install geopandas"
            ) from None
        frame, own = self._frame(), self.to_columns()
        crs = frame.crs if frame else None
        # The user's own column of that name gives way, as it does to a result's.
        columns = with_properties({"geometry": self.shapely_shapes(crs)}, own)
        columns["geometry"] = columns.pop("geometry")  # last, as geopandas has it
        # A measure that is unknown throughout still holds numbers.
        blank = [
            name
            for name, cells in own.items()
            if isinstance(getattr(self, name, None), np.ndarray) or name.endswith("_m")
            if all(cell is None for cell in cells)
        ]
        index = frame.labels() if frame else None
        table = geopandas.GeoDataFrame(columns, index=index, crs=crs or "EPSG:4326")
        return table.astype(dict.fromkeys(blank, float))

    def plot(
        self, ax: "Axes | None" = None, *, column: str | None = None, crs: Any = None
    ) -> "Axes":
        """Draw a map on these Matplotlib axes, or on new ones, and return them.

        ``column`` holds the numbers or words that colour it. ``crs`` is by default that of
        :meth:`to_geodataframe`; give an image's own to draw over that image.
        """
        from .geodesy import LONLAT, parse_crs

        columns, column, frame = self.to_columns(), column or self.shown, self._frame()
        if column not in columns:
            raise InputError(f"there is no column {column!r}, only {', '.join(columns)}")
        system = str(crs or (frame and frame.crs) or LONLAT)
        is_geographic, shapes = parse_crs(system).is_geographic, self.shapely_shapes(system)
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained")[1]
        draw_map(ax, shapes, columns[column], column)
        latitude = np.mean(ax.get_ylim()) if is_geographic else 0.0
        ax.set_aspect(1 / max(np.cos(np.radians(latitude)), 0.01))
        with suppress(AttributeError):  # the caller's axes may have ticks of another kind
            ax.ticklabel_format(style="plain", useOffset=False)
        return ax

    def _repr_html_(self) -> str:
        caption = f"{self!r}".strip("<>") if isinstance(self, Sized) else type(self).__name__
        return html_columns(caption, self.to_columns(), getattr(self, "warnings", ()))

    def metadata(self) -> dict[str, str]:
        """What a saved GeoPackage holds of how it was made. For the project only."""
        return {}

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


class ShapeTable(Table):
    """A table whose geometries are shapely's."""

    @abstractmethod
    def _shapes(self) -> list[Any]: ...

    def geometries(self) -> list[Geometry]:
        return list(json.loads(f"[{','.join(self.geometry_texts())}]"))

    def geometry_texts(self) -> list[str]:
        import shapely

        shapes = np.array(self._shapes(), dtype=object)
        shapes[shapely.is_empty(shapes)] = None
        return [text or "null" for text in shapely.to_geojson(shapely.orient_polygons(shapes))]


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
        return taken(self, chosen.tolist()) if np.ndim(chosen) else self._row(int(chosen))


def taken(table: Any, rows: list[int]) -> Any:
    """These rows of a column, or of all the columns in a dictionary or a dataclass."""
    if table is None:
        return None
    if isinstance(table, np.ndarray):
        return table[rows]
    if isinstance(table, list):
        return [table[row] for row in rows]
    if isinstance(table, dict):
        return {name: taken(column, rows) for name, column in table.items()}
    columns = {name: value for name, value in vars(table).items() if name not in _OF_THE_WHOLE}
    return replace(table, **taken(columns, rows))


class Record:
    """One result, which a notebook shows as a table of what is known of it."""

    def _repr_html_(self) -> str:
        facts = dict(vars(self))
        own = facts.pop("properties", {})
        return html_facts(type(self).__name__, with_properties(facts, own))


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
