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
    if any(one.passes for one in plans.values()):
        marks = {"usable pass": "black", "unusable pass": _MISSED}
        handles += [Line2D([], [], marker="o", ls="", color=c, label=t) for t, c in marks.items()]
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
    if passes := [(one.time, one.usable) for one in plan.passes or [] if one.time]:
        axes.scatter(
            [_day_number(time) + 0.5 for time, _ in passes],
            [_hour(time) for time, _ in passes],
            s=5 if len(passes) > 100 else 20,
            c=["black" if usable else _MISSED for _, usable in passes],
            zorder=3,
        )
    axes.xaxis_date()
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(axes.xaxis.get_major_locator()))  # type: ignore[no-untyped-call]
    if count <= 12:
        axes.set_xticks(start + offsets + 0.5, [f"{day:%b %d}" for day in days])
    axes.set(xlim=(start, start + count), ylim=(0, 24), yticks=range(0, 25, 3))
    axes.set_ylabel(f"hour ({plan.zone})")


def _day_number(day: dt.date) -> float:
    return float(dates.date2num(dt.date(day.year, day.month, day.day)))  # type: ignore[no-untyped-call]


def _hour(time: dt.datetime, same_day_as: dt.datetime | None = None) -> float:
    if same_day_as and time.date() > same_day_as.date():
        return 24.0
    return time.hour + time.minute / 60 + time.second / 3600
