"""Checking a stated sun against the way that the shadows point.

A wrong time or zone would make every height wrong.
"""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from ..core.arrays import wrap_degrees
from ..core.neighbourhoods import mean_of_neighbours
from ..evidence.surface_model import SurfaceModel
from ..evidence.tiles import Tile, open_tile
from ..scene.lighting import Lighting, Place
from .match import FEWEST_TO_SHARE, matches
from .polish import Polished, polish
from .restarts import best_sun
from .shift import Shifted, find_shift
from .sun import doubts_the_sun, nearby_sun, rough_sun

_HIGH_SUN_DEG = 60.0  # its shadows are too short to show a direction
_LEAST_TURN_DEG = 7.0  # half an hour's or so. Under the true time, real images give up to 6°
_CLEAR_LEAD = 1.0  # log odds by which another sun must fit better
# A part of a mosaic that the stated sun suits: its buildings' mean lead, and their share of all.
_OWN_LEAD, _OWN_SHARE = 0.5, 0.2


def time_complaint(tile: Tile, model: SurfaceModel, stated: Shifted) -> str | None:
    """What is wrong with the time of the tile's one image, if its shadows contradict it."""
    lighting, scene = tile.images[0].lighting, stated.match.image.reader.scene
    if lighting.time is None or lighting.azimuth is not None or (centre := scene.center) is None:
        return None
    sun = lighting.at(*centre, 0.0)
    if sun.elevation > _HIGH_SUN_DEG or len(stated.sample) < FEWEST_TO_SHARE:
        return None
    if not (other := _other_sun(tile, model, stated)):
        return None
    turn = float(wrap_degrees(other.image.azimuth - sun.azimuth))
    if hours := _hours_that_turn(lighting, centre, turn):
        # The turn was found under the wrong time's elevation, which biases it.
        nearer = replace(lighting, time=lighting.time + timedelta(hours=hours))
        azimuth = _azimuth_near(tile.changed(0, lighting=nearer, shift=other.image.shift))
        turn = turn if azimuth is None else float(wrap_degrees(azimuth - sun.azimuth))
        hours = _hours_that_turn(lighting, centre, turn)
    fits = f", and fit a time {hours:+g} h from it" if hours else ""
    return (
        f"point {abs(turn):.0f}° from those of its time{fits}. Check --time and --tz, and any "
        "--shift, --dem, --mask or stated view. --sun-azimuth skips this check"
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


def _azimuth_near(tile: Tile) -> float | None:
    with open_tile(tile) as (model, [image], _):
        if not (found := find_shift(model, image, tile.own)):
            return None
        image = nearby_sun(model, found.match.image, found.sample)
        return best_sun(model, image, found.sample).image.azimuth


def _other_sun(tile: Tile, model: SurfaceModel, stated: Shifted) -> Polished | None:
    """The sun that the shadows show, if it is clearly so far from the stated one."""
    image, sample = stated.match.image, stated.sample
    azimuth = image.azimuth
    if doubts_the_sun(stated.match):
        turned = replace(
            rough_sun(model, image, sample), shift=tile.images[0].shift, is_traced=False
        )
        found = find_shift(model, turned, tile.own)
        image = (
            found.match.image if found and found.match.evidence > stated.match.evidence else image
        )
    image = nearby_sun(model, image, sample)
    if abs(wrap_degrees(image.azimuth - azimuth)) < _LEAST_TURN_DEG / 2:
        return None
    other = polish(model, image, sample, sun=True)
    [match] = matches(model, [other.image], sample)
    turn = abs(wrap_degrees(other.image.azimuth - azimuth))
    leads = mean_of_neighbours(model.centres[sample], stated.match.gains - match.gains)
    fits = match.evidence > max(stated.match.evidence, 0) + _CLEAR_LEAD
    fits &= bool(np.mean(leads > _OWN_LEAD) < _OWN_SHARE) and not match.is_under_cloud
    return other if fits and turn > max(_LEAST_TURN_DEG, 3 * other.azimuth_error) else None
