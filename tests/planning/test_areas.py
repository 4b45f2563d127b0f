import numpy as np
import pandas as pd
import pytest
import shapely

import shadowkit
from shadowkit import solar


@pytest.mark.parametrize(
    "area",
    [shapely.box(22, 44, 40, 52), shapely.box(-10, -35, 50, 35), shapely.box(177, -19, 182, -16)],
)
def test_the_whole_area_must_qualify(area):
    drawn = shapely.transform(
        area, lambda p: np.column_stack([(p[:, 0] + 180) % 360 - 180, p[:, 1]])
    )
    limits = {"min_elevation": 20, "max_elevation": 65}
    found, broken = shadowkit.plan_areas([drawn, None], "2021-05-20", "2021-05-20", **limits)
    assert (broken.plan, "no geometry" in broken.reason) == (None, True)
    west, south, east, north = area.bounds
    lon, lat = np.meshgrid(np.linspace(west, east, 300), np.linspace(south, north, 300))
    assert found.plan.windows or east - west > 50
    for time in pd.date_range("2021-05-20", periods=48, freq="30min", tz=found.plan.zone):
        elevation = solar.position(time, lon=lon, lat=lat).elevation
        inside = any(w.start <= time <= w.end for w in found.plan.windows)
        assert inside == (elevation.min() >= 20 and elevation.max() <= 65)


def test_wide_and_polar_areas():
    ring = shapely.Polygon([(lon, 85) for lon in range(-180, 180, 30)])
    noon = {"passes": ["2027-06-21T00:00Z", "2027-06-21T12:00Z"], "min_elevation": 10}
    wide, polar = shadowkit.plan_areas([shapely.box(-100, 60, 100, 70), ring], **noon)
    assert [one.usable for one in wide.plan.passes] == [False, True]
    assert [one.usable for one in polar.plan.passes] == [True, True]
