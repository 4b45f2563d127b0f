"""Laying out a random town: streets, lots, buildings and trees."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from shadowkit.core.arrays import Floats
from shadowkit.evidence.outputs import CONE, LINE

from . import buildings as layouts
from . import roofs
from .buildings import Building, Layout, Wing
from .chance import Chance
from .ground import Paint, Terrain, car_park, clutter, fences
from .masts import add_mast, add_spire
from .materials import Kind
from .mesh import Mesh, rectangles, rotation
from .plants import add_trees

PAINTS = 24  # the first materials, of cars. One of each kind follows them
_LEAST_PART_M2 = 5.0
_COVERS = (Kind.GRASS, Kind.SOIL, Kind.ASPHALT, Kind.CONCRETE)


@dataclass(frozen=True)
class District:
    layouts: tuple[tuple[Layout, float], ...]
    lot_m: tuple[float, float]
    """The range of a lot's sides."""
    green: float
    trees: float
    """The most on a hectare."""
    built: float = 1.0
    """The most of its lots."""


DISTRICTS = {
    District(
        ((layouts.house, 12), (layouts.hall, 0.6), (layouts.slab, 0.6)), (15, 36), 0.8, 130
    ): 0.23,
    District(
        ((layouts.terrace, 5), (layouts.block, 1), (layouts.house, 1)), (28, 70), 0.4, 90
    ): 0.12,
    District(((layouts.slab, 6), (layouts.hall, 1), (layouts.house, 2)), (25, 85), 0.7, 130): 0.15,
    District(
        ((layouts.block, 6), (layouts.complex_, 2), (layouts.terrace, 1)), (24, 65), 0.2, 45
    ): 0.17,
    District(
        ((layouts.complex_, 6), (layouts.block, 2), (layouts.hall, 1)), (40, 105), 0.3, 50
    ): 0.17,
    District(((layouts.hall, 6), (layouts.block, 1), (layouts.house, 1)), (24, 80), 0.3, 50): 0.11,
    District(((layouts.huddle, 6), (layouts.block, 1)), (20, 50), 0.15, 35): 0.05,
}
# For single objects, which need room for their shadows.
PARK = District(((layouts.house, 3), (layouts.hall, 1)), (30, 90), 0.85, 45, 0.12)
FARMLAND = District(((layouts.house, 1),), (60, 260), 1.0, 1.5, 0.15)


@dataclass(frozen=True)
class Part:
    """What has one height, as a survey would find it. Heights are above ``base``."""

    shape: Any
    building: int
    base: float
    eaves: float
    ridge: float
    """Above the eaves."""
    stands: bool


class Town:
    """Around the origin, over ``reach`` metres each way."""

    def __init__(
        self, chance: Chance, district: District, reach: Floats, cell_m: float, tallest_m: float
    ) -> None:
        self.chance, self.reach, self.cell_m, self.tallest_m = chance, reach, cell_m, tallest_m
        self.district, self.terrain = district, Terrain.random(chance)
        self.translucency = chance.uniform(0.12, 0.36)
        self._is_leafy = district.built == 1 and chance.happens(0.1 + 0.35 * district.green)
        self.mesh = Mesh(self.terrain.at)
        self.paint = Paint(self.mesh, chance, reach, cell_m / 2)
        self.parts: list[Part] = []
        self._paints = [self.mesh.material(Kind.OBJECT) for _ in range(PAINTS)]
        self._usual = {kind: self.mesh.material(kind) for kind in Kind}
        self._tall, self._alike = chance.around(1, 0.3), chance.random()
        self._street_trees: list[Floats] = [np.empty((0, 2))]
        self.terrain.add_to(self.mesh, reach + 20)
        self._cover_ground()
        self._lay_streets_and_lots()
        self._standing = shapely.STRtree([part.shape for part in self.parts if part.stands])
        self.uprights = np.vstack([self._plant(), self._erect_masts()])
        """Rows of east, north, height and kind."""

    def _material(self, kind: Kind) -> int:
        """In some towns most things of a kind look alike."""
        like = self._usual[kind] if self.chance.happens(self._alike) else None
        return self.mesh.material(kind, like, 0.2)

    def _cover(self) -> int:
        green = self.district.green
        weights = (green, 0.15, 0.5 * (1 - green), 0.5 * (1 - green))
        return self._material(self.chance.one_of(dict(zip(_COVERS, weights, strict=True))))

    def _cover_ground(self) -> None:
        self.paint.grid[:] = self._cover()
        for _ in range(2):
            self.paint.blotches(
                self._cover(), self.chance.spread(5, 60), self.chance.uniform(0, 1.5)
            )

    def _lay_streets_and_lots(self) -> None:
        chance, far = self.chance, float(np.hypot(*self.reach))
        lot, street = chance.uniform(*self.district.lot_m, 2), chance.spread(5, 22)
        angle, built = chance.uniform(0, 2 * np.pi), min(chance.uniform(0.55, 1.15), 1)
        built *= self.district.built
        crooked = chance.one_of({0.0: 0.6, 0.08: 0.25, 0.5: 0.15})
        (xs, x_streets), (ys, y_streets) = (self._cut(side, street, far) for side in lot)
        centres = np.dstack(np.meshgrid(xs, ys)).reshape(-1, 2) @ rotation(angle)
        centres = centres[(np.abs(centres) < self.reach + lot.min() / 4).all(axis=1)]
        for centre in centres:
            self.mesh.place(centre, angle)
            self._furnish(lot)
        water = self._water(far)
        for axis, places in enumerate((x_streets, y_streets)):
            for place in places[np.abs(places) < far]:
                turn = angle + axis * np.pi / 2
                self.mesh.place(np.array([place, 0]) @ rotation(turn), turn)
                self._street(street, far)
        for centre in centres:
            self.mesh.place(centre, angle + chance.normal(0, crooked))
            if chance.happens(built) and not water.intersects(
                shapely.Point(centre).buffer(lot.min() / 3)
            ):
                layout = chance.one_of(dict(self.district.layouts))
                for building in layout(chance, lot, self._tall):
                    self._build(building)
            elif chance.happens(1 - self.district.green) and not water.contains(
                shapely.Point(centre)
            ):
                car_park(self.paint, lot, self._paints)

    def _cut(self, side: float, street: float, far: float) -> tuple[Floats, Floats]:
        """Along one axis: the middles of the lots, and of the streets between runs of them."""
        run = self.chance.count(1, max(int(100 / side), 1))
        period = run * side + street
        streets = np.arange(-far - period * self.chance.uniform(1, 2), far + period, period)
        return (streets[:, None] + street / 2 + (np.arange(run) + 0.5) * side).ravel(), streets

    def _furnish(self, lot: Floats) -> None:
        chance = self.chance
        if chance.happens(0.5):
            self.paint.fill(rectangles((0, 0), lot), self._cover())
        for _ in range(chance.poisson(2.5)):  # drives, paths, beds and pools
            size = np.minimum(np.exp(chance.uniform(0, 3.6, 2)), lot)
            is_pool = chance.happens(0.04)
            cover = self.mesh.material(Kind.WATER) if is_pool else self._cover()
            self.paint.fill(rectangles((lot - size) * chance.uniform(-0.5, 0.5, 2), size), cover)
        if chance.happens(0.025):  # a pond, whose far bank may pass for a shadow's end
            shore = shapely.Point(lot * chance.uniform(-0.6, 0.6, 2)).buffer(chance.spread(6, 35))
            self.paint.fill(shapely.get_coordinates(shore)[None], self.mesh.material(Kind.WATER))
        if chance.happens(0.45 * self.district.green):
            fences(self.mesh, chance, lot)
        clutter(self.mesh, chance, lot, self._paints)

    def _water(self, far: float) -> Any:
        """A lake or a canal, in one town of six."""
        chance = self.chance
        if chance.happens(0.83):
            return shapely.Polygon()
        self.mesh.place(self.reach * chance.uniform(-0.8, 0.8, 2), chance.uniform(0, 7))
        length = chance.choice([chance.uniform(1, 40), far])
        shore = shapely.LineString([(-length, 0), (length, 0)]).buffer(chance.spread(6, 45))
        self.paint.fill(shapely.get_coordinates(shore)[None], self.mesh.material(Kind.WATER))
        return shapely.transform(shore, self.mesh.to_town)

    def _street(self, width: float, far: float) -> None:
        """Along the lot's second axis, with pavements, markings, cars and perhaps trees."""
        chance, mesh = self.chance, self.mesh
        road = max(width - chance.uniform(1, 8), 3.5)
        self.paint.fill(
            rectangles((0, 0), (min(road + 3, width), 2 * far)), self._material(Kind.CONCRETE)
        )
        surface = self._usual[Kind.ASPHALT if chance.happens(0.85) else Kind.CONCRETE]
        self.paint.fill(rectangles((0, 0), (road, 2 * far)), mesh.material(Kind.ASPHALT, surface))
        along = np.arange(-far, far, 6.0)
        if road > 7 and chance.happens(0.5):
            dashes = rectangles(np.c_[0 * along, along], (0.02, chance.choice([3, 6])))
            self.paint.fill(dashes, self._usual[Kind.PAINT])
        sides = np.vstack([np.c_[0 * along + side, along] for side in (-1, 1)])
        cars = sides[chance.random(len(sides)) < chance.random() ** 2] * (road / 2 - 1.1, 1)
        levels = mesh.ground_at(mesh.to_town(cars)) - mesh.base
        mesh.boxes(
            rectangles(cars, (1.8, 4.4)),
            levels,
            levels + 1.4,
            chance.choice(self._paints, len(cars)),
        )
        if chance.happens(0.75 if self._is_leafy else 0.3 * self.district.built):
            self._street_trees.append(
                mesh.to_town(sides[:: chance.count(1, 3)] * (road / 2 + 1, 1))
            )
        if chance.happens(0.025):  # a viaduct, which no map of buildings has
            level = chance.uniform(4, 14)
            mesh.boxes(
                rectangles((0, 0), (road, 2 * far)),
                level - 1.5,
                level,
                self._material(Kind.CONCRETE),
            )

    def _build(self, wings: Building) -> None:
        chance, mesh = self.chance, self.mesh
        stands, number = chance.happens(0.95), len(self.parts)
        wall = roofs.facade(
            mesh, chance, self._usual[Kind.WALL] if chance.happens(self._alike) else None
        )
        covers = {False: self._material(Kind.FLAT_ROOF)}
        covers[True] = self._material(chance.one_of({Kind.TILES: 4, Kind.METAL: 1}))
        taken, variety = shapely.Polygon(), chance.random()
        for eaves in sorted({wing.eaves for wing in wings}, reverse=True):
            level = [wing for wing in wings if wing.eaves == eaves]
            plan = _areas(shapely.union_all([wing.plan for wing in level], grid_size=0.01))
            shape, taken = (
                _areas(shapely.difference(plan, taken, grid_size=0.01)),
                _areas(shapely.union(taken, plan, grid_size=0.01)),
            )
            if shape.area < _LEAST_PART_M2:
                continue
            if chance.happens(variety):
                covers[False] = mesh.material(
                    Kind.FLAT_ROOF, covers[False] if chance.happens(0.4) else None
                )
            eaves = min(eaves, self.tallest_m * chance.uniform(0.7, 1))
            ridge = self._raise(level, shape, eaves, wall, covers) if stands else 0.0
            placed = shapely.get_parts(shapely.transform(shape, mesh.to_town))
            self.parts += [Part(one, number, mesh.base, eaves, ridge, stands) for one in placed]
        if (
            not stands and chance.happens(0.3) and not taken.is_empty
        ):  # a cleared plot, or its floor
            self.paint.fill(shapely.get_coordinates(taken.convex_hull)[None], self._cover())

    def _raise(
        self, level: list[Wing], shape: Any, eaves: float, wall: int, covers: dict[bool, int]
    ) -> float:
        """Returns the ridge's rise."""
        chance, mesh, rises = self.chance, self.mesh, [0.0]
        for wing in level:
            if wing.pitch:
                rises.append(
                    roofs.pitched(mesh, chance, wing.plan, eaves, wing.pitch, wall, covers[True])
                )
            if wing.has_balconies:
                roofs.balconies(mesh, chance, wing.plan, eaves)
        if not all(wing.pitch for wing in level):
            roofs.flat(mesh, chance, shape, eaves, wall, covers[False])
        return max(rises)

    def _plant(self) -> Floats:
        chance, spots = self.chance, self._tree_spots()
        usual_m = chance.uniform(11, 21) if self._is_leafy else chance.around(11, 0.35)
        heights = np.minimum(usual_m * np.exp(chance.normal(-0.1, 0.3, len(spots))), 30)
        heights *= np.where(chance.random(len(spots)) < 0.2, 0.25, 1)
        kept = self._is_clear(spots, heights * chance.uniform(0.1, 0.36))
        if not kept.any():
            return np.empty((0, 4))
        conifers = 0.7 if self.district is PARK else 0.3
        trees = add_trees(self.mesh, chance, spots[kept], heights[kept], self.cell_m, conifers)
        return np.column_stack([spots[kept], trees])

    def _tree_spots(self) -> Floats:
        """In clumps, mostly on open soil, and along some streets."""
        chance, hectares = self.chance, 4 * self.reach.prod() / 1e4
        most = self.district.trees * chance.random() ** 1.3
        count = int((chance.uniform(70, 200) if self._is_leafy else most) * hectares * 2)
        spots = self.reach * chance.uniform(-1, 1, (count, 2))
        waves = chance.normal(0, 0.05, (2, 5))
        spots = spots[
            np.sin(spots @ waves + 9 * waves[0]).sum(axis=1) > chance.normal(0, 1.2, count)
        ]
        kinds = self.paint.kinds_at(spots)
        spots = spots[
            (kinds <= Kind.SOIL) | (chance.random(len(spots)) < 0.3) & (kinds != Kind.WATER)
        ]
        spots = np.vstack([spots, *self._street_trees])
        return spots[(np.abs(spots) < self.reach).all(axis=1)]

    def _is_clear(self, spots: Floats, margins_m: Floats | float) -> np.ndarray:
        blocked = self._standing.query(shapely.points(spots), "dwithin", margins_m)[0]
        return ~np.isin(np.arange(len(spots)), blocked)

    def _erect_masts(self) -> Floats:
        chance = self.chance
        count = chance.count(6, 14) if self.district.built < 1 else chance.poisson(1.5)
        spots = self.reach * chance.uniform((-0.85, -0.8), (0.5, 0.8), (count, 2))
        spots = spots[self._is_clear(spots, 4.0)]
        is_spire = chance.random(len(spots)) < 0.1 * (self.district.built < 1)
        adders = [add_spire if one else add_mast for one in is_spire]
        heights = [
            add(self.paint, spot, self.tallest_m) for add, spot in zip(adders, spots, strict=True)
        ]
        return np.column_stack([spots, heights, np.where(is_spire, CONE, LINE)])


def _areas(shape: Any) -> Any:
    """Without the stray lines that an overlay can leave."""
    return shapely.MultiPolygon(
        [one for one in shapely.get_parts(shapely.get_parts(shape)) if one.area > 0.5]
    )
