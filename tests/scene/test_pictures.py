"""Screenshots, plain pictures, world files and tiles, as people get them."""

from math import hypot, radians, tan
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from rasterio.transform import Affine

import shadowkit

from ..support import OFFNADIR, open_raster, run, write_raster

TIME, PICK = "2024-09-06T09:22:17Z", {"base": (365.77, 232.93), "tip": (329.56, 189.69)}
PLAIN = {"lon": 11.56, "lat": 48.15, "pixel_size": 0.5, "north": -1.9}


def picture(name, exif=None):
    tags = Image.Exif()
    tags[0x8769] = exif or {}
    Image.new("L", (600, 600)).save(name, **({"exif": tags} if exif else {}))
    return name


@pytest.mark.parametrize(
    ("name", "exif"),
    [
        ("Screenshot 2025-01-20 at 14.03.11.png", None),
        ("Capture d’écran 2025-01-20 140311.png", None),
        ("Skærmbillede 2025-01-20 140311.png", None),
        ("CleanShot 2025-01-20 at 14.03.11.png", None),
        ("Screenshot_20250120.jpg", {0x9003: "2025:01:20 14:03:11", 0x9011: "+01:00"}),
        ("IMG_0042.jpg", {0x9003: "2025:01:20 14:03:11", 0x9286: b"ASCII\0\0\0Screenshot"}),
    ],
)
def test_a_screenshots_date_is_not_the_images(name, exif):
    found = shadowkit.info(picture(name, exif), tz="UTC")
    assert (found.time, found.date) == (None, None)
    assert "screenshot" in found.warnings[0]


def test_a_date_from_any_other_name_is_used_with_a_warning():
    with shadowkit.open(picture("export_2024-09-06.png"), **PLAIN) as scene:
        timed = scene.timed_by(shadowkit.Picks.from_points(**PICK))
        assert "2024-09-06 is from the file's name" in timed.warnings[0]


@pytest.mark.parametrize("pick", [PICK, {"length": 28.2}])
def test_a_plain_pictures_sigma_has_a_tilt_of_one_degree(pick):
    with shadowkit.open(picture("a.png"), time=TIME, **PLAIN) as scene:
        found = scene.height(**pick, pick_error=0)
    disc_m = 0.119
    assert found.height_m == pytest.approx(25.4, abs=0.02)
    assert found.sigma_m == pytest.approx(hypot(disc_m, 28.2 * tan(radians(1))), abs=0.005)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("turn", [0, 0.1])
@pytest.mark.parametrize("flags", [(), ("--crs", "EPSG:32632")])
def test_a_world_file_in_unicode_is_named(encoding, turn, flags):
    Path("a.jgw").write_text(f"0.5\n{turn}\n{turn}\n-0.5\n690000\n5336000\n", encoding=encoding)
    words = ("height", picture("a.jpg"), "--shadow", "9,9,1,1", "--time", TIME, *flags)
    assert "a.jgw" in run(*words, status=1).stderr


def test_a_length_has_no_sun_in_an_image_of_the_world():
    world = write_raster("a.tif", crs="EPSG:4326", transform=Affine(0.9, 0, -180, 0, -0.4, 80))
    assert "centre" in run("height", world, "--shadow", "28m", "--time", TIME, status=1).stderr


def test_a_maxar_tile_is_placed_in_its_scenes_rpc():
    with open_raster(OFFNADIR) as whole:
        write_raster("X-01.tif", rpcs=whole.rpcs, RPB="YES", PROFILE="BASELINE")
    Path("X-01.tif").unlink()
    tile, line = write_raster("X_R2C1-01.TIF", size=(600, 300)), [(120.7, 341.4), (74.1, 363.5)]
    known = {"time": "2023-05-09T08:21:44Z", "ground_elevation": 1352}
    assert ".TIL" in run("height", tile, "--shadow", "9,9,1,1", status=1).stderr
    Path("X-01.TIL").write_text(
        f'BEGIN_GROUP = TILE_2\nfilename = "{tile}";\nULColOffset = 0;\nULRowOffset = 300;\n'
        "END_GROUP = TILE_2\nEND;\n"
    )
    with shadowkit.open(OFFNADIR, **known) as whole, shadowkit.open(tile, **known) as part:
        wanted = whole.height(base=line[0], tip=line[1])
        base, tip = np.subtract(line, (0, 300))
        found = part.height(base=base, tip=tip)
    assert (found.height_m, found.lat) == pytest.approx((wanted.height_m, wanted.lat), abs=1e-6)
