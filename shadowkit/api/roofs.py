"""Footprints as the roofs on which shadows may end."""

import numpy as np

from ..buildings.extents import fields_of_heights, is_underground
from ..buildings.footprints import Footprints, read_footprints, with_unit
from ..buildings.results import Buildings
from ..core.arrays import Floats
from ..errors import InputError
from ..files.layer import VectorSource
from ..files.lengths import metres
from ..points.roofs import Roofs
from ..scene.scene import BaseScene

_SIGMAS = {"height_m": "sigma_m", "best_height_m": "best_sigma_m"}
_MAP_ERROR_M, _MAP_ERROR = 0.5, 0.05  # of a height that states none: in metres, and as a share
_STOREYS_ERROR = 0.15


def roofs_of(
    scene: BaseScene,
    footprints: Buildings | Footprints | VectorSource | None,
    field: str | None,
    unit: str | None,
    storey_height: float,
) -> Roofs | None:
    if footprints is None:
        if field or unit:
            raise InputError("--height-field and --height-unit describe --footprints. Give those")
        return None
    scene.require_map_view()
    if scene.center is None:
        raise InputError(f"{scene.name}: footprints need to know where it is. Give --lon and --lat")
    if isinstance(footprints, Buildings):
        outlines, heights, sigmas = footprints.footprints, footprints.height_m, footprints.sigma_m
    else:
        outlines = with_unit(read_footprints(footprints), unit, storey_height)
        heights, sigmas = _stated(outlines, field)
    shapes = np.array(outlines.shapes, dtype=object)
    stands = shapes.astype(bool) & ~is_underground(outlines) & (heights != 0)
    return Roofs(shapes[stands], np.where(heights > 0, heights, np.nan)[stands], sigmas[stands])


def _stated(outlines: Footprints, wanted: str | None) -> tuple[Floats, Floats]:
    """From the first of the properties that has one: each height, and its sigma."""
    heights, sigmas = np.full((2, len(outlines)), np.nan)
    for field in fields_of_heights(outlines, wanted):
        if wanted is None and outlines.title_of(field) is None:
            continue  # outlines alone still say which tips are on a building
        own, title = outlines.heights(field), outlines.title_of(_SIGMAS.get(field, "?"))
        share = _STOREYS_ERROR if outlines.unit.of(field) == "storeys" else _MAP_ERROR
        stated = np.array(
            [metres(cell) for cell in outlines.properties[title]] if title else np.nan
        )
        own_sigmas = np.where(stated >= 0, stated, np.hypot(_MAP_ERROR_M, share * own))
        heights, sigmas = np.where(np.isnan(heights), (own, own_sigmas), (heights, sigmas))
    return heights, sigmas
