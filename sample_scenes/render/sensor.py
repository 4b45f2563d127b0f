"""Turn light into pixels, one block at a time.

At a gamma of 1, pixel values are linear in the light, so an edge lies halfway between the values
on its sides.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from rasterio.windows import Window
from scipy.ndimage import gaussian_filter

from .arrays import Floats
from .light import radiance
from .scene import Scene
from .solids import Solids, flatten
from .spec import Spec
from .sun import point_on_disc

BLOCK = 256
GAIN = 1.12
PAN_WEIGHTS = np.array([0.38, 0.40, 0.22])


def blocks(spec: Spec) -> Iterator[Window]:
    for row in range(0, spec.size, BLOCK):
        for column in range(0, spec.size, BLOCK):
            yield Window(column, row, min(BLOCK, spec.size - column), min(BLOCK, spec.size - row))


class Sensor:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self._halo = int(np.ceil(4 * scene.spec.blur_px))
        self._sun_bounds = scene.solids.bounds(scene.toward_sun)

    def read(self, window: Window) -> NDArray[np.uint8 | np.uint16]:
        """The pixels of a window, as bands, rows and columns."""
        spec, halo = self.scene.spec, self._halo
        image = gaussian_filter(self._expose(window), (0, spec.blur_px, spec.blur_px))
        image = GAIN * image[:, halo : halo + window.height, halo : halo + window.width]
        if spec.bands == "pan":
            image = np.tensordot(PAN_WEIGHTS, image, 1)[None]
        rng = np.random.default_rng([spec.seed, window.row_off, window.col_off])
        image += spec.noise * np.sqrt(0.5 + image) * rng.standard_normal(image.shape)
        image = image.clip(0) ** (1 / spec.gamma)
        full, dtype = (255, np.uint8) if spec.bands == "rgb" else (2047, np.uint16)
        return np.asarray(np.rint(image * full).clip(1, full), dtype=dtype)

    def _expose(self, window: Window) -> Floats:
        """The mean light in each pixel of a window and its halo."""
        scene, halo = self.scene, self._halo
        height, width = window.height + 2 * halo, window.width + 2 * halo
        origin = np.array([window.col_off, window.row_off]) - halo
        # Across one block, the map projection is affine to well under a millimetre.
        corners = origin[:, None] + np.array([[0.0, width, 0.0], [0.0, 0.0, height]])
        ground = scene.camera.pixel_to_ground(*corners)
        per_pixel = (ground[:, 1:] - ground[:, :1]) / [width, height]
        columns_rows = np.indices((height, width))[::-1].reshape(2, -1) + 0.5
        centres = ground[:, :1] + per_pixel @ columns_rows
        solids = self._within_reach(scene.camera.feet(centres))
        total = np.zeros((4 if scene.spec.bands == "rgbn" else 3, height * width))
        for offset, toward_sun in _samples(scene):
            feet = scene.camera.feet(centres + (per_pixel @ offset)[:, None])
            total += radiance(scene, solids, feet, toward_sun)
        return total.reshape(-1, height, width) / scene.spec.samples

    def _within_reach(self, feet: Floats) -> Solids:
        """The solids that can show in, or shade, the view rays that end at `feet`."""
        scene = self.scene
        view, sun = scene.camera.toward_sensor, scene.toward_sun
        # Twice the tallest thing allows for ground that rises under the ray.
        highest = 2 * max(scene.spec.max_height_m, 15.0)
        flat = flatten(feet, sun)
        climb = flatten(view[:, None] * highest / view[2], sun)
        margin = 2.0 + scene.spec.pixel_m
        start = flat.min(axis=1, keepdims=True) + np.minimum(climb, 0) - margin
        end = flat.max(axis=1, keepdims=True) + np.maximum(climb, 0) + margin
        low, high = self._sun_bounds
        return scene.solids.take(np.flatnonzero(((high >= start) & (low <= end)).all(axis=0)))


def _samples(scene: Scene) -> Iterator[tuple[Floats, Floats]]:
    """Offsets in the pixel and directions to the sun, in opposite pairs that shift no edge."""
    count = scene.spec.samples
    for k in np.arange(count) - (count - 1) / 2:
        offset = np.array([k / count, (k * 0.618034 + 0.5) % 1 - 0.5])
        radius = np.sign(k) * np.sqrt(abs(k) * 0.754878 % 1)
        yield offset, point_on_disc(scene.toward_sun, radius, 2 * np.pi * abs(k) * 0.569840)
