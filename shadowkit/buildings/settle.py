"""A scene with the sun and view that its footprints show, for use anywhere."""

import copy
import datetime as dt
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from ..core.parallel import Engine
from ..errors import MeasurementError
from ..files.layer import VectorSource
from ..scene.scene import Scene, require_scene
from ..scene.site import View
from .footprints import Footprints, read_footprints
from .prepare import Hints, lay_out, reader_for


def settle_scene(
    scene: Scene,
    footprints: Footprints | VectorSource,
    *,
    date: str | dt.date | None = None,
    reference_field: str | None = None,
    storey_height: float = 3.0,
) -> Scene:
    """This scene with the sun and view that it lacks, found as :func:`measure_buildings` does.

    Raises :class:`MeasurementError` where they cannot be found, or vary across the image. The
    result shares this scene's open files.
    """
    require_scene(scene)
    outlines = read_footprints(footprints)
    hints = Hints.checked(outlines, date, reference_field, storey_height)
    with ExitStack() as stack:
        reader = reader_for(scene, None, None, np.array(outlines.shapes, dtype=object), stack)
        work = lay_out(Engine(None, None), [reader], outlines, 300.0, hints)
    if not work.tiles:
        raise MeasurementError(f"{scene.name}: {next(filter(None, work.verdicts.reasons))}")
    found = [tile.exposures[0] for tile in work.tiles]
    if (
        len(
            {
                (one.lighting.azimuth, *one.found_view())
                for one in found
                if one.lacks_view or one.lacks_azimuth
            }
        )
        > 1
    ):
        raise MeasurementError(
            f"{scene.name}: its sun or lean varies from place to place, as in a mosaic or an "
            "aerial frame, so no one value holds. Measure with buildings, or crop the image"
        )
    settled, one = copy.copy(scene), found[0]
    settled.lighting = replace(one.lighting, options=scene.options)
    settled.site = replace(scene.site, warnings=[*scene.site.warnings, *work.warnings])
    if one.lacks_view:
        settled.site.view = View(*one.found_view(), one.lean_error_deg, "found from the footprints")
    return settled
