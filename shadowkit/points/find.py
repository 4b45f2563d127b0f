"""Finding the tips of many points in a scene, and saying why some have none."""

from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy import spatial

from ..camera.base import length
from ..core.arrays import Floats
from ..core.parallel import usable_cores
from ..evidence.shade.steps import Evidence
from ..mensuration.confidence import MIN_CONFIDENCE
from .choose import Choice, choose
from .ends import SIDES
from .lines import Lines
from .propose import propose
from .reading import Pixels
from .track import Track

REASONS = {
    "no-data": "the image has no pixels there",
    "cut": "its shadow runs out of the image",
    "too-tall": "its shadow is longer than that of the greatest height tried. Raise --max-height",
    "dark-ground": "its shadow ends in other shade, or on something as dark, such as water",
    "ambiguous": "its shadow is unclear, or fits other heights too. Pick the tip, with --shadow",
    "no-match": "no clear shadow ends on its line. Check --from, --max-height and the time",
    "claimed": "its shadow merges with that of another point, whose tip this may be",
    "unsure": "its confidence is under --min-confidence",
}
_SAME_PX, _SAME_OBJECT_PX = 4.0, 9.0
_MOST_THREADS = 4


@dataclass(frozen=True)
class Found:
    choice: Choice
    weaknesses: list[str]
    """By point: the key of REASONS that would explain a low confidence. It decides nothing."""


def find_tips(image: Pixels, lines: Lines, highest_m: float) -> Found:
    """``lines`` has at least one."""
    threads, order, pending = min(usable_cores(), _MOST_THREADS), [], list[Future[Found]]()
    with ThreadPoolExecutor(threads) as pool:
        for rows, tracks, evidence in image.along(lines):
            order.append(rows)
            pending.append(pool.submit(_find_along, tracks, evidence, highest_m))
            wait(pending[: 1 - threads or None])  # or all of the image would be held
    choices = [part.result().choice for part in pending]
    weaknesses = [word for part in pending for word in part.result().weaknesses]
    back = np.argsort(np.concatenate(order))
    joined = (np.concatenate([getattr(c, f.name) for c in choices])[back] for f in fields(Choice))
    choice = Choice(*joined)
    own = _share_of_tips(lines, choice)
    lost = (choice.confidence >= MIN_CONFIDENCE) & (choice.confidence * own < MIN_CONFIDENCE)
    words = ["claimed" if gone else weaknesses[row] for row, gone in zip(back, lost, strict=True)]
    return Found(replace(choice, confidence=choice.confidence * own), words)


def _find_along(tracks: list[Track], evidence: Evidence, highest_m: float) -> Found:
    proposals = np.array([propose(track, evidence) for track in tracks])
    metres = np.array([track.metres for track in tracks])
    choice, weaknesses = choose(proposals, metres, highest_m), ["ambiguous"] * len(tracks)
    for row in np.flatnonzero(choice.confidence < MIN_CONFIDENCE).tolist():
        weakness = _weakness(tracks[row], evidence, choice.rivals[row], choice.confidence[row])
        is_too_tall = choice.tips[row, 0] * metres[row] > highest_m and choice.rivals[row] > 0.3
        weaknesses[row] = "too-tall" if is_too_tall else weakness
    return Found(choice, weaknesses)


def _share_of_tips(lines: Lines, choice: Choice) -> Floats:
    """A tip has one owner. Where the shadows of two points merge, both find the same end."""
    rows, rivals = np.flatnonzero(np.isfinite(choice.ends[:, 0])), np.zeros(len(lines))
    pairs = spatial.cKDTree(lines.pixels(choice.ends)[rows]).query_pairs(
        _SAME_PX, output_type="ndarray"
    )
    one, other = rows[np.vstack([pairs, pairs[:, ::-1]])].T
    apart = length(lines.starts[one] - lines.starts[other]) > _SAME_OBJECT_PX
    apart &= (lines.feet[one] == 0).all(axis=1) == (lines.feet[other] == 0).all(axis=1)
    odds = choice.confidence / np.maximum(1 - choice.confidence, 0.01)
    np.maximum.at(rivals, one[apart], odds[other[apart]])
    return np.asarray((1 + odds) / (1 + odds + rivals))


def _weakness(track: Track, evidence: Evidence, rivals: float, confidence: float) -> str:
    unseen = np.isnan(_darkest(track, evidence, np.arange(track.last + 1), 0.0))
    if unseen[:3].all():
        return "no-data"
    # The shadow, if it went as far as the image or the greatest height lets it.
    end = float(unseen[3:].argmax() + 3 if unseen[3:].any() else track.last)
    back = np.linspace(0.02, 0.6, 40) * end
    levels = _darkest(track, evidence, end - back * (1 - track.foot_x), back * track.foot_y)
    if end < 5 or (levels < 0.6).mean() > 0.85:
        return "cut" if unseen[3:].any() else "too-tall"
    if rivals > 0.2 or confidence > 0.3:
        return "ambiguous"
    levels = _darkest(track, evidence, np.arange(min(40 / track.metres, end)), 0.0)
    return "dark-ground" if (levels < 0.5).mean() > 0.85 else "no-match"


def _darkest(track: Track, evidence: Evidence, x: Floats, y: Floats | float) -> Floats:
    """The level at places, or just beside them."""
    aside = y + SIDES[:, None]
    columns, rows = (
        track.column + track.a * x + track.b * aside,
        track.row + track.c * x + track.d * aside,
    )
    return np.asarray(np.fmin.reduce(evidence.level.take(evidence.cells(columns, rows))))
