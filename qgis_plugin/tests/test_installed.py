"""The zip, installed into a fresh profile of the real application, and ``qgis_process``."""

import json
import os
import subprocess
from pathlib import Path

import pytest
from qgis.core import QgsVectorLayer
from support import OUTLINES, TOWN, column, command

# QGIS would ask the internet for its version, its news, plugins and a font.
_OFFLINE = """[qgis]
checkVersion=false
[fonts]
downloadMissingFonts=false
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
httpsfeedqgisorg\\disabled=true
[plugin-manager]
automatically-check-for-updates=false
[plugins]
automatically-check-for-updates=false
"""


def start(home, *arguments):
    variables = {"QGIS_CUSTOM_CONFIG_PATH": str(home), "TESTS": str(Path(__file__).parent)}
    done = subprocess.run(
        arguments, cwd=home, env=os.environ | variables, capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    (folder := home / "profiles" / "default" / "QGIS").mkdir(parents=True)
    (folder / "QGIS3.ini").write_text(_OFFLINE)
    script = Path(__file__).with_name("in_window.py")
    start(home, "qgis", "--nologo", "--noversioncheck", "--profiles-path", home, "--code", script)
    return home


def test_the_map_tool_in_the_real_window(home):
    seen = json.loads((home / "seen.json").read_text())
    heights = [pytest.approx(35.42, abs=0.02)]
    assert seen == {
        "heights": heights,
        "guide": 2,
        "again": heights,
        "labelled": True,
        "tool left": False,
    }


def assert_same_heights(home, image, footprints, **facts):
    output = Path("heights.gpkg").absolute()
    given = {"IMAGE": image, "FOOTPRINTS": footprints, "OUTPUT": output} | facts
    pairs = (f"{name}={value}" for name, value in given.items())
    start(home, "qgis_process", "run", "shadowkit:buildings", "--", *pairs)
    flags = (f"--{name.lower().replace('_', '-')}={value}" for name, value in facts.items())
    own = command("buildings", image, "--footprints", footprints, *flags)
    assert any(row["height_m"] for row in own)
    for name in ("id", "height_m", "sigma_m"):
        assert column(QgsVectorLayer(str(output)), name) == [row[name] for row in own]


def test_qgis_process_gives_the_commands_heights(home):
    assert_same_heights(home, TOWN, OUTLINES)


def test_qgis_process_on_berlin(home, real_data):
    image, footprints, dem = (
        real_data / "berlin" / name for name in ("ortho.tif", "footprints.geojson", "dem.tif")
    )
    angles = {"SUN_AZIMUTH": 171.8, "SUN_ELEVATION": 41.5, "VIEW_AZIMUTH": 270, "VIEW_ZENITH": 11}
    assert_same_heights(home, image, footprints, DEM=dem, **angles)
