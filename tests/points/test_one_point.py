"""Heights from single points, against a ray tracer's known heights and against lidar."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import rasterio
from click.testing import CliRunner
from shadowkit_cli.main import main

import shadowkit
from benchmarks import point_sets, tips
from sample_scenes.render import Spec

from ..support import HILLSIDE, SAMPLES, TOWN, read_csv, run, run_json, write_raster

TOP, TIP, HEIGHT = (247.46, 423.01), (189.23, 378.60), 35.4
COLUMNS = ("top_x", "top_y", "tip_x", "tip_y", "true_height_m")
SPEC = Spec("grove", 60, size=420, buildings=2, trees_per_ha=0.5, cars_per_ha=1.0, samples=6)


@pytest.fixture(scope="session")
def grove(tmp_path_factory):
    """Its bases. The network has seen nothing from this renderer."""
    return point_sets.planted(point_sets.Grove(SPEC, things=36), tmp_path_factory.mktemp("grove"))[
        0
    ]


def visible_tops(name):
    rows = [r for r in read_csv(SAMPLES / f"{name}_picks.csv") if r["top_x"] and r["tip_x"]]
    table = np.array([[r[k] for k in COLUMNS] for r in rows], float)
    return table[:, :2], table[:, 2:4], table[:, 4]


def test_a_rough_corner_gives_a_row_that_can_be_measured_again():
    [row] = run_json("height", TOWN, "--at", "248.5,422", "--from", "top", "-o", "found.csv")
    assert row["height_m"] == pytest.approx(HEIGHT, abs=0.8)
    assert (row["tip_x"], row["tip_y"]) == pytest.approx(TIP, abs=1.5)
    assert (row["top_x"], row["top_y"], row["base_x"]) == (248.5, 422, None)
    assert (row["flags"], row["shadow_kind"], row["method"]) == (["found-tip"], "corner", "top-tip")
    assert 0.55 < row["confidence"] < 1
    for flag in ("--shadow", "--at"):
        [again] = run_json("height", TOWN, flag, "found.csv")
        assert again["height_m"] == pytest.approx(row["height_m"], abs=1e-5)
        assert not [key for key in again if key.startswith("input_")]


def test_a_refused_tip_does_not_come_back_as_a_pick():
    points = ("--at", "247,423", "--at", "100,100", "--from", "top")
    for name in ("found.csv", "found.geojson"):
        _, refused = run_json("height", TOWN, *points, "-o", name)
        again = run("height", TOWN, "--shadow", name, "--json")
        assert (refused["height_m"], refused["tip_x"], refused["top_x"]) == (None, None, 100)
        assert json.loads(again.stdout)[1]["height_m"] is None
        assert "found by --at" in again.stderr


def test_a_top_that_is_taken_for_a_base_is_doubted():
    result = CliRunner().invoke(main, ["height", str(TOWN), "--at", "371,222"])
    assert "fits better with --from top" in result.stderr


def test_picks_keep_their_keys_and_mix_with_points():
    line = ",".join(map(str, TOP + TIP))
    [alone] = run_json("height", TOWN, "--shadow", line, "--from", "top")
    picked, found = run_json("height", TOWN, "--shadow", line, "--at", "247,423", "--from", "top")
    assert "confidence" not in alone
    assert picked == alone | dict.fromkeys(("estimate_m", "confidence", "shadow_kind"))
    assert (found["id"], found["flags"]) == ("2", ["found-tip"])


def test_the_line_is_followed_over_a_hillside():
    tops, ends, truth = visible_tops("hillside")
    with shadowkit.open(HILLSIDE, dem=SAMPLES / "hillside_dem.tif") as scene:
        found = scene.height(at=tops, start="top")
    errors = np.abs(found.height_m - truth)
    assert np.median(np.hypot(*(found.pixels[:, 2] - ends).T)) < 0.7
    assert np.mean(errors < 1) >= 0.75
    assert not (errors > 3 * found.sigma_m).any()


@pytest.mark.parametrize(
    ("kind", "shadow"), [("round", "crown"), ("conifer", "cone"), ("pole", "line")]
)
def test_each_kind_of_shadow_gives_the_top(grove, kind, shadow):
    rows = grove.is_open & (np.array(grove.kinds) == kind)
    with shadowkit.open(grove.image) as scene:
        found = scene.height(at=grove.points[rows])
    shares = found.height_m / grove.heights[rows]
    assert rows.sum() >= 4
    assert np.mean(np.abs(shares - 1) < 0.1) >= 0.75
    # Read as a corner, a round crown would be an eighth too tall.
    assert np.nanmedian(shares) == pytest.approx(1, abs=0.04)
    assert found.shadow_kind.count(shadow) > len(found) / 2


def test_bare_ground_gets_no_height_and_keeps_its_row(grove):
    bare = grove.points[np.isnan(grove.heights)]
    with shadowkit.open(grove.image) as scene:
        found = scene.height(at=[*bare, (-5, 3), (np.nan, 4)])
        with pytest.raises(shadowkit.MeasurementError, match="no clear shadow"):
            scene.height(at=bare[0])
    assert len(bare) > 3
    assert np.isnan(found.height_m).all()
    assert "outside the image" in found.reason[-2]
    assert "no x and y" in found.reason[-1]


def test_many_points_give_the_time_from_a_date(grove):
    with rasterio.open(grove.image) as image:
        path = write_raster(
            "plain.tif", data=image.read(), crs=image.crs, transform=image.transform
        )
    points = grove.moved(0).points
    np.savetxt("points.csv", points, "%.2f", ",", header="x,y", comments="")
    rows = run_json("height", path, "--at", "points.csv", "--date", "2024-09-06")
    gap_s = (np.datetime64(rows[0]["time"][:-1]) - np.datetime64("2024-09-06T09:22:17")).astype(int)
    assert abs(gap_s) < 3 * rows[0]["time_error_s"] < 900
    assert sum(row["height_m"] is not None for row in rows) > 24
    few = run("height", path, "--at", "9,9", "--date", "2024-09-06", status=1)
    assert "3 points or more" in few.stderr
    assert "no acquisition time" in run("height", path, "--at", "9,9", status=1).stderr


@pytest.mark.parametrize(("time", "advice"), [("10:22", "-1 h"), ("07:22", "+2 h")])
def test_points_check_the_time_together(time, advice):
    with shadowkit.open(TOWN, time=f"2024-09-06T{time}Z") as scene:
        found = scene.height(at=visible_tops("town")[0], start="top")
    assert all(advice in reason for reason in found.reason)


def test_what_the_scene_lacks_is_named():
    with rasterio.open(TOWN) as image:
        grid = {"crs": image.crs, "transform": image.transform, "imagery": "2024-09-06 09:22:17"}
        path = write_raster("no_view.tif", data=image.read(), **grid)
    at = ("--at", "247,423", "--from", "top")
    assert "--view-azimuth" in run("height", path, *at, status=1).stderr
    assert "night" in run("height", TOWN, *at, "--time", "2024-09-06T23:00Z", status=1).stderr
    for limit in (8, 10, 15, 20):  # a car and two kerbs lie within this shadow
        too_tall = run("height", TOWN, "--at", "225,425", "--max-height", limit, status=1)
        assert "Raise --max-height" in too_tall.stderr
    assert "--min-confidence" in run("height", TOWN, *at, "--min-confidence", 1, status=1).stderr
    assert "--coords lonlat" in run("height", TOWN, "--at", "11.56,48.15", status=1).stderr
    assert "--max-height" in run("height", TOWN, *at, "--max-height", 20, status=1).stderr
    degrees = ("--at", "11.56,48.15", "--from", "top")
    assert "--coords lonlat" in run("height", TOWN, *degrees, status=1).stderr
    swapped = ("--at", "48.15,11.56", "--coords", "lonlat")
    assert "longitude first" in run("height", TOWN, *swapped, status=1).stderr
    assert "two numbers" in run("height", TOWN, "--at", "1,2,3", status=2).stderr


@pytest.fixture(scope="module")
def place():
    with shadowkit.open(TOWN) as scene:
        return scene.height(top=[TOP], tip=[TIP]).places[0, 1].tolist()


def point_files(lon, lat):
    node = {"type": "node", "id": 7, "lon": lon, "lat": lat, "tags": {"man_made": "mast"}}
    return {
        "a.csv": f"Name;Longitude;Latitude\nx;{lon};{lat}\n".replace(".", ","),
        "b.csv": f"id,geometry\nx,POINT ({lon} {lat})\n",
        "c.csv": f"x,y\n{TOP[0]},{TOP[1]}\n",
        "d.geojson": json.dumps({"type": "MultiPoint", "coordinates": [[lon, lat]]}),
        "e.kml": f"<kml><Placemark><Point><coordinates>{lon},{lat}</coordinates></Point>"
        "</Placemark></kml>",
        "f.json": json.dumps({"version": 0.6, "elements": [node, node | {"id": 8, "tags": {}}]}),
        "g.osm": f'<osm version="0.6"><node id="7" lon="{lon}" lat="{lat}">'
        '<tag k="natural" v="tree"/></node></osm>',
    }


@pytest.mark.parametrize("name", point_files(0, 0))
def test_points_come_in_any_format(place, name):
    Path(name).write_text(point_files(*place)[name])
    [row] = run_json("height", TOWN, "--at", name, "--from", "top", "-o", "out.gpkg")
    [again] = run_json("height", TOWN, "--shadow", "out.gpkg")
    assert row["height_m"] == pytest.approx(HEIGHT, abs=0.6)
    assert again["height_m"] == pytest.approx(row["height_m"], abs=1e-3)
    assert (abs(row["tip_x"] - place[0]) < 0.01) == (name != "c.csv")


def test_outlines_are_not_points():
    result = run("height", TOWN, "--at", SAMPLES / "town_footprints.geojson", status=1)
    assert "buildings takes outlines" in result.stderr


def test_batch_plot_and_annotate():
    Path("town.tif").write_bytes(TOWN.read_bytes())
    Path("tops.csv").write_text("top_x,top_y\n372,220\n")
    Path("jobs.csv").write_text("name,scene,at,snap\none,town.tif,tops.csv,yes\n")
    run("batch", "jobs.csv", "-o", "out")
    [row] = [f["properties"] for f in json.loads(Path("out/one.geojson").read_text())["features"]]
    assert row["height_m"] == pytest.approx(25.4, abs=0.6)
    run("height", "town.tif", "--at", "tops.csv", "--snap", "--max-height", 99, "--annotate")
    run("height", "town.tif", "--at", "tops.csv", "--snap", "--plot", "p.png", "--annotate")
    with rasterio.open("town.tif") as image:
        [stored] = json.loads(image.tags()["SHADOWKIT_HEIGHTS"])
    assert (stored["height_m"], stored["flags"]) == (row["height_m"], ["found-tip", "snapped"])
    assert Path("p.png").stat().st_size > 10_000


def test_snapping_mends_rough_picks_and_leaves_the_rest():
    picks = shadowkit.Picks.join([shadowkit.read_picks(SAMPLES / "town_picks.csv")] * 5)
    truth = np.array(picks.properties["true_height_m"], float)
    rough = picks.points + np.random.default_rng(0).normal(0, 1.5, picks.points.shape)
    with shadowkit.open(TOWN) as scene:
        plain, snapped = (
            scene.measure(replace(picks, points=rough), snap=s) for s in (False, True)
        )
    np.testing.assert_array_equal(plain.pixels, rough)
    assert np.nanmedian(np.abs(snapped.pixels - picks.points)[:, 2]) < 0.6
    assert np.median(np.abs(snapped.height_m - truth)) < 0.7 * np.median(
        np.abs(plain.height_m - truth)
    )
    blank = write_raster(
        "blank.tif", data=np.random.default_rng(0).normal(99, 0.1, (80, 80)).round()
    )
    flags = ("--pixel-size", 0.5, "--sun-azimuth", 180, "--sun-elevation", 45, "--snap")
    [row] = run_json("height", blank, "--shadow", "40,60,40,20", *flags)
    assert (row["base_y"], row["tip_y"], row["flags"]) == (60, 20, [])


def test_white_specks_are_not_holes():
    pixels = np.full((3, 40, 40), 120, np.uint8)
    pixels[0, :5], pixels[:, 10:14, 10:14], pixels[:, 20:] = 255, 255, 255
    with shadowkit.open(write_raster("rock.tif", data=pixels, nodata=255)) as scene:
        image = shadowkit.core.read_image(scene.dataset, [1, 2, 3], None)
    assert np.isfinite(image[:, :20]).all()
    assert np.isnan(image[:, 20:]).all()


def test_real_corners_turbines_and_trees(real_data):
    tops = tips.measured([one.moved(7) for one in point_sets.real_tops()])
    errors, allowed = np.abs(tops["height_m"] - tops["truth"]), np.maximum(1.5, tops["truth"] / 10)
    assert np.mean(errors <= allowed) >= 0.8
    assert np.sum(errors > allowed) <= 2
    hubs = tips.measured(point_sets.turbines())
    assert np.sum(np.abs(hubs["height_m"] / hubs["truth"] - 1) <= 0.2) >= 7
    trees = tips.measured(point_sets.neon_trees())
    assert np.isfinite(trees["height_m"]).sum() >= 7
    assert np.median(np.nan_to_num(np.abs(trees["height_m"] - trees["truth"]), nan=np.inf)) <= 1.75
    rough, snapped = tips.snapping_errors(range(3))
    assert snapped <= 0.7 * rough
