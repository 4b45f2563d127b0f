"""One image with its camera, time, sun and ground."""

import copy
import datetime as dt
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from ..camera.base import to_pixels
from ..core.arrays import Floats
from ..core.geodesy import heading
from ..core.hidden_shadows import why_hidden
from ..core.rasters import Dataset, RasterSource, open_raster, require_bands
from ..errors import InputError, TimeError
from ..mensuration.results import Measurements
from ..mensuration.verdicts import TURNED
from ..metadata.own_tags import own_tags, with_stored
from ..metadata.read import read_raster_metadata
from ..metadata.record import Metadata
from ..solar import SunPosition
from .array_file import ArrayFile
from .lighting import Lighting, settle_lighting, why_not_earths_sun
from .options import SceneOptions
from .site import Site, why_no_camera
from .stored_placing import with_stored_placing
from .sun_off_earth import site_off_earth, with_body

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class LonLat(NamedTuple):
    lon: float
    lat: float


class BaseScene:
    """What is known of an open image. :class:`shadowkit.Scene` adds the ways of measuring."""

    # The parts below, and the methods from require_camera on, are for the project only.
    options: SceneOptions
    """What the user stated, now or to ``annotate``."""
    metadata: Metadata
    """What the files state."""
    site: Site
    """The camera, the view and the ground."""
    lighting: Lighting
    """The time and the sun."""
    array_file: ArrayFile | None
    """What holds the pixels, if they came as an array."""

    def __init__(
        self, source: RasterSource, options: SceneOptions, *, _known: Metadata | None = None
    ) -> None:
        """``_known`` is what an earlier opening found, which spares the search for sidecars."""
        self._owns_dataset = isinstance(source, str | os.PathLike)
        if not self._owns_dataset and getattr(source, "closed", True):
            raise InputError(
                f"a scene is a path, an open rasterio dataset or an array, not {source!r:.60}"
            )
        self.array_file = source if isinstance(source, ArrayFile) else None
        # In a list, which the copies of a scene share, so that all see it when it is reopened.
        self._opened = [open_raster(source) if isinstance(source, str | os.PathLike) else source]
        try:
            require_bands(self.dataset)
            self.options = options = with_stored_placing(options, self.dataset)
            self.metadata = _known or self._read_metadata()
            settle = site_off_earth if self.metadata.body else Site.settle
            self.site = settle(self.dataset, options, self.metadata)
            self.lighting = settle_lighting(options, self.metadata, self.site.center)
        except BaseException:
            if self._owns_dataset:
                self.dataset.close()
            raise

    def _read_metadata(self) -> Metadata:
        sidecar = None if self.options.metadata is None else os.fspath(self.options.metadata)
        found = read_raster_metadata(self.dataset, sidecar)
        found = with_stored(found, own_tags(self.dataset), outrank=sidecar is None)
        return with_body(found, self.dataset, self.options)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Scene {self.name!r}>"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the image, by column and row, on these Matplotlib axes or on new ones."""
        from .showing import draw_scene

        return draw_scene(self, ax)

    def _repr_html_(self) -> str:
        from .showing import scene_html

        return scene_html(self)

    def close(self) -> None:
        """Close the files that the scene opened. A dataset that was passed in stays open."""
        if self.site.dem:
            self.site.dem.close()
        if self._owns_dataset:
            self.dataset.close()
        if self.array_file:
            self.array_file.remove()

    @property
    def dataset(self) -> Dataset:
        """The pixels, for the project only."""
        return self._opened[0]

    @property
    def name(self) -> str:
        return str(self.dataset.name)

    @property
    def time(self) -> dt.datetime | None:
        """The acquisition time in UTC, if it is known."""
        return self.lighting.time

    @property
    def time_error_s(self) -> float | None:
        """One sigma of the time."""
        return self.lighting.time_error_s if self.time else None

    @property
    def center(self) -> LonLat | None:
        return LonLat(*self.site.center) if self.site.center else None

    @property
    def sun(self) -> SunPosition[float]:
        """The sun at the centre. Raises, with advice, where it cannot be known."""
        self.require_sun()
        lon, lat = self.center or (np.nan, np.nan)
        return self.lighting.at(lon, lat, self.site.center_level_m)

    @property
    def view_azimuth(self) -> float | None:
        """Degrees from the centre toward the sensor, if known."""
        return self._view()[0]

    @property
    def view_zenith(self) -> float | None:
        """Degrees between the vertical at the centre and the sensor, if known."""
        return self._view()[1]

    @property
    def sources(self) -> dict[str, str]:
        """Where the ``time``, ``center``, ``sun``, ``view``, ``camera`` and ``ground`` are from."""
        site = self.site
        found = {
            "time": self.lighting.time_source,
            "center": site.center_source,
            "sun": self.lighting.source,
            "view": site.view.source,
            "camera": site.camera.description if site.camera else None,
            "ground": site.dem.description if site.dem else None,
        }
        return {name: source for name, source in found.items() if source}

    @property
    def warnings(self) -> list[str]:
        """What the command line prints to stderr about this scene."""
        # Remarks on a missing time or zone are moot once a time is known.
        timed = self.time and not self.metadata.time
        remarks = [w for w in self.metadata.warnings if not (timed and re.search(r"\btime\b", w))]
        lighting = self.lighting
        found = [*remarks, *lighting.warnings, *lighting.departures, *self.site.warnings]
        return [*found, *filter(None, [self._hidden_shadows])]

    @cached_property
    def _hidden_shadows(self) -> str | None:
        return None if self.dataset.closed else why_hidden(self.dataset)

    def require_camera(self) -> None:
        if self.dataset.closed:
            raise InputError(f"{self.name}: the scene is closed. Use it inside its with block")
        if self.site.camera is None and (body := self.metadata.body):
            self.require_sun()
            raise InputError(
                f"{self.name}: it shows {body}, and has no map grid of that body. "
                "Give --pixel-size (metres) and --north, or its --crs"
            )
        if self.site.camera is None:
            raise InputError(f"{self.name}: {why_no_camera(self.dataset, self.site)}")

    def require_map_view(self) -> None:
        """Before footprints are laid on the image."""
        if self.site.frame or (self.site.unfinished and not self.site.camera):
            raise InputError(
                f"{self.name}: footprints cannot be laid on a raw frame. Use the orthomosaic, with "
                "--metadata naming this photo for its time; or use height, with --shadow or --at"
            )
        self.require_camera()

    def require_optical(self) -> None:
        if self.metadata.radar:
            self.require_earths_sun()

    def require_earths_sun(self) -> None:
        """Before a sun is looked for from a date."""
        if reason := why_not_earths_sun(self.metadata):
            raise InputError(f"{self.name}: {reason}")

    def require_sun(self) -> None:
        if not self.lighting.is_known:
            self.require_earths_sun()
        if not self.lighting.is_known:
            raise TimeError(f"{self.name}: {self.lighting.lack}")
        if self.lighting.is_computed and self.center is None:
            raise InputError(f"{self.name}: the sun depends on the place. Give --lon and --lat")

    @contextmanager
    def released(self) -> Iterator[None]:
        """With its file closed, since Windows cannot replace an open one."""
        if not self._owns_dataset or self.dataset.closed:
            yield
            return
        self.dataset.close()
        try:
            yield
        finally:
            self._opened[0] = open_raster(self.name)

    def files(self) -> list[str]:
        """What the scene is read from, which no output may replace."""
        return [self.name, *self.dataset.files, *(self.site.dem.files if self.site.dem else [])]

    def as_measured(self, results: Measurements) -> Self:
        """With a frame's heading turned, if that is how these heights were found."""
        frame, scene = self.site.frame, copy.copy(self)
        if frame and not frame.is_turned and any(TURNED in flags for flags in results.flags):
            scene.site = self.site.turned()
        return scene

    def sun_if_known(self) -> SunPosition[float] | None:
        try:
            return None if self.lighting.nominal else self.sun
        except InputError:
            return None

    def directions(self) -> dict[str, Floats]:
        """Pixel offsets toward north (``N``), the ``sun`` and the ``lean`` of tops, where known."""
        camera, level = self.site.camera, np.array(self.site.center_level_m)
        if camera is None or (self.lighting.nominal and self.center is None):
            return {}
        axes = camera.ground_axes(*camera.to_ground(self.site.middle, level), level)
        sun, azimuths = self.sun_if_known(), {"N": 0.0}
        if sun and not np.isnan(sun.azimuth):
            azimuths["sun"] = sun.azimuth
        if self.view_azimuth is not None and (self.view_zenith or 0) >= 1:
            azimuths["lean"] = self.view_azimuth + 180
        return {name: to_pixels(axes, heading(azimuth)) for name, azimuth in azimuths.items()}

    def _view(self) -> list[float | None]:
        place = np.array([*(self.center or (np.nan, np.nan)), self.site.center_level_m])
        return [None if np.isnan(angle) else float(angle) for angle in self.site.view_at(*place)]


def require_scene(scene: object) -> None:
    if not isinstance(scene, BaseScene):
        raise InputError(f"a scene comes from shadowkit.open(); {scene!r:.60} is not one")
