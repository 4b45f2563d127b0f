"""The picture of a building fit: roofs and fitted shadows over the image."""

import os
from typing import Any

import numpy as np
import shapely
from matplotlib.collections import LineCollection

from ..buildings.results import ANGLES, Buildings, RoofLevel
from ..core.arrays import Floats
from ..core.rasters import absolute
from ..errors import InputError
from ..files.atomic import spare_inputs
from ..scene.scene import BaseScene, require_scene
from .canvas import LEAN, SUN, Canvas
from .overlay import in_pixels
from .saving import save

_REFUSED = "#ff6b6b"
_MOST_LABELLED = 80
_LEVEL = "#b8f26b"


def plot_buildings(
    scene: BaseScene, results: Buildings, path: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """Draw fitted buildings on one of their scenes."""
    require_scene(scene)
    if not isinstance(results, Buildings):
        raise InputError("plot_buildings() takes what measure_buildings() returns")
    spare_inputs(path, scene.files())
    moves, angles = _moves(scene, results), _angles(scene, results)
    feet, roofs, shadows = in_pixels(
        scene, results.footprints.shapes, results.height_m, moves, angles
    )
    given = ~shapely.is_missing(roofs)
    stepped = [(row, one) for row, own in enumerate(results.levels) if len(own) > 1 for one in own]
    level_roofs = _level_roofs(scene, stepped, moves, angles)
    plain = np.array([len(own) < 2 for own in results.levels])
    canvas = Canvas(scene, shapely.get_coordinates(np.concatenate([feet, shadows])))
    width = 1.1 if len(feet) < 300 else 0.4
    layers = (
        ("roof", shapely.boundary(roofs[plain]), LEAN),
        *[("level", shapely.boundary(level_roofs), _LEVEL)] * bool(stepped),
        ("no height", shapely.boundary(feet[~given]), _REFUSED),
    )
    fitted = next(
        (one for one in results.shifts if absolute(one.scene) == absolute(scene.name)), None
    )
    x, y = fitted.shadow_edges.T if fitted else np.empty((2, 0))
    handles: list[Any] = [
        canvas.axes.scatter(x, y, s=5 * width**2, c=SUN, lw=0, label="fitted shadow edge", zorder=3)
    ]
    for name, outlines, colour in layers:
        lines = [shapely.get_coordinates(line) for line in shapely.get_parts(outlines)]
        handles.append(
            canvas.axes.add_collection(LineCollection(lines, colors=colour, lw=width, label=name))
        )
    canvas.legend(handles)
    for row in np.flatnonzero(given & plain) if given.sum() <= _MOST_LABELLED else ():
        text = f"{results.height_m[row]:.1f} ± {results.sigma_m[row]:.1f}"
        ridge = f", ridge {results.max_height_m[row]:.0f}" if results.roof[row] == "pitched" else ""
        canvas.label(_middle(roofs[row]), text + ridge, centred=True)
    for (_, level), roof in zip(stepped, level_roofs, strict=True):
        if roof and given.sum() <= _MOST_LABELLED:
            canvas.label(
                _middle(roof), f"{level.height_m:.1f} ± {level.sigma_m:.1f}", _LEVEL, centred=True
            )
    save(canvas.figure, path, overwrite)


def _level_roofs(
    scene: BaseScene, levels: list[tuple[int, RoofLevel]], moves: Floats, angles: Floats
) -> Any:
    if not levels:
        return np.empty(0, dtype=object)
    shapes, heights = (
        [one.shape for _, one in levels],
        np.array([one.height_m for _, one in levels]),
    )
    rows = [row for row, _ in levels]
    return in_pixels(scene, shapes, heights, moves[rows], angles[rows])[1]


def _middle(shape: shapely.Geometry) -> Floats:
    return np.asarray(shapely.get_coordinates(shape.point_on_surface())[0])


def _moves(scene: BaseScene, results: Buildings) -> np.ndarray:
    """Each footprint's shift is recorded for the first image; another image differs by its own."""
    shifts = {absolute(one.scene): np.array([one.east_m, one.north_m]) for one in results.shifts}
    own = shifts.get(absolute(scene.name), np.zeros(2))
    return np.asarray(own + np.nan_to_num(results.shift_m - next(iter(shifts.values()), own)))


def _angles(scene: BaseScene, results: Buildings) -> Floats:
    """By footprint, as fitted. They are recorded only for the first image."""
    angles = np.column_stack([getattr(results, name) for name in ANGLES])
    is_first = all(absolute(one.scene) == absolute(scene.name) for one in results.shifts[:1])
    return angles if is_first else np.full_like(angles, np.nan)
