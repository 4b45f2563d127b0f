"""The colour of the ground: grass, soil, yards, streets and water."""

import numpy as np

from .arrays import Floats
from .buildings import Building
from .lots import HOMES
from .solids import Colour
from .spec import Spec
from .streets import ROAD_HALF_M, STREET_HALF_M, Streets
from .texture import blend, noise
from .water import Water

GRASS = np.array([[0.32], [0.38], [0.26]])
DRY_GRASS = (0.47, 0.47, 0.34)
SOIL = (0.54, 0.49, 0.40)
CONCRETE = np.array([[0.56], [0.54], [0.50]])
ASPHALT = (0.34, 0.34, 0.35)
PAINT = (0.80, 0.80, 0.77)
NEW_ASPHALT = (0.15, 0.15, 0.165)
LAWN = np.array([[0.13], [0.21], [0.12]])
WATER = np.array([[0.06], [0.095], [0.095]])
PLOT_M = np.array([[9.0], [14.0]])


class Ground:
    def __init__(
        self, spec: Spec, streets: Streets, water: Water, buildings: list[Building]
    ) -> None:
        self.streets, self.water, self._dark = streets, water, spec.dark_ground
        # Tables by lot. Lots are numbered about zero, so negative indices count from the end.
        lots = 2 * int(spec.side_m / streets.pitch_m) + 8
        rng = np.random.default_rng(len(buildings))
        self._dryness = rng.uniform(-0.25, 0.3, (lots, lots))
        self._yard_tone = rng.uniform(0.75, 1.08, (lots, lots))
        self._yard_half = np.zeros((2, lots, lots))
        for building in buildings:
            if building.shape not in HOMES:
                self._pave_around(building, rng.uniform(1.5, 5.0, 2))
        self._yard_tone[rng.uniform(size=(lots, lots)) < self._dark] *= 0.33
        self._plots = rng.uniform(size=(3, 64, 64))

    def colour(self, x: Floats, y: Floats) -> Floats:
        grid = self.streets.to_grid(x, y)
        lot = self.streets.lot_at(grid)
        i, j = lot
        broad, medium, fine = noise(x, y, 4.3), noise(y, x, 1.7), noise(x, y, 0.55)
        colour = blend(GRASS, DRY_GRASS, 0.35 + self._dryness[i, j] + 0.2 * broad + 0.1 * medium)
        colour = blend(colour, SOIL, 0.7 * (broad + 0.5 * medium + 0.25 * fine - 1.35))
        if self._dark:
            colour = self._darken_plots(colour, grid) * (1 + 0.06 * medium)
        colour *= 1 + 0.05 * fine
        wear = 1 + 0.025 * medium + 0.015 * fine + 0.02 * broad
        street = np.abs(self.streets.from_street(grid))
        offset = np.abs(grid - self.streets.lot_centre(lot))
        half = self._yard_half[:, i, j]
        drive = (half[0] > 0) & (offset[0] < 2.2) & (street[1] < self.streets.pitch_m / 2)
        paved = (offset < half).all(axis=0) | drive
        colour = np.where(paved, CONCRETE * (self._yard_tone[i, j] * wear), colour)
        on = street.min(axis=0) < STREET_HALF_M
        asphalt = NEW_ASPHALT if self._dark else ASPHALT
        colour[:, on] = _street_colour(street[:, on], asphalt) * wear[on]
        wet = self.water.covers(x, y)
        colour[:, wet] = WATER * (1 + 0.06 * broad[wet])
        return colour

    def _darken_plots(self, colour: Floats, grid: Floats) -> Floats:
        """Dark plots with straight edges that run along the walls, as a shadow's do."""
        i, j = np.floor(grid / PLOT_M).astype(np.intp) % self._plots.shape[1]
        chance, kind, tone = self._plots[:, i, j]
        dark = blend(LAWN, NEW_ASPHALT, kind < 0.3) * (0.8 + 0.7 * tone)
        return np.where(chance < self._dark, dark, colour)

    def _pave_around(self, building: Building, margin_m: Floats) -> None:
        grid = self.streets.to_grid(*np.array(building.footprint.exterior.xy))
        lot = self.streets.lot_at(grid.mean(axis=1))
        reach = np.abs(grid - self.streets.lot_centre(lot)[:, None]).max(axis=1) + margin_m
        half = self._yard_half[:, lot[0], lot[1]]
        np.maximum(half, reach, out=half)


def _street_colour(distance: Floats, asphalt: Colour) -> Floats:
    across, along = distance.min(axis=0), distance.max(axis=0)
    # Kerbs are rounded at the crossings.
    radius = 4.0
    is_road = np.hypot(*np.maximum(ROAD_HALF_M + radius - distance, 0)) > radius
    dashes = (across < 0.1) & (along > 13) & (along % 7 < 3)
    zebra = (np.abs(along - 9.5) < 1.4) & (across % 1.4 < 0.6)
    colour = blend(CONCRETE * 1.05, asphalt, 1.0 * is_road)
    colour *= 1 - 0.06 * np.exp(-((across - 1.9) ** 2))
    return blend(colour, PAINT, 0.8 * (is_road & (dashes | zebra)))
