"""Building outlines, and reading them."""

import os
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ..core.arrays import Floats, wrap_degrees
from ..core.frames import Frame
from ..core.tables import Columns, Id, taken
from ..errors import EmptyFileError, InputError
from ..files.layer import Layer, Shape, VectorSource, check_count
from ..files.lengths import metres
from ..files.spatial_filter import SpatialFilter
from ..files.vectors import none_inside, read_layer, to_lonlat
from ..scene.scene import BaseScene
from .coverage import covered_by
from .height_units import HeightUnit

_AS_NAMED = HeightUnit()
_BY_ROW = ("ids", "shapes", "originals", "problems", "repaired")
_POLYGONS = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Footprints:
    """Building outlines in longitude and latitude. Get them from :func:`read_footprints`."""

    name: str
    ids: list[Id]
    shapes: list[shapely.Polygon | shapely.MultiPolygon | None]
    """Valid shapely polygons; None where a row has a problem."""
    originals: list[shapely.Geometry | None]
    properties: Columns
    problems: list[str | None]
    repaired: list[bool]
    warnings: list[str]
    unit: HeightUnit = _AS_NAMED
    """Of the properties that are read as heights; for the project only."""
    frame: Frame | None = None
    """For the project only."""

    def __len__(self) -> int:
        return len(self.ids)

    def heights(self, field: str, flag: str = "--height-field") -> Floats:
        """A column in metres, from numbers or text like ``40 ft``; NaN if unreadable.

        Bare numbers are metres, unless the column's name tells of feet or storeys.
        """
        if (title := self.title_of(field)) is None:
            found = textwrap.shorten(", ".join(self.properties), 200, placeholder=" ...") or "none"
            raise InputError(f"{self.name}: no property {field!r} (it has {found}). Check {flag}")
        size_m = self.unit.size_m(field)
        return np.array([metres(cell, size_m) for cell in self.properties[title]], dtype=np.float64)

    def title_of(self, field: str) -> str | None:
        """The property of this name, or else of this name in another letter case."""
        alike = (name for name in self.properties if name.lower() == field.lower())
        return field if field in self.properties else next(alike, None)


def read_footprints(
    source: Footprints | VectorSource,
    *,
    layer: str | None = None,
    encoding: str | None = None,
    inside: BaseScene | Sequence[BaseScene] | None = None,
    shift: ArrayLike | None = None,
) -> Footprints:
    """Outlines from a vector file in any CRS, a GeoDataFrame, or GeoJSON-like objects.

    A list of paths is read as one layer. An invalid or empty geometry keeps its row, with the
    problem.

    Args:
        layer: The layer or the member of a zip, or the key that marks OpenStreetMap's outlines.
        inside: Keep only the outlines that touch this scene, or any of several. Memory and the
            limits then count only those. ``shift`` is as in :func:`measure_buildings`.
    """
    region = None if inside is None else covered_by(inside, shift)
    if isinstance(source, Footprints):
        return source if region is None else _within(source, region)
    parts: list[Footprints] = []
    sources, empty, rows_before = _each_once(source), list[EmptyFileError](), 0
    for one in sources:
        try:
            found = read_layer(one, "Polygon", layer=layer, encoding=encoding, region=region)
        except EmptyFileError as error:
            empty.append(error)
            continue
        check_count(sum(map(len, parts)) + len(found), found.name)
        parts.append(_from_layer(found, rows_before))
        rows_before += max(found.numbers)
    if not parts:
        raise empty[0]
    return _joined(parts, [str(error) for error in empty]) if sources[1:] else parts[0]


def with_unit(outlines: Footprints, height_unit: str | None, storey_height: float) -> Footprints:
    return replace(outlines, unit=HeightUnit(height_unit or outlines.unit.stated, storey_height))


def _each_once(source: VectorSource) -> list[VectorSource]:
    items: list[Any] = list(source) if isinstance(source, list | tuple) else []
    if not items or not all(isinstance(item, str | os.PathLike) for item in items):
        return [source]
    return list({os.path.realpath(path): path for path in items}.values())


def _joined(parts: list[Footprints], warnings: list[str]) -> Footprints:
    rows: dict[str, Any] = {
        name: [cell for part in parts for cell in getattr(part, name)] for name in _BY_ROW
    }
    titles = dict.fromkeys(title for part in parts for title in part.properties)
    return Footprints(
        name=", ".join(part.name for part in parts),
        properties={
            title: [c for part in parts for c in part.properties.get(title, [None] * len(part))]
            for title in titles
        },
        warnings=[*(warning for part in parts for warning in part.warnings), *warnings],
        **rows,
    )


def _from_layer(found: Layer, rows_before: int) -> Footprints:
    originals = to_lonlat(found)
    shapes = _continuous(np.array(originals, dtype=object))
    sound = (
        np.isin(shapely.get_type_id(shapes), _POLYGONS)
        & shapely.is_valid(shapes)
        & ~shapely.is_empty(shapes)
    )
    for row in np.flatnonzero(~sound).tolist():
        shapes[row], problem = _mend(shapes[row])
        if problem:
            found.complain(row, problem)
    return Footprints(
        name=found.name,
        ids=found.take_ids(rows_before),
        shapes=list(shapes),
        originals=originals,
        properties=found.properties,
        problems=found.problems,
        repaired=[shape is not None and not ok for shape, ok in zip(shapes, sound, strict=True)],
        warnings=found.warnings,
        frame=found.frame,
    )


def _within(outlines: Footprints, region: Shape) -> Footprints:
    if not (rows := SpatialFilter(outlines.name, region).wanted(outlines.originals)):
        raise none_inside(outlines.name)
    chosen: Footprints = taken(outlines, rows)
    return chosen


def _continuous(shapes: Any) -> Any:
    """A building on the antimeridian, with its longitudes all on one side."""
    west, _, east, _ = shapely.bounds(shapes).T

    def eastward(points: Floats) -> Floats:
        return np.column_stack([180 + wrap_degrees(points[:, 0] - 180), points[:, 1]])

    for row in np.flatnonzero(east - west > 359).tolist():
        shapes[row] = shapely.transform(shapes[row], eastward)
    return shapes


def _mend(shape: Shape) -> tuple[Shape, str | None]:
    """Slivers and touching parts are mended; a shape whose meaning is in doubt is not."""
    if shape is None or shape.is_empty:
        return None, "it has no geometry"
    polygons = [
        part for part in shapely.get_parts(shapely.get_parts(shape)) if part.geom_type == "Polygon"
    ]
    if not polygons:
        return None, f"it is a {shape.geom_type}, not a polygon"
    mended = shapely.union_all(
        shapely.make_valid(polygons, method="structure", keep_collapsed=False)
    )
    drawn = sum(part.area for part in polygons)
    if mended.is_empty or mended.area > 1.05 * drawn:
        return None, f"its outline is invalid ({shapely.is_valid_reason(shape).split('[')[0]})"
    return mended, None
