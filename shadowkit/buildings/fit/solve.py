"""Solving a town's buildings together, since each shades and hides its neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ...core.arrays import Bools, Floats
from ...core.pixels import Image
from ..calibrate.ground import find_ground
from .judge import Verdict, judge, polish
from .roof import looks_pitched, step_above
from .town import Town
from .view import View

_SMALL = 60  # buildings, up to which all are searched again in every round
_PILOTS = 30  # buildings by which the shift and the footprints' scatter are first settled
_ROUNDS = 3
_FIRST_SCATTER_M, _LEAST_SCATTER_M = 1.0, 0.3
_UNKNOWN_HEIGHT_M = 40.0
_MOVED_M = 0.5
_LEAST_STEP_M = 2.0
_ROOF_ERROR_M = 0.2  # no roof is a plane with a knife's edge


@dataclass(frozen=True)
class Estimate:
    height: float
    sigma: float
    offset: Floats
    flags: tuple[str, ...]
    method: str | None
    refusal: str | None
    shadow_edges: Sequence[Image] = ()


class _Solver:
    def __init__(self, town: Town, views: list[View], highest_m: float) -> None:
        self.town, self.views, self.highest_m = town, views, highest_m
        self.scatter_m = _FIRST_SCATTER_M
        self.verdicts: dict[int, Verdict] = {}

    def visit(
        self, buildings: list[int], *, together: bool = False, trusting: bool = False
    ) -> list[int]:
        """Judge each, and return those whose roofs moved.

        Unless ``together``, each sees what those before it found. If ``trusting``, one that was
        clear is only fitted again, not searched for.
        """
        town, before = self.town, self.town.tops.copy()
        for building in buildings:
            old = self.verdicts.get(building)
            if trusting and old and old.is_clear:
                verdict = polish(town, self.views, building, old, self.scatter_m)
            else:
                verdict = judge(town, self.views, building, self.highest_m, self.scatter_m)
            self.verdicts[building] = verdict
            if not together:
                self._raise_roof(building)
        for building in buildings if together else ():
            self._raise_roof(building)
        still = (np.abs(town.tops - before) < _MOVED_M) | (np.isnan(town.tops) & np.isnan(before))
        return list(np.flatnonzero(~still).tolist())

    def settle(self, pilots: list[int], *, trusting: bool) -> None:
        """Start afresh, and find the views' shifts and the footprints' scatter from these."""
        self.scatter_m, self.verdicts = _FIRST_SCATTER_M, {}
        self.visit(pilots, together=True)
        self._settle_shift()
        self.visit(self.surest_first(pilots), trusting=trusting)
        self._settle_shift()

    def _settle_shift(self) -> None:
        """Move each view by what the buildings agree on, and see how far they still scatter."""
        fits = [verdict.refined for verdict in self.verdicts.values() if verdict.refined]
        if not fits:
            return
        information = np.eye(2 * len(self.views)) + np.sum(
            [f.shift_information for f in fits], axis=0
        )
        pull = np.sum([fit.shift_pull for fit in fits], axis=0)
        changes = np.linalg.solve(information, pull).reshape(-1, 2)
        for view, metres in zip(self.views, changes, strict=True):
            view.shift = view.shift + view.sight.axes[0] @ metres
        if len(fits) >= 5:
            left = np.array([fit.offset for fit in fits]) - changes.mean(axis=0)
            self.scatter_m = max(float(np.median(np.hypot(*left.T))), _LEAST_SCATTER_M)

    def stands_alone(self, building: int) -> bool:
        """Whether its shadow is clear and all on the ground, so neighbours cannot change it."""
        verdict = self.verdicts[building]
        fit = verdict.refined
        return bool(verdict.is_clear and fit and (fit.landings == self.town.open_ground).all())

    def surest_first(self, buildings: list[int]) -> list[int]:
        def margin(building: int) -> float:
            verdict = self.verdicts.get(building)
            return verdict.peak.margin if verdict and verdict.peak else 0.0

        return sorted(buildings, key=margin, reverse=True)

    def touched_by(self, moved: list[int]) -> list[int]:
        """The buildings whose shadows or leaning walls meet those of the ones that moved."""
        town = self.town
        heights = np.nan_to_num(town.tops[:-1] - town.bases, nan=_UNKNOWN_HEIGHT_M)
        reaches = np.array(
            [(0, 0), *(v for view in self.views for v in (view.sight.shadow, view.sight.lean))]
        )
        points, owners = shapely.get_coordinates(
            shapely.convex_hull(town.shapes), return_index=True
        )
        swept = points[:, None] + heights[owners, None, None] * reaches
        hulls = shapely.convex_hull(
            shapely.linestrings(swept.reshape(-1, 2), indices=owners.repeat(len(reaches)))
        )
        source, other = shapely.STRtree(hulls).query(hulls[moved], "dwithin", 2.0)
        return list(np.unique(other[other != np.array(moved)[source]]).tolist())

    def _raise_roof(self, building: int) -> None:
        verdict = self.verdicts[building]
        height = verdict.refined.height if verdict.refined else verdict.guess
        self.town.tops[building] = self.town.bases[building] + height


def solve(town: Town, views: list[View], highest_m: float, wanted: Bools) -> list[Estimate]:
    """Estimates of the ``wanted`` buildings. The others are their surroundings."""
    solver, everyone = _Solver(town, views, highest_m), list(range(len(town)))
    is_small, pilots = len(town) <= _SMALL, _pilots(town)
    slope_error = find_ground(
        town, views, pilots, lambda: solver.settle(pilots, trusting=not is_small)
    )
    moved = solver.visit(solver.surest_first(everyone), trusting=not is_small)
    waiting = everyone if is_small else solver.touched_by(moved) if moved else []
    for _ in range(_ROUNDS - 1):
        waiting = [b for b in waiting if is_small or not solver.stands_alone(b)]
        moved = solver.visit(solver.surest_first(waiting), trusting=True)
        waiting = [b for b in solver.touched_by(moved) if wanted[b]] if moved else []
    return [
        _estimate(town, solver.verdicts, building, views, slope_error)
        for building in np.flatnonzero(wanted).tolist()
    ]


def pilots_shadow(town: Town, views: list[View], highest_m: float) -> list[float]:
    """How much shadow edge each of the largest buildings explains on its own."""
    pilots = _pilots(town)
    # On a hillside that is taken as flat, the wrong sun can fit best.
    find_ground(town, views, pilots, settle=lambda: None)
    verdicts = [judge(town, views, b, highest_m, _FIRST_SCATTER_M) for b in pilots[:_PILOTS]]
    # A bank of dark water fits at any hour, so it must count at every one.
    peaks = [v.peak for v in verdicts if v.peak and v.refusal in (None, "dark-ground")]
    return [peak.shadow for peak in peaks if peak.has_shadow]


def _pilots(town: Town) -> list[int]:
    """The largest buildings first; in a small town, all of them."""
    count = _SMALL if len(town) <= _SMALL else _PILOTS
    return list(np.argsort(-shapely.length(town.shapes), kind="stable")[:count].tolist())


def _estimate(
    town: Town, verdicts: dict[int, Verdict], building: int, views: list[View], slope_error: float
) -> Estimate:
    verdict = verdicts[building]
    fit, peak = verdict.refined, verdict.peak
    if fit is None or peak is None:
        return Estimate(np.nan, np.nan, np.full(2, np.nan), (), None, verdict.refusal)
    # A shadow that ends on a roof inherits that roof's error.
    roofs = [
        verdicts[label].refined for label in fit.landings.tolist() if label != town.open_ground
    ]
    inherited = sum(roof.sigma if roof else 1.0 for roof in roofs) / max(len(fit.landings), 1)
    sigma = np.linalg.norm(
        [fit.sigma, inherited * fit.shadow_share, verdict.dissent_m, _ROOF_ERROR_M]
    )
    on_roof = peak.has_shadow and 2 * len(roofs) > len(fit.landings)
    # Only a shadow on the ground is free of that ground's level. Parallax leads the others.
    if not peak.has_shadow or (len(views) > 1 and (on_roof or peak.shadow_fill < 0.3)):
        sigma = np.hypot(sigma, town.base_errors[building])
    reach = min(float(np.hypot(*view.sight.shadow)) for view in views)
    sigma = np.hypot(sigma, slope_error * reach * fit.height * fit.shadow_share)
    pitched = looks_pitched(town, views, building, fit.height, fit.offset)
    steps = (step_above(town, view, building, fit.height, fit.offset) for view in views)
    step = 0.0 if pitched else np.median(list(steps))
    stepped = step > _LEAST_STEP_M
    sigma = np.hypot(sigma, stepped * step / 2)
    flags = {
        "on-roof": on_roof,
        "partial": peak.has_shadow and peak.shadow_fill < 0.25,
        "pitched": pitched,
        "taller-part": stepped,
        "images-disagree": verdict.dissent_m > 0,
    }
    words = tuple(word for word, applies in flags.items() if applies)
    return Estimate(
        fit.height,
        float(sigma),
        fit.offset,
        words,
        "shadow" if peak.has_shadow else "lean",
        None,
        fit.shadow_edges,
    )
