"""Render the sample scenes: ``python -m sample_scenes.render [DIR]``."""

import argparse
from pathlib import Path

from . import SAMPLES, build_scene, write_scene
from .change import later_town
from .drone import write_drone_frame
from .write import write_image


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m sample_scenes.render", description="Render the sample scenes."
    )
    parser.add_argument(
        "directory",
        nargs="?",
        type=Path,
        default=Path(__file__).parents[1],
        help="where to write them (default: sample_scenes/)",
    )
    directory = parser.parse_args().directory
    for spec in SAMPLES.values():
        for path in write_scene(build_scene(spec), directory):
            print(path)
    for path in write_drone_frame(directory):
        print(path)
    write_image(later_town(), path := directory / "town_later.tif")
    print(path)


if __name__ == "__main__":
    main()
