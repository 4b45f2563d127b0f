"""The picture of a building fit: roofs and fitted shadows over the image."""

import os
from typing import Any

import numpy as np
import shapely
from matplotlib.collections import LineCollection

from ..buildings.results import Buildings
from ..core.rasters import absolute
from ..errors import InputError
from ..files.atomic import spare_inputs
from ..scene.scene import Scene, require_scene
from .canvas import LEAN, SUN, Canvas
from .overlay import in_pixels
from .saving import save

_REFUSED = "#ff6b6b"


def plot_buildings(
    scene: Scene, results: Buildings, path: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """Draw fitted buildings on one of their scenes."""
    require_scene(scene)
    if not isinstance(results, Buildings):
        raise InputError("plot_buildings() takes what measure_buildings() returns")
    spare_inputs(path, scene.files())
    feet, roofs, shadows = in_pixels(
        scene, results.footprints.shapes, results.height_m, _moves(scene, results)
    )
    given = ~shapely.is_missing(roofs)
    canvas = Canvas(scene, shapely.get_coordinates(np.concatenate([feet, shadows])))
    width = 1.1 if len(feet) < 300 else 0.4
    layers = (
        ("roof", shapely.boundary(roofs), LEAN),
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
    for row in np.flatnonzero(given) if given.sum() <= 80 else ():
        text = f"{results.height_m[row]:.1f} ± {results.sigma_m[row]:.1f}"
        canvas.label(shapely.get_coordinates(roofs[row].point_on_surface())[0], text, centred=True)
    save(canvas.figure, path, overwrite)


def _moves(scene: Scene, results: Buildings) -> np.ndarray:
    """Each footprint's shift is recorded for the first image; another image differs by its own."""
    shifts = {absolute(one.scene): np.array([one.east_m, one.north_m]) for one in results.shifts}
    own = shifts.get(absolute(scene.name), np.zeros(2))
    return np.asarray(own + np.nan_to_num(results.shift_m - next(iter(shifts.values()), own)))
