"""Settling how far each image is from the footprints, over all tiles."""

from dataclasses import replace
from functools import reduce
from operator import add
from pathlib import Path

import numpy as np

from ...camera.rpc import RpcCamera
from ...core.arrays import Floats
from ...core.parallel import Engine
from ...errors import MeasurementError
from ..image_reader import Reader
from ..tiles import Poll, Tile, shift_votes
from .shift_votes import Votes, best_shift, prominence
from .time_check import better_hours

_REACH_M = 21.0
_TOWER_M = 200.0
_VOTERS, _MOST_A_TILE, _FEWEST_A_TILE = 100, 50, 6
_FEW = 8  # footprints, below which a peak cannot be expected to stand out
_CLEAR, _SURE = 4.5, 7.0  # prominences
_SURE_FILL = 0.5
_NEGLIGIBLE_M = 2.0
_MOST_LEVELS = 15  # each way from the RPC's own


class Unregistered(MeasurementError):
    """An image cannot be matched with the footprints."""


def register_image(engine: Engine, tiles: list[Tile], image: int, reader: Reader) -> list[Tile]:
    """The tiles with this image's shift in each."""
    radius = int(np.clip(_REACH_M / reader.pixel_m, 12, 90))
    count = int(np.clip(_VOTERS // len(tiles), _FEWEST_A_TILE, _MOST_A_TILE))
    fullest = int(np.argmax([tile.own.sum() for tile in tiles]))
    if unlevelled := level_is_unknown(reader):
        start = _along_lean(engine, Poll(tiles[fullest], image, 16, radius), reader)
        tiles = [tile.shifted(image, start) for tile in tiles]
    polls = [Poll(tile, image, count, radius) for tile in tiles]
    few = sum(tile.own.sum() for tile in tiles) < _FEW
    votes = [] if few else engine.map(shift_votes, polls)
    if few or not _is_sure(reduce(add, votes)):  # then towers may decide it, at a price in time
        polls = [replace(poll, tallest_m=max(poll.tile.highest_m, _TOWER_M)) for poll in polls]
        votes = engine.map(shift_votes, polls)
    total = reduce(add, votes)
    overall = best_shift(total.support, np.zeros(2), reader.pixel_m, 0.01 * total.ideal)
    # Of all the shifts tried, the best would rarely be next to none by chance.
    stray_m = (
        np.hypot(*best_shift(total.support, np.zeros(2), reader.pixel_m, 0.0)) * reader.pixel_m
    )
    least = _CLEAR - 1.5 * (stray_m < _NEGLIGIBLE_M and not unlevelled)
    if not _is_sure(total) and few and not unlevelled:
        # Some building within reach always fits a lone footprint a little.
        overall = best_shift(total.support, np.zeros(2), reader.pixel_m, 0.1 * total.ideal)
    elif (
        not any(_is_sure(one, least) for one in (total, *votes))
        or np.abs(overall).max() >= radius - 1
    ):
        cure = (
            "Give --ground-elevation or --dem"
            if unlevelled
            else "Check them, the time and the view"
        )
        raise Unregistered(
            f"no buildings in {_name(reader)} match the footprints within 20 m. {cure}"
        )
    # A tile leaves the common shift only on good evidence of its own.
    own = [
        overall if few else best_shift(one.support, overall, reader.pixel_m, 8.0) for one in votes
    ]
    tiles = [tile.shifted(image, shift) for tile, shift in zip(tiles, own, strict=True)]
    tallest_m = polls[fullest].tallest_m
    if hours := better_hours(engine, tiles[fullest], image, reader, tallest_m):
        raise Unregistered(
            f"the shadows in {_name(reader)} fit a time {hours:+} h from its own better. "
            "Check --time and --tz, and any --dem or --mask. --sun-azimuth skips this check"
        )
    return tiles


def level_is_unknown(reader: Reader) -> bool:
    site, options = reader.scene.site, reader.exposure.options
    return bool(
        site.camera and site.camera.relief and not site.dem and options.ground_elevation is None
    )


def _name(reader: Reader) -> str:
    return Path(reader.scene.name).name


def _is_sure(votes: Votes, least: float = _SURE) -> bool:
    return votes.fill >= _SURE_FILL or prominence(votes.support) >= least


def _along_lean(engine: Engine, poll: Poll, reader: Reader) -> Floats:
    """A wrong ground level shifts an RPC image along its lean, so look along that line."""
    camera, level = reader.scene.site.camera, np.array([reader.scene.site.level_m])
    assert isinstance(camera, RpcCamera)
    sight, stride = reader.sight(poll.tile.origin, np.zeros((1, 2)), level), 1.2 * poll.radius
    per_metre = sight.axes[0] @ sight.lean
    pace = float(np.hypot(*per_metre))
    steps = min(int((camera.height_range_m[1] - level[0]) * pace / stride + 0.5), _MOST_LEVELS)
    starts = [
        per_metre / max(pace, 1e-9) * stride * k for k in sorted(range(-steps, steps + 1), key=abs)
    ]
    polls = [replace(poll, tile=poll.tile.shifted(poll.image, start)) for start in starts]
    votes = engine.map(shift_votes, polls[:1])
    if not _is_sure(votes[0]):
        votes += engine.map(shift_votes, polls[1:])
    best = int(np.argmax([one.support.max() - np.median(one.support) for one in votes]))
    return np.asarray(
        starts[best] + best_shift(votes[best].support, np.zeros(2), reader.pixel_m, 0.0)
    )
