"""A scene as the model reads it, in a form that can be sent to a worker."""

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
from ..core.arrays import Floats, Ints
from ..core.geodesy import azimuth_of, move
from ..core.pixels import Image, read_image, tones
from ..core.rasters import Dataset, absolute, open_raster
from ..errors import InputError
from ..metadata.record import Metadata
from ..scene.lighting import Lighting
from ..scene.options import SceneOptions
from ..scene.scene import BaseScene
from ..scene.site import View
from .bands import read_bands
from .features import FeatureMap
from .tones import Tones

Place = tuple[float, float]
_STEP_M = 1.0
_MOST_BLOCKS_KEPT = 64  # of features, from one task to the next


@dataclass
class AtHand:
    """The caller's open scene and its last features, for the tasks that stay in its process."""

    scene: BaseScene | None = None
    features: tuple[bytes, FeatureMap] | None = None

    def __reduce__(self) -> tuple[type[Self], tuple[()]]:
        return type(self), ()


@dataclass(frozen=True)
class ImageParameters:
    path: str
    options: SceneOptions
    metadata: Metadata
    view: View
    lighting: Lighting
    mask: str | None
    shrink: int
    """Image pixels to one of the fit's, which needs no more detail than outlines have."""
    tones: Tones
    at_hand: AtHand = field(repr=False)
    shift: Floats = field(default_factory=lambda: np.zeros(2))
    """In metres east and north."""
    shift_is_stated: bool = False
    probability: float = 1.0
    """Of the shift."""
    may_drift: bool = False
    """Whether the shift is that of many tiles, of which one may differ."""
    is_traced: bool = False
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
                scene = stack.enter_context(
                    BaseScene(self.path, self.options, _known=self.metadata)
                )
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
    parameters: ImageParameters
    scene: BaseScene
    mask: Dataset | None

    @cached_property
    def pixel_m(self) -> float:
        return self.scene.site.pixel_size_m() * self.parameters.shrink

    def center_rates(self) -> tuple[Floats, Floats, float]:
        """At the centre: shadow and lean per metre of height, and the view's error in degrees."""
        scene = self.scene
        lon, lat, level = np.array([*(scene.center or (np.nan, np.nan)), scene.site.center_level_m])
        sun, (azimuth, zenith, error) = (
            self.parameters.lighting.at(lon, lat, level),
            self._view(lon, lat, level),
        )
        shadow = shadow_per_metre(sun.azimuth, sun.apparent_elevation)
        return shadow, lean_per_metre(azimuth, zenith), float(error)

    def _view(self, lon: Floats, lat: Floats, level: Floats) -> tuple[float, float, float]:
        if self.parameters.lacks_view:
            return *self.parameters.found_view(), self.parameters.lean_error_deg
        azimuth, zenith, error = self.scene.site.lean_at(lon, lat, level)
        return float(azimuth), float(zenith), float(error)

    @cached_property
    def is_raw(self) -> bool:
        """Whether the ground's height moves it in the image. In a rectified one it does not."""
        return bool((camera := self.scene.site.camera) and camera.relief)

    @property
    def level_is_unknown(self) -> bool:
        is_stated = self.parameters.options.ground_elevation is not None
        return self.is_raw and not (self.scene.site.dem or is_stated)

    @cached_property
    def size(self) -> Ints:
        return np.floor_divide(self.scene.site.size, self.parameters.shrink)

    def angles_at(self, place: Place, level: float) -> tuple[Floats, Floats, Floats]:
        """The shadow and the lean for a metre of height; and the sun's angles, then the view's."""
        lon, lat, up = np.array([*place, level])
        sun, view = self.parameters.lighting.at(lon, lat, up), self._view(lon, lat, up)[:2]
        shadow = shadow_per_metre(sun.azimuth, sun.apparent_elevation)
        return shadow, lean_per_metre(*view), np.array([sun.azimuth, sun.elevation, *view])

    def pixels_at(self, origin: Place, points: Floats, levels: Floats) -> tuple[Floats, Floats]:
        """Of places in metres from the origin; and the pixels for a metre east and north there."""
        camera = self.scene.site.camera
        assert camera is not None
        here, east, north = (
            camera.to_pixel(*move(*origin, *(points + step).T), levels) / self.parameters.shrink
            for step in np.array([(0, 0), (1, 0), (0, 1)]) * _STEP_M
        )
        return here, np.stack([east - here, north - here], -1) / _STEP_M

    def features(self) -> FeatureMap:
        """Along the shadows at the image's centre, so that every tile gets the same."""
        shadow, at_hand = self.center_rates()[0], self.parameters.at_hand
        key, kept = at_hand.features or (b"", None)
        if not kept or key != shadow.tobytes() or kept.blocks > _MOST_BLOCKS_KEPT:
            kept = self.features_along(shadow)
            at_hand.features = (shadow.tobytes(), kept) if at_hand.scene else None
        kept.read = self.layers  # an earlier task's mask is closed
        return kept

    def features_along(self, shadow: Floats, *, is_second: bool = False) -> FeatureMap:
        axes = self.scene.site.center_axes() / self.parameters.shrink
        return FeatureMap(
            self.layers, self.size, self.parameters.tones, axes, shadow, is_second=is_second
        )

    def layers(self, first: Ints, size: Ints) -> tuple[Image, Image | None]:
        """The visible bands in a window of the shrunken pixels, and the user's mask."""
        shrink = self.parameters.shrink
        window = Window(*(first * shrink).tolist(), *(size * shrink).tolist())
        bands = read_bands(self.scene.dataset, window, shrink)
        if self.mask is None:
            return bands, None
        [shade] = read_image(self.mask, [1], window, bands.shape[1:], Resampling.average)
        shade = tones(self.mask, 1, shade)  # its numbers count, not how they are shown
        if self.mask.nodata == 0:  # a mask that is transparent where there is no shadow
            shade = np.nan_to_num(shade)
        return bands, np.clip(shade / (255 if np.nanmax(shade, initial=0) > 1.5 else 1), 0, 1)
