"""The time of day from many points: that at which most of them have a shadow on their line."""

import datetime as dt
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats, wrap_degrees
from ..errors import MeasurementError
from ..mensuration.fit import BASE, TOP
from ..mensuration.picks import Picks
from ..mensuration.verdicts import Verdicts
from ..scene.lighting import Lighting
from ..scene.locate_picks import locate
from ..scene.scene import BaseScene
from ..scene.sun_from_date import Days
from ..scene.sun_from_picks import north_error_deg, time_from_azimuth
from ..solar.days import in_zone, mean_solar_time, nautical_zone
from .find import find_tips
from .lines import Lines, lines_from
from .reading import Pixels

_FIRST_SAMPLE, _MOST, _FEWEST = 24, 80, 3
_LOWEST_SUN_DEG = 4.0
_STEP_DEG, _RIVAL_DEG = 6.0, 25.0
_SUREST = 0.98  # no point counts for more, since some lie beside others' shadows
_CLEAR_LEAD = 4.0  # log odds
_OFF_PX = 1.5  # one sigma of a given point
_TOPS_BIAS_DEG = 1.5  # what looks like the top of a crown is lower, and leans less
_LEAST_TURN_DEG = 6.0  # that speaks against a stated time
_HELP = "Give more points, a --shadow from base to tip, or --time"


class _Day(NamedTuple):
    """Every two minutes while the sun casts usable shadows."""

    times: list[dt.datetime]
    azimuths: Floats


@dataclass(frozen=True)
class Sample:
    scene: BaseScene
    image: Pixels
    pixels: Floats
    is_top: Bools

    def first(self, count: int) -> "Sample":
        """So many, drawn at random but always the same."""
        rows = np.random.default_rng(0).permutation(len(self.pixels))[:count]
        return replace(self, pixels=self.pixels[rows], is_top=self.is_top[rows])

    def lighting(self, time: dt.datetime, swing_deg: float = 0.0) -> Lighting:
        return Lighting(
            options=self.scene.options, time=time, time_source=None, time_error_s=0.0, lack="",
            azimuth_error_deg=swing_deg,
        )  # fmt: skip

    def lines(self, time: dt.datetime, swing_deg: float = 0.0) -> Lines:
        lighting = self.lighting(time, swing_deg)
        return lines_from(self.scene.site, lighting, self.pixels, self.is_top, self.image.shrink)

    def support(self, time: dt.datetime) -> float:
        """Log odds that the points have shadows on the lines of that time."""
        lines = self.lines(time, _STEP_DEG / 2)
        if not lines.is_drawn.any():
            return 0.0
        found = find_tips(self.image, lines.take(np.flatnonzero(lines.is_drawn)), is_rough=True)
        return float(-np.log1p(-_SUREST * found.confidence).sum())


def time_from_points(scene: BaseScene, picks: Picks, days: Days) -> Lighting:
    assert scene.center is not None
    sample = _sample_of(scene, picks)
    if not (day := _day_of(sample, days.middle)).times:
        raise MeasurementError(f"on {days}, the sun casts no usable shadow there. Check --date")
    azimuth, error, _ = _search(sample, day)
    error = float(np.hypot(error, north_error_deg(scene.site)))
    return time_from_azimuth(
        scene.lighting, azimuth % 360, error, days, scene.center, "the points' shadows"
    )


def time_complaint(sample: Sample) -> str | None:
    """What is wrong with the scene's time, if the points' shadows together contradict it."""
    scene, few = sample.scene, sample.first(_FIRST_SAMPLE)
    lighting, centre = scene.lighting, scene.center
    if not (lighting.time and centre and lighting.is_computed) or len(few.pixels) < _FEWEST:
        return None
    if scene.site.frame or lighting.is_from_shadows:  # a frame's compass is the likelier fault
        return None
    stated = few.support(lighting.time)
    nearby = max(few.support(lighting.time + dt.timedelta(minutes=by)) for by in (-40, 40))
    if stated > max(nearby, 0.5 * len(few.pixels)):
        return None
    day = _day_of(sample, lighting.time.astimezone(nautical_zone(centre.lon)).date())
    try:
        azimuth, error, time = _search(sample, day)
    except MeasurementError:  # they show no time of their own
        return None
    now, later = (lighting.at(*centre, 0.0, s).azimuth for s in (0.0, lighting.time_error_s))
    error = math.hypot(error, wrap_degrees(later - now), lighting.azimuth_error_deg)
    turn = abs(wrap_degrees(azimuth - now))
    if turn < max(_LEAST_TURN_DEG, 3 * error) or few.support(time) < stated + _CLEAR_LEAD:
        return None
    hours = round((time - lighting.time) / dt.timedelta(minutes=30)) / 2
    return (
        f"the points' shadows point {turn:.0f}° from those of the image's time, and fit a time "
        f"{hours:+g} h from it. Check --time and --tz, --from, and the view. "
        "--sun-azimuth skips this check"
    )


def _sample_of(scene: BaseScene, picks: Picks) -> Sample:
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
    starts = pixels[rows, np.where(is_top[rows], TOP, BASE)]
    return Sample(scene, Pixels.around(scene, starts), starts, is_top[rows])


def _day_of(sample: Sample, date: dt.date) -> _Day:
    centre = sample.scene.center
    assert centre is not None
    noon = mean_solar_time(date, dt.time(12), centre.lon, nautical_zone(centre.lon))
    times = [in_zone(noon + 120 * step, dt.UTC) for step in range(-360, 360)]
    suns = {time: sample.lighting(time).at(*centre, 0.0) for time in times}
    up = [time for time, sun in suns.items() if _LOWEST_SUN_DEG < sun.elevation < 85]
    return _Day(up, np.unwrap([suns[time].azimuth for time in up], period=360))


def _search(sample: Sample, day: _Day) -> tuple[float, float, dt.datetime]:
    """The sun's azimuth, its sigma, and the time."""
    moment = _likeliest(sample.first(_FIRST_SAMPLE), day)
    for swing in (_STEP_DEG / 2, 1.0):
        azimuth, error = _bearing(sample.first(_MOST), day, moment, swing)
        first = max(moment - 40, 0)
        moment = first + int(np.abs(day.azimuths[first : moment + 40] - azimuth).argmin())
    return azimuth, error, day.times[moment]


def _likeliest(sample: Sample, day: _Day) -> int:
    """Tried wherever the azimuth has turned by a step, and at least every hour."""
    steps = np.maximum(np.abs(np.diff(day.azimuths)), _STEP_DEG / 30)
    tried = np.unique(np.append(0, steps.cumsum()) // _STEP_DEG, return_index=True)[1]
    support = np.array([sample.support(day.times[one]) for one in tried])
    best = int(tried[support.argmax()])
    is_rival = np.abs(wrap_degrees(day.azimuths[tried] - day.azimuths[best])) > _RIVAL_DEG
    rival = support[is_rival].max(initial=0)
    if support.max() < max(1.25 * rival, rival + _CLEAR_LEAD):
        raise MeasurementError(
            f"{sample.scene.name}: the points' shadows share no clear bearing. {_HELP}"
        )
    return best


def _bearing(sample: Sample, day: _Day, moment: int, swing_deg: float) -> tuple[float, float]:
    """The sun's azimuth that puts the tips found at that moment on their lines, and its sigma."""
    lines, other = sample.lines(day.times[moment], swing_deg), moment + (-1 if moment else 1)
    rows = np.flatnonzero(lines.is_drawn)
    lines, later = lines.take(rows), sample.lines(day.times[other]).take(rows)
    found = find_tips(sample.image, lines)
    if (sure := found.confidence > 0.5).sum() < _FEWEST:
        raise MeasurementError(
            f"{sample.scene.name}: too few of the points have a clear shadow. {_HELP}"
        )
    # A top's line does not turn as fast as the sun does.
    then = np.linalg.solve(lines.frames, later.frames[..., :1])[..., 0]
    turn = day.azimuths[other] - day.azimuths[moment]
    rates = np.where(lines.is_top, then[:, 1] / (turn + 1e-9), -np.radians(1.0))
    pixels, asides = (found.tips[:, 0] * rates)[sure], found.tips[sure, 1]
    change = 0.0
    for _ in range(8):
        weights = 1 / (_OFF_PX**2 + (asides - change * pixels) ** 2 / 4)
        change = float(weights @ (pixels * asides) / (weights @ pixels**2))
    error = np.hypot(1.5 / np.sqrt(weights @ pixels**2), _TOPS_BIAS_DEG * lines.is_top.mean())
    return float(day.azimuths[moment] + change), float(error)
