"""A margin that the file does not declare is nodata, in whichever window it is read."""

import numpy as np
import pytest
from rasterio.enums import Resampling
from rasterio.windows import Window

import shadowkit
from shadowkit.core.pixels import read_image
from shadowkit.evidence.bands import read_bands

from ..support import TOWN, open_raster, write_raster

WHOLE = Window(0, 0, 600, 600)
ROWS, COLUMNS = np.mgrid[:600, :600]
TURNED = np.abs(0.9 * (ROWS - 300) + 0.4 * (COLUMNS - 300)) > 230
TURNED |= np.abs(0.4 * (ROWS - 300) - 0.9 * (COLUMNS - 300)) > 250
MISSING_TILE = (ROWS > 400) & (COLUMNS > 200) & (COLUMNS < 400)


def town(dtype="uint8", gain=1):
    with open_raster(TOWN) as dataset:
        return (dataset.read().clip(3, 250) * float(gain)).astype(dtype)


def missing(pixels, name="a.tif", **profile):
    with open_raster(write_raster(name, data=pixels, **profile)) as dataset:
        return np.isnan(read_bands(dataset, WHOLE)).all(axis=0)


@pytest.mark.parametrize("margin", [TURNED, MISSING_TILE], ids=["turned", "tile"])
@pytest.mark.parametrize(
    ("dtype", "gain", "fill"),
    [
        ("uint8", 1, 0),
        ("uint8", 1, 255),
        ("uint16", 8, 0),
        ("uint16", 8, 2047),
        ("uint16", 8, 65535),
        ("int16", 8, 32767),
        ("int16", 8, -999),
        ("float32", 1 / 255, 9999),
        ("float32", 1 / 255, 3.4e38),
    ],
)
def test_exactly_the_margin_is_missing(margin, dtype, gain, fill):
    pixels = town(dtype, gain)
    pixels[:, margin] = fill
    assert (missing(pixels) == margin).all()


@pytest.mark.parametrize("fill", [0, 255])
def test_a_roof_or_a_shadow_of_the_margins_colour_stays(fill):
    pixels = town()
    pixels[:, :, :40] = pixels[:, 200:380, 200:380] = pixels[:, 300:360, 560:] = fill
    assert (missing(pixels) == (COLUMNS < 40)).all()


def test_a_huge_fill_is_missing_inside_the_image_too():
    pixels = town("uint16", 8)
    pixels[:, 200:300, 200:300] = 65535
    assert (missing(pixels) == (pixels[0] == 65535)).all()


@pytest.mark.parametrize("fill", [0, 255])
def test_a_margin_that_jpeg_has_blurred(fill):
    pixels = town()
    pixels[:, TURNED] = fill
    found = missing(pixels, compress="jpeg", photometric="ycbcr", tiled=True)
    assert found[TURNED].mean() > 0.99
    assert found[~TURNED].mean() < 0.02


def test_every_window_and_scale_agrees():
    pixels = town()
    pixels[:, TURNED] = 255
    name = write_raster("a.tif", data=pixels)
    for window in (Window(60, 70, 9, 9), Window(250, 255, 350, 3), Window(500, 30, 100, 500)):
        with open_raster(name) as dataset:
            assert (np.isnan(read_bands(dataset, window)[0]) == TURNED[window.toslices()]).all()
    with open_raster(name) as dataset:
        [small] = read_image(dataset, [1], WHOLE, (150, 150), Resampling.average)
    shares = TURNED.reshape(150, 4, 150, 4).mean(axis=(1, 3))
    assert np.isnan(small[shares == 1]).all()
    assert np.isfinite(small[shares == 0]).all()


def test_a_users_mask_has_no_margin():
    assert not missing((~TURNED & (town()[0] < 60)).astype("uint8") * 255).any()


def test_the_shadow_mask_leaves_the_margin_out():
    pixels = town()
    with shadowkit.open(write_raster("plain.tif", data=pixels)) as scene:
        shadowkit.write_mask(scene, "plain_mask.tif")
    pixels[:, MISSING_TILE] = 0
    with shadowkit.open(write_raster("cut.tif", data=pixels)) as scene:
        shadowkit.write_mask(scene, "cut_mask.tif")
    with open_raster("plain_mask.tif") as first, open_raster("cut_mask.tif") as second:
        plain, cut = first.read(1), second.read(1)
    assert (cut[MISSING_TILE] == 255).all()
    assert (cut == plain)[~MISSING_TILE].mean() > 0.98
