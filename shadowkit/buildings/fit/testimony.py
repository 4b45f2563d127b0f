"""Hearing one view's witnesses on one building."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.pixels import Image
from .corners import OF_CORNERS, corner_testimony
from .outline import Outline
from .pitched import fill_casting, hear_shading
from .rays import LEAST_FACING, follow_rays, place_edges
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
        fill_casting(trials.forms, lens, self.casters, trials.step_m, self.casting)

        pace = sight.tilt * trials.step_m / sight.pixel_m
        stride = int(min(max(_ROOF_STEP_PX / max(pace, 1e-3), 1), 8))
        self.slow: Ints = np.arange(stride, stride + len(tops)) // stride
        """By trial: the slow trial that stands for it. The first is for the walls' feet."""
        slow_tops = np.concatenate([[lens.base], tops[::stride] + (stride - 1) / 2 * trials.step_m])
        self.edges = np.empty((4, len(points), len(slow_tops)), np.float32)
        beside, normals = town.beside(building), outline.normals
        place_edges(blocks, lens, building, points, normals, beside, slow_tops, tallest, self.edges)
        self._shading = np.zeros((2, len(roofs.ridges), len(slow_tops)), np.float32)
        hear_shading(
            blocks, lens, level, roofs, slow_tops, np.empty(len(roofs.spots)), self._shading
        )
        self._shading_share = share**2

        length = len(points) * outline.spacing_m / sight.pixel_m / _OUTLINE_PX
        self.corners = corner_testimony(town, view, lens, building, trials, tallest)
        self._corners_share = share / _UNIT_PX * length ** (_WALL_POWER - 1)

    def hear(self, weights: Weights) -> Testimony:
        evidence, shadow = self.view.evidence, nothing_said(self._who, len(self.slow))
        hear_shadow(
            self._who, self.rays, evidence.shadow_steps, evidence.level, weights.shadow, shadow
        )
        roof = nothing_said(self._who, self.edges.shape[2])
        hear_roof(self._who, self.edges, evidence.steps, weights.roof, roof)
        shading = self._shading.T @ (weights.shading * self._shading_share)
        corners = self.corners.weighed(weights.corners * self._corners_share)
        return Testimony(shadow, roof, shading.T, corners)


def tallest_around(town: Town, view: View, building: int) -> float:
    """Of the neighbours that could shade or hide it, above its ground."""
    return town.tallest_near(building, round(60 * max(view.sight.reach, 1.0)))


def _point_shares(outline: Outline, pixel_m: float) -> Floats:
    length = outline.spacing_m / pixel_m
    of_outline = (length * len(outline.points) / _OUTLINE_PX) ** (_OUTLINE_POWER - 1)
    of_one = length / _UNIT_PX * of_outline * (length / _WALL_PX) ** (_WALL_POWER - 1)
    return np.asarray(of_one * outline.wall_counts ** (_WALL_POWER - 1))
