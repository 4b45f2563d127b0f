"""Putting a scene on its DEM."""

from typing import TYPE_CHECKING

import numpy as np

from ..camera.geoid import coarse_height_m
from ..camera.terrain import Dem
from ..errors import InputError
from .options import SceneOptions

if TYPE_CHECKING:
    from .site import Site


def dem_of(site: "Site", options: SceneOptions) -> Dem:
    if site.center is None or options.dem is None:
        raise InputError("--dem needs to know where the image is. Give --lon and --lat")
    dem = Dem(
        options.dem,
        unit=options.dem_unit,
        datum=options.dem_datum,
        geoid_offset_m=options.geoid_offset,
    )
    site.warnings += dem.warnings
    return dem


def open_dem(site: "Site", options: SceneOptions) -> None:
    site.dem = dem = site.dem or dem_of(site, options)
    assert site.center is not None
    if not (site.camera and site.camera.relief):
        return  # only differences of height count, so the DEM keeps its own datum
    if dem.datum and not dem.is_ellipsoidal:
        dem.apply_geoid(*site.center)
    lon, lat, level = dem.intersect(site.camera, site.middle[None])
    if np.isfinite(level[0]):
        site.center = (float(lon[0]), float(lat[0]))
    if dem.datum is None:
        zenith = site.camera.view_angles(lon, lat, np.nan_to_num(level))[1][0]
        miss_m = abs(coarse_height_m(*site.center)) * np.tan(np.radians(zenith))
        site.warnings.append(
            f"{dem.name}: this image needs heights above the ellipsoid, and the DEM states no "
            f"datum. If it is above sea level (SRTM, Copernicus), it is read {miss_m:.0f} m from "
            "the right spot: give --dem-datum geoid, or your own --geoid-offset. "
            "--dem-datum ellipsoid states that it is right"
        )
