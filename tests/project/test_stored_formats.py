"""Files that a release wrote must open whole in every later one."""

import json
import shutil
from pathlib import Path

import pytest

from ..cli.viewer import ask, serving
from ..support import TOWN, run, run_json

TIME = "2024-09-06T09:22:20Z"  # typed, and three seconds from the image's own
TIPS = {"b01": [225.45, 12.31], "b02": [329.56, 189.69]}


@pytest.fixture(autouse=True)
def _stored():
    shutil.copytree(Path(__file__).parents[1] / "data" / "format_1", ".", dirs_exist_ok=True)
    shutil.copy(TOWN, ".")


def test_tags():
    info = run_json("info", "town.tif")
    assert info["time"] == TIME
    assert {row["id"]: row["height_m"] for row in info["heights"]} == {
        "b01": 4.29807,
        "b02": 25.403441,
    }


def test_saved_picks():
    Path("town.tif.aux.xml").unlink()
    with serving("town.tif", "--shadow", "two.csv") as (_, address):
        state = json.loads(ask(address, "/state")[1])
    assert [(row["id"], row["points"]["tip"]) for row in state["rows"]] == list(TIPS.items())
    assert (state["file"], state["warnings"]) == ("town.picks.geojson", [])
    assert TIME in state["rows"][0]["command"]


def test_a_batch_folder():
    Path("town.tif.aux.xml").unlink()
    # A later version may redo the job, but must know the result for its own.
    assert "0 failed" in run("batch", "jobs.csv", "-o", "results").stdout
    rows = run_json("height", "town.tif", "--shadow", "results/town.geojson")
    assert [row["height_m"] for row in rows] == pytest.approx([4.3, 25.4], abs=0.02)
