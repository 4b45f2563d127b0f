"""The network that marks shadows from the pixels alone, under a sun from any side."""

from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from shadowkit.core.pixels import Image
from shadowkit.evidence import outputs
from shadowkit.evidence.tones import CHANNELS, VALID, channels_of

from .parts import doubled, layer, write_onnx
from .render.chance import Chance
from .render.scene import COLUMNS, ROWS, Scene, Towns
from .render.sensor import photograph, rough_tones

_PICTURES, _CROPS, _SIDE = 2, 3, 112


class Batch(NamedTuple):
    channels: Tensor
    shade: Tensor


def batch_of(chance: Chance, towns: Towns) -> Batch:
    scenes = [towns.any(chance, for_tips=chance.happens(0.2)) for _ in range(_PICTURES)]
    pictures = [_layers(chance, scene) for scene in scenes]
    crops = torch.from_numpy(np.array([_crop(chance, one) for one in pictures * _CROPS]))
    return Batch(crops[:, :-1].contiguous(memory_format=torch.channels_last), crops[:, -1])


def _layers(chance: Chance, scene: Scene) -> list[Image]:
    """The channels, and then the shade."""
    is_sunny, classes = chance.happens(0.95), scene.layers.classes / np.float32(255)
    bands = photograph(chance, scene, float(is_sunny))
    tones = rough_tones(chance, bands)
    if chance.happens(0.2):  # this part of a mosaic is hazier than the rest
        bands += chance.uniform(0, 0.5) * (chance.uniform(110, 220) - bands)
    # The speckle within a sunlit crown is not what people mean by a shadow.
    in_crown = cv2.GaussianBlur(classes[outputs.SHADE], (0, 0), 1.0 / scene.cell_m) ** 2
    shade = np.where(classes[outputs.TREE] > 0.5, in_crown, classes[outputs.SHADE]) * is_sunny
    return [*channels_of(bands, tones), shade]


def _crop(chance: Chance, layers: list[Image]) -> Image:
    """Turned and enlarged at random."""
    middle, zoom = chance.uniform(70, (COLUMNS - 70, ROWS - 70)), chance.spread(0.85, 1.5)
    matrix = cv2.getRotationMatrix2D(middle.tolist(), chance.uniform(0, 360), zoom)
    matrix[:, 2] += _SIDE / 2 - middle
    return np.array([cv2.warpAffine(one, matrix, (_SIDE, _SIDE)) for one in layers], np.float32)


class Mask(nn.Module):
    """A small U-Net."""

    def __init__(self) -> None:
        super().__init__()
        self.halve, self.at_half = layer(CHANNELS, 32, 2), layer(32, 32)
        self.at_quarter = nn.Sequential(layer(32, 48, 2), layer(48, 48))
        self.at_eighth = nn.Sequential(layer(48, 64, 2), layer(64, 64), layer(64, 64))
        self.from_eighth, self.to_quarter = nn.Conv2d(64, 48, 1), layer(48, 32)
        self.to_half, self.last = layer(32, 16), nn.Conv2d(48, 4, 1)

    def forward(self, channels: Tensor) -> Tensor:
        """Each pixel's log odds of shade."""
        first = self.halve(channels)
        half = self.at_half(first)
        quarter = self.at_quarter(half)
        quarter = self.to_quarter(quarter + doubled(self.from_eighth(self.at_eighth(quarter))))
        fours = self.last(torch.cat([self.to_half(half + doubled(quarter)), first], 1))
        return functional.pixel_shuffle(fours, 2)[:, 0].float()

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        odds, valid = self(batch.channels), batch.channels[:, VALID]
        return {"shade": 4 * functional.binary_cross_entropy_with_logits(odds, batch.shade, valid)}

    def export(self, folder: Path) -> None:
        inputs = {"channels": torch.zeros(1, CHANNELS, 64, 64)}
        write_onnx(self, inputs, {"channels": (2, 3)}, folder / "mask.onnx")
