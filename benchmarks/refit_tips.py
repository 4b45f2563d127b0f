"""Refit the weights by which tips are chosen: ``python -m benchmarks.refit_tips [--held-out]``.

With ``--held-out``, each real site is also scored with weights that were fitted without it.
"""

import argparse
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize

import shadowkit
from shadowkit.core.arrays import Floats
from shadowkit.points.choose import WEIGHTS
from shadowkit.points.lines import lines_from
from shadowkit.points.propose import KINDS, OF_BROAD, PLACE, SLOTS, TERMS, WIDTH, propose
from shadowkit.points.reading import Pixels

from .common import ROOT
from .point_sets import PointSet, fitted_sets
from .tips import report

_FILE = ROOT / "shadowkit/tips/parameters.toml"
# Each point is tried in a few places. Rendered ones are many and clean, and real ones few.
_TRIES = {"rendered": 3, "tops": 6, "turbines": 6, "trees": 6}
_WEIGHTS = {"rendered": 0.17, "tops": 0.5, "turbines": 0.8, "trees": 0.6}
# How far a right tip may be from the known height: a share of it, and metres.
_ERRORS = {
    "rendered": (0.03, 0.1),
    "tops": (0.02, 0.2),
    "turbines": (0.06, 0.0),
    "trees": (0.15, 0.5),
}
_ALIKE = np.s_[1:3, 2 : len(OF_BROAD)]  # what a crown and a cone share, but the bias
_SHRINK, _KINDS_ALIKE, _WRONG_TRUTH = 0.1, 0.3, 0.001


@dataclass(frozen=True)
class Examples:
    site: str
    counts: Floats
    """By point: how much it counts for."""
    terms: Floats
    """By point, slot and term; NaN in an empty slot."""
    truth: Floats
    """By point and slot, with none last: how likely it makes the known height."""


def examples_of(points: PointSet) -> Examples:
    with shadowkit.open(points.image, **points.options) as scene:
        pixels = Pixels.around(scene, points.points)
        tries = [points.moved(seed).points for seed in range(_TRIES.get(points.site, 2))]
        starts = np.clip(np.concatenate(tries), 0, scene.site.size)
        is_top = np.full(len(starts), points.start == "top")
        lines = lines_from(scene.site, scene.lighting, starts, is_top, pixels.shrink, 300.0)
        found = np.zeros((len(starts), len(SLOTS), WIDTH))
        for rows, tracks, evidence in pixels.along(lines):
            found[rows] = [propose(track, evidence) for track in tracks]
        # From where the points truly are, since no weight can mend their own error.
        exact = np.tile(points.points, (len(tries), 1))
        start: dict[str, Any] = {points.start: exact}
        tips = (lines.pixels(found[:, slot, :2]) * pixels.shrink for slot in range(len(SLOTS)))
        heights = np.column_stack([scene.height(**start, tip=tip).height_m for tip in tips])
    known = np.tile(points.heights, len(tries))[:, None]
    share, least_m = _ERRORS.get(points.site, (0.05, 0.6))
    sigma = np.sqrt((share * known) ** 2 + least_m**2 + (0.7 * lines.metres[:, None]) ** 2)
    agrees = np.nan_to_num((1 + ((heights - known) / sigma) ** 2 / 4) ** -2.5)
    # If none is the tip, the height may be any. So a proposal that is right by luck proves little.
    by_chance = np.nan_to_num(sigma / known, nan=1.0)
    truth = np.column_stack([agrees, np.minimum(by_chance, 1)])
    # People click what they can see a shadow of, and few map points are in the thick of others.
    usual = np.tile(np.where(points.is_open | np.isnan(points.heights), 1.0, 0.5), len(tries))
    counts = usual * _WEIGHTS.get(points.site, 0.27)
    return Examples(points.site, counts, found[..., PLACE:] + 0 * found[..., :1], truth)


def fit(examples: Sequence[Examples]) -> None:
    parts = ("counts", "terms", "truth")
    counts, terms, truth = (np.concatenate([getattr(e, n) for e in examples]) for n in parts)
    filled, terms = np.isfinite(terms).all(axis=-1), np.nan_to_num(terms)

    def cost(flat: Floats) -> tuple[float, Floats]:
        weights = flat.reshape(len(KINDS), -1)
        odds = filled * np.exp(np.minimum(np.einsum("nsk,sk->ns", terms, weights[SLOTS]), 50))
        chances = np.column_stack([odds, np.ones(len(odds))]) / (1 + odds.sum(axis=1))[:, None]
        agreed = (chances * truth).sum(axis=1)
        pull = (counts / (agreed + _WRONG_TRUTH))[:, None] * chances * (truth - agreed[:, None])
        slope, apart = 2 * _SHRINK * weights, weights[_ALIKE] - weights[_ALIKE].mean(axis=0)
        np.subtract.at(slope, SLOTS, np.einsum("ns,nsk->sk", pull[:, :-1], terms))
        slope[_ALIKE] += 2 * _KINDS_ALIKE * apart
        loss = _SHRINK * flat @ flat + _KINDS_ALIKE * (apart**2).sum()
        return float(loss - counts @ np.log(agreed + _WRONG_TRUTH)), slope.ravel()

    best = minimize(cost, np.zeros(len(KINDS) * terms.shape[-1]), jac=True, method="L-BFGS-B")
    for kind, weights in zip(KINDS, best.x.reshape(len(KINDS), -1).tolist(), strict=True):
        WEIGHTS[kind] = dict(zip(TERMS[kind], weights, strict=False))


def _write() -> None:
    head, *tables = re.split(r"(?m)^(?=\[)", _FILE.read_text("utf-8"))
    for kind, table in zip(KINDS, tables, strict=True):
        for name, weight in WEIGHTS[kind].items():
            table = re.sub(rf"(?m)^{name} = \S+", f"{name} = {weight:.2f}", table)
        head += table
    _FILE.write_text(head, "utf-8")


def main(held_out: bool) -> None:
    sets = [one for one in fitted_sets() if len(one.points)]
    examples = list(map(examples_of, sets))
    # The picked tops are mostly on the roofs of jax068.
    for sites in (("jax068", "tops"), ("jax214",), ("turbines",), ("trees",)) * held_out:
        fit([one for one in examples if one.site not in sites])
        for site in sites:
            report(f"{site}, left out", [one for one in sets if one.site == site])
    fit(examples)
    _write()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--held-out", action="store_true")
    main(**vars(parser.parse_args()))
