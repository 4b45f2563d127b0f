"""DEMs as they are delivered: tiles, world files, undeclared voids and datums."""

import os
import re
import struct
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from pyproj import CRS, Transformer
from rasterio.rpc import RPC
from rasterio.transform import Affine

import shadowkit
from shadowkit.camera import geoid
from shadowkit.camera.terrain import ELLIPSOID, SEA_LEVEL, Dem
from shadowkit.evidence.reader import portable
from shadowkit.scene import SceneOptions

from ..support import HILLSIDE, OFFNADIR, SAMPLES, open_raster, run, run_json, write_raster

UTM = "EPSG:32735"
GRID = Affine(10, 0, 616_000, 0, -10, 7_154_500)  # around the raw sample


def hills(size=600, level=1352.0):
    row, column = np.mgrid[:size, :size]
    return level + 40 * np.sin(column / 23) + 30 * np.cos(row / 31)


def save(name, cells, at=(0, 0), crs=UTM, **profile):
    grid = GRID * Affine.translation(*at)
    return write_raster(name, data=cells, crs=crs, transform=grid, **profile)


def places(column, row):
    to_lonlat = Transformer.from_crs(UTM, 4326, always_xy=True).transform
    return to_lonlat(*(GRID * (np.array(column, float), np.array(row, float))))


def sample(source, column, row, extend=False):
    with closing(Dem(source)) as dem:
        return dem.heights(*places(column, row), extend=extend)


def test_tiles_are_one_surface_across_their_seams():
    cells = hills()
    corners = [(x, y) for x in (0, 300) for y in (0, 300)]
    tiles = [save(f"{x}_{y}.tif", cells[y : y + 300, x : x + 300], (x, y)) for x, y in corners]
    column, row = np.random.default_rng(0).uniform(298, 302, (2, 200))
    column[:50] = np.linspace(-40, 640, 50)
    whole = save("whole.tif", cells)
    for extend in (False, True):
        expected = sample(whole, column[50:], row[50:], extend)
        assert sample(tiles, column[50:], row[50:], extend) == pytest.approx(expected, abs=1e-4)
    assert (np.isnan(sample(tiles, column, row)) == np.isnan(sample(whole, column, row))).all()
    assert sample(tiles, column, row, True) == pytest.approx(
        sample(whole, column, row, True), abs=1
    )


def test_a_tile_in_another_crs_fills_the_first_ones_void():
    cells = np.full((50, 50), 100.0)
    cells[10:20, 10:20] = -9999
    wide = Affine(0.01, 0, 28, 0, -0.01, -25.5)
    other = write_raster("b.tif", data=np.full((50, 50), 103.0), crs="EPSG:4326", transform=wide)
    heights = sample([save("a.tif", cells), other], [5, 15, 80], [5, 15, 80])
    assert heights == pytest.approx([100, 103, 103])


def test_tiles_reach_the_command_the_workers_and_a_batch():
    with open_raster(SAMPLES / "hillside_dem.tif") as dem:
        cells, crs, grid = dem.read(1), dem.crs, dem.transform
    write_raster("n.tif", data=cells[:61], crs=crs, transform=grid)
    write_raster("s.tif", data=cells[61:], crs=crs, transform=grid * Affine.translation(0, 61))
    measure = ("height", HILLSIDE, "--shadow", SAMPLES / "hillside_picks.csv", "--dem")
    whole, tiled = (
        [row["height_m"] for row in run_json(*measure, *dem)]
        for dem in ([SAMPLES / "hillside_dem.tif"], ["n.tif", "--dem", "s.tif"])
    )
    assert tiled == pytest.approx(whole, abs=1e-3)
    sent = portable(SceneOptions(dem="n.tif|s.tif"))
    assert sent.dem == (str(Path("n.tif").absolute()), str(Path("s.tif").absolute()))


@pytest.mark.parametrize("fill", [-32768, -999, -123.5, -99, -1, 0, 255, 999, 5000, 8888])
@pytest.mark.parametrize("level", [True, False])
def test_an_undeclared_fill_is_a_void(fill, level):
    cells = np.full((700, 700), 1352.0) if level else hills(700)
    cells[40:44, 40:45] = cells[90, 90] = cells[250:600, 250:600] = fill
    dem = save("dem.tif", cells.astype("float32"))
    assert np.isnan(sample(dem, [42, 39.9, 90.5, 400], [42, 42, 90.5, 400])).all()
    assert sample(dem, [38.5, 92.5], [42.5, 90.5]) == pytest.approx(cells[[42, 90], [38, 92]])


def test_a_fill_is_found_whatever_the_unit():
    cells = hills(100, 3000).round()
    cells[40:44, 40:44] = 9999
    with closing(Dem(save("feet.tif", cells), unit="ft")) as dem:
        assert np.isnan(dem.heights(*places([42, 10], [42, 10]))).tolist() == [True, False]


def test_real_ground_is_no_void():
    row, column = np.mgrid[:300, :300]
    gorge = 900 + 25 * np.abs(column - 100) + row // 3
    coast = np.maximum(hills(300, 0), 0)
    roofs = np.where((row % 50 < 9) & (column % 50 < 9), 580.0, 500.0)
    for cells in (gorge, coast, hills(300, 999).round(), hills(300, -99).round(), roofs):
        assert np.isfinite(sample(save("dem.tif", cells * 1.0), column + 0.5, row + 0.5)).all()


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_a_world_file_and_a_prj_place_a_dem():
    cells = hills(40)
    write_raster("dem.tif", data=cells)
    Path("dem.tfw").write_text("10\n0\n0\n-10\n616005\n7154495\n")
    with pytest.raises(shadowkit.InputError, match=r"dem\.prj"):
        Dem("dem.tif")
    Path("dem.prj").write_text(CRS(UTM + "+5773").to_wkt("WKT1_ESRI"))
    assert sample("dem.tif", [7.5], [3.5]) == pytest.approx(cells[3, 7])
    with closing(Dem("dem.tif")) as dem:
        assert "EGM96" in dem.datum


# NGA's own test points for EGM96, from OUTINTPT.DAT.
@pytest.mark.parametrize(
    ("lon", "lat", "metres"),
    [
        (269.779155, 38.628155, -31.628),
        (305.021114, -14.621217, -2.969),
        (359.9995, 38.625473, 50.066),
    ],
)
def test_the_coarse_geoid(lon, lat, metres):
    assert geoid.coarse_height_m(lon, lat) == pytest.approx(metres, abs=0.5)


def test_the_coarse_geoid_has_no_edge():
    assert np.ptp(geoid.coarse_height_m([179.999, 180, -180, -179.999], 10)) < 0.01
    assert geoid.coarse_height_m(0, [90, -90]) == pytest.approx([13.6, -29.5], abs=0.1)


def test_an_installed_grid_is_preferred():
    header = struct.pack(">4d2i", -90, -180, 90, 90, 3, 5)
    Path("proj").mkdir()
    Path("proj/egm96_15.gtx").write_bytes(header + np.full(15, 12.5, ">f4").tobytes())
    code = "from shadowkit.camera.geoid import geoid_height; print(geoid_height(28.0, -25.0))"
    settings = os.environ | {"PROJ_USER_WRITABLE_DIRECTORY": str(Path("proj").absolute())}
    printed = subprocess.check_output([sys.executable, "-c", code], env=settings, text=True)
    assert "12.5" in printed and "PROJ's grid" in printed


@pytest.mark.parametrize(
    ("crs", "profile", "stated"),
    [
        (UTM, {}, {"dem_datum": "geoid"}),
        (UTM + "+5773", {}, {}),
        (UTM + "+3855", {"GEOTIFF_VERSION": "1.0"}, {}),
    ],
)
def test_heights_above_sea_level_are_lifted_for_an_rpc(crs, profile, stated):
    true = save("true.tif", hills())
    with shadowkit.open(OFFNADIR, dem=true, dem_datum="ellipsoid") as scene:
        center, level = scene.center, scene.site.center_level_m
        assert not scene.warnings
    sea = save("sea.tif", hills() - geoid.coarse_height_m(*center), crs=crs, **profile)
    with shadowkit.open(OFFNADIR, dem=sea, **stated) as scene:
        assert scene.site.center_level_m == pytest.approx(level, abs=1)
        assert (scene.site.dem.datum, scene.warnings) == (ELLIPSOID, [])
    with shadowkit.open(OFFNADIR, dem=sea, geoid_offset=0, **stated) as scene:
        assert scene.site.center_level_m < level - 10


def test_a_dem_with_no_datum_is_doubted_once_for_all_images():
    with open_raster(OFFNADIR) as whole:
        steeper = whole.rpcs.to_dict()
    steeper["height_scale"] /= 2
    other = write_raster("other.tif", size=(600, 600), rpcs=RPC(**steeper))
    dem = ("--dem", save("a.tif", hills()), "--time", "2023-05-09T08:21:44Z", "--dry-run")
    alone = [run("annotate", image, *dem).stderr for image in (OFFNADIR, other)]
    assert len({re.search(r"read (\d+) m", text)[1] for text in alone}) == 2
    assert run("annotate", OFFNADIR, other, *dem).stderr.count("states no datum") == 1


def test_a_map_image_keeps_the_dems_own_datum():
    for crs, stated, datum in (
        (UTM + "+5703", None, "NAVD88 height"),
        (UTM + "+5703", "geoid", "NAVD88 height"),
        (UTM + "+5703", "ellipsoid", ELLIPSOID),
        (UTM, "geoid", SEA_LEVEL),
        (UTM, None, None),
    ):
        dem = save("dem.tif", hills(9), crs=crs)
        with shadowkit.open(HILLSIDE, dem=dem, dem_datum=stated) as scene:
            assert scene.site.dem.datum == datum
            assert scene.site.dem.heights(*places([0.5], [0.5])) == pytest.approx(1382)


def test_what_cannot_be_meant_is_refused():
    dem = save("dem.tif", hills(9), crs=UTM + "+5773")
    assert "--dem-datum geoid" in run("info", OFFNADIR, "--dem", save("a.tif", hills())).output
    ellipsoidal = write_raster("e.tif", data=hills(9), crs="EPSG:4979", transform=Affine.scale(2))
    for options, message in (
        ({"dem": dem, "dem_datum": "sea"}, "'geoid' or"),
        ({"dem": dem, "dem_datum": "ellipsoid", "geoid_offset": 20}, "Drop it"),
        ({"dem": []}, "list of them"),
        ({"dem": [dem, ellipsoidal]}, "one kind"),
    ):
        with pytest.raises(shadowkit.InputError, match=message):
            shadowkit.open(OFFNADIR, **options)
