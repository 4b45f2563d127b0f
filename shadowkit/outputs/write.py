"""Writing a table of results in the format that its file name asks for."""

import os
from collections.abc import Callable
from pathlib import Path

from ..core.geodesy import parse_crs
from ..core.tables import Columns, Geometry, Table
from ..errors import InputError
from ..files.atomic import check_destination, replacing
from ..files.text_out import collection_text, features_text, write_csv, write_json_list

SUFFIXES = (".csv", ".json", ".geojson", ".gpkg", ".shp", ".kml", ".parquet", ".geoparquet")
BUILDING_SUFFIXES = (*SUFFIXES, ".cityjson")
_PARQUET = (".parquet", ".geoparquet")
_CITYJSON = (".city.json", ".cityjson")
_BEST, _CHANGE = "best_height_m", "change"
_IN_ANY_CRS = (".geojson", ".gpkg", ".shp", *_PARQUET)


def write(
    results: Table, path: str | os.PathLike[str], *, crs: str | None = None, overwrite: bool = False
) -> None:
    """Write results atomically, as .csv, .json, .geojson, .gpkg, .shp, .kml or .parquet.

    Buildings can also be CityJSON blocks, as .city.json. ``crs`` is that of the geometry;
    by default WGS 84, or for CityJSON the UTM zone.
    """
    if not isinstance(results, Table):
        raise InputError("write() takes a table of results, such as scene.measure() returns")
    target = check_destination(path, overwrite, BUILDING_SUFFIXES)
    suffix = target.suffix.lower()
    check_writer(target, crs)
    if target.name.lower().endswith(_CITYJSON):
        return _write_blocks(results, target, crs)
    shown = _shown(results)
    if crs is not None:
        results = _Projected(results, crs)
    if suffix == ".gpkg" and target.exists():
        from ..files.ogr import spare_other_layers

        spare_other_layers(target)
    with replacing(target, afresh=True) as draft:
        _writer(suffix, shown)(results, draft, crs)


def check_writer(path: str | os.PathLike[str], crs: str | None = None) -> None:
    """Refuse a format whose library is missing, or a CRS that does not suit it."""
    if Path(path).suffix.lower() in _PARQUET:
        from ..files.parquet import require_pyarrow

        require_pyarrow(os.fspath(path))
    if crs is None:
        return
    if not takes_crs(path):
        raise InputError(f"{path}: --output-crs applies only to {', '.join(_IN_ANY_CRS)}")
    if not ((system := parse_crs(crs)).is_projected or system.is_geographic):
        raise InputError(
            f"--output-crs: {system.name} is a {system.type_name}, not that of a map. "
            "Name one like EPSG:32617"
        )
    if os.fspath(path).lower().endswith(_CITYJSON):
        from .cityjson import metric_code

        metric_code(crs)


def takes_crs(path: str | os.PathLike[str]) -> bool:
    return os.fspath(path).lower().endswith((*_IN_ANY_CRS, *_CITYJSON))


def _write_blocks(results: Table, target: Path, crs: str | None) -> None:
    from ..buildings.results import Buildings
    from .cityjson import write_cityjson

    if not isinstance(results, Buildings):
        raise InputError(f"{target}: only the results of buildings make CityJSON. Use .geojson")
    with replacing(target) as draft:
        write_cityjson(results, draft, crs)


class _Projected(Table):
    def __init__(self, table: Table, crs: str) -> None:
        self._table, self._crs = table, crs

    def to_columns(self) -> Columns:
        return self._table.to_columns()

    def metadata(self) -> dict[str, str]:
        return self._table.metadata()

    def geometries(self) -> list[Geometry]:
        from ..files.vectors import from_lonlat

        return from_lonlat(self._table.geometries(), self._crs)


def _shown(results: Table) -> str | None:
    """The column by which other programs colour it. Only tables of buildings have one."""
    return results.shown if results.shown in (_BEST, _CHANGE) else None


def _writer(suffix: str, shown: str | None) -> Callable[[Table, Path, str | None], None]:
    if suffix in (".gpkg", ".shp"):
        from ..files.ogr import write_ogr

        return _styled(shown) if shown and suffix == ".gpkg" else write_ogr
    if suffix in _PARQUET:
        from ..files.parquet import write_parquet

        return write_parquet
    if suffix == ".kml":
        from ..files.kml import write_kml

        return lambda results, path, _: write_kml(results, path, _BEST if shown == _BEST else None)
    return {".csv": _csv, ".json": _json, ".geojson": _geojson}[suffix]


def _styled(column: str) -> Callable[[Table, Path, str | None], None]:
    from ..files.ogr import write_ogr
    from ..files.qgis_style import add_style
    from ..layers.change import CHANGES

    def write_styled(results: Table, path: Path, crs: str | None) -> None:
        write_ogr(results, path, crs)
        add_style(path, path.stem, column, list(CHANGES) if column == _CHANGE else [])

    return write_styled


def _csv(results: Table, path: Path, _: str | None) -> None:
    columns = results.to_columns()
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        write_csv(file, list(columns), zip(*columns.values(), strict=True))


def _json(results: Table, path: Path, _: str | None) -> None:
    with path.open("w", encoding="utf-8") as file:
        write_json_list(file, results.to_records())


def _geojson(results: Table, path: Path, crs: str | None) -> None:
    members = results.geojson_members()
    if crs:
        members["crs"] = {"type": "name", "properties": {"name": crs}}
    path.write_bytes(collection_text(members, features_text(results)).encode())
