"""What keys and clicks act on, and what a proposal says, in a real browser."""

import pytest
from playwright.sync_api import expect

from ..support import SAMPLES, TOWN
from .page import CORNER, TOP, hold, measure, names, points, propose, saved
from .viewer import click, look_at, serving

pytestmark = pytest.mark.slow
PICKS = SAMPLES / "town_picks.csv"


def test_keys_act_on_the_proposal_and_spare_the_pick_before_it(page):
    with serving(TOWN) as (_, address):
        page.goto(address)
        propose(page, TOP)
        page.keyboard.press("Enter")
        points(page)
        first = saved()

        propose(page, CORNER)
        for key in ("Delete", "Delete", "Backspace", "ArrowLeft"):
            page.keyboard.press(key)
        expect(page.locator(".proposal")).to_have_count(0)
        assert (names(page), saved()) == (["1"], first)

        propose(page, CORNER)
        x, y = page.evaluate("app.picking.proposed.points.tip")
        before = page.locator("#hint").inner_text()
        for key in ("Shift+ArrowLeft", "Shift+ArrowLeft", "ArrowUp"):
            page.keyboard.press(key)
        expect(page.locator("#hint")).not_to_have_text(before)
        page.keyboard.press("Enter")
        assert points(page)["tip"] == pytest.approx([x - 2, y - 0.25])
        assert saved()[:1] == first

        # While the tip is still being looked for, there is only the first point to move.
        both = saved()
        hold(page, "propose")
        click(page, (170, 350))
        start = page.evaluate("app.picking.draft.first")
        page.keyboard.press("Shift+ArrowDown")
        assert page.evaluate("app.picking.draft.first") == pytest.approx([start[0], start[1] + 1])
        page.keyboard.press("Delete")
        assert (names(page), saved()) == (["1", "2"], both)


def test_keys_act_on_the_focused_control(page):
    with serving(TOWN) as (_, address):
        page.goto(address)
        measure(page)
        first = points(page)
        page.get_by_label("Brighten shadows").press("ArrowRight")
        expect(page.get_by_label("Brighten shadows")).to_have_value("0.05")
        page.get_by_label("Unit").press("ArrowDown")
        expect(page.locator(".height")).to_contain_text("ft")
        for control in (page.get_by_label("Unit"), page.locator(".copy"), page.locator("#undo")):
            control.press("Delete")
        page.locator(".copy").press("ArrowLeft")
        assert points(page) == first

        propose(page, CORNER)
        page.locator(".copy").press("Enter")
        expect(page.locator(".copy")).to_have_text("Copied")
        expect(page.locator(".proposal")).to_be_visible()
        assert names(page) == ["1"]
        page.get_by_label("Snap").click()  # what the mouse presses does not keep the keys
        page.keyboard.press("Enter")
        assert names(page) == ["1", "2"]


def assert_the_proposal_has_the_doubts_of_its_row(page):
    hint = page.locator("#hint").inner_text()
    expect(page.locator(".proposal.doubtful")).to_be_visible()
    page.keyboard.press("Enter")
    notes = page.locator(".notes").inner_text().split("Accepted at confidence")[0].strip()
    assert notes and notes in hint


def test_a_proposal_shows_the_doubts_of_its_row(page):
    with serving(TOWN, "--pick-error", 20) as (_, address):
        page.goto(address)
        propose(page, CORNER)
        expect(page.locator("#hint")).to_contain_text("over a quarter of the height")
        assert_the_proposal_has_the_doubts_of_its_row(page)


def test_a_proposal_at_giza_shows_the_doubts_of_its_row(page, real_data):
    with serving(real_data / "giza" / "img1.tif") as (_, address):
        page.goto(address)
        propose(page, (174.5, 359))
        assert_the_proposal_has_the_doubts_of_its_row(page)


def test_a_double_click_deletes_one_pick(page):
    with serving(TOWN, "--shadow", PICKS) as (_, address):
        page.goto(address)
        look_at(page, TOP)
        before = names(page)
        page.locator(".delete").first.dblclick()
        assert names(page) == before[1:]
        # As a hand does it: the next row is under the cursor by the second click.
        page.locator(".delete").first.click()
        assert names(page) == before[2:]
        page.mouse.down(click_count=2)
        page.mouse.up(click_count=2)
        assert names(page) == before[2:]
        expect(page.locator("#error")).to_be_hidden()


def test_a_rename_is_one_step_and_escape_cancels_it(page):
    name = page.get_by_label("Name")
    with serving(TOWN) as (_, address):
        page.goto(address)
        measure(page)
        for text, key in (("silo 12s", "Enter"), ("mast", "Escape")):
            name.click(click_count=3)
            name.press_sequentially(text, delay=20)
            page.keyboard.press(key)
            assert names(page) == [saved()[0]["id"]] == ["silo 12s"]
        page.keyboard.press("Control+z")
        assert names(page) == ["1"]
