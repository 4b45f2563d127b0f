"""How far to trust an estimate, and why not.

The posterior knows nothing of trees, stepped roofs or wrong neighbours. So confidence is a logistic
function of its mass and of a few signs of those, fitted to known heights.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats
from ...shadows.confidence import tolerance_m
from .model import Hearing
from .parameters import PARAMETERS, weights
from .posterior import Posterior
from .refine import Refined
from .sightings import Counts
from .testimony import Sitting, Testimony

SIGNS = (
    "sure", "sure_mass", "sure_prior", "sure_tips", "sure_pitched",
    "sure_runs_on", "sure_steps", "sure_dissent",
    "sure_markings", "sure_shadow", "sure_refined",
)  # fmt: skip
REASONS = {
    "outside": "it is outside the image",
    "too-small": "it is too small for this image's pixels",
    "cut": "its shadow runs out of the image",
    "too-tall": "its shadow is longer than that of the greatest height tried. Raise --max-height",
    "hidden": "its shadow is hidden, or falls within another or on roofs of unknown height",
    "ambiguous": "the image fits other heights too well",
    "no-match": "no shadow or leaning roof in the image matches this footprint",
    "shaded": "its roof is as dark as shade, so the shadow beside it may be another's",
    "dark-ground": "its shadow ends in other shade, or on something as dark, such as water",
    "images-disagree": "the images give different heights",
    "other-sun": "the shadows around it do not fit the stated sun, as in a mosaic. Use --date",
    "unsure": "its confidence is under --min-confidence",
    "unsure-shift": "the image fits the footprints at more than one shift. Give --shift",
}
_FEW = 2.0  # witnesses' shares, added to each count so that a handful proves little
# Sharpening, parapets and haze move a whole edge alike. Lean has the shift's error too.
_EDGE_BIAS_PX, _LEAN_BIAS_PX = 0.4, 0.8
_CLEAR_DISSENT = 3.0  # log odds


@dataclass(frozen=True)
class Signs:
    """What the witnesses say in the likeliest state. Most are shares, from 0 to 1."""

    tips_due: float
    """How much of the shadow's edge should be in sight, in witnesses' shares."""
    tips: float
    """How much of that was found; as is ``edges`` for the roof's."""
    edges: float
    cut: float
    """Of the shadow's edge, outside the image."""
    runs_on: float
    """Of the shadow's edge, with more dark beyond it."""
    shaded: float
    """Of the roof's casting edge, as dark as shade."""
    dissent: float
    """Of the views, clearly showing another height."""
    overrun: float
    """That the shadow ends on the far side of something wider and as dark, in every view."""


def read_signs(hearing: Hearing, posterior: Posterior, counts: Counts, overrun: float) -> Signs:
    pairs = list(zip(hearing.sittings, hearing.said, strict=True))
    due, tips, runs_on, edges_due, edges, casting, shaded, cut = counts
    dissents = (
        [_dissents(hearing, *pair, posterior) for pair in pairs] if len(pairs) > 1 else [False]
    )
    return Signs(
        tips_due=due,
        tips=tips / (due + _FEW),
        edges=edges / (edges_due + _FEW),
        cut=cut / max(casting, 1e-6),
        runs_on=runs_on / (due + _FEW),
        shaded=shaded / (casting + _FEW),
        dissent=sum(dissents) / len(dissents),
        overrun=overrun,
    )


def _dissents(hearing: Hearing, sitting: Sitting, said: Testimony, posterior: Posterior) -> bool:
    at = (hearing.points, hearing.trials.steps[posterior.state[1]])
    curve = said.shadow.score[at].sum(axis=0) + said.roof.score[at].sum(axis=0)[sitting.slow]
    near = np.abs(hearing.trials.heights - posterior.height) <= tolerance_m(posterior.height)
    return bool(posterior.pitched < 0.5 and curve.max() > curve[near].max() + _CLEAR_DISSENT)


def sign_values(
    hearing: Hearing, posterior: Posterior, fit: Refined, signs: Signs, steps: float
) -> Floats:
    """What SIGNS multiply. ``steps`` is the gain from letting the outline have several heights."""
    tolerance = float(tolerance_m(posterior.height))
    near = np.abs(hearing.trials.heights - posterior.height) <= tolerance
    return np.array(
        [
            1.0,
            math.log((posterior.mass + 0.002) / (1.002 - posterior.mass)),
            math.log(hearing.prior()[near].sum()),
            signs.tips,
            posterior.pitched,
            signs.runs_on,
            math.log1p(steps),
            signs.dissent,
            hearing.markings[near].max() / 3,
            fit.shadow_share,
            min(math.hypot(fit.sigma, fit.height - posterior.height) / tolerance, 1.5),
        ]
    )


def confidence_of(values: Floats, signs: Signs) -> float:
    read = 1 / (1 + np.exp(-weights(*SIGNS) @ values))
    return float((read + (1 - read) * PARAMETERS["luck"]) * (1 - signs.overrun))


def local_sigma(posterior: Posterior, fit: Refined, rates_px: Floats) -> float:
    """If the right edges were found. ``rates_px`` is how fast they part, in pixels a metre."""
    bias = _LEAN_BIAS_PX + fit.shadow_share * (_EDGE_BIAS_PX - _LEAN_BIAS_PX)
    bias /= max(math.hypot(*rates_px.flat), 0.3)
    return math.hypot(fit.sigma, bias, PARAMETERS["sigma_roof"] * (1 + 2 * posterior.pitched))


def weakness(posterior: Posterior, signs: Signs, at_limit: bool) -> str:
    """The key of REASONS that best explains a low confidence. It decides nothing."""
    causes = {
        "too-tall": at_limit
        and (posterior.taller > 0.3 or signs.runs_on > 0.5)
        and signs.cut < 0.5,
        "cut": signs.cut > 0.5,
        "images-disagree": signs.dissent >= 0.5,
        "hidden": signs.tips_due < _FEW and posterior.evidence > 0,
        "dark-ground": max(signs.runs_on, signs.overrun) > 0.5,
        "no-match": posterior.evidence < 1 or max(signs.tips, signs.edges) < 0.1,
        "shaded": signs.shaded > 0.6,
    }
    return next((word for word, applies in causes.items() if applies), "ambiguous")
