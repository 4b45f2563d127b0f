"""The faults of the hard towns' maps."""

from dataclasses import replace

import pytest
import shapely

from benchmarks.towns import MapFaults, faulty_map
from sample_scenes.render import Spec, build_scene

TERRACES = Spec(size=400, buildings=20, shapes=("terrace",), trees_per_ha=0)


def test_a_traced_outline_leans_away_from_the_sensor_by_its_height() -> None:
    scene = build_scene(replace(TERRACES, view_azimuth=90, view_zenith=45))
    outlines = faulty_map(scene, MapFaults(0, 0, on_roofs=1, each_m=0, rough_m=0))
    for (polygon, _), building in zip(outlines, scene.buildings, strict=True):
        x, y = building.footprint.centroid.coords[0]
        assert polygon.centroid.coords[0] == pytest.approx((x - building.height_m, y))


def test_terraces_still_share_walls_on_a_rough_map() -> None:
    outlines = faulty_map(build_scene(TERRACES), MapFaults(0, 0, each_m=1, rough_m=0.3))
    polygons = [polygon for polygon, _ in outlines]
    rows = shapely.union_all(shapely.buffer(polygons, 1e-4))
    assert len(rows.geoms) == 4
    assert rows.area == pytest.approx(shapely.area(polygons).sum(), rel=1e-3)


def test_some_buildings_are_missing_and_some_outlines_empty() -> None:
    scene = build_scene(TERRACES)
    outlines = faulty_map(scene, MapFaults(missing=0.25, absent=3))
    empty = [polygon for polygon, known in outlines if known.get("absent")]
    assert (len(outlines), len(empty)) == (18, 3)
    assert not any(one.footprint.intersects(empty).any() for one in scene.buildings)
