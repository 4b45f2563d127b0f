"""Checking an image's time against its shadows. A wrong zone would make every height wrong."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from ...core.parallel import Engine
from ..image_reader import Reader
from ..tiles import Tile
from .shift_votes import Poll, peaks, poll_tile
from .weigh import weigh

_NEAR_HOURS, _ALL_HOURS = 2, 12  # tried each way from a file's own time, and from a typed one
_HIGH_SUN_DEG = 60.0  # its shadows are too short to show a direction
_LOW_SUN_DEG = 8.0
_VOTERS, _RADIUS_PX = 30, 10
_WORTH_TRYING, _MOST_FITS = 0.97, 3  # of the given time's votes; and how many such are fitted
# How much more evidence another time must have. A file's own time is wrong less often.
_RATIO_TYPED, _RATIO_READ, _LEAST_GAIN = 1.1, 1.25, 8.0


def better_hours(engine: Engine, tile: Tile, reader: Reader, evidence: float) -> int:
    """The change of time that clearly beats this evidence, or 0. The tile has one image."""
    options = reader.exposure.options
    typed = options.time is not None or options.tz is not None
    trials = _at_other_hours(tile, reader, _ALL_HOURS if typed else _NEAR_HOURS)
    # The votes are quick, but blind to neighbours, so they only say which times to fit in full.
    supports = engine.map(
        poll_tile, [Poll(trial, _VOTERS, _RADIUS_PX) for trial in trials.values()]
    )
    votes = dict(zip(trials, supports, strict=True))
    rivals = [h for h in trials if h and votes[h].max() > _WORTH_TRYING * votes[0].max()]
    hours = sorted(rivals, key=lambda h: -votes[h].max())[:_MOST_FITS]
    shifted = [trials[h].shifted(0, peaks(votes[h], reader.pixel_m, 1)[0][0]) for h in hours]
    found = [one.evidence for one in engine.map(weigh, shifted)]
    needed = max(evidence * (_RATIO_TYPED if typed else _RATIO_READ), evidence + _LEAST_GAIN)
    return hours[int(np.argmax(found))] if found and max(found) > needed else 0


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
    return {h: tile.changed(0, lighting=sun) for h, sun in suns.items()}
