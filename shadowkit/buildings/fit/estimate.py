"""What is reported of a building, once its town is solved."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...core.arrays import Floats
from .confidence import local_sigma, weakness
from .levels import Level, find_levels
from .sightings import SHADOW
from .solve import Finding, Solver

_PIXEL_SPREAD_M = 0.6  # of a posterior with one peak, which the refinement then narrows


@dataclass(frozen=True)
class Estimate:
    weakness: str
    """A key of ``confidence.REASONS``, should the confidence be too low."""
    confidence: float = 0.0
    levels: Sequence[Level] = ()
    """By area, the largest first; none where the image holds no evidence."""
    ridge: float = 0.0
    """Above the eaves of a pitched roof."""
    ridge_sigma: float = 0.0
    offset: Floats = field(default_factory=lambda: np.full(2, np.nan))
    flags: tuple[str, ...] = ()
    method: str | None = None
    shadow_edges: Sequence[Floats] = ()
    """By view: the pixels where the shadow's edge was found."""


def estimate(solver: Solver, building: int, slope_error: float) -> Estimate:
    town, finding = solver.town, solver.findings.get(building)
    if finding is None:
        return Estimate("too-small" if solver.is_too_small(building) else "outside")
    fit, posterior, signs = finding.refined, finding.posterior, finding.signs
    views = [view for view, edges in zip(solver.views, finding.edges, strict=True) if edges]
    by_shadow, pitched = fit.shadow_share > 0.2 and signs.tips > 0.03, posterior.pitched > 0.5
    on_roof = by_shadow and 2 * np.count_nonzero(fit.landings != town.open_ground) > len(
        fit.landings
    )
    sigma = _sigma(solver, building, finding, by_shadow, bool(on_roof), slope_error)
    whole = Level(max(fit.height, 0.5), sigma, town.shapes[building])
    levels = (
        [whole] if pitched else find_levels(town, views, building, finding.runs, whole, fit.offset)
    )
    levels, confidence = _with_rival_level(levels, whole, finding.confidence)
    flags = {
        "on-roof": on_roof,
        "partial": by_shadow and signs.tips < 0.1,
        "pitched": pitched,
        "images-disagree": signs.dissent > 0,
    }
    return Estimate(
        weakness=weakness(
            posterior, signs, finding.runs.trials[-1] + 1 > solver.highest_m < 2 * posterior.height
        ),
        confidence=confidence,
        levels=levels,
        ridge=posterior.ridge * pitched,
        ridge_sigma=math.hypot(posterior.ridge_spread, 0.25 * posterior.ridge) * pitched,
        offset=fit.offset,
        flags=tuple(word for word, applies in flags.items() if applies),
        method="shadow" if by_shadow else "lean",
        shadow_edges=[
            (edges.pixels[SHADOW, edges.weight[SHADOW] > 0] + view.evidence.origin).round(2)
            if edges
            else np.empty((0, 2))
            for view, edges in zip(solver.views, finding.edges, strict=True)
        ],
    )


def _with_rival_level(
    levels: list[Level], whole: Level, confidence: float
) -> tuple[list[Level], float]:
    """The borders between levels are rough, so the second largest may be the largest."""
    if len(levels) < 2:
        return levels, confidence
    first, second = levels[:2]
    swapped = 0.5 * (second.shape.area / first.shape.area) ** 2.5
    sigma = np.hypot(first.sigma, swapped**0.5 * (first.height - second.height))
    # The signs were read for the level that the outline as a whole shows.
    confidence *= (1 - swapped / 2) * (1.0 if first.height == whole.height else 0.8)
    return [replace(first, sigma=float(sigma)), *levels[1:]], confidence


def _sigma(
    solver: Solver,
    building: int,
    finding: Finding,
    by_shadow: bool,
    on_roof: bool,
    slope_error: float,
) -> float:
    town, fit, posterior = solver.town, finding.refined, finding.posterior
    sights = [view.sight for view in solver.views]
    rates = np.array([(one.lean - one.shadow * by_shadow) / one.pixel_m for one in sights])
    # A shadow that ends on a roof inherits that roof's error.
    roofs = [
        solver.findings.get(label) for label in fit.landings.tolist() if label != town.open_ground
    ]
    inherited = sum(one.refined.sigma if one else 1.0 for one in roofs) / max(len(fit.landings), 1)
    reach = min(one.reach for one in sights)
    # Only a shadow on the ground is free of that ground's level. Parallax leads the others.
    by_parallax = 1.0 if on_roof and len(sights) > 1 else 1 - fit.shadow_share
    parts = [
        local_sigma(posterior, fit, rates),
        math.sqrt(max(posterior.spread**2 - (1 - posterior.pitched) * _PIXEL_SPREAD_M**2, 0)),
        fit.shadow_share * math.hypot(inherited, slope_error * reach * fit.height),
        town.base_errors[building] * by_parallax,
    ]
    return math.hypot(*parts)
