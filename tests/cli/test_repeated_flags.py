"""A flag that is given twice uses both values, or is a usage error."""

import json
from pathlib import Path

import click
import pyogrio
import pytest
from shadowkit_cli.main import main

import shadowkit

from ..basemap import FOOTPRINTS
from ..support import TOWN, read_csv, run, run_json

HERE, PICK = ("--lon", 30.5, "--lat", 50.4), ("--shadow", "365.77,232.93,329.56,189.69")
CAST = ("cast", TOWN, "--height-field", "true_height_m")


@pytest.mark.parametrize("name", main.commands)
def test_no_flag_drops_its_first_value(name):
    for option in main.commands[name].params:
        if isinstance(option, click.Option) and not (option.multiple or option.is_flag):
            message = run(name, option.opts[0], "1", f"{option.opts[-1]}=2", status=2).stderr
            assert f"{option.opts[0]} is given twice" in message


def test_the_same_value_twice_passes():
    assert run_json("sun", *HERE, *HERE, "--date", "2021-06-21")[0]["lon"] == 30.5


@pytest.mark.parametrize(
    "words",
    [
        ("height", TOWN, *PICK),
        (*CAST, "--footprints", FOOTPRINTS),
        ("sun", *HERE, "--time", "2021-06-21T10:00Z", "--until", "2021-06-21T10:01Z"),
        ("plan", *HERE, "--start", "2027-06-01", "--end", "2027-06-02"),
    ],
)
def test_every_output_is_written(words):
    run(*words, "-o", "a.json", "-o", "a.csv", "-o", "./a.csv")
    document = json.loads(Path("a.json").read_text())
    rows = document["windows"] if words[0] == "plan" else document
    assert len(read_csv("a.csv")) == len(rows) > 0


def test_the_output_crs_is_for_the_outputs_that_take_one():
    run("height", TOWN, *PICK, "-o", "a.csv", "-o", "a.gpkg", "--output-crs", "EPSG:32632")
    assert (len(read_csv("a.csv")), pyogrio.read_info("a.gpkg")["crs"]) == (1, "EPSG:32632")


@pytest.mark.parametrize("name", ["a.city.json", "a.gpkg"])
def test_a_geocentric_crs_is_refused(name, fitted_town):
    with pytest.raises(shadowkit.InputError, match="not that of a map"):
        shadowkit.write(fitted_town, name, crs="EPSG:4978")


def test_footprints_in_several_files_and_systems():
    town = json.loads(FOOTPRINTS.read_text())
    unnamed = [one | {"id": None, "properties": {"true_height_m": 9}} for one in town["features"]]
    for name, features in (("a", unnamed[:3]), ("b", unnamed[3:5]), ("empty", [])):
        Path(f"{name}.json").write_text(json.dumps(town | {"features": features}))
    run(*CAST, "--footprints", FOOTPRINTS, "-o", "c.gpkg", "--output-crs", "EPSG:32632")
    names = ("a.json", "empty.json", "b.json", "./a.json", "c.gpkg")
    rows = run_json(*CAST, *(word for name in names for word in ("--footprints", name)))
    assert [row["id"] for row in rows[:6]] == ["1", "2", "3", "4", "5", "b01"]
    assert [row["reason"] for row in rows] == [None] * 25


def test_a_warning_about_several_images_is_printed_once():
    for name in ("a.tif", "b.tif"):
        Path(name).write_bytes(TOWN.read_bytes())
    [line] = run("annotate", "a.tif", "b.tif", "--tz", "UTC").stderr.splitlines()
    assert line.startswith("Warning: a.tif, b.tif: --tz changes nothing")
