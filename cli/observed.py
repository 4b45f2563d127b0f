"""``shadowkit sun --observed``"""

from datetime import UTC
from typing import Any

import click
import numpy as np

import shadowkit
from shadowkit import TimeTable, solar
from shadowkit.core import Columns, plain, with_properties
from shadowkit.files import to_json
from shadowkit.solar.zones import format_utc

from . import report
from .rows import emit

_VERDICTS = {
    "pass": "pass: the elevations are within 1°",
    "fail": "fail: the elevations are beyond 1°. Check the zone (--tz), the clock and the place",
    "inconclusive": "inconclusive: the interval spans 1°. More observations would settle it",
}


def check_observations(given: dict[str, Any], where: dict[str, Any], sink: dict[str, Any]) -> None:
    reading = {name: given[name] for name in ("tz", "encoding", "decimal", "date_order")}
    table = shadowkit.read_observations(given["observed"], **reading)
    arguments: dict[str, Any] = table.angles | where
    if not {"lon", "lat"} <= arguments.keys():
        raise click.UsageError("Give --lon and --lat, or columns of those names in --observed")
    found = solar.assess(table.time, compare=given["compare"], **arguments)
    report.warn([*table.warnings, *filter(None, table.problems)])
    if table.angles.keys() & where.keys():
        report.warn(["--lon and --lat replace the file's own columns"])
    if found.azimuth and found.azimuth.verdict == "fail":
        report.warn(
            [f"the azimuths are {found.azimuth.rms_deg:.1f}° off: they must run from true north"]
        )
    columns = _columns(table, found)
    rows = list(zip(*columns.values(), strict=True))
    if sink["output"] or sink["as_csv"]:
        emit(list(columns), rows, **dict[str, Any](sink, as_json=False))
    if sink["as_json"]:
        summary = {
            "compared": f"{found.compared} elevation",
            "verdict": found.elevation.verdict,
            "elevation": _summary(found.elevation),
            "azimuth": found.azimuth and _summary(found.azimuth),
            "observations": [dict(zip(columns, row, strict=True)) for row in rows],
        }
        click.echo(to_json(summary, indent=1))
    elif not sink["as_csv"]:
        _print(columns, found)


def _columns(table: TimeTable, found: solar.Assessment) -> Columns:
    times = [format_utc(t.replace(tzinfo=UTC)) if t else None for t in table.time.tolist()]
    columns: Columns = {"time": times}
    for name, part in (("elevation", found.elevation), ("azimuth", found.azimuth)):
        if part:
            columns[f"observed_{name}"] = plain(table.angles[name])
            columns[f"computed_{name}"] = plain(part.computed)
            columns[f"{name}_residual"] = plain(part.residuals)
    return with_properties(columns | {"reason": table.problems}, table.properties)


def _summary(part: solar.Residuals) -> dict[str, Any]:
    figures = {k: v for k, v in vars(part).items() if not isinstance(v, np.ndarray)}
    return figures | {"paper_sigma_deg": part.rms_deg / 2}


def _print(columns: Columns, found: solar.Assessment) -> None:
    names = list(columns)[1 : list(columns).index("reason")]
    rows = (
        [time or "-", *(report.figure(columns[name][row], 4) for name in names)]
        for row, time in enumerate(columns["time"])
    )
    titles = [name.replace("_", " ") for name in names]
    report.print_table(["time", *titles], rows, "<" + ">" * len(names))
    report.say()
    refraction = "with" if found.compared == "apparent" else "without"
    facts = {
        "Compared": f"{found.compared} elevation ({refraction} refraction), computed - observed"
    }
    for name, part in (("Elevation", found.elevation), ("Azimuth", found.azimuth)):
        if part:
            low, high = part.rms_interval_deg
            facts[name] = (
                f"{part.count} readings, bias {part.bias_deg:+.4f}°, RMS {part.rms_deg:.4f}° "
                f"(95%: {low:.4f}° to {high:.4f}°), worst {part.worst_deg:.4f}°"
            )
    facts["Paper's σ"] = f"{found.elevation.rms_deg * 30:.2f}′, which is half the RMS"
    report.print_facts(facts | {"Verdict": _VERDICTS[found.elevation.verdict]})
