"""Finding a scene's sun and view from its footprints, for the page."""

from typing import Any

import numpy as np

from shadowkit import Footprints, Scene
from shadowkit.core import number

from ..settling import NAMES
from .fields import fields_in

Clues = dict[str, Any]
"""Keywords of ``settle_scene``. With none, it finds only the view."""


def clues_in(request: dict[str, Any]) -> Clues:
    """From the page's form, or from what a saved file remembers of it."""
    clues = fields_in(request, NAMES)
    if "reference_field" not in clues:  # the other fields only describe that one
        return {"date": clues["date"]} if "date" in clues else {}
    if "storey_height" in clues:
        clues["storey_height"] = number(clues["storey_height"], "the storey height", 1, 10)
    return clues


def reference_fields(footprints: Footprints) -> list[str]:
    """The properties in which some footprint has a number that could be a height."""
    return [name for name in footprints.properties if np.any(footprints.heights(name) > 0)]


def as_flags(opened: Scene, settled: Scene) -> dict[str, float]:
    """What was found, as options of ``height``, which reads no footprints."""
    angles: dict[str, float | None] = {}
    if settled.lighting.source != opened.lighting.source and (sun := settled.sun_if_known()):
        angles |= {"sun_azimuth": sun.azimuth, "sun_elevation": sun.elevation}
    if (view := settled.site.view) != opened.site.view:
        angles |= {
            "view_azimuth": view.azimuth,
            "view_zenith": view.zenith,
            "view_error": view.error_deg,
        }
    return {name: round(float(value), 3) for name, value in angles.items() if value is not None}
