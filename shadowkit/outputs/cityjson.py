"""Buildings as CityJSON 2.0 blocks (LoD1)."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS
from pyproj.database import query_crs_info
from pyproj.enums import PJType

from ..buildings.results import MEASURED, Buildings, RoofLevel
from ..core.arrays import Floats, wrap_degrees
from ..core.geodesy import LONLAT, parse_crs, reproject
from ..errors import InputError
from ..files.text_out import to_json

_SCALE_M = 0.001


class _Vertices:
    """Whole millimetres from a corner, each stored once."""

    def __init__(self, corner: Floats) -> None:
        self.corner = corner
        self.index: dict[tuple[int, ...], int] = {}

    def ring(self, points: Floats, level: float) -> list[int]:
        spots = np.column_stack([points - self.corner, np.full(len(points), level)]) / _SCALE_M
        keys = map(tuple, spots.round().astype(np.int64).tolist())
        numbers = [self.index.setdefault(key, len(self.index)) for key in keys]
        return [number for at, number in enumerate(numbers) if number != numbers[at - 1]]


def write_cityjson(results: Buildings, path: Path, crs: str | None) -> None:
    """Each measured level is a block. What has no best height keeps its footprint, as LoD0."""
    epsg = _utm_code(results.footprints.shapes) if crs is None else metric_code(crs)
    blocks = [
        _blocks(shape, row.best_height_m, row.levels * (row.height_source == MEASURED), epsg)
        for shape, row in zip(results.footprints.shapes, results, strict=True)
    ]
    bounds = shapely.bounds([None, *(polygon for row in blocks for polygon, _ in row)])
    corner = np.nan_to_num(np.floor(np.fmin.reduce(bounds[:, :2])))
    vertices, objects = _Vertices(corner), dict[str, Any]()
    for record, row, ground in zip(
        results.to_records(), blocks, _grounds(results.ground_m, blocks), strict=True
    ):
        name, height = _free_name(str(record["id"]), objects), record["best_height_m"]
        highest = record["max_height_m"] if record["height_source"] == MEASURED else None
        attributes = record | ({"measuredHeight": highest or height} if height else {})
        building = objects[name] = {"type": "Building", "attributes": attributes}
        parts = [_geometry(polygon, ground, top, vertices) for polygon, top in row]
        if len(parts) == 1:
            building["geometry"] = parts
        for part, (_, top) in zip(parts, row, strict=True) if len(parts) > 1 else ():
            child = _free_name(f"{name}-part", objects)
            objects[child] = {"type": "BuildingPart", "parents": [name], "geometry": [part]}
            objects[child] |= {"attributes": {"measuredHeight": top}} if top else {}
            building.setdefault("children", []).append(child)
    document = {
        "type": "CityJSON",
        "version": "2.0",
        "transform": {"scale": [_SCALE_M] * 3, "translate": [*corner.tolist(), 0.0]},
        "metadata": _systems(epsg, next(filter(None, results.ground_datum), None)),
        "CityObjects": objects,
        "vertices": list(vertices.index),
    }
    path.write_text(to_json(document), encoding="utf-8")


def _systems(epsg: int, datum: str | None) -> dict[str, str]:
    """CityJSON takes one code. Where EPSG has none for the pair, the datum is only named."""
    system = parse_crs(f"EPSG:{epsg}")
    if datum and system.is_compound and _bare(own := system.sub_crs_list[-1].name) != _bare(datum):
        raise InputError(
            f"--output-crs has its heights as {own}, but the ground's datum is {datum}. "
            "Heights are not converted: give a CRS of two dimensions"
        )
    if datum and not system.is_compound:
        pairs = query_crs_info("EPSG", PJType.COMPOUND_CRS)
        name = f"{system.name} + {_bare(datum)}"
        codes = (int(pair.code) for pair in pairs if pair.name == name)
        epsg = next((code for code in codes if _is_metric(CRS.from_epsg(code))), epsg)
    url = f"https://www.opengis.net/def/crs/EPSG/0/{epsg}"
    return {"referenceSystem": url} | ({"heightDatum": _bare(datum)} if datum else {})


def _bare(datum: str) -> str:
    """Without its unit, since heights are in metres whatever the DEM's were in."""
    return re.sub(r" \((ft|ftUS|m)\)$", "", datum)


def _is_metric(system: CRS) -> bool:
    return all(axis.unit_name == "metre" for axis in system.axis_info)


def _grounds(ground_m: Floats, blocks: list[list[tuple[shapely.Polygon, float | None]]]) -> Floats:
    """An outline with no ground of its own lies at its nearest neighbour's, not at sea level."""
    places = np.array([row[0][0] if row else None for row in blocks], dtype=object)
    known, grounds = np.isfinite(ground_m), np.nan_to_num(ground_m)
    lacking, nearest = shapely.STRtree(places[known]).query_nearest(places[~known])
    grounds[np.flatnonzero(~known)[lacking]] = ground_m[known][nearest]
    return grounds


def _blocks(
    shape: shapely.Geometry | None, height: float, levels: tuple[RoofLevel, ...], epsg: int
) -> list[tuple[shapely.Polygon, float | None]]:
    """One building's polygons in the target system, each with its height."""

    def projected(points: Floats) -> Floats:
        return np.column_stack(reproject(LONLAT, f"EPSG:{epsg}", points[:, 0], points[:, 1]))

    pieces: list[tuple[Any, float | None]] = [(one.shape, round(one.height_m, 3)) for one in levels]
    if levels:  # a polygon of several may have gone unmeasured
        measured = shapely.union_all([one.shape for one in levels])
        pieces += [
            (part, None)
            for part in shapely.get_parts(shape)
            if not measured.intersects(part.point_on_surface())
        ]
    else:
        pieces = [(shape, None if np.isnan(height) else round(float(height), 3))]
    return [
        (shapely.orient_polygons(polygon), top)
        for piece, top in pieces
        for polygon in shapely.get_parts(shapely.get_parts(shapely.transform(piece, projected)))
        if _SCALE_M < polygon.area < np.inf
    ]


def _utm_code(shapes: list[Any]) -> int:
    points = shapely.get_coordinates(shapes)
    lon, lat = np.median(points, axis=0) if len(points) else (0.0, 0.0)
    return (32601 if lat >= 0 else 32701) + int((wrap_degrees(lon) + 180) // 6)


def metric_code(crs: str) -> int:
    parsed = parse_crs(crs)
    if not (code := parsed.to_epsg()) or not _is_metric(parsed):
        raise InputError("CityJSON needs an --output-crs with an EPSG code, in metres")
    return code


def _free_name(name: str, taken: dict[str, Any]) -> str:
    return name if name not in taken else _free_name(f"{name}-{len(taken)}", taken)


def _geometry(
    polygon: Any, ground: float, height: float | None, vertices: _Vertices
) -> dict[str, Any]:
    rings = [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(polygon)]
    floor = [vertices.ring(ring, ground) for ring in rings]
    if not height:
        return {"type": "MultiSurface", "lod": "0", "boundaries": [floor]}
    roof = [vertices.ring(ring, ground + height) for ring in rings]
    walls = [
        [[low[at - 1], low[at], high[at], high[at - 1]]]
        for low, high in zip(floor, roof, strict=True)
        for at in range(len(low))
    ]
    return {
        "type": "Solid",
        "lod": "1",
        "boundaries": [[[ring[::-1] for ring in floor], roof, *walls]],
    }
