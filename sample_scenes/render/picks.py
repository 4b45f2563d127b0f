"""The corners that a person could pick in the image, with their true heights."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .arrays import Floats
from .buildings import Building
from .scene import Scene
from .solids import Solids
from .terrain import drop_to_ground, on_ground
from .trace import is_clear

MARGIN_PX = 4
_ANGLES = np.linspace(0, 2 * np.pi, 48, endpoint=False)
RING = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])


@dataclass(frozen=True)
class Pick:
    """One vertical edge. A point is a column and a row, or None when it is left out."""

    id: str
    base: Floats | None
    top: Floats | None
    tip: Floats | None
    true_height_m: float

    @property
    def count(self) -> int:
        return sum(point is not None for point in (self.base, self.top, self.tip))


def find_picks(scene: Scene) -> Iterator[Pick]:
    """At most one edge a building: one with a shadow tip if possible, and two points or more."""
    complete = 0
    for number, building in enumerate(scene.buildings):
        if scene.spec.shapes and building.roof != "flat":
            continue  # its outline's corners are not those that cast the shadow
        edges = [pick for pick in edges_of(scene, building) if pick.count >= 2]
        if not edges:
            continue
        # For variety, every third building prefers an edge whose base is hidden.
        wanted = 2 if number % 3 == 2 else 3
        pick = max(edges, key=lambda edge: (edge.tip is not None, edge.count == wanted))
        complete += pick.count == 3
        # Nothing hides a top without hiding its base, so base-tip rows are made by omission.
        yield replace(pick, top=None) if pick.count == 3 and complete % 3 == 0 else pick


def edges_of(scene: Scene, building: Building) -> Iterator[Pick]:
    solids, own = _neighbourhood(scene, building), Solids.of(building.wings)
    hull = building.footprint.convex_hull.simplify(1e-6)
    for x, y in hull.exterior.coords[:-1]:
        base, top = on_ground(scene.spec, x, y), np.array([x, y, building.roof_m])
        tip = drop_to_ground(scene.spec, top, scene.toward_sun)
        yield Pick(
            building.id,
            _pixel(scene, base) if _is_seen(scene, solids, base) else None,
            _pixel(scene, top) if _is_seen(scene, solids, top) else None,
            _pixel(scene, tip) if _is_open_corner(scene, solids, own, tip) else None,
            float(top[2] - base[2]),
        )


def _neighbourhood(scene: Scene, building: Building) -> Solids:
    lowest = np.radians(min(scene.sun_apparent_elevation, 90 - scene.spec.view_zenith))
    reach = 80 + 2 * scene.spec.max_height_m / np.tan(lowest - np.radians(scene.spec.slope))
    x, y, _ = building.wings[0].centre
    east, north, _ = scene.solids.centre
    return scene.solids.take(np.flatnonzero((abs(east - x) < reach) & (abs(north - y) < reach)))


def _pixel(scene: Scene, point: Floats) -> Floats | None:
    pixel = scene.camera.project(point)
    return pixel if scene.camera.is_inside(pixel, MARGIN_PX) else None


def _is_seen(scene: Scene, solids: Solids, point: Floats) -> bool:
    """Whether the sensor sees a corner: it then sees about half of a tiny ring around it."""
    ring = point[:, None] + 0.02 * np.vstack([RING, np.full(RING.shape[1], 0.1)])
    return bool(is_clear(solids, ring, scene.camera.toward_sensor).mean() >= 0.4)


def _is_open_corner(scene: Scene, solids: Solids, own: Solids, tip: Floats) -> bool:
    """Whether a tip is a distinct corner of the shadow, in view and clear of other shadows."""
    for radius_m in (0.05, 0.8, 1.6):
        ring = on_ground(scene.spec, *(tip[:2, None] + radius_m * RING))
        is_lit = is_clear(solids, ring, scene.toward_sun)
        if not (
            0.57 < is_lit.mean() < 0.88
            and np.array_equal(is_lit, is_clear(own, ring, scene.toward_sun))
            and is_clear(solids, ring, scene.camera.toward_sensor).all()
        ):
            return False
    return True
