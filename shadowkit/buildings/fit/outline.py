"""A footprint as points along its edge, each with its outward normal."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from ...core.arrays import Bools, Floats


class Sampling(NamedTuple):
    spacing_px: float
    fewest: int
    most: int


FINE, COARSE = Sampling(2.5, 24, 96), Sampling(5.0, 24, 48)


@dataclass(frozen=True)
class Outline:
    points: Floats
    normals: Floats
    spacing_m: float
    corners: Floats

    @cached_property
    def wall_counts(self) -> Floats:
        """By point: how many lie on the same straight wall."""
        depths = self.normals @ self.points.T
        alike = (self.normals @ self.normals.T > 0.93) & (
            np.abs(depths.T - depths.diagonal()).T < 2
        )
        return np.asarray(np.maximum(alike.sum(axis=1), 1.0))

    def only(self, kept: Bools) -> "Outline":
        return Outline(self.points[kept], self.normals[kept], self.spacing_m, self.corners)


def sample_outlines(shapes: Any, pixel_m: float, sampling: Sampling = FINE) -> list[Outline]:
    """Of polygons in metres, whose rings run with the inside on their left."""
    if not len(shapes):
        return []
    lengths = shapely.length(shapes)
    spacings = lengths / np.clip(lengths / (sampling.spacing_px * pixel_m), *sampling[1:])
    rings, owners = shapely.get_rings(shapes, return_index=True)
    corners, ring_of = shapely.get_coordinates(rings, return_index=True)
    # All rings are laid end to end, so that one interpolation serves them.
    run = np.append(
        0,
        np.cumsum(
            np.hypot(*np.diff(corners, axis=0).T) * (np.diff(ring_of) == 0) + np.diff(ring_of)
        ),
    )
    starts, around = run[np.searchsorted(ring_of, np.arange(len(rings)))], shapely.length(rings)
    counts = np.round(around / spacings[owners]).astype(np.int64)
    counts[counts < 2] = 0
    ring = np.repeat(np.arange(len(rings)), counts)
    places = (
        (np.arange(len(ring)) - (counts.cumsum() - counts)[ring] + 0.5)
        * around[ring]
        / counts[ring]
    )
    # Normals come from a chord, so that a traced outline's stair steps do not turn them.
    chord = np.array([[-1], [0], [1]]) * np.minimum(3 * pixel_m, around[ring] / 12)
    x, y = (
        np.interp(starts[ring] + (places + chord) % around[ring], run, axis) for axis in corners.T
    )
    points, normals = np.column_stack([x[1], y[1]]), np.column_stack([y[2] - y[0], x[0] - x[2]])
    normals /= np.hypot(*normals.T)[:, None] + 1e-9
    of_points, of_corners = (
        np.searchsorted(owners[one], np.arange(len(shapes) + 1)).tolist() for one in (ring, ring_of)
    )
    return [
        Outline(points[slice(*own)], normals[slice(*own)], spacing, corners[slice(*its)])
        for own, spacing, its in zip(
            pairwise(of_points), spacings.tolist(), pairwise(of_corners), strict=True
        )
    ]
