"""Muon (Jordan and others, 2024) for the inner matrices, and Adam for the rest.

Muon about halves the steps that are needed. PyTorch's own works in bfloat16, which takes a third
of a step's time on a processor that lacks it.
"""

from typing import Any

import torch
from torch import Tensor

_RATE, _MATRIX_RATE, _DECAY, _MOMENTUM = 2e-3, 2e-3, 0.03, 0.95
_ENDS = {"halve", "last", "trials", "others", "attend", "context", "facts"}
_QUINTIC = (3.4445, -4.7750, 2.0315)  # brings all singular values near 1 in five steps


class Optimiser:
    def __init__(self, network: torch.nn.Module) -> None:
        named = dict(network.named_parameters())
        self.inner = [p for key, p in named.items() if p.ndim > 1 and not _ENDS & {*key.split(".")}]
        rest = [p for p in named.values() if not any(p is other for other in self.inner)]
        self.momenta = [torch.zeros_like(one) for one in self.inner]
        self.adam = torch.optim.AdamW(rest, _RATE, (0.9, 0.98), weight_decay=0.0, fused=True)

    @torch.no_grad()
    def step(self, share: float) -> None:
        """At this share of the full rate."""
        self.adam.param_groups[0]["lr"], rate = _RATE * share, _MATRIX_RATE * share
        self.adam.step()
        for weights, momentum in zip(self.inner, self.momenta, strict=True):
            assert weights.grad is not None
            momentum.lerp_(weights.grad, 1 - _MOMENTUM)
            update = _orthogonal(weights.grad.lerp(momentum, _MOMENTUM).flatten(1))
            size = 0.2 * max(update.shape) ** 0.5  # that of Adam's steps
            weights.mul_(1 - rate * _DECAY).sub_(update.view(weights.shape), alpha=rate * size)

    def state(self) -> tuple[Any, ...]:
        return self.momenta, self.adam.state_dict()

    def restore(self, state: tuple[Any, ...]) -> None:
        self.momenta = state[0]
        self.adam.load_state_dict(state[1])


def _orthogonal(matrix: Tensor) -> Tensor:
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonal(matrix.T).T.contiguous()
    (a, b, c), x = _QUINTIC, matrix / (matrix.norm() + 1e-7)
    for _ in range(5):
        gram = x @ x.T
        x = a * x + (b * gram + c * gram @ gram) @ x
    return torch.as_tensor(x)
