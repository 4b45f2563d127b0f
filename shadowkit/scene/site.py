"""Where a scene's pixels lie, on what ground, and from where they were seen."""

import os
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ..camera.base import Camera, length
from ..camera.delivery import Delivery, find_delivery
from ..camera.detect import crs_replaced_by, detect_cameras
from ..camera.frame import TILT_ERROR_DEG, FrameCamera
from ..camera.grid import GridCamera, PictureCamera
from ..camera.levelled import levelled_camera
from ..camera.maxar_tiles import scenes_rpc_file
from ..camera.rpc import RpcCamera
from ..camera.terrain import Dem
from ..camera.world_file import world_file_fault
from ..core.arrays import Floats, wrap_degrees
from ..core.rasters import Dataset
from ..errors import InputError
from ..metadata.record import Metadata
from .open_dem import open_dem
from .open_frame import Unfinished, is_frame, open_frame
from .options import TYPED_PLACE, SceneOptions

_SENSOR_VIEW_ERROR_DEG = 0.1
_STATED_VIEW_ERROR_DEG = 0.5
_NEAR_VERTICAL_DEG = 2.0


@dataclass(frozen=True)
class View:
    """Stated angles, each of which replaces the sensor model's."""

    azimuth: float | None
    zenith: float | None
    error_deg: float
    source: str | None


@dataclass
class Site:
    size: tuple[int, int]
    camera: Camera | None
    sensor: Camera | None
    """The camera that knows the direction of view, if one does."""
    view: View
    dem: Dem | None
    level_m: float
    """The ground's height where there is no DEM."""
    center: tuple[float, float] | None = None
    center_source: str | None = None
    warnings: list[str] = field(default_factory=list)
    frame_scale_error: float = 0.0
    """How far one pixel size is from holding across a raw photograph."""
    tops_only: bool = False
    """The lean is unknown and was absorbed by a top-to-tip reference."""
    unfinished: Unfinished | None = None
    """Why a raw frame has no camera."""
    height_warnings: tuple[str, ...] = ()
    """Those of ``warnings`` that are about a frame's flying height."""

    @classmethod
    def settle(cls, dataset: Dataset, options: SceneOptions, metadata: Metadata) -> Self:
        sidecar = None if options.metadata is None else os.fspath(options.metadata)
        delivery = find_delivery(dataset, metadata, sidecar)
        camera, sensor = _cameras(dataset, options, delivery)
        level = options.ground_elevation
        if level is None:
            level = camera.level_m if camera else 0.0
        view = stated_view(options, metadata, sensor)
        site = cls((dataset.width, dataset.height), camera, sensor, view, None, level)
        if metadata.raw_frame:
            site.frame_scale_error = 0.03 + 0.5 * float(
                np.tan(np.radians(min(view.zenith or 0, 80)))
            )
        if delivery.is_levelled and not options.is_scaled:
            site._lay_on_level(delivery, options)
        if is_frame(site, dataset.name, options, metadata):
            open_frame(site, options, metadata)
        if site.frame:
            return site.seen_by(site.frame)
        site._place(dataset.name, options, metadata)
        if options.crs and (own := crs_replaced_by(options.crs, dataset)):
            site.warnings.append(f"--crs replaces the file's own, {own}. Nothing is reprojected")
        site.warnings += site.camera.warnings if site.camera else ()
        if options.dem is None and options.ground_elevation is None:
            site._doubt_level()
        if options.dem is not None:
            open_dem(site, options)
        return site

    @property
    def middle(self) -> Floats:
        """The pixel that stands for the whole image."""
        return self.frame.middle if self.frame else np.array(self.size, dtype=np.float64) / 2

    @property
    def frame(self) -> FrameCamera | None:
        return self.camera if isinstance(self.camera, FrameCamera) else None

    @property
    def frame_lacks(self) -> tuple[str, ...]:
        """The keywords that would give a raw frame its camera."""
        return self.unfinished.lacks if self.unfinished and not self.camera else ()

    def seen_by(self, camera: FrameCamera) -> Self:
        view = View(None, None, TILT_ERROR_DEG, "at the frame's middle")
        site = replace(self, camera=camera, sensor=camera, view=view, level_m=camera.level_m)
        if self.center:
            lon, lat, level = site.ground_under(camera, camera.middle[None])
            if np.isnan(level[0]):  # off the DEM
                lon, lat = camera.to_ground(camera.middle[None], camera.level_m)
            site.center = (float(lon[0]), float(lat[0]))
        return site

    def turned(self) -> Self:
        """With the opposite of the frame's heading."""
        assert self.frame is not None
        return self.seen_by(replace(self.frame.turned_by(180), may_turn=False, is_turned=True))

    def flown_at(self, camera: FrameCamera) -> Self:
        """With a flying height that was measured, and so without the doubts about the tags'."""
        warnings = [warning for warning in self.warnings if warning not in self.height_warnings]
        return replace(self, warnings=warnings).seen_by(camera)

    @property
    def is_plain_picture(self) -> bool:
        return self.camera is None or isinstance(self.camera, PictureCamera)

    @property
    def center_level_m(self) -> float:
        level = float(self.dem.heights(*self.center)) if self.dem and self.center else np.nan
        return self.level_m if np.isnan(level) else level

    def levels(self, lon: Floats, lat: Floats) -> Floats:
        """The ground's height at places, carrying a DEM's edge outward and into its voids."""
        if self.dem is None:
            return np.full(np.shape(lon), self.level_m)
        heights = self.dem.nearest_heights(lon, lat)
        return np.where(np.isnan(heights), self.center_level_m, heights)

    def ground_under(self, camera: Camera, pixels: Floats) -> tuple[Floats, Floats, Floats]:
        """Longitude, latitude and height of the ground at pixels; the height is NaN off a DEM."""
        if self.dem:
            return self.dem.intersect(camera, pixels)
        lon, lat = camera.to_ground(pixels, self.level_m)
        return lon, lat, np.full(lon.shape, self.level_m)

    def view_at(self, lon: Floats, lat: Floats, level: Floats) -> tuple[Floats, Floats]:
        """View azimuth and zenith at places; NaN where unknown."""
        azimuth = zenith = np.full(np.shape(lon), np.nan)
        if self.sensor:
            azimuth, zenith = self.sensor.view_angles(lon, lat, level)
        if self.view.azimuth is not None:
            azimuth = np.full_like(azimuth, self.view.azimuth % 360)
        if self.view.zenith is not None:
            zenith = np.full_like(zenith, self.view.zenith)
        return azimuth, zenith

    def lean_at(self, lon: Floats, lat: Floats, level: Floats) -> tuple[Floats, Floats, Floats]:
        """The view to measure with, and its error: a slight lean of no known direction is none."""
        azimuth, zenith = self.view_at(lon, lat, level)
        upright = np.isnan(azimuth) & (zenith <= _NEAR_VERTICAL_DEG)
        error = np.hypot(self.view.error_deg, np.where(upright, zenith, 0.0))
        return np.where(upright, 0.0, azimuth), np.where(upright, 0.0, zenith), error

    def center_axes(self) -> Floats:
        """Pixels for a metre east and north at the centre."""
        assert self.camera is not None
        level = np.array(self.center_level_m)
        return self.camera.ground_axes(*self.camera.to_ground(self.middle, level), level)

    def pixel_size_m(self) -> float:
        """The ground size of a pixel at the centre, or NaN."""
        if self.camera is None:
            return float("nan")
        return float(1 / length(self.center_axes()).mean())

    def _lay_on_level(self, delivery: Delivery, options: SceneOptions) -> None:
        """An ortho-ready product's grid holds at one level only, with or without its RPC."""
        grid, level = self.camera, delivery.level_m
        if not isinstance(grid, GridCamera):
            return
        camera = None
        if level is not None:
            camera = levelled_camera(grid, self.size, level, lambda *at: self.lean_at(*at)[:2])
        said = f"{delivery.name} says that it is ortho-ready"
        if camera is None:
            lack = "not at what level" if level is None else "its view is unknown"
            cure = "" if level is None else ", or give --view-azimuth and --view-zenith"
            self.warnings.append(
                f"{said}, but {lack}. It is taken to be orthorectified, so heights on slopes are "
                f"wrong. Measure on the image as delivered, with its RPC{cure}"
            )
            return
        self.camera, camera.warnings = camera, grid.warnings
        if options.ground_elevation is None:
            self.level_m = camera.level_m
        if options.dem is not None:
            self.warnings.append(
                f"{said}, and no RPC matches its pixels, so it is taken to lie at {level:.0f} m. "
                "If it has been orthorectified since, measure without that file, giving --time"
            )

    def _doubt_level(self) -> None:
        camera = self.camera
        if isinstance(camera, RpcCamera) and camera.relief and camera.level_is_vague:
            low, high = camera.height_range_m
            self.warnings.append(
                f"the ground's height is unknown: its RPC spans {low:.0f} to {high:.0f} m, and "
                f"{camera.level_m:.0f} m is taken. Places can be far off, and heights slightly. "
                "Give --ground-elevation or --dem"
            )

    def _place(self, name: str, options: SceneOptions, metadata: Metadata) -> None:
        self.center, self.center_source = metadata.center, metadata.sources.get("center")
        placed_by_hand = options.lon is not None or options.north is not None
        if self.camera and placed_by_hand and not options.is_scaled:
            raise InputError(
                f"{name}: it is georeferenced already. Drop --lon, --lat and --north, "
                "or add --pixel-size or --scale to replace its georeferencing"
            )
        if self.camera:
            self._center_on(self.camera, name, options)
        if options.lon is not None and options.lat is not None:
            self.center = (wrap_degrees(options.lon), options.lat)
            self.center_source = TYPED_PLACE
        if options.is_scaled:
            self._scale_by_hand(options)

    def _scale_by_hand(self, options: SceneOptions) -> None:
        bar, north = options.scale_bar, options.north or 0
        pixel_size = bar.pixel_size_m if bar else options.pixel_size
        assert pixel_size is not None
        # With a stated sun the place does not matter, and is not reported.
        self.camera = PictureCamera(self.center or (0.0, 0.0), pixel_size, north, self.size)
        self.camera.scale_error = float(np.hypot(self.frame_scale_error, bar.error if bar else 0))
        if bar:
            bar.check_inside(self.size)
            self.camera.description = f"--scale, ± {bar.error:.1%}, north {north:g}° from up"
        if self.frame_scale_error:
            self.warnings.append(
                "the scale of a raw frame varies across it, which sigma allows for as "
                f"{self.frame_scale_error:.0%}. Without --pixel-size, its own camera would be used"
            )
        if options.north is None:
            self.warnings.append("north is taken to be up. If it is not, give --north")

    def _center_on(self, camera: Camera, name: str, options: SceneOptions) -> None:
        try:
            lon, lat = camera.to_ground(self.middle, self.level_m)
            if np.isnan(lon + lat):
                by_hand = "Mend it, or place the image with --lon, --lat and --pixel-size"
                raise InputError(
                    f"its georeferencing ({camera.description}) puts its centre nowhere on Earth. "
                    + ("Check --crs" if options.crs else by_hand)
                )
        except InputError as error:
            if not options.is_scaled:
                raise InputError(f"{name}: {error}") from None
        else:
            self.center, self.center_source = (float(lon), float(lat)), camera.description


def _cameras(
    dataset: Dataset, options: SceneOptions, delivery: Delivery
) -> tuple[Camera | None, Camera | None]:
    try:
        return detect_cameras(dataset, options.crs, delivery)
    except InputError as error:
        if not options.is_scaled:
            raise InputError(f"{dataset.name}: {error}") from None
        return None, None


def why_no_camera(dataset: Dataset, site: Site) -> str:
    if fault := world_file_fault(dataset):
        return fault
    if scenes_rpc_file(dataset):
        return "it is a tile, and the RPC is the whole scene's. Put the delivery's .TIL beside it"
    if site.unfinished:
        return site.unfinished.reason
    by_hand = "--lon and --lat (its centre), --pixel-size (metres) or --scale, and --north"
    if not dataset.transform.is_identity:
        return f"it has a grid but no CRS. Give --crs (like EPSG:32617), or {by_hand}"
    return f"it has no georeferencing. Give {by_hand}, or put its RPC file beside it"


def stated_view(options: SceneOptions, metadata: Metadata, sensor: Camera | None) -> View:
    azimuth, zenith = options.view_azimuth, options.view_zenith
    sources = [
        *(["--view-azimuth"] if azimuth is not None else []),
        *(["--view-zenith"] if zenith is not None else []),
    ]
    error = _SENSOR_VIEW_ERROR_DEG if sensor and not sources else _STATED_VIEW_ERROR_DEG
    if len(sources) < 2 and sensor:
        sources.append(sensor.description)
    elif len(sources) < 2 and "view" in metadata.sources:
        azimuth = metadata.view_azimuth if azimuth is None else azimuth
        zenith = metadata.view_zenith if zenith is None else zenith
        sources.append(metadata.sources["view"])
        error = metadata.view_error_deg if options.view_zenith is None else error
    if options.view_error is not None:
        error = options.view_error
    return View(azimuth, zenith, error, ", ".join(sources) or None)
