from dataclasses import replace

import matplotlib.image
import numpy as np

import shadowkit

from ..basemap import stripped
from ..support import TOWN


def test_a_sun_and_view_that_were_found_are_drawn_like_stated_ones(fitted_town):
    def drawn(image):
        shifts = [replace(fitted_town.shifts[0], scene=str(image))]
        with shadowkit.open(image) as scene:
            results = replace(fitted_town, shifts=shifts)
            shadowkit.plot_buildings(scene, results, "a.png", overwrite=True)
        return matplotlib.image.imread("a.png")

    stated, found = drawn(TOWN), drawn(stripped("town.tif"))
    assert found.shape == stated.shape
    assert (np.abs(found - stated).max(axis=-1) > 0.2).mean() < 0.01  # it has no arrow for the sun
