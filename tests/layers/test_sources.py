"""A best height for every building, from the first source that has one."""

import json
from pathlib import Path

import numpy as np
import pytest

import shadowkit
from shadowkit.buildings import with_unit
from shadowkit.layers import Sources

from ..basemap import FOOTPRINTS
from ..support import TOWN, read_csv, run
from .made import EMPTY, best, measured, plot, refused, result

ORDER = "height,measured,building:levels,estimate,neighbours"


def test_the_first_source_with_a_value_gives_the_height_and_its_own_sigma():
    records = [*[measured(10.0)] * 6, refused(), refused(7.0, 4.0), {"reason": "outside"}]
    mapped = {"height": ["40 ft", -1, *[None] * 7], "building:levels": [*[9] * 7, None, None]}
    layer = result(records, sources=ORDER, **mapped)
    assert best(layer)[:2] == [(12.192, "height"), (10.0, "measured")]
    assert best(layer)[6:] == [(27.0, "building:levels"), (7.0, "estimate"), (10.0, "neighbours")]
    assert layer.best_sigma_m[[1, 7]].tolist() == [0.5, 4.0]
    assert layer.best_sigma_m[6] > 3  # a storey's height varies
    assert [row["height_m"] for row in layer.to_records()] == [*[10.0] * 6, None, None, None]
    assert any("no usable height, such as -1" in text for text in layer.warnings)


def test_by_default_only_what_was_measured_counts():
    layer = result([measured(10.0), refused()], height=[20, 20])
    assert best(layer) == [(10.0, "measured"), (None, None)]


@pytest.mark.parametrize("sources", ["estimate", "neighbours"])
def test_an_empty_or_underground_outline_is_not_filled(sources):
    records = [*[measured(10.0)] * 6, refused(), EMPTY, refused()]
    layer = result(records, sources=f"measured,{sources}", location=[*[None] * 8, "underground"])
    assert layer.height_source[6:] == [sources, None, None]


def test_neighbours_are_near_and_of_like_size():
    sides = [6.0, 25.0] * 10
    records = [measured(3.0 if side < 10 else 20.0) for side in sides[:-2]] + [refused()] * 3
    shapes = [*map(plot, range(20), sides), plot(0, east_m=5000)]
    layer = result(records, shapes=shapes, sources="measured,neighbours")
    assert layer.best_height_m[-3:-1] == pytest.approx([3.0, 20.0], rel=0.3)
    assert layer.height_source[-1] is None


@pytest.mark.parametrize("scatter", [0.1, 0.5])
def test_the_sigma_of_neighbours_covers_their_errors_and_little_more(scatter):
    truth = np.random.default_rng(0).lognormal(np.log(12), scatter, 400)
    records = [measured(height) if n % 3 else refused() for n, height in enumerate(truth)]
    layer = result(records, sources="measured,neighbours")
    errors = np.abs(layer.best_height_m - truth)[::3] / layer.best_sigma_m[::3]
    assert np.mean(errors <= 2) > 0.9
    assert np.median(errors) > 0.15


def test_too_few_measured_buildings_fill_nothing():
    layer = result([measured(10.0), measured(10.0), refused()], sources="measured,neighbours")
    assert layer.height_source[2] is None


def test_a_stated_unit_is_for_the_property_whose_name_leaves_it_open():
    layer = result([refused()] * 2, height=[100, None], **{"building:levels": [None, 4]})
    sources = Sources.checked("height,building:levels", with_unit(layer.footprints, "ft", 3.0))
    assert best(sources.fill(layer)) == [(30.48, "height"), (12.0, "building:levels")]


def test_a_misspelt_source_names_the_choices_and_a_tag_that_a_map_may_lack_only_warns():
    with pytest.raises(shadowkit.InputError, match="also takes measured, estimate and neighbours"):
        result([refused()], sources="measured,estimat")
    layer = result([refused()], sources="building:levels, Estimate")
    assert layer.height_source == ["estimate"]
    assert "no footprint has the property building:levels" in layer.warnings[0]


def test_one_command_fills_corrects_and_writes_everything():
    Path("fixes.csv").write_text("id,height_m\nb01,77\nb02,absent\n")
    done = run(
        *("buildings", TOWN, "--footprints", FOOTPRINTS, "--min-confidence", 1),
        *("--sources", "measured", "--sources", "estimate", "--corrections", "fixes.csv"),
        *("-o", "a.csv", "-o", "a.city.json", "--report", "a.html"),
    )
    rows = read_csv("a.csv")
    assert [row["best_height_m"] for row in rows[:2]] == ["77.0", ""]
    filled = [row for row in rows if row["height_source"] == "estimate"]
    assert len(filled) > 10
    assert all((row["best_height_m"], row["height_m"]) == (row["estimate_m"], "") for row in filled)
    assert f"{len(filled)} estimate" in done.stdout
    assert "--corrections fixes.csv" in Path("a.html").read_text("utf-8")
    blocks = json.loads(Path("a.city.json").read_text())["CityObjects"]
    assert blocks["b01"]["attributes"]["measuredHeight"] == 77


@pytest.mark.slow
def test_a_batch_job_takes_sources_and_is_redone_when_its_corrections_change():
    Path("jobs.csv").write_text(
        "name,scene,footprints,sources,corrections\n"
        f'town,{TOWN},{FOOTPRINTS},"true_height_m,measured",fixes.csv\n'
    )
    for height in (50, 60):
        Path("fixes.csv").write_text(f"id,height_m\nb01,{height}\n")
        run("batch", "jobs.csv", "-o", "out", "--jobs", 1)
        features = json.loads(Path("out/town.geojson").read_text())["features"]
        first, second = (feature["properties"] for feature in features[:2])
        assert (first["best_height_m"], second["height_source"]) == (height, "true_height_m")


def test_without_footprints_it_says_where_to_get_them():
    message = run("buildings", TOWN, status=2).stderr
    assert all(word in message for word in ("OpenStreetMap", "Overture", "--at"))
