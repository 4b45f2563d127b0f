"""``annotate --footprints``"""

from pathlib import Path

import pytest

import shadowkit

from ..basemap import DAY, FOOTPRINTS, SUN, VIEW, share_right, stripped, with_storeys
from ..support import SAMPLES, run, run_json

PICKS = SAMPLES / "town_picks.csv"


@pytest.mark.slow
@pytest.mark.parametrize("date", [DAY, "2024-09"])
def test_later_commands_use_what_was_found_with_its_errors(date):
    with shadowkit.open(image := stripped()) as scene:
        settled = shadowkit.settle_scene(scene, FOOTPRINTS, date=date)
        before = settled.measure(shadowkit.read_picks(PICKS))
    assert "SUN_ERROR" in run("annotate", image, "--footprints", FOOTPRINTS, "--date", date).stdout
    with shadowkit.open(image) as scene:
        assert scene.sun.azimuth == pytest.approx(SUN[0], abs=1.5)
        assert scene.view_zenith == pytest.approx(VIEW[1], abs=3)
        assert scene.site.view.error_deg == pytest.approx(settled.site.view.error_deg, abs=1e-4)
        after = scene.measure(shadowkit.read_picks(PICKS))
    assert after.height_m == pytest.approx(before.height_m, rel=1e-3, nan_ok=True)
    assert after.sigma_m == pytest.approx(before.sigma_m, rel=0.005, nan_ok=True)
    again = run("annotate", image, "--footprints", FOOTPRINTS, "--date", DAY)
    assert "up to date" in again.stdout
    assert "--remove first" in again.stderr


@pytest.mark.slow
def test_buildings_are_measured_on_a_settled_scene():
    with shadowkit.open(stripped()) as scene:
        settled = shadowkit.settle_scene(scene, FOOTPRINTS, date=DAY)
        found = shadowkit.measure_buildings(settled, FOOTPRINTS)
    assert share_right(found.to_records()) >= 0.8
    assert found[0].view_zenith == pytest.approx(settled.view_zenith, abs=0.01)


@pytest.mark.slow
def test_references_settle_a_copy():
    references = ["--reference-field", "building:levels", "--storey-height", 4]
    run("annotate", stripped(), "--footprints", with_storeys(), *references, "-o", "copy.tif")
    assert share_right(run_json("buildings", "copy.tif", "--footprints", FOOTPRINTS)) >= 0.8
    with shadowkit.open("basemap.tif") as scene:
        assert not scene.lighting.is_known


def test_nothing_is_stored_where_the_sun_varies(monkeypatch):
    def varies(scene, footprints, **known):
        raise shadowkit.MeasurementError(f"{scene.name}: the sun varies across it")

    monkeypatch.setattr(shadowkit, "settle_scene", varies, raising=False)
    before = Path(image := stripped()).read_bytes()
    done = run("annotate", image, "--footprints", FOOTPRINTS, "--date", DAY, status=1)
    assert "varies across it. Nothing was stored" in done.stderr
    assert [path.read_bytes() for path in Path().iterdir()] == [before]


def test_a_small_error_of_the_view_is_kept():
    view = ["--view-azimuth", 208, "--view-zenith", 14, "--view-error", 0.2]
    run("annotate", image := stripped(), "--time", f"{DAY}T09:22Z", *view)
    with shadowkit.open(image) as scene:
        assert scene.site.view.error_deg == 0.2


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        (["--date", DAY], "need --footprints"),
        (["--footprints", FOOTPRINTS, "--storey-height", 3], "needs --reference-field"),
        (["--footprints", FOOTPRINTS, "--remove"], "Drop --footprints"),
    ],
)
def test_flags_that_would_do_nothing(flags, advice):
    assert advice in run("annotate", stripped(), *flags, status=2).stderr
