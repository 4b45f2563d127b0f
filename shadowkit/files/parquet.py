"""GeoParquet in and out, through pyarrow."""

import json
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..core.geodesy import LONLAT, parse_crs
from ..core.tables import Table
from ..errors import InputError
from .layer import check_count
from .spatial_filter import BATCH, Box, SpatialFilter
from .text_out import as_text, column_type
from .unpacking import first_bytes

_NATIVE = {  # GeoArrow's encodings, with their depth of lists
    "point": 0, "linestring": 1, "polygon": 2, "multipoint": 1, "multilinestring": 2,
    "multipolygon": 3,
}  # fmt: skip


def require_pyarrow(name: str) -> Any:
    try:
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f"{name}: GeoParquet needs pyarrow. Run: pip install 'shadowkit[parquet]'"
        ) from None
    return pyarrow


def parquet_parts(path: Path) -> list[Path]:
    """A Parquet file, or those of a folder. Names that start with _ or a dot are not data."""
    files = sorted(path.rglob("*")) if path.is_dir() else [path]
    return [
        file
        for file in files
        if not any(name.startswith(("_", ".")) for name in file.relative_to(path).parts)
        and file.is_file()
        and (first_bytes(file).startswith(b"PAR1") or (file != path and file.suffix == ".parquet"))
    ]


def read_parquet(parts: list[Path], selection: SpatialFilter) -> None:
    arrow, before = require_pyarrow(selection.name), 0
    try:
        for part in parts:
            with arrow.parquet.ParquetFile(part, buffer_size=2**20, pre_buffer=False) as file:
                _read(file, selection, before)
                before += file.metadata.num_rows
    except InputError:
        raise
    except (
        arrow.ArrowException, OSError, LookupError, TypeError, ValueError, AttributeError,
        NotImplementedError, OverflowError, shapely.errors.ShapelyError,
    ) as error:  # fmt: skip
        cure = "Check that it is whole"
        if "LogicalType" in str(error):  # the geometry type of GeoParquet 2
            cure = "It needs a newer pyarrow. Run: pip install --upgrade pyarrow"
        raise InputError(
            f"{selection.name}: not readable as GeoParquet ({error!s:.200}). {cure}"
        ) from None


def _read(file: Any, selection: SpatialFilter, before: int) -> None:
    column, about = _geometry_column(file, selection.name)
    crs = about.get("crs", LONLAT)  # null means unknown, and absent means degrees
    crs = json.dumps(crs) if isinstance(crs, dict) else crs
    if (
        before
        and crs != selection.crs
        and not parse_crs(crs or LONLAT).equals(selection.crs or LONLAT, ignore_axis_order=True)
    ):
        raise InputError(f"{selection.name}: it mixes parts in more than one CRS. Save them in one")
    selection.crs = crs
    if selection.region is None:
        check_count(before + file.metadata.num_rows, selection.name)
    covering, box, start = about.get("covering", {}).get("bbox"), selection.box(), before + 1
    skipped = {column, covering["xmin"][0] if covering else None}
    for group in range(file.num_row_groups):
        facts = file.metadata.row_group(group)
        if not (box and covering and _is_far(facts, covering, box)):
            for at, batch in _batches(file, group):
                shapes = _shapes(batch.column(column), about.get("encoding", "WKB").lower())
                if rows := selection.wanted(shapes):
                    names = [name for name in batch.schema.names if name not in skipped]
                    records = _records(batch.select(names), rows) or [{}] * len(rows)
                    numbers = [start + at + row for row in rows]
                    selection.add(shapes[rows], [_plain(one) for one in records], numbers)
        start += facts.num_rows


def _records(batch: Any, rows: list[int]) -> list[dict[str, Any]]:
    try:
        return list(batch.take(rows).to_pylist())
    except NotImplementedError:  # Arrow cannot take rows of a string_view
        return [record for row in rows for record in batch.slice(row, 1).to_pylist()]


def _batches(file: Any, group: int) -> Iterator[tuple[int, Any]]:
    at = 0
    for batch in file.iter_batches(BATCH, row_groups=[group], use_threads=False):
        yield at, batch
        at += len(batch)


def _geometry_column(file: Any, name: str) -> tuple[str, dict[str, Any]]:
    if stated := (file.metadata.metadata or {}).get(b"geo"):
        geo = json.loads(stated)
        return geo["primary_column"], geo["columns"][geo["primary_column"]]
    for column in file.schema:  # Parquet's own geometry types need no "geo"
        logical = json.loads(column.logical_type.to_json())
        if logical.get("Type") in ("Geometry", "Geography"):
            crs = logical.get("crs") or LONLAT
            if isinstance(crs, str) and crs.startswith("projjson:"):
                crs = file.metadata.metadata[crs.removeprefix("projjson:").encode()].decode()
            return column.name, {
                "crs": crs.replace("srid:", "EPSG:") if isinstance(crs, str) else crs
            }
    for title in file.schema_arrow.names:
        if title.lower() in ("geometry", "geom", "wkb_geometry", "wkt"):
            return title, {"crs": None}
    raise InputError(f"{name}: this Parquet file has no geometry column. Save it as GeoParquet")


def _is_far(group: Any, covering: dict[str, list[str]], box: Box) -> bool:
    """By the statistics of the bounding boxes, which spare reading a group of rows."""
    columns = (group.column(number) for number in range(group.num_columns))
    known = {c.path_in_schema: c.statistics for c in columns if c.is_stats_set}
    ends = [known.get(".".join(covering[key])) for key in ("xmin", "ymin", "xmax", "ymax")]
    found: list[Any] = [end for end in ends if end is not None and end.has_min_max]
    if len(found) < 4:
        return False
    west, south, east, north = found
    return bool(west.min > box[2] or south.min > box[3] or east.max < box[0] or north.max < box[1])


def _shapes(cells: Any, encoding: str) -> Any:
    cells = getattr(cells, "storage", cells)
    if encoding not in _NATIVE:
        is_text = encoding == "wkt" or "string" in str(cells.type)
        parse = shapely.from_wkt if is_text else shapely.from_wkb
        return parse(cells.to_numpy(zero_copy_only=False), on_invalid="fix")
    missing, offsets = cells.is_null().to_numpy(zero_copy_only=False), list[Any]()
    for _ in range(_NATIVE[encoding]):
        ends = cells.offsets.to_numpy()
        offsets.insert(0, ends - ends[0])
        cells = cells.values[ends[0] : ends[-1]]
    points = np.column_stack([cells.field(axis).to_numpy(zero_copy_only=False) for axis in "xy"])
    if encoding == "multipolygon":  # shapely fails on a part that has no rings
        has_rings = np.diff(offsets[1]) > 0
        offsets[1:] = np.unique(offsets[1]), np.append(0, has_rings.cumsum())[offsets[2]]
    kind = shapely.GeometryType[encoding.upper()]
    shapes = shapely.from_ragged_array(kind, points, tuple(offsets) or None)
    shapes[missing] = None
    return shapes


def _plain(value: Any) -> Any:
    """What JSON can hold. Arrow gives a map as a list of pairs."""
    if isinstance(value, list) and value and isinstance(value[0], tuple):
        value = dict(value)
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, Decimal) and value.as_tuple().exponent == 0:
        return int(value)
    if isinstance(value, Decimal | float):
        return float(value) if value == value else None
    if isinstance(value, bytes):
        return value.hex()
    if value is None or isinstance(value, str | int):
        return value
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def write_parquet(results: Table, path: Path, crs: str | None) -> None:
    arrow = require_pyarrow(path.name)
    shapes = shapely.from_geojson([None if t == "null" else t for t in results.geometry_texts()])
    about: dict[str, Any] = {
        "encoding": "WKB",
        "geometry_types": sorted({shape.geom_type for shape in shapes if shape is not None}),
    }
    if about["geometry_types"]:
        about["bbox"] = shapely.total_bounds(shapes).tolist()
    if crs:
        about["crs"] = parse_crs(crs).to_json_dict()
    columns = {
        "input_geometry" if name == "geometry" else name: _array(arrow, name, values)
        for name, values in results.to_columns().items()
    }
    columns["geometry"] = arrow.array(shapely.to_wkb(shapes, flavor="iso"), arrow.binary())
    geo = {"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": about}}
    with path.open("wb") as file:
        arrow.parquet.write_table(arrow.table(columns, metadata={"geo": json.dumps(geo)}), file)


def _array(arrow: Any, name: str, values: list[Any]) -> Any:
    """Typed as in a GeoPackage: lists and mixtures become text."""
    kind = column_type(values)
    if kind in (bool, int):
        return arrow.array(values)
    if kind or (name.endswith("_m") and all(value is None for value in values)):
        return arrow.array([None if v is None else float(v) for v in values], arrow.float64())
    texts = [None if v is None else str(as_text(v)).encode(errors="replace") for v in values]
    return arrow.array(texts, arrow.string())
