"""How far to trust an estimate, and why not.

The network's own probabilities hold in rendered towns. A logistic function, fitted by
``training.calibrate``, carries them over to real images.
"""

import numpy as np
from scipy.special import expit, logit

from ...core.arrays import Floats
from ...core.neighbourhoods import mean_of_neighbours
from ...evidence import outputs
from ...evidence.network import calibration
from ...evidence.scores import MOST_UNLIT, USUAL_UNLIT, unlit_around
from ...evidence.surface_model import SurfaceModel
from ...mensuration.confidence import tolerance_m
from .fusion import Fused
from .levels import Level
from .refine import Refined
from .solve import Solution

SIGNS = ("constant", "mass", "match")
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
    "cloud": "it and its neighbours cast no shadows, as under cloud",
    "unsure": "its confidence is under --min-confidence",
    "unsure-shift": "the image fits the footprints at more than one shift. Give --shift",
}
# Sharpening, parapets and haze move a whole edge alike. Lean has the shift's error too.
_EDGE_BIAS_PX, _LEAN_BIAS_PX = 0.4, 0.8
_UNLIT_SPREAD = 0.04
_ROOF_M = 0.2  # no roof is a plane with a knife's edge, and a pitched one least of all


def _others(solution: Solution) -> Floats:
    """By building: the mean probability of each other state, over the images that show it."""
    return np.asarray(solution.scores.others.sum(axis=0) / solution.shown.sum(axis=0)[:, None])


def stepped_mass(solution: Solution, row: int, levels: list[Level]) -> float:
    """The probability on a building's other levels that speaks for its first one.

    The network shares it out between them by which may be largest. The levels' areas settle that.
    """
    eaves, first = solution.scores.eaves[:, row, :-1].sum(axis=0), levels[0]
    share = np.zeros(len(eaves))
    for level in levels[1:]:
        lead = (first.shape.area - level.shape.area) / (first.shape.area + level.shape.area)
        share[np.abs(solution.heights - level.height) < tolerance_m(level.height)] = max(lead, 0)
    share[np.abs(solution.heights - first.height) < tolerance_m(first.height)] = 0
    return float(eaves @ share / (eaves.sum() + 1e-12))


def signs_of(solution: Solution, stepped: Floats) -> Floats:
    """By building: the values of SIGNS. ``stepped`` is each one's ``stepped_mass``."""
    unlit = _others(solution)[:, [outputs.OTHER_SUN, outputs.NO_SUN]].sum(axis=1)
    match = np.minimum(solution.fused.match / (1 - np.minimum(unlit, USUAL_UNLIT)), 1)
    odds = logit(
        0.005 + 0.99 * np.array([np.minimum(solution.fused.eaves.mass + stepped, 1), match])
    )
    return np.column_stack([np.ones(len(match)), *odds])


def sunshine(model: SurfaceModel, solution: Solution) -> Floats:
    """By building: the probability that some image's sun shines around it."""
    places, sunless = model.centres[solution.buildings], np.ones(len(solution.buildings))
    for image, shown in enumerate(solution.shown):
        if shown.any():
            around = unlit_around(places[shown], solution.scores.of(image).take(shown))
            sunless[shown] *= expit((around - MOST_UNLIT) / _UNLIT_SPREAD)
    return 1 - sunless


def confidence_of(signs: Floats, most: Floats) -> Floats:
    """``most`` is the probability that it stands there in the sun at all."""
    weights = [calibration()["confidence"][name] for name in SIGNS]
    return np.asarray(np.minimum(expit(signs @ weights), most))


def local_sigma(fused: Fused, fit: Refined, rates_px: Floats) -> Floats:
    """If the right edges were found. ``rates_px`` is how fast they part, in pixels a metre."""
    bias = _LEAN_BIAS_PX + fit.shadow_share * (_EDGE_BIAS_PX - _LEAN_BIAS_PX)
    parts = [fit.sigma, bias / np.maximum(rates_px, 0.3), _ROOF_M * (1 + 2 * fused.pitched)]
    return np.asarray(calibration()["sigma"] * np.linalg.norm(parts, axis=0))


def weaknesses(model: SurfaceModel, solution: Solution, fit: Refined) -> list[str]:
    """By building: the key of REASONS that best explains a low confidence. It decides nothing."""
    fused, visibility = solution.fused, fit.visibility
    around = mean_of_neighbours(model.centres[solution.buildings], _others(solution))
    no_sun, other_sun = around[:, outputs.NO_SUN], around[:, outputs.OTHER_SUN]
    causes = {
        "cloud": (no_sun > other_sun) & (no_sun + other_sun > USUAL_UNLIT),
        "other-sun": no_sun + other_sun > USUAL_UNLIT,
        "cut": visibility.cut > 0.5,
        "too-tall": fused.taller > 0.3,
        "images-disagree": fused.dissent >= 0.5,
        "no-match": fused.match < 0.4,
        "hidden": visibility.hidden > 0.6,
        "shaded": visibility.shaded > 0.6,
        "dark-ground": visibility.runs_on > 0.4,
    }
    return list(np.select(list(causes.values()), list(causes), "ambiguous").tolist())
