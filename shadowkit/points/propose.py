"""The ends that one object's shadow may have, each with the terms that speak for or against it."""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats
from ..evidence.shade.steps import Evidence
from .corners import CornerTerms, read_corner
from .crowns import CrownTerms, best_ellipse, read_crown
from .ends import arms_of, best_peaks, shadow_ends
from .masts import LineTerms, read_line
from .path import PathTerms, path_terms
from .shape import ConeTerms, ShapeTerms, read_shape
from .thin import line_ends
from .track import Track

OF_BROAD = ("rival", *PathTerms._fields, *ShapeTerms._fields)
TERMS = {
    "corner": (*OF_BROAD, *CornerTerms._fields),
    "crown": (*OF_BROAD, *CrownTerms._fields),
    "cone": (*OF_BROAD, *ConeTerms._fields),
    "line": ("rival", *LineTerms._fields),
}
KINDS = tuple(TERMS)
PLACE = 4  # a proposal starts with x and y of the top's shadow, and of the shadow's very end
WIDTH = PLACE + max(map(len, TERMS.values()))
_BROAD, _THIN = 5, 3
SLOTS = np.repeat(np.arange(4), (_BROAD, _BROAD, _BROAD, _THIN))
"""The kind of each of an object's proposals."""
_HOPELESS = 0.7  # below the best rough score
_FAINTEST = 1.5

_Proposal = tuple[int, tuple[float, ...]]


def propose(track: Track, evidence: Evidence) -> Floats:
    """By slot: a place and its terms. The place is NaN in an empty slot."""
    found = np.zeros((len(SLOTS), WIDTH))
    found[:, :PLACE] = np.nan
    for slot, numbers in (*_broad(track, evidence), *_thin(track, evidence)):
        found[slot, : len(numbers)] = numbers
    return found


def _broad(track: Track, evidence: Evidence) -> Iterator[_Proposal]:
    level, steps, arms = evidence.level, evidence.shadow_steps, arms_of(track)
    scores, asides = shadow_ends(track, level, steps, arms)
    peaks = best_peaks(scores, _BROAD)[:_BROAD].tolist()
    for slot, peak in enumerate(peaks):
        if not peak or (behind := scores[peaks[0]] - scores[peak]) > _HOPELESS:
            return
        x, y = float(peak), asides[peak]
        ellipse = best_ellipse(track, steps, x, y)
        path = path_terms(track, level, x, y)
        *point, shape, cone = read_shape(track, level, x, y)
        yield 2 * _BROAD + slot, (*point, *point, behind, *path, *shape, *cone)
        *tip, corner = read_corner(
            track, level, steps, evidence.shadow_brightness, arms, x, y, ellipse.clarity
        )
        yield slot, (*tip, *tip, behind, *path, *shape, *corner)
        if ellipse.clarity:
            straight = corner.better_arm + corner.worse_arm
            *tip, crown = read_crown(track, level, ellipse, straight, corner.twin)
            path = path_terms(track, level, ellipse.x, ellipse.y)
            yield _BROAD + slot, (*tip, ellipse.x, ellipse.y, behind, *path, *shape, *crown)


def _thin(track: Track, evidence: Evidence) -> Iterator[_Proposal]:
    scores, asides, turns, noise = line_ends(track, evidence.level)
    peaks = best_peaks(scores, _THIN)[:_THIN].tolist()
    for slot, x in enumerate(peaks, 3 * _BROAD):
        if scores[x] > max(_FAINTEST, scores[peaks[0]] / 2):
            *tip, line = read_line(track, evidence.level, float(x), asides[x], turns[x], noise)
            yield slot, (*tip, *tip, 1 - scores[x] / scores[peaks[0]], *line)
