"""Real roofs and real maps: levels, ridges, multipolygons, shifts and confidence."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely

import shadowkit
from benchmarks import sites, towns
from sample_scenes.render import Spec, build_scene, write_scene

from ..support import OFFNADIR, SAMPLES, TOWN, run, run_json
from .test_buildings import FOOTPRINTS, features, moved, save
from .test_plain_buildings import FEW, GRID, ORIGIN, drawn


def in_degrees(shape):
    return shapely.transform(
        shape, lambda p: np.column_stack(GRID.to_map(*(p + ORIGIN).T, direction="INVERSE"))
    )


def measured(blocks, outlines):
    with shadowkit.open(drawn(blocks)[0], view_zenith=0) as scene:
        found = shadowkit.measure_buildings(scene, [in_degrees(one) for one in outlines])
        shadowkit.plot_buildings(scene, found, "fit.png")
    return found


def test_one_outline_around_two_levels_gives_both():
    low, high = shapely.box(0, 0, 60, 20), shapely.box(-25, 0, 0, 20)
    found = measured([(low, 8), (high, 24), *FEW[::3]], [low | high])
    assert (found[0].height_m, found[0].max_height_m) == pytest.approx((8, 24), abs=0.6)
    assert found[0].roof == "stepped"
    assert "taller-part" in found[0].flags
    shadowkit.write(found, "fit.city.json")
    objects = json.loads(Path("fit.city.json").read_text())["CityObjects"].values()
    parts = [one["attributes"]["measuredHeight"] for one in objects if "parents" in one]
    assert sorted(parts) == pytest.approx([8, 24], abs=0.6)


def test_the_parts_of_a_multipolygon_are_measured_apart():
    large, small = shapely.box(-80, 0, -40, 20), shapely.box(20, 0, 40, 15)
    [row] = measured([(large, 9), (small, 27)], [shapely.MultiPolygon([small, large])])
    assert [level.height_m for level in row.levels] == pytest.approx([9, 27], abs=0.3)
    assert (row.height_m, row.max_height_m) == pytest.approx((9, 27), abs=0.3)


def test_an_outline_with_no_building_gets_no_height():
    found = measured(FEW, [*(outline for outline, _ in FEW), shapely.box(0, -60, 20, -45)])
    assert found.height_m == pytest.approx([6, 25, 12, 18, np.nan], abs=0.3, nan_ok=True)
    assert found[4].flags == ["no-match"]
    assert found[4].presence < 0.2
    assert (found.presence[:4] > 0.9).all()


def test_a_pitched_roof_gives_its_ridge():
    spec = Spec(seed=5, size=400, buildings=14, shapes=("houses",), pitched=1.0, samples=2)
    write_scene(build_scene(spec), Path(), picks=False)
    rows = run_json("buildings", "scene.tif", "--footprints", "scene_footprints.geojson")
    rows = [row for row in rows if row["roof"] == "pitched"]
    errors = np.array([row["max_height_m"] - row["input_max_height_m"] for row in rows])
    assert len(rows) >= 10
    assert np.median(np.abs(errors)) < 0.8


@pytest.mark.slow
def test_the_confidence_is_the_only_gate():
    outlines = save([*features(), moved(features()[0], 25, 20)])
    everything, sure = (
        run_json("buildings", TOWN, "--footprints", outlines, "--min-confidence", least)
        for least in (0, 0.97)
    )
    assert all(row["height_m"] == row["estimate_m"] is not None for row in everything)
    assert [row["estimate_m"] for row in sure] == [row["estimate_m"] for row in everything]
    assert {row["height_m"] is None for row in sure} == {True, False}
    for row in sure:
        assert (row["reason"] is None) == (row["height_m"] is not None)
        assert row["confidence"] >= 0.97 if row["height_m"] else row["confidence"] <= 0.97


def test_a_stated_shift_reaches_farther_than_the_search():
    outlines = save([moved(item, 45, 30) for item in features()])
    rows = run_json("buildings", TOWN, "--footprints", outlines, "--shift", "-45,-30")
    assert np.median([abs(row["height_m"] - row["true_height_m"]) for row in rows]) < 0.2
    failed = run("buildings", TOWN, "--footprints", FOOTPRINTS, "--shift", "3", status=2)
    assert "two numbers" in failed.stderr


def test_a_batch_takes_a_shift_and_a_confidence():
    save([moved(item, 45, 30) for item in features()[:6]])
    Path("jobs.csv").write_text(
        "name,scene,footprints,shift,min-confidence\n"
        f"good,{TOWN},footprints.geojson,-45 -30,0\nbad,{TOWN},footprints.geojson,west,\n"
    )
    good, bad = run_json("batch", "jobs.csv", "-o", "out", "--jobs", 1, status=1)
    assert good["heights"] == 6
    assert "east and north" in bad["error"]


def hard(name):
    return sites.Run("rendered", name, "rendered", *towns.write_hard_town(name, Path()))


@pytest.mark.slow
def test_outlines_traced_on_leaning_roofs():
    town = hard("traced_roofs")
    found = sites.fitted(town)
    assert "traced" in found.warnings[0]
    assert sites.outcomes(town, found)["right"].sum() >= 34


@pytest.mark.slow
def test_an_overcast_town_says_so_once():
    [reason] = set(sites.fitted(hard("overcast")).reason)
    assert "no shadows" in reason


def test_real_sites_from_one_image(real_data):
    runs = [one for one in sites.real_runs() if one.group in ("single", "none")]
    tables = [sites.outcomes(one, sites.fitted(one)) for one in runs]
    rows = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    given = np.isfinite(rows["error"])
    errors, sigmas = rows["error"][given], rows["sigma"][given]
    assert rows["right"].sum() >= 0.5 * rows["known"].sum()
    assert rows["right"].sum() >= 0.85 * given.sum()
    assert np.mean(errors <= 2 * sigmas) >= 0.85
    assert np.mean(errors > np.maximum(2, 3 * sigmas)) <= 0.05
    assert rows["phantom"].sum() <= 2


def test_a_lone_footprint_is_not_moved_onto_another_building():
    items = features(SAMPLES / "offnadir_footprints.geojson")
    with shadowkit.open(OFFNADIR) as scene:
        rows = [shadowkit.measure_buildings(scene, [item])[0] for item in items[1:3]]
    assert not any(abs(row.height_m - row.properties["true_height_m"]) > 2 for row in rows)


def test_a_stated_shift_that_fits_badly_is_questioned():
    warnings = run("buildings", TOWN, "--footprints", FOOTPRINTS, "--shift", "3,-3").stderr
    assert "better than the one given" in warnings


def test_a_multipolygon_keeps_the_part_that_is_in_the_image():
    parts = [
        shapely.geometry.shape(one["geometry"])
        for one in (features()[1], moved(features()[3], 900, 0))
    ]
    with shadowkit.open(TOWN) as scene:
        [row] = shadowkit.measure_buildings(scene, [shapely.MultiPolygon(parts)])
    assert row.height_m == pytest.approx(25.4, abs=0.5)
