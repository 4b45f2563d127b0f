import json
import subprocess
import sys
from pathlib import Path

import matplotlib.image
import pytest

from ..support import OFFNADIR, SAMPLES, TOWN, Grid, read_csv, run, run_json

GRID = Grid()
TOWN_PICKS = ("height", TOWN, "--shadow", SAMPLES / "town_picks.csv")


def test_the_table_says_where_time_and_sun_came_from():
    text = run("height", GRID.write(), "--shadow", GRID.shadow(30)).stdout
    for part in ("2021-05-10T09:40:00Z", "ACQUISITIONDATETIME", "precise model", "30.0", "± 0.6"):
        assert part in text


def test_a_refused_row_keeps_its_place():
    rows = run_json("height", GRID.write(), "--shadow", "9000,1,9,9", "--shadow", GRID.shadow(30))
    assert [(row["id"], row["height_m"] is None) for row in rows] == [("1", True), ("2", False)]
    [row] = run_json("height", GRID.write(), "--shadow", "9000,1,9,9", status=1)
    assert "outside" in row["reason"]


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["--shadow", "1,2,3"],
        ["--shadow", "42.5"],
        ["--shadow", "1,2,nan,4"],
        ["--shadow", "-4m"],
        ["--shadow", "4m", "--from", "top"],
        ["--shadow", "4m", "--pick-error", "nan"],
        ["--shadow", "4m", "--time-error", "soon"],
        ["--shadow", "4m", "-o", "heights.doc"],
    ],
)
def test_wrong_usage(arguments):
    assert "Error" in run("height", TOWN, *arguments, status=2).stderr


def test_a_csv_of_results_measures_again_to_the_same():
    first = run_json(*TOWN_PICKS, "-o", "heights.csv")
    assert [float(row["height_m"]) for row in read_csv("heights.csv")] == [
        r["height_m"] for r in first
    ]
    assert run_json("height", TOWN, "--shadow", "heights.csv") == first


def test_geojson_holds_lines_toward_the_tip():
    run("height", GRID.write(), "--shadow", GRID.shadow(30), "-o", "heights.geojson")
    [feature] = json.loads(Path("heights.geojson").read_text())["features"]
    base, tip = feature["geometry"]["coordinates"]
    assert [*base, *tip] == pytest.approx([*GRID.base, *GRID.tip(30)], abs=1e-8)
    assert feature["properties"]["height_m"] == pytest.approx(30, abs=0.01)


def test_a_file_is_replaced_only_on_request_and_only_by_results():
    Path("heights.csv").write_text("precious")
    assert "--overwrite" in run(*TOWN_PICKS, "-o", "heights.csv", status=1).stderr
    run("height", TOWN, "--shadow", "9000,1,9,9", "-o", "heights.csv", "--overwrite", status=1)
    assert Path("heights.csv").read_text() == "precious"
    run(*TOWN_PICKS, "-o", "heights.csv", "--overwrite")
    assert len(read_csv("heights.csv")) == 20
    assert [path.name for path in Path().iterdir()] == ["heights.csv"]


def test_users_text_stays_text():
    Path("picks.csv").write_text(
        "id,base_x,base_y,tip_x,tip_y,height_m,@note\n"
        f"=1+1 $\\x{{$ \x1b[2J,{GRID.shadow(30)},-7,+cmd\n"
    )
    result = run(
        "height", GRID.write(), "--shadow", "picks.csv", "-o", "out.csv", "--plot", "out.png"
    )
    assert "\\x1b[2J" in result.stdout
    [row] = read_csv("out.csv")
    assert (row["id"][:5], row["input_height_m"], row["'@note"]) == ("'=1+1", "-7", "'+cmd")


@pytest.mark.parametrize("scene", [TOWN, OFFNADIR])
def test_the_plot_shows_the_image_and_the_picks(scene):
    run("height", scene, "--shadow", str(scene).replace(".tif", "_picks.csv"), "--plot", "out.png")
    picture = matplotlib.image.imread("out.png")[..., :3]
    assert picture.std() > 0.1
    assert (abs(picture - (1, 0.824, 0.247)).max(axis=-1) < 0.02).sum() > 300  # the sun's yellow


def test_help_loads_no_heavy_library():
    code = (
        "import sys; from shadowkit_cli.main import main\n"
        "for command in [[], *([name] for name in main.commands)]:\n"
        "    main([*command, '--help'], standalone_mode=False)\n"
        "assert not {'numpy', 'rasterio'} & set(sys.modules)"
    )
    assert b"--shadow" in subprocess.check_output([sys.executable, "-c", code])


def test_a_plot_never_replaces_its_scene():
    Path("town.png").write_bytes(TOWN.read_bytes())
    run("height", "town.png", "--shadow", "9m", "--plot", "town.png", "--overwrite", status=1)
    assert Path("town.png").read_bytes() == TOWN.read_bytes()


@pytest.mark.parametrize(
    ("time", "tz", "warns"),
    [
        ("2024-09-06T09:22Z", "Europe/Berlin", True),
        ("2024-09-06T11:22+02:00", "UTC", True),
        ("2024-09-06T11:22+02:00", "Europe/Berlin", False),
        ("2024-09-06 11:22", "Europe/Berlin", False),
    ],
)
def test_a_zone_that_the_time_overrules_brings_a_warning(time, tz, warns):
    result = run("height", TOWN, "--shadow", "20m", "--time", time, "--tz", tz)
    assert "2024-09-06T09:22:00Z" in result.stdout
    assert ("--tz changes nothing" in result.stderr) == warns
