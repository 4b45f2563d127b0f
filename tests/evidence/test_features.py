"""A cell's features depend on the image alone, whatever was asked for before."""

import numpy as np
import pytest

from shadowkit.evidence import outputs
from shadowkit.evidence.features import FeatureMap, probability
from shadowkit.evidence.network import FOLDER
from shadowkit.evidence.tones import tones_of

from ..support import TOWN, open_raster

AXES = np.array([(2.0, 0.0), (0.0, -2.0)])
SHADOW = np.array([-0.55, 0.83])


def feature_map(bands):
    def read(first, size):
        return bands[:, first[1] : first[1] + size[1], first[0] : first[0] + size[0]].copy(), None

    tones = tones_of(bands.reshape(len(bands), -1)[:, ::7])
    return FeatureMap(read, np.array(bands.shape[:0:-1]), tones, AXES, SHADOW)


@pytest.fixture(scope="module")
def bands():
    with open_raster(TOWN) as town:
        return town.read().astype(np.float32)


def cells_of(features, pixels):
    return features.to_cells @ np.transpose(pixels)


def test_any_order_and_any_part_gives_the_same_features(bands):
    pixels = np.random.default_rng(0).uniform(0, 400, (500, 2))
    whole, parts = feature_map(bands), feature_map(bands)
    expected = whole.at(cells_of(whole, pixels))
    for some in np.array_split(np.argsort(-pixels[:, 0]), 7):
        np.testing.assert_array_equal(parts.at(cells_of(parts, pixels[some])), expected[some])
    assert expected.std() > 10


def test_gain_and_offset_change_nothing(bands):
    pixels = np.random.default_rng(0).uniform(100, 200, (200, 2))
    one, other = feature_map(bands), feature_map(8 * bands + 900)
    gaps = one.at(cells_of(one, pixels)).astype(int) - other.at(cells_of(other, pixels))
    assert np.abs(gaps).max() <= 1


def test_nodata_and_what_lies_outside_say_nothing(bands):
    holed = bands.copy()
    holed[:, 100:150, 100:150] = np.nan
    features = feature_map(holed)
    found = features.at(cells_of(features, [(125, 125), (-5, 10), (1e6, -1e6), (160, 125)]))
    assert found.any(axis=1).tolist() == [False, False, False, True]
    assert probability(found[:3, outputs.SHADE]) == pytest.approx(0.5)


def test_the_model_is_small_and_has_its_card():
    assert sum(path.stat().st_size for path in FOLDER.glob("*.onnx")) < 5e6
    assert "rendered towns" in (FOLDER / "model_card.md").read_text("utf-8")
