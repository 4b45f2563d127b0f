"""A scene as the building fit reads it, in a form that can be sent to a worker."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from rasterio.enums import Resampling
from rasterio.vrt import WarpedVRT
from rasterio.windows import Window

from ..camera.base import lean_per_metre, length, shadow_per_metre
from ..camera.terrain import tiles_of
from ..core.arrays import Floats
from ..core.geodesy import azimuth_of, move
from ..core.pixels import Image, read_image, tones
from ..core.rasters import Dataset, absolute, open_raster
from ..errors import InputError
from ..metadata.record import Metadata
from ..scene.lighting import Lighting
from ..scene.options import SceneOptions
from ..scene.scene import Scene
from ..scene.site import View
from ..shadows.edges import Evidence
from ..shadows.shade import Shade
from ..shadows.windows import evidence_within
from .fit.view import Sight

Place = tuple[float, float]
_STEP_M = 1.0


@dataclass(frozen=True)
class AtHand:
    """The caller's open scene, for the tasks that stay in its process."""

    scene: Scene | None = None

    def __reduce__(self) -> tuple[type[Self], tuple[()]]:
        return type(self), ()


@dataclass(frozen=True)
class Exposure:
    path: str
    options: SceneOptions
    metadata: Metadata
    view: View
    lighting: Lighting
    mask: str | None
    shrink: int
    """Image pixels to one of the fit's, which needs no more detail than outlines have."""
    shade: Shade | None
    at_hand: AtHand = field(repr=False)
    shift: Floats = field(default_factory=lambda: np.zeros(2))
    """In the fit's pixels."""
    shift_is_stated: bool = False
    sureness: float = 1.0
    """Of the shift."""
    may_drift: bool = False
    """Whether the shift is that of many tiles, of which one may differ."""
    on_roofs: bool = False
    """Whether the outlines were traced on the roofs as this image shows them."""
    lacks_azimuth: bool = False
    """Whether the scene does not state it, so that it is to be found; as are the next two."""
    lacks_elevation: bool = False
    lean: Floats | None = None
    """Metres east and north for each metre of height, where the scene states no view."""
    lean_error_deg: float = 0.0

    @property
    def lacks_view(self) -> bool:
        return self.lean is not None

    def found_view(self) -> tuple[float, float]:
        """The azimuth and zenith of ``lean``."""
        lean = np.zeros(2) if self.lean is None else self.lean
        return float(azimuth_of(-lean)) * bool(lean.any()), float(
            np.degrees(np.arctan(length(lean)))
        )

    @contextmanager
    def opened(self) -> Iterator["Reader"]:
        with ExitStack() as stack:
            if not (scene := self.at_hand.scene):
                scene = stack.enter_context(Scene(self.path, self.options, _known=self.metadata))
                scene.site.view = self.view  # it may have been found, and be in no file
            yield Reader(
                self, scene, open_mask(self.mask, scene.dataset, stack) if self.mask else None
            )


def portable(options: SceneOptions) -> SceneOptions:
    dem = [absolute(tile) for tile in tiles_of(options.dem)] if options.dem else None
    metadata = absolute(options.metadata) if options.metadata else None
    return replace(options, dem=dem, metadata=metadata)


def open_mask(path: str, image: Dataset, stack: ExitStack) -> Dataset:
    """A user's mask, on the image's own pixels."""
    mask = stack.enter_context(open_raster(path))
    on_grids = (
        mask.crs and image.crs and not (mask.transform.is_identity or image.transform.is_identity)
    )
    if mask.shape == image.shape and not (
        on_grids and (mask.crs, mask.transform) != (image.crs, image.transform)
    ):
        return mask
    if not on_grids:
        raise InputError(f"{path}: --mask must have the image's size, or both must be on map grids")
    grid = {
        "crs": image.crs,
        "transform": image.transform,
        "width": image.width,
        "height": image.height,
    }
    return stack.enter_context(
        WarpedVRT(mask, **grid, dtype="float32", nodata=np.nan, resampling=Resampling.bilinear)
    )


@dataclass(frozen=True)
class Reader:
    exposure: Exposure
    scene: Scene
    mask: Dataset | None

    @cached_property
    def pixel_m(self) -> float:
        return self.scene.site.pixel_size_m() * self.exposure.shrink

    def center_rates(self) -> tuple[Floats, Floats, float]:
        """At the centre: shadow and lean per metre of height, and the view's error in degrees."""
        scene = self.scene
        lon, lat, level = np.array([*(scene.center or (np.nan, np.nan)), scene.site.center_level_m])
        sun, (azimuth, zenith, error) = (
            self.exposure.lighting.at(lon, lat, level),
            self._view(lon, lat, level),
        )
        shadow = shadow_per_metre(sun.azimuth, sun.apparent_elevation)
        return shadow, lean_per_metre(azimuth, zenith), float(error)

    def _view(self, lon: Floats, lat: Floats, level: Floats) -> tuple[float, float, float]:
        if self.exposure.lacks_view:
            return *self.exposure.found_view(), self.exposure.lean_error_deg
        azimuth, zenith, error = self.scene.site.lean_at(lon, lat, level)
        return float(azimuth), float(zenith), float(error)

    def sight(self, origin: Place, centres: Floats, levels: Floats) -> Sight:
        """``centres`` are metres from the origin, and ``levels`` the ground's heights there."""
        camera = self.scene.site.camera
        assert camera is not None

        def pixels(east: float, north: float) -> Floats:
            lon, lat = move(*origin, centres[:, 0] + east, centres[:, 1] + north)
            return camera.to_pixel(lon, lat, levels) / self.exposure.shrink

        anchors, (lon, lat, level) = pixels(0, 0), np.array([*origin, levels.mean()])
        sun = self.exposure.lighting.at(lon, lat, level)
        view = self._view(lon, lat, level)[:2]
        lean = lean_per_metre(*view)
        traced = lean * self.exposure.on_roofs
        return Sight(
            anchors=anchors,
            axes=np.stack([pixels(_STEP_M, 0) - anchors, pixels(0, _STEP_M) - anchors], -1)
            / _STEP_M,
            shadow=shadow_per_metre(sun.azimuth, sun.apparent_elevation) - traced,
            lean=lean - traced,
            traced_lean=traced,
            angles=(float(sun.azimuth), float(sun.elevation), float(view[0]), float(view[1])),
            relief=camera.relief,
            pixel_m=self.pixel_m,
        )

    def evidence_around(
        self, sight: Sight, pixels: Floats, highest_m: float, margin_px: float
    ) -> Evidence:
        """Of these pixels, and of their shadows and roofs up to that height."""
        axes, dataset, shrink = sight.axes[0], self.scene.dataset, self.exposure.shrink
        reaches = np.array([(0, 0), axes @ sight.shadow, axes @ sight.lean]) * highest_m
        reaches *= np.minimum(1, 2500 / np.maximum(length(reaches), 1))[:, None]
        low = pixels.min(axis=0) + reaches.min(axis=0) - margin_px
        high = pixels.max(axis=0) + reaches.max(axis=0) + margin_px
        masked = self._light if self.mask else None
        return evidence_within(dataset, self.exposure.shade, shrink, low, high, masked)

    def _light(self, window: Window, shape: tuple[int, int]) -> Image:
        """The user's mask as a level: 0 in shadow, 1 in the sun."""
        assert self.mask is not None
        [shade] = read_image(self.mask, [1], window, shape, Resampling.average)
        shade = tones(self.mask, 1, shade)  # its numbers count, not how they are shown
        if self.mask.nodata == 0:  # a mask that is transparent where there is no shadow
            shade = np.nan_to_num(shade)
        return np.asarray(
            1 - np.clip(shade / (255 if np.nanmax(shade, initial=0) > 1.5 else 1), 0, 1)
        )
