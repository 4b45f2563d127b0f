"""What annotate was told of an image's place serves the commands that follow."""

import pytest
import rasterio.shutil
from rasterio.transform import Affine

import shadowkit

from ..basemap import stripped
from ..support import OFFNADIR, SAMPLES, TOWN, open_raster, run, run_json, write_raster

TIME, PICK = ("--time", "2024-09-06T09:22:17Z"), ("--shadow", "365.77,232.93,329.56,189.69")
PLAIN = ("--lon", 11.56, "--lat", 48.15, "--pixel-size", 0.5, "--north", -1.9)


def height(image, *flags):
    [row] = run_json("height", image, *PICK, *flags)
    assert (row["flags"], row["lon"]) == ([], pytest.approx(11.56, abs=0.01))
    return row["height_m"]


@pytest.mark.parametrize(
    ("changes", "flags"),
    [
        ({"crs": None}, ("--crs", "EPSG:32632")),
        ({"crs": "EPSG:3857"}, ("--crs", "EPSG:32632")),
        ({"crs": None, "transform": None}, PLAIN),
        ({"crs": "EPSG:3857"}, PLAIN),
    ],
)
def test_no_flags_are_needed_afterwards(changes, flags):
    run("annotate", image := stripped(**changes), *TIME, *flags)
    assert height(image) == pytest.approx(25.4, abs=0.05)
    assert "up to date" in run("annotate", image).stdout


def test_a_flag_outranks_the_stored_scale():
    run("annotate", image := stripped(crs=None, transform=None), *TIME, *PLAIN)
    assert height(image, "--pixel-size", 1) == pytest.approx(50.8, abs=0.1)


def test_tags_that_were_copied_to_a_resized_warped_or_placed_image_do_not_place_it():
    def tags(image, *flags):
        return run_json("annotate", image, *TIME, *flags, "--dry-run")[0]["tags"]

    resized = write_raster("small.tif", tags=tags(stripped(crs=None, transform=None), *PLAIN))
    assert "--pixel-size" in run("height", resized, *PICK, status=1).stderr
    grid = {"crs": "EPSG:4326", "transform": Affine(1e-5, 0, 11.56, 0, -1e-5, 48.15)}
    warped = write_raster("w.tif", tags=tags(stripped(crs=None), "--crs", "EPSG:32632"), **grid)
    assert shadowkit.info(warped).lat == pytest.approx(48.148)
    scale = tags(stripped(crs=None, transform=None), *PLAIN)
    placed = write_raster("placed.tif", size=(600, 600), tags=scale, **grid)
    assert shadowkit.info(placed).lat == pytest.approx(48.147)


def test_the_grounds_level_is_stored_and_a_dem_is_not():
    run("annotate", OFFNADIR, "--ground-elevation", 900, "-o", "a.tif")
    assert shadowkit.info("a.tif").lon == shadowkit.info(OFFNADIR, ground_elevation=900).lon
    dem = ("--dem", SAMPLES / "hillside_dem.tif")
    assert "--dem again" in run("annotate", SAMPLES / "hillside.tif", *dem, "-o", "b.tif").stderr


def test_mbtiles_get_a_sidecar():
    with open_raster(TOWN) as town:
        grid = Affine(0.6, 0, 1_286_850, 0, -0.6, 6_131_900)
        source = write_raster("web.tif", data=town.read(), crs="EPSG:3857", transform=grid)
    rasterio.shutil.copy(source, "a.mbtiles", driver="MBTiles")
    run("annotate", "a.mbtiles", *TIME)
    assert run_json("info", "a.mbtiles")["time"] == TIME[1]
    run("annotate", "a.mbtiles", "--remove")
    assert run_json("info", "a.mbtiles")["time"] is None
