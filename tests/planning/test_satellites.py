"""Passes from orbital elements, against Skyfield."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from sgp4.io import fix_checksum

import shadowkit
from benchmarks.passes import PLACES, differences, made_up, write
from shadowkit import solar

from ..support import SAMPLES, read_csv, run, run_json

SICH = SAMPLES / "sich2_like.tle"
FIRST, SECOND = SICH.read_text().splitlines()[-2:]
KYIV = ("plan", "--lon", 30.5, "--lat", 50, "--start", "2027-03-01", "--end", "2027-03-13")
OMM = {
    "OBJECT_NAME": "=SICH",
    "EPOCH": "2027-03-01T00:00:00.000000",
    "MEAN_MOTION": 14.595,
    "ECCENTRICITY": 0.0013,
    "INCLINATION": 98.18,
    "RA_OF_ASC_NODE": 139.1,
    "ARG_OF_PERICENTER": 90,
    "MEAN_ANOMALY": 270.2,
    "NORAD_CAT_ID": 123456789,
    "BSTAR": 3e-5,
}
TABLE = f"{','.join(OMM)}\n{','.join(map(str, OMM.values()))}\n"


def times(*words):
    return [one["time"][:19] for one in run_json(*KYIV, *words)["passes"]]


@pytest.mark.parametrize("name", PLACES)
def test_a_month_agrees_with_skyfield(name):
    pairs = made_up(4)
    found = np.vstack(list(differences(write(pairs, Path("four.tle")), pairs, *PLACES[name])))
    assert len(found) > 20
    assert found[:, 0].max() < 2
    assert found[:, 1:].max() < 0.1


@pytest.mark.parametrize(
    "text",
    [
        f"{FIRST}\r\n{SECOND}\r\n",
        f"0 SICH\n\n  {FIRST} \n{SECOND}\n{FIRST}\n{SECOND}".replace("0 SICH", "0 99999"),
        json.dumps([OMM]),
        json.dumps({key: str(value) for key, value in OMM.items()}),
        TABLE,
        TABLE.replace("=SICH", "SICH;").replace("139.1", "139.100"),
        TABLE.replace(",", ";").replace(".", ",").replace("00,000000", "00"),
    ],
)
def test_every_form_gives_the_same_passes(text):
    Path("elements").write_bytes(text.encode("utf-8-sig"))
    assert times("--tle", "elements") == times("--tle", SICH) != []


def test_passes_are_judged_and_the_best_is_marked():
    passes = run_json(*KYIV, "--tle", SICH, "--pixel-size", 0.5, "--plot", "p.png")["passes"]
    Path("times.txt").write_text("\n".join(one["time"] for one in passes))
    typed = run_json(*KYIV, "--passes", "times.txt", "--pixel-size", 0.5)["passes"]
    for found, given in zip(passes, typed, strict=True):
        assert given | {"sigma_m": 0} == {key: found[key] for key in given} | {"sigma_m": 0}
        assert found["view_zenith"] == pytest.approx(1.12 * found["off_nadir"], abs=0.5)
        assert not found["usable"] or found["sigma_m"] >= given["sigma_m"]
    usable = [one for one in passes if one["usable"]]
    assert 0 < len(usable) < len(passes)
    assert [one for one in passes if one["best"]] == [min(usable, key=lambda one: one["sigma_m"])]
    assert run(*KYIV, "--tle", SICH, "-o", "p.csv").stderr == ""
    assert len(read_csv("p.csv")) == len(passes)
    assert run(*KYIV, "--tle", SICH).stdout.count("best for heights") == 1


def test_a_view_from_the_suns_side_hides_the_shadows():
    plan = solar.plan(
        "2027-03-01", "2027-03-31", lon=10, lat=0, tle=SICH, pixel_size=0.5, max_elevation=90
    )
    day = [one for one in plan.passes if one.usable]
    # At the equator the morning sun is due east, as is the satellite on half of its passes.
    hidden = [one for one in day if "hidden" in " ".join(one.flags)]
    assert all(
        abs(one.view_azimuth - one.sun_azimuth) < 25 and one.view_zenith > 10 for one in hidden
    )
    assert hidden
    assert not any(one.best for one in hidden)
    assert all(not one.sigma_m < 2 * min(d.sigma_m for d in day if d.best) for one in hidden)


def test_old_elements_are_warned_of_and_newer_ones_take_over():
    late = ("plan", "--lon", 30.5, "--lat", 50, "--start", "2027-04-01", "--end", "2027-04-06")
    result = run(*late, "--tle", SICH, "--json")
    assert "over two weeks" in result.stderr
    for one in json.loads(result.stdout)["passes"]:
        assert 31 <= one["elements_age_days"] < 37
        assert "old-elements" in one["flags"]
    Path("two.json").write_text(json.dumps([OMM, OMM | {"EPOCH": "2027-04-01T00:00:00"}]))
    result = run(*late, "--tle", "two.json", "--json")
    assert result.stderr == ""
    assert 0 < max(one["elements_age_days"] for one in json.loads(result.stdout)["passes"]) < 6


def test_a_faulty_satellite_costs_no_other():
    [(first, second)] = made_up(1)
    falling = (
        fix_checksum(first.replace("30000-4", "50000-1")),
        fix_checksum(second.replace("14.595", "16.295")),
    )
    lines = ["BAD SUM", first.replace("27060", "27061"), second, "HALF", first, "hello", "FALLING"]
    Path("mixed.tle").write_text("\n".join([*lines, *falling, first, SECOND, SICH.read_text()]))
    result = run(*KYIV, "--tle", "mixed.tle", "--json")
    for said in (
        "2: its checksum",
        "5: its line 2",
        "6: 'hello'",
        "8: the elements of FALLING",
        "10: this",
    ):
        assert f"mixed.tle, line {said}" in result.stderr
    assert [one["time"][:19] for one in json.loads(result.stdout)["passes"]] == times("--tle", SICH)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("time\n2027-03-01T10:00Z\n", "line 1: 'time' is no part of two- or three-line"),
        ("", "it is empty"),
        ('{"type": "FeatureCollection"}', "record 1: it has no number for MEAN_MOTION"),
        (TABLE.replace("T00:00:00.000000", " 00:00"), "line 2: its EPOCH"),
        (" ".join(FIRST.split()) + "\n" + SECOND, "line 1: it has"),
    ],
)
def test_a_file_of_something_else_is_named_with_its_line(text, said):
    Path("other.txt").write_text(text)
    assert said in run(*KYIV, "--tle", "other.txt", status=1).stderr


def test_areas_no_passes_and_wrong_usage():
    square = [[[30.4, 49.9], [30.6, 49.9], [30.6, 50.1], [30.4, 50.1], [30.4, 49.9]]]
    [area] = shadowkit.plan_areas({"type": "Polygon", "coordinates": square}, *KYIV[6::2], tle=SICH)
    assert len(area.plan.passes) == len(times("--tle", SICH))
    other = write(made_up(2)[1:], Path("other.tle"))
    assert times("--tle", SICH, "--tle", other) == sorted(
        times("--tle", SICH) + times("--tle", other)
    )
    none = ("--tle", SICH, "--max-off-nadir", 0)
    assert times(*none, "--plot", "p.png", "-o", "p.csv") == []
    assert "none within" in run(*KYIV, *none, "--pixel-size", 1).stdout
    assert "Give one" in run(*KYIV, "--tle", SICH, "--local-time", "10:30", status=1).stderr
    run(*KYIV, "--max-off-nadir", 20, status=2)


def test_it_needs_no_gis_library():
    code = (
        "import sys; from shadowkit import solar; "
        f"assert solar.plan('2027-03-01', '2027-03-09', lon=0, lat=0, tle={str(SICH)!r}).passes; "
        "assert not {'rasterio', 'shapely', 'pyproj', 'numba'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
