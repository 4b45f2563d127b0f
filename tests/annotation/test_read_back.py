"""What annotate and info write reads back."""

import json
import zipfile
from pathlib import Path

import pytest
import rasterio
import rasterio.shutil

import shadowkit
from shadowkit.core.pixels import is_white_zero

from ..scene.test_kind_of_image import TIME, image, item
from ..support import run


def test_a_vrt_holds_its_own_tags():
    rasterio.shutil.copy(image(), "v.vrt", driver="VRT")
    assert "--sidecar" in run("annotate", "v.vrt", "--time", TIME, "--sidecar", status=1).stderr
    run("annotate", "v.vrt", "--time", TIME)
    Path("far").mkdir()
    run("annotate", "v.vrt", "-o", "far/w.vrt")
    for name in ("v.vrt", "far/w.vrt"):
        assert shadowkit.info(name).to_dict()["time"] == TIME
        with rasterio.open(name) as dataset:
            assert dataset.read().all()
    run("annotate", "v.vrt", "--remove")
    assert shadowkit.info("v.vrt").time is None


def test_a_sidecar_that_gdal_does_not_read_is_an_error():
    with (
        shadowkit.open(image(), time=TIME) as scene,
        rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"),
        pytest.raises(shadowkit.FileError, match="not stored"),
    ):
        shadowkit.annotate(scene, sidecar=True)
    assert not Path("a.tif.aux.xml").exists()


def test_the_image_is_closed_while_it_is_replaced(monkeypatch):
    replace, closed = Path.replace, []
    rasterio.shutil.copy(image(), "v.vrt", driver="VRT")
    with shadowkit.open("v.vrt", time=TIME) as scene:
        monkeypatch.setattr(
            Path, "replace", lambda *paths: closed.append(scene.dataset.closed) or replace(*paths)
        )
        shadowkit.annotate(scene)
        assert closed == [True]
        assert not scene.dataset.closed


def test_a_copy_out_of_an_archive_stays_white_is_zero():
    with zipfile.ZipFile("z.zip", "w") as archive:
        archive.write(image(photometric="miniswhite"))
    run("annotate", "/vsizip/z.zip/a.tif", "--time", TIME, "-o", "copy.tif")
    with rasterio.open("copy.tif") as copy:
        assert is_white_zero(copy)


def test_an_item_links_to_an_awkward_name():
    name = image("50% é#1.tif")
    run("info", name, "--time", TIME, "--view-azimuth", 40, "--view-zenith", 9, "-o", "i.json")
    written = json.loads(Path("i.json").read_text())
    assert written["assets"]["source"]["href"] == "50%25%20%C3%A9%231.tif"
    assert written["properties"]["view:azimuth"] == shadowkit.info(name).view_azimuth == 40


def test_an_item_with_the_reverse_azimuth_beside_ours_reads_right():
    item({"view:azimuth": 220, "shadowkit:view_azimuth": 40, "view:incidence_angle": 9})
    assert shadowkit.info("a.json").view_azimuth == 40


def test_an_item_lists_only_the_extensions_that_it_uses():
    run("info", image("flown_20190704.tif"), "-o", "i.json")
    assert json.loads(Path("i.json").read_text())["stac_extensions"] == []
