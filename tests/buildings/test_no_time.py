"""Images that state no time and no view: the footprints show them."""

import json
from dataclasses import replace

import numpy as np
import pytest
import shapely

import shadowkit
from benchmarks import basemaps, sites

from ..support import TOWN, run, run_json, spa
from .test_buildings import FOOTPRINTS, check, features, save, variant
from .test_plain_buildings import FEW, GRID, drawn
from .test_roofs_and_maps import in_degrees

SUN = spa("2024-09-06 09:22:17", 11.56, 48.15)


def bare(*arguments, footprints=FOOTPRINTS, **settings):
    scene = variant(tags={}, imagery=None)
    return run("buildings", scene, "--footprints", footprints, "--json", *arguments, **settings)


def median(rows, key):
    return np.median([row[key] for row in rows if row[key] is not None])


@pytest.mark.slow
def test_a_date_is_enough_and_a_month_widens_sigma():
    day, month = (json.loads(bare("--date", date).stdout) for date in ("2024-09-06", "2024-09"))
    check(day, mean_m=0.6)
    assert median(day, "sun_azimuth") == pytest.approx(SUN.azimuth, abs=1)
    assert median(day, "sun_elevation") == pytest.approx(SUN.elevation, abs=0.5)
    assert median(day, "view_zenith") == pytest.approx(14, abs=2)
    assert median(day, "view_azimuth") == pytest.approx(208, abs=8)
    check(month, share=0.3, mean_m=3)
    assert median(month, "sigma_m") > 2 * median(day, "sigma_m")


@pytest.mark.slow
def test_with_neither_it_gives_the_azimuth_and_both_ways_forward():
    message = bare(status=1).stderr
    assert any(f"azimuth {round(SUN.azimuth) + by}°" in message for by in (-1, 0, 1))
    assert "--date" in message
    assert "--reference-field" in message


@pytest.mark.slow
def test_storeys_with_a_wrong_one_among_them():
    items = features()
    for row in (0, 1, 3, 4, 8, 11):
        storeys = items[row]["properties"]["true_height_m"] / 3.5
        items[row]["properties"]["building:levels"] = storeys * (2 if row == 4 else 1)
    flags = ("--reference-field", "building:levels", "--storey-height", 3.5)
    result = bare(*flags, footprints=save(items))
    rows = json.loads(result.stdout)
    check(rows, mean_m=0.6)
    assert [at for at, row in enumerate(rows) if "reference" in row["flags"]] == [0, 1, 3, 4, 8, 11]
    assert [row["id"] for row in rows if "reference-differs" in row["flags"]] == ["b05"]
    assert "b05" in result.stderr
    assert "September" in result.stderr


def test_an_unknown_view_is_found():
    rows = run_json("buildings", variant(tags={}), "--footprints", FOOTPRINTS)
    check(rows, mean_m=0.5)
    assert median(rows, "view_zenith") == pytest.approx(14, abs=2)


def test_a_true_orthophoto_comes_out_as_vertical():
    with shadowkit.open(drawn(FEW)[0]) as scene:
        found = shadowkit.measure_buildings(scene, [in_degrees(shape) for shape, _ in FEW])
    assert list(found.view_zenith) == [0] * 4
    assert found.height_m == pytest.approx([height for _, height in FEW], abs=0.4)


def test_five_footprints_give_an_honest_sigma():
    check(
        json.loads(bare("--date", "2024-09-06", footprints=save(features()[:5])).stdout), 0.4, 1.5
    )


def test_footprints_aligned_with_the_sun_give_an_honest_sigma():
    blocks = [(shapely.affinity.rotate(shape, 180 - GRID.sun.azimuth), h) for shape, h in FEW]
    path = drawn(blocks)[0]
    with shadowkit.open(path, sun_elevation=GRID.sun.elevation) as scene:
        scene.lighting = replace(scene.lighting, time=None)
        found = shadowkit.measure_buildings(scene, [in_degrees(shape) for shape, _ in blocks])
    errors = np.abs(found.height_m - [height for _, height in blocks])
    assert (errors < 3 * found.sigma_m).all()


def test_half_an_hour_is_noticed():
    rows = run_json(
        "buildings", TOWN, "--footprints", FOOTPRINTS, "--time", "2024-09-06T09:52Z", status=1
    )
    assert all("-0.5 h" in row["reason"] for row in rows)


@pytest.mark.parametrize("kept", [slice(None), slice(1, None), slice(-2)])
def test_the_overcast_image_gives_no_sun(real_data, kept):
    folder = real_data / "overcast"
    outlines = save(features(folder / "footprints.geojson")[kept])
    flags = ("--footprints", outlines, "--date", "2020-06-01")
    rows = run_json("buildings", folder / "ortho.tif", *flags, status=1)
    assert all(row["sun_azimuth"] is None and "no shadows" in row["reason"] for row in rows)


@pytest.mark.slow
def test_a_mosaic_of_two_flights():
    plain, mosaic, _ = basemaps.rendered_basemaps()
    found = sites.fitted(mosaic.run, date=mosaic.date)
    assert sites.outcomes(mosaic.run, found)["right"].mean() > 0.85
    assert np.nanmax(found.sun_azimuth) - np.nanmin(found.sun_azimuth) > 35
    forced = replace(mosaic.run, options=plain.told.options)
    rows = sites.outcomes(forced, sites.fitted(forced))
    assert rows["right"].sum() >= 0.9 * np.isfinite(rows["error"]).sum()
    assert 0.3 < rows["right"].mean() < 0.7
