"""Checking a stated view against the way that the roofs lean."""

from dataclasses import replace

import numpy as np

from ..core.geodesy import azimuth_of
from ..evidence.surface_model import SurfaceModel
from ..evidence.tiles import Tile
from .match import matches
from .shift import Shifted
from .survey import Request, orient

_FEWEST = 5  # buildings
_LEAST_GAP = 0.28  # between two leans, in metres for a metre of height. Mosaics vary by less
_CLEAR_LEAD = 3.0  # log odds


def view_complaint(tile: Tile, model: SurfaceModel, stated: Shifted) -> str | None:
    """What is wrong with the view of the tile's one image, if its buildings contradict it."""
    match, given = stated.match, tile.images[0]
    # The search takes a second, and a file's own view is seldom wrong.
    if given.options.view_azimuth is None or given.lacks_view or len(stated.sample) < _FEWEST:
        return None
    start = replace(match.image, shift=given.shift, is_traced=False)
    other = orient(model, start, stated.sample, Request(tile, find_sun=False, find_view=True))
    [rival], lean = matches(model, [other.image], stated.sample), other.image.lean
    is_apart = np.hypot(*(lean - start.lean)) > max(_LEAST_GAP, 3 * other.lean_error)
    if rival.is_under_cloud or not (is_apart and rival.evidence > match.evidence + _CLEAR_LEAD):
        return None
    return (
        f"lean as if seen from azimuth {azimuth_of(-lean):.0f}° and zenith "
        f"{np.degrees(np.arctan(np.hypot(*lean))):.0f}°, which is not its stated view. Check "
        "--view-azimuth, which runs from the ground to the sensor, and --view-zenith"
    )
