"""Error bars that cover the truth, and refusals that name the cause and the flag."""

import numpy as np
import pytest

import shadowkit

from ..support import OFFNADIR, TOWN, Grid, line, open_raster, run, run_json, spa, write_raster

GRID = Grid()
BASE, TIP = GRID.pixel(GRID.base), GRID.pixel(GRID.tip(30))


def measure(*arguments, shadow=None):
    return run_json("height", GRID.write(), "--shadow", shadow or GRID.shadow(30), *arguments)[0]


def refusal(*arguments, scene=None):
    return run("height", scene or GRID.write(), *arguments, status=1).stderr


def turned(degrees):
    angle, (x, y) = np.radians(degrees), np.subtract(TIP, BASE)
    step = (x * np.cos(angle) - y * np.sin(angle), x * np.sin(angle) + y * np.cos(angle))
    return line(BASE, np.add(BASE, step))


@pytest.mark.parametrize("roles", ["base tip", "top tip", "base top", "base top tip"])
@pytest.mark.parametrize("slope", [None, -10])
def test_sigma_covers_noisy_picks(roles, slope):
    rng = np.random.default_rng(3)
    truth = {
        "base": BASE,
        "top": GRID.pixel(GRID.top(12, 250, 25)),
        "tip": GRID.pixel(GRID.tip(12, slope or 0)),
    }
    picks = {role: truth[role] + rng.normal(0, 0.75, (3000, 2)) for role in roles.split()}
    with shadowkit.open(GRID.write(), view_azimuth=250, view_zenith=25) as scene:
        results = scene.height(**picks, slope=slope)
    assert 0.75 < np.std(results.height_m) / np.median(results.sigma_m) < 1.05
    assert np.mean(["off-line" in flags for flags in results.flags]) < 0.02


def test_a_doubtful_time_widens_sigma_by_what_the_sun_does_meanwhile():
    grid = Grid(time="2021-05-10 06:00:00")
    [row] = run_json("height", grid.write(), "--shadow", "50m", "--time-error", "30min")
    early, late = (spa(f"2021-05-10 {t}", 17.9, 60).elevation for t in ("05:30", "06:30"))
    swing = 50 * (np.tan(np.radians(late)) - np.tan(np.radians(early))) / 2
    assert row["sigma_m"] == pytest.approx(swing, rel=0.03)
    assert measure("--time-error", "1800")["sigma_m"] > 1.5 * measure()["sigma_m"]


def test_each_source_of_error_counts():
    assert measure("--pick-error", 3)["sigma_m"] > 3 * measure()["sigma_m"]
    assert measure("--pick-error", 0)["sigma_m"] == pytest.approx(0.14, abs=0.01)  # the disc
    assert measure("--slope", 0)["sigma_m"] > measure()["sigma_m"]
    top = ("--from", "top", "--view-zenith", 0)
    assert measure(*top, "--view-error", 5)["sigma_m"] > 3 * measure(*top)["sigma_m"]


def test_a_line_off_the_shadow_is_flagged_and_wider():
    row = measure(shadow=turned(25))
    assert "off-line" in row["flags"]
    assert row["bearing_error_deg"] == pytest.approx(25, abs=0.01)
    assert row["sigma_m"] > 10


def test_a_wrong_zone_is_not_confident():
    row = measure("--time", GRID.time, "--tz", "+01:00")
    assert "off-line" in row["flags"]
    assert abs(row["height_m"] - 30) < row["sigma_m"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--shadow", line(TIP, BASE)], ["reversed", "--shadow"]),
        (["--shadow", turned(100)], ["100°", "--tz"]),
        (["--shadow", line(BASE, BASE)], ["same"]),
        (["--shadow", line(BASE, TIP), "--from", "top"], ["--view-zenith 0"]),
        (["--shadow", line(BASE, TIP), "--from", "top", "--view-zenith", 20], ["--view-azimuth"]),
        (["--lean", line(BASE, TIP), "--view-zenith", 0], ["vertical"]),
        (["--shadow", "4100,5,4120,9"], ["outside", "4000 × 4000"]),
        (["--shadow", line(GRID.to_map(*GRID.base), GRID.to_map(*GRID.tip(30)))], ["--coords map"]),
        (["--shadow", line(GRID.base, GRID.tip(30))], ["--coords lonlat"]),
        (["--shadow", line(BASE, TIP), "--coords", "map"], ["--coords pixel"]),
        (
            ["--shadow", line(GRID.base[::-1], GRID.tip(30)[::-1]), "--coords", "lonlat"],
            ["longitude first"],
        ),
        (["--shadow", line(BASE, TIP), "--slope", -50], ["never lands", "--slope"]),
        (["--shadow", "5m", "--sun-elevation", -3], ["--sun-elevation"]),
        (["--shadow", "5m", "--sun-elevation", 90], ["overhead"]),
        (["--shadow", "5m", "--time", "2021-05-10 09:40"], ["--tz"]),
        (["--shadow", "5m", "--time", "2021-05-10"], ["no time of day"]),
        (["--shadow", "5m", "--lon", 3, "--lat", 4], ["georeferenced already"]),
    ],
)
def test_refusals_name_the_cause_and_the_cure(arguments, words):
    message = refusal(*arguments)
    assert all(word in message for word in words), message


def test_night():
    tokyo = Grid(32654, 139.7, 35.7, "2022-01-01 14:00:00").write()
    message = refusal("--shadow", "5,5,50,50", scene=tokyo)
    assert all(word in message for word in ("-74°", "night", "zone", "--tz"))


@pytest.mark.parametrize("start", ["base", "top"])
def test_a_hidden_shadow(start):
    view = ("--view-azimuth", GRID.sun.azimuth, "--view-zenith", 92 - GRID.sun.elevation)
    message = refusal("--shadow", line(BASE, TIP), "--from", start, *view)
    assert "hidden" in message
    assert "--lean" in message


def test_an_rpc_image_has_no_map_coordinates():
    assert "--coords pixel" in refusal("--shadow", "1,2,3,4", "--coords", "map", scene=OFFNADIR)


def test_python_raises_for_one_object_and_keeps_rows_for_many():
    with shadowkit.open(GRID.write()) as scene:
        with pytest.raises(shadowkit.MeasurementError, match="reversed"):
            scene.height(base=TIP, tip=BASE)
        results = scene.height(base=[BASE, TIP, (np.nan, 1)], tip=[TIP, BASE, TIP])
        assert len(scene.height(base=[], tip=[])) == 0
    assert np.isnan(results.height_m).tolist() == [False, True, True]
    assert [row.reason is None for row in results] == [True, False, False]


def test_lean_needs_no_sun():
    scene = GRID.write(imagery=None)
    top = GRID.pixel(GRID.top(30, 250, 25))
    [row] = run_json(
        "height", scene, "--lean", line(BASE, top), "--view-azimuth", 250, "--view-zenith", 25
    )
    assert row["height_m"] == pytest.approx(30, rel=1e-4)
    assert row["sun_elevation"] is None


def test_a_roof_corner_given_as_the_base_is_pointed_out():
    result = run("height", TOWN, "--shadow", "247.5,423.0,189.2,378.6")
    assert "--from top fits too and gives 35.4 m" in result.stderr
    assert run("height", TOWN, "--shadow", "453.48,74.46,427.26,43.13").stderr == ""


def test_a_zone_cannot_be_lost_on_a_datetime64():
    with pytest.raises(shadowkit.TimeError, match="UTC"):
        shadowkit.open(TOWN, time=np.datetime64("2024-09-06T11:22"), tz="Europe/Berlin")


def test_doubtful_inputs_are_pointed_out():
    assert "zero-ground" in measure("--dem", GRID.write("dem.tif", dtype="float32"))["flags"]
    assert "overlong" in measure(shadow="4000m")["flags"]
    late = run("height", GRID.write(), "--shadow", "9m", "--time", "2021-05-10T11:40Z")
    assert "+2.00 h from the file's own" in late.stderr
    with open_raster(OFFNADIR) as image:
        half = write_raster(
            "half.tif", size=(300, 300), rpcs=image.rpcs, imagery="2023-05-09 08:21:44"
        )
    assert "resized" in run("height", half, "--shadow", "9m").stderr
