"""Checking a stated sun against the way that the shadows point.

A wrong time or zone would make every height wrong. So would one flight's sun in a mosaic of two.
"""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from ...core.arrays import Bools, wrap_degrees
from ...scene.lighting import Lighting, Place
from ..fit.solve import pilots_of
from ..fit.town import Town
from ..fit.view import View
from ..image_reader import Reader
from ..tiles import Tile
from .bearing_score import AZIMUTH, Voters, score, voters_of
from .bearings import NARROW, climb, doubt_of, search
from .neighbourhoods import groups_of, labels_by_neighbours
from .shift import CLEAR_FIT
from .survey import VOTERS, Request, fitted, open_for_any_sun, present_guess

_HIGH_SUN_DEG = 60.0  # its shadows are too short to show a direction
# How far the shadows must point from a typed time's sun, and from a file's, which is seldom wrong.
_TYPED_DEG, _READ_DEG = 4.0, 8.0
_WORTH_FITTING, _CLEAR_GAIN, _LEAST_GAIN = 1.03, 1.04, 4.0
_TURNS = np.arange(-180.0, 180.0, 6.0)
_SEAM_SURE = 0.5  # of every neighbourhood, which leaves no room for another sun
_SEAM_DEG, _SEAM_GAIN, _SEAM_VOTERS = 12.0, 1.3, 16


def time_complaint(tile: Tile, reader: Reader) -> str | None:
    """What is wrong with the time of the tile's one image, if its shadows contradict it."""
    lighting, options, centre = (
        tile.exposures[0].lighting,
        reader.scene.options,
        reader.scene.center,
    )
    if lighting.time is None or lighting.azimuth is not None or centre is None:
        return None
    if lighting.at(*centre, 0.0).elevation > _HIGH_SUN_DEG:
        return None
    typed = options.time is not None or options.tz is not None
    turn = _turn_of_shadows(tile, _TYPED_DEG if typed else _READ_DEG)
    if turn is None:
        return None
    hours = _hours_that_turn(lighting, centre, turn)
    if hours:
        # The turn was found under the wrong time's elevation and shift, which bias it.
        nearer = replace(lighting, time=lighting.time + timedelta(hours=hours))
        azimuth = _likeliest_azimuth(tile.changed(0, lighting=nearer))
        turn = float(wrap_degrees(azimuth - lighting.at(*centre, 0.0).azimuth))
        hours = _hours_that_turn(lighting, centre, turn)
    fits = f", and fit a time {hours:+g} h from it" if hours else ""
    return (
        f"point {abs(turn):.0f}° from those of its time{fits}. Check --time and --tz, and any "
        "--shift, --dem or --mask. --sun-azimuth skips this check"
    )


def _hours_that_turn(lighting: Lighting, centre: Place, turn: float) -> float:
    """The change of time, in half hours, that turns the sun so far by day; 0 if none does."""
    hours = np.arange(-24, 25) / 2
    suns = [lighting.at(*centre, 0.0, 3600 * later) for later in hours]
    turns = np.array(
        [sun.azimuth - suns[24].azimuth if sun.elevation > 0 else np.nan for sun in suns]
    )
    misses = np.abs(wrap_degrees(turns - turn)) + 99 * (hours == 0)
    return float(hours[np.nanargmin(misses)]) if np.nanmin(misses) < 10 else 0.0


def _opened(tile: Tile) -> tuple[Town, View, Voters]:
    town, view = open_for_any_sun(tile)
    return town, view, voters_of(town, view, pilots_of(town, [view], tile.own, VOTERS))


def _likeliest_azimuth(tile: Tile) -> float:
    _, view, voters = _opened(tile)
    free = Request(tile, find_sun=True, find_view=False).free
    [peak] = search(voters, view, present_guess(view), free, 1)
    return float(peak.guess[AZIMUTH])


def _turn_of_shadows(tile: Tile, least_deg: float) -> float | None:
    """Degrees from the stated azimuth to the one that the shadows show, if clearly so many."""
    town, view, voters = _opened(tile)
    if (voters.counts >= 8).sum() < 3:
        return None
    request, guess = Request(tile, find_sun=True, find_view=False), present_guess(view)
    if doubt_of(voters, view, guess, request.free, least_deg) < 0:
        return None
    stated = climb(voters, view, guess, NARROW * (0, 0, 0, 1, 1))
    [other] = search(voters, view, guess, request.free, 1)
    if (
        abs(wrap_degrees(other.guess[AZIMUTH] - guess[AZIMUTH])) < least_deg
        or other.merit < _WORTH_FITTING * stated.merit
    ):
        return None
    found = fitted(town, view, tile.own, [other], request)
    turn = float(wrap_degrees(found.azimuth - guess[AZIMUTH]))
    fits = found.evidence > CLEAR_FIT * len(voters.counts)  # or the footprints are at fault
    if abs(turn) < max(least_deg, 3 * found.azimuth_error) or not fits or found.is_under_cloud:
        return None
    kept = fitted(town, view, tile.own, [stated], replace(request, find_sun=False)).evidence
    return turn if found.evidence > max(_CLEAR_GAIN * kept, kept + _LEAST_GAIN) else None


def under_another_sun(town: Town, view: View, own: Bools, sure: Bools) -> Bools:
    """By building: whether the shadows around it clearly point another way than the view's.

    ``sure`` are those whose shadows were found where this sun puts them.
    """
    buildings, elsewhere = (
        np.array(pilots_of(town, [view], own, 400)),
        np.zeros(len(town), dtype=bool),
    )
    if len(buildings) < 2 * _SEAM_VOTERS or view.sight.angles[1] > _HIGH_SUN_DEG:
        return elsewhere
    groups = groups_of(town.centres[buildings])
    if min(sure[buildings[members]].mean() for members in groups) > _SEAM_SURE:
        return elsewhere
    guesses = np.tile(present_guess(view), (len(_TURNS), 1))
    guesses[:, AZIMUTH] += _TURNS
    scores, near = (
        score(voters_of(town, view, buildings.tolist()), view, guesses),
        np.abs(_TURNS) < _SEAM_DEG,
    )
    rivals = []
    for members in groups:
        sums = scores[:, members].sum(axis=1)
        if sums.max() > _SEAM_GAIN * sums[near].max():
            rivals.append(int(sums.argmax()))
    if not rivals:
        return elsewhere
    return (
        labels_by_neighbours(town.centres, buildings, scores[[len(_TURNS) // 2, *set(rivals)]]) > 0
    )
