import inspect
import json
import subprocess
import sys
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from shadowkit_cli import reference

import shadowkit
from shadowkit import solar

from ..support import OFFNADIR, ROOT, SAMPLES, TOWN


def test_arrays_give_what_single_picks_give():
    rng = np.random.default_rng(0)
    tops = rng.uniform(100, 500, (9000, 2))
    tips = tops + rng.uniform(0.2, 1, (9000, 1)) * (-59.65, 70.71)
    with shadowkit.open(OFFNADIR) as scene:
        many = scene.height(top=tops, tip=tips)
        for row in (0, 8500):
            one = scene.height(top=tops[row], tip=tips[row])
            assert (one.height_m, one.sigma_m) == (many.height_m[row], many.sigma_m[row])
    assert pd.DataFrame(many.to_records()).height_m.dtype == float
    assert shapely.geometry.shape(many.__geo_interface__["features"][0]["geometry"]).length > 0


def test_rio_has_the_commands():
    rio = Path(sys.executable).with_name("rio")
    done = subprocess.run(
        [rio, "shadow", "height", TOWN, "--shadow", "39.3m", "--json"], capture_output=True
    )
    assert round(json.loads(done.stdout)[0]["height_m"], 1) == 35.4
    failed = subprocess.run([rio, "shadow", "info", "none.tif"], capture_output=True, text=True)
    assert (failed.returncode, failed.stderr.startswith("Error: none.tif")) == (1, True)


def test_one_pick_loads_only_what_it_needs():
    code = (
        "import sys; from shadowkit_cli.main import main\n"
        f"main(['height', {str(TOWN)!r}, '--shadow', '453,74,427,43'], standalone_mode=False)\n"
        "print({'scipy', 'shapely', 'matplotlib', 'pyogrio', 'pandas', 'dask'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("set()\n")


def test_every_public_name_loads_and_is_documented():
    manual = " ".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    for module in (shadowkit, solar):
        for name in module.__all__:
            thing = getattr(module, name)
            assert thing.__doc__, name
            assert name in manual or not inspect.isfunction(thing), name


def test_the_command_reference_is_current():
    assert (ROOT / "docs/commands.md").read_text("utf-8") == reference.page()


def test_slices_and_masks_give_smaller_tables(fitted_town):
    with shadowkit.open(TOWN) as scene:
        picked = scene.measure(shadowkit.read_picks(SAMPLES / "town_picks.csv"))
    for table in (picked, fitted_town):
        features, tall = table.__geo_interface__["features"], table.height_m > 15
        assert 0 < tall.sum() < len(table)
        assert table[tall].__geo_interface__["features"] == list(compress(features, tall))
        assert table[2:5].to_records() == table.to_records()[2:5]
        assert table[[3, 0]].id == [table[3].id, table[0].id]
        assert table[-1].id == table.id[-1]
        assert table[:0].to_records() == table[[]].to_records() == []
