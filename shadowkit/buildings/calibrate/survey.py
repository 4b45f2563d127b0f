"""Finding the sun's azimuth and the view in one tile, by neighbourhood where they vary.

The quick search proposes, and the building model then fits them below the pixel.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Bools, Floats, Ints, wrap_degrees
from ...core.geodesy import azimuth_of, heading
from ..fit.solve import Solver, pilots_of
from ..fit.town import Town
from ..fit.view import View
from ..tiles import Tile, open_tile
from .bearing_score import AZIMUTH, LEAN, SHIFT, Voters, score, voters_of
from .bearings import NARROW, WIDE, Bearings, climb, doubt_of, search
from .neighbourhoods import groups_of, labels_by_neighbours
from .weigh import contrast

VOTERS, _MOST_VOTERS, _MARGIN_PX = 40, 320, 220
_FEW_VOTERS, _DOUBTFUL = 14, 0.08  # of the quick test that comes before a neighbourhood's search
_TURNING = np.array([1.0, 0, 0, 1, 1])
HIGHEST_M = 120.0
_CLOSE = 0.1  # of the best merit, within which a rival is fitted in full too
_TRIED_LEAN, _MOST_PEAKS = 0.3, 3
# Standard errors that its own bearings must gain: in one neighbourhood, or in most of several.
_VARIES, _ALL_VARY = 3.7, 1.9
# An azimuth that is chosen to suit the image gets up to 0.2 under cloud, and from 0.37 in the sun.
_LEAST_CONTRAST = 0.28
_USUAL_LEAN = 0.3  # for each metre of height
_LEAST_ERRORS = np.array([0.7, 0.02, 0.02])  # what eaves and rough outlines leave


@dataclass(frozen=True)
class Found:
    """What some of a tile's buildings share."""

    own: Bools
    azimuth: float
    azimuth_error: float
    lean: Floats
    """Metres east and north for each metre of shadow; as is ``lean_error``."""
    lean_error: float
    shift: Floats
    """In the fit's pixels."""
    evidence: float
    contrast: float
    peak: Floats
    """The quick search's guess that led to it. Other such guesses are compared with this one."""

    @property
    def is_under_cloud(self) -> bool:
        """Roofs' edges alone fit some sun too."""
        return self.contrast < _LEAST_CONTRAST


@dataclass(frozen=True)
class Request:
    tile: Tile
    """With one image, under the best sun and view known so far."""
    find_sun: bool
    find_view: bool
    whole: Found | None = None
    """What the image's fullest tile shows, which holds unless this one shows otherwise."""

    @property
    def free(self) -> Floats:
        return np.array([self.find_sun, self.find_view, self.find_view, 1.0, 1.0])


def survey(request: Request) -> list[Found]:
    """One for each neighbourhood that differs."""
    tile = request.tile
    town, view = open_for_any_sun(tile)
    buildings = np.array(pilots_of(town, [view], tile.own, _MOST_VOTERS), dtype=np.int64)
    voters = voters_of(town, view, buildings.tolist())
    buildings, voters = buildings[voters.counts >= 8], voters.only(voters.counts >= 8)
    if not len(buildings):
        return [replace(request.whole, own=tile.own)] if request.whole else []
    whole = request.whole or fitted(
        town, view, tile.own, _peaks(voters.only(np.s_[:VOTERS]), view, request), request
    )
    local = _local_bearings(town, view, buildings, voters, whole.peak, request)
    if not local:
        return [replace(whole, own=tile.own)]
    scores = score(voters, view, np.array([one.guess for one in local]))
    labels = labels_by_neighbours(town.centres, buildings, scores)
    parts = {label: tile.own & (labels == label) for label in np.unique(labels[tile.own]).tolist()}
    return [fitted(town, view, own, [local[label]], request) for label, own in parts.items()]


def open_for_any_sun(tile: Tile) -> tuple[Town, View]:
    """The tile's one image, with room for shadows that point any way."""
    town, [view], _ = open_tile(replace(tile, highest_m=HIGHEST_M), _MARGIN_PX)
    town.look_closely(list(range(len(town))))  # angles show only in small differences
    return town, view


def present_guess(view: View) -> Floats:
    shadow = view.sight.shadow
    return np.array([azimuth_of(-shadow), *view.sight.lean / np.hypot(*shadow), 0.0, 0.0])


def _peaks(voters: Voters, view: View, request: Request) -> list[Bearings]:
    """The best, and the distinct ones that are nearly as good."""
    found = search(voters, view, present_guess(view), request.free, 2)
    # More lean and less shift put most roofs in the same place, so there are peaks along that line.
    for azimuth in range(0, 360, 90) if request.find_view else ():
        start = found[0].guess * (1, 0, 0, 0, 0)
        start[LEAN] = _TRIED_LEAN * heading(azimuth)
        found.append(climb(voters, view, start, WIDE * request.free * (0.6, 0.5, 0.5, 1, 1)))
    found.sort(key=lambda one: -one.merit)
    kept: list[Bearings] = []
    for one in (one for one in found if one.merit >= (1 - _CLOSE) * found[0].merit):
        if all(_are_apart(one.guess, other.guess) for other in kept):
            kept.append(one)
    return kept[:_MOST_PEAKS]


def _are_apart(first: Floats, second: Floats) -> bool:
    turn = abs(wrap_degrees(first[AZIMUTH] - second[AZIMUTH]))
    return bool(turn > 4 or np.hypot(*(first - second)[LEAN]) > 0.08)


def _local_bearings(
    town: Town, view: View, buildings: Ints, voters: Voters, guess: Floats, request: Request
) -> list[Bearings]:
    """Each neighbourhood's own, if any gains clearly by it; else none."""
    groups = [voters.only(members[:VOTERS]) for members in groups_of(town.centres[buildings])]
    if len(groups) == 1 and not request.whole:
        return []
    doubted = [
        doubt_of(some.only(np.s_[:_FEW_VOTERS]), view, guess, request.free, 0) > _DOUBTFUL
        for some in groups
    ]
    found, proofs = dict[int, Bearings](), np.zeros(len(groups))
    for at in np.flatnonzero(doubted).tolist():
        some, common = groups[at], climb(groups[at], view, guess, NARROW * (0, 0, 0, 1, 1))
        own = [climb(some, view, guess, 1.5 * NARROW * request.free)]
        if request.find_sun and doubt_of(some, view, guess, _TURNING, 16) > -_DOUBTFUL:
            own += search(some, view, guess, request.free, 1, beyond=20)
        found[at] = max(own, key=lambda one: one.merit)
        gains = np.subtract(*score(some, view, np.array([found[at].guess, common.guess])))
        proofs[at] = gains.sum() / np.sqrt((gains**2).sum() + 1)
    if not (proofs.max() > _VARIES or (len(proofs) > 3 and np.median(proofs) > _ALL_VARY)):
        return []
    return [
        found.get(at) or climb(some, view, guess, 1.5 * NARROW * request.free)
        for at, some in enumerate(groups)
    ]


def fitted(town: Town, view: View, own: Bools, peaks: list[Bearings], request: Request) -> Found:
    """The best of these peaks, once the building model has moved each."""
    pilots = pilots_of(town, [view], own, VOTERS)
    found = sorted(
        (_polished(town, view, own, pilots, one, request) for one in peaks),
        key=lambda one: -one.evidence,
    )
    best = found[0]
    for rival in found[1:]:  # one that is nearly as good widens the errors
        share = (
            1 + np.exp(min((best.evidence - rival.evidence) / max(len(pilots) ** 0.5 / 2, 1), 50))
        ) ** -0.5
        best = replace(
            best,
            azimuth_error=float(
                np.hypot(best.azimuth_error, share * wrap_degrees(rival.azimuth - best.azimuth))
            ),
            lean_error=float(
                np.hypot(best.lean_error, share * np.hypot(*(rival.lean - best.lean)))
            ),
        )
    return best


def _polished(
    town: Town, view: View, own: Bools, pilots: list[int], peak: Bearings, request: Request
) -> Found:
    reach, guess = float(np.hypot(*view.sight.shadow)), peak.guess
    sight = replace(view.sight, shadow=-heading(guess[AZIMUTH]) * reach, lean=guess[LEAN] * reach)
    trial = View(sight, view.evidence, view.shift + sight.axes[0] @ guess[SHIFT])
    solver = Solver(town, [trial], HIGHEST_M)
    # The quick search saw the same edges, so it counts for little: enough to hold what they miss.
    doubts = 3 * np.array([np.radians(peak.errors[AZIMUTH]), *peak.errors[LEAN] * reach])
    errors = solver.settle(pilots, doubts=np.array([1.0, 1.0, *doubts]))[2:]
    errors = np.array([np.degrees(errors[0]), *errors[1:] / reach])
    # The edges were sought only where they were expected, so that fit is too sure of itself.
    errors = np.linalg.norm([errors, peak.errors[:3] / 2, _LEAST_ERRORS], axis=0) * request.free[:3]
    unusual = 0.5 * (trial.sight.lean**2).sum() / _USUAL_LEAN**2 * request.find_view
    findings = solver.findings.values()
    return Found(
        own=own,
        azimuth=float(azimuth_of(-trial.sight.shadow)),
        azimuth_error=float(errors[0]),
        lean=trial.sight.lean / reach,
        lean_error=float(errors[1:].max()),
        shift=trial.shift,
        evidence=float(
            sum(12 * np.arcsinh(np.logaddexp(one.posterior.evidence, 0) / 12) for one in findings)
            - unusual * len(pilots) ** 0.5 / 2
        ),
        contrast=contrast(
            town, trial, {b: one.posterior.height for b, one in solver.findings.items()}
        ),
        peak=guess,
    )
