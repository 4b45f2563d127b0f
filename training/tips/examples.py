"""Strips from points in rendered towns, as people give them, and where each shadow ends."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from shadowkit.core.arrays import Bools, Floats, Ints
from shadowkit.core.pixels import Image
from shadowkit.evidence import outputs
from shadowkit.evidence.bands import block_means
from shadowkit.evidence.strips import END, LENGTHS, strip_context, strip_steps, strips_of

from ..render.chance import Chance
from ..render.scene import COLUMNS, ROWS, Scene, Towns
from ..render.sensor import photograph, rough_tones

FOUND = -1
"""The state of a strip that holds its tip. The others are in ``outputs``."""
_STEPS_IN_BATCH, _PICTURES = 6000, 3
_LEAST_DROP_M = 1.2
_KINDS = np.array([0.46, 0.15, 0.17, 0.22])  # their shares, by the numbers in ``outputs``
_FROM_TOP = np.array([0.7, 0.3, 0.5, 0.3])
_TREES = (outputs.CROWN, outputs.CONE)
_MIDDLE = np.array([COLUMNS, ROWS]) / 2


class Batch(NamedTuple):
    channels: Tensor
    context: Tensor
    state: Tensor
    tips: Tensor
    """x and y."""
    kinds: Tensor
    on_building: Tensor


class _Objects(NamedTuple):
    """Places are east, north and up, in metres."""

    tops: Floats
    bases: Floats
    tips: Floats
    kinds: Ints
    on_building: Bools
    is_shaded: Bools
    """So that its top casts no shadow of its own."""


def batch_of(chance: Chance, towns: Towns) -> Batch:
    length = LENGTHS[chance.happens(0.45)]
    count = _STEPS_IN_BATCH // _PICTURES // (length + 16)
    parts: list[list[np.ndarray]] = []
    while len(parts) < _PICTURES:
        scene = towns.any(chance, for_tips=chance.happens(0.6))
        if len(scene.uprights) >= 4 and len((objects := _objects(chance, scene)).kinds) >= 4:
            parts.append(_examples(chance, scene, objects, count, length))
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    return Batch(*(torch.from_numpy(c if c.dtype.kind == "i" else c.astype("f4")) for c in columns))


def _shown(scene: Scene, places: Floats) -> Floats:
    """In cells."""
    return np.asarray((places[..., :2] + places[..., 2:] * scene.lean) / scene.cell_m + _MIDDLE)


def _at(grid: np.ndarray, cells: Floats) -> np.ndarray:
    columns, rows = np.moveaxis(np.clip(cells, 0, 2 * _MIDDLE - 1).astype(int), -1, 0)
    return np.asarray(grid[rows, columns])


def _first_roof(scene: Scene, starts: Floats, way: Floats) -> tuple[Floats, Floats]:
    """How many times ``way`` a line goes before it is under a roof, or infinity; and that roof."""
    times = np.arange(1, 260) * min(scene.cell_m / (np.hypot(*way[:2]) + 1e-9), 1.0)
    places = starts[:, None] + times[:, None] * way
    roofs = _at(scene.eaves, places[..., :2] / scene.cell_m + _MIDDLE).astype(np.float64)
    first = (is_under := roofs > places[..., 2]).argmax(axis=1)
    return np.where(is_under.any(axis=1), times[first], np.inf), roofs[range(len(first)), first]


def _objects(chance: Chance, scene: Scene) -> _Objects:
    """Some of each kind, whose tops are in the frame."""
    rows = scene.uprights[(np.abs(_shown(scene, scene.uprights[:, :3]) / _MIDDLE - 1) < 1).all(1)]
    rows = chance.permutation(rows)
    rows = np.vstack([rows[rows[:, 3] == kind][:30] for kind in range(outputs.KINDS)])
    tops, down = rows[:, :3], np.array([scene.reach, 0, -1])
    bases = np.c_[tops[:, :2], scene.terrain.at(tops[:, :2])]
    drops = tops[:, 2] - bases[:, 2]
    for _ in range(3):
        drops = tops[:, 2] - scene.terrain.at((tops + drops[:, None] * down)[:, :2])
    outside = tops + np.c_[rows[:, 4:] * scene.cell_m, 0 * drops]
    hit, roofs = _first_roof(scene, outside, down)
    on_building = hit < drops
    step = min(scene.cell_m / scene.reach, 1.0)  # a wall was met within the last one
    drops = np.where(on_building, np.fmax(tops[:, 2] - roofs, hit - step), drops)
    is_shaded = np.isfinite(_first_roof(scene, np.add(outside, (0, 0, 0.3)), -down)[0])
    is_shaded |= drops < _LEAST_DROP_M + 2 * step * on_building
    tips = tops + drops[:, None] * down
    return _Objects(tops, bases, tips, rows[:, 3].astype(np.int64), on_building, is_shaded)


def _chosen(
    chance: Chance,
    scene: Scene,
    objects: _Objects,
    is_top: Bools,
    steps: Floats,
    count: int,
    length: int,
) -> Ints:
    """People mostly give points that they can see, and whose shadows they can."""
    starts, up = np.where(is_top[:, None], objects.tops, objects.bases), np.append(-scene.lean, 1)
    is_hidden = np.isfinite(_first_roof(scene, starts + 1.5 * up, up)[0])
    tips, tops = _shown(scene, objects.tips), _shown(scene, objects.tops)
    weights = np.where(is_hidden, np.where(is_top, 0.02, 0.25), 1.0)
    weights *= np.where(_shows_its_end(scene, tips, objects.kinds) | objects.is_shaded, 1, 0.08)
    is_tree = np.isin(objects.kinds, _TREES)
    weights *= np.where((_at(scene.layers.classes[outputs.TREE], tops) > 128) & ~is_tree, 0.1, 1)
    weights *= np.where(
        objects.is_shaded, 0.15, np.clip(steps / 15, 0.03, 10) ** (0.5 + length / 250)
    )
    weights *= np.where(objects.on_building, 0.6, 1)
    weights *= np.where((np.abs(tips - _MIDDLE) > _MIDDLE - 6).any(axis=1), 0.2, 1)
    weights *= (_KINDS / (np.bincount(objects.kinds, weights, outputs.KINDS) + 2))[objects.kinds]
    return np.asarray(chance.choice(len(weights), count, p=weights / weights.sum()))


def _shows_its_end(scene: Scene, tips: Floats, kinds: Ints) -> Bools:
    """Whether there is shade just before each tip, and open sunlit ground beyond it."""
    shade, trees = scene.layers.classes[[outputs.SHADE, outputs.TREE]]
    before = _at(shade, tips[:, None] + [(-3, aside) for aside in range(-2, 3)]).max(axis=1)
    beyond = tips + np.outer(3 + 2.5 * (kinds == outputs.CROWN), (1, 0))
    return np.asarray((before > 90) & (np.maximum(_at(shade, beyond), _at(trees, beyond)) < 128))


def _picture(chance: Chance, scene: Scene, sunshine: float) -> tuple[Image, int]:
    """And the cells along its pixels. Long shadows are read in shrunken ones."""
    is_coarse = scene.cell_m > 1.1
    coarser = chance.one_of({1: 0.1, 2: 0.2, 4: 0.7} if is_coarse else {1: 0.87, 2: 0.13})
    shrink = chance.choice([2, 3]) if coarser == 1 and chance.happens(0.12) else 1
    bands = block_means(photograph(chance, scene, sunshine, coarser), shrink)
    return bands, coarser * shrink


def _examples(
    chance: Chance, scene: Scene, objects: _Objects, count: int, length: int
) -> list[np.ndarray]:
    is_overcast = chance.happens(0.02)
    bands, shrink = _picture(chance, scene, float(not is_overcast))
    step = shrink * chance.around(1, 0.08)  # in cells
    shadow, knows_view = np.array([scene.reach, 0]), chance.happens(0.85)
    is_top = chance.random(len(objects.kinds)) < _FROM_TOP[objects.kinds]
    is_top &= knows_view and np.hypot(*(shadow - scene.lean)) > 0.15
    starts = _shown(scene, np.where(is_top[:, None], objects.tops, objects.bases))
    tips = _shown(scene, objects.tips)
    rows = _chosen(
        chance, scene, objects, is_top, np.hypot(*(tips - starts).T) / step, count, length
    )
    is_top, tips, kinds = is_top[rows], tips[rows], objects.kinds[rows]
    state = np.where(objects.is_shaded[rows], outputs.SHADED, FOUND)
    starts = starts[rows] + _misses(chance, kinds, scene.cell_m * step) * step
    is_bare = _move_to_bare_ground(chance, scene, starts, step)
    rates = shadow - is_top[:, None] * scene.lean
    swing, turn = _bearing_errors(chance, count)
    way = np.exp(1j * (np.arctan2(rates[:, 1], rates[:, 0]) + np.radians(turn)))
    left = 1j * way * chance.choice([-1, 1], count)  # mirrored at random
    axes = np.array([[way.real, left.real], [way.imag, left.imag]]).transpose(2, 0, 1)
    tips = ((tips - starts)[:, None] @ axes)[:, 0] / step
    state[(state == FOUND) & (tips[:, 0] > length - END)] = outputs.LONGER
    is_off = (np.abs(turn) > 3 * swing) & (np.abs(tips[:, 1]) > 3) | (tips[:, 0] < 1.5)
    state[is_bare | is_off | is_overcast] = outputs.NOTHING
    origins = (starts[..., None] + step * axes[..., :1] * strip_steps(length)[0]) / shrink
    rate, step_m = np.hypot(*rates.T), scene.cell_m * step
    leans = (scene.lean + chance.normal(0, 0.02, 2)) @ axes / rate[:, None]
    leans *= 1 if knows_view else np.nan
    return [
        strips_of(bands, rough_tones(chance, bands), origins, axes * step / shrink, length),
        strip_context(is_top, leans, step_m / rate, step_m, np.full(count, scene.reach), swing),
        state,
        tips,
        kinds,
        objects.on_building[rows],
    ]


def _misses(chance: Chance, kinds: Ints, step_m: float) -> Floats:
    """In steps. The middle of a crown is the least plain to see."""
    sigmas = chance.choice([0.4, 1.0, 1.5, 2.0], len(kinds)) * (0.5 if step_m > 2 else 1)
    is_tree = np.isin(kinds, _TREES)
    return chance.normal(0, np.hypot(sigmas, is_tree * 0.35 / step_m)[:, None], (len(kinds), 2))


def _bearing_errors(chance: Chance, count: int) -> tuple[Floats, Floats]:
    """In degrees: the stated error of each line's bearing, and its true one."""
    swing = np.where(chance.random(count) < 0.65, 1.0, np.exp(chance.uniform(0, 2.05, count)))
    wrong = chance.choice([-1, 1], count) * (3 * swing + 6) * 12 ** chance.random(count) ** 1.5
    return swing, np.where(chance.random(count) < 0.08, wrong, chance.normal(0, 0.8 * swing))


def _move_to_bare_ground(chance: Chance, scene: Scene, starts: Floats, step: float) -> Bools:
    """Some of the points, in place. Returns which."""
    spots = chance.uniform(0, 2 * _MIDDLE, starts.shape)
    around = spots[:, None] + 4 * step * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])
    busy = scene.layers.classes[[outputs.WALL, outputs.TREE, outputs.ROOF_EDGE]].max(axis=0)
    feet = scene.uprights[:, :2] / scene.cell_m + _MIDDLE
    is_bare = np.abs(spots[:, None] - feet).max(axis=2).min(axis=1) > 5 * step
    is_bare &= (_at(busy, around) < 60).all(axis=1) & (chance.random(len(spots)) < 0.13)
    starts[is_bare] = spots[is_bare]
    return np.asarray(is_bare)
