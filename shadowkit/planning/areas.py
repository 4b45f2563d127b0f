"""Planning for areas, all of which must be lit within the limits at once."""

import datetime as dt
import os
from dataclasses import dataclass
from typing import Any, TypedDict, Unpack

import numpy as np
import shapely

from .. import solar
from ..core.arrays import Floats, wrap_degrees
from ..core.tables import Id
from ..files.layer import Shape, VectorSource
from ..files.vectors import read_layer, to_lonlat
from ..solar.elements import read_elements
from ..solar.limits import settle_limits
from ..solar.times import TimeLike
from ..solar.zones import Zone

_TOLERANCE_DEG = 0.002
_WIDEST_UNCUT_DEG = 60  # any wider, and the long way round is as likely to be meant


class PlanOptions(TypedDict, total=False):
    """The keywords of :func:`solar.plan`, less the place."""

    tz: Zone | None
    sensor: str | None
    min_elevation: float | None
    max_elevation: float | None
    min_azimuth: float | None
    max_azimuth: float | None
    local_time: str | dt.time | None
    passes: TimeLike | None
    tle: str | os.PathLike[str] | solar.Elements | None
    max_off_nadir: float
    pixel_size: float | None
    object_height: float
    model: str


@dataclass(frozen=True, kw_only=True)
class AreaPlan:
    id: Id
    plan: solar.Plan | None
    reason: str | None
    """Why there is no plan."""
    properties: dict[str, Any]


def plan_areas(
    areas: VectorSource,
    start: str | dt.date | None = None,
    end: str | dt.date | None = None,
    *,
    layer: str | None = None,
    encoding: str | None = None,
    **options: Unpack[PlanOptions],
) -> list[AreaPlan]:
    """:func:`solar.plan` for each feature of a vector file, or of anything GeoJSON-like."""
    features = read_layer(areas, "Polygon", layer=layer, encoding=encoding)
    shapes, ids, plans = to_lonlat(features), features.take_ids(), []
    if isinstance(path := options.get("tle"), str | os.PathLike):
        options["tle"] = read_elements(path)
    highest = settle_limits(
        options.get("sensor"),
        options.get("min_elevation"),
        options.get("max_elevation"),
        options.get("min_azimuth"),
        options.get("max_azimuth"),
    ).max_elevation
    for row, shape in enumerate(shapes):
        plan = None
        if shape is None or shape.is_empty:
            features.complain(row, "it has no geometry")
        else:
            lon, lat = _deciding_points(shape, 90 - highest).T
            plan = solar.plan(start, end, lon=wrap_degrees(lon), lat=lat, **options)
        properties = {name: values[row] for name, values in features.properties.items()}
        reason = features.problems[row]
        plans.append(AreaPlan(id=ids[row], plan=plan, reason=reason, properties=properties))
    return plans


def _deciding_points(shape: Shape, nearest_deg: float) -> Floats:
    """Points that all qualify only when the whole shape does.

    The sun is lowest on the outline. It is highest there too, unless the point beneath the sun is
    inside, which a grid finer than that point's least allowed distance will notice.
    """
    shape = shapely.simplify(_unwrapped(_closed_over_pole(shape)), _TOLERANCE_DEG)
    gap = max(nearest_deg, 1.0) if nearest_deg else 20.0
    # Seen from that distance, a chord of this length hides no more than the tolerance.
    outline = shapely.get_coordinates(shapely.segmentize(shape, np.sqrt(8 * gap * _TOLERANCE_DEG)))
    west, south, east, north = shape.bounds
    lon, lat = np.meshgrid(np.arange(west, east, gap / 2), np.arange(south, north, gap / 2))
    inside = shapely.contains_xy(shape, lon, lat)
    return np.unique(np.vstack([outline, np.column_stack([lon[inside], lat[inside]])]), axis=0)


def _closed_over_pole(shape: Shape) -> Shape:
    """A ring around a pole encloses nothing in degrees, until it is carried up to the pole."""
    if shape.geom_type != "Polygon":
        return shape
    lon, lat = shapely.get_coordinates(shape.exterior).T
    lon = np.unwrap(lon, period=360)
    if abs(lon[-1] - lon[0]) < 180 or np.abs(lat).min() < 45:
        return shape
    pole = np.sign(lat[0]) * 90
    return shapely.Polygon([*zip(lon, lat, strict=True), (lon[-1], pole), (lon[0], pole)])


def _unwrapped(shape: Shape) -> Shape:
    """A shape drawn across the antimeridian without being cut there, in continuous longitudes."""
    for part in shapely.get_parts(shape):
        lon = shapely.get_coordinates(part)[:, 0]
        jumps = np.abs(np.diff(lon))
        if ((jumps > 180) & (jumps < 360)).any() and np.ptp(lon % 360) < _WIDEST_UNCUT_DEG:
            return shapely.transform(shape, lambda p: np.column_stack([p[:, 0] % 360, p[:, 1]]))
    return shape
