"""Turn a design into solids, and work out its true heights."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
from shapely import affinity

from .arrays import Floats, turn
from .buildings import Building, Wing
from .lots import Design, Level
from .solids import Colour, Kind, Solid
from .spec import Spec
from .terrain import ground_height

FASCIA_M = 0.15


@dataclass(frozen=True)
class Site:
    """Where a design stands, and its colours."""

    centre: Floats
    angle_rad: float
    roof_colour: Colour
    wall_colour: Colour

    def box(
        self, wing: Wing, bottom_m: float, top_m: float, slopes: tuple[float, float] = (0.0, 0.0)
    ) -> Solid:
        x0, y0, x1, y1 = wing
        x, y = self.centre + turn((x0 + x1) / 2, (y0 + y1) / 2, self.angle_rad)
        centre = x, y, (bottom_m + top_m) / 2
        half = (x1 - x0) / 2, (y1 - y0) / 2, (top_m - bottom_m) / 2
        colours = self.roof_colour, self.wall_colour
        return Solid(Kind.BUILDING, centre, half, self.angle_rad, *colours, slopes)


def erect(spec: Spec, name: str, shape: str, design: Design, site: Site) -> Building:
    plan = shapely.union_all([shapely.box(*wing) for wing, _ in design.levels], grid_size=1e-6)
    turned = affinity.rotate(plan.normalize().simplify(1e-5), site.angle_rad, (0, 0), True)
    footprint = affinity.translate(turned, *site.centre)
    ground = ground_height(spec, *shapely.get_coordinates(footprint).T)
    datum = float(ground_height(spec, footprint.centroid.x, footprint.centroid.y))
    # On a slope, a low building must still clear the ground at its uphill end.
    lowest = ground.max() + 2.5 - datum
    levels = [(wing, round(float(max(height, lowest)), 1)) for wing, height in design.levels]
    solids = tuple(
        solid
        for wing, height in levels
        for solid in _wing(spec, design, site, wing, ground.min() - 1, datum + height)
    )
    height_m, top_m = widest_level(levels), round(max(s.top_m for s in solids) - datum, 2)
    roof = _roof_form(design, levels)
    return Building(name, shape, footprint, datum + height_m, height_m, solids, top_m, roof)


def widest_level(levels: list[Level]) -> float:
    """The height that covers most of the outline, seen from above."""
    areas: dict[float, float] = defaultdict(float)
    above = shapely.Polygon()
    for wing, height in sorted(levels, key=lambda level: -level[1]):
        areas[height] += (shapely.box(*wing) - above).area
        above |= shapely.box(*wing)
    return max(areas, key=lambda height: areas[height])


def _roof_form(design: Design, levels: list[Level]) -> Literal["flat", "pitched", "stepped"]:
    if design.pitch:
        return "pitched"
    return "stepped" if len({height for _, height in levels}) > 1 else "flat"


def _wing(
    spec: Spec, design: Design, site: Site, wing: Wing, floor_m: float, eaves_m: float
) -> Iterator[Solid]:
    """The walls, and any pitched roof. The eaves' height is that of the roof's outer edge."""
    yield site.box(wing, floor_m, eaves_m - (FASCIA_M / 2 if design.pitch else 0))
    if not design.pitch:
        return
    dx, dy = 0.0 if design.in_row else spec.overhang_m, spec.overhang_m
    x0, y0, x1, y1 = np.add(wing, (-dx, -dy, dx, dy))
    slope = float(np.tan(np.radians(design.pitch)))
    runs_along_x = design.in_row or x1 - x0 >= y1 - y0
    gable = (0.0, slope) if runs_along_x else (slope, 0.0)
    ridge_m = eaves_m + slope * (y1 - y0 if runs_along_x else x1 - x0) / 2
    slopes = (slope, slope) if design.hipped else gable
    yield site.box((x0, y0, x1, y1), eaves_m - FASCIA_M, ridge_m, slopes)
