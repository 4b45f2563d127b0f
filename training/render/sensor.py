"""From a rendered town to an image: random colours, sky, haze, optics and processing."""

from functools import cache

import cv2
import numba
import numpy as np

from shadowkit.core.pixels import Image
from shadowkit.evidence.tones import Tones, tones_of

from .chance import Chance
from .ground import noise
from .materials import Kind, albedos, textures
from .raster import FINE, LIGHT_SCALE, Layers
from .scene import COLUMNS, ROWS, Scene
from .town import PAINTS

_NOISE_SCALES, _NOISE_SIDE = (2.2, 7.0, 30.0), 1024  # subpixels
_PLANTS = (Kind.GRASS, Kind.LEAF)


@cache
def _noises() -> Image:
    return np.dstack([noise(Chance(0), (_NOISE_SIDE,) * 2, scale) for scale in _NOISE_SCALES])


def photograph(
    chance: Chance,
    scene: Scene,
    sunshine: Image | float = 1.0,
    shrink: int = 1,
) -> Image:
    """(bands, rows, columns), grey or in colour, with ``shrink`` cells along a pixel.

    ``sunshine`` is 0 under cloud.
    """
    is_grey, is_plain = chance.happens(0.3), chance.happens(0.2)
    sun, sky = _radiances(chance, scene, is_grey, is_plain)
    skylight = min(chance.around(0.17, 0.55), 0.6) * max(scene.reach, 1) ** 0.4
    blueness = np.exp(np.array([-1, 0, 1]) * chance.uniform(0, 0.45))
    # Cloud gives white light from all around. Gaps between trees and walls are then the darkest.
    cloud = (1 - np.asarray(sunshine, np.float32))[..., None]
    image = sun * (1 - cloud) + sky * (skylight * blueness).astype(np.float32)
    if cloud.any():
        openness = scene.layers.sky[::FINE, ::FINE, None] / np.float32(LIGHT_SCALE)
        image += (
            cloud * sky * np.minimum(openness, 1) ** chance.uniform(0, 3) * chance.spread(0.2, 1)
        )
    haze = chance.spread(0.003, 0.06) * blueness**2
    image += haze.astype(np.float32) * (1 + 0.2 * chance.random() * _smooth(chance)[..., None])
    if is_grey:
        image = image @ np.array([[0.36], [0.38], [0.26]], np.float32)
    shape = (ROWS // shrink, COLUMNS // shrink)
    image = cv2.resize(image, shape[::-1], interpolation=cv2.INTER_AREA).reshape(*shape, -1)
    image = _developed(chance, _blurred(chance, image))
    return np.ascontiguousarray(image.reshape(*shape, -1).transpose(2, 0, 1))


def rough_tones(chance: Chance, bands: Image) -> Tones:
    """A whole image has other darks and lights than this small part of it."""
    black, span = np.array(tones_of(bands[:, ::4, ::4].reshape(len(bands), -1)))
    span *= chance.around(1.05, 0.24) * np.exp(chance.normal(0, 0.03, len(bands)))
    black -= span * (chance.uniform(-0.02, 0.07) + chance.normal(0, 0.008, len(bands)))
    return Tones(tuple(black), tuple(span))


def _smooth(chance: Chance) -> Image:
    return noise(chance, (ROWS, COLUMNS), 120)


def _radiances(chance: Chance, scene: Scene, is_grey: bool, is_plain: bool) -> Image:
    """By sunlight and by skylight."""
    kinds, parents = scene.materials[:, :2].T.astype(np.int64)
    # A shadow that ends on what is as dark as itself seems to run on to the far bank.
    flooded = (kinds < Kind.WATER) & (chance.random(len(kinds)) < chance.uniform(0.1, 0.6))
    flooded &= chance.happens(0.7 if is_plain else 0.12)
    kinds[flooded], parents[flooded] = Kind.WATER, np.flatnonzero(flooded)
    colours = albedos(chance, kinds, parents, scene.materials[:, 2])
    grain = textures(chance, kinds, len(_NOISE_SCALES))
    if is_grey:  # a panchromatic band may reach into the near infrared, where plants are bright
        colours[np.isin(kinds, _PLANTS)] *= chance.spread(1, 4.2)
    if is_plain:  # as a drawing is
        usual = np.where(kinds < Kind.WATER, chance.integers(Kind.WATER), kinds)
        colours, grain = colours[PAINTS + usual], 0 * grain
        if chance.happens(0.5):  # with nothing to tell one roof from the next
            colours[kinds >= Kind.FLAT_ROOF] = colours[PAINTS + Kind.FLAT_ROOF]
    colours[kinds == Kind.WATER] *= chance.spread(0.2, 1.3)
    # Water is mostly lit from within, so a shadow barely shows on it.
    glow = np.where(kinds == Kind.WATER, min(chance.uniform(0, 1.5), 1), 0).astype(np.float32)
    starts = chance.integers(0, _NOISE_SIDE - FINE * COLUMNS, (len(kinds), 2))
    shaded = colours.copy()
    if is_plain and chance.happens(0.7):  # a drawing's shadows have one tone, even on dark water
        shaded[kinds == Kind.WATER], glow = colours[PAINTS], 0 * glow
    found = np.zeros((2, ROWS, COLUMNS, 3), np.float32)
    _colour(scene.layers, colours, shaded, grain, glow, starts, _noises(), found)
    return found


@numba.njit(cache=True, fastmath=True)
def _colour(
    layers: Layers,
    colours: Image,
    shaded: Image,
    grain: Image,
    glow: Image,
    starts: np.ndarray,
    noises: Image,
    found: Image,
) -> None:
    for row, column in np.ndindex(layers.material.shape):
        one = layers.material[row, column]
        here = noises[row + starts[one, 0], column + starts[one, 1]]
        gain = 1 + grain[one, 0] * here[0] + grain[one, 1] * here[1] + grain[one, 2] * here[2]
        gain = max(gain, 0.2) / (FINE * FINE * LIGHT_SCALE)
        sun = gain * max(layers.sun[row, column], glow[one] * LIGHT_SCALE)
        in_sky = colours if layers.sun[row, column] > 0 else shaded
        for band in range(3):
            found[0, row // FINE, column // FINE, band] += colours[one, band] * sun
            found[1, row // FINE, column // FINE, band] += (
                in_sky[one, band] * gain * layers.sky[row, column]
            )


def _blur(image: Image, sigma: float) -> Image:
    return np.asarray(cv2.GaussianBlur(image, (0, 0), sigma), np.float32).reshape(image.shape)


def _blurred(chance: Chance, image: Image) -> Image:
    """By the optics, and by resampling from pixels up to twice as large as the cells."""
    image = _blur(
        image, chance.uniform(0.4, 0.9) if chance.happens(0.85) else chance.uniform(0.9, 1.3)
    )
    if image.shape[2] == 3 and chance.happens(0.7):  # colour is coarse, and may lie a little off
        grey = image @ np.full((3, 1), 1 / 3, np.float32)
        coarse = np.roll(_blur(image, chance.uniform(0.8, 2.5)), chance.integers(-1, 2, 2), (0, 1))
        image = coarse * (grey / (coarse @ np.full((3, 1), 1 / 3, np.float32)))
    return image


def _developed(chance: Chance, image: Image) -> Image:
    """Exposure, a tone curve, sharpening, noise and compression."""
    middle, white = np.percentile(image[::4, ::4], (60, 100 - chance.spread(0.05, 18)))
    image = image / np.float32(min(white, middle * chance.spread(2, 8)))  # white roofs burn out
    grain = chance.standard_normal((*image.shape[:2], 1), np.float32)
    image += _blur(grain, chance.uniform(0.3, 0.9)) * np.float32(chance.spread(0.002, 0.02))
    image = np.clip(image, 1e-4, 1) ** np.float32(
        chance.one_of({1.0: 0.25, chance.uniform(0.4, 0.9): 0.75})
    )
    if chance.happens(0.15):  # shadows are lifted
        image *= (_blur(image, 5.0) + 0.1) ** np.float32(-chance.uniform(0.1, 0.4))
    if chance.happens(0.6):
        image += np.float32(chance.uniform(0, 1.1)) * (
            image - _blur(image, chance.uniform(0.7, 1.5))
        )
    if image.shape[2] == 3:
        grey = image @ np.full((3, 1), 1 / 3, np.float32)
        image = grey + (image - grey) * np.float32(chance.spread(0.5, 1.5))
    black = np.float32(np.percentile(image[::4, ::4], chance.uniform(0, 4)) * chance.happens(0.3))
    coded = np.clip((image - black) * 240, 0, 255).astype(np.uint8)
    if chance.happens(0.4):
        _, packed = cv2.imencode(".jpg", coded, [cv2.IMWRITE_JPEG_QUALITY, chance.count(50, 95)])
        coded = np.asarray(cv2.imdecode(packed, cv2.IMREAD_UNCHANGED))
    return coded.astype(np.float32)
