"""Putting a scene on its DEM."""

from typing import TYPE_CHECKING

import numpy as np

from ..camera.terrain import Dem
from ..errors import InputError
from .options import SceneOptions

if TYPE_CHECKING:
    from .site import Site


def open_dem(site: "Site", options: SceneOptions) -> None:
    if site.center is None or options.dem is None:
        raise InputError("--dem needs to know where the image is. Give --lon and --lat")
    site.dem = Dem(options.dem, unit=options.dem_unit, geoid_offset_m=options.geoid_offset or 0)
    site.warnings += site.dem.warnings
    if not (site.camera and site.camera.relief):
        return
    lon, lat, level = site.dem.intersect(site.camera, site.middle[None])
    if np.isfinite(level[0]):
        site.center = (float(lon[0]), float(lat[0]))
    if options.geoid_offset is None and not site.dem.is_ellipsoidal:
        zenith = site.camera.view_angles(lon, lat, np.nan_to_num(level))[1][0]
        site.warnings.append(
            f"{site.dem.name}: an RPC needs heights above the ellipsoid, and this DEM does not "
            "state that datum. If it is above sea level (SRTM, Copernicus), give the geoid's "
            f"height as --geoid-offset: every 30 m moves the ground by "
            f"{30 * np.tan(np.radians(zenith)):.0f} m. --geoid-offset 0 states that it is right"
        )
