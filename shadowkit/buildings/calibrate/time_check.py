"""Checking an image's time against its shadows. A wrong zone would make every height wrong."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
from scipy import ndimage

from ...core.parallel import Engine
from ..image_reader import Reader
from ..tiles import Poll, Tile, explained_shadow, shift_votes
from .shift_votes import best_shift

_NEAR_HOURS, _ALL_HOURS = 2, 12  # tried each way from a file's own time, and from a typed one
_HIGH_SUN_DEG = 60.0  # its shadows are too short to show a direction
_LOW_SUN_DEG = 8.0
_VOTERS, _RADIUS_PX = 30, 10
_WORTH_TRYING, _MOST_FITS = 0.97, 3  # of the given time's votes; and how many such are fitted
# How much more shadow another time must explain. A file's own time is wrong less often.
_RATIO_TYPED, _RATIO_READ, _LEAST_GAIN = 1.15, 1.35, 15.0


def better_hours(engine: Engine, tile: Tile, image: int, reader: Reader, tallest_m: float) -> int:
    """The change of time that clearly fits this image better, or 0."""
    options = reader.exposure.options
    typed = options.time is not None or options.tz is not None
    alone = replace(tile, exposures=(tile.exposures[image],))
    trials = _at_other_hours(alone, reader, _ALL_HOURS if typed else _NEAR_HOURS)
    if len(trials) < 2:
        return 0
    # The votes are quick, but blind to neighbours, so they only say which times to fit in full.
    polls = [Poll(trial, 0, _VOTERS, _RADIUS_PX, tallest_m) for trial in trials.values()]
    votes = dict(zip(trials, engine.map(shift_votes, polls), strict=True))
    peaks = {h: ndimage.gaussian_filter(one.support, 1.0).max() for h, one in votes.items()}
    rivals = [h for h in trials if h and peaks[h] > _WORTH_TRYING * peaks[0]]
    hours = [0, *sorted(rivals, key=lambda h: -peaks[h])[:_MOST_FITS]]
    if len(hours) < 2:
        return 0
    shifts = [best_shift(votes[h].support, np.zeros(2), reader.pixel_m, 0.0) for h in hours]
    shifted = [trials[h].shifted(0, by) for h, by in zip(hours, shifts, strict=True)]
    found = _explained(engine, shifted)
    best, ratio = int(np.argmax(found)), _RATIO_TYPED if typed else _RATIO_READ
    to_match = min(found[best] / ratio, found[best] - _LEAST_GAIN)
    if found[0] >= to_match:
        return 0
    # On a hillside the votes can mislead, so the given time must lose at other shifts too.
    second_tries = [trials[0], trials[0].shifted(0, shifts[best])]
    return hours[best] if max(_explained(engine, second_tries)) < to_match else 0


def _explained(engine: Engine, tiles: list[Tile]) -> list[float]:
    # Each counts only so much, as one outline around several heights fits some wrong sun too.
    return [np.minimum(each, _LEAST_GAIN).sum() for each in engine.map(explained_shadow, tiles)]


def _at_other_hours(tile: Tile, reader: Reader, most: int) -> dict[int, Tile]:
    """By change of time, none included: the tile under that sun."""
    [exposure], centre = tile.exposures, reader.scene.center
    lighting = exposure.lighting
    if lighting.time is None or lighting.azimuth is not None or centre is None:
        return {}
    if reader.scene.sun.elevation > _HIGH_SUN_DEG:
        return {}
    hours = [
        h
        for h in range(-most, most + 1)
        if h and lighting.at(*centre, 0.0, 3600 * h).elevation > _LOW_SUN_DEG
    ]
    suns = {h: replace(lighting, time=lighting.time + timedelta(hours=h)) for h in (0, *hours)}
    return {
        h: replace(tile, exposures=(replace(exposure, lighting=sun),)) for h, sun in suns.items()
    }
