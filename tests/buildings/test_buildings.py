import json
import shutil
import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest
import shapely
from rasterio.features import rasterize
from rasterio.transform import Affine
from shapely.affinity import translate

import shadowkit
from benchmarks import buildings as benchmark
from benchmarks.towns import spoiled, stereo_pair
from sample_scenes.render import Spec, build_scene, write_scene

from ..support import (
    HILLSIDE,
    OFFNADIR,
    SAMPLES,
    TOWN,
    Grid,
    open_raster,
    run,
    run_json,
    write_raster,
)

FOOTPRINTS = SAMPLES / "town_footprints.geojson"


def features(path=FOOTPRINTS):
    return json.loads(Path(path).read_text())["features"]


def save(items, path="footprints.geojson"):
    Path(path).write_text(json.dumps({"type": "FeatureCollection", "features": items}))
    return path


def moved(item, east_m, north_m):
    shape = shapely.geometry.shape(item["geometry"])
    degrees = np.array([east_m / 74_200, north_m / 111_200])
    return item | {"geometry": shapely.transform(shape, lambda p: p + degrees).__geo_interface__}


def check(rows, share=0.75, mean_m=0.3):
    given = [row for row in rows if row["height_m"] is not None]
    errors = np.array([abs(row["height_m"] - row["true_height_m"]) for row in given])
    assert len(given) >= share * len(rows)
    assert errors.mean() < mean_m
    assert (errors < 3 * np.array([row["sigma_m"] for row in given])).all()
    assert all(row["reason"] for row in rows if row["height_m"] is None)


def variant(data=None, path="scene.tif", **changes):
    with open_raster(TOWN) as town:
        profile = {"crs": town.crs, "transform": town.transform, "tags": town.tags()}
        pixels = town.read() if data is None else data(town.read())
    return write_raster(path, data=pixels, **profile | {"imagery": "2024-09-06 09:22:17"} | changes)


@pytest.mark.parametrize(
    ("scene", "options"),
    [
        (TOWN, []),
        (OFFNADIR, ["--ground-elevation", 1352]),
        (OFFNADIR, []),
        (HILLSIDE, ["--dem", SAMPLES / "hillside_dem.tif"]),
    ],
)
def test_samples_with_shifted_and_roughened_outlines(scene, options):
    outlines = spoiled(
        Path(str(scene).replace(".tif", "_footprints.geojson")), Path("spoiled.geojson")
    )
    check(run_json("buildings", scene, "--footprints", outlines, *options))


def test_the_shift_is_found_and_reported():
    with shadowkit.open(TOWN) as scene:
        found = shadowkit.measure_buildings(scene, [moved(item, 9, -11) for item in features()])
    [shift] = found.shifts
    assert (shift.east_m, shift.north_m) == pytest.approx((-9, 11), abs=0.2)
    assert np.nanmedian(found.shift_m, axis=0) == pytest.approx((-9, 11), abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("move", [(25, 0), (0, -26), (-31, 26)])
def test_a_shift_beyond_the_first_search_is_followed(move):
    with shadowkit.open(TOWN) as scene:
        found = shadowkit.measure_buildings(scene, [moved(item, *move) for item in features()])
    truth = [item["properties"]["true_height_m"] for item in features()]
    assert found.height_m == pytest.approx(truth, abs=0.5)


@pytest.mark.parametrize(
    "change",
    [
        lambda rgb: rgb.mean(axis=0).astype("uint16") * 8 + 900,
        lambda rgb: (rgb[[2, 1, 0, 1]] / 255).astype("float32"),
    ],
)
def test_any_bands_and_bit_depth(change):
    check(run_json("buildings", variant(change), "--footprints", FOOTPRINTS))


@pytest.mark.slow
def test_footprints_of_another_place_and_a_blank_image_give_no_heights():
    cases = [
        (TOWN, save([moved(item, *move) for item in features()], f"moved{move[0]}.geojson"))
        for move in ((45, 30), (-61, -10), (-66, 6))
    ]
    for scene, outlines in (*cases, (variant(lambda rgb: rgb * 0 + 90), FOOTPRINTS)):
        rows = run_json("buildings", scene, "--footprints", outlines, status=1)
        assert [row["height_m"] for row in rows] == [None] * 20


@pytest.mark.slow
def test_a_map_that_is_far_off_gets_one_message():
    outlines = save([moved(item, 100, 0) for item in features()])
    said = run("buildings", TOWN, "--footprints", outlines, status=1).stderr
    assert "of 20: no buildings in town.tif match" in said
    assert "no height for" not in said


def test_a_cut_shadow_gives_no_wrong_height():
    def cut(rgb):
        rgb[:, :400] = 0
        return rgb

    rows = run_json("buildings", variant(cut, nodata=0), "--footprints", FOOTPRINTS)
    check(rows, share=0.1, mean_m=1)
    assert any("outside" in row["flags"] for row in rows)


def test_bad_geometries_keep_their_rows_and_the_truth_is_not_read():
    items = features()
    x, y = items[0]["geometry"]["coordinates"][0][0]
    bow_tie = [[[x, y], [x + 1e-4, y + 1e-4], [x + 1e-4, y], [x, y + 1e-4], [x, y]]]
    bad = [
        None,
        {"type": "Point", "coordinates": [x, y]},
        {"type": "Polygon", "coordinates": []},
        {"type": "Polygon", "coordinates": bow_tie},
        {"type": "Polygon"},
    ]
    extra = [{"type": "Feature", "properties": {"note": "=x"}, "geometry": one} for one in bad]
    lying = [item | {"properties": item["properties"] | {"true_height_m": 1}} for item in items]
    plain = run_json("buildings", TOWN, "--footprints", FOOTPRINTS)
    result = run(
        "buildings",
        TOWN,
        "--footprints",
        save(extra + lying + [moved(items[0], 9e4, 0)]),
        "--json",
        "--truth-field",
        "true_height_m",
    )
    rows = json.loads(result.stdout)
    assert [row["height_m"] for row in rows[5:-1]] == [row["height_m"] for row in plain]
    assert all(row["reason"] and row["note"] == "=x" for row in rows[:5])
    assert "outside" in rows[-1]["reason"]
    assert "median error" in result.stderr


@pytest.mark.slow
def test_a_footprint_given_twice_gets_its_height_twice():
    rows = run_json("buildings", TOWN, "--footprints", save(features() * 2))
    check(rows)
    assert [row["height_m"] for row in rows[:20]] == [row["height_m"] for row in rows[20:]]


def test_a_users_own_mask_stands_in_for_the_image():
    grid, heights = Grid(), [6, 14, 31]
    walls = [shapely.box(x, 0, x + 25, 18) for x in (0, 70, 140)]
    outlines = [shapely.transform(wall, lambda p: p + grid.to_map(*grid.base)) for wall in walls]
    to_lonlat = partial(grid.to_map, direction="INVERSE")
    reaches = [np.subtract(grid.to_map(*grid.tip(h)), grid.to_map(*grid.base)) for h in heights]
    shadows = [
        (one | translate(one, *far)).convex_hull - one
        for one, far in zip(outlines, reaches, strict=True)
    ]
    place = {"crs": "EPSG:32633", "transform": grid.transform * Affine.translation(1900, 1800)}
    write_raster(
        "mask.tif",
        data=rasterize(
            shadows, (300, 500), transform=place["transform"], default_value=255, dtype="uint8"
        ),
        **place,
    )
    with shadowkit.open(grid.write(), view_zenith=0) as scene:
        drawn = shapely.transform(outlines, lambda p: np.column_stack(to_lonlat(*p.T)))
        found = shadowkit.measure_buildings(scene, list(drawn), masks="mask.tif")
    assert found.height_m == pytest.approx(heights, abs=0.4)


@pytest.mark.slow
def test_images_that_disagree_are_flagged():
    with shadowkit.open(TOWN) as right, shadowkit.open(TOWN, sun_elevation=52) as wrong:
        found = shadowkit.measure_buildings([right, wrong], FOOTPRINTS)
    tall = [row for row in found if row.properties["true_height_m"] > 10]
    assert sum("images-disagree" in row.flags for row in tall) >= 5


def test_one_image_does_not_count_twice():
    assert (
        "given twice" in run("buildings", TOWN, TOWN, "--footprints", FOOTPRINTS, status=1).stderr
    )


@pytest.mark.slow
def test_it_says_when_the_ground_is_taken_as_level():
    assert "wrong without --dem" in run("buildings", TOWN, "--footprints", FOOTPRINTS).stdout


def town_dem(values, fill):
    """Level ground on the town's grid, but for these values under its footprints."""
    to_map = Grid(32632).to_map
    shapes = [shapely.geometry.shape(item["geometry"]) for item in features()]
    shapes = shapely.transform(shapes, lambda p: np.column_stack(to_map(*p.T)))
    with open_raster(TOWN) as town:
        pairs = list(zip(shapely.buffer(shapely.convex_hull(shapes), 1), values, strict=False))
        levels = rasterize(pairs, town.shape, fill=fill, transform=town.transform, dtype="float32")
        return write_raster(
            "dem.tif", data=levels, crs=town.crs, transform=town.transform, nodata=-9999
        )


@pytest.mark.slow
def test_a_dem_that_includes_the_buildings_is_noticed():
    dem = town_dem([500 + item["properties"]["true_height_m"] / 2 for item in features()], 500)
    result = run("buildings", TOWN, "--footprints", FOOTPRINTS, "--dem", dem, "--json")
    given = [row for row in json.loads(result.stdout) if row["height_m"]]
    assert "seems to include the buildings" in result.stderr
    assert given
    assert all("surface-model" in row["flags"] and row["sigma_m"] > 2 for row in given)


def test_a_void_in_the_dem_costs_only_the_buildings_in_it():
    rows = run_json(
        "buildings", TOWN, "--footprints", FOOTPRINTS, "--dem", town_dem([-9999] * 5, 500)
    )
    assert all("has no height here" in row["reason"] for row in rows[:5])
    check(rows[5:])


def test_cityjson_and_the_plot():
    rows = run_json(
        "buildings", TOWN, "--footprints", FOOTPRINTS, "-o", "town.city.json", "--plot", "fit.png"
    )
    cjio = shutil.which("cjio", path=Path(sys.executable).parent)
    assert "Building (20)" in subprocess.check_output([cjio, "town.city.json", "info"], text=True)
    city = json.loads(Path("town.city.json").read_text())
    vertices = np.array(city["vertices"]) / 1000
    for row, item in zip(rows, features(), strict=True):
        if row["height_m"]:
            [shell] = city["CityObjects"][row["id"]]["geometry"][0]["boundaries"]
            rings = [vertices[ring] for face in shell for ring in face]
            volume = sum(np.cross(r, np.roll(r, -1, axis=0)).sum(axis=0) @ r[0] for r in rings) / 6
            outline = shapely.transform(
                shapely.geometry.shape(item["geometry"]),
                lambda p: np.column_stack(Grid(32632).to_map(*p.T)),
            )
            assert volume == pytest.approx(outline.area * row["height_m"], rel=1e-3)
    picture = matplotlib.image.imread("fit.png")[..., :3]
    assert (abs(picture - (1, 0.824, 0.247)).max(axis=-1) < 0.05).sum() > 300


@pytest.mark.slow
def test_raw_images_of_a_hillside_need_no_dem():
    hill = Spec(
        seed=21, size=700, buildings=30, slope=7, uphill_azimuth=290, undulation_m=1.5, samples=2
    )
    images, footprints = stereo_pair(hill, Path())
    outlines = spoiled(footprints, Path("spoiled.geojson"))
    check(run_json("buildings", images[0], "--footprints", outlines), mean_m=1.0)
    check(run_json("buildings", *images, "--footprints", outlines), mean_m=0.6)


@pytest.mark.slow
def test_a_hillside_is_not_taken_for_a_wrong_time():
    images, footprints = stereo_pair(replace(benchmark.HILL, samples=2), Path())
    outlines = spoiled(footprints, Path("spoiled.geojson"))
    check(run_json("buildings", images[0], "--footprints", outlines), mean_m=1.0)


@pytest.mark.slow
def test_pitched_roofs_give_their_eaves_and_say_so():
    spec = Spec(seed=3, size=400, buildings=14, max_height_m=9, roof_pitch=25, samples=2)
    write_scene(build_scene(spec), Path(), picks=False)
    rows = run_json("buildings", "scene.tif", "--footprints", "scene_footprints.geojson")
    check(rows)
    assert sum("pitched" in row["flags"] for row in rows) >= 10
    flat = run_json("buildings", TOWN, "--footprints", FOOTPRINTS)
    assert not any("pitched" in row["flags"] for row in flat)


def jacksonville(real_data, numbers, dem="dem_ground_utm.tif"):
    folder = real_data / "jax068"
    images = [folder / f"JAX_068_{number}_RGB.tif" for number in numbers]
    errors, sigmas = benchmark.fit(
        (images, folder / "footprints.geojson", {"dem": dem and folder / dem})
    )
    return np.abs(errors), sigmas


def share_wrong(errors, sigmas):
    return (errors > np.maximum(2, 3 * sigmas)).sum() / np.isfinite(errors).sum()


def test_real_images_one_at_a_time(real_data):
    errors, sigmas = np.stack([jacksonville(real_data, [n]) for n in benchmark.LOW_SUN], axis=1)
    open_parts = errors[:, benchmark.OPEN_PARTS]
    assert np.isfinite(open_parts).mean() >= 0.85
    assert np.nanmedian(open_parts) <= 0.45
    assert np.nanmean(open_parts) <= 0.75
    assert share_wrong(errors, sigmas) <= 0.1


@pytest.mark.parametrize("dem", ["dem_ground_utm.tif", None])
def test_real_images_together(real_data, dem):
    errors, _ = jacksonville(real_data, benchmark.LOW_SUN, dem)
    assert np.isfinite(errors).sum() >= 30
    assert np.nanmean(errors) <= 1.5


def test_two_real_images_with_few_footprints_are_as_precise_as_one(real_data):
    folder = real_data / "jax068"
    parts = features(folder / "footprints.geojson")
    images = [folder / f"JAX_068_{number}_RGB.tif" for number in ("007", "011")]
    outlines = save([parts[row] for row in benchmark.OPEN_PARTS])
    rows = run_json("buildings", *images, "--footprints", outlines)
    check(rows, mean_m=0.5)
    assert np.median([row["sigma_m"] for row in rows if row["height_m"]]) < 0.5


def test_real_images_under_a_high_sun(real_data):
    errors, sigmas = np.stack([jacksonville(real_data, [n]) for n in benchmark.HIGH_SUN], axis=1)
    assert share_wrong(errors, sigmas) <= 0.15
    assert np.isfinite(errors[1]).sum() >= 5  # 016, which is 36 pixels off


@pytest.mark.parametrize(
    ("zone", "advice"), [("+01:00", "+1 h"), ("-01:00", "-1 h"), ("-05:00", "-5 h")]
)
def test_a_wrong_zone_is_noticed_in_a_real_city(real_data, zone, advice):
    folder = real_data / "jax068"
    options = {"time": f"2014-10-30T15:57:32{zone}", "dem": folder / "dem_ground_utm.tif"}
    with shadowkit.open(folder / "JAX_068_005_RGB.tif", **options) as scene:
        found = shadowkit.measure_buildings(scene, folder / "footprints.geojson")
    assert all(advice in reason for reason in found.reason)


def test_one_outline_around_a_real_tower_and_its_podium_is_flagged(real_data):
    folder = real_data / "jax068"
    parts = features(folder / "footprints.geojson")
    shapes = np.array([shapely.geometry.shape(item["geometry"]) for item in parts])
    heights = np.array([item["properties"]["true_height_m"] for item in parts])
    wholes = shapely.get_parts(shapely.union_all(shapes).buffer(1e-5).buffer(-1e-5))
    with shadowkit.open(folder / "JAX_068_011_RGB.tif", dem=folder / "dem_ground_utm.tif") as scene:
        found = shadowkit.measure_buildings(scene, list(wholes))
    steps = np.array([np.ptp(heights[shapely.intersects(shapes, whole)]) for whole in wholes])
    flagged = np.array(["taller-part" in flags for flags in found.flags])
    assert flagged.any()
    assert (steps[flagged] > 2).all()
