"""Reviewing a layer in a real browser, and applying the review from the command line."""

import pytest
from playwright.sync_api import expect

from ..basemap import FOOTPRINTS
from ..support import TOWN, read_csv, run
from .page import REFUSED, fit_in_sight, names, points, saved, write_fit, write_footprints
from .viewer import serving, session_of

pytestmark = pytest.mark.slow
WORDS = (TOWN, "--footprints", FOOTPRINTS, "--sources", "measured,estimate")


def under_review(page, left):
    expect(page.locator("#hint")).to_contain_text(f"of {left} left")
    return page.locator("#hint").inner_text().partition(":")[0]


def test_a_review_by_keyboard_outlives_a_restart_and_is_what_corrections_gives(page):
    with serving(*WORDS) as (_, address):
        page.goto(address)
        fit_in_sight(page)
        page.keyboard.press("n")
        accepted = under_review(page, 20)
        page.keyboard.press("Enter")
        corrected = under_review(page, 19)
        for _ in range(4):
            page.keyboard.press("Shift+ArrowUp")
        page.keyboard.press("Enter")
        absent = under_review(page, 18)
        page.keyboard.press("a")
        fourth = under_review(page, 17)
        page.keyboard.press("n")
        expect(page.locator("#hint")).not_to_contain_text(f"{fourth}:")
        page.keyboard.press("p")
        expect(page.locator("#hint")).to_contain_text(f"{fourth}:")
        assert names(page) == [accepted, corrected, absent]
    with serving(*WORDS) as (_, address):
        page.goto(address)
        for verdict in ("accepted", "corrected", "absent"):
            expect(page.locator(f".label.{verdict}")).to_have_count(1)
        assert page.locator(".label").count() <= 20
        with page.expect_download() as download:
            page.locator("#buildings-csv").click()
        download.value.save_as("page.csv")
    run("buildings", *WORDS, "--corrections", "town.picks.geojson", "-o", "command.csv")
    assert read_csv("page.csv") == read_csv("command.csv")
    rows = {row["id"]: row for row in read_csv("page.csv")}
    least_sure = sorted(float(row["confidence"]) for row in rows.values())[:3]
    first, second, third = (rows[name] for name in (accepted, corrected, absent))
    assert [float(row["confidence"]) for row in (first, second, third)] == least_sure
    assert (first["height_source"], second["height_source"]) == ("accepted", "corrected")
    assert float(first["best_height_m"]) == pytest.approx(float(first["estimate_m"]), abs=0.03)
    assert abs(float(second["best_height_m"]) - float(second["estimate_m"])) > 0.3
    assert (third["best_height_m"], third["flags"].split()[-1]) == ("", "absent")


def test_an_estimate_whose_shadow_leaves_the_image_can_be_accepted(page, fitted_town):
    def tall_at_the_edge(features):
        features[0]["properties"] |= REFUSED | {"estimate_m": 900.0}

    words = TOWN, "--footprints", write_footprints(tall_at_the_edge, write_fit(fitted_town))
    with serving(*words) as (_, address):
        page.goto(address)
        page.locator("#estimates li", has_text=REFUSED["id"]).get_by_text("Show").click()
        expect(page.locator("#hint")).to_contain_text("None of its corners shows that")
        page.keyboard.press("Enter")
        expect(page.locator(".label.accepted")).to_contain_text("900.0 ±")
    with session_of(*words) as session:
        row = session.layer()[0]
    assert (row.best_height_m, row.height_source) == (pytest.approx(900, abs=0.01), "accepted")


def test_an_accepted_estimate_keeps_its_own_sigma_when_nudged(page, fitted_town):
    footprints = write_fit(fitted_town, **REFUSED | {"estimate_sigma_m": 7.5})
    with serving(TOWN, "--footprints", footprints) as (_, address):
        page.goto(address)
        page.locator("#estimates li", has_text=REFUSED["id"]).get_by_text("Accept").click()
        before = points(page)
        page.keyboard.press("ArrowLeft")
        assert points(page) != before
    assert [(row["flags"], row["sigma_m"]) for row in saved()] == [(["accepted"], 7.5)]
