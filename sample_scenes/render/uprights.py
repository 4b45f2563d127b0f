"""Trees, poles and wind turbines of known height, planted in a scene."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.random import Generator

from .arrays import Floats
from .scene import Scene
from .solids import Colour, Kind, Solid, Solids
from .terrain import drop_to_ground, on_ground
from .trace import is_clear

_STEEL: Colour = (0.62, 0.63, 0.65)
_WHITE: Colour = (0.85, 0.85, 0.85)
_BARK: Colour = (0.22, 0.18, 0.14)
_MARGIN_PX = 6


@dataclass(frozen=True)
class Upright:
    kind: str
    foot: Floats
    height_m: float
    """Of its top, or of a turbine's hub."""
    parts: list[Solid]

    @property
    def top(self) -> Floats:
        return np.asarray(self.foot + np.array([0, 0, self.height_m]))


def plant(
    scene: Scene, kinds: Sequence[str], count: int, crowded: float
) -> tuple[Scene, list[Upright]]:
    """The scene with so many more things. The share ``crowded`` stands beside an earlier one."""
    spec, planted = scene.spec, list[Upright]()
    rng, camera = np.random.default_rng([spec.seed, 2]), scene.camera
    walls = shapely.STRtree([building.footprint for building in scene.buildings])
    while len(planted) < count:
        place = camera.pixel_to_ground(*rng.uniform(0, spec.size, 2))
        if planted and rng.uniform() < crowded:
            other, turn = planted[rng.integers(len(planted))], rng.uniform(0, 2 * np.pi)
            apart = other.height_m * rng.uniform(0.5, 1.0) * np.array([np.cos(turn), np.sin(turn)])
            place = other.foot[:2] + apart
        kind, foot = kinds[len(planted) % len(kinds)], on_ground(spec, *place)
        height = float(np.exp(rng.uniform(*np.log(_KINDS[kind][1]))))
        one = Upright(kind, foot, height, list(_KINDS[kind][0](foot, height, rng)))
        ends = (foot, drop_to_ground(spec, one.top, scene.toward_sun))
        shown = all(camera.is_inside(camera.project(end), _MARGIN_PX) for end in ends)
        if shown and not walls.query(shapely.Point(place), "dwithin", 5.0).size:
            planted.append(one)
    added = Solids.of(part for one in planted for part in one.parts)
    both = zip(vars(scene.solids).values(), vars(added).values(), strict=True)
    return replace(scene, solids=Solids(*(np.concatenate(p, axis=-1) for p in both))), planted


def in_the_open(scene: Scene, planted: list[Upright]) -> Iterator[bool]:
    """For each, whether nothing else shades or hides its shadow, or the ground around its tip."""
    total = len(scene.solids.kind)
    first = total - sum(len(one.parts) for one in planted)
    away = -scene.toward_sun[:2] / np.hypot(*scene.toward_sun[:2])
    margin = max(3 * scene.spec.pixel_m, 1.5)
    along, aside = np.meshgrid(np.linspace(0, 1, 25), [-margin, 0, margin])
    for one in planted:
        line = drop_to_ground(scene.spec, one.top, scene.toward_sun)[:2] - one.foot[:2]
        line += away * (margin + 2 * (one.kind in ("round", "oak")))
        places = one.foot[:2, None] + np.outer(line, along) + np.outer(away[::-1] * (1, -1), aside)
        near = (np.abs(scene.solids.centre[:2].T - one.foot[:2]) < 200 + 4 * np.hypot(*line)).all(1)
        near[first : (first := first + len(one.parts))] = False
        others, ground = scene.solids.take(np.flatnonzero(near)), on_ground(scene.spec, *places)
        ways = (scene.toward_sun, scene.camera.toward_sensor)
        yield not near.any() or all(is_clear(others, ground, way).all() for way in ways)


def _post(foot: Floats, low: float, high: float, width: float, colour: Colour) -> Solid:
    centre = (foot[0], foot[1], foot[2] + (low + high) / 2)
    return Solid(Kind.PLAIN, centre, (width / 2, width / 2, (high - low) / 2), 0.4, colour, colour)


def _foliage(centre: Floats, radius: float, half_height: float, leaf: Colour) -> Solid:
    x, y, z = centre.tolist()
    return Solid(Kind.FOLIAGE, (x, y, z), (radius, radius, half_height), 0.0, leaf, leaf)


def _leaf(rng: Generator) -> Colour:
    red, green, blue = rng.uniform(0.75, 1.25) * np.array([rng.uniform(0.19, 0.3), 0.33, 0.16])
    return red, green, blue


def _round(foot: Floats, height: float, rng: Generator) -> Iterator[Solid]:
    radius, leaf = min(height * rng.uniform(0.24, 0.38), 7.0), _leaf(rng)
    half = min(radius * rng.uniform(0.85, 1.35), 0.44 * height)
    middle = foot + np.array([0, 0, height - half])
    yield _post(foot, 0, height - half, height / 25, _BARK)
    yield _foliage(middle, radius, half, leaf)
    for turn in rng.uniform(0, 2 * np.pi, 5):
        out = np.array(
            [radius * np.cos(turn), radius * np.sin(turn), rng.uniform(-0.6, 0.6) * half]
        )
        yield _foliage(middle + 0.68 * out, 0.42 * radius, 0.42 * half, leaf)


def _conifer(foot: Floats, height: float, rng: Generator) -> Iterator[Solid]:
    radius, leaf = height * rng.uniform(0.13, 0.22), _leaf(rng)
    for share in np.linspace(0.25, 0.91, 7):
        middle = foot + np.array([0, 0, share * height])
        yield _foliage(middle, radius * (1.03 - share) / 0.78, 0.09 * height, leaf)


def _clumps(
    foot: Floats, height: float, rng: Generator, shares: Floats, radii: Floats
) -> Iterator[Solid]:
    """Small tufts, with gaps between, within these radii at these shares of the height."""
    leaf = _leaf(rng)
    yield _post(foot, 0, 0.8 * height, height / 35, _BARK)
    for share, radius in zip(shares, radii, strict=True):
        turn, size = rng.uniform(0, 2 * np.pi), 0.02 * height + rng.uniform(0.15, 0.3) * radius
        out = max(radius - size, 0.0) * rng.uniform(0.5, 1.15)
        middle = foot + np.array([out * np.cos(turn), out * np.sin(turn), share * height - size])
        yield _foliage(middle, size, size, leaf)


def _fir(foot: Floats, height: float, rng: Generator) -> Iterator[Solid]:
    below = np.linspace(0, 1, 60) ** 0.75
    radii = height * rng.uniform(0.15, 0.32) * below ** rng.uniform(0.7, 1.0)
    return _clumps(foot, height, rng, 1 - 0.8 * below, radii)


def _oak(foot: Floats, height: float, rng: Generator) -> Iterator[Solid]:
    below = np.linspace(0, 1, 60)
    radii = min(height * rng.uniform(0.25, 0.42), 7.0) * np.sqrt(1 - (1 - 1.7 * below) ** 2)
    return _clumps(foot, height, rng, 1 - 0.55 * below, radii)


def _pole(foot: Floats, height: float, rng: Generator) -> Iterator[Solid]:
    width = rng.uniform(0.18, 0.3) + height / 120
    yield _post(foot, 0, height, width, _STEEL)
    if rng.uniform() < 0.3:  # a lamp, or aerials
        yield _post(foot, height - 0.5, height, 2.5 * width, _STEEL)


def _turbine(foot: Floats, height: float, rng: Generator) -> Iterator[Solid]:
    for step in range(4):
        yield _post(
            foot, height * step / 4, height * (step + 1) / 4, height / (22 + 4 * step), _WHITE
        )
    yaw, hub = rng.uniform(0, np.pi), foot + np.array([0, 0, height])
    yield Solid(Kind.PLAIN, (hub[0], hub[1], hub[2]), (6.5, 2.3, 2.3), yaw, _WHITE, _WHITE)
    hub += 7 * np.array([np.cos(yaw), np.sin(yaw), 0])
    length = height * rng.uniform(0.4, 0.55)
    for turn in rng.uniform(0, 2 * np.pi) + np.arange(3) * 2 * np.pi / 3:
        out = np.array([-np.sin(yaw) * np.cos(turn), np.cos(yaw) * np.cos(turn), np.sin(turn)])
        for share in np.linspace(0.04, 1, 22):
            width = 2.6 - 1.7 * share
            yield _post(hub + out * share * length, -width / 2, width / 2, width, _WHITE)
    # The gravel where the crane stood.
    x, y = foot[:2] + 16 * np.array([np.cos(3 * yaw), np.sin(3 * yaw)])
    yield Solid(Kind.PLAIN, (x, y, foot[2]), (22.0, 11.0, 0.05), 3 * yaw, _STEEL, _STEEL)


_KINDS = {
    "round": (_round, (6.0, 22.0)),
    "conifer": (_conifer, (7.0, 28.0)),
    "fir": (_fir, (4.0, 24.0)),
    "oak": (_oak, (5.0, 20.0)),
    "pole": (_pole, (7.0, 40.0)),
    "turbine": (_turbine, (65.0, 165.0)),
}
