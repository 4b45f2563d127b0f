"""Drawing a town as a camera sees it. The sun and the camera are both parallel projections."""

import math
from typing import NamedTuple

import cv2
import numba
import numpy as np

from shadowkit.core.arrays import Floats, Ints
from shadowkit.core.pixels import Image
from shadowkit.evidence.outputs import SLOPING_ROOF

from .materials import FIRST_OF_BUILDINGS, Kind
from .town import Town

FINE = 2  # subpixels along a cell
LIGHT_SCALE = 64  # the stored value of level ground's light
_SUN_RADIUS = 0.0047  # radians
_DEPTH_BIAS = 0.45  # subpixels
_LEAF, _TWIG, _BUILDING = int(Kind.LEAF), int(Kind.TWIG), int(FIRST_OF_BUILDINGS)


class Layers(NamedTuple):
    """By subpixel, but for the classes."""

    material: np.ndarray
    sun: np.ndarray
    sky: np.ndarray
    classes: np.ndarray
    """By cell: each class of ``shadowkit.evidence.outputs``, as a share of 255."""


class _Depths(NamedTuple):
    """What is highest along each line of a projection."""

    level: Image
    face: np.ndarray
    margin: int
    """Columns before the frame's first."""


def draw(town: Town, shape: tuple[int, int], reach: float, lean: Floats) -> Layers:
    """``shape`` is in cells, and ``reach`` is a shadow's length for a height of 1."""
    size, rows, columns = town.cell_m / FINE, FINE * shape[0], FINE * shape[1]
    triangles, materials = town.mesh.finished()
    triangles = triangles / size + (columns / 2, rows / 2, 0)
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-12
    normals *= np.where(normals @ (*-lean, 1) < 0, -1, 1)[:, None]  # the side that is seen
    seen = _depths(triangles, lean, rows, columns, 0)
    margin = int(0.3 * rows)
    lit = _depths(triangles, np.array([reach, 0]), rows, columns + 2 * margin, margin)
    kinds = np.array([kind for kind, _, _ in town.mesh.materials] + [0])
    patterns = np.zeros((len(kinds), 4))
    for wall, (storey_m, bay_m, up, along) in town.mesh.patterns.items():
        patterns[wall] = storey_m / size, bay_m / size, up, along
    found = Layers(*(np.zeros((rows, columns), kind) for kind in ("u2", "u1", "u1", "u1")))
    corner = town.paint.corner / size + (columns / 2, rows / 2)
    faces = (normals, materials, kinds, patterns)
    _shade(seen, lit, faces, town.paint.grid, corner, reach, lean, town.translucency, found)
    _add_sky(found, seen, normals[seen.face, 2], size, reach)
    bits = [(found.classes >> bit & 1) * np.uint8(255) for bit in range(SLOPING_ROOF)]
    shares = [cv2.resize(one, shape[::-1], interpolation=cv2.INTER_AREA) for one in bits]
    return found._replace(classes=np.array(shares))


def _depths(triangles: Floats, move: Floats, rows: int, columns: int, margin: int) -> _Depths:
    shape = (rows + 2 * margin, columns + 2 * margin)
    depths = _Depths(np.full(shape, -1e3, np.float32), np.zeros(shape, np.int32), margin)
    _rasterise(triangles, move, depths)
    return depths


@numba.njit(cache=True, fastmath=True)
def _rasterise(triangles: Floats, move: Floats, depths: _Depths) -> None:
    (height, width), x, y = depths.level.shape, np.empty(3), np.empty(3)
    for face in range(len(triangles)):
        z = triangles[face, :, 2]
        for corner in range(3):
            x[corner] = triangles[face, corner, 0] + move[0] * z[corner] + depths.margin - 0.5
            y[corner] = triangles[face, corner, 1] + move[1] * z[corner] + depths.margin - 0.5
        area = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])
        if abs(area) < 1e-6:
            continue
        by_x = ((z[1] - z[0]) * (y[2] - y[0]) - (z[2] - z[0]) * (y[1] - y[0])) / area
        by_y = ((z[2] - z[0]) * (x[1] - x[0]) - (z[1] - z[0]) * (x[2] - x[0])) / area
        for row in range(max(math.ceil(y.min()), 0), min(math.ceil(y.max()), height)):
            left, right = 1e9, -1e9
            for one in range(3):
                other = (one + 1) % 3
                if (y[one] <= row) != (y[other] <= row):
                    cross = x[one] + (row - y[one]) * (x[other] - x[one]) / (y[other] - y[one])
                    left, right = min(left, cross), max(right, cross)
            for column in range(max(math.ceil(left), 0), min(math.ceil(right), width)):
                level = z[0] + by_x * (column - x[0]) + by_y * (row - y[0])
                if level > depths.level[row, column]:
                    depths.level[row, column], depths.face[row, column] = level, face


@numba.njit(cache=True, fastmath=True)
def _at(grid: np.ndarray, column: float, row: float) -> tuple[int, int]:
    return int(min(max(row, 0), grid.shape[0] - 1)), int(min(max(column, 0), grid.shape[1] - 1))


@numba.njit(cache=True, fastmath=True)
def _sunlight(lit: _Depths, column: float, row: float, z: float, reach: float, phase: int) -> float:
    """The share of the sun that shows. The penumbra widens with the distance from its caster."""
    column, row, caster = column + lit.margin, row + lit.margin, z
    for across, down in ((-2, -1), (2, 1), (-1, 2), (1, -2)):
        caster = max(caster, lit.level[_at(lit.level, column + across, row + down)])
    slant = math.sqrt(1 + reach**2)
    radius, share = 0.6 * _SUN_RADIUS * (caster - z) * slant, 0.0
    for side in (-1, 1):
        x, y = (side * slant, 0.4 * side) if phase else (0.4 * side * slant, -side)
        at = _at(lit.level, column + radius * x, row + radius * y)
        share += 0.5 * (lit.level[at] < z + _DEPTH_BIAS)
    return share


@numba.njit(cache=True, fastmath=True)
def _shade(
    seen: _Depths,
    lit: _Depths,
    faces: tuple[Floats, Ints, Ints, Floats],
    paint: np.ndarray,
    corner: Floats,
    reach: float,
    lean: Floats,
    translucency: float,
    found: Layers,
) -> None:
    normals, materials, kinds, patterns = faces
    for row, column in np.ndindex(seen.level.shape):
        z, face = float(seen.level[row, column]), seen.face[row, column]
        x, y = column + 0.5 - lean[0] * z, row + 0.5 - lean[1] * z
        material, east, north, up = (
            materials[face],
            normals[face, 0],
            normals[face, 1],
            normals[face, 2],
        )
        material = paint[_at(paint, x - corner[0], y - corner[1])] if material < 0 else material
        storey, bay, glass_up, glass_along = patterns[material]
        if (
            storey
            and (z / storey) % 1 < glass_up
            and ((x * north - y * east) / bay) % 1 < glass_along
        ):
            material += 1
        # A step out from a steep face keeps it from shading itself.
        u, v = x + 1.3 * east + reach * z, y + 1.3 * north
        light, facing = (
            _sunlight(lit, u, v, z, reach, (row + column) % 2),
            max(up - east * reach, 0.0),
        )
        is_tree = face > 0 and materials[face] >= 0 and _LEAF <= kinds[material] <= _TWIG
        is_built, is_shaded = kinds[material] >= _BUILDING, light < 0.5 or facing < 0.08
        caster = kinds[materials[lit.face[_at(lit.face, u + lit.margin, v + lit.margin)]]]
        # Leaves scatter light, and let some through.
        sun = light * (2 * translucency + (1 - 2 * translucency) * min(facing, 2))
        sun += translucency * (caster < _BUILDING) * (1 - light)
        sun = sun if is_tree else light * facing
        found.material[row, column], found.sun[row, column] = material, min(sun * LIGHT_SCALE, 255)
        by_building = is_shaded and (caster >= _BUILDING or (is_built and facing < 0.08))
        found.classes[row, column] = (
            is_shaded
            | by_building << 1
            | (is_built and up > 0.2) << 2
            | (is_built and up <= 0.2) << 3
            | is_tree << 4
        )


def _add_sky(found: Layers, seen: _Depths, up: Floats, size_m: float, reach: float) -> None:
    """Less beside what is taller, and more near sunlit walls. Also marks the roofs' edges."""
    level = np.maximum(seen.level, -100) * size_m
    open_sky = np.ones_like(level)
    for radius_m in (1.5, 8.0):
        side = 2 * int(radius_m / size_m) + 1
        above = np.maximum(cv2.blur(level, (side, side)) - level, 0) / radius_m
        open_sky = open_sky * (1 - 0.4 * above / (0.5 + above))
    side = 2 * int(9 / size_m) + 1
    bounce = cv2.blur(found.sun * (up < 0.5).astype(np.float32), (side, side)) / LIGHT_SCALE
    sky = open_sky * (0.8 + 0.2 * up) + 0.6 * bounce / max(reach, 1)
    found.sky[:] = np.minimum(sky * LIGHT_SCALE, 255)
    roofs = np.where(found.classes & 4, level, np.float32(-50))
    steps = cv2.morphologyEx(roofs, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    found.classes[:] |= (steps > 1.8).astype(np.uint8) << 5
