"""Kinds of surface. Their colours are drawn anew each time that a town is shown."""

from enum import IntEnum

import numpy as np

from shadowkit.core.arrays import Floats, Ints
from shadowkit.core.pixels import Image

from .chance import Chance


class Kind(IntEnum):
    GRASS = 0
    SOIL = 1
    ASPHALT = 2
    CONCRETE = 3
    WATER = 4
    PAINT = 5
    OBJECT = 6
    LEAF = 7
    TWIG = 8
    FLAT_ROOF = 9
    TILES = 10
    METAL = 11
    PANEL = 12
    WALL = 13
    GLASS = 14


FIRST_OF_BUILDINGS = Kind.FLAT_ROOF
# Albedo in red, green and blue; the log sigma of its brightness and of its hue; and its texture.
_LOOKS = np.array(
    [
        (0.085, 0.11, 0.055, 0.30, 0.13, 0.16),
        (0.21, 0.175, 0.13, 0.35, 0.07, 0.15),
        (0.10, 0.10, 0.105, 0.45, 0.03, 0.08),
        (0.28, 0.265, 0.24, 0.35, 0.05, 0.07),
        (0.022, 0.032, 0.04, 0.50, 0.20, 0.07),
        (0.50, 0.50, 0.46, 0.30, 0.08, 0.05),
        (0.17, 0.17, 0.175, 1.00, 0.25, 0.04),
        (0.058, 0.088, 0.042, 0.25, 0.12, 0.22),
        (0.12, 0.105, 0.09, 0.25, 0.06, 0.15),
        (0.22, 0.215, 0.21, 0.75, 0.06, 0.07),
        (0.14, 0.118, 0.108, 0.55, 0.13, 0.06),
        (0.30, 0.31, 0.325, 0.60, 0.15, 0.04),
        (0.04, 0.048, 0.065, 0.60, 0.10, 0.05),
        (0.33, 0.30, 0.27, 0.55, 0.09, 0.05),
        (0.06, 0.07, 0.085, 0.70, 0.12, 0.12),
    ]
)
_TERRACOTTA = np.array([1.7, 0.9, 0.68])
_SNOWED_ON = (Kind.GRASS, Kind.SOIL, Kind.FLAT_ROOF, Kind.TILES, Kind.METAL)


def albedos(chance: Chance, kinds: Ints, parents: Ints, variations: Floats) -> Image:
    """By material. One with a parent differs from it by its variation alone."""
    looks = _LOOKS.copy()
    looks[:, :3] *= _scatter(chance, 0.6 * _LOOKS[:, 3], 0.5 * _LOOKS[:, 4])  # the region's own
    if chance.happens(0.3):  # dry or dormant
        looks[Kind.GRASS, :3] *= np.array([1.9, 1.3, 1.7]) ** chance.random()
    if chance.happens(0.025):
        looks[_SNOWED_ON, :4] = 0.65, 0.66, 0.68, 0.2
    colours = looks[kinds, :3] * _scatter(chance, looks[kinds, 3], looks[kinds, 4])
    # Flat roofs are red too, or the network tells a pitched roof by its colour.
    red = chance.random() ** 2 * ((kinds == Kind.TILES) + 0.6 * (kinds == Kind.FLAT_ROOF))
    colours[chance.random(len(kinds)) < red] *= _TERRACOTTA
    colours = colours[parents] * _scatter(chance, variations, variations / 5)
    return np.asarray(np.minimum(colours, 0.85), np.float32)


def textures(chance: Chance, kinds: Ints, scales: int) -> Image:
    """By material and scale of noise: its share of the albedo."""
    own = np.exp(chance.normal(0, 0.6, (len(kinds), scales)) + chance.normal(-0.45, 0.4, scales))
    return np.asarray(np.minimum(_LOOKS[kinds, 5:] * own, 0.35), np.float32)


def _scatter(chance: Chance, brightness: np.ndarray, hue: np.ndarray) -> np.ndarray:
    """Real surfaces differ mostly between warm and cool, and seldom toward green or purple."""
    draws = chance.standard_normal((len(hue), 3)) * np.c_[brightness, hue, hue]
    return np.asarray(np.exp(draws @ [(1, 1, 1), (0.8, 0, -0.8), (-0.15, 0.25, -0.1)]))
