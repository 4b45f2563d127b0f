"""Radar, other bodies, and pixels that are not what they seem."""

import json
from pathlib import Path

import numpy as np
import pytest
import rasterio
from rasterio.transform import Affine
from rasterio.windows import Window

import shadowkit
from shadowkit.core.pixels import read_image
from shadowkit.metadata import radar
from shadowkit.metadata.vendors import exif

from ..support import run, run_json

TIME = "2022-04-11T10:12:31Z"
UTM = {"crs": "EPSG:32633", "transform": Affine(1, 0, 500_000, 0, -1, 5_000_000)}
SUN = {"sun_azimuth": 90, "sun_elevation": 45}


def image(name="a.tif", pixels=None, tags=None, band=None, **profile):
    pixels = np.ones((1, 100, 100), "uint8") if pixels is None else pixels
    shape = dict(zip(("count", "height", "width"), pixels.shape, strict=True))
    with rasterio.open(name, "w", dtype=pixels.dtype, **shape, **(UTM | profile)) as out:
        out.write(pixels)
        out.update_tags(**(tags or {}))
        if band:
            out.set_band_description(1, band)
    return name


def item(fields=None, **assets):
    links = {key: {"href": f"{key}.tif", **own} for key, own in assets.items()}
    properties = {"datetime": TIME, **(fields or {})}
    document = {"stac_version": "1.1.0", "properties": properties, "assets": links}
    Path("a.json").write_text(json.dumps(document))


def beside(name, text):
    Path(name).write_text(text)


def footprints():
    ring = [[15.0003, 45.153], [15.0005, 45.153], [15.0005, 45.1532], [15.0003, 45.153]]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    beside("f.geojson", json.dumps({"type": "Feature", "properties": {}, "geometry": geometry}))
    return "f.geojson"


RADARS = {
    "nitf": lambda: image(tags={"NITF_ICAT": "SAR"}),
    "description": lambda: image(tags={"TIFFTAG_IMAGEDESCRIPTION": "Sentinel-1A IW GRD HR L1"}),
    "json tag": lambda: image(tags={"TIFFTAG_IMAGEDESCRIPTION": '{"collect": {"radar": {}}}'}),
    "band": lambda: image(band="Sigma0_VV"),
    "complex": lambda: image(pixels=np.ones((1, 100, 100), "complex64")),
    "platform": lambda: item({"platform": "ICEYE-X7"}) or image(),
    "asset": lambda: item(a={"sar:polarizations": ["VV"]}) or image(),
    "xml": lambda: beside("a.xml", "<Metadata><polarization>VV</polarization>") or image(),
    "isro": lambda: beside("a_MET.TXT", "SatID=EOS-04\nDateOfPass=11-APR-2022\n") or image(),
}


@pytest.mark.parametrize("sign", RADARS)
def test_radar_is_known_by_any_sign(sign):
    with (
        shadowkit.open(RADARS[sign](), time=TIME, **SUN) as scene,
        pytest.raises(shadowkit.InputError, match="radar"),
    ):
        scene.height(length=10)


@pytest.mark.parametrize(
    "text", ["<DEM>Shuttle Radar Topography</DEM>", "SatID=CARTOSAT-3", '"platform": "sentinel-2a"']
)
def test_optical_files_are_not_taken_for_radar(text):
    assert radar.in_text(text) is None


def test_an_optical_asset_beside_a_radar_one_keeps_its_own_fields():
    own = {"datetime": "2022-04-12T09:01:02Z", "view:azimuth": 77, "view:incidence_angle": 9}
    item({"view:azimuth": 1}, a=own, b={"sar:polarizations": ["HH"]})
    found = shadowkit.info(image())
    assert (found.radar, found.time.day, found.view_azimuth) == (False, 12, 77)


@pytest.mark.parametrize(
    ("fields", "word"),
    [({"sar:frequency_band": "C"}, "radar"), ({"ssys:targets": ["Moon"]}, "Moon")],
)
def test_no_route_gives_the_earths_sun(fields, word):
    item(fields)
    scene, day, line = image(), ("--date", "2022-04-11"), ("--shadow", "50,50,40,30")
    for words in (
        ("height", scene, *line, "--time", TIME),
        ("height", scene, *line, *day, "--time-from-shadow"),
        ("buildings", scene, "--footprints", footprints(), *day),
        ("annotate", scene, "--footprints", footprints(), *day),
        ("sun", scene, "-o", "sun.tif"),
    ):
        assert word in run(*words, status=1).stderr.splitlines()[-1], words
    run("info", scene, "-o", "again.json")
    again = shadowkit.info("again.json")
    assert again.time
    assert again.sun_elevation is None


def test_a_label_names_the_body():
    beside("a.LBL", 'PDS_VERSION_ID = PDS3\nTARGET_NAME = "MERCURY"\n')
    assert shadowkit.info(image()).body == "Mercury"


def test_another_body_is_measured_in_its_own_metres_with_no_refraction():
    # At 60 degrees, a plate carree's metre to the east is half a metre.
    grid = Affine(1, 0, 0, 0, -1, np.radians(60) * 1_737_400 + 50)
    moon = image(crs="+proj=eqc +R=1737400", transform=grid)
    with shadowkit.open(moon, sun_azimuth=90, sun_elevation=5) as scene:
        found = scene.height(base=(90, 50), tip=(10, 50))
        shadowkit.annotate(scene)
    assert found.height_m == pytest.approx(40 * np.tan(np.radians(5)), rel=1e-3)
    line = f"90,{grid.f - 50},10,{grid.f - 50}"
    [row] = run_json("height", moon, "--shadow", line, "--coords", "map")
    assert row["height_m"] == pytest.approx(found.height_m, abs=0.01)


@pytest.mark.parametrize(("kind", "more"), [("uint8", {}), ("uint16", {"nbits": 11}), ("f4", {})])
def test_white_is_zero(kind, more):
    ramp = np.tile(np.arange(100, dtype=kind), (1, 100, 1))
    with rasterio.open(image(pixels=ramp, photometric="miniswhite", **more)) as dataset:
        row = read_image(dataset, [1], Window(0, 0, 100, 1))[0, 0]
    assert row[0] > row[-1] >= 0


def test_nodata_is_named_where_it_hides_shadows_and_not_for_a_collar():
    pixels = np.random.default_rng(1).integers(90, 200, (1, 100, 100), dtype="uint8")
    pixels[:, :, :20] = 0
    with shadowkit.open(image("collar.tif", pixels, nodata=0)) as scene:
        assert not scene.warnings
    for start in range(25, 90, 12):
        pixels[:, start : start + 8, start : start + 8] = 0
    assert "--unset-nodata" in run("mask", image(pixels=pixels, nodata=0), "-o", "m.tif").stderr


def test_a_container_lists_parts_that_open():
    for table in ("north", "south"):
        image("both.gpkg", driver="GPKG", raster_table=table, append_subdataset="YES")
    part = run("info", "both.gpkg", status=1).stderr.split("'")[1]
    assert shadowkit.info(part).lon == pytest.approx(15, abs=0.01)


@pytest.mark.parametrize("clock", ["11-APR-2022 10:12:31.000000000", "10:12:31:0000"])
def test_isro(clock):
    lines = f"DateOfPass= 11-Apr-2022\nSceneCenterTime= {clock}\nSunAziumthAtCenter= 160.5\n"
    beside("BAND_META.txt", lines)
    found = shadowkit.info(image("BAND2.tif")).to_dict()
    assert (found["time"], found["stated_sun_azimuth"]) == (TIME, 160.5)


@pytest.mark.parametrize(
    ("field", "is_used"),
    [
        ('DateTimeOriginal="2022-04-11T12:12:31+02:00"', True),
        ('CreateDate="2022-04-11T10:12:31Z"', True),
        ('CreateDate="2022-04-11T15:40:02Z"', False),
    ],
)
def test_xmp_gives_the_zone(field, is_used):
    packet = f'<rdf:RDF xmlns:rdf="r"><rdf:Description {field}/></rdf:RDF>'
    tags = {"EXIF_DateTimeOriginal": "2022:04:11 12:12:31"}
    time = exif.read(tags, packet, is_georeferenced=False).record.time
    assert (time and time.hour) == (10 if is_used else None)


def test_info_asks_for_no_time_beside_a_stored_sun():
    run("annotate", image(), "--sun-azimuth", 150, "--sun-elevation", 40)
    done = run("info", "a.tif")
    assert "Give --time" not in done.stderr
    assert not any(line.startswith("Sun") for line in done.stdout.splitlines())
    assert "--date to buildings" in run("info", image("b.tif")).stderr


def test_mask_takes_a_crs():
    pixels = np.random.default_rng(1).integers(1, 200, (1, 100, 100), dtype="uint8")
    run("mask", image(pixels=pixels, crs=None), "--crs", "EPSG:25833", "-o", "m.tif")
    with rasterio.open("m.tif") as mask:
        assert mask.crs.to_epsg() == 25833
