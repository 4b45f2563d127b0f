"""The picture of a measurement: picks and heights over the image."""

import os

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

from ..errors import InputError
from ..files.atomic import spare_inputs
from ..mensuration.fit import BASE, ROLES, TIP, TOP
from ..mensuration.results import Measurement, Measurements
from ..mensuration.verdicts import REMARKS
from ..scene.scene import BaseScene, require_scene
from .canvas import LEAN, SUN, Canvas
from .saving import save, short

_MARKERS = {BASE: ("s", "white"), TOP: ("^", LEAN), TIP: ("o", SUN)}
_FLAGGED, _REFUSED = "#ffb86b", "#ff8a8a"


def plot_heights(
    scene: BaseScene,
    results: Measurements,
    path: str | os.PathLike[str],
    *,
    overwrite: bool = False,
) -> None:
    """Draw measurements on a crop of their scene, as ``.png``, ``.jpg``, ``.svg`` or ``.pdf``."""
    require_scene(scene)
    if not isinstance(results, Measurements):
        raise InputError("plot_heights() takes a table of results, such as scene.measure() returns")
    spare_inputs(path, scene.files())
    pixels, picked = results.pixels, np.isfinite(results.pixels[..., 0])
    canvas = Canvas(scene, pixels)
    starts = np.where(picked[:, BASE, None], pixels[:, BASE], pixels[:, TOP])
    edge = [withStroke(linewidth=3, foreground="black", alpha=0.6)]
    for start, end, colour in ((pixels[:, BASE], TOP, LEAN), (starts, TIP, SUN)):
        lines = list(np.stack([start, pixels[:, end]], axis=1))
        canvas.axes.add_collection(LineCollection(lines, colors=colour, lw=1.4, path_effects=edge))
    handles = [
        canvas.axes.scatter(
            pixels[:, role, 0], pixels[:, role, 1], s=26, marker=marker, c=colour,
            edgecolors="black", linewidths=0.7, label=ROLES[role], zorder=3,
        )
        for role, (marker, colour) in _MARKERS.items()
        if picked[:, role].any()
    ]  # fmt: skip
    if handles:
        canvas.legend(handles)
    canvas.keep_clear(pixels[:200][picked[:200]])
    lengths = []
    for start, result in zip(starts[:200], results, strict=False):
        if result.method == "length":  # it has no place in the image
            lengths.append(f"From a length, {_caption(result)[0]}")
        else:
            canvas.label(start, *_caption(result))
    canvas.remark("\n".join(lengths[:10]))
    save(canvas.figure, path, overwrite)


def _caption(result: Measurement) -> tuple[str, str]:
    name = short(result.id)
    if result.reason:
        return f"{name}: no height", _REFUSED
    text = f"{name}: {result.height_m:.1f} ± {result.sigma_m:.1f} m"
    doubts = [word for word in result.flags if word not in REMARKS]
    return (f"{text}\n{', '.join(doubts)}", _FLAGGED) if doubts else (text, "white")
