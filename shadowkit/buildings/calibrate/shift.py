"""Settling how far each image is from the footprints, and how sure that is.

Quick votes propose a few shifts. The building model then weighs each on the same pilots, against
the others, against a prior that expects a few metres, and against there being no match at all.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from ...camera.rpc import RpcCamera
from ...core.arrays import Floats
from ...core.parallel import Engine
from ...core.pixels import Image
from ...errors import MeasurementError
from ...shadows.confidence import tolerance_m
from ..fit.solve import FEWEST_TO_SHARE
from ..image_reader import Reader
from ..tiles import Tile, fullest_patch
from .shift_votes import Poll, peaks, poll_tile
from .weigh import Weighing, weigh

_REACH_M = 21.0
_TOWER_M = 200.0
_VOTERS, _POLLED = 50, 2  # buildings, and the tiles that they are from
_LOCAL_VOTERS = 12
_FEW = 8  # footprints, among which a tower may decide the vote
_USUAL_M = 3.0
_RIVALS, _WORTH_WEIGHING = 3, 0.6  # of the best shift's votes
# Log odds a pilot. On real sites the best wrong shift gets 0 to 2.6, and the true one over 4.
_NO_MATCH, CLEAR_FIT = 2.5, 4.4
_OUT_OF_REACH = -4.0  # log odds, before looking, that none of the shifts tried is the true one
_ON_ROOFS = -3.0  # log odds, before looking, that the outlines were traced on this image's roofs
_LEAST_LEAN = 0.1
_LEVEL_VOTES = 8.0  # that make one level e times as likely as another
_MOST_LEVELS = 15  # each way from the RPC's own


class Unregistered(MeasurementError):
    """An image cannot be matched with the footprints."""


@dataclass(frozen=True)
class _Candidate:
    shift: Floats
    votes: float
    prior: float
    on_roofs: bool


def register_image(
    engine: Engine, tiles: list[Tile], image: int, reader: Reader
) -> tuple[list[Tile], Weighing]:
    """The tiles with this image's shift in each, and how well the image then fits."""
    fullest = fullest_patch(tiles, image)
    if (
        reader.exposure.lacks_view
        and not level_is_unknown(reader)
        and (found := weigh(fullest)).evidence > CLEAR_FIT * len(found.heights)
    ):
        return tiles, found  # the shift was found along with the view
    radius = _radius(reader.pixel_m)
    alone = 1.0
    if level_is_unknown(reader) and not reader.exposure.shift_is_stated:
        start, alone = _along_lean(engine, Poll(fullest, 16, radius), reader)
        tiles, fullest = [tile.shifted(image, start) for tile in tiles], fullest.shifted(0, start)
    polls = _polls(tiles, image, fullest, reader)
    candidates = _proposed(engine, polls, reader, np.zeros(2))
    best, weighing = _choose(engine, fullest, candidates)
    if np.abs(best.shift).max() >= radius - 1 and weighing.sureness > 0.5:
        # The votes still rise there, as along a shadow's length, so the true shift is farther on.
        candidates += _proposed(engine, polls, reader, best.shift)
        best, weighing = _choose(engine, fullest, candidates)
    weighing = replace(weighing, sureness=weighing.sureness * alone)
    overall = best.shift + weighing.nudge
    if len(weighing.heights) < FEWEST_TO_SHARE and np.hypot(*overall) * reader.pixel_m < 1:
        overall = np.zeros(2)  # within a footprint's own offset
    found_for = {
        "on_roofs": best.on_roofs,
        "sureness": weighing.sureness,
        "may_drift": len(tiles) > 1,
    }
    return [tile.shifted(image, overall).changed(image, **found_for) for tile in tiles], weighing


def _polls(tiles: list[Tile], image: int, fullest: Tile, reader: Reader) -> dict[bool, list[Poll]]:
    """By whether the outlines are taken as traced on the image's roofs."""
    polled = sorted(tiles, key=lambda tile: -tile.own.sum())[: max(len(tiles) // 2, _POLLED)]
    polled = [tile.patch() for tile in polled[:: max(len(polled) // _POLLED, 1)][:_POLLED]]
    count, radius = _VOTERS // len(polled), _radius(reader.pixel_m)
    tallest_m = _TOWER_M if sum(tile.own.sum() for tile in tiles) < _FEW else 60.0
    level = np.array([reader.scene.site.center_level_m])
    leans = np.hypot(*reader.sight(fullest.origin, np.zeros((1, 2)), level).lean) > _LEAST_LEAN
    may_be_traced = leans and len(tiles[0].exposures) == 1 and not reader.exposure.lacks_view
    return {
        on_roofs: [
            Poll(tile.alone(image).changed(0, on_roofs=on_roofs), count, radius, tallest_m)
            for tile in polled
        ]
        for on_roofs in (False, True)[: 1 + bool(may_be_traced)]
    }


def _proposed(
    engine: Engine, polls: dict[bool, list[Poll]], reader: Reader, middle: Floats
) -> list[_Candidate]:
    """The shifts with the most votes, within reach of ``middle``."""
    asked = [
        replace(one, tile=one.tile.shifted(0, middle)) for way in polls.values() for one in way
    ]
    supports = np.split(np.array(engine.map(poll_tile, asked)), len(polls))
    return [
        _Candidate(
            middle + shift, votes, _prior(middle + shift, reader) + _ON_ROOFS * on_roofs, on_roofs
        )
        for on_roofs, support in zip(polls, supports, strict=True)
        for shift, votes in _rivals(support.sum(axis=0), reader, 1 if on_roofs else _RIVALS)
    ]


def level_is_unknown(reader: Reader) -> bool:
    site, options = reader.scene.site, reader.exposure.options
    return bool(
        site.camera and site.camera.relief and not site.dem and options.ground_elevation is None
    )


def _prior(shift: Floats, reader: Reader) -> float:
    usual = _REACH_M / 2 if level_is_unknown(reader) else _USUAL_M
    return float(-1.5 * np.log1p((np.hypot(*shift) * reader.pixel_m / usual) ** 2))


def _rivals(support: Image, reader: Reader, count: int) -> list[tuple[Floats, float]]:
    found = peaks(support, reader.pixel_m, 30)
    # The best near no shift at all is always heard.
    nearby = [one for one in found if np.hypot(*one[0]) * reader.pixel_m < _USUAL_M]
    nearest = (
        nearby[0]
        if nearby
        else (
            np.zeros(2),
            float(support[len(support) // 2, len(support) // 2] - np.median(support)),
        )
    )
    return [one for one in found[:count] if one is not nearest] + [nearest]


def _choose(
    engine: Engine, tile: Tile, candidates: list[_Candidate]
) -> tuple[_Candidate, Weighing]:
    """The likeliest, with the chance that the heights it gives are those of the true shift."""
    most = max(one.votes for one in candidates)
    heard = [one for one in candidates if one.votes >= min(_WORTH_WEIGHING * most, most - 20)]
    trials = [tile.shifted(0, one.shift).changed(0, on_roofs=one.on_roofs) for one in heard]
    found = engine.map(weigh, trials)
    count = max(len(one.heights) for one in found)
    # Pilots share their trees and their streets, so many of them prove less than their number.
    # And some building within reach always fits a lone footprint.
    temperature = max(count**0.5 / 2, 4 / max(count, 1))
    odds = [
        one.evidence / temperature + candidate.prior
        for one, candidate in zip(found, heard, strict=True)
    ]
    chances = softmax([*odds, _NO_MATCH * count / temperature + _OUT_OF_REACH])
    best = int(np.argmax(odds))
    sureness = sum(
        chance * _agreement(found[best], one) for chance, one in zip(chances, found, strict=False)
    )
    return heard[best], replace(found[best], sureness=float(sureness))


def _agreement(best: Weighing, other: Weighing) -> float:
    """The share of pilots whose heights do not depend on which of two shifts is true."""
    alike = [
        abs(other.heights.get(building, np.inf) - height) <= tolerance_m(height)
        for building, height in best.heights.items()
    ]
    return float(np.mean(alike)) if alike else 0.0


def _radius(pixel_m: float) -> int:
    return int(np.clip(_REACH_M / pixel_m, 12, 90))


def own_drift(tile: Tile, pixel_m: float) -> Floats:
    """Pixels from the common shift of a tile's one image, which it leaves only on good evidence."""
    support = poll_tile(Poll(tile, _LOCAL_VOTERS, middle := _radius(pixel_m)))
    [(shift, votes)] = peaks(support, pixel_m, 1)
    common = support[middle - 2 : middle + 3, middle - 2 : middle + 3].max() - np.median(support)
    return shift if votes > max(1.5 * common, common + 30) else np.zeros(2)


def _along_lean(engine: Engine, poll: Poll, reader: Reader) -> tuple[Floats, float]:
    """A wrong ground level shifts an RPC image along its lean, so look along that line.

    Returns the best shift there, and the chance that none of the other levels is the true one.
    """
    camera, level = reader.scene.site.camera, np.array([reader.scene.site.level_m])
    assert isinstance(camera, RpcCamera)
    sight, stride = reader.sight(poll.tile.origin, np.zeros((1, 2)), level), 1.2 * poll.radius
    per_metre = sight.axes[0] @ sight.lean
    pace = float(np.hypot(*per_metre))
    steps = min(int((camera.height_range_m[1] - level[0]) * pace / stride + 0.5), _MOST_LEVELS)
    starts = [per_metre / max(pace, 1e-9) * stride * k for k in range(-steps, steps + 1)]
    polls = [replace(poll, tile=poll.tile.shifted(0, start)) for start in starts]
    found = [peaks(support, reader.pixel_m, 1)[0] for support in engine.map(poll_tile, polls)]
    shifts, votes = (
        np.array(starts) + [shift for shift, _ in found],
        np.array([v for _, v in found]),
    )
    best = int(votes.argmax())
    rivals = votes[np.hypot(*(shifts - shifts[best]).T) * reader.pixel_m > _USUAL_M]
    return shifts[best], float(softmax(np.append(votes[best], rivals) / _LEVEL_VOTES)[0])
