import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely

import shadowkit

from ..support import HILLSIDE, SAMPLES, run


def written(datum, crs=None):
    """Two outlines, of which one has a height and a ground."""
    boxes = [shapely.box(x, 48.15, x + 1e-4, 48.1501) for x in (11.56, 11.561)]
    known = np.array([10.0, np.nan])
    results = shadowkit.Buildings(
        footprints=shadowkit.read_footprints(boxes), height_m=known, sigma_m=known / 10,
        method=["shadow", None], flags=[(), ()], reason=[None, "unsure"], ground_m=known + 500,
        shift_m=np.zeros((2, 2)), shifts=[], warnings=[],
    )  # fmt: skip
    shadowkit.write(replace(results, ground_datum=[datum] * 2)[:], "a.city.json", crs=crs)
    return json.loads(Path("a.city.json").read_text())


@pytest.mark.parametrize(
    ("datum", "crs", "code", "named"),
    [
        (None, None, "32632", None),
        ("NAVD88 height (ftUS)", None, "32632", "NAVD88 height"),
        ("NN2000 height", "EPSG:25832", "5972", "NN2000 height"),
        ("NAP height", "EPSG:7415", "7415", "NAP height"),
    ],
)
def test_only_a_known_datum_is_stated(datum, crs, code, named):
    city = written(datum, crs)
    assert city["metadata"]["referenceSystem"].endswith(f"/{code}")
    assert city["metadata"].get("heightDatum") == named
    assert {z for *_, z in city["vertices"]} == {510_000, 520_000}


def test_another_datum_is_not_claimed():
    with pytest.raises(shadowkit.InputError, match="not converted"):
        written("EGM96 height", "EPSG:7415")


@pytest.mark.slow
def test_the_datum_of_the_dem_reaches_the_file():
    dem, outlines = SAMPLES / "hillside_dem.tif", SAMPLES / "hillside_footprints.geojson"
    options = ("--dem", dem, "--dem-datum", "geoid", "--inside", "-o", "a.city.json")
    run("buildings", HILLSIDE, "--footprints", outlines, *options)
    metadata = json.loads(Path("a.city.json").read_text())["metadata"]
    assert metadata["heightDatum"] == "mean sea level"
