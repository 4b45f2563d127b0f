"""A scene with the sun and view that its footprints show, for use anywhere."""

import copy
import datetime as dt
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from ..buildings.footprints import Footprints, read_footprints, with_unit
from ..buildings.prepare import lay_out
from ..core.geodesy import offset
from ..core.parallel import Engine
from ..errors import MeasurementError
from ..evidence.open_reader import reader_for
from ..evidence.reader import ImageParameters
from ..files.layer import VectorSource
from ..scene.scene import require_scene
from ..scene.site import View
from .register import Hints, register
from .scene import Scene

_SAME_LEAN = 0.01  # tiles' leans follow their suns' elevations, which differ a little by place


def settle_scene(
    scene: Scene,
    footprints: Footprints | VectorSource,
    *,
    date: str | dt.date | None = None,
    reference_field: str | None = None,
    height_unit: str | None = None,
    storey_height: float = 3.0,
) -> Scene:
    """This scene with the sun and view that it lacks, found as :func:`measure_buildings` does.

    Raises :class:`MeasurementError` where they cannot be found, or vary across the image. The
    result shares this scene's open files.
    """
    require_scene(scene)
    outlines = with_unit(read_footprints(footprints), height_unit, storey_height)
    hints = Hints.checked(outlines, date, reference_field)
    with ExitStack() as stack:
        reader = reader_for(scene, None, None, np.array(outlines.shapes, dtype=object), stack)
        work = register(Engine(None, None), lay_out([reader], outlines, 300.0), hints)
    if not work.tiles:
        raise MeasurementError(f"{scene.name}: {next(filter(None, work.verdicts.reasons))}")
    if _varies([tile.images[0] for tile in work.tiles]):
        raise MeasurementError(
            f"{scene.name}: its sun or lean varies from place to place, as in a mosaic or an "
            "aerial frame, so no one value holds. Measure with buildings, or crop the image"
        )
    assert scene.center is not None
    away = offset(*scene.center, *np.transpose([tile.origin for tile in work.tiles]))
    settled, one = copy.copy(scene), work.tiles[int(np.hypot(*away.T).argmin())].images[0]
    settled.lighting = replace(one.lighting, options=scene.options)
    settled.site = replace(scene.site, warnings=[*scene.site.warnings, *work.warnings])
    if one.lacks_view:
        settled.site.view = View(*one.found_view(), one.lean_error_deg, "found from the footprints")
    return settled


def _varies(found: list[ImageParameters]) -> bool:
    leans = [np.zeros(2) if one.lean is None else one.lean for one in found]
    azimuths = {one.lighting.azimuth for one in found}
    return len(azimuths) > 1 or bool(np.ptp(leans, axis=0).max() > _SAME_LEAN)
