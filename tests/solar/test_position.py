import os
import subprocess
import sys
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from pvlib.solarposition import spa_python

from shadowkit import InputError, TimeError, solar

from ..support import ROOT

DE421 = pd.read_csv(ROOT / "tests/data/sun_de421.csv")
HERE = {"lon": 30.5, "lat": 50.4}


def arcseconds_from_jpl(**options):
    place = {"lon": DE421.lon, "lat": DE421.lat, "height_m": DE421.height_m}
    sun = solar.position(list(DE421.time_utc), **place, **options)
    across = ((sun.azimuth - DE421.azimuth + 180) % 360 - 180) * np.cos(np.radians(sun.elevation))
    return np.hypot(across, sun.elevation - DE421.elevation) * 3600


@pytest.mark.parametrize(
    ("options", "worst"),
    [({"dut1_s": DE421.dut1_s}, 0.06), ({}, 14), ({"model": "fundamental"}, 35)],
)
def test_agrees_with_jpl(options, worst):
    assert arcseconds_from_jpl(**options).max() < worst


@pytest.mark.parametrize(("perturbations", "rms", "worst"), [(True, 21, 35), (False, 28, 62)])
def test_reproduces_the_accuracy_of_the_paper(perturbations, rms, worst):
    errors = arcseconds_from_jpl(model="fundamental", perturbations=perturbations)
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(rms, abs=1.5)
    assert errors.max() < worst


@pytest.mark.parametrize("model", ["precise", "fundamental"])
def test_holds_from_the_first_year_to_the_last(model):
    times = pd.date_range("1900-01-01", "2100-12-31 23:59:59", periods=400, tz="UTC")
    expected = spa_python(times, 50.4, 30.5).elevation
    assert np.abs(solar.position(times, **HERE, model=model).elevation - expected).max() < 0.012


@pytest.mark.parametrize(("hpa", "celsius"), [(1010, 10), (700, -20), (1040, 35)])
def test_refraction_agrees_with_pvlib(hpa, celsius):
    times = pd.date_range("2021-03-01", periods=700, freq="127s", tz="UTC")
    expected = spa_python(times, 50.4, 30.5, pressure=hpa * 100, temperature=celsius)
    sun = solar.position(times, **HERE, pressure_hpa=hpa, temperature_c=celsius)
    assert np.abs(sun.apparent_elevation - expected.apparent_elevation).max() < 3e-4


def test_thin_air_refracts_less():
    low, high = solar.apparent_elevation(5.0, height_m=[0, 4000]) - 5
    # The standard atmosphere's density at 4 km is 0.669 of that at sea level.
    assert high / low == pytest.approx(0.669, abs=0.01)


@pytest.mark.parametrize(
    ("time", "tz", "lon", "lat", "azimuth"),
    [
        ("1990-07-01 12:00", "Asia/Shanghai", 121.5, 31.2, 118.67),
        ("2021-06-21T03:00Z", None, 103.8, 1.35, 51.77),
        ("2021-12-21T03:00Z", None, 103.8, 1.35, 131.63),
        ("2023-06-21T02:00Z", None, 151.2, -33.9, 359.15),
    ],
)
def test_known_azimuths(time, tz, lon, lat, azimuth):
    assert solar.position(time, lon=lon, lat=lat, tz=tz).azimuth == pytest.approx(azimuth, abs=0.01)


def test_stands_alone_and_ignores_the_machines_zone():
    code = (
        "import sys; from shadowkit import solar\n"
        "print(solar.position('2000-04-10T04:57:51Z', lon=79, lat=17).elevation)\n"
        "assert not {'rasterio', 'pyproj', 'shapely', 'click', 'pandas'} & set(sys.modules)"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | {"TZ": "Asia/Kolkata"}
    )
    assert float(output) == pytest.approx(62.33, abs=0.01)


@pytest.mark.parametrize(
    "time",
    [
        *(np.datetime64("2021-06-21T09:00", unit) for unit in ("h", "m", "s", "ms", "us", "ns")),
        datetime(2021, 6, 21, 12, tzinfo=ZoneInfo("Europe/Kyiv")),
        "2021-06-21 14:30 +05:30",
        "2021-06-21 09:00:00 UTC",
        "20210621T090000Z",
        pd.Timestamp("2021-06-21 11:00", tz="Europe/Paris"),
        pd.DatetimeIndex(["2021-06-21 11:00"], tz="Europe/Paris"),
        pd.Series(pd.DatetimeIndex(["2021-06-21 11:00"], tz="Europe/Paris")),
        [["2021-06-21T09:00Z"], [np.datetime64("2021-06-21T09:00", "ns")]],
        [np.array(["2021-06-21T09:00"], dtype="datetime64[ns]")],
        np.array(["2021-06-21T09:00Z"]),
    ],
)
def test_one_instant_has_one_answer(time):
    expected = solar.position(datetime(2021, 6, 21, 9, tzinfo=UTC), **HERE).azimuth
    assert np.all(solar.position(time, **HERE).azimuth == expected)


@pytest.mark.parametrize(
    ("time", "tz", "message"),
    [
        ("2000-01-01T00:00", None, "--tz"),
        (datetime(2000, 1, 1, 9), None, "--tz"),
        (pd.DatetimeIndex(["2000-01-01 09:00"]), None, "--tz"),
        ("2000-01-01", "UTC", "no time of day"),
        ("2000-01-01+02:00", "UTC", "no time of day"),
        (date(2000, 1, 1), "UTC", "no time of day"),
        (np.datetime64("2000-01-01"), None, "no time of day"),
        ("2021-10-31 03:30", "Europe/Kyiv", "twice.*offset"),
        ("2021-03-28 03:30", "Europe/Kyiv", "never.*offset"),
        ("2021-03-28 03:30", "Mars/Olympus", "not a time zone"),
        ("1899-12-31T23:59Z", None, "1900 to 2100"),
        (np.array(["NaT", "2101-01-01"], dtype="datetime64[s]"), None, "1900 to 2100"),
        ("noon", None, "cannot read"),
        ("2020-09-12 13:37 am", "UTC", "cannot read"),
        ("12/09/2020 9:37", "UTC", "cannot read"),
        (1.6e9, None, "not a time"),
    ],
)
def test_doubtful_times_are_refused(time, tz, message):
    with pytest.raises(TimeError, match=message):
        solar.position(time, **HERE, tz=tz)


@pytest.mark.parametrize(
    ("time", "tz"),
    [
        ("2020-09-12 9:37", "europe/berlin"),
        ("2020-9-12T7:37Z", None),
        ("2020/09/12  9:37:00", "EUROPE/BERLIN"),
        ("2020.9.12, 3:37 am", "america/new york"),
        ("2020-09-12 12:37 AM", "America/Los_Angeles"),
        ("2020-09-12 4:37 p.m. +09:00", None),
        ("2020-09-12 7:37 am UTC", None),
    ],
)
def test_times_and_zones_as_people_type_them(time, tz):
    assert solar.position(time, **HERE, tz=tz) == solar.position("2020-09-12T07:37Z", **HERE)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lat": 90.1}, "--lat"),
        ({"lon": np.inf}, "finite"),
        ({"lon": "east"}, "number"),
        ({"model": "spa"}, "--model"),
        ({"pressure_hpa": 101325}, "hPa"),
        ({"lon": [1, 2], "lat": [1, 2, 3]}, "broadcast"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(InputError, match=message):
        solar.position("2021-06-21T09:00Z", **HERE | options)


@pytest.mark.parametrize("model", ["precise", "fundamental"])
def test_missing_values_give_nan(model):
    times = np.array(["2021-06-21T09:00", "NaT", "2021-06-21T09:00"], dtype="datetime64[ns]")
    sun = solar.position(times, lon=[30, 30, np.nan], lat=50, model=model)
    for values in vars(sun).values():
        assert np.isnan(values).tolist() == [False, True, True]


def test_shapes():
    assert type(solar.position("2021-06-21T09:00Z", **HERE).azimuth) is float
    assert solar.position([], **HERE).elevation.shape == (0,)


@pytest.mark.parametrize("model", ["precise", "fundamental"])
def test_an_answer_does_not_depend_on_its_batch(model):
    rng = np.random.default_rng(1)
    times = rng.integers(0, 1.7e9, (3, 1)).astype("datetime64[s]")
    lon, lat = rng.uniform(-180, 180, 9000), rng.uniform(-90, 90, (3, 9000))
    together = solar.position(times, lon=lon, lat=lat, model=model)
    for row, column in ((0, 0), (1, 8500), (2, 8999)):
        alone = solar.position(times[row, 0], lon=lon[column], lat=lat[row, column], model=model)
        assert vars(alone) == {name: values[row, column] for name, values in vars(together).items()}
