"""Hearing one view's witnesses on one building."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats, Ints
from ...core.pixels import Image
from .corners import corner_testimony
from .outline import Outline
from .pitched import shading, shading_testimony
from .rays import follow_rays, roof_edges
from .town import Town
from .trials import Trials
from .view import View
from .witnesses import OF_ROOF, OF_SHADOW, Said, Witnesses, roof_testimony, shadow_testimony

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
        tops = town.bases[building] + trials.heights
        tallest = town.tallest_near(building, 60 * max(float(np.hypot(*sight.shadow)), 1.0))
        outward, facing = view.across(building, outline.normals)
        self.view, self.shares = view, share * _point_shares(outline, sight.pixel_m)
        self.facing, self.moves = facing, trials.offsets @ sight.axes[building].T
        """In the image: each point's normal, and each offset."""
        self._who = Witnesses(building, outward * town.pixel_m, facing, trials.radius, view.claims)

        margin = 1.2 + 0.5 * trials.radius * town.pixel_m / sight.pixel_m
        self.rays = follow_rays(
            blocks, lens, level, building, points, outline.normals, tops, tallest, margin
        )
        self.casting = trials.index(roofs.casting(points, sight.shadow))
        """By roof and outline point: how many trials above the eaves its ray passes."""

        pace = np.hypot(*sight.lean) * trials.step_m / sight.pixel_m
        stride = int(np.clip(_ROOF_STEP_PX / max(pace, 1e-3), 1, 8))
        self.slow: Ints = np.arange(len(tops)) // stride
        """By trial: the slow trial that stands for it."""
        slow_tops, beside = tops[::stride] + (stride - 1) / 2 * trials.step_m, town.beside(building)
        self.edges = roof_edges(blocks, lens, building, points, slow_tops, tallest)
        self._shaded = _in_own_shade(town, beside, slow_tops)
        self._shaded *= sight.faces_away(outline.normals)[:, None]
        expected = shading(roofs, sight.shadow)
        self._shading = share**2 * shading_testimony(
            blocks, lens, level, roofs.spots, roofs.rises, expected, slow_tops
        )

        feet = roof_edges(blocks, lens, building, points, town.bases[[building]], tallest)
        feet[2, :, 0] *= (outline.normals @ sight.lean < -0.05) & (beside == town.open_ground)
        self.feet = self._roof(feet, np.zeros(len(OF_ROOF))).edge[:, :, 0]
        """By outline point and step outward: the foot of a wall that faces the sensor."""
        length = len(points) * outline.spacing_m / sight.pixel_m / _OUTLINE_PX
        self.corners = corner_testimony(town, view, building, trials, tallest)
        self.corners *= share / _UNIT_PX * length ** (_WALL_POWER - 1)

    def hear(self, weights: Mapping[str, float]) -> Testimony:
        evidence = self.view.evidence
        of_shadow, of_roof, of_shading = (
            np.array([weights[name] for name in names])
            for names in (OF_SHADOW, OF_ROOF, OF_SHADING)
        )
        by_point = np.outer(self.shares, of_shadow)
        return Testimony(
            shadow_testimony(self._who, self.rays, evidence.shadow_steps, evidence.level, by_point),
            self._roof(self.edges, of_roof),
            np.einsum("k,krt->rt", of_shading, self._shading),
        )

    def _roof(self, edges: Image, weights: Floats) -> Said:
        by_point = np.outer(self.shares, weights)
        return roof_testimony(self._who, edges, self._shaded, self.view.evidence.steps, by_point)


def _point_shares(outline: Outline, pixel_m: float) -> Floats:
    length = outline.spacing_m / pixel_m
    of_wall = (length * outline.wall_counts / _WALL_PX) ** (_WALL_POWER - 1)
    of_outline = (length * len(outline.points) / _OUTLINE_PX) ** (_OUTLINE_POWER - 1)
    return np.asarray(length / _UNIT_PX * of_wall * of_outline)


def _in_own_shade(town: Town, beside: NDArray[np.int32], tops: Floats) -> Image:
    """A wall that faces away has its own shadow beside it, unless a neighbour as tall is there."""
    known = town.blocks.sureness[beside, None] > 0.5
    above = np.nan_to_num(tops - town.tops[beside, None], nan=1.0)
    return np.asarray(np.where(known, np.clip(above, 0, 1), 0.6), dtype=np.float32)
