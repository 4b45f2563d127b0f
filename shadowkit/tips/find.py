"""Finding the tips of many points in a scene, and saying why some have none."""

from dataclasses import dataclass, fields

import numpy as np

from ..core.arrays import Floats
from ..shadows.edges import Evidence
from .choose import Choice, choose, propose
from .lines import Lines
from .reading import Pixels
from .track import Track

REASONS = {
    "cut": "its shadow runs out of the image",
    "too-tall": "its shadow is longer than that of the greatest height tried. Raise --max-height",
    "dark-ground": "its shadow ends in other shade, or on something as dark, such as water",
    "ambiguous": "the image fits other heights too well. Pick the tip, with --shadow",
    "no-match": "no clear shadow starts here. Check the point, --from and the time, or pick the tip",
    "unsure": "its confidence is under --min-confidence",
}


@dataclass(frozen=True)
class Found:
    choice: Choice
    weaknesses: list[str]
    """By point: the key of REASONS that would explain a low confidence. It decides nothing."""


def find_tips(image: Pixels, lines: Lines) -> Found:
    """``lines`` has at least one."""
    order, choices, weaknesses = [], [], []
    for rows, tracks, evidence in image.along(lines):
        choice = choose(np.array([propose(track, evidence) for track in tracks]), lines.metres[rows])
        order.append(rows)
        choices.append(choice)
        weaknesses += [
            _weakness(track, evidence, rivals) if confidence < 0.9 else "unsure"
            for track, rivals, confidence in zip(tracks, choice.rivals, choice.confidence, strict=True)
        ]
    back = np.argsort(np.concatenate(order))
    joined = (np.concatenate([getattr(c, f.name) for c in choices])[back] for f in fields(Choice))
    return Found(Choice(*joined), [weaknesses[row] for row in back.tolist()])


def _weakness(track: Track, evidence: Evidence, rivals: float) -> str:
    levels = _darkest_along(track, evidence)
    unseen = np.isnan(levels)
    seen = levels[: int(unseen.argmax()) if unseen.any() else len(levels)]
    if len(seen) < 5 or (seen[len(seen) // 3 :] < 0.5).mean() > 0.9:
        return "cut" if unseen.any() else "too-tall"
    if rivals > 0.2:
        return "ambiguous"
    return "dark-ground" if (seen[: int(40 / track.metres) + 1] < 0.5).mean() > 0.85 else "no-match"


def _darkest_along(track: Track, evidence: Evidence) -> Floats:
    x, y = np.arange(track.last + 1), np.array([[-2.0], [0.0], [2.0]])
    columns, rows = track.column + track.a * x + track.b * y, track.row + track.c * x + track.d * y
    return np.asarray(np.fmin.reduce(evidence.level.take(evidence.cells(columns, rows))))
