"""Telling the end of a shadow from the far side of dark water or asphalt, which is wider."""

import numpy as np

from ...core.arrays import Bools, Floats
from ...shadows.confidence import tolerance_m
from .model import Hearing
from .posterior import Posterior, conclude
from .town import Town
from .view import View

_ASIDE_PX, _ASIDE_M = 3.0, 0.7
_DARK, _LIT = 0.45, 0.55
_LONG_PX = 25.0  # a shorter shadow often lies between those of trees
_OUTWARD = np.array([1.0, 2.0, 3.0])  # in steps aside
_ALONG = np.append(-np.linspace(0.15, 0.6, 6), 0.25)[:, None]  # in shadows' lengths from the end
_FEWEST_DARK = 6  # the product of both sides' places, under which there is no overrun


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
    for part in (scores.flat, scores.pitched):
        own = on_bank[: part.shape[-1]]
        part[..., own] -= min(1.5 * wider, 1) * np.maximum(part[..., own], 0)
    second = conclude(hearing, scores)
    # A height whose shadow would end within the dark is no better shown.
    return second, wider if second.height > first.height / 2 else of(second)


def overrun(town: Town, view: View, building: int, height: float, offset: Floats) -> float:
    """From 0 to 1: how surely the dark ground is wider than this shadow, up to its very end.

    Trees darken a shadow's sides too, but their shadows do not stop where this one would.
    """
    sight, corners = view.sight, town.outlines[building].corners
    if height * sight.reach < _LONG_PX * sight.pixel_m:
        return 0.0
    way, asides = sight.ways[0], sight.asides[:2]
    tips = corners[(corners @ (asides + 0.5 * way).T).argmax(axis=0)] + sight.shadow * height
    # By side and step aside; and then along the shadow, the last place being beyond its end.
    out = ((corners @ asides.T).max(axis=0) - (tips * asides).sum(axis=1))[:, None]
    starts = (
        tips[:, None]
        + asides[:, None] * (out + (_ASIDE_PX * sight.pixel_m + _ASIDE_M) * _OUTWARD)[..., None]
    )
    places = starts[:, :, None] + _ALONG * (sight.shadow * height)
    levels = view.level(town, building, places[..., 0] + offset[0], places[..., 1] + offset[1])
    if (levels[..., :-1] < _DARK).sum(axis=(1, 2)).prod() < _FEWEST_DARK:
        return 0.0
    covered = _may_be_covered(town, view, building, height, places.reshape(-1, 2))
    levels[covered.reshape(levels.shape)] = np.nan
    beside, beyond = levels[..., :-1], levels[..., -1]
    wider = (beside < _DARK).sum(axis=(1, 2)) / np.maximum(np.isfinite(beside).sum(axis=(1, 2)), 6)
    return float(
        np.clip(2 * np.sqrt(wider.prod()) - 0.8, 0, 1) * (beyond > _LIT).mean(axis=1).max()
    )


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
