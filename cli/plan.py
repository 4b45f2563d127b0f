"""``shadowkit plan``"""

from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import shadowkit

from . import options, report
from .rows import ROW_SUFFIXES, emit

if TYPE_CHECKING:
    from shadowkit import AreaPlan, TimeTable
    from shadowkit.solar import Elements, Pass, Plan

_LISTS = ("windows", "seasons", "passes")
_REMARKS = {
    "hidden": "but from the sun's side: objects hide their shadows",
    "mostly-hidden": "but from the sun's side: objects hide most of their shadows",
}


@click.command()
@options.place
@click.option("--areas", metavar="FILE", help="Plan for each area of a vector file instead.")
@click.option("--start", metavar="DATE", help="The first day, like 2021-01-01.")
@click.option("--end", metavar="DATE", help="The last day.")
@click.option("--tz", metavar="ZONE", help="Zone of the days.  [default: by longitude]")
@click.option(
    "--sensor",
    metavar="NAME",
    help="Use this sensor's limits on the sun.  [default: sich-2, 30° to 70°]",
)
@options.number("--min-elevation", "DEG", "The lowest usable sun (geometric).", -90, 90)
@options.number("--max-elevation", "DEG", "The highest usable sun.", -90, 90)
@options.number(
    "--min-azimuth", "DEG", "The start of the usable azimuths, which run clockwise.", -360, 360
)
@options.number("--max-azimuth", "DEG", "The end of the usable azimuths.", -360, 360)
@click.option("--local-time", metavar="HH:MM", help="Judge a daily pass at this mean solar time.")
@click.option("--passes", metavar="FILE", help="Judge the times in a CSV or a plain list.")
@click.option(
    "--tle", multiple=True, metavar="FILE", help="Find passes from TLE or OMM elements. Repeats."
)
@options.number(
    "--max-off-nadir",
    "DEG",
    "With --tle, the farthest that a satellite may look aside.  [default: 30]",
    0,
    90,
)
@options.number(
    "--pixel-size", "M", "Add the sigma that a height would have in pixels of this size.", 1e-6, 1e5
)
@options.number(
    "--object-height",
    "M",
    "The height of the object for that sigma.  [default: 20]",
    0,
    1e4,
    default=20.0,
)
@options.as_json
@options.outputs("Write .json, or .csv with the passes or else the windows.")
@options.plot
@options.overwrite
@options.model
@options.layer
@options.encoding
@options.date_order
def plan(
    lon: float | None,
    lat: float | None,
    areas: str | None,
    passes: str | None,
    as_json: bool,
    output: tuple[str, ...],
    plot: str | None,
    overwrite: bool,
    layer: str | None,
    encoding: str | None,
    date_order: str | None,
    **asked: Any,
) -> None:
    """Find when the sun will suit an image.

    \b
    shadowkit plan --lon 30.5 --lat 50.4 --start 2027-01-01 --end 2027-12-31 --sensor sich-2
    shadowkit plan --areas sites.geojson --passes passes.csv --min-elevation 25
    shadowkit plan --lon 30.5 --lat 50.4 --start 2027-03-01 --end 2027-03-14 --tle active.tle
    """
    _check_usage(lon, lat, areas, passes, asked)
    from shadowkit import solar
    from shadowkit.files import to_json

    options.check_outputs(output, plot, overwrite, ROW_SUFFIXES, areas, passes, *asked["tle"])
    listed = None
    asked["tle"] = _elements(asked["tle"], encoding) if asked["tle"] else None
    if asked["max_off_nadir"] is None:
        del asked["max_off_nadir"]
    if passes:
        listed = shadowkit.read_passes(
            passes, tz=asked["tz"], encoding=encoding, date_order=date_order
        )
        report.warn([*listed.warnings, *filter(None, listed.problems)])
        asked["passes"] = listed.time
    if lon is not None and lat is not None:
        one = solar.plan(lon=lon, lat=lat, **asked)
        plans, document = {"": one}, _document(one, listed)
    else:
        assert areas
        found = shadowkit.plan_areas(areas, layer=layer, encoding=encoding, **asked)
        plans, document = _by_area(found, listed)
    report.warn(dict.fromkeys(warning for one in plans.values() for warning in one.warnings))
    if plot:
        shadowkit.plot_plan(plans, plot, overwrite=overwrite)
    for path in output:
        _write(document, path, overwrite)
    if as_json:
        click.echo(to_json(document, indent=1))
        return
    for number, (name, one) in enumerate(plans.items()):
        if number:
            report.say()
        _print(name, one, with_rows=not output)


def _check_usage(
    lon: float | None,
    lat: float | None,
    areas: str | None,
    passes: str | None,
    asked: dict[str, Any],
) -> None:
    if (lon is None, lat is None) != (bool(areas), bool(areas)):
        raise click.UsageError("Give --lon and --lat, or else --areas")
    if not passes and not (asked["start"] and asked["end"]):
        raise click.UsageError("Give --start and --end, or --passes")
    if asked["max_off_nadir"] is not None and not asked["tle"]:
        raise click.UsageError("--max-off-nadir applies only with --tle")


def _elements(paths: tuple[str, ...], encoding: str | None) -> "Elements":
    files = [shadowkit.read_elements(path, encoding=encoding) for path in paths]
    return shadowkit.solar.Elements(
        satellites=[one for file in files for one in file.satellites],
        warnings=[one for file in files for one in file.warnings],
    )


def _document(one: "Plan", listed: "TimeTable | None") -> dict[str, Any]:
    from shadowkit.core import with_properties

    document = one.to_dict()
    if listed:
        columns = {key: [row[key] for row in document["passes"]] for key in document["passes"][0]}
        pairs = zip(listed.problems, columns["reason"], strict=True)
        columns["reason"] = [problem or reason for problem, reason in pairs]
        columns = with_properties(columns, listed.properties)
        rows = zip(*columns.values(), strict=True)
        document["passes"] = [dict(zip(columns, row, strict=True)) for row in rows]
    return document


def _by_area(
    found: list["AreaPlan"], listed: "TimeTable | None"
) -> tuple[dict[str, "Plan"], dict[str, Any]]:
    """The plans by name, and one document in which each row names its area."""
    report.warn(area.reason for area in found if area.reason)
    plans: dict[str, Plan] = {}
    document: dict[str, Any] = {}
    for number, area in enumerate(found, 1):
        if area.plan:
            plans[f"{area.id} ({number})" if str(area.id) in plans else str(area.id)] = area.plan
            own = _document(area.plan, listed)
            for key in (key for key in _LISTS if key in own):
                document.setdefault(key, []).extend({"area": area.id} | row for row in own[key])
            document["limits"] = own["limits"]
    if not plans:
        raise click.ClickException("none of the --areas has a usable geometry")
    document["areas"] = [{**a.properties, "id": a.id, "reason": a.reason} for a in found]
    return plans, document


def _write(document: dict[str, Any], output: str, overwrite: bool) -> None:
    from shadowkit.files import replacing, to_json

    if Path(output).suffix.lower() == ".json":
        with replacing(Path(output)) as draft:
            draft.write_text(to_json(document, indent=1), encoding="utf-8")
        return
    rows = document.get("passes", document["windows"])
    header = list(rows[0]) if rows else _empty_header(document)
    emit(header, (list(row.values()) for row in rows), output=[output], overwrite=overwrite)


def _empty_header(document: dict[str, Any]) -> list[str]:
    if "passes" in document:
        return [one.name for one in fields(shadowkit.solar.Pass) if one.name != "sigma_m"]
    return ["start", "end", "peak_elevation"]


def _print(name: str, one: "Plan", with_rows: bool) -> None:
    if name:
        report.say(f"Area {report.printable(name)}")
    facts = {"Sun": str(one.limits), "Times": f"in {one.zone}"}
    if with_rows and one.passes:
        _print_passes(one)
    elif with_rows and one.windows and one.passes is None:
        _print_windows(one)
    seasons = ", ".join(f"{season.first_day} to {season.last_day}" for season in one.seasons)
    if one.passes:
        facts["Passes"] = f"{sum(p.usable for p in one.passes)} of {len(one.passes)} usable"
    elif one.passes is not None:
        facts["Passes"] = "none within --max-off-nadir on these days"
    if len(one.seasons) <= 12 and one.passes != []:
        facts["Seasons"] = seasons or (
            "none: no pass is usable" if one.passes else "none: the sun is never within the limits"
        )
    choices = [(p.sigma_m, p.time) for p in one.passes or [] if p.usable]
    if not (choices or one.passes == [] or any(p.satellite for p in one.passes or [])):
        choices = [(w.best_sigma_m, w.best_time) for w in one.windows]
    if rated := [(sigma, time) for sigma, time in choices if sigma and sigma > 0 and time]:
        sigma, time = min(rated)
        facts["Best for heights"] = f"{time:%Y-%m-%d %H:%M}, ± {sigma:.2f} m"
    report.print_facts(facts)


def _print_windows(one: "Plan") -> None:
    rated = one.windows[0].sigma_m is not None
    header = ["day", "from", "to", "peak °", *(["± m at peak", "± m at best"] * rated)]
    rows = (
        [
            w.start.date(),
            f"{w.start:%H:%M:%S}",
            f"{w.end:%H:%M:%S}" if w.end.date() == w.start.date() else "24:00:00",
            report.figure(w.peak_elevation),
            *([report.figure(w.sigma_m), report.figure(w.best_sigma_m)] * rated),
        ]
        for w in one.windows
    )
    report.print_table(header, rows, "<<<" + ">" * (len(header) - 3))
    report.say()


def _print_passes(one: "Plan") -> None:
    passes = one.passes or []
    rated, found = any(p.sigma_m is not None for p in passes), bool(passes[0].satellite)
    sun = ["sun az °", "sun el °"] if found else ["azimuth °", "elevation °"]
    view = ["off nadir °", "view az °", "view zen °", "age d"] * found
    rows = (
        [
            f"{p.time:%Y-%m-%d %H:%M:%S}" if p.time else "-",
            *[p.satellite] * found,
            *map(report.figure, [p.sun_azimuth, p.sun_elevation]),
            *[report.figure(value, 1) for value in _view(p)] * found,
            *[report.figure(p.sigma_m)] * rated,
            _verdict(p),
        ]
        for p in passes
    )
    numbers = [*sun, *view, *["± m"] * rated]
    header = ["pass", *["satellite"] * found, *numbers, "verdict"]
    report.print_table(header, rows, "<" * (1 + found) + ">" * len(numbers) + "<")
    report.say()


def _view(one: "Pass") -> list[float | None]:
    return [one.off_nadir, one.view_azimuth, one.view_zenith, one.elements_age_days]


def _verdict(one: "Pass") -> str:
    remarks = [_REMARKS[word] for word in one.flags or () if word in _REMARKS]
    return one.reason or ", ".join(["usable", *["best for heights"] * bool(one.best), *remarks])
