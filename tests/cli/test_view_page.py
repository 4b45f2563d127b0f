"""The viewer in a real browser."""

import json
import re
import shlex
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

import shadowkit

from ..basemap import DAY, FOOTPRINTS, stripped, with_storeys
from ..buildings.test_buildings import variant
from ..support import OFFNADIR, SAMPLES, TOWN, read_csv, run_json
from .viewer import QUIET, click, find_browser, look_at, on_screen, serving

TOP, TIP = (247.46, 423.01), (189.23, 378.60)  # of a building of 35.4 m


@pytest.fixture(scope="module")
def browser():
    if not (path := find_browser()):
        pytest.skip("no Chromium or Chrome was found; name one in SHADOWKIT_BROWSER")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def page(browser):
    with browser.new_context(permissions=["clipboard-read", "clipboard-write"]) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", lambda error: faults.append(error))
        page.on(
            "request",
            lambda r: r.url.startswith(("http://127.0.0.1:", "data:")) or faults.append(r.url),
        )
        yield page
    assert faults == []


def shown(page, selector=".height"):
    return float(page.locator(selector).first.inner_text().split()[0])


def measure(page, first=TOP, second=TIP):
    look_at(page, first, zoom=1.75)
    page.get_by_role("button", name="Top to tip").click()
    click(page, first)
    page.mouse.move(*on_screen(page, second))
    click(page, second)
    page.wait_for_selector(".height")


def test_click_drag_undo_reload_and_export(page):
    with serving(TOWN) as (_, address):
        page.goto(address)
        look_at(page, TOP)
        page.keyboard.press("2")
        click(page, TOP)
        page.mouse.move(*on_screen(page, TIP))
        expect(page.locator(".live")).to_contain_text(re.compile(r"35\.\d ± 0.6 m"))
        click(page, TIP)
        height = page.locator(".height")
        first = height.inner_text()
        assert shown(page) == pytest.approx(35.4, abs=0.2)

        page.mouse.move(*on_screen(page, TIP))
        page.mouse.down()
        page.mouse.move(*on_screen(page, (218.3, 400.8)), steps=5)
        page.mouse.up()
        expect(height).to_contain_text(re.compile(r"^17\.[5-9]"))
        page.keyboard.press("Control+z")
        expect(height).to_have_text(first)
        for _ in range(4):
            page.keyboard.press("Shift+ArrowLeft")
        expect(height).to_contain_text(re.compile(r"^3(6\.[89]|7\.[01])"))
        nudged = height.inner_text()

        page.get_by_label("Method").select_option("base-tip")
        expect(page.locator(".notes")).to_contain_text("off the guide")
        page.get_by_role("button", name="Undo").click()

        page.get_by_label("Name").fill("<img src=x> =tower")
        page.keyboard.press("Enter")
        page.get_by_role("button", name="Delete").click()
        expect(height).to_have_count(0)
        page.reload()
        page.get_by_role("button", name="Undo").click()
        expect(page.get_by_label("Name")).to_have_value("<img src=x> =tower")
        for kind in ("CSV", "GeoJSON"):
            with page.expect_download() as download:
                page.get_by_text(f"Export {kind}").click()
            download.value.save_as(name := download.value.suggested_filename)
            [row] = run_json("height", TOWN, "--shadow", name)
            assert f"{row['height_m']:.1f} ± {row['sigma_m']:.1f} m" == nudged
        page.get_by_label("Unit").select_option("ft")
        assert shown(page) == pytest.approx(row["height_m"] / 0.3048, abs=0.06)
    with serving(TOWN) as (_, address):
        page.goto(address)
        expect(page.locator(".height")).to_have_text(nudged)
        expect(page.locator("#saved")).to_contain_text("town.picks.geojson")


def test_a_scene_with_no_time_asks_and_remembers(page):
    scene = variant(imagery=None)
    with serving(scene) as (_, address):
        page.goto(address)
        expect(page.locator("#request")).to_contain_text("no time")
        measure(page)
        expect(page.locator(".height")).to_have_text("no height")
        page.get_by_label("Time taken").fill("2024-09-06 11:22:17")
        page.get_by_role("button", name="Apply").click()
        expect(page.locator("#error")).to_contain_text("no time zone")
        page.get_by_label("Time zone").fill("Europe/Berlin")
        page.get_by_role("button", name="Apply").click()
        expect(page.locator(".height")).to_contain_text("35.")
    with serving(scene) as (_, address):
        page.goto(address)
        page.get_by_role("button", name="Copy command").click()
        expect(page.locator(".copy")).to_have_text("Copied")
        command = shlex.split(page.evaluate("navigator.clipboard.readText()"))
        assert run_json(*command[1:])[0]["height_m"] == pytest.approx(shown(page), abs=0.051)


@pytest.mark.slow
def test_footprints_find_the_sun_and_view_and_are_remembered(page):
    arguments = stripped(), "--footprints", with_storeys()
    find = page.get_by_role("button", name="Find from footprints")
    with serving(*arguments) as (_, address):
        page.goto(address)
        measure(page)
        expect(page.locator(".height")).to_have_text("no height")
        page.get_by_label("Date").fill("last spring")
        find.click()
        expect(page.locator("#error")).to_contain_text("last spring", timeout=90_000)
        page.get_by_label("Date").fill("")
        page.get_by_label("known heights").select_option("building:levels")
        page.get_by_label("Storey height").fill("4")
        find.click()
        expect(page.locator(".height")).to_contain_text("±", timeout=90_000)
        expect(page.locator("#compass text")).to_have_text(["N", "sun", "lean"])
        assert shown(page) == pytest.approx(35.4, abs=2)
    with serving(*arguments) as (_, address):
        page.goto(address)
        expect(page.get_by_label("known heights")).to_have_value("building:levels")
        page.get_by_role("button", name="Copy command").click()
        expect(page.locator(".copy")).to_have_text("Copied")
        command = shlex.split(page.evaluate("navigator.clipboard.readText()"))
        assert run_json(*command[1:])[0]["height_m"] == pytest.approx(shown(page), abs=0.06)


@pytest.mark.slow
def test_a_date_on_the_command_line_gives_way_to_a_typed_time(page):
    with serving(stripped(), "--footprints", FOOTPRINTS, "--date", DAY) as (_, address):
        page.goto(address)
        expect(page.get_by_label("Date")).to_have_value(DAY)
        measure(page)
        assert shown(page) == pytest.approx(35.4, abs=2)
        page.get_by_label("Time taken").fill(f"{DAY}T09:22:17Z")
        page.get_by_role("button", name="Apply").click()
        expect(page.locator("#offer")).to_contain_text("direction of view", timeout=90_000)
        expect(page.get_by_label("Date")).to_be_hidden()
        assert shown(page) == pytest.approx(35.4, abs=2)


def test_a_16_bit_rpc_image_with_loaded_picks(page):
    truth = read_csv(SAMPLES / "offnadir_picks.csv")
    with serving(OFFNADIR, "--shadow", SAMPLES / "offnadir_picks.csv", "-o", "out.csv") as (
        _,
        address,
    ):
        page.goto(address)
        expect(page.locator(".height")).to_have_count(len(truth))
        assert shown(page) == pytest.approx(float(truth[0]["true_height_m"]), abs=0.06)
        expect(page.locator("#compass text")).to_have_text(["N", "sun", "lean"])
    assert len(read_csv("out.csv")) == len(truth)


def test_fitted_buildings_are_shown_and_name_their_corrections(page, fitted_town):
    shadowkit.write(fitted_town, "fit.geojson")
    text = Path("fit.geojson").read_text().replace("b12", "<img src=x id=injected>")
    Path("fit.geojson").write_text(text)
    with serving(TOWN, "--footprints", "fit.geojson") as (_, address):
        page.goto(address)
        expect(page.locator(".fitted", has_text="35.4")).to_have_count(1)
        expect(page.locator("#find")).to_be_hidden()
        measure(page)
        page.wait_for_function("() => !app.map.getRenderer(app.picking.band)._mouseHoverThrottled")
        page.mouse.move(*on_screen(page, (228, 480)))
        expect(page.locator(".leaflet-tooltip", has_text="<img src=x id=injected>")).to_be_visible()
        assert page.locator("#injected").count() == 0
    [saved] = json.loads(Path("town.picks.geojson").read_text())["features"]
    assert saved["properties"]["footprint"] == "<img src=x id=injected>"


def test_the_live_height_is_that_of_the_last_of_several_quick_moves(page):
    with serving(TOWN) as (_, address):
        page.goto(address)
        look_at(page, TOP)
        page.keyboard.press("2")
        click(page, TOP)
        page.evaluate(
            """(places) => places.forEach(([clientX, clientY]) => document
                .elementFromPoint(clientX, clientY)
                .dispatchEvent(new MouseEvent("mousemove", {clientX, clientY, bubbles: true})))""",
            [on_screen(page, pixel) for pixel in ((218.3, 400.8), TIP)],
        )
        expect(page.locator(".live")).to_contain_text(re.compile(r"^35\.\d"))


def test_a_drag_survives_the_refresh_that_focusing_the_window_brings(page):
    with serving(TOWN) as (_, address):
        page.goto(address)
        measure(page)
        page.mouse.down()
        page.evaluate("() => { window.dispatchEvent(new Event('focus')); return app.queue; }")
        page.mouse.move(*on_screen(page, (218.3, 400.8)), steps=5)
        page.mouse.up()
        expect(page.locator(".height")).to_contain_text(re.compile(r"^17\.[5-9]"))
