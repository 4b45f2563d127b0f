"""A raster layer on the map, as the command's pixels; and the picks that it is asked about."""

import math
from itertools import pairwise
from typing import Any

from qgis.core import QgsPoint, QgsPointXY, QgsRasterDataProvider

from .inputs import assigned_crs, raster_path

Pixel = tuple[float, float]
Row = dict[str, Any]

_PROBES = 24  # lines around a point, between two of which the guide is interpolated
_PROBE_PX = 10.0
# They would move the probes, or store them in the image.
_NOT_FOR_PROBES = ("--snap", "--annotate")


def to_pixel(layer: Any, place: QgsPointXY) -> Pixel:
    """QGIS warps a raw or rotated image to show it, and knows the way back."""
    return _converted(layer, place.x(), place.y(), "TransformLayerToImage")


def to_place(layer: Any, pixel: Pixel) -> QgsPointXY:
    return QgsPointXY(*_converted(layer, *pixel, "TransformImageToLayer"))


def _converted(layer: Any, x: float, y: float, way: str) -> Pixel:
    kind = getattr(QgsRasterDataProvider.TransformType, way)
    point = layer.dataProvider().transformCoordinates(QgsPoint(x, y), kind)
    # A picture with no georeferencing hangs down from the origin, a unit to the pixel.
    return (x, -y) if point.isEmpty() else (point.x(), point.y())


def pick_arguments(
    layer: Any, start: str, first: Pixel, tips: list[Pixel], options: list[str]
) -> list[str]:
    lines = [f"--shadow={first[0]:.3f},{first[1]:.3f},{x:.3f},{y:.3f}" for x, y in tips]
    crs = [f"--crs={text}"] if (text := assigned_crs(layer)) else []
    fixed = [f"--from={start}", "--coords=pixel", "--json", *crs]
    return ["height", *lines, *fixed, *options, "--", raster_path(layer)]


def guide_arguments(layer: Any, start: str, first: Pixel, options: list[str]) -> list[str]:
    """Short lines all round a point. The command says how far each is from the shadow's line.

    So the guide follows the command's own camera, sun and lean at that point.
    """
    angles = (math.tau * step / _PROBES for step in range(_PROBES))
    tips = [
        (first[0] + _PROBE_PX * math.cos(a), first[1] + _PROBE_PX * math.sin(a)) for a in angles
    ]
    kept = [word for word in options if word not in _NOT_FOR_PROBES]
    return pick_arguments(layer, start, first, tips, kept)


def guide_angle(rows: list[Row]) -> float | None:
    """Radians from the image's x axis to its y axis, at which the bearing error would be zero."""
    errors = [row["bearing_error_deg"] if row["height_m"] else None for row in rows]
    for step, (before, after) in enumerate(pairwise([*errors, errors[0]])):
        if before is not None and after is not None and before * after <= 0 and before != after:
            return float(math.tau * (step + before / (before - after)) / _PROBES)
    return None
