"""One rendered town with its truth, made from a seed and kept on disk."""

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

from .chance import Chance
from .ground import Terrain
from .maps import Outline, outlines_of
from .raster import Layers, draw
from .town import Town

ROWS, COLUMNS = 224, 320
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


def render(seed: int) -> Scene:
    chance = Chance(seed)
    cell_m = chance.spread(0.36, 0.55) if chance.happens(0.8) else chance.spread(0.55, 1.05)
    reach = float(np.clip(chance.around(1.1, 0.52), 0.25, 5))
    zenith = np.radians(chance.triangular(0, 15, 40)) * chance.happens(0.88)
    azimuth = chance.uniform(0, 2 * np.pi)
    lean = np.tan(zenith) * np.array([np.cos(azimuth), np.sin(azimuth)])
    half = np.array([COLUMNS, ROWS]) * cell_m / 2
    town = Town(chance, half + _MARGIN_M, cell_m, min(_LONGEST_SHADOW * cell_m / reach, 170))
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
    )


def labels_of(shapes: Any, cell_m: float) -> np.ndarray:
    return _burn([(shape, at) for at, shape in enumerate(shapes)], cell_m, len(shapes), "int32")


def _burn(pairs: list[tuple[Any, float]], cell_m: float, fill: float, dtype: str) -> np.ndarray:
    """Shapes with their values, on the frame's cells."""
    grid = Affine(cell_m, 0, -COLUMNS * cell_m / 2, 0, cell_m, -ROWS * cell_m / 2)
    cells = np.full((ROWS, COLUMNS), fill, dtype)
    return np.asarray(rasterize(pairs, out=cells, transform=grid) if pairs else cells)


def keep(seed: int, folder: Path) -> None:
    """Render it, unless that was done before."""
    path = folder / f"{seed}.town"
    if not path.exists():
        path.with_suffix(".part").write_bytes(zlib.compress(pickle.dumps(render(seed)), 1))
        path.with_suffix(".part").replace(path)


def load(seed: int, folder: Path) -> Scene:
    keep(seed, folder)
    return cast(Scene, pickle.loads(zlib.decompress((folder / f"{seed}.town").read_bytes())))
