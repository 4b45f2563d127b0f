"""Matching each image with the footprints, and leaving out those that do not show them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.parallel import Engine
from ...mensuration.verdicts import Verdicts
from ..image_reader import Reader
from ..tiles import Tile
from .shift import Unregistered, level_is_unknown, register_image
from .time_check import better_hours

_LEAST_CONTRAST = 0.15  # of a shadow's step in light, between the two sides of a building


def register_images(
    engine: Engine, tiles: list[Tile], readers: list[Reader], verdicts: Verdicts
) -> tuple[list[Tile], list[Reader], list[str]]:
    """Shift each image onto the footprints, and leave out those that do not show them."""
    kept: list[int] = []
    warnings = []
    for image, reader in enumerate(readers if tiles else []):
        try:
            tiles = _registered(engine, tiles, image, reader)
        except Unregistered as error:
            warnings.append(str(error))
            continue
        kept.append(image)
        if tiles[0].exposures[image].on_roofs:
            warnings.append(
                f"{reader.scene.name}: the outlines seem to have been traced on its leaning roofs"
            )
        if level_is_unknown(reader):
            warnings.append(
                f"{reader.scene.name}: the ground is estimated from where the footprints fit, "
                "and its level is part of the shift. --dem would give better heights"
            )
    if tiles and not kept:
        verdicts.refuse(np.ones(len(verdicts.standing), dtype=bool), warnings.pop(), "no-match")
    tiles = [
        replace(tile, exposures=tuple(tile.exposures[i] for i in kept)) for tile in tiles if kept
    ]
    return tiles, [readers[image] for image in kept], warnings


def _registered(engine: Engine, tiles: list[Tile], image: int, reader: Reader) -> list[Tile]:
    tiles, weighing = register_image(engine, tiles, image, reader)
    name, fullest = Path(reader.scene.name).name, max(tiles, key=lambda tile: tile.own.sum())
    if hours := better_hours(engine, fullest.alone(image), reader, weighing.evidence):
        raise Unregistered(
            f"the shadows in {name} fit a time {hours:+} h from its own better. "
            "Check --time and --tz, and any --dem or --mask. --sun-azimuth skips this check"
        )
    if weighing.contrast < _LEAST_CONTRAST:
        raise Unregistered(
            f"{name} shows no shadows beside the buildings, as under cloud. "
            "If it has some, check the sun; else use another image"
        )
    if weighing.sureness < 0.5 and len(fullest.exposures) > 1:
        raise Unregistered(
            f"{name} fits the footprints at more than one shift, and is left out. Give --shift"
        )
    return tiles
