"""Scenes of several tiles: resuming, workers, threads, and a shift that varies."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely
from threadpoolctl import threadpool_info, threadpool_limits

import shadowkit
from shadowkit.api import buildings
from shadowkit.evidence import tiles

from ..basemap import DAY, VIEW, stripped
from ..support import SAMPLES, TOWN, run

FOOTPRINTS = SAMPLES / "town_footprints.geojson"


@pytest.fixture(autouse=True)
def _four_tiles(monkeypatch):
    monkeypatch.setattr(tiles, "_SIDE_PX", 300)


def fitted(footprints=FOOTPRINTS, **options):
    with shadowkit.open(TOWN) as scene:
        return shadowkit.measure_buildings(scene, footprints, **options)


def stop_after_two(done, total):
    if done == 2:
        raise KeyboardInterrupt


def test_a_stopped_run_resumes_with_the_same_results(monkeypatch):
    whole, solve, solved = fitted(), buildings.solve_tile, []
    with pytest.raises(KeyboardInterrupt):
        fitted(checkpoint="kept", progress=stop_after_two)
    damaged, _ = sorted(Path("kept").iterdir())
    damaged.write_text(damaged.read_text()[:100])
    monkeypatch.setattr(buildings, "solve_tile", lambda tile: solved.append(tile) or solve(tile))
    resumed = fitted(checkpoint="kept")
    assert len(solved) == 3
    assert resumed.to_records() == whole.to_records()
    assert resumed.levels == whole.levels
    np.testing.assert_array_equal(resumed.shifts[0].shadow_edges, whole.shifts[0].shadow_edges)
    assert not Path("kept").exists()


def test_tiles_of_another_request_are_not_reused():
    with pytest.raises(KeyboardInterrupt):
        fitted(checkpoint="kept", progress=stop_after_two)
    counts = []
    fitted(checkpoint="kept", max_height=20, progress=lambda done, total: counts.append(done))
    assert counts == [0, 1, 2, 3, 4]


def test_the_command_tells_of_kept_tiles(monkeypatch):
    solve, solved = buildings.solve_tile, []

    def stopped_once(tile):
        solved.append(tile)
        if len(solved) == 3:
            raise KeyboardInterrupt
        return solve(tile)

    monkeypatch.setattr(buildings, "solve_tile", stopped_once)
    words = ("buildings", TOWN, "--footprints", FOOTPRINTS, "-o", "a.csv", "--overwrite")
    assert "a.csv.tiles holds 2 finished tile(s). The same" in run(*words, status=1).stderr
    assert "of another command" in run(*words, "--max-height", 60).stderr
    assert "reused" in run(*words).stderr
    assert not Path("a.csv.tiles").exists()


@pytest.mark.slow
def test_a_scene_of_several_tiles_settles_on_one_sun_and_view():
    with shadowkit.open(stripped()) as scene:
        settled = shadowkit.settle_scene(scene, FOOTPRINTS, date=DAY)
        assert settled.view_zenith == pytest.approx(VIEW[1], abs=4)


def test_the_callers_threads_are_limited_only_meanwhile():
    def threads():
        return {one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas"}

    meanwhile = []
    fitted(progress=lambda *_: None)  # so that every library is loaded
    with threadpool_limits(2, "blas"):
        before = threads()
        fitted(progress=lambda *_: meanwhile.append(threads()))
        assert threads() == before
    assert meanwhile == [{1}] * 5


def test_a_part_of_the_map_may_have_its_own_shift():
    document = json.loads(FOOTPRINTS.read_text())
    for feature in document["features"]:
        shape = shapely.geometry.shape(feature["geometry"])
        feature["properties"]["moved"] = moved = (
            shape.centroid.x > 11.56 and shape.centroid.y > 48.15
        )
        feature["geometry"] = shapely.affinity.translate(shape, 9e-5 * moved).__geo_interface__
    found = fitted(document)
    moved = np.array(found.footprints.properties["moved"])
    errors = np.abs(found.height_m - found.footprints.heights("true_height_m"))
    assert np.nanmedian(found.shift_m[moved, 0]) == pytest.approx(-6.7, abs=0.7)
    assert np.mean(errors[moved] < 1) > 0.7
    assert np.mean(errors[~moved] < 1) > 0.7
