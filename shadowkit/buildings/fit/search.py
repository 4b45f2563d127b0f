"""Scoring every trial height of a building, at every small offset of its footprint."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.pixels import Image
from . import evidence as seen
from .evidence import DIRECTIONS
from .predict import Edges, Predictor, Shadows
from .town import Town
from .view import View

_USUAL_HEIGHT_M = 50.0
LOWEST_M = 1.5
UNIT_PX = 4.0
# Against a shadow's edge, whose direction and darkness are both known beforehand.
ROOF_WEIGHT, FOOT_WEIGHT, _BROKEN_WEIGHT = 0.4, 0.25, 0.3
_LIT_FROM, _LIT_RANGE = 0.6, 0.35
_BREAK_PX = 3.0  # of sunlit ground, which ends a shadow


@dataclass(frozen=True)
class Scores:
    """Support by (trial height, offset), in lengths of clear edge."""

    shadow: Image
    roof: Image
    shadow_tolls: Image
    """By height: what was taken off ``shadow`` for chance and for sunlit ground."""
    shadow_in_sight: Image
    """By height: the support that a perfect shadow would give."""
    roof_in_sight: Image
    shadow_cut: Image
    """By height: the share of the shadow's edge that is outside the image."""
    clutter: float


@cache
def offsets(radius: int) -> Floats:
    """Trial offsets of a footprint, in the town's pixels east and north."""
    grid = np.mgrid[-radius : radius + 1, -radius : radius + 1].reshape(2, -1).T
    return np.asarray(grid[np.hypot(*grid.T) <= radius + 0.5], dtype=np.float64)


@cache
def _outward_to_offsets(radius: int) -> Image:
    """An edge feels only the part of an offset along its normal, so a profile serves for all."""
    turns = np.arange(DIRECTIONS) * (2 * np.pi / DIRECTIONS)
    outward = np.clip(
        np.column_stack([np.cos(turns), np.sin(turns)]) @ offsets(radius).T, -radius, radius
    )
    weights = np.maximum(1 - np.abs(outward[:, None] - np.arange(-radius, radius + 1)[:, None]), 0)
    return np.asarray(weights, dtype=np.float32)


def trial_heights(town: Town, views: list[View], building: int, highest_m: float) -> Floats:
    """Steps of about a pixel, up to the tallest that any view's shadow could mean."""
    rate = max(
        max(np.hypot(*v.sight.shadow), np.hypot(*v.sight.lean)) / v.sight.pixel_m for v in views
    )
    tallest = max(_tallest_possible(town, view, building, highest_m) for view in views)
    return np.arange(
        LOWEST_M, min(max(1.2 * tallest + 5, _USUAL_HEIGHT_M), highest_m), min(1 / rate, 1.0)
    )


def _tallest_possible(town: Town, view: View, building: int, highest_m: float) -> float:
    """The greatest height up to which a fair share of the shadow would lie on dark ground."""
    outline, sight = town.outlines[building], view.sight
    reach = float(np.hypot(*sight.shadow))
    facing = outline.normals @ sight.shadow
    rays = np.flatnonzero(facing > 0.4 * reach)[::2]
    if not rays.size:
        return 0.0
    heights = np.arange(0, highest_m, 3 * sight.pixel_m / reach)
    east, north = outline.points[rays].T[:, :, None] + sight.shadow[:, None, None] * heights
    level = view.level(town, building, east, north, town.ground(town.cells(east, north)))
    hidden = np.clip(outline.normals[rays] @ sight.lean / facing[rays], 0, 0.8)
    starts = (hidden[:, None] * np.arange(len(heights))).astype(np.intp)
    lit = np.cumsum(~(level < 0.6), axis=1, dtype=np.intp)
    lit -= np.take_along_axis(lit, starts, axis=1)
    dark = (lit <= 2 + 0.2 * (np.arange(len(heights)) - starts)).mean(axis=0) >= 0.25
    return float(heights[np.flatnonzero(dark)[-1]]) if dark.any() else 0.0


def score(town: Town, view: View, building: int, heights: Floats, radius: int) -> Scores:
    predictor, evidence = Predictor(town, view, building), view.evidence
    normals, unit = (
        predictor.outline.normals,
        predictor.outline.spacing_m / view.sight.pixel_m / UNIT_PX,
    )
    outward, facing = view.across(building, normals)
    steps = (outward[:, :, None] * np.arange(-radius, radius + 1) * town.pixel_m).astype(np.float32)
    in_image, on_ground = seen.direction_of(*facing.T), seen.direction_of(*normals.T)

    def profiles(
        edges: Edges, codes: seen.Codes, table: Image, directions: Any = in_image
    ) -> Image:
        """Support by (point, step outward, height)."""
        step = steps[edges.members, :, :, None]
        cells = evidence.cells(edges.column[:, None] + step[:, 0], edges.row[:, None] + step[:, 1])
        return seen.support(table, directions[edges.members, None, None], codes.take(cells))

    def by_offset(edges: Edges, support: Image, weight: Image) -> Image:
        used, which = np.unique(on_ground[edges.members], return_inverse=True)
        grouping = (which == np.arange(len(used))[:, None]).astype(np.float32)
        count = weight.shape[1]
        sums = grouping @ (support * weight[:, None]).reshape(len(which), (2 * radius + 1) * count)
        spreading = _outward_to_offsets(radius)[used].reshape(-1, len(offsets(radius)))
        return np.asarray(sums.reshape(-1, count).T @ spreading * unit, dtype=np.float32)

    shadows = predictor.shadow(heights)
    level = evidence.level.take(evidence.cells(shadows.column, shadows.row))
    alive, refuted = _unbroken(
        town, view, shadows, normals[shadows.members], level, heights, radius
    )
    support = profiles(shadows, evidence.shadow_edges, seen.SHADOW_SUPPORT)
    shadow = by_offset(shadows, support, shadows.weight * alive)
    toll = _BROKEN_WEIGHT / evidence.clutter * unit * refuted.sum(axis=0)
    shadow -= toll[:, None]

    # The roof moves more slowly than the shadow, so fewer trials of it will do.
    moves = np.hypot(*view.sight.lean) * (heights - heights[0]) / view.sight.pixel_m
    _, first, nearest = np.unique((2 * moves).astype(int), return_index=True, return_inverse=True)
    last = np.append(first[1:], len(heights)) - 1
    roof, feet = predictor.roof((heights[first] + heights[last]) / 2), predictor.feet()
    shaded = view.sight.faces_away(normals) & (predictor.beside == town.open_ground)
    eaves = profiles(
        roof, evidence.edges, seen.ROOF_SUPPORT, seen.roof_directions(in_image, shaded)
    )
    walls = ROOF_WEIGHT * by_offset(roof, eaves, roof.weight)
    walls += FOOT_WEIGHT * by_offset(
        feet, profiles(feet, evidence.edges, seen.EDGE_SUPPORT), feet.weight
    )
    inside = np.isfinite(level)
    return Scores(
        shadow=shadow,
        roof=walls[nearest],
        shadow_tolls=toll
        + (shadows.weight * alive * inside).sum(axis=0) * unit * seen.SHADOW_CHANCE,
        shadow_in_sight=(shadows.weight * inside).sum(axis=0) * unit,
        roof_in_sight=roof.weight.sum(axis=0)[nearest]
        * unit
        * ROOF_WEIGHT
        * (1 - seen.EDGE_CHANCE),
        clutter=evidence.clutter,
        shadow_cut=(~inside).sum(axis=0) / np.float32(max(len(inside), 1)),
    )


def _unbroken(
    town: Town,
    view: View,
    shadows: Shadows,
    normals: Floats,
    level: Image,
    heights: Floats,
    radius: int,
) -> tuple[Image, Image]:
    """A shadow is dark all the way from the wall. Sunlit ground short of an edge disowns it.

    Returns how far each ray is unbroken, and how far it refutes each height.
    """
    sight, count = view.sight, len(heights)
    step_m = float(heights[1] - heights[0])
    outward = (normals @ sight.shadow)[:, None]
    pace = (outward * step_m / sight.pixel_m).astype(np.float32)  # pixels outward a trial
    lit = np.clip((np.nan_to_num(level) - _LIT_FROM) / _LIT_RANGE, 0, 1) * shadows.in_sight * pace
    margin = (0.6 * radius * town.pixel_m / sight.pixel_m + 1.5) / pace
    hidden = np.clip((normals @ sight.lean)[:, None] / outward, 0, 1)
    trials, lanes = np.arange(count), np.arange(len(normals))[:, None] * count
    end = np.clip(trials - margin, 0, count - 1).astype(np.intp)
    start = np.clip(trials - (1 - hidden) * shadows.drop / step_m + margin, 0, end).astype(np.intp)

    def broken(light: Image) -> Image:
        total = np.cumsum(light, axis=1)
        return np.clip((total.take(end + lanes) - total.take(start + lanes) - 1) / _BREAK_PX, 0, 1)

    # Sunlight on a roof of unknown height may only mean that the shadow ends on its wall.
    known = (shadows.landing == town.open_ground) | np.isfinite(town.tops.take(shadows.landing))
    anywhere = broken(lit)
    return 1 - anywhere, anywhere if known.all() else broken(lit * known)
