"""Reading any vector file into longitude and latitude."""

import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import shapely

from ..core.arrays import Floats
from ..core.frames import Frame
from ..core.geodesy import LONLAT, parse_crs, reproject
from ..core.paths import gdal_path, in_archive, read_bytes
from ..core.sheet import MAX_TABLE_BYTES
from ..core.tables import Geometry
from ..errors import EmptyFileError, FileError, InputError
from .geojson import layer_from
from .json_features import read_json
from .kml import read_kml
from .layer import Layer, Shape, VectorSource
from .osm import read_elements, xml_elements
from .parquet import parquet_parts, read_parquet
from .spatial_filter import SpatialFilter
from .text_stream import TextFile
from .unpacking import Unpacker, first_bytes
from .wkt_table import read_wkt_table

_OGR_SIGNATURES = {b"SQLite format 3": ".gpkg", b"\x00\x00\x27\x0a": ".shp", b"fgb\x03": ".fgb"}


def read_layer(
    source: VectorSource,
    kind: str,
    *,
    layer: str | None,
    encoding: str | None,
    region: Shape = None,
) -> Layer:
    """Features from a path or from anything GeoJSON-like, in their own coordinates.

    With a ``region`` in degrees, only those that touch it are kept, and count toward the limits.
    """
    if isinstance(source, str | os.PathLike):
        path = os.fspath(source)
        selection = SpatialFilter("stdin" if path == "-" else path, region)
        _read_source(path, selection, kind, layer, encoding)
    else:
        selection = SpatialFilter("the features", region)
        given = layer_from(getattr(source, "__geo_interface__", source), selection.name)
        given.crs = given.crs or (str(crs) if (crs := getattr(source, "crs", None)) else None)
        given.properties = {str(name): cells for name, cells in given.properties.items()}
        selection.add_layer(given)
    if len(found := selection.layer()):
        found.frame = Frame.of(source, found.numbers)
        return found
    said = "".join(f" ({warning})" for warning in found.warnings)
    if region is not None:
        raise none_inside(found.name, said)
    raise EmptyFileError(
        f"{found.name}: it holds no features{said}. Check that it is the right file"
    )


def none_inside(name: str, said: str = "") -> InputError:
    return EmptyFileError(
        f"{name}: none of its outlines lies on the image{said}. "
        "Check the area that it covers, its CRS, and that longitude comes first"
    )


def parse_layer(content: bytes, name: str, kind: str, encoding: str | None) -> Layer:
    selection = SpatialFilter(name)
    _read_source(content, selection, kind, None, encoding)
    return selection.layer()


def _read_source(
    source: str | bytes,
    selection: SpatialFilter,
    kind: str,
    layer: str | None,
    encoding: str | None,
) -> None:
    selection.wants_points = kind == "Point"
    if isinstance(source, str) and _is_read_in_place(source):
        from .ogr import read_ogr

        return read_ogr(source, selection, layer, encoding, kind)
    try:
        with tempfile.TemporaryDirectory(prefix="shadowkit-") as folder:
            scratch = Path(folder)
            unpacker = Unpacker(selection.name, scratch, kind, layer)
            path = unpacker.unpack(_on_disk(source, scratch))
            selection.warnings += unpacker.warnings
            _read_file(path, selection, kind, unpacker.layer, encoding, scratch)
    except FileError:
        raise
    except OSError as error:
        cause = error.strerror or error
        raise FileError(f"{selection.name}: cannot be read ({cause}). Check the path") from None


def _is_read_in_place(path: str) -> bool:
    """A member that is named the way GDAL names it, in a format that GDAL reads."""
    return in_archive(path) and read_bytes(path, 16, whole=False).startswith(tuple(_OGR_SIGNATURES))


def _on_disk(source: str | bytes, scratch: Path) -> Path:
    """The readers go over a file more than once, which a pipe does not allow."""
    copy = scratch / "input"
    if isinstance(source, bytes):
        copy.write_bytes(source)
    elif source == "-":
        with copy.open("wb") as file:
            shutil.copyfileobj(sys.stdin.buffer, file)
    elif (path := Path(gdal_path(source))).is_file() or path.is_dir():
        return path
    else:
        copy.write_bytes(read_bytes(source, MAX_TABLE_BYTES))
    return copy


def _is_geodatabase(path: Path) -> bool:
    return path.suffix.lower() == ".gdb" and path.is_dir()


def _read_file(
    path: Path,
    selection: SpatialFilter,
    kind: str,
    layer: str | None,
    encoding: str | None,
    scratch: Path,
) -> None:
    # By content, so that GDAL is never handed a file that only points somewhere else.
    head = first_bytes(path)
    suffix = next((end for start, end in _OGR_SIGNATURES.items() if head.startswith(start)), None)
    if suffix or _is_geodatabase(path):
        from .ogr import read_ogr

        if suffix and scratch in path.parents:  # GDAL also goes by the name
            path = path.rename(path.with_suffix(suffix))
        read_ogr(str(path), selection, layer, encoding, kind)
    elif head[4:15] == b"\n\tOSMHeader":
        from .ogr import read_pbf

        read_pbf(str(path), selection, layer, scratch)
    elif parts := parquet_parts(path):
        read_parquet(parts, selection)
    elif path.is_dir():
        raise InputError(
            f"{selection.name}: this folder is neither a geodatabase nor GeoParquet. "
            "Name a file in it"
        )
    else:
        text = TextFile(path, selection.name, encoding, is_filtered=selection.region is not None)
        _read_text(text, selection, layer)
        selection.warnings += text.warnings


def _read_text(text: TextFile, selection: SpatialFilter, layer: str | None) -> None:
    if not text.head:
        raise InputError(f"{text.name}: it is blank. Check that it is the right file")
    if text.head.startswith(("{", "[")):
        read_json(text, selection, layer)
    elif not text.head.startswith("<"):
        read_wkt_table(text, selection)
    elif re.search(r"<osm[\s>]", text.head[:4096]):
        read_elements(lambda: xml_elements(text, selection), selection, layer)
    elif re.search(r"<html[\s>]", text.head[:1024], re.IGNORECASE):
        raise InputError(f"{text.name}: this is a web page, not the data. Download it again")
    elif re.search(r"opengis\.net/(city)?gml", text.head[:8192]) and "<kml" not in text.head[:8192]:
        raise InputError(
            f"{text.name}: this is GML, which is not read. "
            "Save it as a GeoPackage, with QGIS or ogr2ogr"
        )
    else:
        selection.add_layer(read_kml(text.whole(), text.name))


def to_lonlat(layer: Layer, crs: str | None = None) -> list[Shape]:
    """The layer's shapes in degrees; ``crs`` serves a file that states none."""
    source = layer.crs or crs or LONLAT
    try:
        parse_crs(source)
    except InputError as error:
        raise InputError(f"{layer.name}: {error}") from None

    def convert(points: Floats) -> Floats:
        return np.stack(reproject(source, LONLAT, points[:, 0], points[:, 1]), axis=-1)

    shapes = np.array(layer.shapes, dtype=object)
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    points = convert(points)
    lost = ~((np.abs(points[:, 0]) <= 360) & (np.abs(points[:, 1]) <= 90))
    if lost.size and lost.all() and source == LONLAT:
        raise InputError(
            f"{layer.name}: it states no other CRS, yet its coordinates are not longitude and "
            "latitude. Save it with its CRS"
        )
    if source != LONLAT or shapely.get_coordinate_dimension(shapes).max(initial=2) > 2:
        flat = shapely.force_2d(shapes)  # a copy, which a city's outlines are otherwise spared
        shapes = shapely.set_coordinates(flat, np.where(lost[:, None], 0, points))
    for row in np.unique(owners[lost]).tolist():
        shapes[row] = None
        layer.complain(row, "its coordinates are nowhere on Earth")
    return list(shapes)


def from_lonlat(geometries: list[Geometry], crs: str) -> list[Geometry]:
    def convert(points: Floats) -> Floats:
        moved = np.stack(reproject(LONLAT, crs, points[:, 0], points[:, 1]), axis=-1)
        if np.isnan(moved).any():
            raise InputError(f"the results lie outside {crs}. Give another --output-crs")
        return moved

    shapes = [shapely.geometry.shape(geometry) if geometry else None for geometry in geometries]
    return [shape and shape.__geo_interface__ for shape in shapely.transform(shapes, convert)]
