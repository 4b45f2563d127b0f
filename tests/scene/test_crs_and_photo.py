"""Images that leave their CRS or their time to be given."""

from pathlib import Path

import pytest
import rasterio

import shadowkit
from shadowkit.scene.raster_out import raster_like

from ..support import Grid, run, run_json, write_raster

GRID = Grid()
MEASURE = ("--shadow", GRID.shadow(30))


def with_world_file():
    a, b, c, d, e, f = tuple(GRID.transform * GRID.transform.translation(0.5, 0.5))[:6]
    Path("ortho.tfw").write_text("\n".join(map(repr, (a, d, b, e, c, f))))
    return write_raster("ortho.tif", size=(4000, 4000), imagery=GRID.time)


def photo(**changes):
    exif = {
        "DateTimeOriginal": "2021:05:10 11:40:00",
        "OffsetTimeOriginal": "+02:00",
        "GPSLatitude": "(60) (0) (0)",
        "GPSLatitudeRef": "N",
        "GPSLongitude": "(17) (54) (0)",
        "GPSLongitudeRef": "E",
        "Orientation": "6",
    } | changes
    return write_raster("photo.tif", tags={f"EXIF_{k}": v for k, v in exif.items() if v})


def test_crs_places_a_world_file():
    path = with_world_file()
    assert "--crs" in run("height", path, *MEASURE, status=1).stderr
    [row] = run_json("height", path, *MEASURE, "--crs", "EPSG:32633")
    assert [row["height_m"], row["lon"], row["lat"]] == pytest.approx([30, *GRID.base], abs=0.01)


@pytest.mark.parametrize("crs", ["EPSG:32633", 32633, rasterio.CRS.from_epsg(32633)])
def test_crs_reaches_rasters_written(crs):
    with (
        shadowkit.open(with_world_file(), crs=crs) as scene,
        raster_like(scene, "out.tif", ["a"], False, dtype="uint8"),
    ):
        assert scene.center == pytest.approx(GRID.base)
    with rasterio.open("out.tif") as out:
        assert out.crs.to_epsg() == 32633 and out.transform.almost_equals(GRID.transform)


def test_crs_outranks_the_file_with_a_warning():
    with shadowkit.open(GRID.write(crs="EPSG:32632"), crs="EPSG:32633") as scene:
        assert scene.center == pytest.approx(GRID.base) and "zone 32N" in scene.warnings[0]
    with shadowkit.open(GRID.write(), crs="EPSG:32633") as scene:
        assert not scene.warnings


@pytest.mark.parametrize("crs", ["nonsense", "EPSG:5703", "EPSG:4326"])
def test_a_wrong_crs(crs):
    assert "--crs" in run("height", with_world_file(), *MEASURE, "--crs", crs, status=1).stderr


def test_crs_needs_a_grid():
    assert "world file" in run("info", write_raster("a.tif"), "--crs", "32633", status=1).stderr


def test_a_photo_lends_its_time_and_not_its_frame():
    path = GRID.write(imagery=None)
    with shadowkit.open(path, metadata=photo()) as scene:
        assert "photo.tif" in scene.sources["time"] and 590 < scene.time_error_s < 610
        assert not scene.metadata.raw_frame and len(scene.warnings) == 1
    [row] = run_json("height", path, *MEASURE, "--metadata", photo())
    assert row["height_m"] == pytest.approx(30, abs=0.01)


def test_photos_that_fall_short():
    arguments = ("height", GRID.write(imagery=None), *MEASURE, "--metadata")
    assert "km from this image" in run(*arguments, photo(GPSLatitude="(59) (30) (0)")).stderr
    assert "--tz" in run(*arguments, photo(OffsetTimeOriginal=""), status=1).stderr
    run(*arguments, photo(OffsetTimeOriginal=""), "--tz", "Europe/Stockholm")
    assert "no acquisition time" in run(*arguments, write_raster("bare.tif"), status=1).stderr
