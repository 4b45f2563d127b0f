"""Telling the end of a shadow from the far side of dark water or asphalt, which runs on past it."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.pixels import Image
from .town import Town
from .view import View

_STEPS, _NEAREST, _CLEARANCE = 32, 5, 2  # along the edge's line, beyond each of its ends
_ASIDE_PX = 3.0
_DARK, _LIT = 0.45, 0.55
_LONG_PX = 25.0  # a shorter shadow often lies between those of trees


@dataclass(frozen=True)
class Rim:
    """Where a shadow's edge was found: metres east, north and up, with its outward normals."""

    places: Floats
    normals: Floats


def overruns(
    town: Town, view: View, building: int, height: float, offset: Floats, rim: Rim
) -> bool:
    """Whether the dark is wider than this shadow, where no building could have cast it."""
    return _edge_runs_on(town, view, building, height, rim) or _lacks_sides(
        town, view, building, height, offset
    )


def _lacks_sides(town: Town, view: View, building: int, height: float, offset: Floats) -> bool:
    """Whether the ground along a long shadow's two sides is more dark than light."""
    shadow, pixel_m = view.sight.shadow, view.sight.pixel_m
    reach = float(np.hypot(*shadow))
    if height * reach < _LONG_PX * pixel_m:
        return False
    points, shares = town.outlines[building].points, []
    for away in np.array([[1], [-1]]) * (shadow[1], -shadow[0]) / reach:
        corner = points[(points @ (away + 0.01 * shadow)).argmax()]
        start = corner + away * (_ASIDE_PX * pixel_m + 0.7)
        side = start + shadow * height * np.linspace(0.35, 0.95, 12)[:, None]
        side = side[~_may_be_covered(town, view, building, height, side, town.bases[building])]
        east, north = (side + offset).T
        levels = view.level(town, building, east, north, town.ground(town.cells(east, north)))
        shares.append(np.mean(levels < _DARK) if len(levels) > 3 else 0.0)
    # One dark side is often a neighbour that has no footprint.
    return bool(min(shares) > 0.2 and sum(shares) > 1.2)


def _edge_runs_on(town: Town, view: View, building: int, height: float, rim: Rim) -> bool:
    east, north = view.sight.shadow
    across = np.array([north, -east])
    order, has_edge = np.argsort(rim.places[:, :2] @ across), False
    for rays, away in ((order[:4], -across), (order[:-5:-1], across)):
        inner, outer = _beyond(town, view, building, height, rim, rays, away)
        dark = inner < _DARK
        if len(dark) < 2 or dark.mean() < 0.7:
            return False
        # Trees darken both sides too, but their shadows do not end on this line.
        has_edge |= bool(np.mean(dark & (outer > _LIT)) > 0.5)
    return has_edge


def _beyond(
    town: Town, view: View, building: int, height: float, rim: Rim, rays: Ints, away: Floats
) -> Image:
    """The levels on each side of the edge's line, past the end that these rays make."""
    normal, pixel_m = rim.normals[rays].sum(axis=0), view.sight.pixel_m
    normal /= np.hypot(*normal) + 1e-9
    along = np.array([normal[1], -normal[0]])
    along *= np.sign(along @ away) * max(2 * pixel_m, 0.75)
    *end, up = rim.places[rays[0]]
    line, aside = end + along * np.arange(_STEPS)[:, None], normal * _ASIDE_PX * pixel_m
    taken = _may_be_covered(town, view, building, height, line - aside, up)
    taken[0] = True
    free = np.flatnonzero(np.convolve(taken, np.ones(2 * _CLEARANCE + 1), "same") == 0)[:_NEAREST]
    east, north = np.moveaxis(np.array([line[free] - aside, line[free] + aside]), -1, 0)
    return view.level(town, building, east, north, np.full(east.shape, up))


def _may_be_covered(
    town: Town, view: View, building: int, height: float, points: Floats, up: float
) -> Bools:
    """Which points a building may shade or hide. One of unknown height may."""
    sight = view.sight
    step = 2 * town.cell_m / max(float(np.hypot(*sight.shadow)), 0.5)
    rises = np.arange(0, max(1.5 * height, 30.0), step)
    runs = np.array([sight.shadow, sight.lean]).T[:, None, :, None] * rises
    labels = town.labels.take(town.cells(*(points.T[:, :, None, None] - runs)))
    tops = np.where(labels == building, town.bases[building] + height, town.tops.take(labels))
    return np.asarray(((labels != town.open_ground) & ~(tops + 1 < up + rises)).any(axis=(1, 2)))
