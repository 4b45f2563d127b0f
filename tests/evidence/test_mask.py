from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

import shadowkit
from benchmarks.mask import aisd_scores, scores

from ..support import OFFNADIR, TOWN, Grid, open_raster, run, write_raster

GRID = Grid()


def read(path):
    with open_raster(path) as image:
        return image.read(1)


def test_a_mask_has_no_seams_respects_nodata_and_ignores_bit_depth():
    with open_raster(TOWN) as town:
        tile, place = town.read()[:, :300, :300], {"crs": town.crs, "transform": town.transform}
    pixels = np.maximum(np.tile(tile, (1, 4, 4)), 1)
    pixels[:, :20] = 0
    run(
        "mask",
        write_raster("a.tif", data=pixels, nodata=0, **place),
        "-o",
        "mask.tif",
        "--likelihood",
        "soft.tif",
    )
    run(
        "mask",
        write_raster("b.tif", data=pixels * np.float32(0.01), nodata=0, **place),
        "-o",
        "float.tif",
    )
    mask, soft = read("mask.tif"), read("soft.tif")
    assert np.array_equal(soft[300:600, 300:600], soft[600:900, 600:900])  # blocks end at 512
    assert (mask[:20] == 255).all()
    assert np.array_equal(mask[20:], soft[20:] > 0.5)
    assert np.mean(mask == read("float.tif")) > 0.999
    with open_raster("mask.tif") as out:
        assert (out.crs, out.transform, out.nodata) == (place["crs"], place["transform"], 255)


def test_a_mask_of_a_panchromatic_rpc_image():
    run("mask", OFFNADIR, "-o", "mask.tif")
    assert 0.1 < read("mask.tif").mean() < 0.4
    with open_raster("mask.tif") as out:
        assert out.rpcs is not None
    assert "blank" in run("mask", GRID.write(), "-o", "none.tif", status=1).stderr


def test_a_mask_against_lidar(real_data):
    figures = scores(real_data / "jax068", "007", Path())
    assert figures["F1"] > 0.73
    assert figures["accuracy 1 m from edges"] > 0.93


def test_masks_against_aisd(real_data):
    images = sorted((real_data / "aisd/shadow").glob("*.tif"))
    assert np.mean([aisd_scores(image, Path())["F1"] for image in images]) > 0.83


def test_an_image_without_shadows_is_reported_once():
    mottled = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(600, 600)), 3)
    path = write_raster("cloud.tif", data=(120 + 150 * mottled).astype("uint8"))
    assert run("mask", path, "-o", "mask.tif").stderr.count("no shadows") == 1
    with shadowkit.open(path) as scene, pytest.warns(UserWarning, match="no shadows"):
        shadowkit.write_mask(scene, "again.tif")
    assert "no shadows" not in run("mask", TOWN, "-o", "town.tif").stderr


def test_an_array_is_the_same_mask():
    with shadowkit.open(TOWN) as scene:
        shadowkit.write_mask(scene, "mask.tif", likelihood="soft.tif")
        assert np.array_equal(shadowkit.shadow_mask(scene), read("mask.tif"))
        assert np.array_equal(shadowkit.shadow_mask(scene, likelihood=True), read("soft.tif"))


def test_a_hazy_half_is_reported():
    with open_raster(TOWN) as town:
        pixels = town.read()
    pixels[..., 300:] = pixels[..., 300:] * 0.6 + 70
    assert (
        "hazier" in run("mask", write_raster("hazy.tif", data=pixels), "-o", "hazy_mask.tif").stderr
    )
    assert "hazier" not in run("mask", TOWN, "-o", "mask.tif").stderr
