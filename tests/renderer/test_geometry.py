"""The renderer's roofs and levels, against values worked out by hand."""

import numpy as np
import pytest

from sample_scenes.render import Spec
from sample_scenes.render.arrays import direction
from sample_scenes.render.buildings import Building
from sample_scenes.render.erect import Site, erect
from sample_scenes.render.lots import Design
from sample_scenes.render.solids import Solids
from sample_scenes.render.trace import is_clear

HOUSE = (((-10.0, -4.0, 10.0, 4.0), 6.0),)
SOUTH, WEST = 180, 270


def built(design: Design) -> Building:
    site = Site(np.zeros(2), 0.0, (0.5, 0.5, 0.5), (0.5, 0.5, 0.5))
    return erect(Spec(ground_m=0.0, overhang_m=0.5), "b", "box", design, site)


def shadow_end(building: Building, azimuth: float, elevation: float) -> float:
    """How far from the building's centre its shadow ends."""
    distances = np.arange(0, 60, 0.005)
    ground = -direction(azimuth, 0)[:, None] * distances
    is_lit = is_clear(Solids.of(building.wings), ground, direction(azimuth, elevation))
    return float(distances[~is_lit].max())


@pytest.mark.parametrize(
    ("hipped", "azimuth", "elevation", "expected"),
    [
        (False, SOUTH, 30, 10.5 * 3**0.5),  # the ridge, 6 + 4.5 m high
        (False, SOUTH, 60, 4.5 + 6 / 3**0.5),  # the eaves, once the sun is steeper than the roof
        (False, WEST, 30, 10.5 + 10.5 * 3**0.5),  # the gable's peak
        (True, WEST, 30, 6 + 10.5 * 3**0.5),  # a hip sets the ridge's end 4.5 m back
    ],
)
def test_a_pitched_roofs_shadow(
    hipped: bool, azimuth: int, elevation: int, expected: float
) -> None:
    house = built(Design(HOUSE, pitch=45, hipped=hipped))
    assert (house.roof, house.height_m, house.max_height_m) == ("pitched", 6, 10.5)
    assert house.footprint.area == pytest.approx(160)
    assert shadow_end(house, azimuth, elevation) == pytest.approx(expected, abs=0.01)


def test_a_terraces_ridge_runs_along_the_row_and_stops_at_the_party_wall() -> None:
    house = built(Design((((-2.5, -4.0, 2.5, 4.0), 6.0),), pitch=45, in_row=True))
    assert shadow_end(house, WEST, 45) == pytest.approx(2.5 + 10.5, abs=0.01)


@pytest.mark.parametrize(("half_m", "widest_m"), [(7.0, 8.0), (7.2, 40.0)])
def test_a_tower_gives_the_height_once_it_covers_half_its_podium(
    half_m: float, widest_m: float
) -> None:
    tower = built(Design((((-10, -10, 10, 10), 8), ((-half_m, -half_m, half_m, half_m), 40))))
    assert (tower.roof, tower.height_m, tower.max_height_m) == ("stepped", widest_m, 40)
    assert tower.footprint.area == pytest.approx(400)
    assert shadow_end(tower, SOUTH, 45) == pytest.approx(half_m + 40, abs=0.01)
