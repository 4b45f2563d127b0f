"""Rebuild the weights from seeds: ``make model``. Run it again to go on after a stop."""

import argparse
from functools import partial
from pathlib import Path

from shadowkit.evidence.network import FOLDER

from .render.scene import Towns
from .train import RECIPES, Plan, train


def main(words: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m training", description=__doc__)
    parser.add_argument("--only", choices=RECIPES, help="one network, instead of all")
    parser.add_argument("--steps", type=int, help="instead of each network's own number")
    parser.add_argument("--towns", type=int, default=3_200)
    parser.add_argument(
        "--cache", type=Path, default=Path("build/model"), help="for towns and checkpoints"
    )
    parser.add_argument("--output", type=Path, default=FOLDER, help="for the ONNX files")
    given = parser.parse_args(words)
    given.cache.mkdir(parents=True, exist_ok=True)
    for name in [given.only] if given.only else RECIPES:
        plan = Plan(name, given.steps or RECIPES[name].steps, Towns(given.towns, given.cache))
        train(plan, partial(print, flush=True)).export(given.output)


if __name__ == "__main__":
    main()
