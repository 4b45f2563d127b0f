"""One step's pictures and outlines, for the network that reads heights."""

import numpy as np
import torch
from torch import Tensor

from shadowkit.core.arrays import Ints

from ..render.chance import Chance
from ..render.scene import COLUMNS, ROWS, Scene, Towns
from .examples import Outlines, outlines_of, picture_of
from .losses import Batch

_PICTURES = 2
_SAMPLES = 1500  # outlines times trial heights, in one step
_TRIALS = (40, 72, 104)


def batch_of(chance: Chance, towns: Towns) -> Batch:
    scenes: list[Scene] = []
    while len(scenes) < _PICTURES:
        scene = towns.any(chance)
        scenes += [scene] * (len(scene.outlines) >= 3)
    pictures, parts = [picture_of(chance, scene) for scene in scenes], []
    trials = _trials(chance, scenes)
    count = _SAMPLES // trials
    # Outlines under a wrong sun, or none, teach nothing of heights.
    sizes = np.sqrt([len(scene.outlines) for scene in scenes])
    sizes *= [0.45 if one.is_under_other_sun or not one.sunshine.any() else 1 for one in pictures]
    counts = np.maximum(np.round(sizes / sizes.sum() * count), 1).astype(int)
    for at, (scene, picture) in enumerate(zip(scenes, pictures, strict=True)):
        part = outlines_of(chance, scene, picture, _chosen(chance, scene, counts[at]), trials)
        parts.append(
            part._replace(cells=np.where(part.cells < 0, -1, part.cells + at * ROWS * COLUMNS))
        )
    return Batch(
        _tensor(np.array([one.channels.transpose(1, 2, 0) for one in pictures])).movedim(-1, 1),
        _tensor(np.array([one.classes for one in pictures])),
        *(_tensor(np.concatenate([getattr(p, name) for p in parts])) for name in Outlines._fields),
    )


def _trials(chance: Chance, scenes: list[Scene]) -> int:
    """As in the fit, few heights are tried at first, and more where something is taller."""
    if chance.happens(0.25):
        return _TRIALS[0]
    cells = [one.eaves * max(s.reach, 0.7) / s.cell_m for s in scenes for one in s.outlines]
    return _TRIALS[int(np.searchsorted((62, 155), np.quantile(cells, chance.uniform(0.8, 1))))]


def _chosen(chance: Chance, scene: Scene, count: int) -> Ints:
    """Larger outlines more often, and none that lies mostly outside the frame."""
    half = np.array([COLUMNS, ROWS]) * scene.cell_m / 2
    weights = np.array(
        [
            one.shape.area**0.4 * (np.abs(one.shape.centroid.coords[0]) < half).all() + 1e-6
            for one in scene.outlines
        ]
    )
    spots = (np.arange(count) + chance.random()) / max(count, 1) * weights.sum()
    return np.asarray(weights.cumsum().searchsorted(spots), np.int64)


def _tensor(array: np.ndarray) -> Tensor:
    return torch.from_numpy(
        array.astype(np.float32, copy=False) if array.dtype.kind == "f" else array
    )
