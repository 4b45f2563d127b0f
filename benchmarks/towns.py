"""Rendered towns with known heights, and footprints as imperfect as a map's.

``python -m benchmarks.towns DIR [NAME...]`` writes the hard towns, and a runs.csv that lists them.
"""

import json
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.random import Generator
from shapely import affinity

from sample_scenes.render import Scene, Spec, build_scene, seen_again, write_scene
from sample_scenes.render.spec import Shape
from sample_scenes.render.streets import STREET_HALF_M
from sample_scenes.render.write import Outline, truth, write_image, write_outlines

CACHE = Path(tempfile.gettempdir()) / "shadowkit-benchmarks"
SLOPE = Spec(
    name="slope",
    seed=5,
    size=2600,
    buildings=500,
    slope=5,
    uphill_azimuth=70,
    undulation_m=1.5,
    samples=4,
)
SMALL = Spec(name="small", seed=6, size=3162, buildings=1000, samples=1)
LARGE = Spec(name="large", seed=7, size=10_000, buildings=10_000, samples=1)


def rendered(spec: Spec) -> tuple[Path, Path, Path | None]:
    """The image, true footprints and DEM; rendered once, and then kept in the temporary folder."""
    image, footprints = CACHE / f"{spec.name}.tif", CACHE / f"{spec.name}_footprints.geojson"
    if not (image.exists() and footprints.exists()):
        CACHE.mkdir(exist_ok=True)
        write_scene(build_scene(spec), CACHE, picks=False)
    return image, footprints, None if spec.is_flat else CACHE / f"{spec.name}_dem.tif"


def stereo_pair(spec: Spec, folder: Path = CACHE) -> tuple[list[Path], Path]:
    """Two raw images of one town, from opposite sides and three weeks apart; and its footprints."""
    first = replace(spec, camera="rpc", name=f"{spec.name}_1")
    second = replace(
        first,
        name=f"{spec.name}_2",
        view_azimuth=spec.view_azimuth + 160,
        time=spec.time + timedelta(weeks=3),
    )
    images = [folder / f"{one.name}.tif" for one in (first, second)]
    if not all(image.exists() for image in images):
        scene = build_scene(first)
        for view in (scene, seen_again(scene, second)):
            write_scene(view, folder, picks=False)
    return images, folder / f"{first.name}_footprints.geojson"


def spoiled(footprints: Path, target: Path, *, each_m: float = 0.7, rough_m: float = 0.3) -> Path:
    """All moved 4 m east and 3 m south, each moved again, and with a shaky vertex every 5 m."""
    rng, document = np.random.default_rng(0), json.loads(footprints.read_text())
    for feature in document["features"]:
        shape = shapely.geometry.shape(feature["geometry"])
        degrees = np.array([1 / np.cos(np.radians(shape.centroid.y)), 1]) / 111_200
        shift = np.array([4.0, -3.0]) + rng.normal(0, each_m, 2)
        rings = []
        for ring in shapely.get_rings(shapely.segmentize(shape, 5 / 111_200)):
            points = shapely.get_coordinates(ring)[:-1]
            rings.append(points + (shift + rng.normal(0, rough_m, points.shape)) * degrees)
        feature["geometry"] = shapely.Polygon(rings[0], rings[1:]).__geo_interface__
    target.write_text(json.dumps(document))
    return target


@dataclass(frozen=True)
class MapFaults:
    missing: float = 0.1
    """The share of buildings left out."""
    absent: int = 3
    """Outlines with no building."""
    on_roofs: float = 0.0
    """The share of outlines traced where the roof appears in the first image."""
    shift_m: tuple[float, float] = (0.0, 0.0)
    """Of the whole map, east and north."""
    each_m: float = 0.4
    """Standard deviation of each block's own shift."""
    rough_m: float = 0.15
    """Standard deviation of each corner's."""


def faulty_map(scene: Scene, faults: MapFaults) -> list[Outline]:
    """The town as a map has it. Buildings that share a wall move together."""
    rng = np.random.default_rng([scene.spec.seed, 1])
    built = shapely.union_all([one.footprint.buffer(0.01) for one in scene.buildings])
    lost = rng.permutation(len(scene.buildings))[: round(faults.missing * len(scene.buildings))]
    kept = [one for number, one in enumerate(scene.buildings) if number not in lost]
    view = scene.camera.toward_sensor
    outlines: list[Outline] = []
    for block in shapely.get_parts(built):
        shift = faults.shift_m + rng.normal(0, faults.each_m, 2)
        on_roof = bool(rng.uniform() < faults.on_roofs)
        for one in (one for one in kept if block.contains(one.footprint)):
            lean = -view[:2] / view[2] * one.height_m * on_roof
            polygon = affinity.translate(_shaken(one.footprint, faults.rough_m), *(shift + lean))
            outlines.append((polygon, truth(scene, one) | {"on_roof": on_roof}))
    taken = shapely.union_all([built, *(polygon for polygon, _ in outlines)])
    for number, polygon in enumerate(_empty_plots(scene, taken, faults.absent, rng), 1):
        moved = affinity.translate(polygon, *faults.shift_m)
        outlines.append((moved, {"id": f"x{number:02d}", "absent": True}))
    return sorted(outlines, key=lambda outline: outline[1]["id"])


def _shaken(polygon: shapely.Polygon, rough_m: float) -> shapely.Polygon:
    """A corner's error is seeded by its place, so that neighbours keep their shared corners."""

    def error(corner: list[float]) -> Any:
        return np.random.default_rng([round(10 * v) % 2**32 for v in corner]).normal(0, rough_m, 2)

    return shapely.transform(polygon, lambda xy: xy + [error(corner) for corner in xy.tolist()])


def _empty_plots(
    scene: Scene, built: shapely.Geometry, count: int, rng: Generator
) -> Iterator[shapely.Polygon]:
    """Outlines on dry ground, off the streets and clear of every building."""
    streets, size = scene.ground.streets, scene.spec.size
    for _ in range(5000):
        if count == 0:
            return
        a, b = rng.uniform([3.5, 3], [10, 6])
        box = affinity.rotate(shapely.box(-a, -b, a, b), streets.angle_rad, use_radians=True)
        place = scene.camera.pixel_to_ground(*rng.uniform(0.08 * size, 0.92 * size, 2))
        plot = affinity.translate(box, *place)
        x, y = shapely.get_coordinates(shapely.segmentize(plot, 2)).T
        on_street = np.abs(streets.from_street(streets.to_grid(x, y))).min() < STREET_HALF_M
        if not (on_street or scene.ground.water.covers(x, y).any() or plot.dwithin(built, 3)):
            built, count = built | plot, count - 1
            yield plot
    raise ValueError(f"{scene.spec.name} has no room for {count} more outlines")


class HardTown(NamedTuple):
    spec: Spec
    faults: MapFaults
    again: tuple[Spec, ...] = ()
    """Further views of it."""


def _hard(name: str, time: str, faults: MapFaults, **options: Any) -> HardTown:
    usual: dict[str, Any] = {
        "buildings": 50,
        "size": 640,
        "samples": 8,
        "blur_px": 0.65,
        "skyline": True,
        "pitched": 0.4,
        "dark_roofs": 0.25,
        "dark_ground": 0.25,
        "near_trees": 1.5,
        "haze": 0.1,
    }
    return HardTown(Spec(name, time=datetime.fromisoformat(time), **usual | options), faults)


def _with_second_view(town: HardTown, time: str, **changes: Any) -> HardTown:
    name, when = f"{town.spec.name}_2", datetime.fromisoformat(time)
    return town._replace(again=(replace(town.spec, name=name, time=when, **changes),))


_TOWERS: tuple[Shape, ...] = ("podium", "stepped", "box", "podium", "L", "stepped", "pair")
_BLOCKS: tuple[Shape, ...] = ("slab", "L", "slab", "U", "terrace", "slab", "courtyard", "box")
_MIXED: tuple[Shape, ...] = ("podium", "terrace", "box", "stepped", "houses", "L", "pair", "slab")

# fmt: off
HARD = {town.spec.name: town for town in (
    _hard(
        "downtown", "2024-10-05T16:10Z", MapFaults(shift_m=(2.0, -1.5)),
        seed=11, lon=-81.66, lat=30.32, ground_m=5.0, shapes=_TOWERS, buildings=42, size=900,
        samples=8, max_height_m=70.0, pitched=0.0, river=True, camera="rpc", view_azimuth=250.0,
        view_zenith=19.0, street_angle=-14.0, gamma=1.4, trees_per_ha=8.0,
    ),
    _hard(
        "suburb", "2024-02-12T16:15Z", MapFaults(absent=4, shift_m=(-1.0, 1.0)),
        seed=12, lon=-82.4, lat=28.1, ground_m=12.0, shapes=("houses",), buildings=56, size=700,
        pixel_m=0.3, pitched=0.8, pitch_range=(15.0, 30.0), dark_roofs=0.4, near_trees=2.0,
        ponds=2, camera="rpc", up_azimuth=8.0, view_azimuth=100.0, street_angle=3.0, gamma=1.6,
        jpeg_quality=75,
    ),
    _hard(
        "winter_terraces", "2024-12-10T11:20Z", MapFaults(shift_m=(1.5, 2.0)),
        seed=13, lon=-2.6, lat=53.0, ground_m=70.0, shapes=("terrace", "terrace", "box", "houses"),
        pixel_m=0.4, max_height_m=12.0, pitched=0.85, pitch_range=(30.0, 50.0), dark_roofs=0.5,
        bands="rgbn", haze=0.3, blur_px=0.9, near_trees=0.6, trees_per_ha=8.0, view_zenith=20.0,
        size=520, buildings=56,
    ),
    _hard(
        "leafy_blocks", "2024-09-12T10:25Z", MapFaults(missing=0.15),
        seed=14, lon=13.0, lat=52.3, ground_m=80.0, shapes=_BLOCKS, size=720, samples=6,
        min_height_m=9.0, max_height_m=24.0, pitched=0.7, pitch_range=(25.0, 50.0),
        near_trees=6.0, trees_per_ha=45.0, bands="pan", haze=0.3, view_azimuth=275.0,
        view_zenith=10.0,
    ),
    _hard(
        "high_sun", "2024-06-01T17:07Z", MapFaults(shift_m=(-3.0, 0.5)),
        seed=15, lon=-93.6, lat=36.5, ground_m=300.0, shapes=_MIXED, dark_ground=0.55,
        dark_roofs=0.5, ponds=2, view_azimuth=20.0, view_zenith=7.0, street_angle=38.0,
        jpeg_quality=60, gamma=1.8,
    ),
    _hard(
        "low_sun_river", "2024-01-10T09:19Z", MapFaults(missing=0.2),
        seed=16, lon=8.0, lat=50.0, ground_m=130.0, shapes=_MIXED, buildings=44, size=660,
        pixel_m=0.6, max_height_m=30.0, river=True, ponds=1, bands="pan", haze=0.2,
        camera="rpc", up_azimuth=340.0, view_azimuth=60.0, street_angle=32.0, trees_per_ha=6.0,
        samples=6,
    ),
    _hard(
        "aerial", "2024-04-20T08:40Z", MapFaults(absent=2, each_m=0.15, rough_m=0.05),
        seed=17, shapes=("houses", "terrace", "houses", "stepped"), buildings=42, size=1400,
        pixel_m=0.1, samples=4, max_height_m=16.0, pitched=0.65, overhang_m=0.6, near_trees=0.8,
        view_zenith=5.0, street_angle=4.0, haze=0.0, gamma=2.0, jpeg_quality=85,
    ),
    _hard(
        "coarse_hill", "2024-05-02T13:40Z", MapFaults(shift_m=(5.0, -4.0), each_m=0.7),
        seed=18, lon=-58.4, lat=-31.0, shapes=_MIXED, buildings=60, size=400, pixel_m=1.0,
        samples=12, slope=4.0, uphill_azimuth=120.0, undulation_m=1.0, bands="rgbn", haze=0.35,
        noise=0.008, view_azimuth=300.0,
    ),
    _hard(
        "traced_roofs", "2024-03-15T02:30Z", MapFaults(on_roofs=1.0),
        seed=19, lon=121.0, lat=31.0, ground_m=15.0, shapes=(*_MIXED, "box", "slab"), size=720,
        max_height_m=40.0, view_azimuth=255.0, view_zenith=24.0, street_angle=-8.0, haze=0.25,
        jpeg_quality=70, gamma=1.5,
    ),
    _with_second_view(
        _hard(
            "stereo", "2024-08-20T08:20Z", MapFaults(on_roofs=0.25, shift_m=(-2.0, -2.5)),
            seed=20, lon=28.0, lat=-26.0, ground_m=1500.0, shapes=_MIXED, samples=4, ponds=1,
            bands="pan", camera="rpc", view_azimuth=15.0, view_zenith=22.0,
        ),
        "2024-10-12T08:05Z", view_azimuth=190.0, view_zenith=26.0, haze=0.3,
    ),
    _hard(
        "overcast", "2024-09-06T09:22Z", MapFaults(),
        seed=21, shapes=_MIXED, overcast=True, dark_ground=0.35, ponds=1, view_zenith=6.0,
        jpeg_quality=80, gamma=1.3,
    ),
)}
# fmt: on


def hard_town_files(name: str, folder: Path) -> tuple[list[Path], Path, dict[str, Any]]:
    """A town's images, its faulty map, and the options for `shadowkit.open`."""
    spec, _, again = HARD[name]
    options: dict[str, Any] = {"ground_elevation": spec.ground_m} if spec.camera == "rpc" else {}
    if not spec.is_flat:
        options = {"dem": folder / f"{spec.name}_dem.tif"}
    return (
        [folder / f"{view.name}.tif" for view in (spec, *again)],
        folder / f"{name}_map.geojson",
        options,
    )


def write_hard_town(name: str, folder: Path | str) -> tuple[list[Path], Path, dict[str, Any]]:
    (spec, faults, again), folder = HARD[name], Path(folder)
    scene, (images, footprints, options) = build_scene(spec), hard_town_files(name, folder)
    write_scene(scene, folder, picks=False)
    for view, image in zip(again, images[1:], strict=True):
        write_image(seen_again(scene, view), image)
    write_outlines(scene, faulty_map(scene, faults), footprints)
    return images, footprints, options
