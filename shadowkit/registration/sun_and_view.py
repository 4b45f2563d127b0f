"""Giving each tile the sun and view that its image does not state.

The shadows show the sun's azimuth, and the lean as a share of their length. They cannot show the
sun's elevation: that comes from a date, or from some known heights.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely

from .. import solar
from ..core.arrays import Floats
from ..core.parallel import Engine
from ..errors import MeasurementError, TimeError
from ..evidence.open_reader import TRIAL_ELEVATION
from ..evidence.reader import ImageParameters, Reader
from ..evidence.tiles import Tile
from ..scene.sun_from_date import Days, dates_that_fit, suns_at
from .references import scale_of
from .survey import Found, Request, survey

_MOST_AZIMUTH_ERROR = 15.0
_MOST_REFERENCES = 60  # in one tile
_UPRIGHT_DEG = 2.5


class Unregistered(MeasurementError):
    """An image cannot be matched with the footprints."""


@dataclass(frozen=True)
class Clues:
    """What the user knows of the sun's elevation."""

    measure: Callable[[Tile], Floats]
    """Gives rows of eaves, top and confidence for a tile's own buildings."""
    days: Days | None = None
    heights: Floats | None = None
    """By polygon, or NaN."""


@dataclass(frozen=True)
class _Elevation:
    degrees: float
    error: float
    source: str


def find_sun_and_view(
    engine: Engine, tiles: list[Tile], image: int, reader: Reader, clues: Clues
) -> tuple[list[Tile], list[str]]:
    """Tiles, parted where the image varies, each with its own; and remarks for the user."""
    given, name = reader.parameters, Path(reader.scene.name).name
    fullest = int(np.argmax([tile.own.sum() for tile in tiles]))
    requests = [Request(tile.alone(image), given.lacks_azimuth, given.lacks_view) for tile in tiles]
    first = survey(requests[fullest])
    whole = max(first, key=lambda one: one.own.sum(), default=None)
    _check(whole, name, given)
    rest = iter(
        engine.map(
            survey, [replace(one, whole=whole) for at, one in enumerate(requests) if at != fullest]
        )
    )
    parts = [
        (tile.around(one.own), one)
        for at, tile in enumerate(tiles)
        for one in (first if at == fullest else next(rest))
    ]
    remarks: list[str] = []
    elevations = (
        _elevations(engine, parts, image, clues, name, remarks)
        if given.lacks_elevation
        else [None] * len(parts)
    )
    settled = [
        _with_sun(tile, image, one, elevation)
        for (tile, one), elevation in zip(parts, elevations, strict=True)
    ]
    return settled, [
        *_describe([tile.images[image] for tile in settled], given, name),
        *remarks,
    ]


def _check(whole: Found | None, name: str, given: ImageParameters) -> None:
    if whole is None:
        raise Unregistered(
            f"no footprint in {name} is large enough to show the sun or the view. State them"
        )
    if whole.is_under_cloud and given.lacks_azimuth:
        raise Unregistered(
            f"{name} shows no shadows beside the buildings, as under cloud, so it gives no "
            "sun. Use another image"
        )
    if whole.azimuth_error > _MOST_AZIMUTH_ERROR:
        raise Unregistered(
            f"the footprints do not show where the sun is in {name}. Give more of them, or --time"
        )


def _with_sun(tile: Tile, image: int, found: Found, elevation: _Elevation | None) -> Tile:
    given = tile.images[image]
    lighting = given.lighting
    if given.lacks_azimuth:
        lighting = replace(
            lighting,
            azimuth=found.azimuth,
            azimuth_error_deg=found.azimuth_error,
            stated_at=None,
            source="found from the footprints",
        )
    if elevation:
        source = f"found from the footprints and {elevation.source}"
        lighting = replace(
            lighting,
            elevation=elevation.degrees,
            elevation_error_deg=elevation.error,
            source=source,
        )
    tile = tile.changed(image, lighting=lighting)
    if not given.shift_is_stated:
        tile = tile.changed(image, shift=found.shift)
    if not given.lacks_view:
        return tile
    reach = 1 / np.tan(np.radians(lighting.at(*tile.origin, 0.0).apparent_elevation))
    lean = found.lean * reach
    error = float(np.degrees(found.lean_error * reach / (1 + lean @ lean)))
    # A true orthophoto has no lean, and a little is soon found in any image.
    upright = np.degrees(np.hypot(*lean)) < min(_UPRIGHT_DEG, 2 * error)
    return tile.changed(image, lean=lean * (not upright), lean_error_deg=error)


def _elevations(
    engine: Engine,
    parts: list[tuple[Tile, Found]],
    image: int,
    clues: Clues,
    name: str,
    remarks: list[str],
) -> list[_Elevation]:
    """By part. Those under one sun share their references."""
    tile, whole = max(parts, key=lambda part: part[1].own.sum())
    if clues.days is None and clues.heights is None:
        raise TimeError(
            f"{name}: its shadows put the sun at azimuth {whole.azimuth:.0f}° ± "
            f"{whole.azimuth_error:.0f}°, but cannot show how high. Give the day or month as "
            "--date, or a property with some known heights as --reference-field; or else --time"
        )
    read = _read_references(engine, parts, image, clues) if clues.heights is not None else []
    elevations = []
    for tile, found in parts:
        alike = [
            rows
            for rows, (_, other) in zip(read, parts, strict=False)
            if abs((other.azimuth - found.azimuth + 180) % 360 - 180) < 8
        ]
        by_heights = _from_references(np.vstack(alike)) if alike else None
        elevations.append(
            _settle_elevation(tile, image, found, clues.days, by_heights, name, remarks)
        )
    remarks[:] = dict.fromkeys(remarks)
    return elevations


def _read_references(
    engine: Engine, parts: list[tuple[Tile, Found]], image: int, clues: Clues
) -> list[Floats]:
    """By part: rows of known height, eaves, top and confidence, measured under a trial sun."""
    trials, heights = {}, clues.heights
    assert heights is not None
    for at, (tile, found) in enumerate(parts):
        rows = np.flatnonzero(tile.own & np.isfinite(heights[tile.rows]))
        rows = rows[
            np.argsort(-shapely.length(tile.shapes[rows]), kind="stable")[:_MOST_REFERENCES]
        ]
        if len(rows):
            trials[at] = (
                _with_sun(tile, image, found, None)
                .alone(image)
                .around(np.isin(np.arange(len(tile.rows)), rows))
            )
    read = [np.empty((0, 4)) for _ in parts]
    measured = engine.map(clues.measure, list(trials.values()))
    for (at, tile), rows in zip(trials.items(), measured, strict=True):
        read[at] = np.c_[heights[tile.rows[tile.own]], rows]
    return read


def _from_references(rows: Floats) -> _Elevation | None:
    if not (scale := scale_of(*rows.T)):
        return None
    apparent = np.arctan(
        scale.factor * np.tan(np.radians(solar.apparent_elevation(TRIAL_ELEVATION)))
    )
    degrees = float(np.degrees(apparent))
    degrees -= solar.apparent_elevation(degrees) - degrees
    return _Elevation(
        degrees, float(np.degrees(scale.error * np.sin(2 * apparent) / 2)), "--reference-field"
    )


def _settle_elevation(
    tile: Tile,
    image: int,
    found: Found,
    days: Days | None,
    by_heights: _Elevation | None,
    name: str,
    remarks: list[str],
) -> _Elevation:
    lighting = tile.images[image].lighting
    azimuth, error = (found.azimuth, found.azimuth_error or lighting.azimuth_error_deg)
    suns = suns_at(azimuth, error, days, *tile.origin, model=lighting.options.model) if days else []
    by_date = [_Elevation(sun.elevation, sun.elevation_error_deg, "--date") for sun in suns]
    if by_heights:
        dates = dates_that_fit(azimuth, by_heights.degrees, error, by_heights.error, *tile.origin)
        remarks.append(
            f"{name}: the references' sun fits "
            + (dates or "no day of the year. Check their unit, and --storey-height")
        )
        agreeing = [
            one
            for one in by_date
            if abs(one.degrees - by_heights.degrees) < 3 * np.hypot(one.error, by_heights.error)
        ]
        if days and not agreeing:
            raise MeasurementError(
                f"{name}: the references put the sun at {by_heights.degrees:.0f}°, which does not "
                f"fit --date {days}. Drop one"
            )
        return min([by_heights, *agreeing], key=lambda one: one.error)
    if not days:
        raise MeasurementError(
            f"{name}: no footprint with a known height could be measured under the sun at "
            f"azimuth {azimuth:.0f}°. Give more, or --date"
        )
    if not suns:
        raise MeasurementError(
            f"{name}: its shadows put the sun at azimuth {azimuth:.0f}°, where it is never "
            f"up on {days}. Check --date"
        )
    if len(suns) > 1:
        both = " and ".join(f"{sun.time:%H:%M} UTC, at {sun.elevation:.0f}°" for sun in suns)
        raise MeasurementError(
            f"{name}: a sun at azimuth {azimuth:.0f}° fits two times on {days}: {both}. "
            "Choose with --time, or give --reference-field"
        )
    return by_date[0]


def _describe(settled: list[ImageParameters], given: ImageParameters, name: str) -> list[str]:
    def spread(values: list[float | None], errors: list[float]) -> str:
        known = np.unwrap([value or 0.0 for value in values], period=360)
        span = f"{known.min() % 360:.1f}°" + (
            f" to {known.max() % 360:.1f}°" if np.ptp(known) >= 0.1 else ""
        )
        return f"{span} ± {max(errors):.1f}°"

    suns, facts = [one.lighting for one in settled], []
    if given.lacks_azimuth:
        facts.append(
            "the sun's azimuth is "
            + spread([sun.azimuth for sun in suns], [sun.azimuth_error_deg for sun in suns])
        )
    if given.lacks_elevation:
        facts.append(
            "its elevation "
            + spread([sun.elevation for sun in suns], [sun.elevation_error_deg for sun in suns])
        )
    if given.lacks_view:
        zeniths: list[float | None] = [one.found_view()[1] for one in settled]
        facts.append(
            "the view's zenith " + spread(zeniths, [one.lean_error_deg for one in settled])
        )
    return [f"{name}: from the footprints, {', '.join(facts)}"]
