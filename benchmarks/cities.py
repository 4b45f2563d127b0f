"""Large scenes: rendered towns with imperfect maps, a mosaic of copies, and one with no time."""

import json
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rasterio
import shapely
from rasterio.windows import Window

from sample_scenes.render import Spec
from shadowkit.core.geodesy import LONLAT, reproject

from . import towns
from .towns import CACHE

MEDIUM = replace(towns.SMALL, name="medium", size=4472, buildings=2000)
_ACROSS, _DOWN = 5, 2


class City(NamedTuple):
    image: Path
    footprints: Path


def city(spec: Spec) -> City:
    image, exact, _ = towns.rendered(spec)
    spoiled = CACHE / f"{spec.name}_spoiled.geojson"
    return City(image, spoiled if spoiled.exists() else towns.spoiled(exact, spoiled))


def without_time_or_view(original: City) -> City:
    if not (path := CACHE / f"{original.image.stem}_plain.tif").exists():
        _tile(original.image, path, 1, 1, tagged=False)
    return original._replace(image=path)


def ten_copies(original: City) -> City:
    """Side by side. The sun hardly differs across them."""
    copies = City(CACHE / "mosaic.tif", CACHE / "mosaic.geojsonl")
    if not copies.footprints.exists():
        _tile(original.image, copies.image, _ACROSS, _DOWN, tagged=True)
        copies.footprints.write_text("\n".join(_moved_features(original)))
    return copies


def _tile(source: Path, target: Path, across: int, down: int, *, tagged: bool) -> None:
    with rasterio.open(source) as image:
        size = {"width": across * image.width, "height": down * image.height}
        options = {"predictor": 2, "bigtiff": "yes", "num_threads": "all_cpus", "zlevel": 1}
        with rasterio.open(target, "w", **image.profile | size | options) as copy:
            for domain in (None, "IMAGERY") * tagged:
                copy.update_tags(ns=domain, **image.tags(ns=domain))
            pixels = image.read()
            for top in range(0, size["height"], 1024):
                rows = np.arange(top, min(top + 1024, size["height"])) % image.height
                strip = np.tile(pixels[:, rows], (1, 1, across))
                copy.write(strip, window=Window(0, top, size["width"], len(rows)))


def _moved_features(original: City) -> list[str]:
    features = json.loads(original.footprints.read_text())["features"]
    shapes = np.array([shapely.geometry.shape(one["geometry"]) for one in features])
    with rasterio.open(original.image) as image:
        crs, side = image.crs.to_string(), image.width * image.res[0]
    x, y = reproject(LONLAT, crs, *shapely.get_coordinates(shapes).T)
    lines = []
    for across, down in np.ndindex(_ACROSS, _DOWN):
        places = np.column_stack(reproject(crs, LONLAT, x + across * side, y - down * side))
        texts = shapely.to_geojson(shapely.set_coordinates(shapes.copy(), places.round(8)))
        lines += [
            f'{{"type": "Feature", "geometry": {text}, "properties": '
            f'{{"true_height_m": {one["properties"]["true_height_m"]}}}}}'
            for one, text in zip(features, texts, strict=True)
        ]
    return lines


def corner_points(original: City) -> Path:
    """The northernmost corner of each footprint, as a table of points."""
    features = json.loads(original.footprints.read_text())["features"]
    corners = [max(one["geometry"]["coordinates"][0], key=lambda p: p[1]) for one in features]
    path = CACHE / f"{original.image.stem}_points.csv"
    np.savetxt(path, corners, "%.8f", ",", header="lon,lat", comments="")
    return path
