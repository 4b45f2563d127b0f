"""Heights for footprints, from one or several scenes."""

import datetime as dt
import os
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..buildings.checkpoints import solve_all
from ..buildings.collect import collect
from ..buildings.coverage import stated_shifts
from ..buildings.footprints import Footprints, read_footprints, with_unit
from ..buildings.prepare import lay_out
from ..buildings.results import Buildings
from ..core.arrays import number
from ..core.parallel import Engine, Progress
from ..core.rasters import PathLike
from ..core.tasks import one_blas_thread
from ..errors import InputError
from ..evidence.open_reader import reader_for
from ..files.layer import VectorSource
from ..mensuration.confidence import MIN_CONFIDENCE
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
        height_unit: Of that property, and of the one in :meth:`Buildings.compare`: ``"m"``,
            ``"ft"`` or ``"storeys"`` of ``storey_height`` metres. By default its name decides.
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
        return collect(outlines, work, solved, least)


def _refuse_repeats(images: list[Scene]) -> None:
    views = [(os.path.realpath(scene.name), scene.options) for scene in images]
    if twice := [s.name for s, view in zip(images, views, strict=True) if views.count(view) > 1]:
        raise InputError(f"{twice[0]} is given twice, and would count as two views. Give it once")
