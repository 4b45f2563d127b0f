"""A plan as a chart of days by hours."""

import datetime as dt
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .. import solar
from ..errors import InputError
from ..solar.days import as_instants, unix_seconds
from .saving import save, short

_MOST_CHARTS = 12
_NIGHT, _DAY, _USABLE, _MISSED = "#27324d", "#fdf3d6", "#3aa76d", "#d1495b"
_MARKS: dict[str, dict[str, Any]] = {
    "usable pass": {"marker": "o", "color": "black"},
    "shadows hidden": {"marker": "o", "color": "black", "mfc": "white"},
    "unusable pass": {"marker": "o", "color": _MISSED},
    "best for heights": {"marker": "*", "color": "black", "mfc": "#ffd23f", "ms": 15},
}


def plot_plan(
    plan: solar.Plan | Mapping[Any, solar.Plan],
    path: str | os.PathLike[str],
    *,
    overwrite: bool = False,
) -> None:
    """Chart a plan, or up to twelve of them by name, with the usable band marked."""
    plans = plan if isinstance(plan, Mapping) else {"": plan}
    if not 0 < len(plans) <= _MOST_CHARTS:
        raise InputError(
            f"--plot charts 1 to {_MOST_CHARTS} areas, not {len(plans)}. Split --areas"
        )
    figure = Figure(figsize=(10, 1.3 + 4 * len(plans) ** 0.8), layout="constrained")
    for axes, (name, one) in zip(
        figure.subplots(len(plans), squeeze=False)[:, 0], plans.items(), strict=True
    ):
        _chart(axes, one)
        place = f"{abs(one.lat):.2f}° {'NS'[one.lat < 0]}, {abs(one.lon):.2f}° {'EW'[one.lon < 0]}"
        title = f"{short(name, 40)}   {place}   sun at {one.limits}".strip()
        axes.set_title(title, loc="left", parse_math=False)
    areas = {"usable": _USABLE, "other daylight": _DAY, "night": _NIGHT}
    handles: list[Any] = [Patch(facecolor=c, edgecolor="grey", label=t) for t, c in areas.items()]
    kinds = {_kind(one) for own in plans.values() for one in own.passes or []}
    handles += [
        Line2D([], [], ls="", label=t, **style) for t, style in _MARKS.items() if t in kinds
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)
    save(figure, path, overwrite)


def _chart(axes: Axes, plan: solar.Plan) -> None:
    count = (plan.last_day - plan.first_day).days + 1
    offsets = np.unique(np.linspace(0, count - 1, min(count, 800)).round())
    days, hours = (
        [plan.first_day + dt.timedelta(offset) for offset in offsets],
        np.linspace(0, 24, 145),
    )
    noons = np.array([unix_seconds(dt.datetime.combine(d, dt.time(12), plan.zone)) for d in days])
    seconds = noons + ((hours[:, None] - 12) * 3600).astype(np.int64)
    elevation = solar.position(as_instants(seconds), lon=plan.lon, lat=plan.lat).elevation
    start = _day_number(plan.first_day)
    x = np.concatenate([[start], start + offsets + 0.5, [start + count]])
    elevation = np.pad(elevation, ((0, 0), (1, 1)), mode="edge")
    axes.contourf(x, hours, elevation, [-91, 0, 91], colors=[_NIGHT, _DAY])
    bands = [(_day_number(w.start), _hour(w.start), _hour(w.end, w.start)) for w in plan.windows]
    if bands:
        day, first, last = np.array(bands).T
        axes.bar(day, last - first, 1, first, align="edge", color=_USABLE, antialiased=False)
    if levels := [
        level for level in range(10, 90, 10) if elevation.min() < level < elevation.max()
    ]:
        lines = axes.contour(x, hours, elevation, levels, colors="#333333", linewidths=0.5)
        axes.clabel(lines, fmt="%d°", fontsize=8)
    _mark_passes(axes, plan.passes or [])
    axes.xaxis_date()
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(axes.xaxis.get_major_locator()))  # type: ignore[no-untyped-call]
    if count <= 12:
        axes.set_xticks(start + offsets + 0.5, [f"{day:%b %d}" for day in days])
    axes.set(xlim=(start, start + count), ylim=(0, 24), yticks=range(0, 25, 3))
    axes.set_ylabel(f"hour ({plan.zone})")


def _mark_passes(axes: Axes, passes: list[solar.Pass]) -> None:
    for label, style in _MARKS.items():
        if times := [one.time for one in passes if one.time and _kind(one) == label]:
            days = [_day_number(time) + 0.5 for time in times]
            size = style.get("ms", 2.2 if len(passes) > 100 else 4.5)
            axes.plot(days, list(map(_hour, times)), ls="", zorder=3, **style | {"ms": size})


def _kind(one: solar.Pass) -> str:
    if not one.usable:
        return "unusable pass"
    is_hidden = any(word.endswith("hidden") for word in one.flags or ())
    return "best for heights" if one.best else "shadows hidden" if is_hidden else "usable pass"


def _day_number(day: dt.date) -> float:
    return float(dates.date2num(dt.date(day.year, day.month, day.day)))  # type: ignore[no-untyped-call]


def _hour(time: dt.datetime, same_day_as: dt.datetime | None = None) -> float:
    if same_day_as and time.date() > same_day_as.date():
        return 24.0
    return time.hour + time.minute / 60 + time.second / 3600
