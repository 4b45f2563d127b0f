"""GeoPackage, Shapefile, geodatabase and OpenStreetMap's PBF, through pyogrio's raw interface."""

import io
import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely
from pyogrio import raw
from pyogrio.errors import DataLayerError, DataSourceError

from ..core.geodesy import LONLAT
from ..core.sheet import MAX_ROWS
from ..core.tables import SHORT_NAMES, Table
from ..errors import FileError, InputError
from .layer import check_count
from .osm import DEFAULT_KEY, is_tagged, note_left_out, read_elements
from .qgis_style import STYLES
from .shapefile import finish_shapefile
from .spatial_filter import SpatialFilter
from .text_out import EXACT_BELOW, as_text, column_type

_ERRORS = (DataSourceError, DataLayerError, UnicodeError, LookupError, NotImplementedError)
# GDAL's own settings would drop some tags, and spell building:levels as building_levels.
_OSM_SETTINGS = """closed_ways_are_polygons={key},building:part
attribute_name_laundering=no
report_all_tags=yes
tags_format=json
[multipolygons]
osm_id=yes
attributes={key},building:part
all_tags=yes
"""


@contextmanager
def _reading(path: str, name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except _ERRORS as error:
        raise InputError(
            f"{name}: not readable as a vector file ({str(error).replace(path, name)}). Check that "
            "it is whole (a Shapefile with its .shx and .dbf), and --layer and --encoding"
        ) from None


def read_ogr(
    path: str, selection: SpatialFilter, layer: str | None, encoding: str | None, kind: str
) -> None:
    """``kind`` (``Point``, ``Line`` or ``Polygon``) chooses among the layers of a GeoPackage."""
    with _reading(path, selection.name):
        chosen = _chosen_layer(path, selection, layer, kind)
        # Otherwise a Shapefile's whole numbers of 19 digits are read as floats.
        options = {"ADJUST_TYPE": "YES"} if path.lower().endswith(".shp") else {}
        read = partial(raw.read, path, layer=chosen, encoding=encoding, return_fids=True, **options)
        about = pyogrio.read_info(path, layer=chosen)
        selection.crs = about["crs"]
        if selection.region is None:
            check_count(about["features"], selection.name)
        box = selection.box()
        meta, fids, geometry, fields = read(
            force_2d=True, datetime_as_string=True, bbox=box,
            max_features=MAX_ROWS + 1 if box else None,
        )  # fmt: skip
        if geometry is None:
            raise InputError(
                f"{selection.name}: its layer has no geometry. Choose another with --layer"
            )
        shapes = shapely.from_wkb(geometry, on_invalid="fix")
        fields = [
            _unrounded(read, name, values, fids) if str(dtype) == "int64" else values
            for name, values, dtype in zip(meta["fields"], fields, meta["dtypes"], strict=True)
        ]
    check_count(len(shapes), selection.name)
    # Where only a part is read, the feature ids stand in for the places in the file.
    first = about["driver"] in ("ESRI Shapefile", "FlatGeobuf")
    numbers = fids + first if box else np.arange(len(shapes)) + 1
    order = np.argsort(numbers)
    columns = {
        name: _values(values[order], dtype)
        for name, values, dtype in zip(meta["fields"].tolist(), fields, meta["dtypes"], strict=True)
    }
    records = [{name: cells[row] for name, cells in columns.items()} for row in range(len(order))]
    selection.add(shapes[order], records, numbers[order].tolist())


def _pbf_nodes(path: str, selection: SpatialFilter, scratch: Path) -> Iterator[dict[str, Any]]:
    """The tagged ones, as Overpass's JSON has them."""
    settings = scratch / "osmconf.ini"
    settings.write_text("tags_format=json\n[points]\nosm_id=yes\nall_tags=yes\n", encoding="utf-8")
    with _reading(path, selection.name):
        meta, _, geometry, fields = raw.read(path, layer="points", CONFIG_FILE=str(settings))
    columns = dict(zip(meta["fields"].tolist(), fields, strict=True))
    places = shapely.get_coordinates(shapely.from_wkb(geometry)).tolist()
    for name, tags, (lon, lat) in zip(columns["osm_id"], columns["all_tags"], places, strict=True):
        yield {"type": "node", "id": name, "tags": json.loads(tags or "{}"), "lon": lon, "lat": lat}


def read_pbf(path: str, selection: SpatialFilter, key: str | None, scratch: Path) -> None:
    """``key`` is the tag that marks an outline."""
    if selection.wants_points:
        return read_elements(lambda: _pbf_nodes(path, selection, scratch), selection, key)
    selection.crs, key, settings = LONLAT, key or DEFAULT_KEY, scratch / "osmconf.ini"
    if not all(sign.isalnum() or sign in ":_-" for sign in key):
        raise InputError(f"--layer {key!r:.40} is not an OpenStreetMap key. Try building")
    text = _OSM_SETTINGS.format(key=key).replace("building:part,building:part", "building:part")
    settings.write_text(text, encoding="utf-8")
    with _reading(path, selection.name):
        meta, _, geometry, fields = raw.read(
            path, layer="multipolygons", bbox=selection.box(), CONFIG_FILE=str(settings),
            where=f'"{key}" IS NOT NULL OR "building:part" IS NOT NULL', USE_CUSTOM_INDEXING="NO",
        )  # fmt: skip
    columns = dict(zip(meta["fields"].tolist(), fields, strict=True))
    records = [
        json.loads(tags or "{}") | {"id": f"way/{way}" if way else f"relation/{relation}"}
        for tags, way, relation in zip(
            columns["all_tags"], columns["osm_way_id"], columns["osm_id"], strict=True
        )
    ]
    rows = [row for row, tags in enumerate(records) if is_tagged(tags, key)]
    rows.sort(key=lambda row: not columns["osm_way_id"][row])  # as in the file: ways first
    has_parts = any(is_tagged(one, "building:part") and not is_tagged(one, key) for one in records)
    note_left_out(selection, key, bool(rows), has_parts and key == DEFAULT_KEY)
    shapes = shapely.from_wkb(geometry[rows], on_invalid="fix")
    shapes = np.where(
        shapely.get_num_geometries(shapes) == 1, shapely.get_geometry(shapes, 0), shapes
    )
    selection.add(shapes, [records[row] for row in rows], range(1, len(rows) + 1))


def write_ogr(results: Table, path: Path, crs: str | None) -> None:
    is_shapefile, columns = path.suffix.lower() == ".shp", results.to_columns()
    shapes = [shapely.geometry.shape(one) if one else None for one in results.geometries()]
    if is_shapefile:  # it holds one kind of geometry
        most = max(shapely.get_dimensions(shapes), default=0)
        shapes = [_of_dimension(shape, most) for shape in shapes]
    kinds = {shape.geom_type for shape in shapes if shape is not None}
    simple = {kind.removeprefix("Multi") for kind in kinds}
    kind = min(kinds, key=lambda k: not k.startswith("Multi")) if len(simple) == 1 else "Unknown"
    memory = io.BytesIO()  # from which Python writes a GeoPackage, and reports a full disk
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            raw.write(
                str(path) if is_shapefile else memory,
                shapely.to_wkb(np.array(shapes, dtype=object)),
                [_array(values, is_shapefile) for values in columns.values()],
                _field_names(list(columns), is_shapefile),
                field_mask=[np.array([v is None for v in values]) for values in columns.values()],
                driver="ESRI Shapefile" if is_shapefile else "GPKG",
                layer=path.stem,
                geometry_type=kind,
                promote_to_multi=kind.startswith("Multi"),
                crs=crs or "EPSG:4326",
                encoding="UTF-8",
                layer_metadata=None if is_shapefile else _encodable(results.metadata()),
            )
    except _ERRORS as error:
        cure = "Check the folder's free space, or try .geojson"
        raise FileError(
            f"{path.name}: cannot be written ({error}); nothing was changed. {cure}"
        ) from None
    if is_shapefile:
        finish_shapefile(path, len(shapes))
    else:
        path.write_bytes(memory.getbuffer())


def _encodable(metadata: dict[str, str]) -> dict[str, str] | None:
    """A path may hold bytes that are no text."""
    return {k: v.encode(errors="replace").decode() for k, v in metadata.items()} or None


def spare_other_layers(path: Path) -> None:
    try:
        names = [name for name, _ in pyogrio.list_layers(path).tolist() if name != STYLES]
    except _ERRORS:
        return
    if len(names) > 1:
        raise FileError(
            f"{path}: replacing it would lose the layers {', '.join(names)}. Give -o another name"
        )


def _chosen_layer(path: str, selection: SpatialFilter, wanted: str | None, kind: str) -> str:
    """A layer of mixed geometry may hold anything, so it is a rival to the plainest match."""
    every = pyogrio.list_layers(path).tolist()
    layers = {str(name): shape for name, shape in every if shape}
    found = ", ".join(layers) or "none with geometry"
    if wanted:
        if wanted.lower() not in (name.lower() for name, _ in every):
            raise InputError(f"{selection.name}: no layer {wanted!r}, only {found}. Check --layer")
        return wanted
    mixed = ("Unknown", "GeometryCollection")
    fitting = [name for name, shape in layers.items() if kind in shape or shape.startswith(mixed)]
    if len(fitting := fitting or list(layers)) != 1:
        raise InputError(f"{selection.name}: its layers are {found}. Choose one with --layer")
    if len(layers) > 1:
        selection.warnings.append(
            f"{selection.name}: read the layer {fitting[0]}, of {found}. See --layer"
        )
    return fitting[0]


def _unrounded(read: Any, name: str, values: Any, fids: Any) -> Any:
    """Whole numbers with gaps come as floats, so long ones are read again without the gaps."""
    if values.dtype.kind != "f" or not (np.abs(values) >= EXACT_BELOW).any():
        return values
    exact, given = np.full(len(values), None), ~np.isnan(values)
    [exact[given]] = read(columns=[name], fids=fids[given], read_geometry=False)[3]
    return exact


def _values(values: Any, dtype: str) -> list[Any]:
    """pyogrio turns whole numbers and booleans with gaps into floats; this turns them back."""
    restore: Any = {"int": int, "boo": bool}.get(str(dtype)[:3], lambda value: value)
    cells = (cell.tolist() if isinstance(cell, np.ndarray) else cell for cell in values.tolist())
    return [None if cell is None or cell != cell else restore(cell) for cell in cells]


def _of_dimension(shape: Any, dimension: int) -> Any:
    if shape is None or shape.geom_type == "GeometryCollection":
        return None
    return shape if shapely.get_dimensions(shape) == dimension else None


def _array(values: list[Any], is_shapefile: bool) -> Any:
    # Other programs read a Shapefile's number of over 18 characters as a float.
    if kind := column_type(values, 10**17 if is_shapefile else 2**63):
        return np.array([value or 0 for value in values], dtype=kind)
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
