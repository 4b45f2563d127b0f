"""Heights for footprints, from one or several scenes."""

import datetime as dt
import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import __version__
from ..buildings.checkpoints import solve_all
from ..buildings.collect import collect
from ..buildings.coverage import stated_shifts
from ..buildings.fit.estimate import Solved
from ..buildings.footprints import Footprints, read_footprints, with_unit
from ..buildings.prepare import Work, lay_out
from ..buildings.results import ANGLES, Buildings
from ..core.arrays import number
from ..core.grids import is_array
from ..core.parallel import Engine, Progress
from ..core.rasters import PathLike
from ..core.tables import plain
from ..core.tasks import one_blas_thread
from ..errors import InputError
from ..evidence.network import digest
from ..evidence.open_reader import reader_for
from ..files.layer import VectorSource
from ..layers.corrections import apply_corrections, read_corrections
from ..layers.sources import Sources
from ..mensuration.confidence import MIN_CONFIDENCE
from ..solar.zones import format_utc
from .head_start import WARM_UP
from .register import Hints, register
from .scene import Scene
from .solve_tile import solve_tile

_FEW = 100


def measure_buildings(
    scenes: Scene | Sequence[Scene],
    footprints: Footprints | VectorSource,
    *,
    masks: PathLike | Sequence[PathLike] | None = None,
    max_height: float = 300.0,
    min_confidence: float = MIN_CONFIDENCE,
    shift: ArrayLike | None = None,
    inside: bool = False,
    date: str | dt.date | None = None,
    reference_field: str | None = None,
    height_unit: str | None = None,
    storey_height: float = 3.0,
    sources: str | Sequence[str] | None = None,
    corrections: VectorSource | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    checkpoint: PathLike | None = None,
) -> Buildings:
    """Fit each footprint's height to its shadow and its lean, or say why that cannot be done.

    Args:
        scenes: One image, or several of the same place. The first one's DEM is the terrain.
        footprints: A path, or anything that :func:`read_footprints` takes.
        masks: Your own shadow mask for each scene: 0 for light, and 1 or 255 for shadow.
        max_height: The greatest height to try, in metres.
        min_confidence: Below this chance of being within 1.5 m or 15%, no height is given.
        shift: Metres east and north from the footprints to the image, or such a pair for each
            scene. By default it is found.
        inside: Read only the footprints that lie on an image, and leave out the others.
        date: For a scene with no time: its day, month (``2021-04``) or range (``FIRST/LAST``).
        reference_field: For one with no date either: a property with some known heights.
        height_unit: Of any property that is read as a height: ``"m"``,
            ``"ft"`` or ``"storeys"`` of ``storey_height`` metres. By default its name decides.
        sources: Where ``best_height_m`` may come from, the most preferred first: ``"measured"``
            (the default), ``"estimate"``, ``"neighbours"``, or the name of a property.
        corrections: The picks that the viewer saved, or a table of ``id`` and ``height_m``. They
            outrank every source.
        jobs: Local processes for a large scene; by default none. ``scheduler`` is the address of
            a Dask cluster instead. Results do not depend on either.
        progress: Called with the tiles done and their total.
        checkpoint: A folder in which finished tiles are kept, so that a run that was stopped
            does not redo them. A run that ends removes its own.
    """
    images = [scenes] if isinstance(scenes, Scene) else list(scenes)
    if not images or not all(isinstance(scene, Scene) for scene in images):
        raise InputError("measure_buildings() takes scenes from shadowkit.open()")
    _refuse_repeats(images)
    given: Sequence[PathLike | None] = [None] * len(images)
    if any(map(is_array, masks if isinstance(masks, list | tuple) else [masks])):
        raise InputError("masks= takes files. Save the array as a GeoTIFF, with its nodata value")
    if masks:
        given = [masks] if isinstance(masks, str | os.PathLike) else masks
    if len(given) != len(images):
        raise InputError(f"give --mask once for each of the {len(images)} scenes, in their order")
    outlines = read_footprints(footprints, inside=images if inside else None, shift=shift)
    outlines = with_unit(outlines, height_unit, storey_height)
    highest_m = number(max_height, "--max-height", 5, 1000)
    least, shifts = (
        number(min_confidence, "--min-confidence", 0, 1),
        stated_shifts(shift, len(images)),
    )
    shapes = np.array(outlines.shapes, dtype=object)
    hints = Hints.checked(outlines, date, reference_field)
    preferred = Sources.checked(sources, outlines)
    reviewed = None if corrections is None else read_corrections(corrections)
    if date and sum(not scene.lighting.is_known for scene in images) > 1:
        raise InputError(
            "--date describes one image. With several, annotate each with --footprints first"
        )
    with ExitStack() as stack:
        stack.enter_context(one_blas_thread())
        # Workers take two seconds to start, which a few buildings do not repay.
        is_many = len(shapes) > _FEW or scheduler is not None
        engine = stack.enter_context(Engine(jobs if is_many else None, scheduler))
        engine.warm_up(WARM_UP)
        readers = [
            reader_for(*one, shapes, stack) for one in zip(images, given, shifts, strict=True)
        ]
        work = register(engine, lay_out(readers, outlines, highest_m), hints)
        solved = solve_all(
            engine, solve_tile, work, None if checkpoint is None else Path(checkpoint), progress
        )
        results = collect(outlines, work, solved, least)
    results = preferred.fill(replace(results, run=_described(images, work, solved)))
    return apply_corrections(results, reviewed) if reviewed else results


def _described(images: list[Scene], work: Work, solved: list[Solved]) -> dict[str, Any]:
    """An image that was left out has no angles. Those of the others are from a middle tile."""
    angles = [plain(one, 2) for one in solved[len(solved) // 2].angles] if solved else []
    used = {id(reader.scene): one for reader, one in zip(work.readers, angles, strict=False)}
    facts = [
        {"name": scene.name, "time": scene.time and format_utc(scene.time)}
        | dict(zip(ANGLES, used.get(id(scene), ()), strict=False))
        | {"warnings": list(scene.warnings)}
        for scene in images
    ]
    return {"version": __version__, "model": digest()[:12], "images": facts}


def _refuse_repeats(images: list[Scene]) -> None:
    views = [(os.path.realpath(scene.name), scene.options) for scene in images]
    if twice := [s.name for s, view in zip(images, views, strict=True) if views.count(view) > 1]:
        raise InputError(f"{twice[0]} is given twice, and would count as two views. Give it once")
