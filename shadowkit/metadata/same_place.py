"""Whether a metadata file and a raster's georeferencing speak of the same place."""

import numpy as np

from ..core.arrays import mean_place
from ..core.geodesy import LONLAT, reproject
from ..core.rasters import GDAL_ERRORS, Dataset
from ..errors import ShadowkitError
from .draft import Draft
from .values import Place, distance_km, places

_MARGIN_KM = 5.0  # for the geolocation error of raw products
_UNKNOWN_RADIUS_KM = 150.0


def distance_beyond_km(dataset: Dataset, draft: Draft) -> float | None:
    """The distance between their centres, if that is too far for the two to overlap."""
    center = draft.record.center
    if center is None or not (outline := _outline(dataset)):
        return None
    middle = mean_place(*zip(*outline, strict=True))
    reach = max(distance_km(middle, corner) for corner in outline) + _MARGIN_KM
    reach += _UNKNOWN_RADIUS_KM if draft.radius_km is None else draft.radius_km
    distance = distance_km(middle, center)
    return distance if distance > reach else None


def _outline(dataset: Dataset) -> list[Place]:
    """Rough and forgiving: it is the camera's job to report bad georeferencing."""
    try:
        points, crs = dataset.gcps
        if dataset.crs and not dataset.transform.is_identity:
            a, b, c, d, e, f = tuple(dataset.transform)[:6]
            pixels = [(i, j) for i in (0, dataset.width) for j in (0, dataset.height)]
            xy, crs = [(a * i + b * j + c, d * i + e * j + f) for i, j in pixels], dataset.crs
        elif points and crs:
            xy = [(point.x, point.y) for point in points]
        else:
            return _rpc_outline(dataset.tags(ns="RPC"))
        return places(zip(*reproject(crs.to_wkt(), LONLAT, *np.transpose(xy)), strict=True))
    except (ShadowkitError, *GDAL_ERRORS):
        return []


def _rpc_outline(tags: dict[str, str]) -> list[Place]:
    keys = ("LONG_OFF", "LAT_OFF", "LONG_SCALE", "LAT_SCALE")
    try:
        lon, lat, width, height = (float(tags[key].split()[0]) for key in keys)
    except (KeyError, IndexError, ValueError):
        return []
    return places((lon + i * width, lat + j * height) for i in (-1, 1) for j in (-1, 1))
