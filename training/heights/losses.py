"""What the network is asked to get right."""

from typing import Any, NamedTuple

import numba
import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from shadowkit.evidence import outputs
from shadowkit.evidence.tones import VALID

from .examples import MATCH
from .network import Features, Head

# Against the eaves' own.
_WEIGHTS = {"eaves": 1.0, "top": 0.3, "points": 0.4, "roof": 0.4, "offset": 0.3, "classes": 4.0}
_PITCHED_M = 0.5


class Batch(NamedTuple):
    """Of some pictures, and then of their outlines: see ``examples``."""

    channels: Tensor
    classes: Tensor
    cells: Tensor
    """Into all pictures' cells together, and -1 where there is no image."""
    facts: Tensor
    context: Tensor
    heights: Tensor
    state: Tensor
    truth: Tensor
    point_heights: Tensor


class _Read(torch.autograd.Function):
    """Rows of a table, and zeros for -1. PyTorch's own takes a quarter of a step's time."""

    @staticmethod
    def forward(ctx: Any, table: Tensor, cells: Tensor) -> Tensor:
        ctx.cells, ctx.shape = cells.numpy(), table.shape
        rows = functional.pad(table, (0, 0, 0, 1)).view(torch.uint8).numpy()
        return torch.from_numpy(rows.take(ctx.cells, axis=0)).view(table.dtype)

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor, None]:
        sums = torch.zeros(ctx.shape)
        _add_rows(sums.numpy(), ctx.cells, gradient.float().numpy())
        return sums, None


@numba.njit(cache=True, fastmath=True)
def _add_rows(sums: np.ndarray, cells: np.ndarray, rows: np.ndarray) -> None:
    for at, cell in enumerate(cells):
        if cell >= 0:
            for column in range(outputs.FEATURES):
                sums[cell, column] += rows[at, column]


def losses(features_of: Features, head: Head, batch: Batch) -> dict[str, Tensor]:
    features = features_of(batch.channels)
    reads = _Read.apply(functional.hardtanh(features).flatten(0, 2), batch.cells.flatten())  # type: ignore[no-untyped-call]
    reads = reads.reshape(*batch.facts.shape[:3], -1)
    by_trial, others, by_point = head(reads, batch.facts, batch.context)
    # An odd stride meets each of the four cells that one coarse cell gives.
    classes = functional.binary_cross_entropy_with_logits(
        features[:, ::3, ::3, : outputs.CLASSES].float() * outputs.LOGIT_SCALE,
        batch.classes[..., ::3, ::3].movedim(1, -1),
        batch.channels[:, VALID, ::3, ::3, None],
    )
    # A feature that is clipped gets no gradient from the head, so it is led back.
    classes += (
        0.02 * functional.softshrink(features[:, ::3, ::3, outputs.CLASSES :], 1).abs().mean()
    )
    found = _of_heights(batch, by_trial, others, by_point) | {"classes": classes}
    return {name: _WEIGHTS[name] * loss for name, loss in found.items()}


def _near(heights: Tensor, truth: Tensor) -> Tensor:
    """The truth spread over the trials, which are on the second axis, and over being taller."""
    between = (heights[:, 1:] + heights[:, :-1]) / 2
    borders = torch.cat([between, 2 * heights[:, -1:] - between[:, -1:]], 1)
    below = torch.sigmoid((borders - truth[:, None]) / (0.14 + 0.012 * truth[:, None]))
    zeros = torch.zeros_like(below[:, :1])
    return torch.cat([below, zeros + 1], 1) - torch.cat([zeros, below], 1)


def _of_heights(
    batch: Batch, by_trial: Tensor, others: Tensor, by_point: Tensor
) -> dict[str, Tensor]:
    matches, (eaves, top, ridge) = (batch.state == MATCH).float(), batch.truth[:, :3].T
    near = _near(batch.heights, eaves)
    states = torch.arange(1, outputs.TALLER_TOP) == batch.state[:, None]
    wanted = torch.cat([near * matches[:, None], states.float()], 1)
    of_eaves = torch.cat([by_trial[..., outputs.EAVES], others[:, : outputs.TALLER_TOP]], 1)
    of_top = torch.cat([by_trial[..., outputs.TOP], others[:, outputs.TALLER_TOP :]], 1)
    is_known = (batch.point_heights > 1) & (batch.point_heights < batch.heights[:, -1:])
    at_points = _near(batch.heights[..., None], batch.point_heights.nan_to_num().clamp(min=1))[
        :, :-1
    ]
    of_points = -(at_points * by_point.log_softmax(1)).sum(1) * is_known
    is_pitched = (ridge > _PITCHED_M).float()[:, None].expand_as(batch.heights)
    of_roof = functional.binary_cross_entropy_with_logits(
        by_trial[..., outputs.PITCHED], is_pitched, reduction="none"
    ) + is_pitched * _robust(by_trial[..., outputs.RIDGE_M] - ridge[:, None])
    offsets = batch.truth[:, None, 3:]
    of_offset = _robust(by_trial[..., outputs.OFFSET_X :] - offsets).sum(-1)
    in_reach = matches + (batch.state == outputs.MISPLACED) * (offsets.norm(dim=(1, 2)) < 12) / 3
    return {
        "eaves": functional.cross_entropy(of_eaves, wanted),
        "top": functional.cross_entropy(of_top, _near(batch.heights, top) * matches[:, None]),
        "points": (of_points.mean(1) * matches).mean(),
        "roof": ((of_roof * near[:, :-1]).sum(1) * matches).mean(),
        "offset": ((of_offset * near[:, :-1]).sum(1) * in_reach).mean(),
    }


def _robust(errors: Tensor) -> Tensor:
    return (errors**2 + 0.25).sqrt() - 0.5
