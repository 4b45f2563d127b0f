"""Measuring picks with more than geometry: finding tips, snapping, and landing on roofs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import spatial

from ..camera.base import length
from ..core.arrays import Bools, Floats, Ints
from ..mensuration.confidence import MIN_CONFIDENCE, sigma_of, with_error
from ..mensuration.fit import BASE, TIP, TOP
from ..mensuration.picks import Picks
from ..mensuration.results import Measurements, flagged
from ..mensuration.verdicts import Verdicts
from ..scene.locate_picks import from_pixels, locate
from ..scene.measure_picks import Survey
from ..scene.scene import BaseScene
from ..scene.site import Site
from .find import KINDS, REASONS, find_tips
from .lines import lines_from
from .reading import Pixels
from .roofs import Landings, Roofs, landings_of
from .snap import REACH_PX, snapped
from .time_of_day import Sample, time_complaint

# A lone point is rougher than a pick: it is often from a map, or the middle of a crown.
_ROUGHER = 2.0
_CLEARLY = 1.25
_BLOCK = 8192  # points at a time, which bounds memory
_SAME_PX, _SAME_OBJECT_PX = 4.0, 9.0
_ON_UNKNOWN_ROOF = 0.3  # the confidence that is left to a height above a roof of unknown height


class Search(NamedTuple):
    snap: bool
    highest_m: float
    min_confidence: float | None
    roofs: Roofs | None


@dataclass
class _Reading:
    """What the image says of each row of the picks."""

    pixels: Floats
    kinds: Ints
    """Of KINDS, or -1."""
    confidence: Floats
    """That the tip is the right end of its shadow. It is NaN where none was sought."""
    spread_m: Floats
    metres: Floats
    """Of height, for a pixel along the line."""
    on_building: Floats
    weaknesses: dict[int, str]

    @classmethod
    def blank(cls, pixels: Floats) -> "_Reading":
        confidence, spread_m, metres = np.full((3, len(pixels)), np.nan)
        kinds, on_building = np.full(len(pixels), -1), np.zeros(len(pixels))
        return cls(pixels.copy(), kinds, confidence, spread_m, metres, on_building, {})

    def starts(self, rows: Ints) -> tuple[Floats, Bools]:
        """Their pixels, and which are tops."""
        is_top = np.isnan(self.pixels[rows, BASE, 0])
        return self.pixels[rows, np.where(is_top, TOP, BASE)], is_top


def measure_in_image(
    scene: BaseScene, survey: Survey, picks: Picks, search: Search
) -> Measurements:
    verdicts, camera = Verdicts(picks.problems), scene.site.camera
    assert camera is not None
    given = locate(scene.site, camera, picks, verdicts)
    read, coords = (
        _Reading.blank(given),
        np.where(np.isfinite(picks.lengths), picks.coords, "pixel"),
    )

    def measured(pixels: Floats) -> Measurements:
        trial = _with_trial_tips(pixels, picks.seeking)
        return survey.measure(
            replace(picks, points=trial, coords=coords, problems=verdicts.reasons)
        )

    if search.snap or picks.seeking.any():
        image = Pixels.around(scene, given.reshape(-1, 2))
        _find_tips(scene, image, read, picks, verdicts, search)
    if search.snap:
        _snap(image, read, picks.picked & verdicts.standing[:, None], measured)
    landings = landings_of(scene.site, scene.lighting, search.roofs, read.pixels[:, TIP])
    results = _above_ground(measured, read, landings)
    changed = np.isfinite(read.pixels[..., 0]) & (read.pixels != given).any(axis=-1)
    results = _with_doubts(results, picks.seeking, read, landings, survey.pick_error_px)
    results = _judged(results, picks.seeking, read, search.min_confidence)
    results = flagged(results, (changed & picks.picked).any(axis=1), "snapped")
    # A tip that was refused is drawn, but not saved: it would be measured again as a pick.
    changed[:, TIP] &= ~picks.seeking | np.isfinite(results.height_m)
    return replace(
        results,
        picks=_in_own_coords(scene.site, picks, read.pixels, changed),
        pixels=read.pixels,
        places=np.where((changed | picks.picked)[..., None], results.places, np.nan),
    )


def _find_tips(
    scene: BaseScene,
    image: Pixels,
    read: _Reading,
    picks: Picks,
    verdicts: Verdicts,
    search: Search,
) -> None:
    if not scene.lighting.is_known:
        return
    sought = np.flatnonzero(verdicts.standing & picks.seeking)
    if complaint := time_complaint(Sample(scene, image, *read.starts(sought))):
        verdicts.refuse(picks.seeking, complaint)
    rows = np.flatnonzero(verdicts.standing & (picks.seeking | search.snap & picks.picked[:, TIP]))
    for first in range(0, len(rows), _BLOCK):
        _follow_lines(scene, image, read, rows[first : first + _BLOCK], search.highest_m)
    _share_tips(read, sought, image.shrink)


def _follow_lines(
    scene: BaseScene, image: Pixels, read: _Reading, rows: Ints, highest_m: float
) -> None:
    """A picked tip moves only to a sure end beside it, and not here if that is a corner."""
    lines = lines_from(scene.site, scene.lighting, *read.starts(rows), image.shrink)
    if not (drawn := np.flatnonzero(lines.is_drawn)).size:
        return
    rows, lines = rows[drawn], lines.take(drawn)
    found, picked = find_tips(image, lines, highest_m), read.pixels[rows, TIP]
    tips, seeks = (
        lines.pixels(*found.tips.T[..., None])[:, 0] * image.shrink,
        np.isnan(picked[:, 0]),
    )
    is_clear = (found.confidence > 0.5) & (length(tips - picked) < (REACH_PX + 1) * image.shrink)
    moves = seeks | (is_clear & (found.kinds != KINDS.index("corner")))
    read.pixels[rows, TIP] = np.where(moves[:, None], tips, picked)
    read.kinds[rows] = np.where(moves & np.isfinite(tips[:, 0]), found.kinds, -1)
    read.confidence[rows], read.spread_m[rows] = found.confidence, found.spread_m
    read.metres[rows], read.on_building[rows] = (
        lines.metres / image.shrink,
        found.on_building * seeks,
    )
    read.weaknesses.update(zip(rows.tolist(), found.weaknesses.tolist(), strict=True))


def _share_tips(read: _Reading, rows: Ints, shrink: int) -> None:
    """A tip has one owner. Where the shadows of two points merge, both find the same end."""
    rows = rows[np.isfinite(read.pixels[rows, TIP, 0])]
    (starts, is_top), confidence = read.starts(rows), read.confidence[rows]
    near = spatial.cKDTree(read.pixels[rows, TIP])
    pairs = near.query_pairs(_SAME_PX * shrink, output_type="ndarray")
    one, other = np.vstack([pairs, pairs[:, ::-1]]).T
    apart = length(starts[one] - starts[other]) > _SAME_OBJECT_PX * shrink
    apart &= is_top[one] == is_top[other]
    odds, rivals = confidence / np.maximum(1 - confidence, 0.01), np.zeros(len(rows))
    np.maximum.at(rivals, one[apart], odds[other[apart]])
    read.confidence[rows] *= (1 + odds) / (1 + odds + rivals)
    lost = rows[(confidence >= MIN_CONFIDENCE) & (read.confidence[rows] < MIN_CONFIDENCE)]
    read.weaknesses.update(dict.fromkeys(lost.tolist(), "claimed"))


def _snap(
    image: Pixels, read: _Reading, picked: Bools, measured: Callable[[Floats], Measurements]
) -> None:
    # The middle of a crown and the foot of a mast are no corners.
    rough, before = picked & (read.kinds <= KINDS.index("corner"))[:, None], read.pixels.copy()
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


def _above_ground(
    measured: Callable[[Floats], Measurements], read: _Reading, landings: Landings
) -> Measurements:
    """A shadow that ends on a known roof is measured to where it would end without that roof."""
    as_seen = measured(read.pixels)
    if not (on_roof := np.isfinite(landings.roof_m)).any():
        return as_seen
    pixels = read.pixels.copy()
    pixels[:, TIP] = landings.on_ground
    # Where that place is off the image, the roof's height is added, which is exact for a top.
    found = measured(pixels)
    is_lost = on_roof & np.isnan(found.height_m)
    found = measured(np.where(is_lost[:, None, None], read.pixels, pixels))
    return replace(
        found,
        height_m=found.height_m + np.where(is_lost, landings.roof_m, 0),
        sigma_m=np.hypot(found.sigma_m, np.nan_to_num(landings.sigma_m)),
        shadow_length_m=as_seen.shadow_length_m,
        places=as_seen.places,
    )


def _with_doubts(
    results: Measurements, seeks: Bools, read: _Reading, landings: Landings, pick_error_px: float
) -> Measurements:
    """A found tip's sigma and confidence, beyond those of two picks."""
    estimate = np.where(seeks, results.height_m, np.nan)
    rough = read.metres * pick_error_px * np.sqrt(_ROUGHER**2 - 1)
    local = np.linalg.norm([results.sigma_m, rough, read.spread_m], axis=0)
    on_building = np.maximum(read.on_building, landings.on_building)
    footing = 1 - (1 - _ON_UNKNOWN_ROOF) * on_building * np.isnan(landings.roof_m)
    confidence = np.where(seeks, read.confidence, 1.0) * footing
    results = replace(
        results,
        sigma_m=sigma_of(np.where(seeks, local, results.sigma_m), confidence, results.height_m),
        estimate_m=estimate,
        confidence=with_error(confidence, estimate, local),
        shadow_kind=[(*KINDS, None)[kind] for kind in np.where(seeks, read.kinds, -1).tolist()],
    )
    return flagged(results, on_building > 0.5, "on-building")


def _judged(
    results: Measurements, seeks: Bools, read: _Reading, min_confidence: float | None
) -> Measurements:
    flags, reasons = list(results.flags), list(results.reason)
    is_right_end = read.confidence >= MIN_CONFIDENCE
    is_sure = is_right_end if min_confidence is None else results.confidence >= min_confidence
    for row in np.flatnonzero(seeks).tolist():
        # With no tip, the survey could only complain of the line. That says nothing new.
        has_tip = np.isfinite(read.pixels[row, TIP, 0])
        is_of_line = not has_tip or "off-line" in flags[row] or "reversed" in flags[row]
        if (
            row not in read.weaknesses
            or (reasons[row] and not is_of_line)
            or "hidden" in flags[row]
        ):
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
        flags=flags,
        reason=reasons,
    )


def _in_own_coords(site: Site, picks: Picks, pixels: Floats, changed: Bools) -> Picks:
    """The picks as the user gave them, but for the points that were found or moved."""
    points = picks.points.copy()
    for coords in set(picks.coords[changed.any(axis=1)].tolist()):
        own = changed & (picks.coords == coords)[:, None]
        points[own] = from_pixels(site, pixels[own], coords)
    return replace(picks, points=points)
