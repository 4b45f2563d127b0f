"""One rendered town with its truth, made from a seed and kept on disk."""

import os
import pickle
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import numpy as np
import shapely
from rasterio.features import rasterize
from rasterio.transform import Affine

from shadowkit.core.arrays import Floats
from shadowkit.evidence.outputs import CORNER

from .chance import Chance
from .ground import Terrain
from .maps import Outline, outlines_of
from .raster import Layers, draw
from .town import DISTRICTS, FARMLAND, PARK, District, Town

ROWS, COLUMNS = 224, 320
FIRST_FOR_TIPS = 10**6
"""Towns from this seed on have finer and coarser cells, and more single objects."""
_MARGIN_M = 22.0  # of town beyond the frame, which shades it and leans into it
_LONGEST_SHADOW = 0.8 * COLUMNS


@dataclass(frozen=True)
class Scene:
    """Metres count from the frame's middle: east along the columns, and north along the rows."""

    layers: Layers
    materials: Floats
    cell_m: float
    reach: float
    lean: Floats
    terrain: Terrain
    outlines: list[Outline]
    eaves: np.ndarray
    """By cell: the level of the eaves of what stands there, or NaN."""
    labels: np.ndarray
    """By cell: the outline there, or their number for none."""
    uprights: Floats
    """Trees, masts and roofs' edges: east, north, the top's level, the kind, the way outward."""


def render(seed: int) -> Scene:
    chance = Chance(seed)
    district, cell_m = _setting(chance, seed >= FIRST_FOR_TIPS)
    reach = float(np.clip(chance.around(1.1, 0.52), 0.25, 5))
    zenith = np.radians(chance.triangular(0, 15, 40)) * chance.happens(0.88)
    azimuth = chance.uniform(0, 2 * np.pi)
    lean = np.tan(zenith) * np.array([np.cos(azimuth), np.sin(azimuth)])
    half = np.array([COLUMNS, ROWS]) * cell_m / 2
    tallest_m = min(_LONGEST_SHADOW * cell_m / reach, 170)
    town = Town(chance, district, half + _MARGIN_M, cell_m, tallest_m)
    standing = [(part.shape, part.base + part.eaves) for part in town.parts if part.stands]
    outlines = outlines_of(chance, town.parts, town.terrain, shapely.box(*-half, *half))
    return Scene(
        draw(town, (ROWS, COLUMNS), reach, lean),
        np.array(town.mesh.materials),
        cell_m,
        reach,
        lean,
        town.terrain,
        outlines,
        _burn(standing, cell_m, np.nan, "float32").astype(np.float16),
        labels_of([one.shape for one in outlines], cell_m).astype(np.uint16),
        _uprights(chance, town),
    )


def _setting(chance: Chance, is_for_tips: bool) -> tuple[District, float]:
    """A district, and the size of its cells."""
    district = chance.one_of(DISTRICTS)
    if not is_for_tips:
        is_fine = chance.happens(0.8)
        return district, chance.spread(0.36, 0.55) if is_fine else chance.spread(0.55, 1.05)
    if chance.happens(0.2):
        return FARMLAND, chance.spread(1.2, 3.0)
    if chance.happens(0.55):
        return PARK, chance.spread(0.18, 0.7)
    return district, chance.spread(0.2, 0.36)


def _uprights(chance: Chance, town: Town) -> Floats:
    spots, heights, kinds = np.split(town.uprights, (2, 3), axis=1)
    rows = [np.c_[spots, town.terrain.at(spots) + heights[:, 0], kinds, 0 * spots]]
    for part in (part for part in town.parts if part.stands and part.shape.area > 12):
        ring = shapely.orient_polygons(part.shape.simplify(0.3)).exterior
        corners = shapely.get_coordinates(ring)[:-1]
        sides = np.roll(corners, -1, axis=0) - corners
        normals = sides[:, ::-1] * (1, -1) / np.hypot(*sides.T)[:, None]
        outward = normals + np.roll(normals, 1, axis=0)
        # Most people click a corner, and some a place along an edge.
        on_edge = chance.random((len(corners), 1)) < 0.15
        corners = corners + on_edge * sides * chance.random((len(corners), 1))
        outward = np.where(on_edge, normals, outward / (np.hypot(*outward.T)[:, None] + 1e-9))
        facts = np.tile((part.base + part.eaves, CORNER), (len(corners), 1))
        rows.append(np.c_[corners, facts, outward])
    return np.vstack(rows)


def labels_of(shapes: Any, cell_m: float) -> np.ndarray:
    return _burn([(shape, at) for at, shape in enumerate(shapes)], cell_m, len(shapes), "int32")


def _burn(pairs: list[tuple[Any, float]], cell_m: float, fill: float, dtype: str) -> np.ndarray:
    """Shapes with their values, on the frame's cells."""
    grid = Affine(cell_m, 0, -COLUMNS * cell_m / 2, 0, cell_m, -ROWS * cell_m / 2)
    cells = np.full((ROWS, COLUMNS), fill, dtype)
    return np.asarray(rasterize(pairs, out=cells, transform=grid) if pairs else cells)


@dataclass(frozen=True)
class Towns:
    """So many, and a third as many for tips. Each is rendered when it is first wanted."""

    count: int
    folder: Path

    def any(self, chance: Chance, *, for_tips: bool = False) -> Scene:
        first, count = (FIRST_FOR_TIPS, self.count // 3) if for_tips else (0, self.count)
        path = self.folder / f"{first + chance.integers(count)}.town"
        if not path.exists():
            draft = path.with_suffix(f".{os.getpid()}")
            draft.write_bytes(zlib.compress(pickle.dumps(render(int(path.stem))), 1))
            draft.replace(path)
        return cast(Scene, pickle.loads(zlib.decompress(path.read_bytes())))
