"""A pick whose shadow ends on a roof, in the viewer."""

import json
import shlex
from pathlib import Path

import pytest
import shapely

from ..support import Grid, run_json
from .viewer import session_of

GRID = Grid()
PICK = {"points": {"base": list(GRID.pixel(GRID.base)), "tip": list(GRID.pixel(GRID.tip(20)))}}


def words(*places, **properties):
    """With one footprint around these places."""
    outline = shapely.MultiPoint(places).convex_hull.buffer(5e-5).__geo_interface__
    feature = {"type": "Feature", "properties": properties, "geometry": outline}
    Path("map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return GRID.write(), "--view-zenith", 0, "--footprints", "map.geojson"


def assert_height(session, height_m):
    [row] = session.state()["rows"]
    [again] = run_json(*shlex.split(row["command"])[1:])
    found = [one["height_m"] for one in (row, again, session.preview(PICK))]
    assert found == pytest.approx([height_m] * 3, abs=0.05)
    assert again["sigma_m"] == pytest.approx(row["sigma_m"], abs=1e-4)


def test_a_roof_of_the_map_counts():
    with session_of(*words(GRID.tip(20), height=9)) as session:
        session.edit({"action": "add"} | PICK)
        assert_height(session, 29)


def test_a_roof_that_was_measured_on_the_page_counts_also_after_a_restart():
    arguments = words(GRID.tip(20), id="a")
    with session_of(*arguments) as session:
        session.edit({"action": "add"} | PICK)
        assert_height(session, 20)
        session.keep({0: {"id": "a", "height_m": 6.0, "sigma_m": 0.5}})
        assert_height(session, 26)
    with session_of(*arguments) as session:
        assert_height(session, 26)


def test_a_building_is_not_stacked_on_its_own_roof():
    with session_of(*words(GRID.base, GRID.tip(20), height=20)) as session:
        session.edit({"action": "add"} | PICK)
        assert_height(session, 20)
        assert session.layer().best_height_m[0] == pytest.approx(20, abs=0.05)
