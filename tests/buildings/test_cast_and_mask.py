import json
from math import radians, tan
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Proj

import shadowkit

from ..mensuration.test_geometry import plane_dem
from ..support import SAMPLES, TOWN, Grid, run, run_json

GRID = Grid()
LOCAL = Proj(proj="aeqd", lon_0=17.9, lat_0=60, ellps="WGS84")


def degrees(shape):
    return shapely.transform(shape, lambda p: np.column_stack(LOCAL(*p.T, inverse=True)))


def cast(shape, height, **options):
    with shadowkit.open(GRID.write(), **options) as scene:
        [shadow] = shadowkit.cast_shadows(scene, [degrees(shape)], heights=[height]).shapes
    return shapely.transform(shadow, lambda p: np.column_stack(LOCAL(*p.T)))


def test_a_tower_casts_one_polygon_from_its_base_to_pvlibs_tip():
    shadow = cast(shapely.box(-5, -5, 5, 5), 100)
    tip = shapely.Point(LOCAL(*GRID.tip(100)))
    expected = shapely.MultiPolygon([shapely.box(-5, -5, 5, 5), tip.buffer(5, cap_style="square")])
    assert shadow.geom_type == "Polygon"
    assert shadow.hausdorff_distance(expected.convex_hull) < 0.02


def test_a_courtyard_stays_a_hole_where_the_sun_reaches():
    block = shapely.box(0, 0, 50, 50) - shapely.box(10, 10, 40, 40)
    south = {"sun_azimuth": 180, "sun_elevation": 45}
    [hole] = cast(block, 10, **south).interiors
    assert shapely.Polygon(hole).area == pytest.approx(30 * 20, rel=1e-3)
    assert not cast(block, 31, **south).interiors


@given(seed=st.integers(0, 10**6), azimuth=st.sampled_from([0, 90, 135]) | st.floats(0, 360))
def test_a_point_is_shaded_if_its_ray_to_the_sun_meets_the_building(seed, azimuth):
    rng = np.random.default_rng(seed)
    cells = rng.integers(0, 6, (14, 2)) * 8.0
    shape = shapely.union_all(shapely.box(*cells.T, *(cells + 8.5).T))
    shadow = cast(shape, 12, sun_azimuth=azimuth, sun_elevation=45)
    points = rng.uniform(-15, 65, (300, 2))
    toward = 11.993 * np.array([np.sin(radians(azimuth)), np.cos(radians(azimuth))])
    blocked = shapely.intersects(
        shapely.linestrings(np.stack([points, points + toward], axis=1)), shape
    )
    clear = shapely.distance(shapely.points(points), shadow.boundary) > 0.02
    assert shadow.is_valid
    assert (shapely.contains_xy(shadow, *points.T) == blocked)[clear].all()


def test_a_shadow_follows_falling_ground():
    dem = plane_dem(GRID, tan(radians(10)), GRID.sun.azimuth + 180)
    shadow = cast(shapely.box(-0.1, -0.1, 0.1, 0.1), 30, dem=dem)
    assert shadow.distance(shapely.Point(LOCAL(*GRID.tip(30, -10)))) < 0.01
    assert shadow.hausdorff_distance(shapely.LineString([(0, 0), LOCAL(*GRID.tip(30, -10))])) < 0.25


def test_the_command_with_any_time_and_heights_as_mappers_write_them():
    outline = degrees(shapely.box(0, 0, 9, 9)).__geo_interface__
    items = [
        {"type": "Feature", "properties": {"H": h}, "geometry": outline}
        for h in ("12 m", "40 ft", "tall", None)
    ]
    Path("a.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": items}))
    arguments = ("cast", TOWN, "--footprints", "a.geojson", "--time", GRID.time + "Z")
    assert "--height-field" in run(*arguments, status=1).stderr
    rows = run_json(*arguments, "--height-field", "H", "-o", "shadows.gpkg")
    assert [(row["height_m"], bool(row["geometry"])) for row in rows] == [
        (12, True),
        (12.192, True),
        (None, False),
        (None, False),
    ]
    assert rows[0]["sun_elevation"] == pytest.approx(GRID.sun.elevation, abs=0.002)
    assert (
        "night"
        in run(
            *arguments[:-2], "--height-field", "H", "--time", "2021-01-01T00:30Z", status=1
        ).stderr
    )


def test_the_results_of_buildings_can_be_cast_under_another_sun():
    outlines = SAMPLES / "town_footprints.geojson"
    run("buildings", TOWN, "--footprints", outlines, "-o", "fit.geojson")
    result = run("cast", TOWN, "--footprints", "fit.geojson", "--time", "2024-12-21T11:00Z")
    assert "the property height_m" in result.stdout
    assert "--time is" not in result.stderr
