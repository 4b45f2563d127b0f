"""What the networks share."""

import warnings
from pathlib import Path

import torch
from torch import Tensor, nn


def layer(inputs: int, outputs: int, stride: int = 1) -> nn.Module:
    # An even kernel keeps a coarse cell centred on the fine ones that it replaces.
    convolution = nn.Conv2d(inputs, outputs, 2 + stride, stride, 1, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs, momentum=0.02), nn.ReLU(inplace=True))


def mean_so_far(values: Tensor) -> Tensor:
    """Over each item of the second axis and those before it. This is faster than a running sum."""
    ranks = torch.arange(1, values.shape[1] + 1)
    weights = (ranks[:, None] >= ranks) / ranks[:, None]
    return (weights.to(values.dtype) @ values.flatten(2)).reshape(values.shape)


def write_onnx(
    part: nn.Module, inputs: dict[str, Tensor], free: dict[str, tuple[int, ...]], path: Path
) -> None:
    """``free`` names the axes of each input that may have any size."""
    # The newer exporter takes ten times as long, and writes this machine's paths into the file.
    with warnings.catch_warnings(action="ignore"):
        torch.onnx.export(
            part.eval(),
            tuple(inputs.values()),
            path,
            input_names=list(inputs),
            dynamic_axes={name: {axis: f"size{axis}" for axis in free[name]} for name in inputs},
            opset_version=17,
            dynamo=False,
        )
