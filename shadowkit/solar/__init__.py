"""The sun: its position, tables, planning and accuracy check. Needs no GIS library."""

from ._assessment import Assessment, Residuals, assess
from ._events import SunEvents, events
from ._orbits import Elements, Satellite
from ._plan_results import Pass, Plan, Season, Window
from ._planning import plan
from ._position import SunPosition, apparent_elevation, position
from ._steps import (
    angles,
    greenwich_vector,
    inertial_vector,
    julian_date,
    local_vector,
    sidereal_time,
)
from ._table import table
from .limits import Limits
from .precision import height_precision

__all__ = [
    "Assessment",
    "Elements",
    "Limits",
    "Pass",
    "Plan",
    "Residuals",
    "Satellite",
    "Season",
    "SunEvents",
    "SunPosition",
    "Window",
    "angles",
    "apparent_elevation",
    "assess",
    "events",
    "greenwich_vector",
    "height_precision",
    "inertial_vector",
    "julian_date",
    "local_vector",
    "plan",
    "position",
    "sidereal_time",
    "table",
]
