"""From a plain PNG of the sample town to a height, in a real browser."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageDraw
from playwright.sync_api import expect

from shadowkit import ShadowkitError

from ..support import TOWN, open_raster
from .page import TIP, TOP, assert_plain_words, copied_height, enter, shown
from .viewer import click, look_at, serving, session_of

BAR, NORTH = ((20, 580), (120, 580)), ((560, 200), (556.02, 80))  # grid north is 1.9° from true
B02, B02_M, B12_M = ((365.77, 232.93), (329.56, 189.69)), 25.4, 35.4
B04_TOP, B04_M = ((166.03, 341.60), (102.2, 292.9)), 38.8
PLACED = {"place": "48.15, 11.56", "scale_line": "20,580,120,580", "scale_length": "50 m"}
PLACED |= {"north": "-1,9", "view_azimuth": 208, "view_zenith": 14}
B02_LINE = ",".join(map(str, np.ravel(B02)))
ON_B02 = {"action": "add", "points": dict(zip(("base", "tip"), map(list, B02), strict=True))}
ON_B12 = {"action": "add", "points": {"top": list(TOP), "tip": list(TIP)}}


@pytest.fixture(autouse=True)
def _screenshot():
    with open_raster(TOWN) as town:
        picture = Image.fromarray(town.read().transpose(1, 2, 0))
    ImageDraw.Draw(picture).line(BAR, "white", 3)
    picture.save("shot.png")


def mark(page, line):
    look_at(page, np.mean(line, axis=0).tolist(), zoom=1.75)
    for point in line:
        click(page, point)


def type_in(page, label, text):
    """Into the field that the page has moved on to."""
    expect(page.get_by_label(label)).to_be_focused()
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def height_of(page, line):
    page.get_by_label("Snap").uncheck()
    mark(page, line)
    expect(page.locator(".height")).to_contain_text("±")
    assert copied_height(page) == pytest.approx(shown(page), abs=0.051)
    return shown(page)


@pytest.mark.slow
@pytest.mark.parametrize("known", ["time", "day"])
def test_the_page_leads_through_place_scale_north_and_sun(page, known):
    hint = page.locator("#hint")
    with serving("shot.png") as (_, address):
        page.goto(address)
        expect(hint).to_contain_text("latitude and longitude")
        enter(page, {"Latitude, longitude": "48°09'00\"N 11°33'36\"E"})
        expect(hint).to_contain_text("one end of the scale bar")
        mark(page, BAR)
        type_in(page, "Its length", "164 ft")
        expect(hint).to_contain_text("If north is up")
        page.get_by_role("button", name="Mark it", exact=True).click()
        mark(page, NORTH)
        expect(hint).to_contain_text("Enter the time")
        page.get_by_label("What you know").select_option(known)
        if known == "time":
            enter(page, {"Time taken": "2024-09-06 11:22", "Time zone": "Europe/Berlin"})
        else:
            page.get_by_role("button", name="Mark a shadow").click()
            mark(page, B02)
            type_in(page, "Day taken", "2024-09-06")
        expect(hint).to_contain_text("Click the foot")
        height = height_of(page, B02)
        assert height == pytest.approx(B02_M, rel=0.03)
        assert_plain_words(page)
    with serving("shot.png") as (_, address):
        page.goto(address)
        expect(page.locator(".height")).to_contain_text(f"{height} ±")
        expect(page.get_by_label("What you know")).to_have_value(known)


@pytest.mark.slow
def test_one_known_height_needs_nothing_else(page):
    with serving("shot.png") as (_, address):
        page.goto(address)
        look_at(page, TOP)
        page.get_by_label("What you know").select_option("height")
        page.get_by_label("Its shadow starts").select_option("top")
        page.get_by_role("button", name="Mark its shadow").click()
        mark(page, B04_TOP)
        type_in(page, "Its height", f"{B04_M} m")
        expect(page.locator("#hint")).to_contain_text("Click a roof corner")
        assert height_of(page, (TOP, TIP)) == pytest.approx(B12_M, rel=0.03)
    with session_of("shot.png") as session:
        assert session.state()["rows"][0]["height_m"] == pytest.approx(B12_M, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(
    "typed",
    [
        {"day": "2024-09-01/2024-09-11", "shadow_line": B02_LINE},
        {"known_height": B02_M, "known_line": B02_LINE},
        {"known_height": B12_M, "known_line": "247.46,423.01,189.23,378.60", "known_from": "top"},
    ],
)
def test_the_copied_command_gives_the_height_whichever_end_a_pick_starts_at(typed):
    with session_of("shot.png", "--pixel-size", 9, "--time", "2020-01-01T12:00Z") as session:
        session.configure(PLACED | typed)
        session.edit(ON_B02)
        rows = session.edit(ON_B12)["rows"]
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for row, true_m in zip(rows, (B02_M, B12_M), strict=True):
        printed = subprocess.check_output(
            ["bash", "-c", f"{row['command']} --json"], env=os.environ | path
        )
        assert json.loads(printed)[0]["height_m"] == pytest.approx(row["height_m"], abs=0.01)
        assert row["height_m"] == pytest.approx(true_m, rel=0.02)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"place": "Munich"}, "not a latitude and a longitude"),
        ({"scale_length": ""}, "enter its length"),
        ({"scale_length": "long"}, "length must be like 50 m"),
        ({"scale_line": "20,580,21,580"}, "Mark a longer line"),
        ({"scale_line": "20,580"}, "two points"),
        ({"day": "2024-09-06"}, "mark one shadow"),
        ({"day": "2024-09-06", "shadow_line": B02_LINE, "north": ""}, "needs to know north"),
        ({"day": "2024-09-06", "shadow_line": "329,189,365,232"}, "not reversed"),
        ({"known_line": B02_LINE}, "enter that object's height"),
        ({"known_line": B02_LINE, "known_height": "tall"}, "must be a number"),
    ],
)
def test_a_bad_step_is_named_and_changes_nothing(typed, message):
    with session_of("shot.png") as session:
        before = session.configure(PLACED)["typed"]
        with pytest.raises(ShadowkitError) as caught:
            session.configure(PLACED | typed)
        assert message in session.words(str(caught.value))
        assert session.state()["typed"] == before


def test_a_flag_outranks_the_marks_of_last_time():
    with session_of("shot.png") as session:
        session.configure(PLACED | {"day": "2024-09-06", "shadow_line": B02_LINE})
        session.edit(ON_B02)
    with session_of("shot.png", "--pixel-size", 1, "--time", "2024-09-06T09:22:17Z") as session:
        assert session.state()["rows"][0]["height_m"] == pytest.approx(2 * B02_M, abs=0.1)


@pytest.mark.parametrize("output", ["a.csv", "a.gpkg", "a.shp", "a.kml"])
def test_picks_with_no_place_resume_from_every_format(output):
    with session_of("shot.png", "-o", output) as session:
        session.configure({"known_height": B02_M, "known_line": B02_LINE})
        session.edit(ON_B02)
    with session_of("shot.png", "-o", output) as session:
        assert session.state()["rows"][0]["height_m"] == pytest.approx(B02_M, abs=0.01)
