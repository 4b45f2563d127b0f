"""Scenes with no time of day."""

from datetime import datetime

import numpy as np
import pytest

import shadowkit

from ..support import Grid, line, run, run_json, write_raster

GRID = Grid(32616, -85.9, 31.0, "2011-08-15 15:10:00")
FIND = ("--date", "2011-08-15", "--time-from-shadow")


def test_the_time_from_a_shadow():
    path = GRID.write(imagery=None)
    [row] = run_json("height", path, "--shadow", GRID.shadow(30), *FIND)
    assert abs(datetime.fromisoformat(row["time"]).timestamp() - 1313421000) <= 10
    assert row["height_m"] == pytest.approx(30, abs=0.03)
    [timed] = run_json("height", GRID.write("timed.tif"), "--shadow", GRID.shadow(30))
    assert row["sigma_m"] > 1.5 * timed["sigma_m"]
    assert (
        "±"
        in run("height", path, "--shadow", GRID.shadow(30), *FIND)
        .stdout.split("Time")[1]
        .split("\n")[0]
    )


def test_sigma_covers_a_time_found_from_noisy_picks():
    rng, errors = np.random.default_rng(0), []
    base, tip = GRID.pixel(GRID.base), GRID.pixel(GRID.tip(30))
    with shadowkit.open(GRID.write(imagery=None)) as scene:
        for noise in rng.normal(0, 0.75, (100, 2, 2)):
            picks = shadowkit.Picks.from_points(base=base + noise[0], tip=tip + noise[1])
            [row] = scene.timed_by(picks, date="2011-08-15").measure(picks)
            errors.append((row.height_m - 30) / row.sigma_m)
    assert 0.7 < np.std(errors) < 1.2


def test_two_times_that_fit_are_refused():
    turning = Grid(32648, 103.8, 12.0, "2021-06-21 02:00:00")
    arguments = ("--shadow", turning.shadow(200), "--date", "2021-06-21", "--time-from-shadow")
    assert "two times" in run("height", turning.write(imagery=None), *arguments, status=1).stderr


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--shadow", GRID.shadow(30), "--time-from-shadow"], 1, "--date"),
        (["--shadow", GRID.shadow(30), "--date", "2011-08-15"], 2, "--time-from-shadow"),
        (["--shadow", "2000,2000,2000,2100", *FIND], 1, "never above"),
        (["--shadow", "20m", *FIND], 1, "base to tip"),
        (["--shadow", GRID.shadow(30), "--shadow", "9,9,90,9", *FIND], 1, "no one time"),
        (["--shadow", "20m", "--reference", "1,2,3,4"], 2, "HEIGHT"),
        (["--shadow", "20m", "--reference", "1,2,1,2=5"], 1, "--reference"),
    ],
)
def test_refusals(arguments, status, message):
    assert message in run("height", GRID.write(imagery=None), *arguments, status=status).stderr


@pytest.mark.parametrize("slope", [0, -8])
def test_a_reference_gives_the_sun(slope):
    arguments = ("--shadow", GRID.shadow(30, slope), "--reference", GRID.shadow(12, slope) + "=12")
    [row] = run_json("height", GRID.write(imagery=None), *arguments, "--slope", slope)
    assert [row["height_m"], row["sun_elevation"]] == pytest.approx(
        [30, GRID.sun.elevation], abs=0.01
    )
    # The reference's 20 pixels are good to 5%, and so is whatever is scaled by them.
    assert 1.4 < row["sigma_m"] < 2.2


@pytest.mark.parametrize("view", [[], ["--view-azimuth", 250, "--view-zenith", 20]])
def test_a_reference_from_the_top(view):
    big, small = (line(GRID.pixel(GRID.top(h, 250, 20)), GRID.pixel(GRID.tip(h))) for h in (30, 12))
    arguments = ("--shadow", big, "--reference", small + "=12", "--from", "top", *view)
    [row] = run_json("height", GRID.write(imagery=None), *arguments)
    assert row["height_m"] == pytest.approx(30, abs=0.01)
    assert row["sun_azimuth"] == (pytest.approx(GRID.sun.azimuth, abs=0.02) if view else None)


def test_a_reference_needs_no_georeferencing():
    arguments = (
        "--shadow",
        "100,100,160,180",
        "--reference",
        "10,10,40,50=100ft",
        "--plot",
        "out.png",
    )
    [row] = run_json("height", write_raster("photo.png", driver="PNG"), *arguments)
    assert (round(row["height_m"], 2), row["shadow_length_m"], row["lon"]) == (60.96, None, None)


@pytest.mark.parametrize("date", ["2011-08", "2011-08-10/2011-09-20", "2011-07-01/2011-08-16"])
def test_a_vague_date_widens_sigma_and_says_so(date):
    arguments = ("height", GRID.write(imagery=None), "--shadow", GRID.shadow(30))
    [exact] = run_json(*arguments, *FIND)
    [row] = run_json(*arguments, "--time-from-shadow", "--date", date)
    assert row["sigma_m"] > 1.5 * exact["sigma_m"]
    assert abs(row["height_m"] - 30) < 2.5 * row["sigma_m"]
    assert f"--date {date} spans" in run(*arguments, "--time-from-shadow", "--date", date).stderr


def test_a_vague_date_is_checked_against_the_files_time():
    arguments = ("height", GRID.write(), "--shadow", GRID.shadow(30), "--time-from-shadow")
    assert "own time" not in run(*arguments, "--date", "2011-08-10/2011-08-31").stderr
    assert "own time" in run(*arguments, "--date", "2011-09").stderr


def test_a_stray_pick_is_named_and_left_out():
    good = [word for height in (20, 30, 40) for word in ("--shadow", GRID.shadow(height))]
    arguments = ("height", GRID.write(imagery=None), "--shadow", "900,900,900,1900", *FIND)
    assert "pick 1 by" in run(*arguments, *good).stderr
    heights = [row["height_m"] for row in run_json(*arguments, *good)[1:]]
    assert heights == pytest.approx([20, 30, 40], abs=0.05)
    assert "pick 1 by" in run(*arguments, *good[:4], status=1).stderr


def test_an_azimuth_needs_an_elevation_or_a_date():
    path = GRID.write(imagery=None)
    arguments = ("height", path, "--shadow", GRID.shadow(30), "--sun-azimuth", GRID.sun.azimuth)
    error = run(*arguments, status=1).stderr
    assert "--sun-elevation" in error and "--date" in error and "--time" not in error
    [row] = run_json(*arguments, "--date", "2011-08-15")
    assert row["height_m"] == pytest.approx(30, abs=0.03)
