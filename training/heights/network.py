"""The network: features of every cell, and a head that weighs them along an outline's rays."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from shadowkit.evidence.outputs import BY_TRIAL, FEATURES, OTHERS
from shadowkit.evidence.rays import CONTEXT, FACTS, NORMAL_X, NORMAL_Y, READS
from shadowkit.evidence.tones import CHANNELS

from ..parts import layer, mean_so_far

_WIDTH, _TRUNK = 32, 64


class Features(nn.Module):
    """A U-Net in the sun's frame. It knows no outline, sun's elevation or view.

    So one pass over an image serves every guess at those. It works at half the resolution and
    below, where the time goes furthest, and each coarse cell gives the features of four.
    """

    def __init__(self) -> None:
        super().__init__()
        self.halve = layer(CHANNELS, 32, 2)
        self.at_half = layer(32, 32)
        self.at_quarter = nn.Sequential(layer(32, 48, 2), layer(48, 48))
        self.at_eighth = nn.Sequential(layer(48, 80, 2), layer(80, 80), layer(80, 80))
        self.from_eighth, self.to_quarter = nn.Conv2d(80, 48, 1), layer(48, 48)
        self.from_quarter, self.to_half = nn.Conv2d(48, 32, 1), layer(32, 32)
        self.last = nn.Conv2d(64, 4 * FEATURES, 1)

    def forward(self, channels: Tensor) -> Tensor:
        """(images, rows, columns, FEATURES). The head reads them clipped to between -1 and 1."""
        first = self.halve(channels)
        half = self.at_half(first)
        quarter = self.at_quarter(half)
        eighth = self.at_eighth(quarter)
        quarter = self.to_quarter(quarter + _doubled(self.from_eighth(eighth)))
        half = self.to_half(half + _doubled(self.from_quarter(quarter)))
        fours = self.last(torch.cat([half, first], 1)).permute(0, 2, 3, 1)
        images, rows, columns, _ = fours.shape
        cells = fours.reshape(images, rows, columns, 2, 2 * FEATURES).transpose(2, 3)
        return torch.reshape(cells, (images, 2 * rows, 2 * columns, FEATURES))


def _doubled(cells: Tensor) -> Tensor:
    return functional.interpolate(cells, scale_factor=2.0)


class Head(nn.Module):
    """Arrays are by building, trial height, point and channel. Any number of trials will do."""

    def __init__(self) -> None:
        super().__init__()
        self.read = nn.Linear(READS * FEATURES, _WIDTH, bias=False)
        self.facts, self.context = nn.Linear(FACTS, _WIDTH, bias=False), nn.Linear(CONTEXT, _WIDTH)
        self.mix, self.along = nn.Linear(_WIDTH, _WIDTH), nn.Linear(_WIDTH, _WIDTH, bias=False)
        self.beside = nn.Linear(_WIDTH, _WIDTH, bias=False)
        self.weigh, self.by_trial = nn.Linear(_WIDTH, _WIDTH), nn.Linear(_WIDTH, _WIDTH)
        self.by_point = nn.Linear(_WIDTH, _WIDTH, bias=False)
        self.gather = nn.Linear(5 * _WIDTH + CONTEXT, _TRUNK)
        self.attend = nn.Linear(_WIDTH, 1)
        self.near = nn.ModuleList(nn.Linear(3 * _TRUNK, _TRUNK) for _ in range(2))
        self.compare = nn.Linear(3 * _TRUNK, _TRUNK)
        self.trials, self.query = nn.Linear(_TRUNK, BY_TRIAL), nn.Linear(_TRUNK, _WIDTH + 1)
        self.summary, self.others = nn.Linear(3 * _TRUNK, _TRUNK), nn.Linear(_TRUNK, OTHERS)

    def forward(
        self, reads: Tensor, facts: Tensor, context: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        """The outputs by trial; the others; and each point's log odds of each trial."""
        x = functional.relu(
            self.read(reads) + self.facts(facts) + self.context(context)[:, :, None]
        )
        # What lies under the ray so far, and what the next points on the outline show.
        around = x.roll(1, 2) + x.roll(-1, 2)
        x = x + functional.relu(self.mix(x) + self.along(mean_so_far(x)) + self.beside(around))
        means = x.mean(2)
        shared = self.by_trial(means)[:, :, None] + self.by_point(x.mean(1))[:, None]
        y = functional.relu(self.weigh(x) + shared)
        trunk = self._trunk(torch.cat([means, self._pooled(y, facts), context.to(y.dtype)], -1))
        by_trial, query = self.trials(trunk), self.query(trunk)
        by_point = (y * query[:, :, None, 1:]).sum(-1) + query[..., :1]
        at_best = (trunk * by_trial[..., :1].softmax(1).to(trunk.dtype)).sum(1)
        summary = self.summary(torch.cat([at_best, trunk.amax(1), trunk[:, -1]], -1))
        # On the scale of the trials' sum, so that the others do not depend on their number.
        level = by_trial[..., :2].float().logsumexp(1)[:, [0] * (OTHERS - 1) + [1]]
        return (
            by_trial.float(),
            self.others(functional.relu(summary)).float() + level,
            by_point.float(),
        )

    def _pooled(self, points: Tensor, facts: Tensor) -> Tensor:
        """Their mean; its tilt across and down, which shows an offset; and the telling few."""
        normals = facts[..., NORMAL_X : NORMAL_Y + 1]
        evenly = torch.cat([torch.ones_like(normals[..., :1]), 2 * normals], -1) / facts.shape[2]
        weights = torch.cat([evenly, (3 * self.attend(points)).float().softmax(2)], -1)
        return (weights.transpose(2, 3).to(points.dtype) @ points).flatten(2)

    def _trunk(self, pooled: Tensor) -> Tensor:
        trunk = functional.relu(self.gather(pooled))
        for near in self.near:
            padded = functional.pad(trunk, (0, 0, 1, 1))
            trunk = trunk + functional.relu(
                near(torch.cat([padded[:, :-2], trunk, padded[:, 2:]], -1))
            )
        best = trunk.amax(1, keepdim=True).expand_as(trunk)
        return functional.relu(self.compare(torch.cat([trunk, mean_so_far(trunk), best], -1)))
