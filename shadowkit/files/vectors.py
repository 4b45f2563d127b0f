"""Reading any vector file into longitude and latitude."""

import os
from pathlib import Path

import numpy as np
import shapely

from ..core.arrays import Floats
from ..core.geodesy import LONLAT, parse_crs, reproject
from ..core.paths import read_bytes
from ..core.tables import Geometry
from ..errors import EmptyFileError, InputError
from .decoding import decode
from .geojson import layer_from, read_geojson
from .kml import read_kml, unzip_kml
from .layer import MAX_VERTICES, Layer, Shape, VectorSource
from .sheet import MAX_TABLE_BYTES, read_input

_OGR_SIGNATURES = (b"SQLite format 3", b"\x00\x00\x27\x0a", b"fgb\x03")


def read_layer(
    source: VectorSource, kind: str, *, layer: str | None, encoding: str | None
) -> Layer:
    """Features from a path or from anything GeoJSON-like, in their own coordinates."""
    if not isinstance(source, str | os.PathLike):
        found = layer_from(getattr(source, "__geo_interface__", source), "the features")
        found.crs = found.crs or (str(crs) if (crs := getattr(source, "crs", None)) else None)
    elif os.fspath(source) == "-":
        found = parse_layer(*read_input(source), encoding)
    else:
        found = _read_file(os.fspath(source), kind, layer, encoding)
    if not len(found):
        raise EmptyFileError(f"{found.name}: it holds no features. Check that it is the right file")
    if shapely.get_num_coordinates(found.shapes).sum() > MAX_VERTICES:
        raise InputError(
            f"{found.name}: more than the limit of {MAX_VERTICES:,} vertices. Simplify or split it"
        )
    return found


def parse_layer(content: bytes, name: str, encoding: str | None) -> Layer:
    if content.startswith(b"PK"):
        content = unzip_kml(content, name, MAX_TABLE_BYTES)
    text, warnings = decode(content, name, encoding)
    start = text.lstrip()[:1]
    if start not in ("<", "{", "["):
        raise InputError(f"{name}: not GeoJSON, GeoPackage, Shapefile or KML. Save it as one")
    found = read_kml(text, name) if start == "<" else read_geojson(text, name)
    found.warnings += warnings
    return found


def _read_file(path: str, kind: str, layer: str | None, encoding: str | None) -> Layer:
    # By content, so that GDAL is never handed a file that only points somewhere else.
    head = read_bytes(path, 16, whole=False)
    is_zipped_shapefile = head.startswith(b"PK") and Path(path).suffix.lower() == ".zip"
    if head.startswith(_OGR_SIGNATURES) or is_zipped_shapefile:
        from .ogr import read_ogr

        return read_ogr(path, layer, encoding, kind)
    return parse_layer(read_bytes(path, MAX_TABLE_BYTES), path, encoding)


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
    shapes = shapely.set_coordinates(shapely.force_2d(shapes), np.where(lost[:, None], 0, points))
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
