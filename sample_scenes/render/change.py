"""A town after some of its buildings have changed."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import shapely

from .samples import TOWN
from .scene import Scene, build_scene, seen_again
from .solids import Kind


def altered(scene: Scene, rises: dict[str, float | None]) -> Scene:
    """With these buildings raised by so many metres, or for None taken away."""
    solids = scene.solids
    centre, half, kept = solids.centre.copy(), solids.half.copy(), solids.kind >= 0
    for building in (one for one in scene.buildings if one.id in rises):
        own = shapely.contains_xy(building.footprint, *centre[:2]) & (solids.kind != Kind.FOLIAGE)
        if (rise := rises[building.id]) is None:
            kept &= ~own
        else:
            stretch = (solids.kind[own] == Kind.BUILDING) * rise / 2  # what is on the roof moves
            half[2, own] += stretch
            centre[2, own] += rise - stretch
    changed = replace(solids, centre=centre, half=half).take(np.flatnonzero(kept))
    return replace(scene, solids=changed)


def later_town() -> Scene:
    """The sample town a year later, under another sun and view."""
    time = TOWN.time + timedelta(days=385, minutes=50)
    spec = replace(TOWN, name="town_later", time=time, view_azimuth=100.0, jpeg_quality=90)
    return altered(seen_again(build_scene(TOWN), spec), {"b05": None, "b07": 9.0, "b12": -15.0})
