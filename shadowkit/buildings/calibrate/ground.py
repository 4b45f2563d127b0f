"""Putting a town with no DEM on the ground that its raw images show."""

from collections.abc import Callable

import numpy as np

from ...core.arrays import Floats
from ..fit.town import Town
from ..fit.view import View
from .ground_relief import find_relief
from .ground_slope import find_tilt
from .shift_between_images import align_views

_RELIEF, _MOST_RELIEF_M = 0.02, 2.0  # of ground that is taken as a plane, over its extent
_UNEVENNESS = 0.6  # a hillside's local slopes stray from its mean by about this share of it


def find_ground(
    town: Town,
    views: list[View],
    pilots: list[int],
    settle: Callable[[], object],
    *,
    fixed_shift: bool = False,
) -> float:
    """Lay the ground, and return the error in its slope.

    ``settle`` fits the views' shifts, and is called last on the ground that is chosen.
    """
    unknown = town.is_flat and any(view.sight.relief for view in views)
    if tilt := find_tilt(town, views, pilots) if unknown else None:
        _lay(town, views, tilt.at)
    if unknown:
        town.base_errors[:] = min(_RELIEF * np.hypot(*town.centres.std(axis=0)), _MOST_RELIEF_M)
    if not fixed_shift:
        align_views(town, views, pilots)
    settle()
    if unknown and (relief := find_relief(town, views)):
        _lay(town, views, relief.at)
        town.base_errors = relief.error_at(*town.centres.T)
        settle()
        return 0.0
    return _UNEVENNESS * float(np.hypot(*tilt.slope)) if tilt else 0.0


def _lay(town: Town, views: list[View], ground_at: Callable[[Floats, Floats], Floats]) -> None:
    before = town.bases
    town.lay_ground(ground_at)
    for view in views:
        view.raise_ground(town.bases - before)
