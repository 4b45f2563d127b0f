"""Telling change from error, between two results."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import shadowkit
from benchmarks.layers import CHANGING, write_changing_town
from shadowkit.layers import apply_corrections
from shadowkit.layers.corrections import read_corrections

from ..support import SAMPLES, TOWN, run, run_json
from .made import EMPTY, measured, plot, refused, result

CASES = [
    (measured(10.0), measured(10.8), "same"),
    (measured(10.0), measured(16.0), "raised"),
    (measured(16.0), measured(10.0), "lowered"),
    (EMPTY, measured(10.0), "built"),
    (measured(10.0), EMPTY, "gone"),
    (EMPTY, EMPTY, "same"),
    (measured(10.0), refused(), "unknown"),
    (refused(presence=0.4), measured(10.0), "unknown"),
    (refused(10.0, 2.0), measured(10.5), "same"),
    (measured(10.0, 2.0), measured(17.0, 2.0), "unknown"),
    # The later image also allows the old height.
    (measured(10.0), measured(20.0, estimate_sigma_m=6.0), "unknown"),
    # Each image shows another level of a stepped roof.
    (measured(10.0, max_height_m=20.0), measured(20.0), "unknown"),
]
BEFORE, AFTER, WORDS = map(list, zip(*CASES, strict=True))


@pytest.mark.parametrize(
    "suffix", [".gpkg", ".geojson", ".shp", ".kml", ".parquet", ".csv", ".json", ".city.json"]
)
def test_each_kind_of_change_from_every_saved_format(suffix):
    shadowkit.write(result(BEFORE), f"a{suffix}")
    shadowkit.write(result(AFTER), f"b{suffix}")
    rows = run_json("compare", f"a{suffix}", f"b{suffix}")
    assert [row["change"] for row in rows] == WORDS
    assert (rows[2]["change_m"], rows[2]["change_sigma_m"]) == (-6.0, 0.707)
    assert rows[3]["change_m"] is None
    assert [bool(row["reason"]) for row in rows] == [word == "unknown" for word in WORDS]


def test_errors_within_their_sigmas_are_rarely_change():
    heights = 20 + np.random.default_rng(0).normal(0, 1.5, (2, 500))
    first, second = (result([measured(one, 1.5) for one in row]) for row in heights)
    counts = Counter(shadowkit.compare(first, second).change)
    assert counts["raised"] + counts["lowered"] <= 5
    assert counts["same"] > 450


def test_outlines_decide_before_ids_and_an_unpaired_one_is_unknown():
    before = result([measured(10.0), measured(20.0), measured(30.0)])
    shapes = [plot(1, east_m=2), plot(0, east_m=2), plot(7)]
    after = result([measured(20.0), measured(16.0), measured(5.0)], shapes=shapes)
    changes = shadowkit.compare(before, after)
    assert changes.change == ["same", "raised", "unknown", "unknown"]
    assert changes.warnings == ["2 outline(s) are in only one result, so their change is unknown"]


def test_a_map_or_the_neighbours_show_no_change_but_a_reviewer_does():
    before, after = (result([refused()] * 2, sources="height", height=[h, h]) for h in (5, 50))
    assert shadowkit.compare(before, after).change == ["unknown"] * 2
    Path("fixes.csv").write_text("id,height_m\nb0,30\nb1,absent\n")
    reviewed = apply_corrections(after, read_corrections("fixes.csv"))
    assert shadowkit.compare(result([measured(9.0)] * 2), reviewed).change == ["raised", "gone"]


def test_data_frames_keep_their_crs_and_index():
    before, after = (result(rows).to_geodataframe().to_crs(32632) for rows in (BEFORE, AFTER))
    after.index = [f"row {n}" for n in range(len(after))]
    table = shadowkit.compare(before, after).to_geodataframe()
    assert (table.crs, table["change"].tolist()) == (after.crs, WORDS)
    assert table.index.equals(after.index)
    assert len(shadowkit.compare(before, after[:3]).to_geodataframe()) == len(before)


def test_results_of_a_release_with_no_presence():
    for name, heights in (("a", ("10", "10", "")), ("b", ("10.2", "19", "8"))):
        rows = [f"{n},{height},{height and 0.5}" for n, height in enumerate(heights)]
        Path(f"{name}.csv").write_text("\n".join(["id,height_m,sigma_m", *rows]))
    assert shadowkit.compare("a.csv", "b.csv").change == ["same", "raised", "unknown"]


def test_what_cannot_be_compared_is_refused():
    shadowkit.write(result([measured(9.0)]), "a.geojson")
    shadowkit.write(result([measured(9.0)], shapes=[plot(0, east_m=900)]), "far.geojson")
    run("height", TOWN, "--shadow", SAMPLES / "town_picks.csv", "-o", "picks.csv")
    messages = {
        "far.geojson": "no building in common",
        "picks.csv": "no result of buildings",
        SAMPLES / "town_footprints.geojson": "no result of buildings",
        "none.gpkg": "none.gpkg",
    }
    for path, message in messages.items():
        assert message in run("compare", "a.geojson", path, status=1).stderr


@pytest.mark.parametrize("suffix", [".geojson", ".csv"])
def test_the_table_and_the_plot(suffix):
    shadowkit.write(result(BEFORE), f"a{suffix}")
    shadowkit.write(result(AFTER), f"b{suffix}")
    done = run("compare", f"a{suffix}", f"b{suffix}", "--plot", "c.png", "-o", "c.gpkg")
    assert "Of 12 buildings, 4 changed, 3 are the same, and 5 are unknown." in done.stdout
    with Image.open("c.png") as picture:
        colours = {colour for _, colour in picture.convert("RGB").getcolors(2**24)}
    assert {(0, 158, 115), (213, 94, 0), (230, 159, 0)} <= colours  # built, gone and raised


@pytest.mark.slow
def test_change_is_found_in_a_rendered_pair():
    images, footprints, truth = write_changing_town(
        replace(CHANGING, size=600, buildings=20), Path()
    )
    for image in images:
        run("buildings", image, "--footprints", footprints, "-o", image.with_suffix(".gpkg"))
    rows = run_json("compare", *(image.with_suffix(".gpkg") for image in images))
    pairs = list(zip(truth, (row["change"] for row in rows), strict=True))
    assert np.mean([said == true for true, said in pairs if true != "same"]) > 0.8
    assert {said for true, said in pairs if true == "same"} <= {"same", "unknown"}
