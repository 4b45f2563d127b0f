"""A screenshot of the sample town: a scale bar, a pasted place, and that place typed wrongly."""

import json
from math import cos, hypot, radians, sin, tan
from pathlib import Path

import pytest
from PIL import Image

import shadowkit
from shadowkit.core.numerals import parse_degrees, parse_place

from ..support import run, run_json, spa

TIME, LINE, TRUE_M = "2024-09-06T09:22:17Z", "365.77,232.93,329.56,189.69", 25.4
PLACE, SWAPPED = ("--lon", 11.56, "--lat", 48.15), ("--lon", 48.15, "--lat", 11.56)
BAR = ("--scale", "20,580,120,580=50m", "--north", -1.9)
SHOT = ("height", "shot.png", "--shadow", LINE)


@pytest.fixture(autouse=True)
def shot():
    Image.new("L", (600, 600)).save("shot.png")


@pytest.mark.parametrize(
    "scale",
    ["20,580,120,580=50", "0 0 60 80 = 0,05 km", "0,0,0,304.8=500 ft", "0,9,321.87,9=0.1mi"],
)
def test_a_scale_bar_in_any_unit(scale):
    [row] = run_json(*SHOT, *PLACE, "--time", TIME, "--north", -1.9, "--scale", scale)
    assert row["height_m"] == pytest.approx(TRUE_M, abs=0.03)


def test_a_short_scale_bar_widens_sigma():
    known = (*SHOT, *PLACE, "--time", TIME, "--north", -1.9)
    [exact] = run_json(*known, "--pixel-size", 0.5)
    [short] = run_json(*known, "--scale", "0,0,20,0=10m")
    of_scale = TRUE_M * hypot(0.75, 0.75) / 20
    assert short["sigma_m"] == pytest.approx(hypot(exact["sigma_m"], of_scale), rel=0.01)


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["--scale", "20,580,120,580"], 2, "like 20,580,120,580=50m"),
        (["--scale", "20,580,120,580=-5m"], 2, "like"),
        (["--scale", "20,580,120,580=2,000 m"], 2, "like"),
        (["--scale", "20,580,21,580=50m"], 2, "longer line"),
        (["--scale", "20,980,120,980=50m"], 1, "outside the image"),
        ([*BAR, "--pixel-size", 1], 1, "Give one"),
        ([*BAR, "--lon", "48°09'N", "--lat", "11°33'E"], 2, "Swap --lon and --lat"),
    ],
)
def test_bad_placing_is_named(flags, status, words):
    assert words in run(*SHOT, "--time", TIME, *flags, status=status).stderr


def test_annotate_keeps_the_scale_and_its_error():
    flags = ("--lon", "11°33'36\"E", "--lat", "48°09′N", "--time", TIME, *BAR)
    [typed] = run_json(*SHOT, *flags)
    run("annotate", "shot.png", *flags)
    assert run_json(*SHOT) == [typed]
    assert (typed["lon"], typed["lat"]) == pytest.approx((11.56, 48.15), abs=0.001)
    [halved] = run_json(*SHOT, "--pixel-size", 0.25)
    assert halved["height_m"] == pytest.approx(TRUE_M / 2, abs=0.03)


def test_a_batch_takes_a_scale_and_minutes():
    Path("picks.csv").write_text(f"base_x,base_y,tip_x,tip_y\n{LINE}\n")
    Path("jobs.csv").write_text(
        "name;scene;shadow;time;lon;lat;north;scale\n"
        f"a;shot.png;picks.csv;{TIME};11,56;48°09'N;-1,9;20,580,120,580=50m\n",
        encoding="utf-8",
    )
    run("batch", "jobs.csv", "-o", "out", "--jobs", 1)
    [feature] = json.loads(Path("out/a.geojson").read_text())["features"]
    assert feature["properties"]["height_m"] == pytest.approx(TRUE_M, abs=0.03)


@pytest.mark.parametrize(
    "text",
    [
        "-33.8568, 151.2153",
        "(-33.8568,151.2153)",
        "−33,8568 151,2153",
        "-33,8568, 151,2153",
        "-33,8568;151,2153",
        "33.8568° S, 151.2153° E",
        "151.2153E 33.8568s",
        "33°51'24.5\"S 151°12'55.1\"E",
        "33°51′24.5″S151°12′55.1″E",
        "S 33° 51.408' E 151° 12.918'",
        "-33 51 24.5,151 12 55.1",
        "33d51m24.5s S 151d12m55.1s E",
        "https://www.google.com/maps/@-33.8568,151.2153,412m/data=!3m1!1e3",
        "https://www.openstreetmap.org/#map=17/-33.8568/151.2153",
    ],
)
def test_a_pasted_place(text):
    assert parse_place(text) == pytest.approx((151.2153, -33.8568), abs=2e-5)


@pytest.mark.parametrize("text", ["", "Sydney", "33.8568", "151.2, -33.8", "33S 151S", "1, 2, 3"])
def test_what_is_no_place(text):
    with pytest.raises(shadowkit.InputError, match="latitude"):
        parse_place(text)


def test_seconds_are_not_south():
    assert parse_degrees("52d30m36s", "NS") == pytest.approx(52.51)
    with pytest.raises(shadowkit.InputError, match="minus"):
        parse_degrees("-52.5S", "NS")


def test_a_shadow_against_the_sun_shows_a_swap():
    assert "--lon 11.56 --lat 48.15" in run(*SHOT, *BAR, *SWAPPED, "--time", TIME, status=1).stderr
    wrong_time = run(*SHOT, *BAR, *PLACE, "--time", "2024-09-06T16:22Z", status=1).stderr
    assert "swapped" not in wrong_time


@pytest.mark.parametrize(
    "flags",
    [
        ("--shadow", LINE, "--date", "2024-09-06", "--time-from-shadow"),
        ("--shadow", "28.2m", "--time", TIME),
    ],
)
def test_where_no_bearing_can_show_a_swap_a_high_sun_is_doubted(flags):
    assert run_json("height", "shot.png", *flags, *BAR, *SWAPPED)[0]["flags"] == ["check-place"]
    assert run_json("height", "shot.png", *flags, *BAR, *PLACE)[0]["flags"] == []


@pytest.mark.parametrize("minutes", range(0, 480, 20))
def test_no_hour_lets_a_swap_pass_unnoticed(minutes):
    time = f"2024-09-06 {6 + minutes // 60:02}:{minutes % 60:02}:00"
    sun = spa(time, 11.56, 48.15)
    reach, turn = 25 / tan(radians(sun.apparent_elevation)), radians(sun.azimuth)
    line = {"base": (300, 300), "tip": (300 - reach * sin(turn), 300 + reach * cos(turn))}
    known = {"time": time, "tz": "UTC", "pixel_size": 1, "north": 0}
    with shadowkit.open("shot.png", lon=11.56, lat=48.15, **known) as right:
        assert right.height(**line).flags == []
    with shadowkit.open("shot.png", lon=48.15, lat=11.56, **known) as swapped:
        [row] = swapped.measure(shadowkit.Picks.from_points(**line))
    assert "check-place" in row.flags
