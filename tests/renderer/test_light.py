"""Haze, cloud, bands and compression."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import rasterio

from sample_scenes.render import SAMPLES, Spec, build_scene, write_scene
from sample_scenes.render.arrays import Floats, direction
from sample_scenes.render.light import radiance
from sample_scenes.render.sensor import Sensor, blocks
from sample_scenes.render.terrain import on_ground

SMALL = Spec(size=100, pixel_m=1.5, buildings=3, samples=1, shapes=("podium",), ponds=1)
X, Y = np.mgrid[-70:70:2.0, -70:70:2.0].reshape(2, -1)


def light(azimuth: float = 150, **options: Any) -> Floats:
    scene = build_scene(replace(SMALL, **options))
    return radiance(scene, scene.solids, on_ground(SMALL, X, Y), direction(azimuth, 30))


def test_the_committed_sample_is_what_the_renderer_gives() -> None:
    spec = SAMPLES["town"]
    *_, corner = blocks(spec)
    with rasterio.open(Path(__file__).parents[2] / "sample_scenes/town.tif") as image:
        kept = image.read(window=corner).astype(int)
    assert np.abs(Sensor(build_scene(spec)).read(corner) - kept).max() <= 1


def test_under_cloud_the_suns_place_does_not_matter() -> None:
    assert not np.allclose(light(90), light(270))
    assert np.array_equal(light(90, overcast=True), light(270, overcast=True))


def test_haze_takes_its_share_of_the_contrast() -> None:
    assert light(haze=0.4).std(axis=1) == pytest.approx(0.6 * light().std(axis=1))


def test_near_infrared_is_bright_on_plants_and_dark_on_water() -> None:
    red, _, _, nir = light(bands="rgbn", view_zenith=0)
    wet = build_scene(SMALL).ground.water.covers(X, Y)
    assert np.median(nir[wet]) < 0.05
    assert np.percentile(nir / red, 75) > 1.5


@pytest.mark.parametrize(
    ("options", "expected"),
    [({"bands": "rgbn"}, (4, "uint16", "deflate")), ({"jpeg_quality": 60}, (3, "uint8", "jpeg"))],
)
def test_formats(tmp_path: Path, options: dict[str, Any], expected: tuple[int, str, str]) -> None:
    with rasterio.open(write_scene(build_scene(replace(SMALL, **options)), tmp_path)[0]) as image:
        assert (image.count, image.dtypes[0], image.profile["compress"]) == expected
