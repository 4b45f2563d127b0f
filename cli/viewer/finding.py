"""Finding a scene's sun and view from its footprints, for the page."""

from typing import Any

import numpy as np

from shadowkit import Footprints, InputError, Scene
from shadowkit.core import number

from ..settling import NAMES

Clues = dict[str, Any]
"""Keywords of ``settle_scene``. With none, it finds only the view."""


def clues_in(request: dict[str, Any]) -> Clues:
    """From the page's form, or from what a saved file remembers of it."""
    clues = {name: request[name] for name in NAMES if request.get(name) not in (None, "")}
    storey = clues.pop("storey_height", None)
    if not all(isinstance(value, str) for value in clues.values()):
        raise InputError("the date and the reference field must be text")
    if storey is not None and "reference_field" in clues:
        clues["storey_height"] = number(storey, "the storey height", 1, 10)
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
