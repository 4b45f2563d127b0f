"""Footprints, their ids and their measured heights, in a real browser."""

import copy
import shutil
import statistics
import time

import pytest
from playwright.sync_api import expect
from shadowkit_cli.viewer import fitting

from ..basemap import DAY, FOOTPRINTS, stripped
from ..support import HILLSIDE, SAMPLES, TOWN, run_json
from .page import (
    REFUSED,
    TOP,
    assert_plain_words,
    enter,
    fit_in_sight,
    measure,
    names,
    saved,
    write_fit,
    write_footprints,
)
from .viewer import look_at, serving, session_of

pytestmark = pytest.mark.slow
FIND = "Find from footprints"


def numbered(features):
    for number, feature in enumerate(features, 2):  # b12 becomes 13
        feature["properties"]["id"] = number


def test_a_pick_never_takes_the_id_of_another_building(page):
    with serving(TOWN, "--footprints", write_footprints(numbered)) as (_, address):
        page.goto(address)
        measure(page)
        for start in ((228, 480), (20, 580)):  # on the same roof, and in the open
            page.evaluate("app.select(null)")
            measure(page, start, (start[0] - 15, start[1] - 12))
        assert names(page) == ["13", "13 (2)", "22"]
    assert [row["footprint"] for row in saved()] == [13, 13, None]


def test_of_two_footprints_with_one_id_only_the_accepted_one_leaves_the_review(page, fitted_town):
    def twin(features):
        features[3]["properties"] |= REFUSED | {"estimate_m": 20.0, "confidence": 0.3}

    arguments = TOWN, "--footprints", write_footprints(twin, write_fit(fitted_town, **REFUSED))
    twins = page.locator("#estimates li", has_text=REFUSED["id"])
    with serving(*arguments) as (_, address):
        page.goto(address)
        expect(page.locator("#warnings")).to_contain_text(f"share an id ({REFUSED['id']!r})")
        expect(twins).to_have_count(2)
        twins.first.get_by_role("button", name="Accept").dblclick()
        expect(twins.locator(".guess")).to_have_text(["about 30.0 m, confidence 40%"])
        assert names(page) == [REFUSED["id"]]
    with serving(*arguments) as (_, address):
        page.goto(address)
        expect(twins.locator(".guess")).to_have_text(["about 30.0 m, confidence 40%"])


def test_every_refused_building_that_is_counted_is_listed(page):
    def crowd(features):
        features[:] = [copy.deepcopy(features[n % 20]) for n in range(68)]
        for number, feature in enumerate(features):
            feature["properties"] = REFUSED | {"id": number}

    with serving(TOWN, "--footprints", write_footprints(crowd)) as (_, address):
        page.goto(address)
        expect(page.locator("#refused-count")).to_contain_text("68 buildings")
        expect(page.locator("#estimates li")).to_have_count(68)


def test_footprints_of_another_city_bring_a_warning(page):
    with serving(TOWN, "--footprints", SAMPLES / "hillside_footprints.geojson") as (_, address):
        page.goto(address)
        expect(page.locator("#warnings")).to_contain_text("none of its footprints lies on this")


def assert_rows_are_those_of_the_command(page, scene, flags, dates, file):
    with serving(scene, *flags) as (_, address):
        page.goto(address)
        enter(page, {"Date": dates}, FIND)
        fit_in_sight(page)
        rows = saved(file)
        enter(page, {"Date": dates.split("/")[0]}, FIND)
        expect(page.locator("#fit-status")).to_be_hidden()
        expect(page.locator("#kept")).to_be_hidden()
        expect(page.locator("#refused")).to_be_hidden()
        expect(page.locator("#warnings")).to_contain_text(f"They stay in {file}")
    expected = run_json("buildings", scene, *flags, "--date", dates, "--jobs", 1)
    by_id = {row["id"]: row for row in expected}
    assert len(rows) > 0.9 * len(expected)
    assert rows == [by_id[row["id"]] for row in rows]


def test_a_range_of_dates_gives_the_rows_of_the_command(page):
    flags, dates = ("--footprints", FOOTPRINTS), f"{DAY}/2024-09-26"
    file = "basemap.buildings.geojson"
    assert_rows_are_those_of_the_command(page, stripped(), flags, dates, file)


def test_a_range_of_dates_gives_the_rows_of_the_command_in_berlin(page, real_data):
    site, dates = real_data / "berlin", "2021-08-15/2021-10-10"
    flags = ("--footprints", site / "footprints.geojson", "--dem", site / "dem.tif")
    file = "ortho.buildings.geojson"
    assert_rows_are_those_of_the_command(page, site / "ortho.tif", flags, dates, file)


def test_a_fit_of_only_the_neighbours_keeps_the_error_of_the_found_sun(monkeypatch):
    monkeypatch.setattr(fitting, "_MOST_TO_FIND_FROM", 0)
    arguments = stripped(), "--footprints", FOOTPRINTS, "--date", f"{DAY}/2024-09-26"
    with session_of(*arguments) as session:
        runs = fitting.Fitting(session)
        runs.start({"left": 0, "top": 0, "right": 600, "bottom": 600})
        while runs.status()["running"]:
            time.sleep(0.1)
    ours, theirs = (
        statistics.median(row["sigma_m"] for row in rows if row["sigma_m"])
        for rows in (saved("basemap.buildings.geojson"), run_json("buildings", *arguments))
    )
    assert ours == pytest.approx(theirs, rel=0.2)


def test_the_unit_of_known_heights_is_chosen_and_not_dropped(page):
    def in_feet(features):
        for row in (feature["properties"] for feature in features[1::3]):
            row["tall"] = row["true_height_m"] / 0.3048

    flags = ("--footprints", write_footprints(in_feet), "--reference-field", "tall")
    with serving(stripped(), *flags, "--height-unit", "ft") as (_, address):
        page.goto(address)
        expect(page.get_by_label("Counted in")).to_have_value("ft")
        enter(page, {}, FIND)
        measure(page)
        assert saved("basemap.picks.geojson")[0]["height_m"] == pytest.approx(35.4, abs=3)
        assert_plain_words(page)


def test_measured_buildings_stay_where_they_hold_and_else_the_page_says_why(page):
    shutil.copy(SAMPLES / "hillside_dem.tif", "same.tif")
    footprints, file = SAMPLES / "hillside_footprints.geojson", "hillside.buildings.geojson"
    fewer = write_footprints(lambda features: features.pop(0), footprints)
    kept, warnings = page.locator("#fits-saved"), page.locator("#warnings")
    with serving(HILLSIDE, "--footprints", footprints, "--dem", "same.tif") as (_, address):
        page.goto(address)
        look_at(page, TOP, -1)
        fit_in_sight(page)
    rows = saved(file)
    for flags, count, notice in [
        ((footprints, "--dem", "./same.tif"), 14, None),
        ((fewer, "--dem", "same.tif"), 13, "1 building are not shown"),
        ((footprints,), 0, "14 buildings were measured with another ground"),
    ]:
        with serving(HILLSIDE, "--footprints", *flags) as (_, address):
            page.goto(address)
            look_at(page, TOP, 0)
            expect(kept).to_have_text(f"{count} buildings saved to {file}" if count else "")
            expect(page.locator(".fitted").first).to_be_visible(visible=bool(count))
            expect(warnings.locator("li")).to_contain_text([notice] if notice else [])
            assert (f"They stay in {file}" in warnings.inner_text()) == bool(notice)
    assert saved(file) == rows
