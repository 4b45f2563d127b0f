"""One building's best height, and whether the evidence is good enough to give it."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats
from ...core.pixels import Image
from .overrun import overruns
from .refine import Refined, refine
from .roof import casting_level
from .search import Scores, offsets, score, trial_heights
from .stereo import roof_agreement
from .town import Town
from .view import View

REASONS = {
    "outside": "it is outside the image",
    "too-small": "it is too small for this image's pixels",
    "cut": "its shadow runs out of the image",
    "too-tall": "its shadow is longer than that of the greatest height tried. Raise --max-height",
    "hidden": "its shadow is hidden, or falls within another or on roofs of unknown height",
    "ambiguous": "two heights fit the image about equally well",
    "no-match": "no shadow or leaning roof in the image matches this footprint",
    "shaded": "its roof is in shade, so the shadow beside it may be another's",
    "dark-ground": "its shadow ends in something wider that is as dark, such as water or asphalt",
    "images-disagree": "the images give different heights",
}
_MOST_OFFSET_PX = 7
# Support is in lengths of clear edge, each of four pixels.
_LEAST_SUPPORT, _LEAST_MARGIN = 1.5, 1.0
# The share of the edge in sight that must be found: of the shadow, or with none, of the roof.
_LEAST_SHADOW_FILL, _LEAST_ROOF_FILL, _CLEAR_FILL = 0.2, 0.4, 0.55
_LEAST_LEAN_PX = 5.0
_NEAR_M = 3.5
_TEMPERATURE = 0.5  # of support, which makes one height e times as likely as another
_EDGE_BIAS_PX = 0.5  # sharpening, parapets and haze move a whole edge alike


@dataclass(frozen=True)
class Peak:
    """The best trial of a search, with the support for it."""

    height: float
    offset: Floats
    support: float
    rival: float
    """The support for the best clearly different height."""
    far_rival: float
    """The same for heights more than _NEAR_M away."""
    baseline: float
    """The part of the support that any height would get."""
    shadow: float
    shadow_fill: float
    shadow_in_sight: float
    roof_fill: float
    cut: float
    at_limit: bool
    enclosed: float
    """The share of the outline that adjoins other footprints."""
    clutter: float
    doubt_m: float
    """The distance to rival heights, weighted by their chances."""

    @property
    def margin(self) -> float:
        return self.support - max(self.rival, self.baseline)

    @property
    def needed_margin(self) -> float:
        gain = max(self.support - self.baseline, 0.0)
        # Among the parts of one building, a shadow is easily credited to the wrong part.
        least = self.clutter * _LEAST_MARGIN * (1 + 1.2 * self.enclosed)
        # A long outline gives rivals more chances, unless most of its shadow's edge is found.
        most = 2 * least if self.shadow_fill > _CLEAR_FILL else 0.9 * gain**0.5
        return float(max(least, min(0.2 * gain, most)))

    @property
    def stands_out(self) -> bool:
        """A strong rival nearby only widens sigma; one far off leaves no answer."""
        rival = self.far_rival if self.has_shadow else self.rival
        margin = self.support - max(rival, self.baseline)
        return self.support > self.clutter * _LEAST_SUPPORT and margin > self.needed_margin

    @property
    def has_shadow(self) -> bool:
        return (
            self.shadow > 2 * self.clutter * _LEAST_SUPPORT
            and self.shadow_fill > _LEAST_SHADOW_FILL
        )


@dataclass(frozen=True)
class Verdict:
    peak: Peak | None
    refusal: str | None
    """A key of REASONS."""
    refined: Refined | None = None
    dissent_m: float = 0.0
    """How far from this height the images are that clearly show another."""
    guess: float = np.nan
    """A height not sure enough to give, but better for the neighbours to reckon with than none."""

    @property
    def is_clear(self) -> bool:
        return (
            self.refusal is None and self.peak is not None and self.peak.shadow_fill > _CLEAR_FILL
        )


def judge(
    town: Town, views: list[View], building: int, highest_m: float, scatter_m: float
) -> Verdict:
    """``scatter_m`` is how far footprints usually are from their buildings, after the shift."""
    if town.shapes[building].area < 12 * town.pixel_m**2 or len(town.outlines[building].points) < 8:
        return Verdict(None, "too-small")
    showing = [view for view in views if view.shows(town, building)]
    if not showing:
        return Verdict(None, "outside")
    radius = int(np.clip(np.ceil(2.2 * scatter_m / town.pixel_m), 1, _MOST_OFFSET_PX))
    heights, trials = (
        trial_heights(town, showing, building, highest_m),
        offsets(radius) * town.pixel_m,
    )
    scores = [score(town, view, building, heights, radius) for view in showing]
    cost = np.log1p((trials**2).sum(axis=1) / (2 * scatter_m**2)).astype(np.float32)
    enclosed = float(np.mean(town.beside(building) != town.open_ground))
    peak = _peak(
        scores, heights, trials, cost, enclosed, roof_agreement(town, showing, building, heights)
    )
    if refusal := _refusal(town, showing, building, peak, highest_m):
        likely = peak.stands_out and not peak.at_limit and refusal != "shaded"
        return Verdict(peak, refusal, guess=peak.height if likely else np.nan)
    dissent_m = 0.0
    if len(scores) > 1:
        alone = [_peak([one], heights, trials, cost, enclosed) for one in scores]
        gaps = [
            abs(one.height - peak.height)
            for one in alone
            if one.stands_out and one.shadow_fill > 0.3
        ]
        apart = [gap for gap in gaps if gap > max(2.5, 0.1 * peak.height)]
        if apart and 2 * len(apart) >= len(gaps):
            return Verdict(peak, "images-disagree")
        dissent_m = float(np.sqrt(np.sum(np.square(apart)) / len(gaps))) if apart else 0.0
    return polish(town, views, building, Verdict(peak, None, None, dissent_m), scatter_m)


def polish(
    town: Town, views: list[View], building: int, verdict: Verdict, scatter_m: float
) -> Verdict:
    """Fit below the pixel, with a sigma that grows as less of the expected edge is found."""
    peak = verdict.peak
    assert peak is not None
    found = refine(town, views, building, peak.height, peak.offset, scatter_m)
    fill = peak.shadow_fill if peak.has_shadow else peak.roof_fill / 1.5
    rates = [(v.sight.lean - v.sight.shadow * peak.has_shadow) / v.sight.pixel_m for v in views]
    bias = _EDGE_BIAS_PX / max(float(np.linalg.norm(rates)), 1e-3)
    doubt = max(peak.doubt_m, _NEAR_M / 3 * (peak.margin < peak.needed_margin))
    widened = found.sigma * np.clip((_CLEAR_FILL / fill) ** 0.7, 1, 3)
    found = replace(found, sigma=float(np.linalg.norm([widened, bias, doubt])))
    if found.height < 2.5 * found.sigma or abs(found.height - peak.height) > 2.5:
        return Verdict(peak, "ambiguous")
    if peak.has_shadow and _ends_in_dark(town, views, building, found):
        return Verdict(peak, "dark-ground")
    return replace(verdict, refined=found)


def _ends_in_dark(town: Town, views: list[View], building: int, found: Refined) -> bool:
    """Whether no view shows an edge that is this shadow's own."""
    rims = [(v, rim) for v, rim in zip(views, found.rims, strict=True) if len(rim.places) > 2]
    return bool(rims) and all(
        overruns(town, view, building, found.height, found.offset, rim) for view, rim in rims
    )


def _peak(
    scores: list[Scores],
    heights: Floats,
    trials: Floats,
    cost: Image,
    enclosed: float,
    markings: Image | None = None,
) -> Peak:
    shadow, roof = (
        np.sum([getattr(s, part) for s in scores], axis=0) for part in ("shadow", "roof")
    )
    if markings is not None:
        roof += markings[:, None]
    total = shadow + roof - cost * len(scores) ** 0.5
    curve = total.max(axis=1)
    best = int(curve.argmax())
    at, distance = int(total[best].argmax()), np.abs(heights - heights[best])
    apart = distance > max(2.0, 4 * (heights[1] - heights[0]), 0.06 * heights[best])
    in_sight = sum(float(s.shadow_in_sight[best]) for s in scores)
    found = float(shadow[best, at]) + sum(float(s.shadow_tolls[best]) for s in scores)
    nearby = np.sort(roof[distance < 15, at])
    clutter = max(s.clutter for s in scores)
    chances = np.exp((curve - curve[best]) / (_TEMPERATURE * clutter))
    return Peak(
        enclosed=enclosed,
        clutter=clutter,
        doubt_m=float(np.sqrt((chances * apart * distance**2).sum() / chances.sum())),
        height=float(heights[best]),
        offset=trials[at],
        support=float(curve[best]),
        rival=float(curve[apart].max(initial=0.0)),
        far_rival=float(curve[apart & (distance > _NEAR_M)].max(initial=0.0)),
        baseline=max(float(nearby[len(nearby) // 4]), 0.0),
        shadow=found,
        shadow_fill=found / max(in_sight, 1.0),
        shadow_in_sight=in_sight,
        roof_fill=float(roof[best, at])
        / max(sum(float(s.roof_in_sight[best]) for s in scores), 1.0),
        cut=min(float(s.shadow_cut[best]) for s in scores),
        at_limit=best in (0, len(heights) - 1),
    )


def _refusal(
    town: Town, views: list[View], building: int, peak: Peak, highest_m: float
) -> str | None:
    lean_px = peak.height * max(np.hypot(*view.sight.lean) / view.sight.pixel_m for view in views)
    # A shadow that should be in plain sight, and is not, speaks against the lean.
    unopposed = peak.shadow_in_sight < 5 or peak.shadow_fill > 0.15 or len(views) > 2
    leans = (
        peak.roof_fill > _LEAST_ROOF_FILL / len(views) ** 0.6
        and lean_px > _LEAST_LEAN_PX
        and unopposed
    )
    if peak.at_limit or not (peak.has_shadow or leans):
        endings = [_unending(town, view, building, highest_m) for view in views]
        if peak.cut > 0.5 or all(endings):
            return endings[0] or "cut"
        return "hidden" if peak.shadow_in_sight < 2 * _LEAST_SUPPORT * peak.clutter else "no-match"
    if not peak.stands_out:
        return "ambiguous" if peak.has_shadow else "cut" if peak.cut > 0.5 else "hidden"
    # A dark roof is either black or in another's shadow, and then it casts none of its own.
    level = 1.0 if leans else casting_level(town, views, building, peak.height, peak.offset)
    unproven = level < 0.2 and peak.shadow_fill < _CLEAR_FILL
    return (
        "shaded"
        if unproven or (level < 0.5 and _is_overshadowed(town, views, building, peak))
        else None
    )


def _is_overshadowed(town: Town, views: list[View], building: int, peak: Peak) -> bool:
    """Whether in every view, neighbours' shadows reach halfway up most of its shaded walls."""
    outline, halfway = town.outlines[building], town.bases[building] + peak.height / 2
    for view in views:
        points = outline.points[view.sight.faces_away(outline.normals)]
        shade = town.horizon(building, points, -view.sight.shadow, 100.0)
        if 2 * (shade > halfway).sum() <= len(points):
            return False
    return True


def _unending(town: Town, view: View, building: int, highest_m: float) -> str | None:
    """Whether the ground stays dark from the building to the image's edge, or beyond all trials."""
    points, heights = town.outlines[building].points, np.linspace(0, 1.1 * highest_m, 300)
    start = (points[(points @ view.sight.shadow).argmax()] + town.centres[building]) / 2
    reach = ((points - start) @ view.sight.shadow).max() / (view.sight.shadow @ view.sight.shadow)
    east, north = start[:, None] + view.sight.shadow[:, None] * (heights + reach)
    level = view.level(town, building, east, north, town.bases[building] + 0 * heights)
    seen = level[np.cumsum(np.isnan(level)) == 0]
    if (seen > 0.6).sum() > 1 + 0.15 * len(seen):
        return None
    return "too-tall" if heights[len(seen) - 1] >= highest_m and len(seen) else "cut"
