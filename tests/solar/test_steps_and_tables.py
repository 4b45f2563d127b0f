import tracemalloc

import erfa
import numpy as np
import pandas as pd
import pytest

from shadowkit import solar


@pytest.mark.parametrize(("model", "arcseconds"), [("fundamental", 1e-4), ("precise", 0.33)])
def test_the_four_steps_chain_to_the_position(model, arcseconds):
    times = pd.date_range("1980-01-01", "2030-01-01", periods=50, tz="UTC")
    greenwich = solar.greenwich_vector(solar.inertial_vector(times, model=model), times)
    _, elevation = solar.angles(solar.local_vector(greenwich, lon=30.5, lat=50.4, height_m=200))
    whole = solar.position(times, lon=30.5, lat=50.4, height_m=200, model=model)
    assert abs(elevation - whole.elevation).max() * 3600 < arcseconds


def test_julian_date_and_sidereal_time():
    assert solar.julian_date("1900-01-01T12:00Z") == 2415021.0  # the paper's epoch is a day before
    days = solar.julian_date("2013-03-05T08:50Z")
    expected = np.degrees(erfa.gmst82(days, 0)) + 30.5
    assert solar.sidereal_time("2013-03-05T08:50Z", lon=30.5) == pytest.approx(
        expected % 360, abs=1e-5
    )


def test_a_zone_across_the_date_line():
    noon = solar.events("2021-03-01", lon=-157.4, lat=1.9, tz="Pacific/Kiritimati").solar_noon
    assert (noon.day, noon.hour) == (1, 12)


def test_a_table_is_not_built_before_it_is_read():
    tracemalloc.start()
    times, _ = next(solar.table("1950-01-01T00:00Z", "2050-01-01T00:00Z", step=1, lon=0, lat=0))
    held = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (str(times[1]), held < 2e7) == ("1950-01-01T00:00:01.000000", True)
