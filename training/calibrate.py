"""Fitting the confidence and sigma to real sites: ``python -m training.calibrate``.

These few numbers are all that real images change. Each site is scored with those of the others.
"""

import json
from collections import defaultdict
from contextlib import ExitStack
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

import shadowkit
from benchmarks.sites import Run, describe, outcomes, real_runs
from shadowkit.api.register import Hints, register
from shadowkit.api.solve_tile import solve_tile
from shadowkit.buildings.collect import collect
from shadowkit.buildings.fit.confidence import SIGNS
from shadowkit.buildings.fit.estimate import Estimate, Solved
from shadowkit.buildings.footprints import Footprints, read_footprints
from shadowkit.buildings.prepare import Work, lay_out
from shadowkit.core.arrays import Floats
from shadowkit.core.parallel import Engine
from shadowkit.evidence.network import FOLDER, calibration
from shadowkit.evidence.open_reader import reader_for
from shadowkit.mensuration.confidence import MIN_CONFIDENCE

from .calibrate_tips import fit_tips

# The weights of SIGNS if real images were like rendered ones, and how far they may stray.
_EXPECTED, _STRAY = np.array([0.0, 1.0, 0.5]), np.array([1.0, 0.25, 0.25])
_SIGMA_FACTORS, _COVERED = np.arange(0.8, 2.01, 0.05), 0.93  # the share wanted within 2 sigma


class Calibration(NamedTuple):
    weights: Floats
    sigma: float


class Solution(NamedTuple):
    run: Run
    outlines: Footprints
    work: Work
    tiles: list[Solved]

    def outcomes(self, new: Calibration) -> dict[str, Floats]:
        tiles = [
            replace(tile, estimates=[_recalibrated(one, new) for one in tile.estimates])
            for tile in self.tiles
        ]
        work = replace(self.work, verdicts=deepcopy(self.work.verdicts))
        return outcomes(self.run, collect(self.outlines, work, tiles, MIN_CONFIDENCE))

    def examples(self) -> Floats:
        """Rows of SIGNS, and then 1 if the estimate was right. An empty outline's is not."""
        found = self.outcomes(Calibration(_EXPECTED, 1.0))
        is_judged, rows = np.logical_or(found["known"], found["empty"]), []
        for tile, solved in zip(self.work.tiles, self.tiles, strict=True):
            for row, one in zip(
                self.work.owners[tile.rows[tile.own]], solved.estimates, strict=True
            ):
                rows += [[*one.signs, found["met"][row]]] * bool(one.levels and is_judged[row])
        return np.reshape(rows, (-1, len(SIGNS) + 1))


def _recalibrated(one: Estimate, new: Calibration) -> Estimate:
    if not one.levels:
        return one
    main = replace(one.levels[0], sigma=one.levels[0].sigma * new.sigma / calibration()["sigma"])
    confidence = min(float(expit(one.signs @ new.weights)), one.most_confidence)
    return replace(one, confidence=confidence, levels=[main, *one.levels[1:]])


def solved(run: Run, stack: ExitStack) -> Solution:
    outlines = read_footprints(run.footprints)
    shapes = np.array(outlines.shapes, dtype=object)
    scenes = [stack.enter_context(shadowkit.open(path, **run.options)) for path in run.images]
    readers = [reader_for(scene, None, None, shapes, stack) for scene in scenes]
    work = register(Engine(None, None), lay_out(readers, outlines, 300.0), Hints())
    return Solution(run, outlines, work, [solve_tile(tile) for tile in work.tiles])


def fit_weights(examples: Floats, expected: Floats = _EXPECTED) -> Floats:
    """Logistic regression, held near what is expected."""
    signs, right = examples[:, :-1], examples[:, -1]

    def cost(weights: Floats) -> float:
        odds = signs @ weights
        strayed = ((weights - expected) / _STRAY[: len(expected)]) ** 2
        return float((np.logaddexp(0, odds) - right * odds).sum() + strayed.sum() / 2)

    return np.asarray(minimize(cost, expected).x)


def fit(solutions: list[Solution]) -> Calibration:
    weights = fit_weights(np.vstack([one.examples() for one in solutions]))
    for factor in _SIGMA_FACTORS.tolist():
        tables = [one.outcomes(Calibration(weights, factor)) for one in solutions]
        ratios = np.concatenate([table["error"] / table["sigma"] for table in tables])
        if np.mean(ratios[np.isfinite(ratios)] <= 2) >= _COVERED:
            break
    return Calibration(weights, factor)


def main() -> None:
    with ExitStack() as stack:
        solutions = [solved(run, stack) for run in real_runs()]
        groups = defaultdict(list)
        for site in sorted({one.run.site for one in solutions}):
            without = fit([one for one in solutions if one.run.site != site])
            for one in (one for one in solutions if one.run.site == site):
                groups[one.run.group].append(one.outcomes(without))
                print(f"  {one.run.group}, {one.run.name}: {describe(groups[one.run.group][-1:])}")
        for group, tables in groups.items():
            print(f"{group}, with each site left out: {describe(tables)}")
        weights, sigma = fit(solutions)
    found = {
        "confidence": dict(zip(SIGNS, weights.round(2).tolist(), strict=True)),
        "sigma": round(sigma, 2),
        "tips": fit_tips(partial(fit_weights, expected=_EXPECTED[:2])).round(2).tolist(),
    }
    (FOLDER / "calibration.json").write_text(json.dumps(found, indent=2) + "\n", "utf-8")


if __name__ == "__main__":
    main()
