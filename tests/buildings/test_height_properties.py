"""Properties that are read as heights: their units, undersides and stand-ins."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely

import shadowkit
from shadowkit.api.register import Hints
from shadowkit.buildings.footprints import with_unit

from ..basemap import FOOTPRINTS, stripped
from ..support import TOWN, read_csv, run

OUTLINE = json.loads(FOOTPRINTS.read_text())["features"][0]["geometry"]


def save(*records):
    items = [{"type": "Feature", "properties": one, "geometry": OUTLINE} for one in records]
    Path("a.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": items}))
    return "a.geojson"


def cast(*records, flags=()):
    result = run("cast", TOWN, "--footprints", save(*records), "--json", *flags)
    return json.loads(result.stdout), result.stderr


@pytest.mark.parametrize(
    ("name", "metres", "said"),
    [
        ("height", 10, "in metres"),
        ("floor_height_m", 10, "in metres"),
        ("HEIGHTROOF", 10, "HEIGHTROOF is read as metres"),
        ("height_above_ground_level", 10, "is read as metres"),
        ("Geschosshoehe", 10, "is read as metres"),
        ("height_ft", 3.048, "is read as feet"),
        ("BldgHgtFt", 3.048, "is read as feet"),
        ("Height (feet)", 3.048, "is read as feet"),
        ("building:levels", 30, "is read as storeys of 3 m"),
        ("floors_above_ground", 30, "is read as storeys of 3 m"),
        ("NUM_STORY", 30, "is read as storeys of 3 m"),
    ],
)
def test_the_name_suggests_the_unit_and_the_command_says_so(name, metres, said):
    [row], stderr = cast({name: 10}, flags=("--height-field", name))
    assert row["height_m"] == metres
    assert said in stderr


@pytest.mark.parametrize(
    ("flags", "metres"),
    [(("m",), 10), (("ft",), 3.048), (("storeys", "--storey-height", 3.5), 35)],
)
def test_the_flag_outranks_the_name_but_not_a_cells_own_unit(flags, metres):
    records = {"levels": 10}, {"levels": "10"}, {"levels": "12 m"}
    rows, _ = cast(*records, flags=("--height-field", "levels", "--height-unit", *flags))
    assert [row["height_m"] for row in rows] == [metres, metres, 12]


def test_references_and_truth_take_the_unit(fitted_town):
    outlines = shadowkit.read_footprints(save({"h": 100}))
    hints = Hints.checked(with_unit(outlines, "ft", 3.0), None, "h")
    assert (hints.heights[0], hints.unit_remark) == (30.48, "h is read as feet")
    feet = {"height_ft": list(np.nan_to_num(fitted_town.height_m) / 0.3048)}
    town = replace(fitted_town, footprints=replace(fitted_town.footprints, properties=feet))
    assert town[:5].compare("height_ft")["rms_error_m"] == pytest.approx(0, abs=1e-9)


def test_a_unit_that_cannot_apply_is_refused():
    words = ("buildings", TOWN, "--footprints", FOOTPRINTS, "--height-unit", "ft")
    assert "--truth-field" in run(*words, status=2).stderr
    Path("jobs.csv").write_text(
        f"name,scene,footprints,reference-field,height-unit\na,{TOWN},{FOOTPRINTS},h,yards\n"
    )
    run("batch", "jobs.csv", "-o", "out", "--jobs", 1, status=1)
    assert "m, ft or storeys" in read_csv("out/summary.csv")[0]["error"]


@pytest.mark.slow
def test_references_in_feet_outrank_a_date_in_the_files_name():
    town = json.loads(FOOTPRINTS.read_text())
    for row in (feature["properties"] for feature in town["features"]):
        row["known"] = row["true_height_m"] / 0.3048
    with shadowkit.open(stripped("ortho_20250120.tif")) as scene:
        settled = shadowkit.settle_scene(scene, town, reference_field="known", height_unit="ft")
        assert settled.sun.elevation == pytest.approx(42, abs=1.5)
        assert "known is read as feet" in settled.warnings


@pytest.mark.parametrize(
    ("record", "flags"),
    [
        ({"height": 36, "building:min_level": "10", "building:levels": "12"}, ()),
        ({"height": 36, "min_floor": 10}, ()),
        ({"height": 12, "min_floor": 10}, ("--height-unit", "storeys")),
        ({"height": 36 / 0.3048, "min_height": 30 / 0.3048}, ("--height-unit", "ft")),
    ],
)
def test_a_bridge_starts_at_its_lowest_storey(record, flags):
    [found], [wanted] = cast(record, flags=flags)[0], cast({"height": 36, "min_height": 30})[0]
    shadows = [shapely.geometry.shape(row["geometry"]) for row in (found, wanted)]
    assert shapely.hausdorff_distance(*shadows) < 1e-9


def test_what_is_underground_casts_no_shadow():
    marks = {"location": "underground"}, {"is_underground": True}, {"is_underground": False}
    rows, stderr = cast(*({"height": 20} | mark for mark in marks))
    assert [bool(row["geometry"]) for row in rows] == [False, False, True]
    assert "underground" in stderr
    words = ("buildings", TOWN, "--footprints", save(marks[0]), "--jobs", 1)
    assert "underground" in run(*words, status=1).stderr


def test_a_measured_height_stands_in_for_each_missing_one():
    records = {"height": 100, "height_m": 5}, {"height": None, "height_m": 7}
    rows, _ = cast(*records, flags=("--height-unit", "ft"))
    assert [row["height_m"] for row in rows] == [30.48, 7]
