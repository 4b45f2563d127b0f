"""Rays against shadows that are worked out by hand: the sun is in the west, at 45°."""

import numpy as np
import pytest
import shapely

from shadowkit.evidence import rays
from shadowkit.evidence.surface import local_cameras
from shadowkit.evidence.surface_model import SurfaceModel

TOWER, NEIGHBOUR = shapely.box(0, 0, 10, 10), shapely.box(20, 0, 60, 10)
EAST_WALL = np.array([[(10.0, 5.0, 1.0, 0.0)]])


def traced(heights, *, neighbour_m=None, lean=(0, 0), ground_at=None):
    """The east of the shadow's end and of the roof's edge as they appear, and the facts."""
    model = SurfaceModel(np.array([TOWER, NEIGHBOUR]), 0.2, ground_at)
    if neighbour_m:
        model.raise_roofs(np.array([1]), np.array([neighbour_m]), np.ones(1))
    cameras = local_cameras(
        np.eye(2), np.zeros(2), model.bases[:1], np.array(lean), np.array([1, 0])
    )
    cells, facts = rays.trace(
        model.surface, cameras, np.arange(1), EAST_WALL, np.array([heights], float)
    )
    east = cells[0, 0, :, 0]
    return (
        east[:, : rays.ON_ROOF].mean(axis=1),
        east[:, rays.ON_ROOF :].mean(axis=1),
        facts[0, :, 0],
    )


def test_on_open_ground_and_on_a_roof_of_unknown_height():
    tips, edges, facts = traced([5, 25], lean=(-0.2, 0))
    assert tips == pytest.approx([15, 35], abs=0.01)
    assert edges == pytest.approx([9, 5], abs=0.01)
    assert facts[:, rays.LANDING_DOUBT].tolist() == [0, 1]


def test_a_shadow_climbs_a_wall_and_then_runs_over_the_roof():
    tips, _, facts = traced([5, 14, 30], neighbour_m=8)
    assert tips == pytest.approx([15, 20, 32], abs=0.3)
    assert facts[:, rays.ON_WALL].tolist() == [0, 1, 0]
    assert facts[:, rays.ON_NEIGHBOUR].tolist() == [0, 1, 1]


def test_a_leaning_neighbour_hides_the_end_of_a_shadow():
    _, _, facts = traced([2, 8], neighbour_m=20, lean=(-0.3, 0))
    assert facts[:, rays.TIP_HIDDEN].tolist() == [0, 1]


def test_rising_ground_shortens_a_shadow():
    tips, _, _ = traced([6, 7], ground_at=lambda east, north: 0.2 * (east - 5))
    assert tips == pytest.approx([10 + 5 / 1.2, 15], abs=0.15)
