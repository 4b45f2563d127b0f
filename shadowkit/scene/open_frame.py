"""Making a raw frame's camera from its tags and the flags, and saying which of them it lacks."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..camera.base import length
from ..camera.frame import FrameCamera
from ..camera.lens import lens_of
from ..camera.terrain import Dem
from ..core.arrays import wrap_degrees
from ..core.geodesy import offset
from ..errors import InputError
from ..metadata.record import FrameTags, Metadata
from .flying_height import FlyingHeight, fitted_to, flying_height
from .open_dem import dem_of
from .options import TYPED_PLACE, SceneOptions, flag
from .scale_bar import ScaleBar

if TYPE_CHECKING:
    from .site import Site

_TRIAL_HEIGHT_M = 100.0
_WANTED = {
    "flying_height": "metres above the shadow's ground",
    "focal_length": "in pixels",
    "heading": "degrees clockwise from north",
    "pitch": "-90 is straight down, and 0 is the horizon",
}


@dataclass(frozen=True)
class Unfinished:
    """Why a frame has no camera."""

    reason: str
    lacks: tuple[str, ...] = ()
    """The keywords that would give it one."""
    trial: FrameCamera | None = None
    """At some flying height, if only that is unknown."""


def is_frame(site: "Site", name: str, options: SceneOptions, metadata: Metadata) -> bool:
    if site.camera and options.frame_flags:
        raise InputError(
            f"{name}: it is georeferenced already. Drop {options.frame_flags[0]}, which is for a "
            "raw frame"
        )
    is_picture = options.pixel_size or (options.scale and options.north is not None)
    return bool(options.frame_flags or (metadata.frame and not (site.camera or is_picture)))


def open_frame(site: "Site", options: SceneOptions, metadata: Metadata) -> None:
    """Give the site the frame's camera, or the reason why there is none."""
    tags = metadata.frame or FrameTags()
    site.center, site.center_source = tags.place or metadata.center, metadata.sources.get("center")
    if options.lon is not None:
        site.center, site.center_source = (wrap_degrees(options.lon), options.lat), TYPED_PLACE
    if options.dem is not None:
        site.dem = dem_of(site, options)
    found, site.height_warnings = _camera(tags, options, site)
    camera = found if isinstance(found, FrameCamera) else found.trial
    if camera and (bar := options.scale_bar):
        found, site.height_warnings = _scaled_by(bar, camera, site), ()
    site.warnings += camera.lens.warnings if camera else ()
    if isinstance(found, Unfinished):
        site.unfinished = found
        return
    site.camera = found
    site.center_source = site.center_source and f"seen from {site.center_source}"
    site.warnings += site.height_warnings
    if (options.north, options.view_azimuth, options.view_zenith) != (None, None, None):
        site.warnings.append(
            "--north, --view-azimuth and --view-zenith change nothing in a raw frame. "
            "Give --heading and --pitch"
        )


def _camera(
    tags: FrameTags, options: SceneOptions, site: "Site"
) -> tuple[FrameCamera | Unfinished, tuple[str, ...]]:
    """With the warnings about its flying height."""
    size, dem = site.size, site.dem
    try:
        lens = lens_of(tags, size, options.focal_length)
    except InputError as error:
        return Unfinished(str(error)), ()
    # With a stated sun the place does not matter, and is not reported.
    place = site.center or (0.0, 0.0)
    level = _level_under(place, dem) if dem else options.ground_elevation or 0.0
    height = flying_height(tags, options, place, level, dem)
    heading = tags.yaw if options.heading is None else options.heading
    pitch = tags.pitch if options.pitch is None else options.pitch
    found = zip(_WANTED, (height, lens, heading, pitch), strict=True)
    lacks = tuple(name for name, value in found if value is None)
    if lens is None or heading is None or pitch is None:
        return Unfinished(_advice(lacks, tags), lacks), ()
    height = height or FlyingHeight(_TRIAL_HEIGHT_M, 0.0, "a guess")
    camera = FrameCamera(
        place=place,
        level_m=level,
        flying_height_m=height.metres,
        flying_height_error_m=height.error_m,
        flying_height_source=height.source,
        heading=heading,
        pitch=pitch,
        roll=tags.roll,
        bank=tags.bank,
        lens=lens,
        size=size,
        may_turn=options.heading is None,
    )
    if np.isnan(camera.leans(camera.middle)).any():
        reason = f"at a pitch of {pitch:g}° it sees nothing below the horizon. Check --pitch"
        return Unfinished(reason, ("pitch",)), ()
    return Unfinished(_advice(lacks, tags), lacks, camera) if lacks else camera, height.warnings


def _advice(lacks: tuple[str, ...], tags: FrameTags) -> str:
    names = " or ".join(name.replace("_", " ") for name in lacks)
    flags = " and ".join(f"{flag(name)} ({_WANTED[name]})" for name in lacks)
    others = "--reference with an object of known height, or --pixel-size and --north"
    if lacks == ("flying_height",) and tags.altitude_m is not None:
        others = (
            f"--dem or --ground-elevation under its altitude of {tags.altitude_m:.0f} m, {others}"
        )
    return f"a raw frame whose tags give no usable {names}. Give {flags}; or else {others}"


def _level_under(place: tuple[float, float], dem: Dem) -> float:
    level = float(dem.nearest_heights(np.array(place[:1]), np.array(place[1:]))[0])
    if np.isnan(level):
        raise InputError(f"{dem.name} has no height under the camera. Give a --dem that covers it")
    return level


def _scaled_by(bar: ScaleBar, camera: FrameCamera, site: "Site") -> FrameCamera:
    def shortfall(trial: FrameCamera) -> float:
        lon, lat, _ = site.seen_by(trial).ground_under(trial, np.reshape(bar.ends, (2, 2)))
        return bar.length_m / float(length(offset(lon[0], lat[0], lon[1], lat[1])))

    bar.check_inside(site.size)
    if np.isnan(shortfall(camera)):
        raise InputError("--scale ends above the horizon, or off the DEM. Give a nearer line")
    return fitted_to(camera, shortfall, bar.error, "--scale")
