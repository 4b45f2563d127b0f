"""Raw drone frames in the viewer."""

import shlex

import numpy as np
import pytest
from playwright.sync_api import expect

from ..basemap import FOOTPRINTS
from ..scene.drone import ZONE, photo
from ..support import SAMPLES, run_json
from .page import assert_plain_words, copied_height, enter, measure, shown
from .viewer import serving, session_of

FRAME = SAMPLES / "drone.jpg"
HALL, HALL_M = ([402.62, 180.53], [312.88, 256.85]), 7.5
ON_HALL = {"points": dict(zip(("top", "tip"), HALL, strict=True))}
TOWER = {"known_line": "770.11,141.58,533.74,290.85", "known_from": "top", "known_height": 14}


@pytest.mark.slow
def test_a_frame_needs_only_its_zone(page):
    with serving(FRAME) as (_, address):
        page.goto(address)
        expect(page.locator("#hint")).to_contain_text("its zone")
        expect(page.get_by_role("button", name="Mark the scale bar")).to_be_hidden()
        enter(page, {"Time zone": ZONE})
        measure(page, *HALL)
        assert shown(page) == pytest.approx(HALL_M, abs=0.15)
        assert copied_height(page) == pytest.approx(shown(page), abs=0.051)
        assert_plain_words(page)


def test_a_known_height_mends_the_flying_height_and_is_in_the_command():
    with session_of(FRAME, "--flying-height", 90) as session:
        session.configure({"time": "2024-09-06 11:22:17", "tz": ZONE} | TOWER)
        [row] = session.edit({"action": "add"} | ON_HALL)["rows"]
    [again] = run_json(*shlex.split(row["command"])[1:])
    assert [row["height_m"], again["height_m"]] == pytest.approx([HALL_M] * 2, abs=0.05)


def test_a_missing_tag_is_asked_for_and_footprints_are_declined():
    angles = {"GimbalYawDegree": 10, "GimbalPitchDegree": -90, "GimbalRollDegree": 0}
    name = photo({f"drone-dji:{tag}": value for tag, value in angles.items()}, {0xA405: 24})
    with session_of(name, "--tz", ZONE, "--footprints", FOOTPRINTS) as session:
        state = session.state()
        assert (state["steps"], state["frame_lacks"]) == (["frame"], ("flying_height",))
        state = session.configure({"flying_height": "150 ft", "focal_length": "900"})
    assert (state["steps"], state["needs"], state["has_outlines"]) == ([], [], False)
    assert "45.7 m up" in state["facts"]["Camera"]
    assert any("cannot be laid on a raw frame" in text for text in state["notices"])


def test_the_guide_turns_with_a_heading_that_is_180_out(real_data):
    top, tip = [3410, 683], [3401, 590]
    with session_of(real_data / "drone/DJI_0028.JPG", "--tz", "America/Chicago") as session:
        [row] = session.edit({"action": "add", "points": {"top": top, "tip": tip}})["rows"]
        guide = session.preview({"points": {"top": top, "tip": top}})["guide"]
    assert row["height_m"] == pytest.approx(2.1, abs=0.3)
    assert np.multiply(guide, row["height_m"]) == pytest.approx(np.subtract(tip, top), abs=15)
