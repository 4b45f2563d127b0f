"""A second run redoes a job when anything that it was read from has changed, and only then."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import shadowkit

from ..basemap import stripped
from ..support import SAMPLES, TOWN, run

PICKS, TIME = SAMPLES / "town_picks.csv", "2024-09-06T09:22:17Z"
ITEM = {
    "type": "Feature",
    "stac_version": "1.0.0",
    "properties": {"datetime": TIME, "view:azimuth": 208, "view:incidence_angle": 14},
    "assets": {"visual": {"href": "scene_R1C1.TIF"}},
}


def again(scene=TOWN, shadow=PICKS, folder="out"):
    Path("jobs.csv").write_text(f"name,scene,shadow,time\nscene_R1C1,{scene},{shadow},{TIME}\n")
    [job] = shadowkit.run_batch("jobs.csv", folder).jobs
    assert job.status == "ok", job.error
    return job


@pytest.mark.parametrize(
    "name", ["scene.IMD", "scene.RPB", "scene_R1C1.Tfw", "scene_R1C1.TIF.msk", "catalogue.json"]
)
def test_a_new_sidecar(name):
    scene = stripped("scene_R1C1.TIF")
    assert [again(scene, folder=".").reused for _ in range(2)] == [False, True]
    Path("another.json").write_text(json.dumps(ITEM | {"assets": {"a": {"href": "b.tif"}}}))
    assert again(scene, folder=".").reused
    Path(name).write_text(json.dumps(ITEM))
    Path("jobs.csv").write_text(f"name,scene,shadow,time\nscene_R1C1,{scene},{PICKS},{TIME}\n")
    assert not shadowkit.run_batch("jobs.csv", ".").jobs[0].reused


def test_an_edit_that_is_still_in_the_journal():
    run("height", TOWN, "--shadow", PICKS, "-o", "picks.gpkg")
    with closing(sqlite3.connect("picks.gpkg")) as editor:
        editor.execute("pragma journal_mode=wal")
        assert again(shadow="picks.gpkg").objects == 20
        editor.execute("delete from picks where fid > 10")
        editor.commit()
        assert again(shadow="picks.gpkg").objects == 10


def test_a_change_inside_a_folder():
    Path("picks.parquet").mkdir()
    run("height", TOWN, "--shadow", PICKS, "-o", "picks.parquet/0.parquet")
    assert [again(shadow="picks.parquet").reused for _ in range(2)] == [False, True]
    shutil.copy("picks.parquet/0.parquet", "picks.parquet/1.parquet")
    assert again(shadow="picks.parquet").objects == 40


def test_a_result_of_the_earlier_releases():
    again()
    result = Path("out/scene_R1C1.geojson")
    result.write_text(result.read_text().replace(f'"{shadowkit.__version__}"', '"0.1.0"', 1))
    assert not again().reused
