"""Lines drawn in a GIS, as picks."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

from ..camera.base import cross, dot
from ..core.arrays import Floats
from ..core.tables import Id, taken
from ..errors import InputError
from ..files.layer import Layer, Shape
from ..files.vectors import to_lonlat
from .earlier_results import as_number, found_tips_warning, old_lengths, without_old_results
from .fit import ROLES
from .picks import COORDS, Picks
from .results import POINT_COLUMNS

_METHODS = {
    **{name: name for name in ("base-tip", "top-tip", "base-top", "base-top-tip")},
    **{"base": "base-tip", "top": "top-tip"},
}
_STRAIGHT = 0.02  # how far a middle vertex may lie from the line, as a fraction of its length


def from_lines(layer: Layer, method: str, coords: str | None) -> Picks:
    """A row for each line; a feature with several parts gives several.

    With the method ``base`` or ``top``, the features are points instead.
    """
    shapes, coords = _in_known_coords(layer, coords)
    ids, lengths = layer.take_ids(), old_lengths(layer.properties, len(layer))
    rows: list[tuple[int, Id, Floats, str, str | None]] = []
    for row, shape in enumerate(shapes):
        parts = list(_parts(shape))
        if not parts:
            points, own = _from_columns(layer, row)
            if np.isnan(points).all() and np.isnan(lengths[row]):
                layer.complain(row, "it has no geometry")
            rows.append((row, ids[row], points, own, layer.problems[row]))
        for number, part in enumerate(parts, 1):
            stated = _stated_method(layer, row)
            read = (
                _point if method in ROLES and not (stated and "Line" in part.geom_type) else _points
            )
            points, fault = read(part, stated or method)
            problem = fault and f"{layer.name}, feature {row + 1}: {fault}"
            name = f"{ids[row]}.{number}" if len(parts) > 1 else ids[row]
            rows.append((row, name, points, coords, problem))
    sources, names, picked, systems, problems = zip(*rows, strict=True)
    properties = without_old_results(layer.properties)
    return Picks(
        ids=list(names),
        points=np.array(picked),
        coords=np.array(systems),
        lengths=np.where(np.isnan(picked).all(axis=(1, 2)), lengths[list(sources)], np.nan),
        properties={key: [values[row] for row in sources] for key, values in properties.items()},
        problems=list(problems),
        frame=layer.frame and taken(layer.frame, list(sources)),
        warnings=(
            *layer.warnings,
            *found_tips_warning(layer.name, layer.properties) * (method not in ROLES),
        ),
    )


def _in_known_coords(layer: Layer, coords: str | None) -> tuple[list[Shape], str]:
    points = shapely.get_coordinates(layer.shapes)
    in_degrees = (np.abs(points) <= (360, 90)).all(axis=1)
    is_json = Path(layer.name).suffix.lower() not in (".shp", ".gpkg", ".zip", ".fgb")
    if len(points) and not (layer.crs or coords or (is_json and in_degrees.any())):
        raise InputError(f"{layer.name}: it states no CRS. Give --coords pixel, map or lonlat")
    if layer.crs or coords is None:
        return to_lonlat(layer), "lonlat"
    if coords == "pixel" and len(points) and (points[:, 1] <= 0).all():
        layer.warnings.append(
            f"{layer.name}: rows are negative, as QGIS has them, and were flipped"
        )
        return list(shapely.transform(layer.shapes, lambda p: p * (1, -1))), coords
    return layer.shapes, coords


def _parts(shape: Shape) -> Iterator[Shape]:
    if hasattr(shape, "geoms"):
        for part in shape.geoms:
            yield from _parts(part)
    elif shape is not None and not shape.is_empty:
        yield shape


def _stated_method(layer: Layer, row: int) -> str | None:
    cells = (v[row] for k, v in layer.properties.items() if k.lower() in ("method", "from"))
    return next(filter(None, (_METHODS.get(str(cell).strip().lower()) for cell in cells)), None)


def _point(part: Shape, method: str) -> tuple[Floats, str | None]:
    points = np.full((3, 2), np.nan)
    if part.geom_type != "Point":
        cure = "--shadow takes lines" if "Line" in part.geom_type else "buildings takes outlines"
        return points, f"it is a {part.geom_type}, and --at takes points; {cure}"
    points[ROLES.index(method.split("-")[0])] = shapely.get_coordinates(part)[0]
    return points, None


def _points(part: Shape, method: str) -> tuple[Floats, str | None]:
    points, roles = np.full((3, 2), np.nan), [ROLES.index(role) for role in method.split("-")]
    if part.geom_type != "LineString":
        other = ", or give points to --at" * (part.geom_type == "Point")
        return points, f"it is a {part.geom_type}. Draw a line toward the shadow's tip{other}"
    vertices = shapely.get_coordinates(part)
    if len(roles) == 2:
        line, inner = vertices[-1] - vertices[0], vertices[1:-1] - vertices[0]
        if (np.abs(cross(inner, line)) > _STRAIGHT * dot(line, line)).any():
            return points, (
                f"its {len(vertices)} vertices are not in line. Draw two, or for three give it "
                "the property method=base-top-tip"
            )
        vertices = vertices[[0, -1]]
    if len(vertices) != len(roles):
        return points, f"{method} needs three vertices, and it has {len(vertices)}"
    points[roles] = vertices
    return points, None


def _from_columns(layer: Layer, row: int) -> tuple[Floats, str]:
    """Picks in a picture with no place are saved with no geometry."""
    cells = {name: values[row] for name, values in layer.properties.items()}
    points = np.array([as_number(cells.get(name)) for name in POINT_COLUMNS]).reshape(3, 2)
    if np.isnan(points).all():
        return points, "map"
    return points, cells["coords"] if cells.get("coords") in COORDS else "pixel"
