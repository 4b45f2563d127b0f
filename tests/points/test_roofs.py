"""Shadows that end on a neighbour, against the sample town's known heights."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely

from ..support import SAMPLES, Grid, run, run_json

FOOTPRINTS = SAMPLES / "town_footprints.geojson"
GRID = Grid()


def roof_under(place, **properties):
    """A footprint 12 m wide around that place, which is a longitude and a latitude."""
    shape = shapely.Point(GRID.to_map(*place)).buffer(6, cap_style="square")
    shape = shapely.transform(
        shape, lambda p: np.column_stack(GRID.to_map(*p.T, direction="INVERSE"))
    )
    feature = {"type": "Feature", "geometry": shape.__geo_interface__, "properties": properties}
    Path("roofs.geojson").write_text(json.dumps(feature))
    return "roofs.geojson"


def line(drop_m):
    """From the base of something to where its shadow has fallen so far."""
    return GRID.shadow(drop_m)


@pytest.mark.parametrize(
    ("properties", "flags"),
    [
        ({"height": 9}, ()),
        ({"height_m": 9, "sigma_m": 0.4}, ()),
        ({"storeys": 3}, ("--height-field", "storeys")),
    ],
)
def test_a_picked_tip_on_a_known_roof_is_measured_from_it(properties, flags):
    picked = ("height", GRID.write(), "--shadow", line(20), "--view-zenith", 0)
    [alone] = run_json(*picked)
    [row] = run_json(*picked, "--footprints", roof_under(GRID.tip(20), **properties), *flags)
    assert (alone["height_m"], row["height_m"]) == pytest.approx((20, 29), abs=0.05)
    assert (row["tip_x"], row["flags"]) == (alone["tip_x"], ["on-building"])
    assert row["sigma_m"] > alone["sigma_m"]


def test_a_roof_of_unknown_height_only_widens_sigma():
    picked = ("height", GRID.write(), "--shadow", line(20), "--view-zenith", 0)
    [row] = run_json(*picked, "--footprints", roof_under(GRID.tip(20)))
    assert (row["height_m"], row["flags"]) == (pytest.approx(20, abs=0.05), ["on-building"])
    assert row["sigma_m"] > 3
    assert run_json(*picked, "--footprints", roof_under(GRID.tip(50), height=9)) == run_json(
        *picked
    )
    assert "--footprints" in run(*picked, "--height-field", "height", status=2).stderr
