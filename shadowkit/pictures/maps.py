"""A result as a map without its image: for a report, and for what changed."""

import os
import re

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from ..core.maps import WORD_COLOURS
from ..core.tables import Table
from ..errors import InputError
from ..layers.change import Changes
from .saving import save

_DEGREE_M = 111_320.0


def plot_changes(
    changes: Changes, path: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """Draw what :func:`compare` found: a map of it, and each height after against before."""
    if not isinstance(changes, Changes):
        raise InputError("plot_changes() takes what compare() returns")
    has_map = any(shape is not None for shape in changes.shapes)
    figure = Figure(figsize=(13 if has_map else 6, 5.5), layout="constrained")
    panels = figure.subplots(1, 1 + has_map, squeeze=False, width_ratios=[3] * has_map + [2])[0]
    if has_map:
        draw_north_up(panels[0], changes, "change")
    _draw_heights(panels[-1], changes)
    save(figure, path, overwrite)


def draw_north_up(axes: Axes, table: Table, column: str) -> None:
    """With a scale bar in place of the axes."""
    table.plot(axes, column=column, crs="EPSG:4326")
    axes.set_axis_off()
    if legend := axes.get_legend():
        legend.set_title(re.sub("_m$", "", column).replace("_", " "))
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    axes.set_ylim(south - 0.06 * (north - south), north)
    degree_m = _DEGREE_M * np.cos(np.radians(north))
    most = (east - west) * degree_m / 4
    decade = 10 ** np.floor(np.log10(most))
    metres = max(step * decade for step in (1, 2, 5) if step * decade <= most)
    bar = AnchoredSizeBar(
        axes.transData, metres / degree_m, f"{metres:g} m", "lower left", 0, 0, frameon=False
    )
    axes.add_artist(bar)


def _draw_heights(axes: Axes, changes: Changes) -> None:
    words = np.array(changes.change)
    # Nothing stands on an outline before it is built, or after it is gone.
    before = np.where(words == "built", 0, changes.before_m)
    after = np.where(words == "gone", 0, changes.after_m)
    for word in dict.fromkeys(changes.change):
        rows = words == word
        sigmas = 2 * np.nan_to_num(changes.change_sigma_m[rows])
        style = {"color": WORD_COLOURS[word], "ms": 4, "lw": 0.7}
        axes.errorbar(before[rows], after[rows], sigmas, fmt="o", **style)  # type: ignore[arg-type]
    axes.axline((0, 0), slope=1, color="grey", lw=0.7)
    axes.set(xlabel="height before, m", ylabel="height after, m, with two sigma of the change")
    axes.set_aspect("equal", "datalim")
