"""Fitting a network to rendered towns. A stopped run goes on from its last checkpoint."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.utils.data import DataLoader, Dataset

from .heights import batches
from .heights.whole import Heights
from .optimiser import Optimiser
from .render.chance import Chance
from .render.scene import Towns
from .tips import examples
from .tips.network import Tips

Network = Heights | Tips


class Recipe(NamedTuple):
    network: Callable[[], Network]
    batch_of: Callable[[Chance, Towns], Any]
    steps: int


RECIPES = {
    "heights": Recipe(Heights, batches.batch_of, 30_000),
    "tips": Recipe(Tips, examples.batch_of, 13_000),
}
_WARM_UP, _COOL_DOWN = 200, 0.8  # steps; and the share of the steps in which the rate falls to 0
# After this share of the steps, layers are normalised as in the product. Without normalising by
# the batch at first, the coarse layers die; but a few pictures say little of all others.
_BY_BATCH = 0.3
_REPORT = 250  # steps


@dataclass(frozen=True)
class Plan(Dataset[Any]):
    name: str
    """Of RECIPES."""
    steps: int
    towns: Towns

    def __getitem__(self, step: int) -> Any:
        """Its batch. It depends on the step alone, so a resumed run equals an unbroken one."""
        return RECIPES[self.name].batch_of(Chance(step, 1), self.towns)

    @property
    def checkpoint(self) -> Path:
        return self.towns.folder / f"{self.name}.pt"


def train(plan: Plan, report: Callable[[str], object] = print) -> Network:
    """A second process makes the batches."""
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    torch.manual_seed(0)
    network = RECIPES[plan.name].network()
    network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    optimiser, done = Optimiser(network), 0
    if plan.checkpoint.exists():
        done, weights, state = torch.load(plan.checkpoint)
        network.load_state_dict(weights)
        optimiser.restore(state)
    recent, start, steps = [], time.perf_counter(), range(done + 1, plan.steps + 1)
    for step, batch in zip(
        steps, DataLoader(plan, None, sampler=steps, num_workers=1), strict=True
    ):
        network.train(step <= _BY_BATCH * plan.steps)
        found = _gradients(network, batch)
        optimiser.step(min(step / _WARM_UP, 1, (1 - step / plan.steps) / _COOL_DOWN + 0.01))
        recent.append([loss.item() for loss in found.values()])
        if step % _REPORT == 0 or step == plan.steps:
            draft = plan.checkpoint.with_suffix(".part")
            torch.save((step, network.state_dict(), optimiser.state()), draft)
            draft.replace(plan.checkpoint)
            means = zip(found, np.mean(recent, 0), strict=True)
            report(
                f"{plan.name}, step {step} of {plan.steps}, {time.perf_counter() - start:.0f} s: "
                + ", ".join(f"{name} {mean:.3f}" for name, mean in means)
            )
            recent = []
    return network.eval()


def _gradients(network: Network, batch: Any) -> dict[str, Tensor]:
    is_fast = torch.cpu._is_avx512_bf16_supported()  # noqa: SLF001
    with torch.autocast("cpu", torch.bfloat16, enabled=is_fast):
        found = network.losses(batch)
    network.zero_grad()
    torch.stack(list(found.values())).sum().backward()  # type: ignore[no-untyped-call]
    nn.utils.clip_grad_norm_(network.parameters(), 4.0, error_if_nonfinite=True)
    return found
