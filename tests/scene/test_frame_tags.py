"""Raw drone frames as makers write them, and as editors leave them."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from scipy.spatial.transform import Rotation

import shadowkit

from ..support import TOWN, run
from .drone import LAT, LON, ZONE, Drone, photo
from .test_frames import DRONE, NADIR, POLE, from_top, measured

FILM, FOCAL_MM, ZOOM, WIDTH, HEIGHT, PER_UNIT, UNIT = (
    0xA405,
    0x920A,
    0xA404,
    0xA002,
    0xA003,
    0xA20E,
    0xA210,
)
PINHOLE = Drone(center=(684, 456), distortion=(0, 0, 0, 0, 0))
NO_LENS = DRONE.tags(DewarpData=None, DewarpFlag=None)
EIGHT = pytest.approx(8, rel=0.003)


def height_in(name, drone=DRONE, **options):
    return measured(name, drone.pole(drone.spot(0.4, 0.2)), **options).height_m


@pytest.mark.parametrize(("tagged", "typed"), [(-110, {}), (10, {"heading": 70})])
def test_straight_down_written_with_a_roll_of_180(tagged, typed):
    name = photo(NADIR.tags(GimbalYawDegree=tagged, GimbalRollDegree=180))
    found = measured(name, NADIR.pole(NADIR.spot(0.4, 0.2)), **typed)
    assert (found.height_m, found.flags) == (EIGHT, [])


def test_a_frame_that_the_camera_undistorted():
    drone = replace(DRONE, distortion=(0, 0, 0, 0, 0))
    assert height_in(photo(DRONE.tags(DewarpFlag=1)), drone) == EIGHT


def test_autel_with_only_an_altitude():
    name = photo(DRONE.tags("drone", RelativeAltitude=None, AbsoluteAltitude="+573.00"))
    assert "--ground-elevation" in run(*from_top(name), status=1).stderr
    assert height_in(name, ground_elevation=513) == EIGHT


@pytest.mark.parametrize("as_list", [False, True])
def test_parrot(as_list):
    k1, k2, p1, p2, k3 = DRONE.distortion
    terms = [str(term) for term in (k1, k2, k3, p1, p2)]
    items = "".join(f"<rdf:li>{term}</rdf:li>" for term in terms)
    xmp = {
        "drone-parrot:CameraYawDegree": 70,
        "drone-parrot:CameraPitchDegree": -60,
        "drone-parrot:CameraRollDegree": 0,
        "Camera:AboveGroundAltitude": "15360/256",
        "Camera:PerspectiveFocalLength": "4575/1000",
        "Camera:PrincipalPoint": "6905/2000,452/200",
    }
    lens = f"<rdf:Seq>{items}</rdf:Seq>" if as_list else ",".join(terms)
    lens = f"<Camera:PerspectiveDistortion>{lens}</Camera:PerspectiveDistortion>"
    assert height_in(photo(xmp, {PER_UNIT: 2000.0, UNIT: 3}, elements=lens)) == EIGHT


def test_pix4ds_angles_are_those_of_an_aircraft_that_looks_down():
    body = Rotation.from_euler("ZYX", [70, 25, 9], degrees=True)
    camera = body * Rotation.from_euler("Y", -90, degrees=True)
    yaw, pitch, roll = camera.as_euler("ZYX", degrees=True)
    xmp = {"Camera:Yaw": 70, "Camera:Pitch": 25, "Camera:Roll": 9, "Camera:AboveGroundAltitude": 60}
    name = photo(xmp, {FOCAL_MM: 4.575, PER_UNIT: 200.0, UNIT: 4})
    assert height_in(name, replace(PINHOLE, yaw=yaw, pitch=pitch, roll=roll)) == EIGHT


@pytest.mark.parametrize(
    ("size", "film", "focal_mm", "pixel_um"),
    [
        ((4000, 3000), 20, 3.61, 1.56),  # Phantom 3
        ((4000, 2250), 20, 3.61, 1.56),
        ((5472, 3648), 24, 8.8, 2.41),  # Phantom 4 Pro, in its three shapes
        ((4864, 3648), 24, 8.8, 2.41),
        ((5472, 3078), 24, 8.8, 2.41),
        ((4032, 3024), 24, 6.72, 2.4),  # Mini 3 Pro
        ((5280, 2970), 24, 12.29, 3.3),  # Mavic 3
    ],
)
def test_a_35_mm_equivalent_against_the_sensors_own_figures(size, film, focal_mm, pixel_um):
    with shadowkit.open(photo(NO_LENS, {FILM: film}, size)) as scene:
        assert scene.site.frame.lens.focal_px[0] == pytest.approx(
            1000 * focal_mm / pixel_um, rel=0.02
        )


@pytest.mark.parametrize("exif", [{FILM: 12, ZOOM: 2.0}, {FILM: 24, ZOOM: 2.0, FOCAL_MM: 2.2}])
def test_a_digital_zoom_counts_once(exif):
    drone = replace(PINHOLE, focal=24 / 43.267 * np.hypot(1368, 912))
    assert height_in(photo(NO_LENS, exif), drone) == EIGHT


@pytest.mark.parametrize(
    ("xmp", "exif"),
    [
        ({}, {WIDTH: 1368, HEIGHT: 912}),
        ({"CalibratedOpticalCenterX": 684, "CalibratedOpticalCenterY": 456}, {}),
        ({}, {FILM: 24}),
    ],
)
def test_a_copy_at_half_size(xmp, exif):
    name, pole = photo(DRONE.tags(**xmp), exif, (684, 456)), {k: v / 2 for k, v in POLE.items()}
    assert measured(name, pole).height_m == pytest.approx(8, rel=0.005)
    assert "resized" in run(*from_top(name, pole=pole)).stderr


def test_the_16_by_9_middle_of_a_calibrated_frame():
    centre = {"CalibratedOpticalCenterX": 684, "CalibratedOpticalCenterY": 456}
    name, pole = (
        photo(DRONE.tags(**centre), size=(1368, 770)),
        {k: v - (0, 71) for k, v in POLE.items()},
    )
    assert measured(name, pole).height_m == EIGHT


@pytest.mark.parametrize("size", [(1200, 900), (912, 1368)])
def test_a_cropped_or_turned_copy_is_refused(size):
    name = photo(DRONE.tags(), {WIDTH: 1368, HEIGHT: 912}, size)
    assert "cropped or turned" in run(*from_top(name), status=1).stderr


@pytest.mark.parametrize(
    "xmp", [{"GPano:ProjectionType": "equirectangular"}, {"Camera:ModelType": "fisheye"}]
)
def test_what_is_no_pinhole_is_refused(xmp):
    assert "ordinary frame" in run(*from_top(photo(DRONE.tags() | xmp)), status=1).stderr


@pytest.mark.parametrize(
    ("changes", "flag", "value"),
    [
        ({"RelativeAltitude": None}, "--flying-height", 60),
        ({"RelativeAltitude": "-12.4"}, "--flying-height", 60),
        ({"RelativeAltitude": "1/0"}, "--flying-height", 60),
        ({"GimbalYawDegree": "nan"}, "--heading", 70),
        ({"GimbalPitchDegree": None}, "--pitch", -60),
        ({"GimbalPitchDegree": "+0.00"}, "--pitch", -60),
        ({"DewarpData": "2018;0,0"}, "--focal-length", 915),
    ],
)
def test_a_missing_tag_names_its_flag(changes, flag, value):
    name, pole = photo(PINHOLE.tags(**changes)), PINHOLE.pole(PINHOLE.spot(0.4, 0.2))
    assert flag in run(*from_top(name, pole=pole), status=1).stderr
    assert flag in run("info", name).stderr
    assert height_in(name, PINHOLE, **{flag[2:].replace("-", "_"): value}) == EIGHT


def test_a_video_still_takes_all_from_flags():
    Image.new("L", (1368, 912)).save("still.png")
    camera = {"flying_height": 60, "focal_length": 915, "heading": 70, "pitch": -60}
    place = {"lon": LON, "lat": LAT, "time": "2024-09-06 11:22:17"}
    assert height_in("still.png", PINHOLE, **camera, **place) == EIGHT
    with pytest.raises(shadowkit.InputError, match="--lon and --lat"):
        height_in("still.png", PINHOLE, **camera, time=place["time"])


def test_a_frames_flags_are_refused_elsewhere():
    assert "raw frame" in run("info", TOWN, "--pitch", -60, status=1).stderr
    both = run(
        "info", photo(DRONE.tags()), "--tz", ZONE, "--pitch", -60, "--pixel-size", 1, status=1
    )
    assert "Give one" in both.stderr
