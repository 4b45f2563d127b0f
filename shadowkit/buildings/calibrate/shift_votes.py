"""How far an image is shifted from the footprints."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from ...core.arrays import Floats
from ...core.pixels import Image
from ..fit import evidence as seen
from ..fit.outline import Outline
from ..fit.search import FOOT_WEIGHT, LOWEST_M, ROOF_WEIGHT, UNIT_PX
from ..fit.view import Sight

_MOST_POINTS = 48


@dataclass(frozen=True)
class Votes:
    support: Image
    """For each shift, with none in the middle."""
    ideal: float
    """What a perfect match would get."""

    def __add__(self, other: "Votes") -> "Votes":
        return Votes(self.support + other.support, self.ideal + other.ideal)

    @property
    def fill(self) -> float:
        return float(self.support.max()) / max(self.ideal, 1.0)


def agreement(
    evidence: seen.Evidence,
    outline: Outline,
    pixels: Floats,
    normals: Floats,
    axes: Floats,
    sight: Sight,
    radius: int,
    tallest_m: float,
) -> Votes:
    """One building's support for each shift, at the height that suits that shift best.

    ``pixels`` and ``normals`` are its outline in the image.
    """
    per_metre = (axes @ sight.shadow, axes @ sight.lean)
    facing = (outline.normals @ sight.shadow, outline.normals @ sight.lean)
    stride = -(-len(pixels) // _MOST_POINTS)
    some = np.arange(0, len(pixels), stride)
    directions, unit = (
        seen.direction_of(*normals.T),
        stride * outline.spacing_m / sight.pixel_m / UNIT_PX,
    )
    pace = max(np.hypot(*vector) for vector in per_metre)
    heights = np.arange(LOWEST_M, tallest_m, 1 / pace)
    # A shadow too narrow to tell from the roof's own edge is no evidence.
    showing = np.hypot(*(per_metre[0] - per_metre[1])) * heights > 3

    def maps(
        members: np.ndarray,
        codes: seen.Codes,
        table: Image,
        moves: Floats,
        directions: Any = directions,
    ) -> list[Image]:
        """The members' summed support over the shifts, after each move."""
        steps = np.round(moves).astype(int)
        low, size = steps.min(axis=0) - radius, np.ptp(steps, axis=0) + 2 * radius + 1
        total = np.zeros(size[::-1], dtype=np.float32)
        for member in members:
            corner = np.floor(pixels[member] - evidence.origin).astype(int) + low
            start = np.clip(-corner, 0, size)
            end = np.clip(np.array(codes.shape[::-1]) - corner, start, size)
            (left, top), (right, bottom) = corner + start, corner + end
            if (end > start).all():
                found = seen.support(table, directions[member], codes[top:bottom, left:right])
                total[start[1] : end[1], start[0] : end[0]] += found
        side = 2 * radius + 1
        return [total[y : y + side, x : x + side] for x, y in steps - steps.min(axis=0)]

    casting = some[
        facing[0][some] - np.maximum(facing[1][some], 0) > 0.15 * np.abs(facing[0]).max()
    ]
    shadows = maps(
        casting, evidence.shadow_edges, seen.SHADOW_SUPPORT, np.outer(heights, per_metre[0])
    )
    eaves = seen.roof_directions(directions, sight.faces_away(outline.normals))
    roofs = maps(
        some,
        evidence.edges,
        seen.ROOF_SUPPORT * ROOF_WEIGHT,
        np.outer(heights, per_metre[1]),
        eaves,
    )
    [feet] = maps(
        some[facing[1][some] < -0.05],
        evidence.edges,
        seen.EDGE_SUPPORT * FOOT_WEIGHT,
        np.zeros((1, 2)),
    )
    best = np.full_like(feet, -np.inf)
    for roof, shadow, shows in zip(roofs, shadows, showing, strict=True):
        np.maximum(best, roof + shadow if shows else roof, out=best)
    ideal = len(casting) * (1 - seen.SHADOW_CHANCE) + len(some) * ROOF_WEIGHT * (
        1 - seen.EDGE_CHANCE
    )
    support = np.asarray((best + feet) * unit, dtype=np.float32)
    return Votes(support, ideal * unit)


def best_shift(support: Image, expected: Floats, pixel_m: float, reluctance: float) -> Floats:
    """The shift in pixels with the most support, less a cost for straying from the expected."""
    row, column = np.indices(support.shape) - len(support) // 2
    stray_m = np.hypot(column - expected[0], row - expected[1]) * pixel_m
    merit = ndimage.gaussian_filter(support, 1.0) - reluctance * np.log1p((stray_m / 3) ** 2)
    return np.array([column.flat[merit.argmax()], row.flat[merit.argmax()]], dtype=np.float64)


def prominence(support: Image) -> float:
    """How far the best shift stands above the others, in their standard deviations."""
    smooth = ndimage.gaussian_filter(support, 1.0)
    middle = np.median(smooth)
    return float((smooth.max() - middle) / (1.48 * np.median(np.abs(smooth - middle)) + 1e-3))
