"""Refit the building model's parameters: ``python -m benchmarks.refit [ROUNDS]``.

Each round solves every site with the present parameters, and then fits the weights to the
conditional likelihood of the known heights, and the confidence to which estimates were right.
With ``--held-out``, each real site is then scored with parameters that were fitted without it.
"""

import argparse
import re
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

import shadowkit
from shadowkit.buildings.fit.confidence import SIGNS
from shadowkit.buildings.fit.model import TERMS, Hearing
from shadowkit.buildings.fit.parameters import PARAMETERS
from shadowkit.buildings.prepare import Hints, lay_out, reader_for
from shadowkit.buildings.solve_tile import settled
from shadowkit.core.arrays import Floats
from shadowkit.core.parallel import Engine
from shadowkit.shadows.confidence import tolerance_m

from .common import ROOT
from .sites import Run, fitted, real_runs, rendered_runs, report

_FILE = ROOT / "shadowkit/buildings/fit/parameters.toml"
_DRAWS = 400  # states that stand for all of one building's
# Rendered towns are many and clean, and jax004's houses all have one height.
_SITE_WEIGHTS = {"rendered": 0.25, "jax004": 0.4}
_WRONG_TRUTH = 0.005  # the likelihood's floor
_SHRINK = 0.3


@dataclass(frozen=True)
class Example:
    site: str
    signs: Floats
    is_right: bool
    terms: Floats | None
    """By state drawn, with the absent one last; None where the outline has no one true height."""
    offsets: Floats
    """What each state's score has beside its terms, with its weight as a sample."""
    truth: Floats
    """How well each state agrees with the known height, from 0 to 1."""


def examples_of(run: Run, parameters: dict[str, float]) -> list[Example]:
    PARAMETERS.update(parameters)
    outlines, found = shadowkit.read_footprints(run.footprints), []
    with ExitStack() as stack:
        scenes = [stack.enter_context(shadowkit.open(path, **run.options)) for path in run.images]
        shapes = np.array(outlines.shapes, dtype=object)
        readers = [reader_for(scene, None, None, shapes, stack) for scene in scenes]
        work = lay_out(Engine(None, None), readers, outlines, 300.0, Hints())
        solvers = [settled(tile)[0] for tile in work.tiles]
    for tile, solver in zip(work.tiles, solvers, strict=True):
        for building, finding in solver.findings.items():
            row = work.owners[tile.rows[building]]
            known = {name: column[row] for name, column in outlines.properties.items()}
            height = None if known.get("absent") else known.get("true_height_m")
            hearing = solver.hearing(building)
            if hearing and tile.own[building] and (height is not None or known.get("absent")):
                right = height is not None and abs(finding.refined.height - height) <= tolerance_m(
                    height
                )
                single = run.group != "whole" and known.get("roof") != "stepped"
                drawn = (
                    _draw(hearing, height, _rise(run, known), building)
                    if single
                    else (None, np.empty(0), np.empty(0))
                )
                found.append(Example(run.site, finding.sign_values, bool(right), *drawn))
    return found


def _rise(run: Run, known: dict[str, Any]) -> float | None:
    """From the eaves to the ridge. Jacksonville's lidar parts are flat, whatever stands on them."""
    top = known.get("ridge_m") or known.get("max_height_m")
    if run.site in ("jax068", "jax214"):
        return 0.0
    return top and max(top - (known.get("true_height_m") or 0), 0.0)


def _draw(
    hearing: Hearing, height: float | None, rise: float | None, seed: int
) -> tuple[Floats, Floats, Floats]:
    """States by importance sampling: likely ones, less likely ones, and true ones."""
    scores, truth = hearing.scores().dense(), np.zeros(hearing.shape)
    if height is not None:
        truth += np.exp(-0.5 * ((hearing.trials.heights - height) / max(0.6, 0.06 * height)) ** 2)
    if rise is not None:
        misses = (hearing.trials.roofs.ridges - rise) / max(0.8, 0.3 * rise)
        truth *= np.exp(-0.5 * misses**2)[:, None, None] + 0.02
    flat, agrees = scores.ravel(), truth.ravel()
    parts = [
        np.exp((flat - flat.max()) / heat) * by
        for heat, by in ((1, 1), (2.5, 1), (1.5, agrees + 1e-30))
    ]
    chances = np.mean([part / part.sum() for part in parts], axis=0)
    draws = np.random.default_rng(seed).choice(len(flat), _DRAWS, p=chances)
    states, counts = np.unique(draws, return_counts=True)
    terms = hearing.terms(*np.unravel_index(states, scores.shape)).T
    offsets = flat[states] + PARAMETERS["absent"] - terms @ [PARAMETERS[name] for name in TERMS]
    offsets += np.log(counts / _DRAWS / chances[states])
    with_absent = np.pad(terms, (0, 1))
    with_absent[-1, -1] = 1
    return with_absent, np.append(offsets, 0), np.append(agrees[states], height is None)


def fit_weights(examples: Sequence[Example]) -> dict[str, float]:
    names, examples = (*TERMS, "absent"), [one for one in examples if one.terms is not None]
    terms, offsets, truth = (
        np.concatenate([getattr(one, part) for one in examples])
        for part in ("terms", "offsets", "truth")
    )
    sizes, counts_for = np.array([len(one.truth) for one in examples]), _site_weights(examples)
    starts, owner = np.cumsum(sizes) - sizes, np.arange(len(sizes)).repeat(sizes)

    def cost(weights: Floats) -> tuple[float, Floats]:
        scores = terms @ weights + offsets
        chances = np.exp(scores - np.maximum.reduceat(scores, starts)[owner])
        chances /= np.add.reduceat(chances, starts)[owner]
        agreed = np.add.reduceat(chances * truth, starts)
        pull = (counts_for / (agreed + _WRONG_TRUTH))[owner] * chances * (truth - agreed[owner])
        loss = _SHRINK * weights @ weights - counts_for @ np.log(agreed + _WRONG_TRUTH)
        return float(loss), 2 * _SHRINK * weights - pull @ terms

    best = minimize(cost, [PARAMETERS[name] for name in names], jac=True, method="L-BFGS-B")
    return dict(zip(names, best.x.tolist(), strict=True))


def fit_confidence(examples: Sequence[Example]) -> dict[str, float]:
    signs, right = (
        np.array([one.signs for one in examples]),
        np.array([one.is_right for one in examples]),
    )
    counts_for = _site_weights(examples)

    def cost(weights: Floats) -> float:
        wrong = (1 - PARAMETERS["luck"]) * expit(-signs @ weights)
        return float(
            _SHRINK * weights @ weights - counts_for @ np.log(np.where(right, 1 - wrong, wrong))
        )

    return dict(zip(SIGNS, minimize(cost, np.zeros(len(SIGNS))).x.tolist(), strict=True))


def _site_weights(examples: Sequence[Example]) -> Floats:
    return np.array([_SITE_WEIGHTS.get(one.site, 1.0) for one in examples])


def _write() -> None:
    text = _FILE.read_text("utf-8")
    for name in (*TERMS, "absent", *SIGNS):
        text = re.sub(rf"(?m)^{name} = \S+", f"{name} = {PARAMETERS[name]:.2f}", text)
    _FILE.write_text(text, "utf-8")


def _fitted_with(job: tuple[Run, dict[str, float]]) -> shadowkit.Buildings:
    PARAMETERS.update(job[1])
    return fitted(job[0])


def main(rounds: int, held_out: bool) -> None:
    real = real_runs()
    runs = [run for run in (*real, *rendered_runs()) if run.group != "none"]
    with ProcessPoolExecutor(2) as pool:
        for left in range(rounds, 0, -1):
            found = pool.map(partial(examples_of, parameters=dict(PARAMETERS)), runs)
            examples = [one for some in found for one in some]
            print(f"{sum(one.is_right for one in examples)} of {len(examples)} estimates are right")
            # The last round leaves the weights, so that the confidence is fitted to their work.
            PARAMETERS.update(
                fit_confidence(examples) | (fit_weights(examples) if left > 1 else {})
            )
            _write()
        if held_out:
            others = {run.site: [one for one in examples if one.site != run.site] for run in real}
            without = {
                site: fit_weights(some) | fit_confidence(some) for site, some in others.items()
            }
            report(real, list(pool.map(_fitted_with, [(run, without[run.site]) for run in real])))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rounds", type=int, nargs="?", default=3, choices=range(1, 10))
    parser.add_argument("--held-out", action="store_true")
    main(**vars(parser.parse_args()))
