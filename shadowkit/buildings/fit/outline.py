"""A footprint as points along its edge, each with its outward normal."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from ...core.arrays import Bools, Floats

_SPACING_PX = 2.5
_FEWEST, _MOST = 24, 96


@dataclass(frozen=True)
class Outline:
    points: Floats
    normals: Floats
    spacing_m: float
    corners: Floats

    @cached_property
    def wall_counts(self) -> Floats:
        """By point: how many lie on the same straight wall."""
        apart = np.einsum("ijk,ik->ij", self.points[:, None] - self.points, self.normals)
        alike = np.einsum("ik,jk->ij", self.normals, self.normals) > 0.93
        return np.asarray(
            np.maximum((alike & (np.abs(apart) < 2)).sum(axis=1), 1), dtype=np.float64
        )

    def only(self, kept: Bools) -> "Outline":
        return Outline(self.points[kept], self.normals[kept], self.spacing_m, self.corners)


def sample_outline(shape: Any, pixel_m: float) -> Outline:
    """``shape`` is in metres, and its rings run with the inside on their left."""
    count = np.clip(shape.length / (_SPACING_PX * pixel_m), _FEWEST, _MOST)
    spacing, points, normals = shape.length / count, [], []
    for ring in shapely.get_rings(shapely.get_parts(shape)):
        corners = shapely.get_coordinates(ring)
        run = np.append(0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T)))
        if (share := round(run[-1] / spacing)) < 2:
            continue
        # Normals come from a chord, so that a traced outline's stair steps do not turn them.
        places = (np.arange(share) + 0.5) * (run[-1] / share)
        chord = np.array([-1, 0, 1])[:, None] * min(3 * pixel_m, run[-1] / 12)
        x, y = (np.interp((places + chord) % run[-1], run, axis) for axis in corners.T)
        points.append(np.column_stack([x[1], y[1]]))
        normals.append(np.column_stack([y[2] - y[0], x[0] - x[2]]))
    if not points:
        return Outline(np.empty((0, 2)), np.empty((0, 2)), spacing, shapely.get_coordinates(shape))
    outward = np.concatenate(normals)
    return Outline(
        np.concatenate(points),
        outward / (np.hypot(*outward.T)[:, None] + 1e-9),
        spacing,
        shapely.get_coordinates(shape),
    )
