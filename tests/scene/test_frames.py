"""Raw drone frames: geometry, errors, the heading and the flying height."""

import json
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pyproj import CRS
from rasterio.transform import Affine

import shadowkit

from ..cli.viewer import ask, serving
from ..support import GEOD, SAMPLES, line, read_csv, run, run_json, write_raster
from .drone import LAT, LON, ZONE, Drone, photo, place_of

SPOTS = [(0, 0), (-0.55, 0.3), (0.5, 0.35), (0.45, -0.2), (-0.3, -0.25)]
METHODS = [("base", "tip"), ("top", "tip"), ("base", "top"), ("base", "top", "tip")]
DRONE, NADIR = Drone(), Drone(pitch=-90)
POLE = DRONE.pole(DRONE.spot(0.3, 0.1))


def measured(name, pole=POLE, roles=("top", "tip"), slope=None, aspect=None, **options):
    with shadowkit.open(name, tz=ZONE, **options) as scene:
        return scene.height(**{role: pole[role] for role in roles}, slope=slope, aspect=aspect)


def from_top(name, *flags, pole=POLE):
    shadow = line(pole["top"], pole["tip"])
    return ("height", name, "--shadow", shadow, "--from", "top", "--tz", ZONE, *flags)


def dem(gradient=(0.0, 0.0), level=500.0, bump=None):
    east, north = np.meshgrid(np.arange(-598.0, 600, 4), np.arange(598.0, -600, -4))
    heights = level + gradient[0] * east + gradient[1] * north + (bump(east, north) if bump else 0)
    crs = CRS(f"+proj=aeqd +lon_0={LON} +lat_0={LAT} +datum=WGS84").to_wkt()
    return write_raster("dem.tif", data=heights, crs=crs, transform=Affine(4, 0, -600, 0, -4, 600))


@pytest.mark.parametrize("pitch", [-90, -75, -60, -45, -30])
@pytest.mark.parametrize(("yaw", "roll"), [(70, 0), (-130, 3)])
def test_poles_anywhere_in_a_distorted_frame(pitch, yaw, roll):
    drone = Drone(yaw=yaw, pitch=pitch, roll=roll)
    spots = [drone.spot(x + 0.05, y) for x, y in SPOTS]
    poles = [drone.pole(spot) for spot in spots]
    with shadowkit.open(photo(drone.tags()), tz=ZONE) as scene:
        for roles in METHODS:
            found = scene.height(**{role: [pole[role] for pole in poles] for role in roles})
            shown = [row for row in range(len(poles)) if "hidden" not in found.flags[row]]
            assert len(shown) >= 4
            assert found.height_m[shown] == pytest.approx(8, rel=0.002)
            assert not any("off-line" in flags for flags in found.flags)
            for row in shown:
                assert GEOD.inv(*place_of(spots[row]), found.lon[row], found.lat[row])[2] < 0.05


def test_a_mast_half_as_high_as_the_drone():
    mast = NADIR.pole(NADIR.spot(0.2, 0.1), height=30)
    for roles in METHODS:
        assert measured(photo(NADIR.tags()), mast, roles).height_m == pytest.approx(30, rel=0.002)


def test_sigma_covers_the_errors_of_tags():
    random, misses = np.random.default_rng(1), []
    with shadowkit.open(photo(DRONE.tags()), tz=ZONE) as scene:
        for _ in range(150):
            true = replace(
                DRONE,
                yaw=DRONE.yaw + random.normal(0, 2),
                pitch=DRONE.pitch + random.normal(0, 0.5),
                height=DRONE.height + random.normal(0, 1.5),
                focal=DRONE.focal * random.normal(1, 0.005),
            )
            pole = true.pole(true.spot(0.3, 0.1))
            misses.append([pole[role] + random.normal(0, 0.75, 2) for role in ("top", "tip")])
        found = scene.height(top=np.array(misses)[:, 0], tip=np.array(misses)[:, 1])
    assert 0.7 < np.sqrt(np.mean(((found.height_m - 8) / found.sigma_m) ** 2)) < 1.1
    assert sum("off-line" in flags for flags in found.flags) <= 3


def test_a_point_above_the_horizon_is_refused():
    drone = Drone(pitch=-5)
    name, pole = photo(drone.tags()), drone.pole(drone.spot(0, 0.35))
    assert measured(name, pole).height_m == pytest.approx(8, rel=0.005)
    sky = from_top(name, pole=pole | {"top": (684, 100)})
    assert "horizon" in run(*sky, status=1).stderr
    assert "horizon" in run(*from_top(name, "--pitch", 40), status=1).stderr
    assert run_json("info", name)["outline"] is None


def test_a_length_in_pixels_serves_only_straight_down():
    flags = ("--shadow", "100px", "--tz", ZONE)
    assert "oblique" in run("height", photo(DRONE.tags()), *flags, status=1).stderr
    [row] = run_json("height", photo(NADIR.tags()), *flags)
    assert row["shadow_length_m"] == pytest.approx(100 * 60 / 915, rel=0.001)


@pytest.mark.parametrize("drone", [DRONE, NADIR])
def test_a_yaw_that_is_180_out_is_put_right(drone):
    spot = drone.spot(0.3, 0.1)
    done = run(*from_top(photo(drone.tags(GimbalYawDegree=-110)), "--json", pole=drone.pole(spot)))
    [row] = json.loads(done.stdout)
    assert (row["height_m"], row["flags"]) == (pytest.approx(8, rel=0.002), ["heading-turned"])
    assert (row["lon"], row["lat"]) == pytest.approx(place_of(spot), abs=1e-6)
    assert "180°" in done.stderr


def test_one_reversed_line_does_not_turn_the_frame_and_nothing_turns_a_typed_heading():
    poles = [DRONE.pole(DRONE.spot(*spot)) for spot in SPOTS]
    bases, tips = ([pole[role] for pole in poles] for role in ("base", "tip"))
    bases[0], tips[0] = tips[0], bases[0]
    with shadowkit.open(name := photo(DRONE.tags()), tz=ZONE) as scene:
        assert scene.height(base=bases, tip=tips).flags == [("reversed",), (), (), (), ()]
    assert "--heading 70" in run(*from_top(name, "--heading", 250), status=1).stderr


@pytest.mark.parametrize("wrong_by", [-90, 40, 150])
def test_a_yaw_that_the_shadow_contradicts_is_refused(wrong_by):
    name = photo(DRONE.tags(GimbalYawDegree=70 + wrong_by))
    with pytest.raises(shadowkit.MeasurementError, match="--heading 70"):
        measured(name, roles=("base", "tip"))
    assert measured(name, heading=70).height_m == pytest.approx(8, rel=0.002)


def test_a_yaw_that_is_a_little_out_is_flagged():
    found = measured(photo(DRONE.tags(GimbalYawDegree=84)), roles=("base", "tip"))
    assert {"off-line", "check-heading"} <= set(found.flags)


def test_the_take_off_point_is_named_until_the_height_is_known():
    name = photo(DRONE.tags(RelativeAltitude=45))
    assert "take-off" in run(*from_top(name)).stderr
    assert measured(name).height_m == pytest.approx(6, rel=0.002)
    assert not run(*from_top(name, "--flying-height", 60)).stderr


@pytest.mark.parametrize("changes", [{}, {"RelativeAltitude": None}, {"GimbalYawDegree": 250}])
def test_a_known_height_gives_the_flying_height(changes):
    known = DRONE.pole(DRONE.spot(-0.2, 0.2), height=12)
    name = photo(DRONE.tags(**{"RelativeAltitude": 45} | changes))
    done = run(*from_top(name, "--reference", line(known["top"], known["tip"]) + "=12", "--json"))
    assert json.loads(done.stdout)[0]["height_m"] == pytest.approx(8, rel=0.002)
    assert "take-off" not in done.stderr


def test_a_known_length_gives_the_flying_height():
    bar = line(DRONE.pixel(20, 30), DRONE.pixel(50, -10)) + "=50m"
    found = measured(photo(DRONE.tags(RelativeAltitude=None)), scale=bar)
    assert found.height_m == pytest.approx(8, rel=0.002)


def test_a_known_height_needs_no_time():
    known = DRONE.pole(DRONE.spot(-0.2, 0.2), height=12)
    for start in ("base", "top"):
        shadow, reference = (line(pole[start], pole["tip"]) for pole in (POLE, known))
        flags = ("--shadow", shadow, "--reference", reference + "=12", "--from", start)
        [row] = run_json("height", photo(DRONE.tags()), *flags)
        assert row["height_m"] == pytest.approx(8, rel=0.002)


@pytest.mark.parametrize("roles", METHODS)
@pytest.mark.parametrize(
    "heights",
    [
        {"RelativeAltitude": 60},
        {"RelativeAltitude": 35, "AbsoluteAltitude": 560},  # it took off 25 m up the hill
        {"RelativeAltitude": 60, "AbsoluteAltitude": 180},  # the barometer is far out
        {"RelativeAltitude": None, "AbsoluteAltitude": 560},
    ],
)
def test_a_hillside_with_its_dem(roles, heights):
    pole = DRONE.pole(DRONE.spot(0.3, 0.1), gradient=(-0.2, 0.1))
    found = measured(photo(DRONE.tags(**heights)), pole, roles, dem=dem((-0.2, 0.1)))
    assert found.height_m == pytest.approx(8, rel=0.003)


def test_an_rtk_altitude_is_above_the_ellipsoid():
    # EGM96 lies 45.6 m above the ellipsoid at Munich.
    name = photo(DRONE.tags(RelativeAltitude=20, AbsoluteAltitude=605.6, RtkFlag=50))
    assert measured(name, dem=dem(), dem_datum="geoid").height_m == pytest.approx(8, rel=0.02)


def test_a_ray_stops_at_the_first_hill():
    drone = Drone(yaw=90, pitch=-25, distortion=(0, 0, 0, 0, 0))
    mesa = dem(bump=lambda east, _: 30.0 * (abs(east - 70) < 25))
    pole = drone.pole(np.array([70.0, 0.0]), level=30)
    found = measured(photo(drone.tags()), pole, ("base", "tip"), dem=mesa)
    assert found.height_m == pytest.approx(8, rel=0.003)


def test_a_stated_slope():
    spot, gradient = DRONE.spot(0.3, 0.1), np.array([0, np.tan(np.radians(8))])
    pole = DRONE.pole(spot, gradient=gradient, level=-gradient @ spot)
    found = measured(photo(DRONE.tags()), pole, ("base", "tip"), slope=8, aspect=180)
    assert found.height_m == pytest.approx(8, rel=0.01)


@pytest.mark.parametrize("copy", [(), ("-o", "copy.tif"), ("-o", "copy.jpg")])
def test_annotating_keeps_the_camera_and_its_flags(copy):
    name = photo(DRONE.tags(RelativeAltitude=45, GimbalYawDegree=None), gps=False)
    flags = ("--flying-height", 60, "--heading", 70, "--lon", LON, "--lat", LAT)
    typed = run_json(*from_top(name, *flags))
    for _ in range(2):
        run("annotate", name, "--tz", ZONE, *flags, *copy, "--overwrite")
        name, flags, copy = copy[-1] if copy else name, (), ()
        assert run_json(*from_top(name)) == typed


def test_annotating_does_not_move_the_camera_to_the_middle_of_its_view():
    before = run_json(*from_top(name := photo(DRONE.tags()), "--annotate"))
    assert run_json(*from_top(name)) == before


def test_a_batch_of_frames():
    photo(DRONE.tags(RelativeAltitude=None))
    Path("picks.csv").write_text(f"top_x,top_y,tip_x,tip_y\n{line(POLE['top'], POLE['tip'])}\n")
    Path("jobs.csv").write_text(
        f"name,scene,shadow,tz,flying_height\na,frame.jpg,picks.csv,{ZONE},60"
    )
    run("batch", "jobs.csv", "-o", "out", "--jobs", 1)
    [feature] = json.loads(Path("out/a.geojson").read_text())["features"]
    assert feature["properties"]["height_m"] == pytest.approx(8, rel=0.002)


def test_a_pixel_size_still_replaces_the_camera():
    drone = Drone(yaw=0, pitch=-90, distortion=(0, 0, 0, 0, 0))
    pole = drone.pole(drone.spot(0.1, 0.1))
    found = measured(photo(drone.tags()), pole, ("base", "tip"), pixel_size=120 / 915, north=0)
    assert found.height_m == pytest.approx(16, rel=0.002)


def test_footprints_are_refused():
    flags = ("--footprints", SAMPLES / "town_footprints.geojson", "--tz", ZONE, "--jobs", 1)
    assert "orthomosaic" in run("buildings", photo(DRONE.tags()), *flags, status=1).stderr


def test_the_sample_frame():
    picks = SAMPLES / "drone_picks.csv"
    rows = run_json("height", SAMPLES / "drone.jpg", "--shadow", picks, "--tz", ZONE)
    true = [float(row["true_height_m"]) for row in read_csv(picks)]
    assert [row["height_m"] for row in rows] == pytest.approx(true, rel=0.005)


@pytest.mark.parametrize(
    ("name", "shadow", "flags"),
    [("DJI_0031", "2019,1014,2104,917", []), ("DJI_0028", "3410,683,3401,590", ["heading-turned"])],
)
def test_the_real_shelter(real_data, name, shadow, flags):
    frame = real_data / "drone" / f"{name}.JPG"
    [row] = run_json(
        "height", frame, "--shadow", shadow, "--from", "top", "--tz", "America/Chicago"
    )
    assert (row["height_m"], row["flags"]) == (pytest.approx(2.1, abs=0.3), flags)


def test_the_viewers_server_measures_and_its_command_repeats_that():
    points = {role: POLE[role].tolist() for role in ("top", "tip")}
    with serving(photo(DRONE.tags()), "--tz", ZONE, "--flying-height", 30) as (_, address):
        [row] = json.loads(ask(address, "/edit", {"action": "add", "points": points})[1])["rows"]
    [again] = run_json(*shlex.split(row["command"])[1:])
    assert [row["height_m"], again["height_m"]] == pytest.approx([4, 4], rel=0.002)


@pytest.mark.slow
@pytest.mark.parametrize("yaw", [b"+60.00", b"240.00"])
def test_tips_are_found_in_the_sample_frame_whichever_way_its_yaw_points(yaw):
    Path("a.jpg").write_bytes((SAMPLES / "drone.jpg").read_bytes().replace(b"+60.00", yaw))
    rows = read_csv(SAMPLES / "drone_picks.csv")
    with shadowkit.open("a.jpg", tz=ZONE) as scene:
        found = scene.height(at=[(row["top_x"], row["top_y"]) for row in rows], start="top")
    misses = np.abs(found.height_m - [float(row["true_height_m"]) for row in rows])
    assert (misses < 1).sum() >= 3
