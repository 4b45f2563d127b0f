import pickle

import numpy as np
import pytest
from rasterio.windows import Window

from shadowkit.evidence.shade.model import shade_of

from ..support import TOWN, open_raster, write_raster

ROWS, COLUMNS = np.mgrid[:600, :600]
SHADED = (ROWS % 60 < 20) & (COLUMNS % 60 < 30)


def noisy(image):
    return (image + np.random.default_rng(0).normal(0, 1, image.shape)).astype("float32")


def learned(image, **options):
    with open_raster(write_raster("a.tif", data=image, **options)) as dataset:
        shade = shade_of(dataset)
        return shade, shade and shade.read(dataset, Window(0, 0, 600, 600))


@pytest.mark.parametrize("hazy", [False, True])
def test_the_window_does_not_matter(hazy):
    with open_raster(TOWN) as town:
        pixels = town.read()[:, :600, :600] + np.float32(0.1 * hazy) * ROWS.astype("float32")
    with open_raster(write_raster("a.tif", data=pixels)) as dataset:
        shade = pickle.loads(pickle.dumps(shade_of(dataset)))
        whole, part = (
            shade.read(dataset, Window(*at)) for at in ((0, 0, 600, 600), (3, 1, 41, 90))
        )
    assert part.dtype == np.float32
    assert np.array_equal(part, whole[1:91, 3:44])


def test_shadow_is_0_and_sun_is_1_with_sharp_edges():
    shade, level = learned(noisy(np.where(SHADED, 46, 140)))
    assert shade.has_shadows
    assert np.abs(level - ~SHADED).max() < 0.2


def test_one_small_shadow_is_enough():
    shade, _ = learned(noisy(np.where(SHADED & (ROWS < 60) & (COLUMNS < 60), 46, 140)))
    assert shade.has_shadows


def test_an_edge_is_a_like_step_on_dark_and_bright_ground():
    ground = np.where(COLUMNS < 280, 250, 600)
    _, level = learned(noisy(300 + ground * np.where(SHADED, 0.25, 1)))
    for side in (COLUMNS < 280, COLUMNS >= 280):
        step = level[side & ~SHADED].mean() - level[side & SHADED].mean()
        assert step == pytest.approx(1, abs=0.25)


def test_haze_that_thickens_across_the_image_is_removed():
    shade, level = learned(noisy(np.where(SHADED, 46, 140) + 0.1 * ROWS))
    assert shade.haze
    assert np.abs(level - ~SHADED).max() < 0.2


def test_an_open_field_is_not_haze():
    assert learned(noisy(np.where(SHADED & (ROWS < 300), 46, 140)))[0].haze is None


def test_near_infrared_tells_a_dark_lawn_from_a_shadow():
    image = np.where(SHADED, 46, 140) * np.ones((4, 1, 1))
    image[:, 25:55, :100] = np.reshape([46, 50, 46, 200], (4, 1, 1))
    assert learned(noisy(image))[1][30:50, 5:95].min() > 0.8


def test_nodata_is_nan_and_does_not_spread():
    image = noisy(np.where(SHADED, 46, 140) * np.ones((3, 1, 1)))
    image[:, :50] = -1
    assert np.array_equal(np.isnan(learned(image, nodata=-1)[1]), ROWS < 50)


@pytest.mark.parametrize("value", [0, 7, np.nan])
def test_a_blank_image_has_no_shade(value):
    assert learned(np.full((600, 600), value, "float32"))[0] is None


@pytest.mark.parametrize(
    ("name", "sunlit"),
    [
        ("overcast/ortho.tif", False),
        ("berlin/ortho.tif", True),
        ("cardiff/P3.tif", True),
        ("jax004/JAX_004_012.tif", True),
        ("jax068/JAX_068_016_RGB.tif", True),
    ],
)
def test_real_images_with_and_without_shadows(real_data, name, sunlit):
    with open_raster(real_data / name) as dataset:
        shade = shade_of(dataset)
    assert shade.has_shadows == sunlit
    assert not (sunlit and shade.has_hazy_part)
