"""Matching each image with the footprints, and leaving out those that do not show them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core.parallel import Engine
from ..evidence.reader import Reader
from ..evidence.surface_model import SurfaceModel
from ..evidence.tiles import Tile, open_tile
from ..mensuration.verdicts import Verdicts
from .ground import lay_slope
from .match import FEWEST_TO_SHARE, matches, sample_of
from .shift import CLEAR, FAR_M, Shifted, find_shift
from .sun_and_view import Clues, Unregistered, find_sun_and_view
from .time_check import time_complaint
from .view_check import view_complaint

_NO_MATCH = 0.1  # the probability of a shift, below which the image is left out
_CLEAR_GAP_M = 1.5
_TILES_TRIED = 3  # since cloud may cover the fullest


def register_images(
    engine: Engine, tiles: list[Tile], readers: list[Reader], verdicts: Verdicts, clues: Clues
) -> tuple[list[Tile], list[Reader], list[str]]:
    """Shift each image onto the footprints, and leave out those that do not show them."""
    kept: list[int] = []
    warnings = []
    for image, reader in enumerate(readers if tiles else []):
        given, found, remarks = reader.parameters, tiles, list[str]()
        try:
            if given.lacks_azimuth or given.lacks_elevation or given.lacks_view:
                found, remarks = find_sun_and_view(engine, tiles, image, reader, clues)
            tiles = _registered(found, image, remarks)
        except Unregistered as error:
            warnings.append(str(error))
            continue
        kept.append(image)
        warnings += remarks
        if tiles[0].images[image].is_traced:
            warnings.append(
                f"{reader.scene.name}: the outlines seem to have been traced on its leaning roofs"
            )
        if reader.level_is_unknown:
            warnings.append(
                f"{reader.scene.name}: the ground is estimated from where the footprints fit, "
                "and its level is part of the shift. --dem would give better heights"
            )
    if tiles and not kept:
        verdicts.refuse(np.ones(len(verdicts.standing), dtype=bool), warnings.pop(), "no-match")
    tiles = [replace(tile, images=tuple(tile.images[i] for i in kept)) for tile in tiles if kept]
    return tiles, [readers[image] for image in kept], warnings


def _registered(tiles: list[Tile], image: int, remarks: list[str]) -> list[Tile]:
    """By the first of the fullest tiles that shows its shift."""
    errors, is_alone = [], len(tiles[0].images) == 1
    for tile in sorted(tiles, key=lambda tile: -tile.own.sum())[:_TILES_TRIED]:
        try:
            found = _shift_in(tile.patch().alone(image), is_alone, remarks)
        except Unregistered as error:
            errors.append(error)
            continue
        best, given = found.match.image, tile.images[image]
        facts = {"is_traced": best.is_traced, "probability": found.probability}
        facts["may_drift"] = len(tiles) > 1 and not given.shift_is_stated
        return [
            one.shifted(image, best.shift - given.shift).changed(image, **facts) for one in tiles
        ]
    raise errors[0]


def _shift_in(tile: Tile, is_alone: bool, remarks: list[str]) -> Shifted:
    [given] = tile.images
    with open_tile(tile) as (model, [image], _):
        found = find_shift(model, image, tile.own, may_be_traced=is_alone and not given.lacks_view)
        if given.shift_is_stated and len(sample := sample_of(model, [image], tile.own)):
            remarks += _against_stated(found, image.reader) if found else []
            found = Shifted(matches(model, [image], sample)[0], sample, 1.0)
        if not found:
            return Shifted(matches(model, [image], np.arange(1))[0], np.arange(0), 1.0)
        if (
            len(found.sample) < FEWEST_TO_SHARE
            and np.hypot(*(found.match.image.shift - image.shift)) < 1
        ):
            found = found._replace(
                match=found.match._replace(image=image)
            )  # a footprint's own offset
        sloping = _on_slope(model, found, tile)
        _check(tile, model, sloping, is_alone)
        return found._replace(probability=sloping.probability)


def _on_slope(model: SurfaceModel, found: Shifted, tile: Tile) -> Shifted:
    """On a hillside that is taken as level, no shift or sun fits well."""
    image = replace(found.match.image)
    if not lay_slope(model, [image], found.sample):
        return found
    given = image.reader.parameters
    # The level is known now, so the search stays near.
    image.reader = replace(image.reader, parameters=replace(given, shift_is_stated=True))
    again = find_shift(model, image, tile.own) or found
    return again._replace(probability=max(again.probability, given.shift_is_stated))


def _check(tile: Tile, model: SurfaceModel, found: Shifted, is_alone: bool) -> None:
    reader = found.match.image.reader
    name = Path(reader.scene.name).name
    if complaint := view_complaint(tile, model, found):
        raise Unregistered(f"the buildings in {name} {complaint}")
    if complaint := time_complaint(tile, model, found):
        raise Unregistered(f"the shadows in {name} {complaint}")
    if found.match.is_under_cloud:
        raise Unregistered(
            f"{name} shows no shadows beside the footprints, as under cloud. "
            "If it has some, check the sun and any --shift; else use another image"
        )
    if found.probability < _NO_MATCH:
        cure = "Check them, the time and the view, or give --shift"
        cure = "Give --ground-elevation or --dem" if reader.level_is_unknown else cure
        raise Unregistered(
            f"no buildings in {name} match the footprints within {FAR_M:.0f} m. {cure}"
        )
    if found.probability < 0.5 and not is_alone:
        raise Unregistered(
            f"{name} fits the footprints at more than one shift, and is left out. Give --shift"
        )


def _against_stated(found: Shifted, reader: Reader) -> list[str]:
    east, north = shift = found.match.image.shift
    if np.hypot(*(shift - reader.parameters.shift)) < _CLEAR_GAP_M or found.probability < CLEAR:
        return []
    return [
        f"{reader.scene.name}: it fits --shift {east:.1f},{north:.1f} better than the one given. "
        "The heights and their confidence take the given one as right"
    ]
