"""The report of a run of ``buildings``: one HTML file, which needs no network."""

import base64
import io
import os
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..buildings.results import MEASURED, Buildings, count_empty
from ..core.arrays import Floats
from ..core.maps import WORD_COLOURS
from ..errors import InputError
from ..files.atomic import check_destination, replacing
from .maps import draw_north_up

REPORT_SUFFIXES = (".html", ".htm")
_MOST_REASONS = 15
_MEANINGS = {
    MEASURED: "Measured in the image.",
    "estimate": "The image's likeliest height, though it is too unsure to count as measured.",
    "neighbours": "Guessed from measured buildings nearby that are of like size.",
    "corrected": "Measured by a reviewer, or marked by one as absent.",
    "accepted": "An estimate that a reviewer let stand.",
}


def write_report(
    results: Buildings,
    path: str | os.PathLike[str],
    *,
    truth_field: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write maps, counts and the run's settings as one HTML file.

    ``truth_field`` is a property of known heights, against which the errors are then shown.
    """
    if not isinstance(results, Buildings):
        raise InputError("write_report() takes what measure_buildings() returns")
    target = check_destination(path, overwrite, REPORT_SUFFIXES)
    pages = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    template = pages.from_string(Path(__file__).with_name("report.html").read_text("utf-8"))
    reasons = Counter(filter(None, results.reason))
    listed = reasons.most_common(_MOST_REASONS)
    of_images = (text for one in results.run.get("images", ()) for text in one["warnings"])
    text = template.render(
        name=Path(results.footprints.name).name,
        run=results.run,
        count=len(results),
        measured=results.reason.count(None),
        filled=int(np.isfinite(results.best_height_m).sum()),
        empty=count_empty(results),
        sources=_sources(results),
        reasons=listed,
        other_reasons=reasons.total() - sum(count for _, count in listed),
        warnings=dict.fromkeys([*results.footprints.warnings, *of_images, *results.warnings]),
        heights_map=_picture(lambda axes: draw_north_up(axes, results, "best_height_m"), 9, 6),
        sources_map=_picture(lambda axes: draw_north_up(axes, results, "height_source"), 9, 6),
        histogram=_picture(lambda axes: _histogram(axes, results), 9, 3),
        truth=truth_field and _against_truth(results, truth_field),
    )
    with replacing(target) as draft:
        draft.write_text(text, "utf-8", errors="replace")


def _by_source(results: Buildings) -> dict[str, Any]:
    """The rows of each, the commonest first."""
    sources = np.array(results.height_source, dtype=object)
    counts = Counter(filter(None, results.height_source))
    return {name: sources == name for name, _ in counts.most_common()}


def _sources(results: Buildings) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "count": int(rows.sum()),
            "sigma_m": _median(results.best_sigma_m[rows]),
            "meaning": _MEANINGS.get(name, "A property of the footprints. Its sigma is assumed."),
        }
        for name, rows in _by_source(results).items()
    ]


def _median(values: Floats) -> float | None:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else None


def _against_truth(results: Buildings, field: str) -> dict[str, Any]:
    truth = results.footprints.heights(field, "--truth-field")
    truth[truth < 0] = np.nan
    errors, rows = results.best_height_m - truth, []
    for name, own in _by_source(results).items():
        if (own := own & np.isfinite(errors)).any():
            rows.append(
                {
                    "name": name,
                    "count": int(own.sum()),
                    "median_m": np.median(np.abs(errors[own])),
                    "rms_m": np.sqrt(np.mean(errors[own] ** 2)),
                    "bias_m": errors[own].mean(),
                    "covered": np.mean(np.abs(errors[own]) <= 2 * results.best_sigma_m[own]),
                }
            )
    scatter = _picture(lambda axes: _scatter(axes, results, truth), 6.5, 5.5)
    unit = results.footprints.unit.words(field)
    return {"field": field, "unit": unit, "rows": rows, "scatter": scatter}


def _histogram(axes: Axes, results: Buildings) -> None:
    heights = results.best_height_m[np.isfinite(results.best_height_m)]
    top = heights.max(initial=1)
    step = max(np.ceil(top / 40), 1)
    axes.hist(heights, np.arange(0, top + step, step).tolist(), color="#0072b2", edgecolor="white")
    axes.set(xlabel="best height, m", ylabel="buildings")
    axes.spines[["top", "right"]].set_visible(False)
    axes.locator_params("y", integer=True)


def _scatter(axes: Axes, results: Buildings, truth: Floats) -> None:
    for name, rows in reversed(_by_source(results).items()):
        axes.errorbar(
            truth[rows], results.best_height_m[rows], results.best_sigma_m[rows], fmt="o", ms=3.5,
            lw=0.5, color=WORD_COLOURS.get(name), label=name.replace("$", r"\$"),
        )  # fmt: skip
    axes.axline((0, 0), slope=1, color="grey", lw=0.7)
    axes.set(xlabel="known height, m", ylabel="best height, m, with one sigma", xlim=0, ylim=0)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(frameon=False)


def _picture(draw: Callable[[Axes], None], wide: float, tall: float) -> str:
    """As an address that holds the PNG itself."""
    figure, memory = Figure(figsize=(wide, tall), layout="constrained"), io.BytesIO()
    draw(figure.add_subplot())
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(memory, dpi=150, format="png", bbox_inches="tight")
    return f"data:image/png;base64,{base64.b64encode(memory.getvalue()).decode()}"
