"""Writing a trained network as the two ONNX files that the product runs."""

import warnings
from pathlib import Path

import torch
from torch import Tensor, nn

from shadowkit.evidence.outputs import BYTE, FEATURES
from shadowkit.evidence.rays import CONTEXT, FACTS, READS
from shadowkit.evidence.tones import CHANNELS, VALID

from .network import Features, Head, Network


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


def export(network: Network, folder: Path) -> None:
    channels = {"channels": torch.zeros(1, CHANNELS, 64, 64)}
    _write(FeaturesAsBytes(network.features), channels, (2, 3), folder / "features.onnx")
    rays = {
        "reads": torch.zeros(2, 5, 7, READS * FEATURES, dtype=torch.int8),
        "facts": torch.zeros(2, 5, 7, FACTS),
        "context": torch.zeros(2, 5, CONTEXT),
    }
    _write(HeadOfBytes(network.head), rays, (0, 1, 2), folder / "head.onnx")


def _write(part: nn.Module, inputs: dict[str, Tensor], free: tuple[int, ...], path: Path) -> None:
    axes = {
        name: {axis: f"size{axis}" for axis in free if (name, axis) != ("context", 2)}
        for name in inputs
    }
    # The newer exporter takes ten times as long, and writes this machine's paths into the file.
    with warnings.catch_warnings(action="ignore"):
        torch.onnx.export(
            part.eval(),
            tuple(inputs.values()),
            path,
            input_names=list(inputs),
            dynamic_axes=axes,
            opset_version=17,
            dynamo=False,
        )
