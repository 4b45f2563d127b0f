"""What a caller's type checker sees. mypy checks this file, and nothing runs it.

Each ``type: ignore`` marks a mistake that must be caught: strict mypy reports one that is unused.
"""

import datetime as dt
from pathlib import Path
from typing import assert_type

import numpy as np
from numpy.typing import NDArray

import shadowkit
from shadowkit import Measurement, Measurements, solar

Floats = NDArray[np.float64]
NOON = "2024-06-21T12:00Z"


def heights(scene: shadowkit.Scene, points: Floats) -> None:
    one = assert_type(scene.height(top=(1, 2.5), tip=[3, 4]), Measurement)
    many = assert_type(scene.height(base=[(1, 2)], tip=[(3, 4)]), Measurements)
    assert_type(scene.height(length="42m"), Measurement)
    # An array may hold one point or many, and its type does not say which.
    assert_type(scene.height(top=points, tip=points), Measurement | Measurements)
    assert_type(one.height_m, float)
    assert_type(one.id, str | int | float)
    assert_type(many.height_m, Floats)
    assert_type(many[0], Measurement)
    assert_type(many[1:], Measurements)
    assert_type(scene.sun.elevation, float)


def sun(times: NDArray[np.datetime64], values: Floats, now: dt.datetime) -> None:
    assert_type(solar.position(now, lon=0, lat=np.float32(50)).azimuth, float)
    assert_type(solar.position(times, lon=0, lat=50).azimuth, Floats)
    assert_type(solar.position([now, now], lon=0, lat=50).azimuth, Floats)
    assert_type(solar.position(NOON, lon=0, lat=50, height_m=values).azimuth, Floats)
    assert_type(solar.apparent_elevation(5), float)
    assert_type(solar.apparent_elevation(values), Floats)
    assert_type(solar.julian_date(NOON), float)
    assert_type(solar.julian_date([NOON]), Floats)
    assert_type(solar.sidereal_time(NOON), float)
    assert_type(solar.sidereal_time(NOON, lon=values), Floats)
    assert_type(solar.height_precision(45, pixel_size=0.5), float)
    assert_type(solar.height_precision(45, pixel_size=[0.5, 1]), Floats)
    assert_type(solar.angles([0, 1, 1]), tuple[float, float])
    for _, piece in solar.table(NOON, NOON, step=60, lon=0, lat=0, model="precise"):
        assert_type(piece.elevation, Floats)


def either_sun(position: solar.SunPosition) -> float:
    return float(position.azimuth)


def sources(scene: shadowkit.Scene, fitted: shadowkit.Buildings) -> None:
    footprints = shadowkit.read_footprints(Path("town.gpkg"))
    assert_type(footprints.ids, list[str | int | float])
    shadowkit.cast_shadows(scene, footprints)
    shadowkit.cast_shadows(scene, fitted)
    shadowkit.plan_areas([{"type": "Point", "coordinates": [0, 0]}], sensor="sich-2")
    shadowkit.info("town.tif", time=NOON, time_error="5min")


def mistakes() -> None:
    shadowkit.opne("town.tif")  # type: ignore[attr-defined]
    shadowkit.open(3)  # type: ignore[arg-type]
    shadowkit.read_footprints(3)  # type: ignore[arg-type]
    shadowkit.info("town.tif", zone="UTC")  # type: ignore[call-arg]
    shadowkit.plan_areas("sites.kml", min_elevation="30")  # type: ignore[arg-type]
    solar.assess(NOON, elevation=30, lon=0)  # type: ignore[call-arg]
