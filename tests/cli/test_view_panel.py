"""The scene's facts and forms, and the page's layout, in a real browser."""

import io
from urllib.parse import urlsplit

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from ..basemap import FOOTPRINTS, stripped
from ..buildings.test_buildings import variant
from ..support import HILLSIDE, SAMPLES, TOWN, write_raster
from .page import assert_plain_words, copied_height, enter, measure, shown
from .viewer import look_at, on_screen, serving

pytestmark = pytest.mark.slow


def fact(page, name):
    return page.locator(f"#facts dt:text-is('{name}') + dd")


def test_the_command_that_is_copied_with_a_dem_gives_the_height_of_its_row(page):
    with serving(HILLSIDE, "--dem", SAMPLES / "hillside_dem.tif") as (_, address):
        page.goto(address)
        measure(page, (413.87, 225.54), (378.85, 178.69))
        assert shown(page) == pytest.approx(34.93, abs=0.3)
        assert copied_height(page) == pytest.approx(shown(page), abs=0.051)
        expect(fact(page, "Ground")).to_contain_text("hillside_dem.tif")


def test_fields_are_read_as_people_type_them_and_an_overruled_zone_is_named(page):
    with serving(stripped()) as (_, address):
        page.goto(address)
        expect(fact(page, "Sun")).to_have_text("unknown")
        expect(fact(page, "Ground")).to_contain_text("taken as level")
        typed = {"Time taken": "2020-09-12 9:37", "Time zone": "europe/berlin"}
        enter(page, typed | {"View azimuth": "270°", "View zenith": "11,5"})
        expect(fact(page, "Time")).to_contain_text("2020-09-12T07:37:00Z")
        expect(fact(page, "View")).to_contain_text("azimuth 270.0°, zenith 11.5°")
        expect(page.locator("#warnings")).not_to_contain_text("zone")
        measure(page)
        assert copied_height(page) == pytest.approx(shown(page), abs=0.051)

        enter(page, {"Time taken": "2020-09-12T09:37Z"})
        expect(fact(page, "Time")).to_contain_text("2020-09-12T09:37:00Z")
        expect(page.locator("#warnings")).to_contain_text("the time zone changes nothing")
        expect(page.locator("#warnings")).to_be_in_viewport(ratio=1)
        assert_plain_words(page)


def test_what_is_typed_and_not_yet_sent_stays(page):
    typed = {"Time taken": "2024-09-06 11", "View zenith": "14", "Date": "2024-09"}
    with serving(stripped(), "--footprints", FOOTPRINTS) as (_, address):
        page.goto(address)
        look_at(page, (300, 300))
        for label, text in typed.items():
            page.get_by_label(label).fill(text)
        page.get_by_label("known heights").select_option("true_height_m")
        page.get_by_label("Unit").select_option("ft")
        measure(page)
        assert {label: page.get_by_label(label).input_value() for label in typed} == typed
        expect(page.get_by_label("known heights")).to_have_value("true_height_m")


def test_a_tab_says_that_its_server_has_stopped(page):
    with serving(TOWN) as (_, address):
        page.goto(address)
        expect(page.locator("#saved")).to_contain_text("Every change is saved")
    expect(page.locator("#saved")).to_contain_text("no longer kept", timeout=20_000)
    with serving(TOWN, port=urlsplit(address).port):
        page.reload()
        expect(page.get_by_role("heading")).to_have_text("This address is out of date")


def test_find_and_measure_are_in_sight_on_a_small_screen(page):
    page.set_viewport_size({"width": 1280, "height": 800})
    scene, picks = variant(imagery=None), SAMPLES / "town_picks.csv"
    with serving(scene, "--footprints", FOOTPRINTS, "--shadow", picks) as (_, address):
        page.goto(address)
        for button in ("#find button", "#fit"):
            expect(page.locator(button)).to_be_in_viewport(ratio=1)


@pytest.mark.parametrize("pixel_ratio", [1, 1.25])
def test_no_seam_shows_between_tiles(browser, pixel_ratio):
    grey = np.full((1400, 1400), 128, dtype="uint8")
    grey[:60], grey[-60:] = 1, 255  # for the stretch
    with (
        serving(write_raster("grey.tif", data=grey)) as (_, address),
        browser.new_context(device_scale_factor=pixel_ratio) as context,
    ):
        page = context.new_page()
        page.goto(address)
        for zoom in (-0.75, -0.25, 0.25, 1.75, 3.5):
            look_at(page, (512, 512), zoom)
            page.wait_for_function(
                """() => [...document.querySelectorAll(".leaflet-tile")]
                    .every((tile) => tile.complete && tile.style.opacity === "1")"""
            )
            x, y = on_screen(page, (512, 512))
            shot = page.screenshot(clip={"x": x - 40, "y": y - 40, "width": 80, "height": 80})
            levels = np.array(Image.open(io.BytesIO(shot)).convert("L"))
            assert levels.min() > 100 and np.ptp(levels) <= 1, zoom
