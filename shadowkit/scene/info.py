"""What is known of a scene, or of a vendor's metadata file alone."""

import datetime as dt
import os
from dataclasses import dataclass, field
from typing import Any, Unpack

import numpy as np

from .. import solar
from ..core.rasters import Labelled, RasterSource
from ..core.tables import Record
from ..errors import FileError, InputError
from ..metadata.own_tags import own_tags, stored_json
from ..metadata.read import read_metadata_file
from ..metadata.record import Metadata
from ..metadata.sidecar_names import EXTENSIONS
from ..solar.zones import format_utc
from .lighting import Lighting, acquisition_time, settle_lighting
from .open_array import open_source
from .options import SceneKeywords, SceneOptions
from .scene import BaseScene
from .site import stated_view


@dataclass(frozen=True, kw_only=True)
class Info(Record):
    """Unknown values are None. ``sun_azimuth`` and ``sun_elevation`` are the computed ones."""

    path: str
    format: str
    time: dt.datetime | None
    time_source: str | None
    time_error_s: float | None
    date: dt.date | None
    """The day, for a file that gives no usable time."""
    lon: float | None
    lat: float | None
    sun_azimuth: float | None
    sun_elevation: float | None
    stated_sun_azimuth: float | None
    stated_sun_elevation: float | None
    view_azimuth: float | None
    view_zenith: float | None
    sources: dict[str, str]
    warnings: list[str]
    pixel_size_m: float | None = None
    outline: list[list[float]] | None = None
    """The image's corners, in longitude and latitude."""
    heights: list[dict[str, Any]] = field(default_factory=list)
    """Those stored by ``height --annotate``."""
    radar: bool = False
    body: str | None = None
    """The planet or moon that it shows, unless that is the Earth."""

    def to_dict(self) -> dict[str, Any]:
        """As ``shadowkit info --json`` prints it."""
        time, date = self.time and format_utc(self.time), self.date and self.date.isoformat()
        return {**vars(self), "time": time, "date": date}


def info(source: RasterSource | Labelled | BaseScene, **options: Unpack[SceneKeywords]) -> Info:
    """Describe a raster, or a vendor's metadata file. The options are those of :func:`open`."""
    if isinstance(source, BaseScene):
        if options:
            raise InputError("a scene has its options already. Give them to shadowkit.open()")
        return _of_scene(source)
    flags = SceneOptions(**options)
    path = os.fspath(source) if isinstance(source, str | os.PathLike) else None
    if path and (record := read_metadata_file(path)):
        return _of_file(path, record, flags)
    try:
        with open_source(BaseScene, source, flags) as scene:
            return _of_scene(scene)
    except FileError:
        if path and path.lower().endswith(EXTENSIONS) and os.path.isfile(path):  # noqa: PTH113
            raise FileError(
                f"{path}: neither an image nor metadata of a format that shadowkit reads. "
                "Give the image, with --time if it holds none"
            ) from None
        raise


def _of_file(path: str, record: Metadata, flags: SceneOptions) -> Info:
    center, sources = record.center, dict(record.sources)
    if flags.lon is not None and flags.lat is not None:
        center, sources["center"] = (flags.lon, flags.lat), "--lon, --lat"
    lighting, view = settle_lighting(flags, record, center), stated_view(flags, record, None)
    return Info(
        path=path,
        view_azimuth=None if view.azimuth is None else view.azimuth % 360,
        view_zenith=view.zenith,
        **_shared(
            record, lighting, center, sources | ({"view": view.source} if view.source else {}), []
        ),
    )


def _of_scene(scene: BaseScene) -> Info:
    site, warnings, heights, outline = scene.site, list(scene.site.warnings), [], None
    try:
        heights = stored_json(own_tags(scene.dataset), "HEIGHTS", list)
    except InputError as error:
        warnings.append(str(error))
    if site.unfinished and not site.camera:
        warnings.append(site.unfinished.reason)
    if site.camera and site.center:
        corners = np.array([[0.0, 0], [0, 1], [1, 1], [1, 0]]) * site.size
        places = np.column_stack(site.camera.to_ground(corners, site.center_level_m))
        outline = places.round(7).tolist() if np.isfinite(places).all() else None
    return Info(
        path=scene.name,
        view_azimuth=scene.view_azimuth,
        view_zenith=scene.view_zenith,
        pixel_size_m=_known(site.pixel_size_m()),
        outline=outline,
        heights=heights,
        **_shared(scene.metadata, scene.lighting, site.center, scene.sources, warnings),
    )


def _shared(
    record: Metadata,
    lighting: Lighting,
    center: tuple[float, float] | None,
    sources: dict[str, str],
    warnings: list[str],
) -> dict[str, Any]:
    time, flags = lighting.time, lighting.options
    lon, lat = center or (np.nan, np.nan)
    sun = solar.position(time or np.datetime64("NaT", "s"), lon=lon, lat=lat, model=flags.model)
    warnings = [*record.warnings, *lighting.warnings, *lighting.departures, *warnings]
    is_foreign = bool(record.radar or record.body)
    is_explained = not is_foreign and record.warnings and (record.clock or record.date)
    if not (lighting.is_known or is_explained):
        warnings.append(lighting.lack)
    elif sun.elevation < 0:
        warnings.append(f"the sun is at {sun.elevation:.0f}°: a night scene, or a wrong time zone")
    typed = {"azimuth": flags.sun_azimuth, "elevation": flags.sun_elevation}
    time_source, time_error_s = lighting.time_source, lighting.time_error_s
    if is_foreign:  # it has a time, though no sun follows from it
        time, time_source, time_error_s = acquisition_time(flags, record)
    origins = {
        "time": time_source,
        "sun": f"{flags.model} model" if lighting.time and center else None,
        "stated_sun": "flags"
        if any(v is not None for v in typed.values())
        else record.sources.get("sun"),
    }
    return {
        "format": record.format,
        "time": time,
        "radar": bool(record.radar),
        "body": record.body,
        "time_source": time_source,
        "time_error_s": time_error_s if time else None,
        "date": None if time else record.clock.date() if record.clock else record.date,
        "lon": _known(lon),
        "lat": _known(lat),
        "sun_azimuth": _known(sun.azimuth),
        "sun_elevation": _known(sun.elevation),
        "stated_sun_azimuth": record.sun_azimuth
        if typed["azimuth"] is None
        else typed["azimuth"] % 360,
        "stated_sun_elevation": record.sun_elevation
        if typed["elevation"] is None
        else typed["elevation"],
        "sources": {name: text for name, text in (sources | origins).items() if text},
        "warnings": list(dict.fromkeys(warnings)),
    }


def _known(value: float) -> float | None:
    return None if np.isnan(value) else round(float(value), 9)
