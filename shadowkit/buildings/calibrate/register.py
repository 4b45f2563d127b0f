"""Matching each image with the footprints, and leaving out those that do not show them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.parallel import Engine
from ...mensuration.verdicts import Verdicts
from ..image_reader import Exposure, Reader
from ..tiles import Tile, fullest_patch
from .shift import Unregistered, level_is_unknown, register_image
from .sun_and_view import Clues, find_sun_and_view
from .time_check import time_complaint
from .weigh import LEAST_CONTRAST, weigh

_NO_MATCH = 0.1  # the sureness of a shift, below which the image is left out
_CLEAR_GAP_M = 1.5


def register_images(
    engine: Engine, tiles: list[Tile], readers: list[Reader], verdicts: Verdicts, clues: Clues
) -> tuple[list[Tile], list[Reader], list[str]]:
    """Shift each image onto the footprints, and leave out those that do not show them."""
    kept: list[int] = []
    warnings = []
    for image, reader in enumerate(readers if tiles else []):
        exposure, found, remarks = reader.exposure, tiles, list[str]()
        try:
            if exposure.lacks_azimuth or exposure.lacks_elevation or exposure.lacks_view:
                found, remarks = find_sun_and_view(engine, tiles, image, reader, clues)
            tiles = _registered(engine, found, image, reader, remarks)
        except Unregistered as error:
            warnings.append(str(error))
            continue
        kept.append(image)
        warnings += remarks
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


def _registered(
    engine: Engine, tiles: list[Tile], image: int, reader: Reader, remarks: list[str]
) -> list[Tile]:
    exposure, name = reader.exposure, Path(reader.scene.name).name
    shifted, weighing = register_image(engine, tiles, image, reader)
    if exposure.shift_is_stated:
        remarks += _against_stated(fullest_patch(shifted, image).exposures[0], reader)
        shifted, weighing = tiles, weigh(fullest_patch(tiles, image))
    if complaint := time_complaint(fullest_patch(shifted, image), reader):
        raise Unregistered(f"the shadows in {name} {complaint}")
    matches, has_dark = (
        weighing.sureness >= _NO_MATCH,
        exposure.shade is None or exposure.shade.has_shadows,
    )
    if weighing.contrast < LEAST_CONTRAST and (matches or not has_dark):
        raise Unregistered(
            f"{name} shows no shadows beside the footprints, as under cloud. "
            "If it has some, check the sun and any --shift; else use another image"
        )
    if not matches:
        cure = "Check them, the time and the view, or give --shift"
        cure = "Give --ground-elevation or --dem" if level_is_unknown(reader) else cure
        raise Unregistered(f"no buildings in {name} match the footprints within 20 m. {cure}")
    if weighing.sureness < 0.5 and len(tiles[0].exposures) > 1:
        raise Unregistered(
            f"{name} fits the footprints at more than one shift, and is left out. Give --shift"
        )
    return shifted


def _against_stated(found: Exposure, reader: Reader) -> list[str]:
    gap_m = np.hypot(*(found.shift - reader.exposure.shift)) * reader.pixel_m
    if gap_m < _CLEAR_GAP_M or found.sureness < 0.9:
        return []
    east, north = np.linalg.solve(reader.scene.site.center_axes(), found.shift * found.shrink)
    return [
        f"{reader.scene.name}: it fits --shift {east:.1f},{north:.1f} better than the one given. "
        "The heights and their confidence take the given one as right"
    ]
