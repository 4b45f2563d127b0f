"""A network that reads a strip, and says where along it the shadow of its first point ends."""

from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn import functional

from shadowkit.evidence import outputs
from shadowkit.evidence.strips import BEHIND, STRIDE, STRIP_CHANNELS, STRIP_CONTEXT, WIDTH

from ..parts import layer, mean_so_far, write_onnx
from .examples import FOUND, Batch

_WIDTH, _SIDE = 96, 32
_START = BEHIND // STRIDE


def _narrowing(inputs: int, outputs: int) -> nn.Module:
    """It halves the strip's width, and keeps its length."""
    convolution = nn.Conv2d(inputs, outputs, (4, 3), (2, 1), 1, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs, momentum=0.02), nn.ReLU(inplace=True))


class Tips(nn.Module):
    """Convolutions see shapes, and then each place is weighed against the rest of the line."""

    def __init__(self) -> None:
        super().__init__()
        self.halve, self.context = layer(STRIP_CHANNELS, _SIDE, 2), nn.Linear(STRIP_CONTEXT, _SIDE)
        self.shapes = nn.Sequential(_narrowing(_SIDE, _SIDE), layer(_SIDE, _SIDE))
        self.wider = nn.Sequential(_narrowing(_SIDE, 48), layer(48, 48))
        # The middle rows keep their finer features, which place the tip.
        self.gather = nn.Linear(48 * WIDTH // 8 + 4 * _SIDE, _WIDTH)
        self.facts = nn.Linear(STRIP_CONTEXT + 2, _WIDTH)
        self.start = nn.Linear(3 * _WIDTH, _WIDTH)
        self.near = nn.ModuleList(nn.Linear(4 * _WIDTH, _WIDTH) for _ in range(3))
        self.compare = nn.Linear(3 * _WIDTH, _WIDTH)
        self.trials = nn.Linear(_WIDTH, outputs.FIRST_KIND + outputs.KINDS)
        self.summary = nn.Linear(4 * _WIDTH, _WIDTH)
        self.others = nn.Linear(_WIDTH, outputs.OTHER_ENDS)

    def forward(self, channels: Tensor, context: Tensor) -> tuple[Tensor, Tensor]:
        """The outputs by place ahead of the point, and the others."""
        fine = self.shapes(self.halve(channels) + self.context(context)[..., None, None])
        rows = [self.wider(fine), fine[:, :, WIDTH // 8 - 2 : WIDTH // 8 + 2]]
        line = self.gather(torch.cat([one.permute(0, 3, 2, 1).flatten(2) for one in rows], -1))
        start = self.start(functional.relu(line[:, _START - 3 : _START + 3 : 2]).flatten(1))
        line = line[:, _START:]
        line = functional.relu(line + start[:, None] + self.facts(_facts(context, line)))
        for near, apart in zip(self.near, (1, 3, 6), strict=True):
            padded = functional.pad(line, (0, 0, apart, apart))
            around = [padded[:, : -2 * apart], line, padded[:, 2 * apart :], mean_so_far(line)]
            line = line + functional.relu(near(torch.cat(around, -1)))
        best = line.amax(1, keepdim=True).expand_as(line)
        line = functional.relu(self.compare(torch.cat([line, mean_so_far(line), best], -1)))
        by_place = self.trials(line).float()
        odds = by_place[..., :1]
        at_best = (line * odds.softmax(1).to(line.dtype)).sum(1)
        summary = self.summary(torch.cat([at_best, line.amax(1), line[:, -1], start], -1))
        return by_place, self.others(functional.relu(summary)).float() + odds.logsumexp(1)

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        channels = batch.channels.contiguous(memory_format=torch.channels_last)
        by_place, others = self(channels, batch.context)
        ahead = batch.tips[:, :1] - (torch.arange(by_place.shape[1]) + 0.5) * STRIDE
        near = (-((ahead / (1.1 + 0.008 * batch.tips[:, :1])) ** 2) / 2).softmax(1)
        near = near * (batch.state == FOUND)[:, None]
        states = torch.arange(outputs.OTHER_ENDS) == batch.state[:, None]
        odds, error = (
            torch.cat([by_place[..., outputs.TIP], others], 1),
            by_place[..., outputs.LOG_ERROR],
        )
        kinds = batch.kinds[:, None].expand_as(ahead)
        by_truth = {
            "ahead": 0.7 * ((by_place[..., outputs.AHEAD] - ahead).abs() * (-error).exp() + error),
            "aside": 0.25 * (by_place[..., outputs.ASIDE] - batch.tips[:, 1:]).abs(),
            "kind": 0.4
            * functional.cross_entropy(
                by_place[..., outputs.FIRST_KIND :].transpose(1, 2), kinds, reduction="none"
            ),
            "on building": functional.binary_cross_entropy_with_logits(
                by_place[..., outputs.ON_BUILDING],
                batch.on_building[:, None].expand_as(ahead),
                reduction="none",
            ),
        }
        found = {"tip": functional.cross_entropy(odds, torch.cat([near, states.float()], 1))}
        return found | {name: (loss * near).sum(1).mean() for name, loss in by_truth.items()}

    def export(self, folder: Path) -> None:
        inputs = {
            "channels": torch.zeros(2, STRIP_CHANNELS, WIDTH, BEHIND + 32),
            "context": torch.zeros(2, STRIP_CONTEXT),
        }
        write_onnx(self, inputs, {"channels": (0, 3), "context": (0,)}, folder / "tips.onnx")


def _facts(context: Tensor, line: Tensor) -> Tensor:
    """By place: the context, and the logarithms of its steps and of the height that it means."""
    steps = (torch.arange(line.shape[1]) + 1.0).log()[None, :, None] - 2.5
    each = context[:, None] + 0 * steps
    return torch.cat([each, steps + 0 * each[..., :1], (steps + each[..., :1]) ** 2 / 2], -1)
