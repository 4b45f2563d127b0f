"""How well one image fits the footprints, at one shift and under one sun and view."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats
from ..fit.model import straying
from ..fit.parameters import PARAMETERS
from ..fit.posterior import Posterior, conclude
from ..fit.solve import FEWEST_TO_SHARE, Solver, pilots_of
from ..fit.town import Town
from ..fit.view import View
from ..tiles import Tile, open_tile
from .ground import find_ground

LEAST_CONTRAST = 0.15  # of a shadow's step in light, between the two sides of a building
_PILOTS, _HIGHEST_M = 24, 150.0
_WIDE_SCATTER_M, _USUAL_SCATTER_M = 1.2, 0.6
_MOST_EVIDENCE = 12.0  # of one pilot, since a large complex fits some wrong shift well too
_ABSENT = 0.1  # the share of outlines with no building, or with one that the model misses


@dataclass(frozen=True)
class Weighing:
    evidence: float
    """The pilots' log odds against there being no buildings."""
    nudge: Floats
    """Pixels by which they would move the shift."""
    heights: dict[int, float]
    contrast: float
    """How much darker the ground is behind their walls than before them; NaN if hidden."""
    sureness: float = 1.0


def weigh(tile: Tile) -> Weighing:
    town, [view], _ = open_tile(replace(tile, highest_m=_HIGHEST_M))
    pilots, start = pilots_of(town, [view], tile.own, _PILOTS), view.shift
    # On a hillside that is taken as flat, the wrong shift or sun can fit best.
    find_ground(town, [view], pilots, settle=lambda: None)
    solver = Solver(town, [view], _HIGHEST_M)
    solver.scatter_m = _WIDE_SCATTER_M
    hearings = {b: hearing for b in pilots if (hearing := solver.hearing(b))}
    if not hearings:
        return Weighing(0.0, np.zeros(2), {}, np.nan)
    found = {b: conclude(hearing, hearing.scores()) for b, hearing in hearings.items()}
    offsets = next(iter(hearings.values())).trials.offsets
    evidence, metres = _best_common_offset(list(found.values()), offsets)
    heights = {b: posterior.height for b, posterior in found.items()}
    nudge = view.sight.axes[0] @ metres * (len(found) >= FEWEST_TO_SHARE)
    view.shift, moved = view.shift + nudge, not np.array_equal(view.shift, start)
    return Weighing(
        evidence=evidence,
        nudge=nudge * (not moved),
        heights=heights,
        contrast=contrast(town, view, heights),
    )


def _best_common_offset(found: list[Posterior], offsets: Floats) -> tuple[float, Floats]:
    """The evidence when the offsets scatter about their likeliest middle, and that middle."""
    priors = np.exp(PARAMETERS["offset"] * straying(offsets[:, None] - offsets, _USUAL_SCATTER_M))
    priors /= priors.sum(axis=1).max()
    odds = np.einsum("mo,bo->mb", priors, np.array([one.by_offset for one in found]))
    logs = np.log(_ABSENT + (1 - _ABSENT) * odds)
    # Softly, so that a sure pilot still says where it is.
    each = _MOST_EVIDENCE * np.arcsinh(logs / _MOST_EVIDENCE)
    best = int((each.sum(axis=1) - straying(offsets, 2.0)).argmax())
    return float(each[best].sum()), offsets[best]


def contrast(town: Town, view: View, heights: dict[int, float]) -> float:
    sight, gaps = view.sight, []
    for building, height in heights.items():
        outline = town.outlines[building].only(town.beside(building) == town.open_ground)
        away, covered = outline.normals @ sight.shadow, np.maximum(outline.normals @ sight.lean, 0)
        width = (away - covered) * max(height, 3.0)
        behind, before = width > 3 * sight.pixel_m, away < 0
        aside = covered * height + np.where(behind, np.minimum(width / 2, 2.0), 2.0)
        east, north = (outline.points + outline.normals * aside[:, None]).T
        levels = view.level(town, building, east, north, town.bases[building] + 0 * east)
        sides = [levels[side & np.isfinite(levels)] for side in (before, behind)]
        if min(map(len, sides)) > 2:
            gaps.append(np.median(sides[0]) - np.median(sides[1]))
    return float(np.quantile(gaps, 0.6)) if len(gaps) > 2 else np.nan
