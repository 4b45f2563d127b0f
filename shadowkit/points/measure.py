"""Measuring picks with the image's help: tips are found, and rough picks are snapped."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..camera.base import length, to_metres
from ..core.arrays import Bools, Floats, Ints
from ..mensuration.confidence import MIN_CONFIDENCE, sigma_of, with_error
from ..mensuration.fit import BASE, TIP, TOP
from ..mensuration.picks import Picks
from ..mensuration.results import Measurements
from ..mensuration.verdicts import Verdicts
from ..scene.locate_picks import from_pixels, locate
from ..scene.measure_picks import Survey
from ..scene.scene import BaseScene
from ..scene.site import Site
from .find import REASONS, find_tips
from .lines import Lines, lines_from
from .propose import KINDS
from .reading import Pixels
from .snap import REACH_PX, snapped

# A lone point is rougher than a pick: it is often from a map, or the middle of a crown.
_ROUGHER = 2.0
_BEYOND = 6.0  # times --max-height, as far as a shadow is followed to see that it is too long
_CLEARLY = 1.25
_OF_THE_LINE = ("the two points", "the line")
_CROWN_DOUBT = 0.6  # of the correction for its roundness: no crown is an ellipsoid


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
    scene: BaseScene,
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
    confidence, spread_m, metres = np.full((3, len(picks)), np.nan)
    read = _Reading(given.copy(), np.full(len(picks), -1), confidence, spread_m, metres, {})
    _follow_lines(
        scene, image, read, verdicts.standing & (seeks | (snap & picks.picked[:, TIP])), highest_m
    )
    coords = np.where(np.isfinite(picks.lengths), picks.coords, "pixel")

    def measured(pixels: Floats) -> Measurements:
        trial = _with_trial_tips(pixels, seeks)
        return survey.measure(
            replace(picks, points=trial, coords=coords, problems=verdicts.reasons)
        )

    if snap:
        _snap(image, read, picks.picked & verdicts.standing[:, None], measured)
    results = measured(read.pixels)
    changed = np.isfinite(read.pixels[..., 0]) & (read.pixels != given).any(axis=-1)
    results = _with_doubts(results, read, survey.pick_error_px)
    results = _judged(results, read, (changed & picks.picked).any(axis=1), min_confidence)
    # A tip that was refused is drawn, but not saved: it would be measured again as a pick.
    changed[:, TIP] &= ~seeks | np.isfinite(results.height_m)
    return replace(
        results,
        picks=_in_own_coords(scene.site, picks, read.pixels, changed),
        pixels=read.pixels,
        places=np.where((changed | picks.picked)[..., None], results.places, np.nan),
    )


def _follow_lines(
    scene: BaseScene, image: Pixels, read: _Reading, wanted: Bools, highest_m: float
) -> None:
    """A picked tip is sought only near where it is, and not moved here if it is a corner."""
    rows = np.flatnonzero(wanted)
    if not (rows.size and scene.lighting.is_known):
        return
    is_top = np.isnan(read.pixels[rows, BASE, 0])
    starts = np.where(is_top[:, None], read.pixels[rows, TOP], read.pixels[rows, BASE])
    sought_m = max(min(_BEYOND * highest_m, 300.0), highest_m)
    lines = lines_from(scene.site, scene.lighting, starts, is_top, image.shrink, sought_m)
    lines = _near_tips(lines, read.pixels[rows, TIP] / image.shrink)
    drawn = np.flatnonzero(np.isfinite(lines.metres + lines.frames.sum(axis=(1, 2)) + lines.last))
    if not drawn.size:
        return
    rows, lines = rows[drawn], lines.take(drawn)
    found = find_tips(image, lines, highest_m)
    choice, picked = found.choice, read.pixels[rows, TIP]
    seeks, tips = np.isnan(picked[:, 0]), lines.pixels(choice.tips) * image.shrink
    ends = lines.pixels(choice.ends) * image.shrink
    is_clear = (choice.confidence > 0.5) & (length(ends - picked) < (REACH_PX + 1) * image.shrink)
    moves = is_clear & (choice.kinds != KINDS.index("corner"))
    read.pixels[rows, TIP] = np.select([seeks[:, None], moves[:, None]], [tips, ends], picked)
    read.kinds[rows] = np.where((seeks & np.isfinite(tips[:, 0])) | moves, choice.kinds, -1)
    read.confidence[rows], read.spread_m[rows] = (
        choice.confidence,
        np.hypot(choice.spread_m, _CROWN_DOUBT * (choice.ends - choice.tips)[:, 0] * lines.metres),
    )
    read.metres[rows] = lines.metres / image.shrink
    read.weaknesses.update(zip(rows.tolist(), found.weaknesses, strict=True))


def _near_tips(lines: Lines, tips: Floats) -> Lines:
    along = to_metres(lines.frames, tips - lines.starts)[:, 0]
    first, last = np.nan_to_num(along - REACH_PX), np.maximum(along + REACH_PX, 0)
    return replace(
        lines, first=np.maximum(first, 0), last=np.where(np.isnan(along), lines.last, last)
    )


def _snap(
    image: Pixels, read: _Reading, picked: Bools, measured: Callable[[Floats], Measurements]
) -> None:
    # The middle of a crown and the foot of a mast are no corners.
    rough, before = picked & ~read.is_a("crown", "cone", "line")[:, None], read.pixels.copy()
    read.pixels[rough] = snapped(image, before[rough], np.nonzero(rough)[1] == TIP)
    # A faint base is drawn to the roof's corner beside it, and then misses its line.
    for role in (BASE, TOP):
        undone = np.where(np.arange(3)[:, None] == role, before, read.pixels)
        was_better = _CLEARLY * measured(undone).sigma_m < measured(read.pixels).sigma_m
        read.pixels[was_better] = undone[was_better]


def _with_trial_tips(pixels: Floats, seeks: Bools) -> Floats:
    """Where no tip was found, any will do for the survey to say what is wrong with sun or view."""
    trial, lacking = pixels.copy(), seeks & np.isnan(pixels[:, TIP, 0])
    trial[lacking, TIP] = np.fmax(pixels[lacking, BASE], pixels[lacking, TOP])
    return trial


def _with_doubts(results: Measurements, read: _Reading, pick_error_px: float) -> Measurements:
    """A found tip's sigma and confidence, beyond those of two picks."""
    seeks = results.picks.seeking
    estimate = np.where(seeks, results.height_m, np.nan)
    rough = read.metres * pick_error_px * np.sqrt(_ROUGHER**2 - 1)
    local = np.linalg.norm([results.sigma_m, rough, read.spread_m], axis=0)
    kinds = np.where(seeks, read.kinds, -1).tolist()
    return replace(
        results,
        sigma_m=np.where(seeks, sigma_of(local, read.confidence, estimate), results.sigma_m),
        estimate_m=estimate,
        confidence=with_error(read.confidence, estimate, local),
        shadow_kind=[(*KINDS, None)[kind] for kind in kinds],
    )


def _judged(
    results: Measurements, read: _Reading, moved: Bools, min_confidence: float | None
) -> Measurements:
    flags, reasons = list(results.flags), list(results.reason)
    is_right_end = read.confidence >= MIN_CONFIDENCE
    is_sure = is_right_end if min_confidence is None else results.confidence >= min_confidence
    for row in np.flatnonzero(results.picks.seeking).tolist():
        # The survey's complaints about the line itself are about a tip that nobody picked.
        if row not in read.weaknesses or not (reasons[row] or "the line").startswith(_OF_THE_LINE):
            continue
        if is_sure[row] and not reasons[row]:
            flags[row] = ("found-tip", *(word for word in flags[row] if word != "off-line"))
        else:
            word = "unsure" if is_right_end[row] and not reasons[row] else read.weaknesses[row]
            flags[row], reasons[row] = (word,), REASONS[word]
    refused = np.array([reason is not None for reason in reasons], dtype=bool)
    return replace(
        results,
        height_m=np.where(refused, np.nan, results.height_m),
        sigma_m=np.where(refused, np.nan, results.sigma_m),
        flags=[own + ("snapped",) * bool(was) for own, was in zip(flags, moved, strict=True)],
        reason=reasons,
    )


def _in_own_coords(site: Site, picks: Picks, pixels: Floats, changed: Bools) -> Picks:
    """The picks as the user gave them, but for the points that were found or moved."""
    points = picks.points.copy()
    for coords in set(picks.coords[changed.any(axis=1)].tolist()):
        own = changed & (picks.coords == coords)[:, None]
        points[own] = from_pixels(site, pixels[own], coords)
    return replace(picks, points=points)
