"""The time of day from many points: that at which most of them have a shadow on their line."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Bools, Floats, wrap_degrees
from ..errors import MeasurementError
from ..evidence.shade.steps import Evidence
from ..mensuration.fit import BASE, TOP
from ..mensuration.picks import Picks
from ..mensuration.verdicts import Verdicts
from ..scene.lighting import Lighting
from ..scene.locate_picks import locate
from ..scene.scene import BaseScene
from ..scene.sun_from_date import Days
from ..scene.sun_from_picks import north_error_deg, time_from_azimuth
from ..solar.days import in_zone, mean_solar_time, nautical_zone
from .choose import choose, scores_of
from .lines import Lines, lines_from
from .propose import propose
from .reading import Pixels
from .track import OFF_PX

_FIRST_SAMPLE, _MOST, _FEWEST = 24, 80, 3
_REACH_PX = 130
_LOWEST_SUN_DEG = 4.0
_STEP_DEG, _RIVAL_DEG = 6.0, 25.0
_CLEAR_LEAD = 4.0  # log odds
_TOPS_BIAS_DEG = 1.5  # what looks like the top of a crown is lower, and leans less
_HELP = "Give more points, a --shadow from base to tip, or --time"


@dataclass(frozen=True)
class _Sample:
    scene: BaseScene
    pixels: Floats
    is_top: Bools
    shrink: int
    evidence: list[Evidence]

    def lighting(self, time: dt.datetime, swing_deg: float) -> Lighting:
        return Lighting(
            options=self.scene.options, time=time, time_source=None, time_error_s=0.0, lack="",
            azimuth_error_deg=swing_deg,
        )  # fmt: skip

    def lines(self, time: dt.datetime, swing_deg: float = 0.0) -> Lines:
        lighting = self.lighting(time, swing_deg)
        lines = lines_from(self.scene.site, lighting, self.pixels, self.is_top, self.shrink, 300.0)
        return replace(lines, last=np.minimum(lines.last, _REACH_PX))

    def proposals(self, lines: Lines, count: int) -> Floats:
        seen = list(enumerate(self.evidence[:count]))
        return np.array(
            [propose(lines.take(np.array([row])).tracks(e.origin)[0], e) for row, e in seen]
        )


def time_from_points(scene: BaseScene, picks: Picks, days: Days) -> Lighting:
    assert scene.center is not None
    sample = _sample_of(scene, picks)
    noon = mean_solar_time(
        days.middle, dt.time(12), scene.center.lon, nautical_zone(scene.center.lon)
    )
    times = [in_zone(noon + 120 * step, dt.UTC) for step in range(-360, 360)]
    suns = [sample.lighting(time, 0).at(*scene.center, 0.0) for time in times]
    up = [
        (time, sun)
        for time, sun in zip(times, suns, strict=True)
        if _LOWEST_SUN_DEG < sun.elevation < 85
    ]
    if not up:
        raise MeasurementError(f"on {days}, the sun casts no usable shadow there. Check --date")
    azimuths = np.unwrap([sun.azimuth for _, sun in up], period=360)
    moment = _likeliest(sample, [time for time, _ in up], azimuths)
    for swing in (_STEP_DEG / 2, 1.0):
        azimuth, error = _bearing(sample, [time for time, _ in up], azimuths, moment, swing)
        moment += int(np.abs(azimuths[max(moment - 40, 0) : moment + 40] - azimuth).argmin()) - min(
            moment, 40
        )
    error = float(np.hypot(error, north_error_deg(scene.site)))
    return time_from_azimuth(
        scene.lighting, azimuth % 360, error, days, scene.center, "the points' shadows"
    )


def _sample_of(scene: BaseScene, picks: Picks) -> _Sample:
    assert scene.site.camera is not None
    verdicts = Verdicts(picks.problems)
    pixels = locate(scene.site, scene.site.camera, picks, verdicts)
    is_top = np.isnan(pixels[:, BASE, 0])
    if scene.view_zenith is None:
        verdicts.refuse(
            is_top, "a top needs the direction of view. Give --view-azimuth and --view-zenith"
        )
    rows = np.flatnonzero(verdicts.standing & picks.seeking)
    if len(rows) < _FEWEST:
        why = next(
            filter(None, verdicts.reasons), f"the time needs {_FEWEST} points or more. {_HELP}"
        )
        raise MeasurementError(f"{scene.name}: {why}")
    rows = np.random.default_rng(0).permutation(rows)[:_MOST]
    starts = pixels[rows, np.where(is_top[rows], TOP, BASE)]
    image, around = Pixels.around(scene, starts), np.array([[-_REACH_PX], [_REACH_PX]])
    evidence = [image.evidence(start / image.shrink + around) for start in starts]
    return _Sample(scene, starts, is_top[rows], image.shrink, evidence)


def _likeliest(sample: _Sample, times: list[dt.datetime], azimuths: Floats) -> int:
    """Tried wherever the azimuth has turned by a step, and at least every hour."""
    turned = np.append(0, np.cumsum(np.maximum(np.abs(np.diff(azimuths)), _STEP_DEG / 30)))
    tried = np.unique(turned // _STEP_DEG, return_index=True)[1]
    found = [
        sample.proposals(sample.lines(times[one], _STEP_DEG / 2), _FIRST_SAMPLE) for one in tried
    ]
    # No point counts for much more than a sure one, since some lie beside others' shadows.
    votes = np.minimum(np.log1p(np.exp(scores_of(np.array(found))).sum(axis=-1)), 4).sum(axis=-1)
    best = int(tried[votes.argmax()])
    rivals = votes[np.abs(wrap_degrees(azimuths[tried] - azimuths[best])) > _RIVAL_DEG]
    if votes.max() < max(1.25 * rivals.max(initial=0), rivals.max(initial=0) + _CLEAR_LEAD):
        raise MeasurementError(
            f"{sample.scene.name}: the points' shadows share no clear bearing. {_HELP}"
        )
    return best


def _bearing(
    sample: _Sample, times: list[dt.datetime], azimuths: Floats, moment: int, swing_deg: float
) -> tuple[float, float]:
    """The sun's azimuth that puts the tips found at that moment on their lines, and its sigma."""
    lines, other = sample.lines(times[moment], swing_deg), moment + (-1 if moment else 1)
    choice = choose(sample.proposals(lines, _MOST), lines.metres)
    sure = choice.confidence > 0.5
    if sure.sum() < _FEWEST:
        raise MeasurementError(
            f"{sample.scene.name}: too few of the points have a clear shadow. {_HELP}"
        )
    # A top's line does not turn as fast as the sun does.
    then = np.linalg.solve(lines.frames, sample.lines(times[other]).frames[..., :1])[..., 0]
    turn = azimuths[other] - azimuths[moment]
    rates = np.where(sample.is_top, then[:, 1] / (turn + 1e-9), -np.radians(1.0))
    pixels, asides = (choice.tips[:, 0] * rates)[sure], choice.tips[sure, 1]
    change = 0.0
    for _ in range(8):
        weights = 1 / (OFF_PX**2 + (asides - change * pixels) ** 2 / 4)
        change = float(weights @ (pixels * asides) / (weights @ pixels**2))
    error = np.hypot(1.5 / np.sqrt(weights @ pixels**2), _TOPS_BIAS_DEG * sample.is_top.mean())
    return float(azimuths[moment] + change), float(error)
