"""The network's two parts together, and as the two ONNX files that the product runs."""

from pathlib import Path

import torch
from torch import Tensor, nn

from shadowkit.evidence.outputs import BYTE, FEATURES
from shadowkit.evidence.rays import CONTEXT, FACTS, READS
from shadowkit.evidence.tones import CHANNELS, VALID

from ..parts import write_onnx
from .losses import Batch, losses
from .network import Features, Head


class FeaturesAsBytes(nn.Module):
    """They are 0 where there is no image, as the head was taught."""

    def __init__(self, features: Features) -> None:
        super().__init__()
        self.features = features

    def forward(self, channels: Tensor) -> Tensor:
        scaled: Tensor = self.features(channels).clamp(-1, 1) * (
            BYTE * channels[:, VALID, :, :, None]
        )
        return scaled.round().to(torch.int8)


class HeadOfBytes(nn.Module):
    def __init__(self, head: Head) -> None:
        super().__init__()
        self.head = head

    def forward(self, reads: Tensor, facts: Tensor, context: Tensor) -> tuple[Tensor, ...]:
        return tuple(self.head(reads.float() * (1 / BYTE), facts, context))


class Heights(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.features, self.head = Features(), Head()

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        return losses(self.features, self.head, batch)

    def export(self, folder: Path) -> None:
        image = {"channels": torch.zeros(1, CHANNELS, 64, 64)}
        free: dict[str, tuple[int, ...]] = {"channels": (2, 3)}
        write_onnx(FeaturesAsBytes(self.features), image, free, folder / "features.onnx")
        rays = {
            "reads": torch.zeros(2, 5, 7, READS * FEATURES, dtype=torch.int8),
            "facts": torch.zeros(2, 5, 7, FACTS),
            "context": torch.zeros(2, 5, CONTEXT),
        }
        free = {"reads": (0, 1, 2), "facts": (0, 1, 2), "context": (0, 1)}
        write_onnx(HeadOfBytes(self.head), rays, free, folder / "head.onnx")
