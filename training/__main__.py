"""Rebuild the weights from seeds: ``make model``. Run it again to go on after a stop."""

import argparse
import multiprocessing
from functools import partial
from pathlib import Path

from shadowkit.evidence.network import FOLDER

from .export import export
from .render.scene import keep
from .train import Plan, train


def main(words: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m training", description=__doc__)
    parser.add_argument("--steps", type=int, default=14_000)
    parser.add_argument("--towns", type=int, default=3_000)
    parser.add_argument(
        "--cache", type=Path, default=Path("build/model"), help="for towns and the checkpoint"
    )
    parser.add_argument("--output", type=Path, default=FOLDER, help="for the ONNX files")
    given = parser.parse_args(words)
    given.cache.mkdir(parents=True, exist_ok=True)
    with multiprocessing.get_context("spawn").Pool() as pool:
        pool.map(partial(keep, folder=given.cache), range(given.towns), chunksize=10)
    network = train(Plan(given.steps, given.towns, given.cache), partial(print, flush=True))
    export(network, given.output)


if __name__ == "__main__":
    main()
