"""Finding an image's sidecar, and never another scene's."""

import shutil
import subprocess
import sys
import time
from datetime import timedelta
from pathlib import Path

import pytest

from shadowkit import FileError, InputError
from shadowkit.core import paths
from shadowkit.metadata.read import read_metadata_file

from ..support import Grid
from . import fixtures as fx
from .fixtures import LANDSAT_ID, PLANET_ID, TIME, image, item, of_raster, put

MAXAR = "21MAY10094010-P2AS{}-012345678010_01_P00{}"
GRANULE = "S2A.SAFE/GRANULE/L2A_T33VXG"
K3 = "K3_20210510094010_23243_19350803_L1G"
LAYOUTS = [
    ("scene.tif", "scene.IMD", fx.IMD),
    ("SCENE.TIF", "scene.imd", fx.IMD),
    ("scene.v2.tif", "scene.v2.XML", fx.MAXAR_XML),
    (MAXAR.format("_R02C1", 1) + ".TIF", MAXAR.format("", 1) + ".IMD", fx.IMD),
    ("listed.tif", "renamed.xml", fx.MAXAR_XML),
    ("10300100AB000000-visual.tif", "10300100AB000000.json", fx.ARD),
    ("IMG_PHR1B_MS_7_R2C3.TIF", "DIM_PHR1B_MS_7.XML", fx.dimap2()),
    ("IMG_PNEO4_7_F_1_RGB_R1C1.TIF", "DIM_PNEO4_7_F_1.XML", fx.dimap2()),
    ("odd.tif", "DIM_7.XML", fx.dimap2(image="odd.tif")),
    ("imagery.tif", "METADATA.DIM", fx.DIMAP1),
    ("IMG_R1C1.TIF", "PHRDIMAP.XML", fx.CNES),
    ("VIS1_PAN_7.tif", "VIS1_PAN_7_Meta.xml", fx.VISION),
    ("5V7.tif", "5V7.pvl", fx.PVL),
    (f"{PLANET_ID}_basic_l1a_panchromatic_dn.tif", f"{PLANET_ID}_metadata.json", fx.PLANET_JSON),
    ("2021-05-10T094010_RE2_1B_band1.tif", "2021-05-10T094010_RE2_1B_metadata.xml", fx.PLANET_XML),
    (f"{PLANET_ID}_3B_AnalyticMS.tif", f"{PLANET_ID}_3B_AnalyticMS_metadata.xml", fx.PLANET_XML),
    (
        f"{PLANET_ID}_3B_AnalyticMS_SR_8b_harmonized_clip.tif",
        f"{PLANET_ID}_3B_AnalyticMS_8b_metadata_clip.xml",
        fx.PLANET_XML,
    ),
    (f"{PLANET_ID}_3B_Visual.tif", f"{PLANET_ID}_metadata.json", fx.PLANET_JSON),
    (f"{LANDSAT_ID}_SR_B4.TIF", f"{LANDSAT_ID}_MTL.txt", fx.MTL),
    (f"{LANDSAT_ID}_QA_PIXEL.TIF", f"{LANDSAT_ID}_MTL.json", fx.SAMPLES["mtl json"][1]),
    (f"{LANDSAT_ID}_rgb_clip.tif", f"{LANDSAT_ID}_MTL.xml", fx.SAMPLES["mtl xml"][1]),
    (
        f"{GRANULE}/IMG_DATA/R10m/T33VXG_20210510T093031_B04_10m.tif",
        f"{GRANULE}/MTD_TL.xml",
        fx.SENTINEL,
    ),
    (f"{GRANULE}/IMG_DATA/T33VXG_20210510T093031_TCI.tif", f"{GRANULE}/MTD_TL.xml", fx.SENTINEL),
    ("0/R10m/B04.tif", "0/metadata.xml", fx.SENTINEL),
    ("listed.tif", "item.json", item()),
    ("my scene.tif", "item.json", item("my%20scene.tif")),
    ("B04.tif", "item.json", item("https://example.invalid/a/B04.tif?signature=1.2")),
    ("rasters/0.tif", "item.geojson", item("rasters/0.tif")),
    (
        "rasters/20210510_094010_SN48_L1D_MS_TOA_0.tif",
        "20210510_094010_SN48_L1D_MS_metadata_stac.geojson",
        item(),
    ),
    ("po_1_nir_0000000.tif", "po_1_metadata.txt", fx.IKONOS),
    (f"{K3}_P.tif", f"{K3}_Aux.xml", fx.KOMPSAT),
    ("GF2_PMS1_L1A0000000001-PAN1.tiff", "GF2_PMS1_L1A0000000001-PAN1.xml", fx.gaofen()),
    ("GF6_WFV_L1A0000000001-2.tiff", "GF6_WFV_L1A0000000001.xml", fx.gaofen("GF6")),
    (
        "BSG-108-20210510-094010-1234567_ortho.tif",
        "BSG-108-20210510-094010-1234567_metadata.json",
        fx.BLACKSKY,
    ),
]
OTHER_SCENES = [
    ("scene_2.tif", "scene.IMD", fx.IMD),
    ("scene.tif", "scene_2.IMD", fx.IMD),
    ("scene_2.tif", "scene.json", item(id="scene")),
    (MAXAR.format("_R1C1", 2) + ".TIF", MAXAR.format("", 1) + ".IMD", fx.IMD),
    ("IMG_PHR1A_P_002_R1C1.TIF", "DIM_PHR1A_P_001.XML", fx.dimap2()),
    ("IMG_PHR1A_P_001_2_R1C1.TIF", "DIM_PHR1A_P_001.XML", fx.dimap2()),
    ("other.tif", "METADATA.DIM", fx.DIMAP1),
    ("20210510_094010_64_24a4_3B_Visual.tif", f"{PLANET_ID}_3B_Visual_metadata.xml", fx.PLANET_XML),
    (LANDSAT_ID.replace("018", "019") + "_B4.TIF", f"{LANDSAT_ID}_MTL.txt", fx.MTL),
    ("T33VXH_20210510T093031_B04.tif", "MTD_TL.xml", fx.SENTINEL),
    ("T33VXG_20210515T093031_B04.tif", "MTD_TL.xml", fx.SENTINEL),
    ("drone.tif", "MTD_TL.xml", fx.SENTINEL),
    ("B04.tif", "item.json", item("../other/B04.tif")),
    ("b/B04.tif", "item.json", item("a/B04.tif")),
    ("b/B04.tif", "item.json", item("https://example.invalid/a/B04.tif")),
    ("po_12_red_0000000.tif", "po_1_metadata.txt", fx.IKONOS),
    ("po_1_red_0020000.tif", "po_1_metadata.txt", fx.IKONOS),
]


@pytest.mark.parametrize(("name", "sidecar", "text"), LAYOUTS, ids=[row[0] for row in LAYOUTS])
def test_layouts(name, sidecar, text):
    put(f"delivery/{sidecar}", text)
    image(f"delivery/{name}")
    archive = shutil.make_archive(str(Path.cwd() / "a"), "zip", "delivery")
    for path in (f"delivery/{name}", f"/vsizip/{archive}/{name}"):
        record = of_raster(path)
        assert (record.time, record.warnings) == (TIME, [])
        assert record.sources["time"].startswith(Path(sidecar).name + ": ")


@pytest.mark.parametrize(
    ("name", "sidecar", "text"), OTHER_SCENES, ids=[r[0] for r in OTHER_SCENES]
)
def test_another_scenes_sidecar_is_left_alone(name, sidecar, text):
    put(sidecar, text)
    record = of_raster(image(name))
    assert (record.format, record.time, record.sun_elevation) == ("geotiff", None, None)


def test_the_folders_above_a_bare_name(monkeypatch):
    put("MTD_TL.xml", fx.SENTINEL)
    image("IMG_DATA/B8A.tif")
    monkeypatch.chdir("IMG_DATA")
    assert of_raster("B8A.tif").view_zenith == 21


def test_each_image_of_a_stereo_pair_has_its_own_values():
    put("po_1_metadata.txt", fx.IKONOS)
    record = of_raster(image("po_1_red_0010000.tif"))
    assert (record.time, record.view_azimuth) == (TIME + timedelta(minutes=1), 190)
    with pytest.raises(InputError, match="describes 2 images"):
        of_raster(image("renamed.tif"), "po_1_metadata.txt")


def test_the_item_of_a_collection_that_names_the_image():
    other = item("other.tif", datetime="2020-01-01T10:10:10Z")
    put("items.json", f'{{"type": "FeatureCollection", "features": [{other}, {item()}]}}')
    assert of_raster(image("listed.tif")).time == TIME


def test_two_items_that_name_one_image():
    put("a.json", item())
    put("b.json", item(datetime="2020-01-01T10:10:10Z"))
    record = of_raster(image("listed.tif"))
    assert record.time is None and "--metadata" in record.warnings[0]


def test_planets_json_completes_its_xml():
    put(f"{PLANET_ID}_3B_Visual_metadata.xml", fx.PLANET_XML)
    put(f"{PLANET_ID}_metadata.json", fx.PLANET_JSON)
    record = of_raster(image(f"{PLANET_ID}_3B_Visual.tif"))
    assert (record.format, record.view_azimuth) == ("planet_xml", 250)


def test_a_sidecar_of_another_place_is_dropped_and_gdals_reading_of_it_too():
    put("scene.IMD", fx.IMD)
    record = of_raster(image(grid=Grid(lat=59.5)))
    assert record.time is None and "56 km" in record.warnings[0]
    record = of_raster("scene.tif", "scene.IMD")
    assert record.time == TIME and "56 km" in record.warnings[0]


def test_a_damaged_sidecar_is_a_warning_and_the_tags_still_count():
    image(imagery="2021-05-10 09:40:10")
    put("scene.IMD", fx.IMD[:-60])
    record = of_raster("scene.tif")
    assert record.time == TIME and "scene.IMD: damaged" in record.warnings[0]


def test_the_flag_outranks_all_else():
    image(imagery="2019-01-01 10:00:00", tags={"VIEW_AZIMUTH": 1, "VIEW_ZENITH": 2})
    put("scene.json", item(datetime="2020-01-01T10:10:10Z"))
    record = of_raster("scene.tif", put("given", fx.PLANET_XML))
    assert (record.time, record.view_azimuth, record.view_zenith) == (TIME, None, 20)
    assert "2019-01-01" in record.warnings[0]


def test_the_flag_must_name_a_metadata_file():
    with pytest.raises(FileError, match=r"absent\.IMD: no such file"):
        of_raster(image(), "absent.IMD")
    with pytest.raises(InputError, match="known format"):
        of_raster("scene.tif", "scene.tif")
    with pytest.raises(InputError, match="damaged"):
        of_raster("scene.tif", put("cut.IMD", fx.IMD[:-60]))


@pytest.mark.parametrize(
    ("kind", "path"),
    [
        ("zip", "zip://./a.zip!/d/{}"),
        ("zip", "zip+file://CWD/a.zip!d/{}"),
        ("zip", "/vsizip/CWD/a.zip/d/{}"),
        ("zip", "/vsizip/{{a.zip}}/d/{}"),
        ("tar", "/vsitar/a.tar/d/{}"),
        ("gztar", "tar://CWD/a.tar.gz!/d/{}"),
    ],
)
def test_archives(kind, path):
    put("in/d/scene.json", item())
    image("in/d/scene.tif")
    shutil.make_archive("a", kind, "in")
    path = path.replace("CWD", Path.cwd().as_posix())
    assert of_raster(path.format("scene.tif")).time == TIME
    assert read_metadata_file(path.format("scene.json")).time == TIME
    assert read_metadata_file(path.format("scene.tif")) is None
    found = paths.find_beside(path.format("scene.tif"), "absent", "SCENE.JSON")
    assert paths.read_bytes(found) == item().encode()
    with pytest.raises(FileError, match="no such file"):
        paths.read_bytes(path.format("absent"))


def test_a_plain_geotiff_loads_no_reader():
    put("scene.geojson", '{"type": "FeatureCollection", "features": []}')
    put("other.json", item())
    code = (
        "import sys, rasterio; from shadowkit.metadata import read\n"
        "assert read.read_metadata_file('scene.tif') is None\n"
        "read.read_raster_metadata(rasterio.open('scene.tif')); print(*sys.modules)"
    )
    image()
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    readers = {f"shadowkit.metadata.{name}" for name in ("vendors",)} | {"shadowkit.core.archives"}
    assert not {"shapely", "scipy", "defusedxml", *readers} & set(done.stdout.split())


def test_a_large_folder(monkeypatch):
    names = [f"scene_{n:06}.{end}" for n in range(50_000) for end in ("tif", "json")]
    monkeypatch.setattr(paths.os, "listdir", lambda _: names)
    put("scene_025001.json", item("scene_025000.tif"))
    path, start = image("scene_025000.tif"), time.process_time()
    assert of_raster(path).time == TIME
    assert time.process_time() - start < 2
