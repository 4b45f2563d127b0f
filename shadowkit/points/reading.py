"""Reading the evidence of shade around points, a part of the image at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.rasters import Dataset
from ..evidence.shade.model import Shade
from ..evidence.shade.steps import Evidence
from ..evidence.shade.windows import evidence_within, shade_around, shrink_for
from ..scene.scene import BaseScene
from .lines import Lines
from .track import Track

_PART_PX, _MARGIN_PX = 1700, 24


@dataclass(frozen=True)
class Pixels:
    dataset: Dataset
    shrink: int
    shade: Shade | None

    @classmethod
    def around(cls, scene: BaseScene, points: Floats) -> Self:
        shrink = shrink_for(scene.site.pixel_size_m())
        return cls(scene.dataset, shrink, shade_around(scene.dataset, shrink, points))

    def evidence(self, covered: Floats) -> Evidence:
        """``covered`` is in shrunken pixels."""
        low, high = np.nanmin(covered, axis=0) - _MARGIN_PX, np.nanmax(covered, axis=0) + _MARGIN_PX
        return evidence_within(self.dataset, self.shade, self.shrink, low, high)

    def along(self, lines: Lines) -> Iterator[tuple[Ints, list[Track], Evidence]]:
        """Rows of the lines, their tracks, and the evidence that holds them."""
        for rows in parts(lines.starts):
            some = lines.take(rows)
            evidence = self.evidence(some.extent())
            yield rows, some.tracks(evidence.origin), evidence


def parts(pixels: Floats) -> list[Ints]:
    """The rows of these pixels, by the part of the image that they lie in."""
    cells = (pixels // _PART_PX).astype(np.int64) @ (1, 2**20)
    order = np.argsort(cells, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(cells[order])) + 1) if len(order) else []
