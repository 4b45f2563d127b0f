"""Shadows cast forward with pvlib and geodesics must give their heights back."""

from math import cos, radians, sin, tan

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from rasterio.control import GroundControlPoint
from rasterio.transform import Affine, RPCTransformer

import shadowkit

from ..support import GEOD, OFFNADIR, SAMPLES, Grid, line, open_raster, run, run_json, write_raster

GRIDS = {
    "utm": {},
    "mercator": {"epsg": 3857, "pixel": 1.0},
    "degrees": {"epsg": 4326, "pixel": 5e-6},
    "feet": {"epsg": 2263, "lon": -73.98, "lat": 40.75, "time": "2019-10-02 15:45", "pixel": 1.5},
    "polar": {"epsg": 3413, "lon": 15, "lat": 78, "time": "2020-06-20 12:30"},
    "pole": {"epsg": 3031, "lon": 139, "lat": -89.995, "time": "2020-12-20 12:30"},
    "turned": {"turn": 37},
    "antimeridian": {
        "epsg": 4326, "lon": -179.9999, "lat": -16.8, "time": "2020-07-17 22:20", "pixel": 5e-6,
    },
}  # fmt: skip


@pytest.mark.parametrize("name", GRIDS)
@pytest.mark.parametrize("coords", ["pixel", "map", "lonlat"])
def test_one_shadow_gives_one_height_in_every_grid(name, coords):
    grid = Grid(**GRIDS[name])
    convert = {"pixel": grid.pixel, "map": lambda p: grid.to_map(*p), "lonlat": tuple}[coords]
    picks = line(convert(grid.base), convert(grid.tip(40)))
    [row] = run_json("height", grid.write(), "--shadow", picks, "--coords", coords)
    assert row["height_m"] == pytest.approx(40, rel=5e-4)
    assert abs(row["bearing_error_deg"]) < 0.05
    assert GEOD.inv(row["lon"], row["lat"], *grid.base)[2] < 0.01
    assert (row["method"], row["flags"], row["reason"]) == ("base-tip", [], None)


def test_mercator_units_are_half_metres_at_sixty_north():
    grid = Grid(epsg=3857, pixel=1.0)
    [row] = run_json("height", grid.write(), "--shadow", "100px")
    assert row["shadow_length_m"] == pytest.approx(50, abs=0.2)


@given(
    lon=st.floats(-179, 179),
    lat=st.floats(-70, 70),
    day=st.integers(0, 9000),
    hour=st.floats(8, 16),
    kind=st.sampled_from(["utm", "mercator", "degrees"]),
    turn=st.floats(0, 360),
    height=st.floats(3, 100),
    view=st.tuples(st.floats(30, 330), st.floats(3, 45)),
    roles=st.sampled_from(["base tip", "top tip", "base top", "base top tip"]),
)
def test_a_cast_shadow_gives_back_its_height(lon, lat, day, hour, kind, turn, height, view, roles):
    seconds = round(day * 86400 + (hour - lon / 15) * 3600) | 1
    time = str(np.datetime64("2000-01-02T00:00:00") + np.timedelta64(seconds, "s"))
    utm = (32601 if lat > 0 else 32701) + int((lon + 180) // 6)
    epsg, pixel = {"utm": (utm, 0.5), "mercator": (3857, 1.5), "degrees": (4326, 1e-5)}[kind]
    grid = Grid(epsg, lon, lat, time, pixel, turn)
    assume(8 < grid.sun.elevation < 80)
    azimuth, zenith = (grid.sun.azimuth + view[0]) % 360, view[1]
    places = {"base": grid.base, "top": grid.top(height, azimuth, zenith), "tip": grid.tip(height)}
    with shadowkit.open(grid.write(), view_azimuth=azimuth, view_zenith=zenith) as scene:
        result = scene.height(**{role: grid.pixel(places[role]) for role in roles.split()})
    assert result.height_m == pytest.approx(height, rel=1e-3)
    assert result.method == roles.replace(" ", "-")


@pytest.mark.parametrize("name", ["town", "offnadir", "hillside"])
def test_ray_traced_samples(name):
    terrain = ["--dem", SAMPLES / "hillside_dem.tif"] if name == "hillside" else []
    picks = SAMPLES / f"{name}_picks.csv"
    rows = run_json("height", SAMPLES / f"{name}.tif", "--shadow", picks, *terrain)
    assert {row["method"] for row in rows} == {"base-tip", "top-tip", "base-top", "base-top-tip"}
    for row in rows:
        assert row["height_m"] == pytest.approx(float(row["true_height_m"]), abs=0.05)


@pytest.mark.parametrize("length", ["50m", "164.042ft", "100 px"])
def test_lengths(length):
    grid = Grid(lon=15)
    [row] = run_json("height", grid.write(), "--shadow", length)
    assert row["height_m"] == pytest.approx(
        50 * tan(radians(grid.sun.apparent_elevation)), rel=1e-3
    )
    assert row["method"] == "length"


def test_falling_ground_makes_the_level_formula_18_percent_too_high():
    scene = ("height", Grid().write(), "--shadow", "100m", "--sun-elevation", 30)
    [level], [sloped] = run_json(*scene), run_json(*scene, "--slope", -5)
    assert level["height_m"] / sloped["height_m"] == pytest.approx(1.18, abs=0.005)


@pytest.mark.parametrize("slope", [-20, -5, 12])
def test_slope_along_the_shadow(slope):
    grid = Grid()
    [row] = run_json("height", grid.write(), "--shadow", grid.shadow(30, slope), "--slope", slope)
    assert row["height_m"] == pytest.approx(30, rel=5e-4)


def plane_dem(grid, rise, downhill, scale=1.0, **profile):
    lon, lat = grid.base
    transform = Affine(1e-4, 0, lon - 0.015, 0, -1e-4, lat + 0.015)
    lons, lats = transform * np.meshgrid(np.arange(300) + 0.5, np.arange(300) + 0.5)
    bearing, _, distance = GEOD.inv(np.full_like(lons, lon), np.full_like(lats, lat), lons, lats)
    heights = (1352 - rise * distance * np.cos(np.radians(bearing - downhill))) * scale
    return write_raster("dem.tif", data=heights, crs="EPSG:4326", transform=transform, **profile)


@pytest.mark.parametrize("roles", ["base tip", "top tip", "base top", "base top tip"])
@pytest.mark.parametrize("ground", ["dem", "feet", "slope"])
def test_a_leaning_object_on_a_hillside_in_an_orthoimage(roles, ground):
    grid, rise, downhill = Grid(), tan(radians(14)), 40
    falls = [rise * cos(radians(away + 180 - downhill)) for away in (grid.sun.azimuth, 250)]
    tip = grid.away_from(
        grid.sun.azimuth, 30 / (tan(radians(grid.sun.apparent_elevation)) - falls[0])
    )
    places = {
        "base": grid.base,
        "tip": tip,
        "top": grid.away_from(250, 30 / (1 / tan(radians(25)) - falls[1])),
    }
    terrain = {
        "dem": lambda: {"dem": plane_dem(grid, rise, downhill)},
        "feet": lambda: {"dem": plane_dem(grid, rise, downhill, 1 / 0.3048), "dem_unit": "ft"},
        "slope": dict,
    }[ground]()
    slope = {"slope": 14, "aspect": downhill} if ground == "slope" else {}
    with shadowkit.open(grid.write(), view_azimuth=250, view_zenith=25, **terrain) as scene:
        result = scene.height(**{role: grid.pixel(places[role]) for role in roles.split()}, **slope)
    assert result.height_m == pytest.approx(30, rel=1e-3)


@pytest.mark.parametrize("roles", ["base tip", "top tip", "base top", "base top tip"])
def test_a_hillside_seen_through_an_rpc(roles):
    grid, rise, downhill = Grid(32735, 28.19, -25.75, "2023-05-09 08:21:44"), 0.25, 170
    fall = rise * cos(radians(grid.sun.azimuth + 180 - downhill))
    reach = 30 / (tan(radians(grid.sun.apparent_elevation)) - fall)
    points = {
        "base": (*grid.base, 1352),
        "top": (*grid.base, 1382),
        "tip": (*grid.away_from(grid.sun.azimuth, reach), 1352 - fall * reach),
    }
    with open_raster(OFFNADIR) as image, RPCTransformer(image.rpcs) as gdal:
        picks = {role: gdal.rowcol(*points[role], op=float)[::-1] for role in roles.split()}
    with shadowkit.open(OFFNADIR, dem=plane_dem(grid, rise, downhill)) as scene:
        result = scene.height(**picks)
        assert "--geoid-offset" in scene.warnings[0]
    assert result.height_m == pytest.approx(30, rel=1e-3)
    assert GEOD.inv(result.lon, result.lat, *grid.base)[2] < 0.05


@pytest.mark.parametrize(("lon", "nodata"), [(17.0, None), (17.9, 1352)])
def test_a_dem_with_no_height_at_the_shadow_is_refused(lon, nodata):
    grid, dem = Grid(), plane_dem(Grid(lon=lon), 0, 0, nodata=nodata)
    result = run("height", grid.write(), "--shadow", grid.shadow(30), "--dem", dem, status=1)
    assert "no height here. Give a --dem" in result.stderr


def test_a_dem_in_a_grid_of_feet_must_state_its_unit():
    grid = Grid(**GRIDS["feet"])
    arguments = (
        "height",
        grid.write(),
        "--shadow",
        grid.shadow(30),
        "--dem",
        grid.write("dem.tif"),
    )
    assert "--dem-unit" in run(*arguments, status=1).stderr


@pytest.mark.parametrize(("side", "perspective"), [(2, 0), (2, 4e-5), (3, 4e-5)])
def test_ground_control_points(side, perspective):
    grid = Grid(turn=110)

    def seen(pixel):
        return tuple(value / (1 + perspective * pixel[1]) for value in pixel)

    spots = [(x, y) for x in np.linspace(0, 4000, side) for y in np.linspace(0, 4000, side)]
    gcps = [GroundControlPoint(*seen(spot)[::-1], *(grid.transform * spot)) for spot in spots]
    with shadowkit.open(grid.write(transform=None, gcps=gcps)) as scene:
        result = scene.height(base=seen(grid.pixel(grid.base)), tip=seen(grid.pixel(grid.tip(40))))
    assert result.height_m == pytest.approx(40, rel=1e-3)


def test_a_plain_picture():
    grid, path = Grid(), write_raster("photo.png", driver="PNG")
    reach = 30 / tan(radians(grid.sun.apparent_elevation)) / 0.25
    turn = radians(grid.sun.azimuth + 180 + 70)
    shadow = line((200, 200), (200 + reach * sin(turn), 200 - reach * cos(turn)))
    arguments = ("height", path, "--shadow", shadow, "--time", grid.time, "--tz", "UTC")
    assert "--pixel-size" in run(*arguments, status=1).stderr
    assert "--lon" in run(*arguments, "--pixel-size", 0.25, status=1).stderr
    [row] = run_json(*arguments, "--lon", 17.9, "--lat", 60, "--pixel-size", 0.25, "--north", 70)
    assert row["height_m"] == pytest.approx(30, rel=1e-3)


def test_a_stated_sun_needs_no_time_or_place():
    path = write_raster("photo.png", driver="PNG")
    arguments = ("height", path, "--sun-elevation", 45, "--pixel-size", 0.5)
    rows = run_json(*arguments, "--shadow", "10,10,70,90", "--shadow", "50m")
    assert [row["height_m"] for row in rows] == pytest.approx([50, 50], rel=1e-3)
    assert (rows[0]["flags"], rows[0]["lon"]) == (["unchecked"], None)
