"""Fitting the network to rendered towns. A stopped run goes on from its last checkpoint."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor

from shadowkit.core.arrays import Ints

from .examples import Outlines, outlines_of, picture_of
from .losses import WEIGHTS, Batch, losses
from .network import Network
from .render.chance import Chance
from .render.scene import COLUMNS, ROWS, Scene, load

_PICTURES = 2
_SAMPLES = 1500  # outlines times trial heights, in one step
_TRIALS = (40, 72, 104)
_RATE, _MATRIX_RATE, _DECAY = 3e-3, 5e-3, 0.03
_WARM_UP, _COOL_DOWN = 100, 0.6  # steps; and the share of the steps in which the rate falls to 0
_REPORT = 250  # steps


@dataclass(frozen=True)
class Plan:
    steps: int
    towns: int
    folder: Path
    """For the towns and the checkpoint."""


def batch_at(step: int, plan: Plan) -> Batch:
    """It depends on the step alone, so a resumed run equals an unbroken one."""
    chance = Chance(step, 1)
    scenes: list[Scene] = []
    while len(scenes) < _PICTURES:
        scene = load(int(chance.integers(plan.towns)), plan.folder)
        scenes += [scene] * (len(scene.outlines) >= 3)
    pictures, parts = [picture_of(chance, scene) for scene in scenes], []
    trials = _trials(chance, scenes)
    count = _SAMPLES // trials
    sizes = np.sqrt([len(scene.outlines) for scene in scenes])
    counts = np.diff(np.round(np.append(0, sizes.cumsum()) / sizes.sum() * count)).astype(int)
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


class _Optimiser:
    """Muon for the inner matrices, which about halves the steps needed, and Adam for the rest."""

    def __init__(self, network: Network) -> None:
        ends = ("halve", "last", "trials", "others", "context", "facts")
        named = dict(network.named_parameters())
        self.inner = [
            p for name, p in named.items() if p.ndim > 1 and name.split(".")[1] not in ends
        ]
        rest = [p for p in named.values() if not any(p is other for other in self.inner)]
        # PyTorch's Muon takes only matrices, so it gets each kernel as a flat view.
        self.matrices = [_flat(p.detach()) for p in self.inner]
        self.parts = [
            torch.optim.Muon(self.matrices, _MATRIX_RATE, _DECAY, adjust_lr_fn="match_rms_adamw"),
            torch.optim.AdamW(rest, _RATE, (0.9, 0.98), weight_decay=0.0, fused=True),
        ]

    def step(self, share: float) -> None:
        for matrix, parameter in zip(self.matrices, self.inner, strict=True):
            assert parameter.grad is not None
            matrix.grad = _flat(parameter.grad)
        for part, rate in zip(self.parts, (_MATRIX_RATE, _RATE), strict=True):
            part.param_groups[0]["lr"] = rate * share
            part.step()


def _flat(weights: Tensor) -> Tensor:
    return weights.movedim(1, -1).view(len(weights), -1)


def train(plan: Plan, report: Callable[[str], object] = print) -> Network:
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    torch.manual_seed(0)
    network = Network().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    optimiser, path, first = _Optimiser(network), plan.folder / "checkpoint.pt", 0
    if path.exists():
        first, weights, *states = torch.load(path)
        network.load_state_dict(weights)
        for part, state in zip(optimiser.parts, states, strict=False):
            part.load_state_dict(state)
    recent, start = [], time.perf_counter()
    for step in range(first + 1, plan.steps + 1):
        with torch.autocast("cpu", torch.bfloat16, enabled=torch.cpu._is_avx512_bf16_supported()):  # noqa: SLF001
            found = losses(network, batch_at(step, plan))
        network.zero_grad()
        torch.stack([WEIGHTS[name] * found[name] for name in WEIGHTS]).sum().backward()  # type: ignore[no-untyped-call]
        torch.nn.utils.clip_grad_norm_(network.parameters(), 4.0, error_if_nonfinite=True)
        optimiser.step(min(step / _WARM_UP, 1, (1 - step / plan.steps) / _COOL_DOWN + 0.01))
        recent.append([found[name].item() for name in WEIGHTS])
        if step % _REPORT == 0 or step == plan.steps:
            states = [part.state_dict() for part in optimiser.parts]
            torch.save((step, network.state_dict(), *states), path.with_suffix(".part"))
            path.with_suffix(".part").replace(path)
            means = ", ".join(
                f"{n} {v:.3f}" for n, v in zip(WEIGHTS, np.mean(recent, 0), strict=True)
            )
            report(f"step {step} of {plan.steps}, {time.perf_counter() - start:.0f} s: {means}")
            recent = []
    return Network.eval(network)
