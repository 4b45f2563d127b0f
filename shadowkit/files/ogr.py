"""GeoPackage and Shapefile, through pyogrio's raw interface."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely
from pyogrio import raw
from pyogrio.errors import DataLayerError, DataSourceError

from ..core.tables import SHORT_NAMES, Table
from ..errors import FileError, InputError
from .layer import Layer, check_count
from .text_out import as_text

_ERRORS = (DataSourceError, DataLayerError, UnicodeError, LookupError, NotImplementedError)


def read_ogr(path: str, layer: str | None, encoding: str | None, kind: str) -> Layer:
    """``kind`` (``Line`` or ``Polygon``) chooses among the layers of a GeoPackage."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            chosen = layer or _only_layer(path, kind)
            check_count(pyogrio.read_info(path, layer=chosen)["features"], path)
            meta, _, geometry, fields = raw.read(
                path, layer=chosen, encoding=encoding, force_2d=True, datetime_as_string=True
            )
    except _ERRORS as error:
        raise InputError(
            f"{path}: not readable as a vector file ({error}). Check that it is whole (a "
            "Shapefile with its .shx and .dbf), and --layer and --encoding"
        ) from None
    if geometry is None:
        raise InputError(f"{path}: its layer has no geometry. Choose another with --layer")
    shapes = shapely.from_wkb(geometry, on_invalid="fix").tolist()
    columns = zip(meta["fields"].tolist(), fields, meta["dtypes"], strict=True)
    properties = {name: _values(values, dtype) for name, values, dtype in columns}
    return Layer(path, shapes, properties, meta["crs"], [None] * len(shapes))


def write_ogr(results: Table, path: Path, crs: str | None) -> None:
    is_shapefile, columns = path.suffix.lower() == ".shp", results.to_columns()
    shapes = [shapely.geometry.shape(one) if one else None for one in results.geometries()]
    if is_shapefile:  # it holds one kind of geometry
        most = max(shapely.get_dimensions(shapes), default=0)
        shapes = [_of_dimension(shape, most) for shape in shapes]
    kinds = {shape.geom_type for shape in shapes if shape is not None}
    simple = {kind.removeprefix("Multi") for kind in kinds}
    kind = min(kinds, key=lambda k: not k.startswith("Multi")) if len(simple) == 1 else "Unknown"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            raw.write(
                str(path),
                shapely.to_wkb(np.array(shapes, dtype=object)),
                [_array(values) for values in columns.values()],
                _field_names(list(columns), is_shapefile),
                field_mask=[np.array([v is None for v in values]) for values in columns.values()],
                driver="ESRI Shapefile" if is_shapefile else "GPKG",
                geometry_type=kind,
                promote_to_multi=kind.startswith("Multi"),
                crs=crs or "EPSG:4326",
                encoding="UTF-8",
            )
    except _ERRORS as error:
        raise FileError(f"{path.name}: cannot be written ({error}). Try .geojson") from None


def spare_other_layers(path: Path) -> None:
    try:
        names = pyogrio.list_layers(path)[:, 0].tolist()
    except _ERRORS:
        return
    if len(names) > 1:
        raise FileError(
            f"{path}: replacing it would lose the layers {', '.join(names)}. Give -o another name"
        )


def _only_layer(path: str, kind: str) -> str:
    layers = [(name, shape) for name, shape in pyogrio.list_layers(path).tolist() if shape]
    fitting = [name for name, shape in layers if kind in shape] or [name for name, _ in layers]
    if len(fitting) != 1:
        found = ", ".join(fitting) or "none with geometry"
        raise InputError(f"{path}: its layers are {found}. Choose one with --layer")
    return str(fitting[0])


def _values(values: Any, dtype: str) -> list[Any]:
    """pyogrio turns whole numbers and booleans with gaps into floats; this turns them back."""
    restore: Any = {"int": int, "boo": bool}.get(str(dtype)[:3], lambda value: value)
    cells = (cell.tolist() if isinstance(cell, np.ndarray) else cell for cell in values.tolist())
    return [None if cell is None or cell != cell else restore(cell) for cell in cells]


def _of_dimension(shape: Any, dimension: int) -> Any:
    if shape is None or shape.geom_type == "GeometryCollection":
        return None
    return shape if shapely.get_dimensions(shape) == dimension else None


def _array(values: list[Any]) -> Any:
    kinds = {type(value) for value in values if value is not None}
    for allowed, dtype in (({bool}, bool), ({int}, np.int64), ({int, float}, np.float64)):
        if kinds and kinds <= allowed and all(abs(value or 0) < 2**63 for value in values):
            return np.array([value or 0 for value in values], dtype=dtype)
    return np.array([None if v is None else str(as_text(v)) for v in values], dtype=object)


def _field_names(names: list[str], is_shapefile: bool) -> list[str]:
    """Names that differ whatever their case, and that the format does not keep for itself."""
    taken, fields = set() if is_shapefile else {"fid", "geom"}, []
    for name in names:
        stem = SHORT_NAMES.get(name, name) if is_shapefile else name
        for attempt in range(len(names) + 3):
            suffix = f"_{attempt}" if attempt else ""
            room = 10 - len(suffix) if is_shapefile else None
            field = stem.encode(errors="replace")[:room].decode(errors="ignore") + suffix
            if field and field.lower() not in taken:
                break
        taken.add(field.lower())
        fields.append(field)
    return fields
