"""The time of a scene and its sun, settled between the flags and the metadata."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import ArrayLike

from .. import solar
from ..core.arrays import Floats, unwrap_scalar
from ..metadata.own_tags import SOURCE
from ..metadata.record import Metadata
from ..solar import frames
from ..solar.times import as_datetime
from ..solar.zones import format_time, format_utc, parse_time, parse_zone
from .options import SceneOptions
from .sun_check import contradiction, disagreement

_TYPED_ANGLE_ERROR_DEG = 0.1

Place = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Lighting:
    options: SceneOptions
    time: datetime | None
    time_source: str | None
    time_error_s: float
    lack: str
    """What to say where a time is needed and there is none."""
    source: str | None = None
    azimuth: float | None = None
    """A stated angle, which replaces the computed one; as is ``elevation``."""
    elevation: float | None = None
    stated_at: Place | None = None
    """Where the stated angles hold, if they are to be carried from there to each object."""
    azimuth_error_deg: float = 0.0
    elevation_error_deg: float = 0.0
    nominal: bool = False
    """The angles only stand for a ratio of shadow to height, and are not the true sun's."""
    is_from_shadows: bool = False
    """The time was found from the shadows' bearing, which therefore checks nothing."""
    place_in_doubt: bool = False
    """The sun so found is likelier with longitude and latitude swapped."""
    airless: bool = False
    """Of another body, where the Earth's refraction does not apply."""
    warnings: tuple[str, ...] = ()
    departures: tuple[str, ...] = ()
    """Warnings that the user's time or sun is not the image's own."""

    @property
    def is_computed(self) -> bool:
        """Whether either angle comes from the time and place."""
        return self.time is not None and None in (self.azimuth, self.elevation)

    @property
    def is_known(self) -> bool:
        return self.time is not None or self.elevation is not None

    @property
    def pressure_hpa(self) -> float | None:
        return 0.0 if self.airless else self.options.pressure_hpa

    def at(
        self, lon: ArrayLike, lat: ArrayLike, height_m: ArrayLike, later_s: float = 0.0
    ) -> solar.SunPosition:
        """The sun at places; NaN for an angle that is neither stated nor computable."""
        options = self.options
        time = self.time + timedelta(seconds=later_s) if self.time else np.datetime64("NaT", "s")
        sun = solar.position(time, lon=lon, lat=lat, height_m=height_m, model=options.model)
        shape = np.shape(sun.azimuth)
        azimuth = sun.azimuth if self.azimuth is None else np.full(shape, self.azimuth % 360)
        elevation = sun.elevation if self.elevation is None else np.full(shape, self.elevation)
        if self.stated_at:
            azimuth, elevation = _carry(azimuth, elevation, self.stated_at, lon, lat)
        apparent = solar.apparent_elevation(
            elevation,
            height_m=np.nan_to_num(np.asarray(height_m, dtype=np.float64)),
            pressure_hpa=self.pressure_hpa,
            temperature_c=options.temperature_c,
        )
        return solar.SunPosition(
            unwrap_scalar(azimuth), unwrap_scalar(elevation), apparent, sun.distance_au
        )


def settle_lighting(options: SceneOptions, metadata: Metadata, center: Place | None) -> Lighting:
    if metadata.radar or metadata.body:
        return _without_earths_sun(options, metadata)
    time, source, error_s = acquisition_time(options, metadata)
    lighting = Lighting(
        options=options,
        time=time,
        time_source=source,
        time_error_s=error_s if options.time_error is None else options.time_error,
        lack=_lack(options, metadata),
        source=f"{options.model} model" if time else None,
        warnings=tuple(_warnings(options, metadata)),
    )
    stated_is_better = time is None or (metadata.sun_outranks_time and options.time is None)
    if options.sun_elevation is None or options.sun_azimuth is None:
        if stated_is_better and metadata.sun_elevation is not None:
            lighting = _with_stated(lighting, metadata, center)
        if time and (found := disagreement(metadata, time, metadata.center or center)):
            lighting = replace(lighting, warnings=(*lighting.warnings, found.message))
            if lighting.is_computed and options.time is None:  # either may be the wrong one
                gap = found.degrees
                lighting = replace(lighting, azimuth_error_deg=gap, elevation_error_deg=gap)
    lighting = _with_typed(lighting, options)
    return replace(lighting, departures=tuple(_departures(lighting, metadata, center)))


def why_not_earths_sun(metadata: Metadata) -> str | None:
    if metadata.radar:
        return (
            f"it is a radar image ({metadata.radar}), whose shadows and lean come from the "
            "antenna and not from the sun. Measure on an optical image"
        )
    if metadata.body:
        return (
            f"it shows {metadata.body}, and the sun is computed only for the Earth. Give height "
            "the label's --sun-azimuth and --sun-elevation, or a --reference"
        )
    return None


def _without_earths_sun(options: SceneOptions, metadata: Metadata) -> Lighting:
    """It has no time, so that nothing can compute a sun from one."""
    lack = why_not_earths_sun(metadata) or ""
    lighting = Lighting(options=options, time=None, time_source=None, time_error_s=0.0, lack=lack)
    if metadata.radar:
        return replace(lighting, warnings=(lack,))
    if metadata.sun_elevation is not None:
        lighting = _with_stated(lighting, metadata, None)
    unused = (f"--time changes nothing, since it shows {metadata.body}",) if options.time else ()
    return replace(_with_typed(lighting, options), airless=True, warnings=unused)


def _with_stated(lighting: Lighting, metadata: Metadata, center: Place | None) -> Lighting:
    origin, error = metadata.sources.get("sun", "the metadata"), metadata.sun_tolerance_deg / 2
    azimuth_error, elevation_error = metadata.sun_errors_deg or (error, error)
    why = "there is no time" if lighting.time is None else "it is better than the time"
    complete = metadata.sun_azimuth is not None and center is not None
    return replace(
        lighting,
        source=f"stated in {origin}",
        azimuth=metadata.sun_azimuth,
        elevation=metadata.sun_elevation,
        stated_at=(metadata.center or center) if complete else None,
        azimuth_error_deg=azimuth_error,
        elevation_error_deg=elevation_error,
        warnings=(*lighting.warnings, f"the sun stated in {origin} is used, since {why}"),
    )


def _with_typed(lighting: Lighting, options: SceneOptions) -> Lighting:
    flags, error = [], _TYPED_ANGLE_ERROR_DEG
    if options.sun_azimuth is not None:
        flags.append("--sun-azimuth")
        lighting = replace(lighting, azimuth=options.sun_azimuth, azimuth_error_deg=error)
    if options.sun_elevation is not None:
        flags.append("--sun-elevation")
        lighting = replace(lighting, elevation=options.sun_elevation, elevation_error_deg=error)
    if not flags:
        return lighting
    rest = [lighting.source] if len(flags) < 2 and lighting.source else []
    return replace(lighting, source=", ".join(flags + rest), stated_at=None)


def _carry(
    azimuth: Floats, elevation: Floats, origin: Place, lon: ArrayLike, lat: ArrayLike
) -> tuple[Floats, Floats]:
    """The same direction in space, seen from other places."""
    turn, tilt, origin_lat = np.radians(azimuth), np.radians(elevation), np.radians(origin[1])
    north, up = np.cos(tilt) * np.cos(turn), np.sin(tilt)
    outward = up * np.cos(origin_lat) - north * np.sin(origin_lat)
    poleward = up * np.sin(origin_lat) + north * np.cos(origin_lat)
    direction = (outward, np.cos(tilt) * np.sin(turn), poleward)
    far = frames.rotate(direction, np.radians(np.subtract(lon, origin[0])))
    sin_lat, cos_lat = np.sin(np.radians(lat)), np.cos(np.radians(lat))
    local = (far[2] * cos_lat - far[0] * sin_lat, far[0] * cos_lat + far[2] * sin_lat, far[1])
    return frames.to_angles(local)[:2]


def acquisition_time(
    options: SceneOptions, metadata: Metadata
) -> tuple[datetime | None, str | None, float]:
    source = metadata.sources.get("time")
    if options.time is not None:
        return as_datetime(options.time, options.tz), "--time", 1.0
    if metadata.time:
        return as_datetime(metadata.time), source, metadata.time_error_s
    if metadata.clock and options.tz is not None:
        return as_datetime(metadata.clock, options.tz), f"{source} and --tz", metadata.time_error_s
    return None, None, 0.0


def _warnings(options: SceneOptions, metadata: Metadata) -> Iterator[str]:
    if options.tz is not None and options.time is None and metadata.time:
        yield "--tz changes nothing: the file's time is in UTC. To replace it, give --time too"
    if options.tz is not None and isinstance(options.time, str | datetime):
        given = parse_time(options.time, options.tz)
        if given.utcoffset() != given.astimezone(parse_zone(options.tz)).utcoffset():
            yield (
                f"--tz changes nothing: {format_time(given)} has a zone of its own. "
                "For a local time, leave out its Z or offset"
            )
    if options.time_error and options.sun_elevation is not None:
        yield "--time-error does not reach a sun stated with --sun-elevation"


def _departures(lighting: Lighting, metadata: Metadata, center: Place | None) -> Iterator[str]:
    options, time = lighting.options, lighting.time
    if time and metadata.time and abs(gap := (time - metadata.time).total_seconds()) > 120:
        whose = "the annotated one" if metadata.sources.get("time") == SOURCE else "the file's own"
        yield f"--time is {gap / 3600:+.2f} h from {whose}, {format_utc(metadata.time)}"
    typed = (options.sun_azimuth, options.sun_elevation) != (None, None)
    stored = metadata.sources.get("sun") == SOURCE and not lighting.is_computed
    if time and center and (typed or stored):
        computed = solar.position(time, lon=center[0], lat=center[1])
        yield from contradiction(lighting.at(*center, 0.0), computed)


def _lack(options: SceneOptions, metadata: Metadata) -> str:
    source = metadata.sources.get("time")
    if options.sun_azimuth is not None and options.sun_elevation is None:
        zone = f". Its time, {metadata.clock}, would serve with --tz" if metadata.clock else ""
        return (
            "--sun-azimuth gives only the shadows' direction. Give --sun-elevation too; "
            f"height and buildings can find that from --date{zone}"
        )
    if metadata.clock:
        return f"its time, {metadata.clock} ({source}), has no zone. Give --tz, or --time"
    if metadata.date:
        return (
            f"it gives the date {metadata.date} ({source}) but no time of day. Give --time, "
            "or let height find it with --time-from-shadow; buildings finds it from that date"
        )
    return (
        "it holds no acquisition time. Give --time (like 2021-06-21T10:30Z), --metadata, or "
        "--sun-azimuth and --sun-elevation. If you know only the day, give --date to buildings, "
        "or to height with --time-from-shadow or --at. If you know one height, give height a "
        "--reference"
    )
