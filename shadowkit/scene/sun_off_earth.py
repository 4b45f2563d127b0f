"""A scene of another body, which is measured in true metres under a stated sun."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Transformer

from ..camera.base import Camera
from ..camera.detect import grid_of
from ..camera.grid import GridCamera
from ..core.arrays import Floats
from ..core.geodesy import heading, move, offset, parse_crs
from ..core.rasters import Dataset
from ..errors import InputError
from ..metadata import bodies
from ..metadata.record import Metadata
from .options import SceneOptions
from .site import Site, stated_view


class BodyCamera(Camera):
    """Lays distances and bearings from the image's centre around 0, 0 on the Earth.

    All else measures on WGS 84, and so gets that body's metres. The places mean nothing.
    """

    def __init__(self, grid: GridCamera, size: tuple[int, int]) -> None:
        crs = parse_crs(grid.crs)
        shape = crs.get_geod()
        assert shape is not None
        # PROJ's own longitudes run east, whichever way those of the CRS do.
        lonlat = f"+proj=longlat +a={shape.a} +b={shape.b} +type=crs"
        self._grid, self._shape = grid, shape
        self._to_body = Transformer.from_crs(crs, lonlat, always_xy=True)
        self._center = self._places(np.array(size) / 2)[0]
        self.crs, self.description = grid.crs, grid.description

    @property
    def placement(self) -> Camera:
        return self._grid

    def to_ground(self, pixels: Floats, height_m: ArrayLike = 0.0) -> tuple[Floats, Floats]:
        places = self._places(pixels)
        (lon0, lat0), (lon, lat) = self._centers(len(places)), places.T.tolist()
        bearing, _, distance = self._shape.inv(lon0, lat0, lon, lat)
        metres = (heading(bearing) * np.array(distance)[:, None]).reshape(np.shape(pixels))
        return move(0.0, 0.0, metres[..., 0], metres[..., 1])

    def to_pixel(self, lon: ArrayLike, lat: ArrayLike, height_m: ArrayLike = 0.0) -> Floats:
        metres = offset(0.0, 0.0, lon, lat)
        east, north = metres.reshape(-1, 2).T
        lon0, lat0 = self._centers(len(east))
        bearing, distance = np.degrees(np.arctan2(east, north)), np.hypot(east, north)
        x, y, _ = self._shape.fwd(lon0, lat0, bearing.tolist(), distance.tolist())
        points = np.transpose(self._to_body.transform(x, y, direction="INVERSE"))
        return self._grid.map_to_pixel(_finite(points)).reshape(metres.shape)

    def _centers(self, count: int) -> tuple[list[float], list[float]]:
        return [self._center[0]] * count, [self._center[1]] * count

    def _places(self, pixels: Floats) -> Floats:
        x, y = self._grid.pixel_to_map(pixels).reshape(-1, 2).T.tolist()
        return _finite(np.transpose(self._to_body.transform(x, y)))


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)


def with_body(metadata: Metadata, dataset: Dataset, options: SceneOptions) -> Metadata:
    """The record, with the body that only --crs or a .prj reveals."""
    if metadata.body or (dataset.crs and not options.crs):
        return metadata
    grid = _grid(dataset, options)
    crs = grid.crs if grid else options.crs
    return replace(metadata, body=bodies.of_crs(crs) if crs else None)


def site_off_earth(dataset: Dataset, options: SceneOptions, metadata: Metadata) -> Site:
    name, size = f"{dataset.name}: it shows {metadata.body}", (dataset.width, dataset.height)
    if options.dem is not None:
        raise InputError(f"{name}, and a DEM is read only on the Earth. Give --slope instead")
    grid = _grid(dataset, options) if not options.is_scaled else None
    if grid and bodies.of_crs(grid.crs):
        view = stated_view(options, metadata, None)
        camera = BodyCamera(grid, size)
        return Site(size=size, camera=camera, sensor=None, view=view, dem=None, level_m=0.0)
    site = Site.settle(dataset, options, metadata)
    if site.camera and not options.is_scaled:
        site.camera = site.sensor = None  # the Earth's degrees are of another length
        site.warnings.append(
            f"it shows {metadata.body}, but is georeferenced on the Earth, which gives a wrong "
            "scale. Give its true --crs, or --pixel-size"
        )
    return site


def _grid(dataset: Dataset, options: SceneOptions) -> GridCamera | None:
    try:
        return grid_of(dataset, options.crs)
    except InputError:  # the site reports it
        return None
