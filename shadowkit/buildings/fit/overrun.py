"""Telling the end of a shadow from the far side of dark water or asphalt, which is wider."""

import numpy as np

from ...core.arrays import Bools, Floats
from ...shadows.confidence import tolerance_m
from .model import Hearing, Posterior, conclude
from .town import Town
from .view import View

_ASIDE_PX, _ASIDE_M = 3.0, 0.7
_DARK, _LIT = 0.45, 0.55
_LONG_PX = 25.0  # a shorter shadow often lies between those of trees
_OUTWARD = np.array([1.0, 2.0, 3.0])  # in steps aside


def conclude_among_banks(town: Town, building: int, hearing: Hearing) -> tuple[Posterior, float]:
    """The posterior once the support of a far bank is discounted, and the overrun that is left."""

    def of(posterior: Posterior) -> float:
        offset = hearing.trials.offsets[posterior.state[1]]
        return min(
            overrun(town, one.view, building, posterior.height, offset) for one in hearing.sittings
        )

    scores = hearing.scores()
    first = conclude(hearing, scores)
    if not (wider := of(first)):
        return first, 0.0
    on_bank = np.abs(hearing.trials.heights - first.height) < 2 * tolerance_m(first.height)
    scores[..., on_bank] -= min(1.5 * wider, 1) * np.maximum(scores[..., on_bank], 0)
    second = conclude(hearing, scores)
    # A height whose shadow would end within the dark is no better shown.
    return second, wider if second.height > first.height / 2 else of(second)


def overrun(town: Town, view: View, building: int, height: float, offset: Floats) -> float:
    """From 0 to 1: how surely the dark ground is wider than this shadow, up to its very end.

    Trees darken a shadow's sides too, but their shadows do not stop where this one would.
    """
    shadow, pixel_m = view.sight.shadow, view.sight.pixel_m
    reach, corners = float(np.hypot(*shadow)), town.outlines[building].corners
    if height * reach < _LONG_PX * pixel_m:
        return 0.0
    wider, stops = [], []
    for away in np.array([[1], [-1]]) * (shadow[1], -shadow[0]) / reach:
        tip = corners[(corners @ (away + 0.5 * shadow / reach)).argmax()] + shadow * height
        outermost = tip + away * ((corners @ away).max() - (tip @ away))
        starts = outermost + away * (_ASIDE_PX * pixel_m + _ASIDE_M) * _OUTWARD[:, None]
        along = np.append(-np.linspace(0.15, 0.6, 6), 0.25) * height
        places = (starts[:, None] + shadow * along[:, None]).reshape(-1, 2)
        east, north = (places + offset).T
        levels = view.level(town, building, east, north, town.ground(town.cells(east, north)))
        levels = np.where(_may_be_covered(town, view, building, height, places), np.nan, levels)
        beside, beyond = np.split(levels.reshape(len(starts), -1), [-1], axis=1)
        wider.append(np.sum(beside < _DARK) / max(np.isfinite(beside).sum(), 6))
        stops.append(np.mean(beyond > _LIT))
    return float(np.clip(2 * np.sqrt(np.prod(wider)) - 0.8, 0, 1) * max(stops))


def _may_be_covered(town: Town, view: View, building: int, height: float, points: Floats) -> Bools:
    """Which points of the ground a building may shade or hide. One of unsure height may."""
    sight, base = view.sight, town.bases[building]
    rises = np.arange(
        0, max(1.5 * height, 30.0), 2 * town.cell_m / max(float(np.hypot(*sight.shadow)), 0.5)
    )
    runs = np.array([sight.shadow, sight.lean]).T[:, None, :, None] * rises
    labels = town.labels.take(town.cells(*(points.T[:, :, None, None] - runs)))
    tops = np.where(town.blocks.sureness > 0.5, town.tops, np.inf)
    tops[building] = base + height
    return np.asarray(
        ((labels != town.open_ground) & (tops.take(labels) + 1 > base + rises)).any(axis=(1, 2))
    )
