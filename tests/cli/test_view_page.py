"""The viewer in a real browser."""

import math
import re
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest
import shapely
from playwright.sync_api import expect

import shadowkit

from ..basemap import DAY, FOOTPRINTS, stripped, with_storeys
from ..buildings.test_buildings import variant
from ..support import OFFNADIR, SAMPLES, TOWN, read_csv, run_json
from .page import (
    COMPILING_MS,
    CORNER,
    HALFWAY,
    REFUSED,
    ROUGH_CORNER,
    ROUGH_TIP,
    ROUGH_TOP,
    TIP,
    TOP,
    assert_plain_words,
    copied_height,
    drag,
    hold,
    measure,
    points,
    propose,
    saved,
    shown,
    write_fit,
)
from .viewer import click, look_at, on_screen, serving


def assert_labels_are_clear(page):
    """Of each other, and of every footprint and roof."""
    page.evaluate("app.outlines.refresh()")
    frames = [label.bounding_box() for label in page.locator(".label").all()]
    boxes = [shapely.box(f["x"], f["y"], f["x"] + f["width"], f["y"] + f["height"]) for f in frames]
    rings = page.evaluate("app.outlines.shown.flatMap((b) => [b.foot[0], b.roof[0]])")
    origin, far = np.array([on_screen(page, pixel) for pixel in ((0, 0), (1000, 1000))])
    roofs = [shapely.Polygon(origin + (far - origin) / 1000 * ring) for ring in rings if ring]
    assert boxes
    for place, box in enumerate(boxes):
        assert not shapely.intersects(box, boxes[:place]).any()
        assert not shapely.intersects(box.buffer(-1), roofs).any()


def test_click_drag_undo_reload_and_export(page):
    with serving(TOWN) as (_, address):
        page.goto(address)
        look_at(page, TOP)
        page.keyboard.press("2")
        page.keyboard.press("s")
        click(page, TOP)
        page.mouse.move(*on_screen(page, TIP))
        expect(page.locator(".live")).to_contain_text(re.compile(r"35\.\d ± 0.6 m"))
        click(page, TIP)
        height = page.locator(".height")
        first = height.inner_text()
        assert shown(page) == pytest.approx(35.4, abs=0.2)

        drag(page, TIP, HALFWAY)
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
        assert copied_height(page) == pytest.approx(shown(page), abs=0.051)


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
        assert copied_height(page) == pytest.approx(shown(page), abs=0.06)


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
    assert [row["footprint"] for row in saved()] == ["<img src=x id=injected>"]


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
            [on_screen(page, pixel) for pixel in (HALFWAY, TIP)],
        )
        expect(page.locator(".live")).to_contain_text(re.compile(r"^35\.\d"))


def test_a_drag_survives_the_refresh_that_focusing_the_window_brings(page):
    with serving(TOWN) as (_, address):
        page.goto(address)
        measure(page)
        page.mouse.down()
        page.evaluate("() => { window.dispatchEvent(new Event('focus')); return app.queue; }")
        page.mouse.move(*on_screen(page, HALFWAY), steps=5)
        page.mouse.up()
        expect(page.locator(".height")).to_contain_text(re.compile(r"^17\.[5-9]"))


@pytest.mark.slow
def test_the_first_click_proposes_the_tip(page):
    height, hint = page.locator(".height"), page.locator("#hint")

    def proposal(pixel, tool="Top to tip"):
        propose(page, pixel, tool)
        expect(hint).to_contain_text(re.compile(r"confidence \d+%"))
        return page.locator(".proposal").last.inner_text()

    with serving(TOWN) as (_, address):
        page.goto(address)
        proposal(ROUGH_CORNER)
        page.keyboard.press("Escape")
        page.keyboard.press("Enter")
        expect(page.locator(".proposal")).to_have_count(0)
        assert page.evaluate("app.queue.then(() => app.state.rows)") == []

        proposed = proposal(ROUGH_CORNER)
        page.keyboard.press("Enter")
        expect(height).to_have_text(proposed)
        assert shown(page) == pytest.approx(38.8, abs=1)
        assert math.dist(points(page)["top"], CORNER) < 1 < math.dist(ROUGH_CORNER, CORNER)
        assert copied_height(page) == pytest.approx(shown(page), abs=0.051)
        page.keyboard.press("Control+z")
        expect(height).to_have_count(0)

        proposal(TOP)
        click(page, HALFWAY)
        assert shown(page) == pytest.approx(17.7, abs=1.5)
        page.keyboard.press("Control+z")
        expect(height).to_have_count(0)

        proposal((157.52, 358.97), "Base to tip")
        page.get_by_role("button", name="Accept").click()
        assert shown(page) == pytest.approx(38.8, abs=1.5)

        look_at(page, (3, 3))
        click(page, (1, 1))  # its shadow would lie outside the image
        expect(hint).to_contain_text("No tip was found. ")
        page.keyboard.press("Enter")
        assert_plain_words(page)
    assert len(saved()) == 1


@pytest.mark.slow
def test_picking_goes_on_while_the_search_compiles(page):
    with serving(TOWN) as (_, address):
        page.goto(address)
        proposals, snaps = hold(page, "propose"), hold(page, "snap")
        look_at(page, TOP)
        page.keyboard.press("2")
        click(page, ROUGH_TOP)
        expect(page.locator("#hint")).to_contain_text("Looking for the tip")
        click(page, ROUGH_TIP)
        expect(page.locator(".height")).to_contain_text("±")
        assert saved()[0]["tip_x"] == pytest.approx(ROUGH_TIP[0], abs=0.3)
        snaps[0].continue_()
        assert math.dist(points(page)["tip"], TIP) < math.dist(ROUGH_TIP, TIP) / 2
        page.keyboard.press("Control+z")  # the late snap is no step of its own
        expect(page.locator(".height")).to_have_count(0)

        look_at(page, CORNER)
        click(page, CORNER)
        page.keyboard.press("Enter")
        while len(proposals) < 2:
            page.wait_for_timeout(20)
        proposals[1].continue_()
        assert shown(page) == pytest.approx(38.8, abs=1)


@pytest.mark.slow
def test_only_clicks_are_snapped_and_the_switch_is_remembered(page):
    with serving(TOWN) as (_, address):
        page.goto(address)
        look_at(page, TOP)
        page.keyboard.press("2")
        click(page, ROUGH_TOP)
        click(page, ROUGH_TIP)
        page.wait_for_selector(".height")
        snapped = points(page)
        assert math.dist(snapped["tip"], TIP) < math.dist(ROUGH_TIP, TIP) / 2
        assert copied_height(page) == pytest.approx(shown(page), abs=0.051)
        drag(page, snapped["tip"], ROUGH_TIP)
        dragged = points(page)
        assert dragged == {"top": snapped["top"], "tip": pytest.approx(ROUGH_TIP, abs=0.4)}
        page.keyboard.press("ArrowLeft")
        assert points(page)["tip"][0] == pytest.approx(dragged["tip"][0] - 0.25)

        page.keyboard.press("Delete")
        page.get_by_label("Snap").uncheck()
        expect(page.locator(".height")).to_have_count(0)
        page.reload()
        look_at(page, CORNER)
        expect(page.get_by_label("Snap")).not_to_be_checked()
        click(page, ROUGH_CORNER)
        page.wait_for_selector(".proposal")
        page.keyboard.press("Enter")
        assert points(page)["top"] == pytest.approx(ROUGH_CORNER, abs=0.3)


@pytest.mark.slow
def test_no_point_lands_outside_the_image_and_no_message_has_a_flag_or_a_path(page):
    Path("my scenes").mkdir()
    scene = Path(variant(path="my scenes/a--b.tif", imagery=None)).resolve()
    flags = ("--time", "2024-09-06T09:22:17Z", "-o", scene.with_name("out.geojson"))
    with serving(scene, *flags, "--slope", 1, "--shadow=-50,10,20,20") as (_, address):
        page.goto(address)
        expect(page.locator(".notes")).to_contain_text("outside the image")
        assert_plain_words(page)
        page.get_by_role("button", name="Delete").click()
        expect(page.locator(".height")).to_have_count(0)
    with serving(scene, *flags) as (_, address):
        page.goto(address)
        expect(page.locator("#warnings")).to_contain_text("out.geojson was measured with other")
        expect(page.locator("#saved")).to_have_text("Every change is saved to out.geojson")
        look_at(page, (10, 30))
        page.get_by_label("Snap").uncheck()
        for pixel in ((-20, 30), (-30, 20), (20, 30), (-10, 20)):
            click(page, pixel)
        expect(page.locator("#hint")).to_contain_text("outside the image")
        assert page.evaluate("app.queue.then(() => app.state.rows)") == []
        click(page, (8, 16))
        page.wait_for_selector(".handle.tip:not(.proposed)")
        drag(page, (8, 16), (-15, 10))
        page.keyboard.press("ArrowLeft")
        assert points(page)["tip"][0] == 0

        page.get_by_text("Scene", exact=True).click()
        page.get_by_label("Time zone").fill("--coords /a/b")
        page.get_by_role("button", name="Apply").click()
        expect(page.locator("#error")).to_contain_text("'--coords /a/b' is not a time zone. Enter")
        page.get_by_label("Time zone").fill("")
        page.get_by_label("View zenith").fill("100")
        page.get_by_role("button", name="Apply").click()
        expect(page.locator("#error")).to_contain_text("the view zenith")
        assert_plain_words(page)


@pytest.mark.slow
def test_labels_cover_nothing_and_hovering_gives_the_rest(page, fitted_town):
    picks = SAMPLES / "town_picks.csv"
    with serving(TOWN, "--footprints", write_fit(fitted_town), "--shadow", picks) as (_, address):
        page.goto(address)
        for zoom in (-1, 0.25, 2):
            look_at(page, TOP, zoom)
            assert_labels_are_clear(page)
        expect(page.locator(".label.pick", has_text="b12: 35.4")).to_be_visible()
        look_at(page, TOP, -1)
        assert page.locator(".label").count() < 2 * len(fitted_town)
        page.mouse.move(*on_screen(page, TIP))
        expect(page.locator(".leaflet-tooltip", has_text="b12: 35.4 ±")).to_be_visible()


@pytest.mark.slow
def test_a_refused_building_is_accepted_or_corrected(page, fitted_town):
    height, item = page.locator(".height"), page.locator("#estimates li", has_text=REFUSED["id"])

    def undo():
        page.get_by_role("button", name="Undo").click()
        expect(height).to_have_count(0)

    with serving(TOWN, "--footprints", write_fit(fitted_town, **REFUSED)) as (_, address):
        page.goto(address)
        page.get_by_label("Snap").uncheck()
        expect(item.locator(".guess")).to_have_text("about 30.0 m, confidence 40%")
        expect(item.locator(".why")).to_have_text("Its confidence is too low.")
        item.get_by_role("button", name="Accept").click()
        expect(page.locator(".notes")).to_contain_text("Accepted at confidence 40%")
        expect(item).to_have_count(0)
        assert copied_height(page) == pytest.approx(30, abs=0.03)
        assert [(r["footprint"], r["guess_confidence"]) for r in saved()] == [(REFUSED["id"], 0.4)]
        page.keyboard.press("ArrowLeft")
        nudged = points(page)
        [row] = saved()
        assert (row["flags"], row["guess_confidence"]) == (["accepted"], 0.4)
        within = NormalDist(sigma=row["sigma_m"]).cdf(0.15 * row["height_m"])
        assert 2 * within - 1 == pytest.approx(0.4)
        expect(height).to_contain_text(f"± {row['sigma_m']:.1f} m")
        expect(page.locator(".notes")).to_contain_text("Accepted at confidence 40%")
        drag(page, nudged["tip"], np.add(nudged["tip"], -8).tolist())
        expect(page.locator(".notes")).not_to_contain_text("Accepted")
        assert saved()[0]["sigma_m"] < 1
        for _ in range(2):
            page.keyboard.press("Control+z")
        undo()

        page.locator(".label.estimate", has_text="30.0 m?").click()
        expect(page.locator(".proposal")).to_have_text("about 30.0 m")
        page.keyboard.press("Enter")
        expect(height).to_contain_text("30.0")
        top, tip = np.array(list(points(page).values()))
        true_tip = (top + (tip - top) * 35.4 / 30).tolist()
        for correct in (lambda: click(page, true_tip), lambda: drag(page, tip.tolist(), true_tip)):
            undo()
            item.get_by_role("button", name="Show").click()
            page.wait_for_selector(".handle.movable")
            correct()
            assert shown(page) == pytest.approx(35.4, abs=0.3)
            assert [row["footprint"] for row in saved()] == [REFUSED["id"]]
            assert "guess_confidence" not in saved()[0]


@pytest.mark.slow
def test_buildings_in_sight_are_measured_in_the_background_and_kept(page, fitted_town):
    status, start = page.locator("#fit-status"), page.locator("#fit")
    truth = dict(zip(fitted_town.id, fitted_town.height_m, strict=True))
    with serving(TOWN, "--footprints", FOOTPRINTS) as (_, address):
        page.goto(address)
        look_at(page, (-300, -300), 3)
        start.click()
        expect(page.locator("#error")).to_have_text("no footprint is in sight")
        page.reload()
        look_at(page, TOP)
        start.click()
        page.get_by_role("button", name="Stop").click()
        expect(status).to_have_text("Stopped.")
        start.click()
        expect(status).to_contain_text(re.compile(r"buildings, \d+ s"))
        page.reload()
        expect(page.get_by_label("Progress")).to_be_visible()
        measure(page)
        expect(status).to_contain_text("got a height", timeout=COMPILING_MS)
        expect(page.locator("#fits-saved")).to_contain_text("saved to town.buildings.geojson")
        expect(page.locator(".label.corrected")).to_have_count(1)
        with page.expect_download() as download:
            page.locator("#buildings-csv").click()
        layer = read_csv(download.value.path())
    rows = {row["id"]: float(row["height_m"]) for row in layer if row["height_m"]}
    assert len(layer) == len(truth)
    assert "b12" in rows and len(rows) < len(truth)
    assert rows == pytest.approx({name: truth[name] for name in rows}, abs=0.05)
    assert {row["id"]: row["height_m"] for row in saved("town.buildings.geojson")} == rows
    with serving(TOWN, "--footprints", FOOTPRINTS) as (_, address):
        page.goto(address)
        expect(page.locator(".fitted")).to_have_count(len(rows) - 1)  # one has its pick's label
        page.get_by_text("Scene", exact=True).click()
        page.get_by_label("Time taken").fill("2024-09-06T10:00Z")
        page.get_by_role("button", name="Apply").click()
        expect(page.locator("#warnings")).to_contain_text("stay in town.buildings.geojson")
        expect(page.locator(".fitted")).to_have_count(0)
    assert len(saved("town.buildings.geojson")) == len(rows)


def test_a_crowded_real_scene_is_legible(page, real_data):
    site = real_data / "jax068"
    flags = ("--footprints", site / "footprints.geojson", "--dem", site / "dem_ground_utm.tif")
    with serving(site / "JAX_068_011_RGB.tif", *flags) as (_, address):
        page.goto(address)
        page.locator("#fit").click()
        expect(page.locator("#fits-saved")).to_contain_text("50 buildings", timeout=COMPILING_MS)
        for zoom in (-1.5, 1, -0.5):
            look_at(page, (420, 420), zoom)
            assert_labels_are_clear(page)
        assert_plain_words(page)
        page.keyboard.press("n")
        guess = re.search(r"\d+\.\d", page.locator(".proposal").inner_text())[0]
        page.keyboard.press("Enter")
        expect(page.locator(".height")).to_contain_text(guess)
