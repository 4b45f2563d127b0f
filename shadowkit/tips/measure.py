"""Measuring picks with the image's help: tips are found, and rough picks are snapped."""

from dataclasses import dataclass, replace

import numpy as np

from ..camera.base import length, to_metres
from ..core.arrays import Bools, Floats, Ints
from ..mensuration.fit import BASE, TIP, TOP
from ..mensuration.picks import Picks
from ..mensuration.results import Measurements
from ..mensuration.verdicts import Verdicts
from ..scene.locate_picks import from_pixels, locate
from ..scene.measure_picks import Survey
from ..scene.scene import Scene
from ..shadows.confidence import MIN_CONFIDENCE, sigma_of, with_error
from .choose import KINDS
from .find import REASONS, find_tips
from .lines import Lines, lines_from
from .reading import Pixels
from .snap import REACH_PX, snapped

# A lone point is rougher than a pick: it is often from a map, or the middle of a crown.
_ROUGHER = 2.0
_CROWN_ERROR = 0.04  # of its height: no crown is an ellipsoid


@dataclass
class _Reading:
    """What the image says of each row of the picks."""

    pixels: Floats
    kinds: Ints
    """Of KINDS, or -1."""
    confidence: Floats
    spread_m: Floats
    metres: Floats
    """Of height, for a pixel along the line."""
    weaknesses: dict[int, str]

    def is_a(self, *names: str) -> Bools:
        return np.isin(self.kinds, [KINDS.index(name) for name in names])


def measure_in_image(
    scene: Scene,
    survey: Survey,
    picks: Picks,
    snap: bool,
    highest_m: float,
    min_confidence: float | None,
) -> Measurements:
    verdicts, camera, seeks = Verdicts(picks.problems), scene.site.camera, picks.seeking
    assert camera is not None
    given = locate(scene.site, camera, picks, verdicts)
    image = Pixels.around(scene, given.reshape(-1, 2))
    unknown = np.full((3, len(picks)), np.nan)
    read = _Reading(given.copy(), np.full(len(picks), -1), *unknown, {})
    _follow_lines(scene, image, read, verdicts.standing & (seeks | (snap & picks.picked[:, TIP])), highest_m)
    if snap:
        _snap(image, read, picks.picked & verdicts.standing[:, None])
    is_length = np.isfinite(picks.lengths)
    in_pixels = replace(picks, coords=np.where(is_length, picks.coords, "pixel"), problems=verdicts.reasons)
    results = survey.measure(replace(in_pixels, points=_with_trial_tips(read.pixels, seeks, read)))
    return _judged(results, scene, picks, given, read, survey.pick_error_px, min_confidence)


def _follow_lines(scene: Scene, image: Pixels, read: _Reading, wanted: Bools, highest_m: float) -> None:
    """A tip that was picked is sought only near where it was, and moved only to a crown or a line."""
    rows = np.flatnonzero(wanted)
    if not (rows.size and scene.lighting.is_known):
        return
    is_top = np.isnan(read.pixels[rows, BASE, 0])
    starts = np.where(is_top[:, None], read.pixels[rows, TOP], read.pixels[rows, BASE])
    lines = lines_from(scene.site, scene.lighting, starts, is_top, image.shrink, highest_m)
    lines = _near_tips(lines, read.pixels[rows, TIP] / image.shrink)
    drawn = np.flatnonzero(np.isfinite(lines.metres + lines.frames.sum(axis=(1, 2)) + lines.last))
    if not drawn.size:
        return
    rows, lines = rows[drawn], lines.take(drawn)
    found = find_tips(image, lines)
    choice, picked = found.choice, read.pixels[rows, TIP]
    seeks, tips = np.isnan(picked[:, 0]), lines.pixels(choice.tips) * image.shrink
    ends = lines.pixels(choice.ends) * image.shrink
    is_clear = (choice.confidence > 0.5) & (length(ends - picked) < (REACH_PX + 1) * image.shrink)
    moves = is_clear & (choice.kinds != KINDS.index("corner"))
    read.pixels[rows, TIP] = np.select([seeks[:, None], moves[:, None]], [tips, ends], picked)
    read.kinds[rows] = np.where((seeks & np.isfinite(tips[:, 0])) | moves, choice.kinds, -1)
    read.confidence[rows], read.spread_m[rows] = choice.confidence, choice.spread_m
    read.metres[rows] = lines.metres / image.shrink
    read.weaknesses.update(zip(rows.tolist(), found.weaknesses, strict=True))


def _near_tips(lines: Lines, tips: Floats) -> Lines:
    along = to_metres(lines.frames, tips - lines.starts)[:, 0]
    first, last = np.nan_to_num(along - REACH_PX), np.maximum(along + REACH_PX, 0)
    return replace(lines, first=np.maximum(first, 0), last=np.where(np.isnan(along), lines.last, last))


def _snap(image: Pixels, read: _Reading, picked: Bools) -> None:
    """The middle of a crown and the foot of a mast are no corners."""
    rough = picked & ~read.is_a("crown", "line")[:, None]
    read.pixels[rough] = snapped(image, read.pixels[rough], np.nonzero(rough)[1] == TIP)


def _with_trial_tips(pixels: Floats, seeks: Bools, read: _Reading) -> Floats:
    """Where no tip was found, any will do for the survey to say what is wrong with sun or view."""
    trial, lacking = pixels.copy(), seeks & np.isnan(pixels[:, TIP, 0])
    trial[lacking, TIP] = np.fmax(pixels[lacking, BASE], pixels[lacking, TOP])
    return trial


def _judged(
    results: Measurements,
    scene: Scene,
    picks: Picks,
    given: Floats,
    read: _Reading,
    pick_error_px: float,
    min_confidence: float | None,
) -> Measurements:
    seeks, estimate = picks.seeking, results.height_m
    rough = read.metres * pick_error_px * np.sqrt(_ROUGHER**2 - 1)
    local = np.linalg.norm(
        [results.sigma_m, rough, read.spread_m, _CROWN_ERROR * estimate * read.is_a("crown")], axis=0
    )
    confidence = np.where(seeks, with_error(read.confidence, estimate, local), np.nan)
    sigma = np.where(seeks, sigma_of(local, read.confidence, estimate), results.sigma_m)
    is_sure = read.confidence >= MIN_CONFIDENCE if min_confidence is None else confidence >= min_confidence
    moved = picks.picked & (read.pixels != given).any(axis=-1)
    flags, reasons = list(results.flags), list(results.reason)
    for row in np.flatnonzero(seeks | moved.any(axis=1)).tolist():
        flags[row] += ("snapped",) * bool(moved[row].any())
        if not seeks[row] or row not in read.weaknesses or _is_the_scenes_fault(results, row, read):
            continue
        if is_sure[row] and np.isfinite(estimate[row]):
            flags[row] = ("found-tip", *(word for word in flags[row] if word != "off-line"))
        else:
            word = "unsure" if read.confidence[row] >= MIN_CONFIDENCE and not reasons[row] else read.weaknesses[row]
            flags[row], reasons[row] = (word,), REASONS[word]
    refused = np.array([reason is not None for reason in reasons], dtype=bool)
    changed = moved | (np.isfinite(read.pixels[..., 0]) & ~picks.picked)
    points = picks.points.copy()
    for coords in set(picks.coords[changed.any(axis=1)].tolist()):
        own = changed & (picks.coords == coords)[:, None]
        points[own] = from_pixels(scene.site, read.pixels[own], coords)
    return replace(
        results,
        picks=replace(picks, points=points),
        height_m=np.where(refused, np.nan, estimate),
        sigma_m=np.where(refused, np.nan, sigma),
        estimate_m=estimate,
        confidence=confidence,
        shadow_kind=[KINDS[k] if k >= 0 and s else None for k, s in zip(read.kinds, seeks, strict=True)],
        flags=flags,
        reason=reasons,
        pixels=read.pixels,
        places=np.where(np.isnan(read.pixels), np.nan, results.places),
    )


def _is_the_scenes_fault(results: Measurements, row: int, read: _Reading) -> bool:
    reason = results.reason[row]
    return reason is not None and not reason.startswith(("the two points", "the line"))
