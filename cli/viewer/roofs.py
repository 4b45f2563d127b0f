"""Picks whose shadow ends on another building, which are measured from that roof."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from shadowkit import Footprints, Measurements

FLAG = "on-building"


@dataclass(frozen=True)
class Roofs:
    footprints: Footprints
    paths: tuple[str, ...]
    """The files from which a command reads the same."""


def with_roofs(
    bare: Measurements, roofed: Measurements, applies: Callable[[int], bool]
) -> Measurements:
    """``bare``, but for the rows that end on a building and to which that applies."""
    takes = [FLAG in flags and applies(row) for row, flags in enumerate(roofed.flags)]
    chosen = [roofed if take else bare for take in takes]
    return replace(
        bare,
        height_m=np.where(takes, roofed.height_m, bare.height_m),
        sigma_m=np.where(takes, roofed.sigma_m, bare.sigma_m),
        flags=[one.flags[row] for row, one in enumerate(chosen)],
        reason=[one.reason[row] for row, one in enumerate(chosen)],
    )
