"""Write a scene's image, its terrain and its true heights."""

import csv
import json
from collections.abc import Iterable
from datetime import UTC
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import shapely
from rasterio.transform import Affine

from .arrays import Floats
from .buildings import Building
from .picks import find_picks
from .rpc import fit_rpc
from .scene import Scene
from .sensor import BLOCK, Sensor, blocks
from .terrain import ground_height

Outline = tuple[shapely.Polygon, dict[str, Any]]  # in local metres, with its properties

GEOTIFF = {
    "driver": "GTiff",
    "compress": "deflate",
    "tiled": True,
    "blockxsize": BLOCK,
    "blockysize": BLOCK,
}
DEM_STEP_DEG = 4e-5
DEM_MARGIN_M = 80.0
PICK_COLUMNS = ("id", "base_x", "base_y", "top_x", "top_y", "tip_x", "tip_y", "true_height_m")


def write_scene(scene: Scene, directory: Path | str, *, picks: bool = True) -> list[Path]:
    """Write the image, the footprints, the picks and, unless the ground is flat, a DEM."""
    writers = {".tif": write_image, "_footprints.geojson": write_footprints}
    if picks:
        writers["_picks.csv"] = write_picks
    if not scene.spec.is_flat:
        writers["_dem.tif"] = write_dem
    Path(directory).mkdir(parents=True, exist_ok=True)
    paths = [Path(directory, scene.spec.name + suffix) for suffix in writers]
    for write, path in zip(writers.values(), paths, strict=True):
        write(scene, path)
    return paths


def write_image(scene: Scene, path: Path) -> None:
    spec, sensor = scene.spec, Sensor(scene)
    time = spec.time.astimezone(UTC)
    with rasterio.Env(GDAL_CACHEMAX=64 << 20), rasterio.open(path, "w", **_profile(scene)) as image:
        if spec.camera == "rpc":
            image.update_tags(NITF_IDATIM=f"{time:%Y%m%d%H%M%S}")
        else:
            image.update_tags(ns="IMAGERY", ACQUISITIONDATETIME=f"{time:%Y-%m-%d %H:%M:%S}")
            image.update_tags(VIEW_AZIMUTH=spec.view_azimuth, VIEW_ZENITH=spec.view_zenith)
        if spec.bands == "rgbn":
            image.descriptions = ("red", "green", "blue", "nir")
        for window in blocks(spec):
            image.write(sensor.read(window), window=window)


def write_dem(scene: Scene, path: Path) -> None:
    reach = scene.spec.side_m * 0.55 + DEM_MARGIN_M
    x, y = reach * np.array([[-1.0, -1, 1, 1], [-1, 1, -1, 1]])
    cells = scene.camera.to_lonlat(x, y) / DEM_STEP_DEG
    (west, south), (east, north) = np.floor(cells.min(axis=1)), np.ceil(cells.max(axis=1))
    centres = np.meshgrid(np.arange(west, east) + 0.5, np.arange(north, south, -1) - 0.5)
    lon, lat = np.array(centres) * DEM_STEP_DEG
    heights = ground_height(scene.spec, *scene.camera.from_lonlat(lon, lat))
    with rasterio.open(
        path,
        "w",
        **GEOTIFF,
        predictor=3,
        width=heights.shape[1],
        height=heights.shape[0],
        count=1,
        dtype="float32",
        crs="EPSG:4326",
        transform=Affine(*(DEM_STEP_DEG * np.array([1, 0, west, 0, -1, north]))),
    ) as dem:
        dem.write(heights.astype(np.float32), 1)


def write_picks(scene: Scene, path: Path) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(PICK_COLUMNS)
        for pick in find_picks(scene):
            points = [*_cells(pick.base), *_cells(pick.top), *_cells(pick.tip)]
            writer.writerow([pick.id, *points, f"{pick.true_height_m:.2f}"])


def write_footprints(scene: Scene, path: Path) -> None:
    write_outlines(scene, [(one.footprint, truth(scene, one)) for one in scene.buildings], path)


def truth(scene: Scene, building: Building) -> dict[str, Any]:
    """A footprint's properties."""
    known = {"id": building.id, "true_height_m": building.height_m}
    if scene.spec.shapes:
        known |= {"max_height_m": building.max_height_m, "roof": building.roof}
    return known


def write_outlines(scene: Scene, outlines: Iterable[Outline], path: Path) -> None:
    features = ",\n".join(json.dumps(_feature(scene, *outline)) for outline in outlines)
    path.write_text(f'{{"type": "FeatureCollection", "features": [\n{features}\n]}}\n')


def _profile(scene: Scene) -> dict[str, Any]:
    spec, camera = scene.spec, scene.camera
    profile = {**GEOTIFF, "predictor": 2, "width": spec.size, "height": spec.size}
    if spec.bands == "pan":
        profile |= {"count": 1, "dtype": "uint16"}
    elif spec.bands == "rgbn":
        profile |= {"count": 4, "dtype": "uint16", "photometric": "RGB"}
    else:
        profile |= {"count": 3, "dtype": "uint8", "photometric": "RGB"}
    if spec.jpeg_quality is not None:
        del profile["predictor"]
        profile |= {"compress": "jpeg", "jpeg_quality": spec.jpeg_quality, "photometric": "YCbCr"}
    if spec.camera == "rpc":
        return profile | {"rpcs": fit_rpc(camera)}
    return profile | {"crs": camera.crs, "transform": camera.transform}


def _cells(point: Floats | None) -> list[str]:
    return ["", ""] if point is None else [f"{value:.2f}" for value in point]


def _feature(scene: Scene, polygon: shapely.Polygon, properties: dict[str, Any]) -> dict[str, Any]:
    outline = shapely.transform(polygon, lambda xy: scene.camera.to_lonlat(*xy.T).T.round(8))
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": shapely.geometry.mapping(shapely.orient_polygons(outline)),
    }
