"""Turning the values of --shadow, --lean and --at into picks."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import numpy as np

import shadowkit
from shadowkit.mensuration import BASE, TIP, TOP, Picks, is_length

_MOST_TO_DOUBT = 10
_NUMERIC = re.compile(r"[\s\d.,;eE+\-−()]*")


def gather(
    shadows: Sequence[str],
    leans: Sequence[str],
    start: str | None,
    coords: str | None,
    points: Sequence[str] = (),
    **reading: Any,
) -> Picks:
    """One table of all picks. Typed ones are numbered by their place in it."""
    tables: list[Picks] = []
    values = [*(("--shadow", v) for v in shadows), *(("--lean", v) for v in leans)]
    for flag, value in values:
        roles = (start or "base", "tip") if flag == "--shadow" else ("base", "top")
        if _is_file(value):
            kind = "lean" if flag == "--lean" else roles[0]
            tables.append(shadowkit.read_picks(value, start=kind, coords=coords, **reading))
        else:
            typed = _typed(flag, value, roles, coords or "pixel")
            tables.append(replace(typed, ids=[str(sum(map(len, tables)) + 1)]))
    for value in points:
        if _is_file(value):
            tables.append(shadowkit.read_points(value, start=start, coords=coords, **reading))
        else:
            point, name = _numbers("--at", value, "X,Y"), str(sum(map(len, tables)) + 1)
            tables.append(
                Picks.at(point, start=start or "base", coords=coords or "pixel", ids=[name])
            )
    return Picks.join(tables)


def parse_references(
    values: Sequence[str], start: str | None, coords: str | None
) -> tuple[Picks, list[float]]:
    """The picks and heights in metres of values like X1,Y1,X2,Y2=HEIGHT."""
    tables, heights = [], []
    for value in values:
        line, _, height = value.partition("=")
        if not (match := re.fullmatch(r"\s*(\d+\.?\d*)\s*(m|ft|)\s*", height)) or not float(
            match[1]
        ):
            raise click.BadParameter(
                f"{value!r} is not X1,Y1,X2,Y2=HEIGHT", param_hint="--reference"
            )
        tables.append(_typed("--reference", line, (start or "base", "tip"), coords or "pixel"))
        heights.append(float(match[1]) * (0.3048 if match[2] == "ft" else 1.0))
    return Picks.join(tables), heights


def doubts(
    scene: shadowkit.Scene, results: shadowkit.Measurements, start: str | None, **ground: Any
) -> Iterator[str]:
    """Signs that the picks were meant otherwise than they were read."""
    picks = results.picks
    for name, values in picks.properties.items():
        if name.lower() in ("image", "scene") and len(set(map(str, values))) > 1:
            yield f"the column {name} names several images, and all rows were measured in this one"
    from_base = np.array([method == "base-tip" for method in results.method])
    if start == "top" and from_base.any():
        yield "--from top does not change base_x and base_y. Name those columns top_x and top_y"
    if start or not from_base.any() or len(picks) > _MOST_TO_DOUBT or not scene.view_zenith:
        return
    points = np.where(from_base[:, None, None], picks.points[:, [TOP, BASE, TIP]], np.nan)
    points[picks.seeking, TIP] = np.nan
    for given, other in zip(
        results, scene.measure(replace(picks, points=points), **ground), strict=True
    ):
        if given.shadow_kind and not other.reason and not other.confidence < given.confidence:
            yield f"{given.id}: the point was taken as a base, and fits better with --from top"
        fits = not other.reason and not given.shadow_kind and "off-line" not in other.flags
        fits_better = not abs(other.bearing_error_deg) > abs(given.bearing_error_deg) + 0.5
        if fits and fits_better and not abs(other.height_m - given.height_m) < other.sigma_m:
            yield (
                f"{given.id}: the first point was taken as the base. If it is on the roof, "
                f"--from top fits too and gives {other.height_m:.1f} m"
            )


def _numbers(flag: str, value: str, form: str = "X1,Y1,X2,Y2") -> list[float]:
    try:
        parts = re.split(r"[\s,;()]+", value.replace("−", "-").strip("() "))
        numbers = [float(part) for part in parts]
    except ValueError:
        numbers = []
    if len(numbers) != len(form.split(",")) or not all(map(math.isfinite, numbers)):
        length = ", a length with its unit (42.5m, 139ft, 85px)" if flag == "--shadow" else ""
        raise click.BadParameter(
            f"{value!r} is not two numbers {form} or a file of points"
            if flag == "--at"
            else f"{value!r} is not four numbers {form}{length} or a file of picks",
            param_hint=flag,
        )
    return numbers


def _is_file(value: str) -> bool:
    if value == "-":
        return True
    if is_length(value) or _NUMERIC.fullmatch(value):
        return False
    return bool(re.search(r"\.[A-Za-z]\w*$", value)) or (len(value) < 255 and Path(value).exists())


def _typed(flag: str, value: str, roles: tuple[str, str], coords: str) -> Picks:
    if flag == "--shadow" and is_length(value):
        if roles[0] != "base":
            raise click.UsageError("a length runs from the base. With --from top, give X1,Y1,X2,Y2")
        try:
            return Picks.from_length(value)
        except shadowkit.InputError as error:
            raise click.BadParameter(str(error), param_hint=flag) from None
    numbers = _numbers(flag, value)
    points: dict[str, Any] = {roles[0]: numbers[:2], roles[1]: numbers[2:]}
    return Picks.from_points(**points, coords=coords)
