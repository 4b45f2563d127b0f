"""Single points of known height: rendered trees, poles, turbines and corners, and real ones."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

import shadowkit
from sample_scenes.render import Scene, Spec, build_scene, write_scene
from sample_scenes.render.uprights import in_the_open, plant
from shadowkit.camera.base import lean_per_metre, shadow_per_metre
from shadowkit.core.arrays import Bools, Floats
from shadowkit.core.geodesy import move
from shadowkit.points.reading import Pixels
from shadowkit.points.snap import snapped

from .common import real_data
from .towns import CACHE

OFF_PX = 1.5
_MIXED = ("round", "pole", "conifer", "round", "pole")
TURBINE_SUN = {"time": "2022-03-14T10:30Z", "time_error": "15min"}
NEON_SUN = {"sun_azimuth": 116.0, "sun_elevation": 63.0}


@dataclass(frozen=True)
class PointSet:
    site: str
    image: Path
    options: dict[str, Any]
    start: str
    points: Floats
    heights: Floats
    """NaN where nothing stands."""
    kinds: list[str]
    is_open: Bools

    def moved(self, seed: int, *, in_each_axis: bool = True) -> "PointSet":
        """By 1.5 pixels: one sigma in each axis, or else just that far in any direction."""
        errors = np.random.default_rng(seed).normal(0, OFF_PX, self.points.shape)
        errors *= 1 if in_each_axis else OFF_PX / np.hypot(*errors.T)[:, None]
        return replace(self, points=self.points + errors)


class Grove(NamedTuple):
    spec: Spec
    kinds: tuple[str, ...] = _MIXED
    things: int = 150


def _grove(name: str, seed: int, time: str, **options: Any) -> Spec:
    usual: dict[str, Any] = {
        "size": 900,
        "buildings": 16,
        "trees_per_ha": 3.0,
        "samples": 8,
        "blur_px": 0.6,
    }
    return Spec(name, seed, time=datetime.fromisoformat(time), **usual | options)


SHOWN = Grove(_grove("park", 40, "2024-09-06T09:22Z", size=1900, buildings=50), things=500)
_FIELDS = ("kind", "base_x", "base_y", "top_x", "top_y", "true_height_m", "open")


def planted(grove: Grove, folder: Path = CACHE) -> list[PointSet]:
    """From their bases, and from their tops. Some points have nothing on them."""
    table = folder / f"{grove.spec.name}_points.csv"
    if not table.exists():
        scene, things = plant(build_scene(grove.spec), grove.kinds, grove.things, crowded=0.25)
        write_scene(scene, folder, picks=False)
        project = scene.camera.project
        rows = [
            (one.kind, *project(one.foot), *project(one.top), one.height_m, int(is_open))
            for one, is_open in zip(things, in_the_open(scene, things), strict=True)
        ]
        _save(table, [*rows, *_bare_ground(scene, grove.things // 6)])
    return _sets(table, folder / f"{grove.spec.name}.tif", grove.spec, folder)


def _bare_ground(scene: Scene, count: int) -> Iterator[tuple[Any, ...]]:
    pixels = np.random.default_rng(0).uniform(0, scene.spec.size, (40 * count, 2))
    solids, places = scene.solids, scene.camera.pixel_to_ground(*pixels.T).T
    things = shapely.buffer(shapely.points(solids.centre[:2].T), np.hypot(*solids.half[:2]))
    near = shapely.STRtree(things).query(shapely.points(places), "dwithin", 12 * scene.spec.pixel_m)
    for pixel in np.delete(pixels, near[0], axis=0)[:count]:
        yield ("nothing", *pixel, *pixel, np.nan, 0)


def _save(table: Path, rows: list[tuple[Any, ...]]) -> None:
    with table.open("w", newline="") as file:
        csv.writer(file).writerows([_FIELDS, *rows])


def _rows(table: Path) -> list[dict[str, str]]:
    with table.open() as file:
        return list(csv.DictReader(file))


def _sets(table: Path, image: Path, spec: Spec, folder: Path) -> list[PointSet]:
    options: dict[str, Any] = {"ground_elevation": spec.ground_m} if spec.camera == "rpc" else {}
    options = options if spec.is_flat else {"dem": folder / f"{spec.name}_dem.tif"}
    return [_set("rendered", image, options, start, _rows(table)) for start in ("base", "top")]


def _set(
    site: str, image: Path, options: dict[str, Any], start: str, rows: list[dict[str, str]]
) -> PointSet:
    rows = [row for row in rows if row[f"{start}_x"] != "nan"]
    return PointSet(
        site,
        image,
        options,
        start,
        np.array([[row[f"{start}_x"], row[f"{start}_y"]] for row in rows], float).reshape(-1, 2),
        np.array([row["true_height_m"] for row in rows], float),
        [row.get("kind", site) for row in rows],
        np.array([row.get("open", "1") == "1" for row in rows], dtype=bool),
    )


def real_picks() -> list[tuple[Path, list[dict[str, str]]]]:
    """By image. The north-west wing's shadow ends on another roof's edge."""
    rows = [row for row in _rows(real_data() / "picks.csv") if "NWwing" not in row["id"]]
    groups = groupby(rows, lambda row: row["image"])
    return [(real_data() / image, list(some)) for image, some in groups]


def real_tops() -> list[PointSet]:
    return [_set("tops", image, {}, "top", rows) for image, rows in real_picks()]


def turbines() -> list[PointSet]:
    folder = real_data() / "turbines"
    return [
        _set("turbines", folder / f"{row['id']}.tif", TURBINE_SUN, "base", [row])
        for row in _rows(folder / "picks.csv")
    ]


def neon_trees() -> list[PointSet]:
    folder = real_data() / "neon_trees"
    options = NEON_SUN | {"dem": folder / "dem.tif"}
    return [_set("trees", folder / "TEAK_043.tif", options, "base", _rows(folder / "picks.csv"))]


def lidar_corners(image: Path) -> PointSet:
    """Corners of roofs that were traced from lidar, and their heights above where shadows land."""
    table = CACHE / f"{image.stem}_corners.csv"
    if not table.exists():
        _save(table, list(_lidar_corners(image)))
    rough = _set(image.parent.name, image, {}, "top", _rows(table))
    # The tracing is a few pixels out. Nobody would click a corner that does not show.
    with shadowkit.open(image) as scene:
        moved = snapped(
            Pixels.around(scene, rough.points), rough.points, np.zeros_like(rough.is_open)
        )
    kept = (moved != rough.points).any(axis=1)
    known = {"heights": rough.heights[kept], "is_open": rough.is_open[kept]}
    return replace(rough, points=moved[kept], kinds=["corner"] * kept.sum(), **known)


def _lidar_corners(image: Path) -> Iterator[tuple[Any, ...]]:
    folder, outlines = image.parent, shadowkit.read_footprints(image.parent / "footprints.geojson")
    with (
        shadowkit.open(image, dem=folder / "dem_ground_utm.tif") as scene,
        shadowkit.open(image, dem=folder / "dsm_utm.tif") as lidar,
    ):
        [shift] = shadowkit.measure_buildings(scene, outlines).shifts
        camera, surface, sun = scene.site.camera, lidar.site.levels, scene.sun
        assert camera is not None
        shadow = shadow_per_metre(sun.azimuth, sun.apparent_elevation)
        lean = lean_per_metre(scene.view_azimuth or 0, scene.view_zenith or 0)
        drops = np.arange(1.5, 120, 0.1)

        def is_clear(lon: float, lat: float, level: float, away: Floats) -> bool:
            return bool((surface(*move(lon, lat, *np.outer(-away, drops))) < level + drops).all())

        for shape, height in zip(outlines.shapes, outlines.heights("true_height_m"), strict=True):
            assert shape is not None
            roof = float(scene.site.levels(*np.array(shape.centroid.coords[0]))) + height
            for lon, lat in shape.simplify(1.5e-5).convex_hull.exterior.coords[:-1]:
                ray = np.array(move(lon, lat, *np.outer(shadow, drops)))
                end = int((surface(*ray) > roof - drops).argmax())
                pixel = camera.to_pixel(lon, lat, roof) + np.array([shift.columns, shift.rows])
                tip = camera.to_pixel(ray[0, end], ray[1, end], roof - drops[end])
                shown = all(
                    ((p > 4) & (p < np.array(scene.site.size) - 4)).all() for p in (pixel, tip)
                )
                if shown and drops[end] > 2.5 and is_clear(lon, lat, roof + 1, lean):
                    beyond, level = ray[:, min(end + 15, len(drops) - 1)], roof - drops[end]
                    is_open = abs(surface(*beyond) - level) < 1 and all(
                        is_clear(beyond[0], beyond[1], level, away) for away in (shadow, lean)
                    )
                    yield ("corner", np.nan, np.nan, *pixel, drops[end], int(is_open))


def all_lidar_corners() -> list[PointSet]:
    images = [*sorted(real_data().glob("jax068/*_RGB.tif")), real_data() / "jax214/JAX_214_012.tif"]
    return [lidar_corners(image) for image in images]
