"""What stands on one lot of a mixed town, in metres about the lot's centre."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np
from numpy.random import Generator

from .buildings import Wing, floor_plans
from .spec import Shape, Spec

BUILDINGS_ON_LOT = {"pair": 2, "houses": 4, "terrace": 5}
HOMES = ("houses", "terrace")
MAX_RISE_M = 6.5  # wide roofs are built less steep
MAX_PITCHED_EAVES_M = 24.0

Level = tuple[Wing, float]  # and its height


@dataclass(frozen=True)
class Design:
    """One building. Only one whose wings are equally high may have a pitch."""

    levels: tuple[Level, ...]
    pitch: float = 0.0
    hipped: bool = False
    in_row: bool = False
    """It shares its walls across x, so that its ridge runs along x from wall to wall."""


def design_lot(spec: Spec, shape: Shape, half_m: float, rng: Generator) -> Iterator[Design]:
    if shape == "terrace":
        yield from _terrace(spec, half_m, rng)
    elif shape == "houses":
        yield from _houses(spec, half_m, rng)
    elif shape == "podium":
        yield _podium(spec, half_m, rng)
    elif shape == "stepped":
        yield _stepped(spec, half_m, rng)
    else:
        x, y = 0.9 * half_m, min(rng.uniform(5, 7), 0.45 * half_m)
        for wings in [[(-x, -y, x, y)]] if shape == "slab" else floor_plans(shape, half_m, rng):
            height = _height(spec, rng.uniform() ** 1.6 * (0.4 if shape == "courtyard" else 1))
            design = Design(tuple((wing, height) for wing in wings))
            yield _roofed(spec, design, spec.pitched * (height < MAX_PITCHED_EAVES_M), rng)


def _podium(spec: Spec, half_m: float, rng: Generator) -> Design:
    """A tower, in the middle of its podium or flush with a side or two."""
    base = half_m * rng.uniform(0.62, 0.88, 2)
    tower = base * rng.uniform(0.4, 0.88) * rng.uniform(0.9, 1.1, 2)
    middle = (base - tower) * rng.uniform(-1.5, 1.5, 2).clip(-1, 1)
    (x, y), (x0, y0), (x1, y1) = base, middle - tower, middle + tower
    low, high = _height(spec, rng.uniform(0, 0.2)), _height(spec, rng.uniform(0.5, 1))
    return Design((((-x, -y, x, y), low), ((x0, y0, x1, y1), high)))


def _stepped(spec: Spec, half_m: float, rng: Generator) -> Design:
    """Two or three blocks side by side, of unlike heights and depths."""
    x, y = half_m * rng.uniform([0.7, 0.4], [0.9, 0.75])
    cuts = [rng.uniform(-0.4, 0.4)] if rng.integers(2) else rng.uniform([-0.6, 0.2], [-0.2, 0.6])
    shares = rng.permutation([0.05, 0.3, 0.65]) + rng.uniform(-0.05, 0.1, 3)
    levels = [
        ((x * start, -y, x * end, y * rng.choice([1.0, 0.3])), _height(spec, share))
        for (start, end), share in zip(pairwise([-1.0, *cuts, 1.0]), shares, strict=False)
    ]
    return Design(tuple(levels))


def _terrace(spec: Spec, half_m: float, rng: Generator) -> Iterator[Design]:
    """A row under one kind of roof, with an odd house a storey higher."""
    x, y, eaves = min(0.95 * half_m, 18.0), rng.uniform(4, 5.5), rng.uniform(5, 9)
    row = _roofed(spec, Design((((-x, -y, x, y), eaves),)), _among_homes(spec), rng)
    for start, end in pairwise(np.linspace(-x, x, BUILDINGS_ON_LOT["terrace"] + 1)):
        level = (start, -y, end, y), eaves + 2.8 * (rng.uniform() < 0.15)
        yield replace(row, levels=(level,), hipped=False, in_row=True)


def _houses(spec: Spec, half_m: float, rng: Generator) -> Iterator[Design]:
    """Detached, one in each quarter of the lot; some have a wing at right angles."""
    for corner in product((-0.5, 0.5), repeat=2):
        x, y = half_m * (np.array(corner) + rng.uniform(-0.04, 0.04, 2))
        a, b = min(half_m, 19.0) * rng.uniform([0.32, 0.22], [0.41, 0.3])
        wings = [(x - a, y - b, x + a, y + b)]
        if rng.uniform() < 0.35:
            wings.append((x - a, y - b, x - a + 1.4 * b, y + a))
        eaves = rng.uniform(2.7, 7.5)
        design = Design(tuple((wing, eaves) for wing in wings))
        yield _roofed(spec, design, _among_homes(spec), rng)


def _roofed(spec: Spec, design: Design, chance: float, rng: Generator) -> Design:
    if rng.uniform() >= chance:
        return design
    span = max(min(x1 - x0, y1 - y0) for (x0, y0, x1, y1), _ in design.levels)
    low, high = spec.pitch_range
    steepest = np.clip(np.degrees(np.arctan2(MAX_RISE_M, span / 2)), low, high)
    return replace(design, pitch=rng.uniform(low, steepest), hipped=bool(rng.integers(2)))


def _among_homes(spec: Spec) -> float:
    return 1 - (1 - spec.pitched) ** 2


def _height(spec: Spec, share: float) -> float:
    return spec.min_height_m + (spec.max_height_m - spec.min_height_m) * share
