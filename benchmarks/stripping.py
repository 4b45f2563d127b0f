"""Make images that state nothing: stripped real ones, and rendered mosaics and frames."""

import copy
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from pyproj import Transformer
from rasterio.transform import Affine
from rasterio.windows import Window
from scipy.ndimage import map_coordinates

import shadowkit
from sample_scenes.render import Scene
from sample_scenes.render.sensor import Sensor, blocks
from sample_scenes.render.write import GEOTIFF
from shadowkit.core.arrays import Floats

Pixels = NDArray[np.uint8]
_MERCATOR = "EPSG:3857"
_PATCH_PX = 32  # a 20 m roof then steps by under a pixel from one patch to the next


def write_basemap(
    path: Path, pixels: Pixels, crs: str, grid: Affine, valid: NDArray[np.bool_] | None = None
) -> None:
    """A JPEG GeoTIFF with no tags. It appears whole or not at all, as the cache relies on."""
    _, height, width = pixels.shape
    profile: dict[str, Any] = GEOTIFF | {"compress": "jpeg", "jpeg_quality": 85}
    profile |= {"width": width, "height": height, "count": 3, "dtype": "uint8"}
    partial = path.with_suffix(".partial")
    with (
        rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True),
        rasterio.open(partial, "w", **profile, photometric="YCbCr", crs=crs, transform=grid) as out,
    ):
        out.write(pixels)
        if valid is not None:
            out.write_mask(valid)
    partial.replace(path)


def strip(scene: shadowkit.Scene, path: Path) -> None:
    """Rectify a raw image on its ground, into Web Mercator."""
    site, camera = scene.site, scene.site.camera
    assert camera is not None
    assert scene.center is not None
    mercator = Transformer.from_crs("EPSG:4326", _MERCATOR, always_xy=True)
    corners = np.array([[0.0, 0], [0, 1], [1, 0], [1, 1]]) * site.size
    x, y = mercator.transform(*camera.to_ground(corners, site.center_level_m))
    step = site.pixel_size_m() / np.cos(np.radians(scene.center.lat))
    east, north = np.meshgrid(np.arange(min(x), max(x), step), np.arange(max(y), min(y), -step))
    lon, lat = mercator.transform(east + step / 2, north - step / 2, direction="INVERSE")
    source = camera.to_pixel(lon, lat, site.levels(lon, lat))
    places = np.moveaxis(source, -1, 0)[::-1] - 0.5
    bands = [
        map_coordinates(band.astype(float), places, mode="nearest") for band in scene.dataset.read()
    ]
    valid = np.asarray(((source >= 0) & (source <= site.size)).all(axis=-1))
    pixels = np.rint(bands).clip(0, 255).astype(np.uint8)
    write_basemap(path, pixels, _MERCATOR, Affine(step, 0, min(x), 0, -step, max(y)), valid)


def render(scene: Scene) -> Pixels:
    return _assemble(scene, list(blocks(scene.spec)), Sensor(scene).read)


def stitch(left: Pixels, right: Pixels) -> Pixels:
    """Two flights, with a slanting seam that spares no building."""
    row, column = np.indices(left.shape[1:]) / left.shape[1]
    return np.where(column < 0.4 + 0.2 * row, left, right)


def render_frame(scene: Scene, nadir_px: tuple[float, float], most_deg: float) -> Pixels:
    """A patchwork of parallel views toward one camera, `most_deg` off at the farthest corner."""
    size, ground = scene.spec.size, scene.camera.pixel_to_ground
    nadir = ground(*np.array(nadir_px))
    corners = ground(*np.array([[0.0, 0, size, size], [0, size, 0, size]]))
    altitude = np.hypot(*(corners - nadir[:, None])).max() / np.tan(np.radians(most_deg))
    sensor = Sensor(replace(scene, camera=copy.copy(scene.camera)))

    def read(window: Window) -> Any:
        middle = np.array([window.col_off + window.width / 2, window.row_off + window.height / 2])
        toward: Floats = np.append(nadir - ground(*middle), altitude)
        sensor.scene.camera.toward_sensor = toward / np.linalg.norm(toward)
        return sensor.read(window)

    starts = range(0, size, _PATCH_PX)
    patches = [
        Window(column, row, min(_PATCH_PX, size - column), min(_PATCH_PX, size - row))
        for row in starts
        for column in starts
    ]
    return _assemble(scene, patches, read)


def _assemble(scene: Scene, windows: list[Window], read: Callable[[Window], Any]) -> Pixels:
    pixels = np.zeros((3, scene.spec.size, scene.spec.size), np.uint8)
    for window in windows:
        pixels[(slice(None), *window.toslices())] = read(window)
    return pixels
