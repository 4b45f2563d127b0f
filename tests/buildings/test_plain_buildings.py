"""Flat greys and a little noise: scenes with no texture to learn from, and few buildings."""

import numpy as np
import pytest
import shapely
from rasterio.features import rasterize
from rasterio.transform import Affine
from shapely.affinity import translate

import shadowkit

from ..support import Grid, open_raster, run, write_raster

GRID = Grid()
ORIGIN = np.array(GRID.to_map(*GRID.base))
PLACE = {"crs": "EPSG:32633", "transform": GRID.transform * Affine.translation(1700, 1500)}
FEW = [(shapely.box(x, 0, x + 22, 16), h) for x, h in ((-100, 6), (-40, 25), (20, 12), (80, 18))]


def drawn(blocks, lake=None):
    """An image of (outline in metres, height) pairs, seen from above; and its true shadows."""
    reach = (np.array(GRID.to_map(*GRID.tip(10))) - ORIGIN) / 10
    layers = [(lake, 22)] if lake else []
    for outline, height in blocks:
        layers.append(((outline | translate(outline, *reach * height)).convex_hull, 46))
    layers += [(outline, 170) for outline, _ in blocks]
    shapes = [(translate(shape, *ORIGIN), grey) for shape, grey in layers]
    fine = rasterize(shapes, (1800, 1800), 140, transform=PLACE["transform"] * Affine.scale(1 / 3))
    image = fine.reshape(600, 3, 600, 3).mean(axis=(1, 3))
    noisy = image + np.random.default_rng(0).normal(0, 2, image.shape)
    return write_raster(
        "plain.tif", data=noisy.astype("uint8"), imagery=GRID.time, **PLACE
    ), image == 46


def fit(blocks, shift=(0, 0), lake=None, max_height=300, **options):
    def degrees(points):
        return np.column_stack(GRID.to_map(*(points + ORIGIN + shift).T, direction="INVERSE"))

    outlines = [shapely.transform(outline, degrees) for outline, _ in blocks]
    with shadowkit.open(drawn(blocks, lake)[0], view_zenith=0, **options) as scene:
        return shadowkit.measure_buildings(scene, outlines, max_height=max_height)


@pytest.mark.parametrize(
    ("blocks", "options"),
    [
        pytest.param([(shapely.box(0, 0, 30, 30), 80)], {}, id="tower"),
        pytest.param(FEW, {"shift": (4, -10)}, id="shifted toward the sun"),
        pytest.param(FEW, {"lake": shapely.box(-120, 120, 120, 220)}, id="beside a lake"),
        pytest.param([(shapely.box(9 * w, 0, 10 * w, w), 3.5) for w in (3, 4, 5)], {}, id="sheds"),
        pytest.param(
            [(shapely.box(8 * i, 0, 8 * i + 8, 12), 7 + i % 3 * 3) for i in range(8)], {}, id="row"
        ),
    ],
)
def test_every_height_is_found(blocks, options):
    assert fit(blocks, **options).height_m == pytest.approx([h for _, h in blocks], abs=0.3)


@pytest.mark.parametrize(
    ("lake", "in_the_water"),
    [
        pytest.param(shapely.box(-140, 22, 140, 45), [1, 2, 3], id="canal"),
        pytest.param(shapely.box(-130, -30, 130, 40), [0, 1, 2, 3], id="black yard"),
        pytest.param(shapely.box(-65, 22, -5, 48), [1], id="pond"),
        pytest.param(shapely.Point(-47, 52).buffer(36), [1], id="round pond"),
    ],
)
def test_a_far_bank_is_not_a_shadows_end(lake, in_the_water):
    """A shadow on the water is paler than the water, so it may be read; or else refused."""
    found = fit(FEW, lake=lake).height_m
    expected = [
        np.nan if at in in_the_water and np.isnan(found[at]) else h for at, (_, h) in enumerate(FEW)
    ]
    assert found == pytest.approx(expected, abs=0.3, nan_ok=True)


def test_a_wrong_zone_is_refused():
    blocks = [(shapely.affinity.rotate(outline, 45), height) for outline, height in FEW]
    assert all("-1 h" in reason for reason in fit(blocks, time="2021-05-10T10:40Z").reason)


def test_a_tower_above_the_greatest_height_names_the_flag():
    assert "--max-height" in fit([(shapely.box(0, 0, 30, 30), 80)], max_height=60).reason[0]


def test_noise_is_not_shadow():
    path, truth = drawn(FEW[:1])
    run("mask", path, "-o", "mask.tif")
    with open_raster("mask.tif") as mask:
        found = mask.read(1) == 1
    assert (found & truth).sum() > 0.95 * truth.sum()
    assert found.sum() < 1.3 * truth.sum()
