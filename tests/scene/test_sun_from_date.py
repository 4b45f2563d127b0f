"""The sun from an azimuth and a date, against pvlib's SPA."""

import datetime as dt
import re

import numpy as np
import pandas as pd
import pytest
from pvlib.solarposition import spa_python

from shadowkit import TimeError
from shadowkit.scene.sun_from_date import dates_that_fit, parse_days, suns_at

BERLIN = (13.4, 52.5)


def true_suns(times, lon, lat):
    return spa_python(pd.DatetimeIndex(times), lat, lon)[["azimuth", "elevation"]].to_numpy()


@pytest.mark.parametrize(
    ("text", "shown", "count"),
    [
        ("2021-04-17", "2021-04-17", 1),
        (dt.date(2021, 4, 17), "2021-04-17", 1),
        ("2020-02", "2020-02", 29),
        ("2021-03-01/2021-04-30", "2021-03-01/2021-04-30", 61),
        ("2021-03 / 2021-04", "2021-03-01/2021-04-30", 61),
    ],
)
def test_days(text, shown, count):
    days = parse_days(text)
    assert (str(days), days.count, parse_days(days)) == (shown, count, days)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((text, "a month like") for text in ("", "2021-13", "17/04/2021", "2021-04/", 2021)),
        ("2021-05/2021-04", "ends before it starts"),
        ("1850-04", "outside the years"),
    ],
)
def test_bad_days(text, message):
    with pytest.raises(TimeError, match=message):
        parse_days(text)


@pytest.mark.parametrize(
    ("time", "lon", "lat"),
    [
        ("2012-09-12T09:30Z", *BERLIN),
        ("2021-01-10T03:00Z", 151.2, -33.9),
        ("2021-06-10T22:40Z", 15.6, 78.2),
    ],
)
def test_one_day_gives_the_true_sun(time, lon, lat):
    [(azimuth, elevation)] = true_suns([time], lon, lat)
    [sun] = suns_at(azimuth, 0.1, parse_days(time[:10]), lon, lat)
    assert sun.elevation == pytest.approx(elevation, abs=0.02)
    assert abs((sun.time - dt.datetime.fromisoformat(time)).total_seconds()) <= 10


@pytest.mark.parametrize("date", ["2021-06-21", "2021-06"])
def test_two_suns_in_the_tropics_and_none_from_the_pole(date):
    suns = suns_at(68, 0.3, parse_days(date), 103.8, 12)
    assert len(suns) == 2 and suns[1].elevation > suns[0].elevation + 20
    assert true_suns([sun.time for sun in suns], 103.8, 12)[:, 0] == pytest.approx(68, abs=0.5)
    assert suns_at(0, 1, parse_days(date), *BERLIN) == []


@pytest.mark.parametrize(
    ("date", "lon", "lat"),
    [
        ("2012-09", *BERLIN),
        ("2012-05-01/2012-07-31", *BERLIN),
        ("2021-03-20", 0, 0.5),  # where the azimuth hardly moves
        ("2021-05", 0, 12),
    ],
)
def test_the_error_covers(date, lon, lat):
    rng, days, scores = np.random.default_rng(0), parse_days(date), []
    hours = 24 * rng.integers(days.count, size=40) + rng.uniform(8, 11, 40) - lon / 15
    times = pd.Timestamp(days.first, tz="UTC") + pd.to_timedelta(hours, "h")
    for azimuth, elevation in true_suns(times, lon, lat):
        suns = suns_at(azimuth + rng.normal(), 1, days, lon, lat)
        scores.append(min(abs(sun.elevation - elevation) / sun.elevation_error_deg for sun in suns))
    assert 0.5 < np.sqrt(np.mean(np.square(scores))) < 1.4


@pytest.mark.parametrize(
    ("time", "words"),
    [
        ("2022-09-12T09:30Z", r"30 to 31 March, or 11 to 13 September"),
        ("2022-12-21T11:00Z", r"1\d December to (\d+ December|\d January)"),
    ],
)
def test_dates_that_fit(time, words):
    [(azimuth, elevation)] = true_suns([time], *BERLIN)
    assert re.fullmatch(words, dates_that_fit(azimuth, elevation, 0.1, 0.1, *BERLIN))


def test_no_date_fits_or_all_do():
    assert dates_that_fit(180, 80, 1, 1, *BERLIN) == ""
    assert dates_that_fit(180, 38, 1, 20, *BERLIN) == "any day of the year"
