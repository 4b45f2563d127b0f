import io
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from PIL import Image
from shadowkit_cli.viewer.tiles import Tiles

from ..support import OFFNADIR, SAMPLES, TOWN, run, write_raster
from .viewer import ask, serving

ADD = {"action": "add", "points": {"top": [142.16, 176.57], "tip": [82.51, 247.28]}}


def rows(address):
    return json.loads(ask(address, "/state")[1])["rows"]


def test_it_answers_only_its_own_page():
    with serving(TOWN) as (process, address):
        listening = psutil.Process(process.pid).net_connections("inet")
        assert {one.laddr.ip for one in listening} == {"127.0.0.1"}
        assert ask(address, "/")[0] == 200
        for path in ("/", "/state", "/app.js", "/tiles/0/0/0.png", "/export.csv"):
            assert ask(address, path, token=False)[0] == 403
        assert ask(address, "/state", Host="example.test")[0] == 403
        assert ask(address, "/edit", ADD, Origin="http://example.test")[0] == 403
        for path in (
            "/../server.py",
            "/static/../server.py",
            "/town.tif",
            "/tiles/0/9/9.png",
            "/tiles/9/0/0.png",
        ):
            assert ask(address, path)[0] == 404
        assert ask(address, "/edit", "", **{"Content-Length": "999999999"})[0] == 413
        bad = [
            "[1]",
            "{",
            "[" * 50_000,
            {"action": "add", "points": {"top": [1, None], "tip": [1, 2]}},
        ]
        assert [ask(address, "/edit", body)[0] for body in bad] == [400] * 4
        assert ask(address, "/options", {"dem": str(TOWN), "time": ["x"]})[0] == 400
        assert rows(address) == []


def test_resuming_keeps_the_clicks_whatever_the_ground_and_never_mixes_scenes():
    with serving(OFFNADIR) as (_, address):
        ask(address, "/edit", ADD)
    with serving(OFFNADIR, "--ground-elevation", 1300) as (_, address):
        assert [row["points"] for row in rows(address)] == [ADD["points"]]
    Path("offnadir.tif").write_bytes(TOWN.read_bytes())
    with serving("offnadir.tif") as (_, address):
        assert rows(address) == []
        assert json.loads(ask(address, "/state")[1])["file"] == "offnadir.picks-2.geojson"


@pytest.mark.parametrize("name", ["a.geojson", "a.csv", "a.gpkg"])
def test_an_emptied_file_resumes(name):
    with serving(OFFNADIR, "-o", name) as (_, address):
        ask(address, "/edit", ADD)
        assert json.loads(ask(address, "/edit", {"action": "undo"})[1])["save_error"] is None
    with serving(OFFNADIR, "-o", name) as (_, address):
        assert rows(address) == []


def test_a_file_that_is_not_picks_is_not_replaced():
    Path("mine.geojson").write_bytes((SAMPLES / "town_footprints.geojson").read_bytes())
    assert "another -o" in run("view", TOWN, "-o", "mine.geojson", "--no-browser", status=1).stderr


def test_every_copied_command_repeats_its_measurement():
    with serving(
        TOWN, "--shadow", SAMPLES / "town_picks.csv", "--slope", -2, "--pressure", 900
    ) as (_, address):
        one_of_each = {row["method"]: row for row in rows(address)}
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    }
    assert len(one_of_each) == 4
    for row in one_of_each.values():
        output = subprocess.check_output(row["command"] + " --json", shell=True, env=environment)
        assert json.loads(output)[0]["height_m"] == pytest.approx(row["height_m"], abs=1e-5)


@pytest.mark.parametrize("tiled", [True, False])
def test_tiles_of_a_large_image_with_no_overviews(tiled):
    ramp = np.broadcast_to(np.arange(1, 5001, dtype="uint16"), (4200, 5000))
    tiles = Tiles(write_raster("wide.tif", data=ramp, tiled=tiled, compress="deflate", predictor=2))
    while not tiles.sharp:
        time.sleep(0.05)
    far, near, lifted = (
        np.array(Image.open(io.BytesIO(tiles.png(*at)))).astype(int)
        for at in [(-5, 0, 0, 0), (0, 10, 3, 0), (0, 10, 3, 1)]
    )
    tiles.close()
    assert abs(far[5, 80, 0] - near[0, 16, 0]) <= 1  # both are column 2576
    assert (far[131, 156, 3], far[132, 157, 3]) == (255, 0)
    assert lifted[0, 0, 0] > near[0, 0, 0] + 30


def test_the_same_command_resumes_and_other_flags_bring_a_warning():
    arguments = (OFFNADIR, "--shadow", SAMPLES / "offnadir_picks.csv", "-o", "a.geojson")
    with serving(*arguments, "--slope", 3) as (_, address):
        first = rows(address)
        ask(address, "/edit", {"action": "delete", "key": first[0]["key"]})
    with serving(*arguments) as (_, address):
        state = json.loads(ask(address, "/state")[1])
    assert [row["id"] for row in state["rows"]] == [row["id"] for row in first[1:]]
    assert "--slope 3" in state["warnings"][0]
    assert "offnadir.tif" in run("view", TOWN, "-o", "a.geojson", "--no-browser", status=1).stderr


def test_two_viewers_on_one_file_lose_nothing():
    with (
        serving(OFFNADIR, "-o", "a.geojson") as (_, one),
        serving(OFFNADIR, "-o", "a.geojson") as (_, two),
    ):
        ask(one, "/edit", ADD)
        assert json.loads(ask(two, "/edit", ADD)[1])["file"] == "a-2.geojson"
    assert sorted(path.name for path in Path().iterdir()) == ["a-2.geojson", "a.geojson"]


def test_the_browser_is_given_the_address():
    command = [sys.executable, "-m", "shadowkit_cli", "view", TOWN, "--port", "0"]
    environment = os.environ | {"BROWSER": "echo opened %s"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            address = process.stdout.readline()
            assert process.stdout.readline() == f"opened {address}"
        finally:
            process.terminate()


def test_bad_requests_for_help_change_nothing():
    box = {"left": 0, "top": 0, "right": 600, "bottom": 600}
    bad = [
        ("/propose", {"start": "tip", "point": [1, 2]}),
        ("/propose", {"start": "top", "point": [1]}),
        ("/snap", {"points": {"top": [1, 2]}}),
        ("/estimate", {"building": 0}),
        ("/estimate", {"building": 999}),
        ("/edit", ADD | {"building": "b01"}),
        ("/edit", ADD | {"guess": 2}),
        ("/buildings", box | {"left": None}),
    ]
    with serving(TOWN, "--footprints", SAMPLES / "town_footprints.geojson") as (process, address):
        assert [ask(address, *request)[0] for request in bad] == [400] * len(bad)
        assert rows(address) == []
        assert [ask(address, "/buildings", box)[0] for _ in range(2)] == [200, 400]
        workers = psutil.Process(process.pid).children()
    _, alive = psutil.wait_procs(workers, timeout=2)
    assert [one for one in alive if one.status() != psutil.STATUS_ZOMBIE] == []


def test_an_added_pick_is_not_snapped_and_a_late_snap_spares_a_moved_one():
    moved, late = (ADD["points"] | {"tip": [x, 247.0]} for x in (80.0, 83.0))
    with serving(TOWN) as (_, address):
        [row] = json.loads(ask(address, "/edit", ADD)[1])["rows"]
        assert row["points"] == ADD["points"]
        ask(address, "/edit", {"action": "move", "key": row["key"], "points": moved})
        amend = {"action": "amend", "key": row["key"], "was": ADD["points"], "points": late}
        ask(address, "/edit", amend)
        assert rows(address)[0]["points"] == moved


def test_a_roof_that_leans_over_a_neighbour_keeps_its_own_id():
    points = {"top": [166.03, 341.60], "tip": [102.21, 292.92]}
    with serving(TOWN, "--footprints", SAMPLES / "town_footprints.geojson") as (_, address):
        ask(address, "/edit", {"action": "add", "points": points})
        assert [row["footprint"] for row in rows(address)] == ["b04"]
