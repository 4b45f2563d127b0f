"""Hearing one view's witnesses on one building."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats, Ints
from ...core.pixels import Image
from .corners import OF_CORNERS, corner_testimony
from .outline import Outline
from .pitched import hear_shading, shading
from .rays import LEAST_FACING, follow_rays, roof_edges
from .town import Town
from .trials import Trials
from .view import View
from .witnesses import OF_ROOF, OF_SHADOW, Said, Witnesses, hear_roof, hear_shadow, nothing_said

OF_SHADING = ("shading_match", "shading_explained")
_ROOF_STEP_PX = 0.8  # between the places at which a roof is tried
# Errors are shared along a wall, and less so around a building. So evidence grows as this power
# of their lengths, from these lengths in pixels.
_WALL_POWER, _WALL_PX, _OUTLINE_POWER, _OUTLINE_PX = 0.55, 25.0, 0.85, 100.0
_UNIT_PX = 4.0


@dataclass(frozen=True)
class Testimony:
    shadow: Said
    roof: Said
    """A roof moves more slowly than its shadow, so this has fewer trials: see ``Sitting.slow``."""
    shading: Floats
    """By roof and slow trial."""
    corners: Image
    """See ``Corners.weighed``."""


class Weights(NamedTuple):
    """By term, for each kind of witness."""

    shadow: Floats
    roof: Floats
    shading: Floats
    corners: Floats

    @classmethod
    def among(cls, weights: Mapping[str, float]) -> "Weights":
        kinds = (OF_SHADOW, OF_ROOF, OF_SHADING, OF_CORNERS)
        return cls._make(np.array([weights[name] for name in names]) for names in kinds)


class Sitting:
    """Where one view would show the building's edges in each trial, given its neighbours."""

    def __init__(self, town: Town, view: View, building: int, trials: Trials, share: float) -> None:
        """``share`` is what this view counts for, among the others."""
        outline, sight, blocks, roofs = (
            town.outlines[building],
            view.sight,
            town.blocks,
            trials.roofs,
        )
        lens, points, level = view.lens(town, building), outline.points, view.evidence.level
        tops, tallest = (
            lens.base + trials.heights,
            0.0 if trials.is_glance else tallest_around(town, view, building),
        )
        outward, facing = view.across(building, outline.normals)
        self.view, self.shares = view, share * _point_shares(outline, sight.pixel_m)
        self.facing, self.moves = facing, trials.offsets @ sight.axes[building].T
        """In the image: each point's normal, and each offset."""
        self._who = Witnesses(
            building, outward * town.pixel_m, facing, self.shares, trials.radius, view.claims
        )

        margin = 1.2 + 0.5 * trials.radius * town.pixel_m / sight.pixel_m
        self.rays = follow_rays(
            blocks, lens, level, building, points, outline.normals, tops, tallest, margin
        )
        away = outline.normals @ sight.shadow / sight.reach
        self.casters = np.flatnonzero(away >= LEAST_FACING)
        """The points whose shadows say anything."""
        self.casting = np.zeros(roofs.edges.shape, np.int64)
        """By roof and outline point: how many trials above the eaves its ray passes."""
        if len(self.casters):
            self.casting[:, self.casters] = trials.index(
                roofs.casting(points[self.casters], sight.shadow)
            )

        pace = sight.tilt * trials.step_m / sight.pixel_m
        stride = int(min(max(_ROOF_STEP_PX / max(pace, 1e-3), 1), 8))
        self.slow: Ints = np.arange(len(tops)) // stride
        """By trial: the slow trial that stands for it."""
        slow_tops, beside = tops[::stride] + (stride - 1) / 2 * trials.step_m, town.beside(building)
        self.edges = roof_edges(blocks, lens, building, points, slow_tops, tallest)
        self._shaded = _in_own_shade(town, beside, slow_tops)
        self._shaded *= sight.faces_away(outline.normals)[:, None]
        self._shading = np.zeros((2, len(roofs.ridges), len(slow_tops)), np.float32)
        expected = shading(roofs, sight.shadow)
        hear_shading(
            blocks, lens, level, roofs.spots, roofs.rises, expected, slow_tops, self._shading
        )
        self._shading *= share**2

        self.foot_pixels = feet = roof_edges(
            blocks, lens, building, points, np.array([lens.base]), tallest
        )
        feet[2, :, 0] *= (outline.normals @ sight.lean < -0.05) & (beside == town.open_ground)
        self.feet = self._roof(feet, np.zeros(len(OF_ROOF))).edge[:, :, 0]
        """By outline point and step outward: the foot of a wall that faces the sensor."""
        length = len(points) * outline.spacing_m / sight.pixel_m / _OUTLINE_PX
        self.corners = corner_testimony(town, view, lens, building, trials, tallest)
        self._corners_share = share / _UNIT_PX * length ** (_WALL_POWER - 1)

    def hear(self, weights: Weights) -> Testimony:
        evidence, shadow = self.view.evidence, nothing_said(self._who, len(self.slow))
        hear_shadow(
            self._who, self.rays, evidence.shadow_steps, evidence.level, weights.shadow, shadow
        )
        return Testimony(
            shadow,
            self._roof(self.edges, weights.roof),
            weights.shading[0] * self._shading[0] + weights.shading[1] * self._shading[1],
            self.corners.weighed(weights.corners * self._corners_share),
        )

    def _roof(self, edges: Image, weights: Floats) -> Said:
        said = nothing_said(self._who, edges.shape[2])
        hear_roof(self._who, edges, self._shaded, self.view.evidence.steps, weights, said)
        return said


def tallest_around(town: Town, view: View, building: int) -> float:
    """Of the neighbours that could shade or hide it, above its ground."""
    return town.tallest_near(building, round(60 * max(view.sight.reach, 1.0)))


def _point_shares(outline: Outline, pixel_m: float) -> Floats:
    length = outline.spacing_m / pixel_m
    of_wall = (length * outline.wall_counts / _WALL_PX) ** (_WALL_POWER - 1)
    of_outline = (length * len(outline.points) / _OUTLINE_PX) ** (_OUTLINE_POWER - 1)
    return np.asarray(length / _UNIT_PX * of_wall * of_outline)


def _in_own_shade(town: Town, beside: NDArray[np.int32], tops: Floats) -> Image:
    """A wall that faces away has its own shadow beside it, unless a neighbour as tall is there."""
    known = town.blocks.sureness[beside, None] > 0.5
    above = np.fmax(np.fmin(tops - town.tops[beside, None], 1), 0)  # 1 over the open ground
    return np.where(known, above, 0.6).astype(np.float32)
