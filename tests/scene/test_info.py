import json
from pathlib import Path

import pytest

import shadowkit

from ..support import OFFNADIR, Grid, run, run_json, spa, write_raster

GRID = Grid()


def stac(sun, time, **properties):
    angles = {"view:sun_azimuth": sun.azimuth, "view:sun_elevation": sun.elevation}
    item = {
        "type": "Feature",
        "stac_version": "1.0.0",
        "geometry": {"type": "Point", "coordinates": GRID.base},
        "properties": {"datetime": time, **angles, **properties},
    }
    Path("item.json").write_text(json.dumps(item))
    return "item.json"


def test_unknown_values_are_null():
    found = run_json("info", write_raster("blank.tif"))
    names = "time time_source lon lat sun_azimuth stated_sun_elevation view_azimuth view_zenith"
    assert [found[name] for name in names.split()] == [None] * 8
    assert "--time" in found["warnings"][-1]


def test_it_says_where_each_value_came_from():
    text = run("info", OFFNADIR).stdout
    assert all(part in text for part in ("08:21:44Z", "NITF_IDATIM", "zenith 27.00°  (RPC)"))


@pytest.mark.parametrize(
    ("time", "likely"),
    [
        ("2021-05-10T09:40:00Z", None),
        ("2021-05-10T17:40:00Z", "8 h earlier"),
        ("2021-05-10T09:26:00Z", "datatake"),
    ],
)
def test_a_stated_sun_that_disagrees_gets_its_likely_cause(time, likely):
    warnings = " ".join(run_json("info", stac(GRID.sun, time))["warnings"])
    assert likely in warnings if likely else not warnings


def test_a_disagreement_widens_sigma():
    arguments = ("height", GRID.write(), "--shadow", GRID.shadow(30), "--metadata")
    [right] = run_json(*arguments, stac(GRID.sun, "2021-05-10T09:40:00Z"))
    [doubtful] = run_json(*arguments, stac(GRID.sun, "2021-05-10T09:26:00Z"))
    assert doubtful["sigma_m"] > 3 * right["sigma_m"]


def test_a_stated_sun_serves_without_a_time_and_is_carried_to_the_object():
    far = Grid(lon=17.9, lat=60.03)
    path = write_raster("scene.tif", size=(4000, 4000), crs="EPSG:32633", transform=far.transform)
    result = run(
        "height", path, "--shadow", far.shadow(30), "--metadata", stac(GRID.sun, None), "--json"
    )
    assert "there is no time" in result.stderr
    assert json.loads(result.stdout)[0]["sun_elevation"] == pytest.approx(
        spa(GRID.time, *far.base).elevation, abs=0.002
    )


def test_a_stac_item_reads_back():
    first = run_json("info", OFFNADIR, "-o", "out.json")
    properties = json.loads(Path("out.json").read_text())["properties"]
    assert (properties["view:azimuth"], properties["view:incidence_angle"]) == pytest.approx(
        (115, 27), abs=0.01
    )
    again = shadowkit.info("out.json").to_dict()
    for name in ("lon", "lat", "sun_azimuth", "view_azimuth", "view_zenith"):
        assert again[name] == pytest.approx(first[name], abs=1e-3)


def test_a_stac_item_is_cut_at_the_antimeridian():
    run("info", Grid(32760, 179.9995, -16.8, "2020-07-17 22:20:00").write(), "-o", "out.json")
    item = json.loads(Path("out.json").read_text())
    assert (item["geometry"]["type"], item["bbox"][0] > 179, item["bbox"][2] < -179) == (
        "MultiPolygon",
        True,
        True,
    )


def test_it_describes_an_open_scene():
    with shadowkit.open(OFFNADIR) as scene:
        assert shadowkit.info(scene) == shadowkit.info(OFFNADIR)
        with pytest.raises(shadowkit.InputError, match="its options already"):
            shadowkit.info(scene, tz="UTC")


def test_xml_of_an_unknown_kind_is_named_as_such():
    Path("notes.xml").write_text("<notes><note>x</note></notes>")
    assert "neither an image nor metadata" in run("info", "notes.xml", status=1).stderr


@pytest.mark.parametrize(
    ("elevation", "advice"),
    [
        (GRID.sun.elevation + 0.3, None),
        (GRID.sun.elevation - 20, "Check both"),
        (90 - GRID.sun.elevation, "not the zenith"),
    ],
)
def test_a_typed_sun_is_compared_with_the_time_and_again_once_stored(elevation, advice):
    typed = ["--sun-azimuth", GRID.sun.azimuth, "--sun-elevation", elevation]
    before = run_json("info", GRID.write(), *typed)
    run("annotate", "scene.tif", *typed)
    for found in (before, run_json("info", "scene.tif")):
        doubts = [warning for warning in found["warnings"] if "the sun in use" in warning]
        assert [advice in doubt for doubt in doubts] == ([True] if advice else [])
