import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pvlib.solarposition import spa_python

from ..support import read_csv, run, run_json, spa

HERE = ("sun", "--lon", 30.5, "--lat", 50.4)


@pytest.mark.parametrize("time", ["2019-01-01T20:00-08:00", "2019-01-02T04:00Z"])
def test_sunrise_belongs_to_the_local_day(time):
    [row] = run_json("sun", "--lon", -120, "--lat", 40, "--time", time)
    assert row["sunrise"].startswith("2019-01-01T07:2")
    rise, noon, set_ = spa_python(
        pd.to_datetime([row[k] for k in ("sunrise", "solar_noon", "sunset")]), 40, -120
    ).itertuples()
    assert [rise.elevation, noon.azimuth, set_.elevation] == pytest.approx(
        [-0.8333, 180, -0.8333], abs=0.005
    )


@pytest.mark.parametrize(
    ("day", "answer"), [("2021-07-16", "polar day"), ("2021-12-21", "polar night")]
)
def test_polar_day_and_night_are_answers(day, answer):
    [row] = run_json("sun", "--lon", 18.82, "--lat", 69.66, "--date", day)
    assert (row["sunrise"], row["sunset"], row["daylight"]) == (None, None, answer)


def test_a_table_crosses_a_clock_change():
    span = (
        "--time",
        "2021-03-28 02:59:59",
        "--until",
        "2021-03-28 04:00:01",
        "--tz",
        "Europe/Kyiv",
    )
    rows = run_json(*HERE, *span, "--step", "1s")
    assert [row["time"][11:] for row in rows] == [
        "02:59:59+02:00",
        "04:00:00+03:00",
        "04:00:01+03:00",
    ]
    assert rows[1]["azimuth"] == pytest.approx(
        spa("2021-03-28 01:00", 30.5, 50.4).azimuth, abs=0.002
    )
    run(*HERE, *span, "-o", "sun.csv")
    run(*HERE, *span, "-o", "sun.json")
    assert json.loads(Path("sun.json").read_text()) == rows
    assert [row["time"] for row in read_csv("sun.csv")] == [row["time"] for row in rows]
    assert len(run(*HERE, *span).stdout.splitlines()) == 4


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--time", "2000-01-01T00:00"], 1, "--tz"),
        (["--time", "2000-01-01", "--tz", "UTC"], 1, "no time of day"),
        (["--time", "2500-01-01T00:00Z"], 1, "1900 to 2100"),
        (["--time", "2000-01-02T00:00Z", "--until", "2000-01-01T00:00Z"], 1, "before"),
        (
            ["--time", "2000-01-01T00:00Z", "--until", "2000-01-02T00:00Z", "--step", "0s"],
            1,
            "--step",
        ),
        (["--time", "2000-01-01T00:00Z", "--lat", 91], 2, "--lat"),
        (["--time", "2000-01-01T00:00Z", "-o", "sun.tif"], 2, "SCENE"),
        ([], 2, "--time"),
    ],
)
def test_bad_requests(arguments, status, message):
    result = run(*HERE, *arguments, "--json", status=status)
    assert (message in result.stderr, result.stdout) == (True, "")


def observe(bias, noise=0.0, count=50):
    times = pd.date_range("2013-03-05 05:00", periods=count, freq="12min", tz="UTC")
    sun = spa_python(times, 50.4, 30.5, pressure=101000, temperature=10)
    elevation = sun.apparent_elevation + bias + np.random.default_rng(0).normal(0, noise, count)
    pd.DataFrame({"elevation": elevation, "azimuth": sun.azimuth - 0.5}).to_csv(
        "seen.csv", index_label="time"
    )
    return (*HERE, "--observed", "seen.csv")


def test_residuals_are_computed_minus_observed_and_not_halved():
    report = run_json(*observe(0.3))
    assert (report["compared"], report["verdict"]) == ("apparent elevation", "pass")
    figures = report["elevation"]
    assert [figures[k] for k in ("bias_deg", "rms_deg", "paper_sigma_deg")] == pytest.approx(
        [-0.3, 0.3, 0.15], abs=1e-3
    )
    # Chi-square with 50 degrees of freedom has 95% between 32.357 and 71.420.
    assert figures["rms_interval_deg"] == pytest.approx(
        0.3 * np.sqrt(50 / np.array([71.42, 32.357])), abs=1e-3
    )
    assert report["azimuth"]["bias_deg"] == pytest.approx(0.5, abs=2e-3)
    assert run_json(*observe(0), "--compare", "geometric")["elevation"]["bias_deg"] < -0.02


@pytest.mark.parametrize(("bias", "verdict"), [(1.0, "inconclusive"), (2.0, "fail")])
def test_verdicts(bias, verdict):
    assert verdict in run(*observe(bias)).stdout


def test_a_field_book():
    Path("book.csv").write_text(
        "Date;Time;Zenith\n05.03.2013;10:50;58°28'12,0\"\n05.03.2013;11:00;lost\n", "utf-8"
    )
    result = run(*HERE, "--observed", "book.csv", "--tz", "Europe/Kyiv", "--json")
    good, bad = json.loads(result.stdout)["observations"]
    assert (good["time"], good["observed_elevation"]) == ("2013-03-05T08:50:00Z", 31.53)
    assert "line 3" in bad["reason"]


def test_no_sunset_is_made_up_beyond_the_valid_years():
    assert (
        "1900 to 2100"
        in run("sun", "--lon", -150, "--lat", 3, "--date", "2100-12-31", status=1).stderr
    )
