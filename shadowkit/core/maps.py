"""Drawing a table's shapes as a map, and the colours that every map of a result shares."""

import re
from collections.abc import Sequence
from itertools import cycle, pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NO_VALUE = "#c9ced6"
# From the viridis scale, with classes that tell a house from a block and a block from a tower.
_BREAKS_M = (0, 4, 7, 10, 15, 20, 30, 50, 100, 10_000)
_HEIGHT_COLOURS = (
    "#fde725", "#addc30", "#5ec962", "#28ae80", "#21918c", "#2c728e", "#3b528b", "#472d7b",
    "#440154",
)  # fmt: skip
# Okabe and Ito's colours, which the colour-blind can tell apart.
WORD_COLOURS = {
    "measured": "#0072b2", "estimate": "#e69f00", "neighbours": "#cc79a7", "corrected": "#009e73",
    "accepted": "#f0e442", "same": "#56b4e9", "raised": "#e69f00", "lowered": "#cc79a7",
    "built": "#009e73", "gone": "#d55e00", "unknown": NO_VALUE,
}  # fmt: skip
_IS_HEIGHT = re.compile(r".*height(_m)?|(estimate|before|after)_m")
_OTHER_COLOURS = ("#56b4e9", "#d55e00", "#555555")


class HeightClass(NamedTuple):
    low_m: float
    high_m: float
    colour: str

    @property
    def label(self) -> str:
        is_last = self.high_m == _BREAKS_M[-1]
        return f"over {self.low_m} m" if is_last else f"{self.low_m} to {self.high_m} m"


HEIGHT_CLASSES = [
    HeightClass(*ends, colour)
    for ends, colour in zip(pairwise(_BREAKS_M), _HEIGHT_COLOURS, strict=True)
]


def height_class(height_m: float) -> HeightClass:
    return next((one for one in HEIGHT_CLASSES if height_m <= one.high_m), HEIGHT_CLASSES[-1])


def draw_map(axes: "Axes", shapes: Any, values: Sequence[Any], title: str) -> None:
    """Shapely shapes, coloured by the column ``title``: heights, other numbers, or words."""
    from matplotlib.patches import Patch

    handles = []
    for label, (colour, rows) in _classes(values, title).items():
        _draw(axes, shapes[rows], colour)
        handles.append(Patch(color=colour, label=f"{label} ({len(rows):,})"))
    axes.autoscale_view()
    legend = axes.legend(
        handles=handles, title=title, loc="upper left", bbox_to_anchor=(1, 1), frameon=False
    )
    for text in (legend.get_title(), *legend.get_texts()):
        text.set_parse_math(False)


def _classes(values: Sequence[Any], title: str) -> dict[str, tuple[str, list[int]]]:
    """By label, in the legend's order: the colour and the rows."""
    values = [" ".join(map(str, one)) if isinstance(one, list) else one for one in values]
    if not all(value is None or type(value) in (int, float) for value in values):
        labels = [None if value is None else str(value) for value in values]
        others = sorted({label for label in labels if label} - WORD_COLOURS.keys())
        colours = WORD_COLOURS | dict(zip(others, cycle(_OTHER_COLOURS)))
    elif not _IS_HEIGHT.fullmatch(title):
        labels, colours = _even_classes(values)
    else:
        labels = [None if value is None else height_class(value).label for value in values]
        colours = {one.label: one.colour for one in HEIGHT_CLASSES}
    found = {
        label: (colour, list[int]()) for label, colour in {**colours, "none": NO_VALUE}.items()
    }
    for row, label in enumerate(labels):
        found[label or "none"][1].append(row)
    return {label: pair for label, pair in found.items() if pair[1]}


def _even_classes(values: Sequence[Any]) -> tuple[list[str | None], dict[str, str]]:
    """Each number's label, and each label's colour."""
    from matplotlib.ticker import MaxNLocator

    numbers = np.array(values, dtype=np.float64)
    known = numbers[np.isfinite(numbers)]
    low, high = (known.min(), known.max()) if known.size else (0, 0)
    ticks = MaxNLocator(len(_HEIGHT_COLOURS) - 2).tick_values(low, high)
    names = [f"{a:g} to {b:g}" for a, b in pairwise(ticks)] if low < high else [f"{low:g}"]
    places = np.clip(np.searchsorted(ticks, numbers) - 1, 0, len(names) - 1)
    labels = [
        names[at] if ok else None for at, ok in zip(places, np.isfinite(numbers), strict=True)
    ]
    return labels, dict(zip(names, cycle(_HEIGHT_COLOURS)))


def _draw(axes: "Axes", shapes: Any, colour: str) -> None:
    import shapely
    from matplotlib.collections import LineCollection, PathCollection
    from matplotlib.path import Path

    parts = shapely.get_parts(shapely.get_parts(shapes))
    parts = parts[~shapely.is_empty(parts)]
    points, lines, areas = (parts[shapely.get_dimensions(parts) == size] for size in range(3))
    paths = [
        Path.make_compound_path(*(Path(np.array(one.coords)) for one in shapely.get_rings(area)))
        for area in shapely.orient_polygons(areas)
    ]
    if paths:
        edge = "#333333" if len(paths) < 1000 else colour
        axes.add_collection(PathCollection(paths, facecolor=colour, edgecolor=edge, linewidth=0.3))
    if len(lines):
        axes.add_collection(LineCollection([one.coords for one in lines], colors=colour, lw=2))
    if len(points):
        axes.scatter(shapely.get_x(points), shapely.get_y(points), c=colour)
