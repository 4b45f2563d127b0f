import json
from datetime import date, timedelta
from pathlib import Path

import matplotlib.image
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pvlib.solarposition import spa_python

from shadowkit import solar

from ..support import Grid, read_csv, run, run_json

KYIV = ("plan", "--lon", 30.5, "--lat", 50)
YEAR = ("--start", "2013-01-01", "--end", "2013-12-31")


def spa(times, lon, lat):
    return spa_python(pd.to_datetime(times, utc=True), lat, lon)


def test_the_papers_season_and_winter_noon():
    plan = run_json(*KYIV, *YEAR, "--sensor", "sich-2")
    assert plan["seasons"] == [{"first_day": "2013-02-23", "last_day": "2013-10-18"}]
    [window] = solar.plan("2012-12-21", "2012-12-21", lon=30.5, lat=50, min_elevation=0).windows
    assert window.peak_elevation == pytest.approx(16.56, abs=0.005)


def test_a_noon_that_is_too_high_splits_the_day_at_pvlibs_seconds():
    plan = solar.plan("2013-01-01", "2013-12-31", lon=151.2, lat=-33.9, tz="Australia/Sydney")
    days = [window.start.date() for window in plan.windows]
    assert (days.count(date(2013, 12, 21)), days.count(date(2013, 6, 21))) == (2, 1)
    edges = spa([t for w in plan.windows for t in (w.start, w.end)], 151.2, -33.9).elevation
    assert np.minimum(abs(edges - 30), abs(edges - 70)).max() < 0.005
    assert max(window.peak_elevation for window in plan.windows) <= 70


@given(
    lon=st.floats(-180, 180),
    lat=st.floats(-90, 90),
    day=st.dates(date(1990, 1, 1), date(2040, 1, 1)),
    low=st.floats(-20, 60),
    width=st.floats(1, 30),
    sector=st.none() | st.tuples(st.floats(0, 360), st.floats(5, 355)),
)
def test_windows_hold_the_minutes_that_pvlib_puts_within_limits(lon, lat, day, low, width, sector):
    first, span = sector or (0, 360)
    azimuths = {"min_azimuth": first, "max_azimuth": (first + span) % 360} if sector else {}
    plan = solar.plan(
        day,
        day,
        lon=lon,
        lat=lat,
        tz="UTC",
        min_elevation=low,
        max_elevation=low + width,
        **azimuths,
    )
    minutes = pd.date_range(day, periods=288, freq="5min", tz="UTC")
    sun, inside = spa(minutes, lon, lat), np.zeros(288, dtype=bool)
    for window in plan.windows:
        inside |= (minutes >= window.start) & (minutes <= window.end)
    spare = np.minimum(sun.elevation - low, low + width - sun.elevation)
    if sector:
        spare = np.minimum(
            spare, span / 2 - abs((sun.azimuth - first - span / 2 + 180) % 360 - 180)
        )
    assert inside[spare > 0.02].all()
    assert not inside[spare < -0.02].any()


def test_polar_day_is_one_whole_window_and_polar_night_is_none():
    place = ("plan", "--lon", 18.82, "--lat", 69.66, "--tz", "Europe/Oslo", "--min-elevation", 0)
    [window] = run_json(*place, "--start", "2021-07-16", "--end", "2021-07-16")["windows"]
    assert (window["start"], window["end"]) == (
        "2021-07-16T00:00:00+02:00",
        "2021-07-17T00:00:00+02:00",
    )
    assert "never" in run(*place, "--start", "2021-12-21", "--end", "2021-12-21").stdout


def test_a_limit_just_under_noon_gives_a_window_of_seconds():
    noon = solar.events("2021-03-01", lon=30.5, lat=50)
    limit = noon.noon_elevation - 1e-5
    [window] = solar.plan(noon.date, noon.date, lon=30.5, lat=50, min_elevation=limit).windows
    assert timedelta(seconds=2) < window.end - window.start < timedelta(seconds=60)


def test_areas_on_the_command_line():
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": box.__geo_interface__}
        for name, box in {
            "north": shapely.box(30, 50, 31, 55),
            "south": shapely.box(30, 45, 31, 50),
        }.items()
    ]
    Path("areas.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    north, south = run_json("plan", "--areas", "areas.geojson", *YEAR, "--plot", "plan.png")[
        "seasons"
    ]
    assert (south["area"], south["first_day"]) == ("south", "2013-02-23")
    assert north["first_day"] > "2013-03-05"
    green = (
        abs(matplotlib.image.imread("plan.png")[..., :3] - (0.227, 0.655, 0.427)).max(axis=-1)
        < 0.02
    )
    assert 0.05 < green.mean() < 0.3


def test_a_sun_synchronous_pass():
    plan = run_json(*KYIV, *YEAR, "--local-time", "10:30", "--tz", "UTC")
    times = [row["time"] for row in plan["passes"]]
    assert (len(times), times[0]) == (365, "2013-01-01T08:28:00+00:00")
    lit = spa(times, 30.5, 50).elevation >= 30
    assert [row["usable"] for row in plan["passes"]] == lit.tolist()
    assert plan["seasons"][0]["first_day"] == str(lit.idxmax().date())


def test_listed_passes_keep_their_rows():
    Path("passes.csv").write_text("orbit,time\n1,2013-06-01 12:00\n2,soon\n3,2013-06-02 06:00\n")
    rows = run_json(*KYIV, "--passes", "passes.csv", "--tz", "Europe/Kyiv", "-o", "out.csv")[
        "passes"
    ]
    assert [(row["orbit"], row["usable"]) for row in rows] == [
        ("1", True),
        ("2", False),
        ("3", False),
    ]
    assert "line 3" in rows[1]["reason"]
    assert [row["reason"] for row in read_csv("out.csv")][::2] == ["", "the sun is too low"]
    assert "--tz" in run(*KYIV, "--passes", "passes.csv", status=1).stderr
    Path("list.txt").write_text("2013-06-01T09:00Z\n2013-06-02T09:00Z\n")
    assert "2 of 2 usable" in run(*KYIV, "--passes", "list.txt").stdout


def test_planned_precision_is_what_measuring_then_gives():
    grid = Grid()
    [measured] = run_json("height", grid.write(), "--shadow", grid.shadow(20))
    plan = solar.plan(lon=17.9, lat=60, passes=[grid.time + "Z"], pixel_size=0.5)
    assert plan.passes[0].sigma_m == pytest.approx(measured["sigma_m"], rel=0.01)
    assert plan.windows[0].best_sigma_m < plan.windows[0].sigma_m


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--start", "2013-02-01", "--end", "2013-01-01"], "before"),
        (["--start", "2200-02-01", "--end", "2200-03-01"], "1900 to 2100"),
        (["--start", "01/02/2013", "--end", "2013-03-01"], "--start"),
        ([*YEAR, "--min-elevation", 50, "--max-elevation", 40], "below"),
        ([*YEAR, "--sensor", "hubble"], "sich-2"),
        ([*YEAR, "--local-time", "25:00"], "--local-time"),
    ],
)
def test_bad_plans(arguments, message):
    assert message in run(*KYIV, *arguments, status=1).stderr
