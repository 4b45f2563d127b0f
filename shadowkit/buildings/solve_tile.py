"""The whole fit of one tile, as a worker runs it."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import shapely

from ..core.arrays import Bools, Floats
from ..core.geodesy import move
from .calibrate.ground import find_ground
from .calibrate.shift import own_drift
from .calibrate.time_check import under_another_sun
from .fit.estimate import Estimate, estimate
from .fit.solve import SHIFT_ONLY, Solver, pilots_of
from .image_reader import Exposure
from .tiles import Tile, open_tile


@dataclass(frozen=True)
class Solved:
    estimates: list[Estimate]
    """With their levels' shapes in longitude and latitude, or None for a whole footprint."""
    grounds: Floats
    exposures: tuple[Exposure, ...]
    shifts_px: Floats
    """(images, 2), as is ``shifts_m``."""
    shifts_m: Floats
    angles: Floats
    """By image: the sun's azimuth and elevation, and the view's azimuth and zenith."""
    sureness: float
    """The chance that some image's shift is right."""
    traced_lean: Floats
    """For outlines traced on the roofs, the lean for a metre of height; else zero."""


def settled(tile: Tile) -> tuple[Solver, Floats, float]:
    """The solved town, its buildings' ground as it was given, and the error in its slope."""
    solver, grounds, slope_error = _piloted(tile)
    drifting = [image for image, one in enumerate(tile.exposures) if one.may_drift]
    if drifting and not _is_sure(solver)[list(solver.findings)].sum() > len(solver.findings) / 2:
        drifts = {i: own_drift(tile.alone(i), solver.views[i].sight.pixel_m) for i in drifting}
        for image, drift in drifts.items():
            tile = tile.shifted(image, drift)
        if np.any(list(drifts.values())):
            solver, grounds, slope_error = _piloted(tile)
    solver.finish(tile.own)
    return solver, grounds, slope_error


def _piloted(tile: Tile) -> tuple[Solver, Floats, float]:
    town, views, reference = open_tile(tile)
    grounds = town.bases[tile.own] + reference  # any relief found later has no datum
    solver, pilots = Solver(town, views, tile.highest_m), pilots_of(town, views, tile.own)
    stated = [exposure.shift_is_stated for exposure in tile.exposures]
    settle = partial(solver.settle, pilots, doubts=SHIFT_ONLY * (not all(stated)))
    return solver, grounds, find_ground(town, views, pilots, settle, fixed_shift=all(stated))


def _is_sure(solver: Solver) -> Bools:
    """By building: whether it was found surely, and by its shadow."""
    sure = np.zeros(len(solver.town), dtype=bool)
    for building, one in solver.findings.items():
        sure[building] = one.confidence > 0.8 and one.signs.tips > 0.15
    return sure


def solve_tile(tile: Tile) -> Solved:
    solver, grounds, slope_error = settled(tile)
    own = np.flatnonzero(tile.own).tolist()
    estimates = [_in_degrees(estimate(solver, b, slope_error), tile) for b in own]
    if len(solver.views) == 1 and not tile.exposures[0].lacks_azimuth:
        elsewhere = under_another_sun(solver.town, solver.views[0], tile.own, _is_sure(solver))
        estimates = [
            Estimate("other-sun") if lost else one
            for one, lost in zip(estimates, elsewhere[own], strict=True)
        ]
    shrinks, views = np.array([[one.shrink] for one in tile.exposures]), solver.views
    return Solved(
        estimates=estimates,
        grounds=grounds,
        exposures=tile.exposures,
        shifts_px=np.array([view.shift for view in views]) * shrinks,
        shifts_m=np.array([np.linalg.solve(view.sight.axes[0], view.shift) for view in views]),
        angles=np.array([view.sight.angles for view in views]),
        sureness=float(1 - np.prod([1 - one.sureness for one in tile.exposures])),
        traced_lean=views[0].sight.traced_lean,
    )


def _in_degrees(one: Estimate, tile: Tile) -> Estimate:
    if len(one.levels) == 1:
        return replace(one, levels=[replace(one.levels[0], shape=None)])

    def placed(points: Floats) -> Floats:
        lon, lat = move(*tile.origin, *points.T)
        return np.column_stack([tile.origin[0] + (lon - tile.origin[0] + 180) % 360 - 180, lat])

    levels = [replace(level, shape=shapely.transform(level.shape, placed)) for level in one.levels]
    return replace(one, levels=levels)
