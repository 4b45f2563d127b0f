"""Finding satellites' passes, beside Skyfield: ``python -m benchmarks.passes``."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from sgp4.io import fix_checksum
from skyfield.api import EarthSatellite, load, wgs84

from shadowkit import solar
from shadowkit.core.arrays import Floats, wrap_degrees

from .common import best_time

PLACES = {
    "equator": (-78.5, 0.0),
    "north": (30.5, 50.4),
    "south": (151.2, -33.9),
    "pole": (15.0, 83.0),
}
# Inclination, eccentricity and revolutions a day: imagers, a space station, and a long ellipse.
_ORBITS = ((98.2, 0.0013, 14.595), (97.4, 0.001, 15.2), (51.6, 0.0005, 15.5), (63.4, 0.2, 9.0))


def made_up(count: int) -> list[tuple[str, str]]:
    """Pairs of lines, with an epoch of 2027-03-01."""
    pairs = []
    for number in range(count):
        tilt, shape, turns = _ORBITS[number % len(_ORBITS)]
        node, anomaly, name = 139.1 * (number + 1) % 360, 77.7 * number % 360, 90001 + number
        first = f"1 {name}U 27999A   27060.00000000  .00000100  00000-0  30000-4 0    1"
        second = f"2 {name} {tilt:8.4f} {node:8.4f} {shape * 1e7:07.0f}  90.0000 {anomaly:8.4f}"
        pairs.append((fix_checksum(first), fix_checksum(f"{second} {turns:11.8f}    1")))
    return pairs


def write(pairs: list[tuple[str, str]], path: Path) -> Path:
    path.write_text("".join(f"{first}\n{second}\n" for first, second in pairs))
    return path


def _culminations(pair: tuple[str, str], place: Any, days: int) -> tuple[Any, Any]:
    scale = load.timescale()  # from its own tables; nothing is fetched
    satellite = EarthSatellite(*pair, ts=scale)
    times, events = satellite.find_events(
        place, scale.utc(2027, 3, 1), scale.utc(2027, 3, 1 + days)
    )
    return satellite, times[events == 1]


def _angles(satellite: Any, place: Any, times: Any) -> Floats:
    sight = (satellite - place).at(times)
    elevation, azimuth, _ = sight.altaz()
    off_nadir = sight.separation_from(satellite.at(times)).degrees
    return np.array([off_nadir, 90 - elevation.degrees, azimuth.degrees])


def differences(
    path: Path, pairs: list[tuple[str, str]], lon: float, lat: float
) -> Iterator[Floats]:
    """For each satellite's passes in March: rows of seconds, off-nadir angle, zenith and azimuth.

    The azimuth is compared at our instant and as an arc, since overhead it means nothing.
    """
    place = wgs84.latlon(lat, lon)
    plan = solar.plan("2027-03-01", "2027-03-31", lon=lon, lat=lat, tz="UTC", tle=path)
    for pair in pairs:
        ours = [one for one in plan.passes or [] if one.satellite == pair[0][2:7]]
        satellite, times = _culminations(pair, place, 31)
        theirs = times[_angles(satellite, place, times)[0] <= 30] if len(times) else []
        if len(ours) != len(theirs):
            raise AssertionError(f"{pair[0][2:7]} has {len(ours)} passes, and not {len(theirs)}")
        if ours:
            instants = load.timescale().from_datetimes([one.time for one in ours])
            found = np.array([(one.off_nadir, one.view_zenith, one.view_azimuth) for one in ours]).T
            expected = [
                *_angles(satellite, place, theirs)[:2],
                _angles(satellite, place, instants)[2],
            ]
            gaps = np.abs([(instants - theirs) * 86_400, *wrap_degrees(found - expected)])
            gaps[3] *= np.sin(np.radians(found[1]))
            yield gaps.T


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        few, many = (write(made_up(count), Path(folder, f"{count}.tle")) for count in (4, 20))
        for name, where in PLACES.items():
            found = np.vstack(list(differences(few, made_up(4), *where)))
            print(f"{name}: the same {len(found)} passes; at worst {found.max(axis=0).round(3)}")
        mine = best_time(
            lambda: solar.plan("2027-03-01", "2028-02-29", lon=30.5, lat=50.4, tle=many), 2
        )
    kyiv = wgs84.latlon(50.4, 30.5)
    theirs = best_time(lambda: [_culminations(pair, kyiv, 366) for pair in made_up(20)], 1)
    print(f"A year for 20 satellites: {mine:.1f} s, {theirs / mine:.1f}x the speed of find_events")
