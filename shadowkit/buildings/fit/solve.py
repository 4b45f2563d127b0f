"""Solving a town's buildings together, since each shades and hides its neighbours."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import shapely

from ...core.arrays import Bools, Floats, Ints
from .confidence import Signs, confidence_of, read_signs, sign_values
from .model import Hearing
from .neighbours import keeps_edges
from .overrun import conclude_among_banks
from .pitched import Forms, gables_of
from .posterior import Posterior
from .refine import SHARED, Refined, refine
from .runs import Runs, find_runs
from .sightings import FOOT, Edges, witness
from .town import Town
from .trials import trials_for
from .view import Claim, View

PILOTS = 50  # buildings by which the shift and the footprints' scatter are settled
FEWEST_TO_SHARE = 3  # with fewer, a shift is only each footprint's own offset
SHIFT_ONLY = np.array([1.0, 1.0, 0.0, 0.0, 0.0])
_FIRST_SCATTER_M, _LEAST_SCATTER_M = 0.8, 0.45
_FEWEST_POINTS, _LEAST_AREA_PX = 8, 9
_MOVED_M, _MOVED_SURENESS = 0.7, 0.3
_MOST_TURNS, _SETTLED_PX, _NEARLY_PX = 5, 0.35, 1.0
_OVERSHOOT = 1.5  # edges are sought only near where they are expected, so each step falls short
_UNKNOWN_HEIGHT_M = 20.0
_SETTLED, _PLAIN = 0.93, 6.0  # a confidence; and the log odds that several levels would gain


class Look(Enum):
    PILOT = auto()
    """With a coarse outline, for what it says of the views too."""
    FIRST = auto()
    """With a coarse outline, and only as high as its shadow is plainly unbroken."""
    CLOSE = auto()


@dataclass(frozen=True)
class Finding:
    posterior: Posterior
    refined: Refined
    edges: list[Edges | None]
    """By view; None for one that does not show the building."""
    runs: Runs
    signs: Signs
    sign_values: Floats
    confidence: float


class Solver:
    def __init__(self, town: Town, views: list[View], highest_m: float) -> None:
        self.town, self.views, self.highest_m = town, views, highest_m
        self.scatter_m = _FIRST_SCATTER_M
        """How far footprints usually are from their buildings, after the shift."""
        self.findings: dict[int, Finding] = {}
        self._gables = gables_of(town.shapes)

    def is_too_small(self, building: int) -> bool:
        town = self.town
        few = len(town.outlines[building].points) < _FEWEST_POINTS
        return bool(few or town.areas[building] < _LEAST_AREA_PX * town.pixel_m**2)

    def hearing(self, building: int, look: Look = Look.PILOT) -> Hearing | None:
        town = self.town
        showing = (
            []
            if self.is_too_small(building)
            else [v for v in self.views if v.shows(town, building)]
        )
        if not showing:
            return None
        outline = town.outlines[building]
        forms = Forms(outline.points, outline.normals, self._gables[building])
        trials = trials_for(
            town, showing, building, forms, self.highest_m, self.scatter_m, look is Look.FIRST
        )
        return Hearing(town, showing, building, trials)

    def find(self, building: int, look: Look) -> Finding | None:
        if not (hearing := self.hearing(building, look)):
            return None
        town, (posterior, bank) = self.town, conclude_among_banks(self.town, building, hearing)
        shown, counts = witness(town, building, hearing, posterior.state)
        by_view = {id(one.view): edges for one, edges in zip(hearing.sittings, shown, strict=True)}
        edges = [by_view.get(id(view)) for view in self.views]
        fit = refine(
            town, self.views, building, edges, hearing.trials, posterior, look is Look.PILOT
        )
        runs, signs = find_runs(hearing, posterior), read_signs(hearing, posterior, counts, bank)
        values = sign_values(hearing, posterior, fit, signs, runs.gain)
        return Finding(posterior, fit, edges, runs, signs, values, confidence_of(values, signs))

    def visit(self, buildings: list[int], look: Look, *, together: bool = False) -> list[int]:
        """Find each, and return those whose roofs changed.

        Unless ``together``, the surest come first, and each sees what those before it found.
        """
        town = self.town
        town.look_closely(buildings * (look is Look.CLOSE))
        tops, sureness = town.tops.copy(), town.blocks.sureness.copy()
        for building in sorted(buildings, key=self._doubt):
            if finding := self.find(building, look):
                self.findings[building] = finding
                if not together:
                    self._raise_roof(building)
        for building in (
            sorted(self.findings.keys() & buildings, key=self._doubt) if together else ()
        ):
            self._raise_roof(building)
        moved = ~(np.abs(town.tops - tops) < _MOVED_M) & (town.blocks.sureness + sureness > 0)
        moved |= np.abs(town.blocks.sureness - sureness) > _MOVED_SURENESS
        return list(np.flatnonzero(moved[:-1]).tolist())

    def settle(self, pilots: list[int], *, doubts: Floats = SHIFT_ONLY) -> Floats:
        """Start afresh, and find from these what each view's buildings share.

        ``doubts`` is the sigma beforehand of each of those unknowns (see ``refine.SHARED``), and 0
        for one that is to stay. Returns the first view's sigmas afterwards.
        """
        self.scatter_m, self.findings = _FIRST_SCATTER_M, {}
        self.town.forget_roofs()
        for view in self.views:
            view.claims.fill(-1)
        turned = np.zeros((len(self.views), SHARED))
        for turn in range(_MOST_TURNS + 2 * bool(doubts[2:].any())):
            self.visit(pilots, Look.PILOT, together=turn == 0)
            moved_px, errors = self._move_views(doubts, turned)
            # So many sure ones place a nearly right shift well enough at once.
            sure = sum(one.confidence > _SETTLED for one in self.findings.values()) > 0.8 * PILOTS
            if moved_px < (_NEARLY_PX if sure else _SETTLED_PX * bool(turn)):
                break
        return errors

    def finish(self, wanted: Bools) -> None:
        """Look at each of these once, coarsely; and again, closely, unless that left no doubt."""
        first = [b for b in np.flatnonzero(wanted).tolist() if b not in self.findings]
        self.visit(first, Look.FIRST, together=True)
        doubted = [b for b in self.findings if not self._is_settled(b)]
        around = self._touched_by(doubted)
        unseen = [b for b in around if b not in self.findings]
        self.visit(unseen, Look.FIRST, together=True)
        doubted += [b for b in unseen if b in self.findings and not self._is_settled(b)]
        moved = self.visit(doubted, Look.CLOSE)
        again = [b for b in self._touched_by(moved) if wanted[b] and not self._is_settled(b)]
        self.visit(again, Look.CLOSE)

    def _is_settled(self, building: int) -> bool:
        """Whether it is sure and plain, and its neighbours leave it the edges that it found."""
        finding = self.findings.get(building)
        if (
            not finding
            or finding.confidence < _SETTLED
            or finding.runs.gain > _PLAIN
            or np.isfinite(finding.runs.heights).any()
        ):
            return False
        pairs = zip(self.views, finding.edges, strict=True)
        height = finding.refined.height
        return all(
            keeps_edges(self.town, view, building, height, one) for view, one in pairs if one
        )

    def _doubt(self, building: int) -> float:
        return -self.findings[building].confidence if building in self.findings else 0.0

    def _raise_roof(self, building: int) -> None:
        finding = self.findings[building]
        posterior, sureness = (
            finding.posterior,
            min(max(2.2 * finding.confidence - 0.4, 0.0), 1.0),
        )
        height = finding.refined.height + posterior.pitched * posterior.ridge / 2
        self.town.raise_roof(building, height, sureness)
        for view, edges in zip(self.views, finding.edges, strict=True):
            claim = None
            if edges and sureness > 0.5:
                half_px = self.town.outlines[building].spacing_m / view.sight.pixel_m / 2
                claim = Claim(edges.pixels[:FOOT], edges.weight[:FOOT] > 0.3, edges.facing, half_px)
            view.claim(building, claim)

    def _move_views(self, doubts: Floats, turned: Floats) -> tuple[float, Floats]:
        """As the buildings agree. Returns about the longest move in pixels, and the sigmas left.

        ``turned`` sums the changes of sun and lean. Their prior stays where they began, or they
        would drift a little at every turn.
        """
        fits = [(one.refined, one.confidence) for one in self.findings.values()]
        information = np.diag(np.maximum(np.tile(doubts, len(self.views)), 1e-9) ** -2)
        pull = -information @ turned.ravel()
        information += sum(fit.shared_information * sure for fit, sure in fits)
        pull += sum(fit.shared_pull * sure for fit, sure in fits)
        covariance = np.linalg.inv(information)
        changes = _OVERSHOOT * (covariance @ pull).reshape(-1, SHARED) * (doubts > 0)
        changes *= len(fits) >= FEWEST_TO_SHARE
        turned[:, 2:] += changes[:, 2:]
        for view, change in zip(self.views, changes, strict=True):
            view.move(change[:2], change[2], change[3:])
        for one in self.findings.values():
            one.refined.offset[:] -= changes[:, :2].mean(axis=0)
        if len(offsets := [fit.offset for fit, sure in fits if sure > 0.6]) >= 5:
            self.scatter_m = max(
                float(np.median(np.hypot(*np.transpose(offsets)))), _LEAST_SCATTER_M
            )
        moved_m = np.abs(changes * (1, 1, *[_UNKNOWN_HEIGHT_M / 2] * 3)).max()
        return float(moved_m) / self.town.pixel_m, np.sqrt(np.diag(covariance)[:SHARED])

    def _touched_by(self, moved: list[int]) -> list[int]:
        """The buildings whose shadows or leaning walls meet those of the ones that moved."""
        if not moved:
            return []
        town = self.town
        heights = np.nan_to_num(town.tops[:-1] - town.bases, nan=_UNKNOWN_HEIGHT_M)
        # One that is unsure may be taller, and reach farther.
        heights += _UNKNOWN_HEIGHT_M * (town.blocks.sureness[:-1] < 1)
        rates = (rate for view in self.views for rate in (view.sight.shadow, view.sight.lean))
        reaches = np.array([(0, 0), *rates])
        points, owners = shapely.get_coordinates(
            shapely.convex_hull(town.shapes), return_index=True
        )
        swept = (points[:, None] + heights[owners, None, None] * reaches).reshape(-1, 2)
        hulls = shapely.convex_hull(shapely.linestrings(swept, indices=owners.repeat(len(reaches))))
        source, other = shapely.STRtree(hulls).query(hulls[moved], "dwithin", 2.0)
        return list(np.unique(other[other != np.array(moved)[source]]).tolist())


def pilots_of(town: Town, views: list[View], own: Bools, count: int = PILOTS) -> list[int]:
    """Of the ``own`` that an image shows, those with the most outline in the open."""
    free = [
        np.count_nonzero(town.beside(b) == town.open_ground) / max(len(town.beside(b)), 1)
        for b in range(len(town))
    ]
    order: Ints = np.argsort(-shapely.length(town.shapes) * (np.array(free) + 0.2), kind="stable")
    shown = (b for b in order.tolist() if own[b] and any(view.shows(town, b) for view in views))
    return [building for _, building in zip(range(count), shown, strict=False)]
