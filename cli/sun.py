"""``shadowkit sun``"""

import datetime as dt
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

import shadowkit

from . import options, report
from .rows import ROW_SUFFIXES, emit

_HEADER = ("time", "lon", "lat", "azimuth", "elevation", "apparent_elevation")
_EVENTS = ("sunrise", "solar_noon", "sunset", "daylight")


@click.command()
@click.argument("scene_path", metavar="[SCENE]", required=False)
@options.place
@options.number("--height height_m", "M", "The observer's height.", -1000, 100_000)
@click.option("--time", metavar="TIME", help="An instant, like 2021-06-21T10:30:00Z, or 'now'.")
@click.option("--date", metavar="DATE", help="Use this day's solar noon instead of --time.")
@click.option("--until", metavar="TIME", help="Make a table from --time until this time.")
@click.option(
    "--step", type=options.Seconds(), help="The table's step, like 10min or 1h.  [default: 1s]"
)
@options.tz
@options.metadata
@click.option("--observed", metavar="FILE", help="Check against a CSV of time,elevation,azimuth.")
@click.option(
    "--compare",
    type=click.Choice(["apparent", "geometric"]),
    default="apparent",
    help="Which elevation was observed. A theodolite sees the apparent one, the default.",
)
@options.as_json
@options.as_csv
@options.outputs("Write .csv or .json. With a SCENE, .tif gives the sun at every pixel.")
@options.overwrite
@options.model
@click.option(
    "--no-perturbations",
    is_flag=True,
    help="Leave Venus, Jupiter and the Moon out of the fundamental model.",
)
@options.number("--dut1 dut1_s", "S", "UT1 - UTC in seconds.", -60, 60, default=0.0)
@options.air
@options.reading
@options.date_order
def sun(scene_path: str | None, **given: Any) -> None:
    """Show where the sun is, at a place or a scene's centre.

    \b
    shadowkit sun scene.tif
    shadowkit sun --lon 30.5 --lat 50.4 --time "2021-06-21 09:00" --tz Europe/Kyiv
    shadowkit sun --lon 30.5 --lat 50.4 --time 2021-06-21T00:00Z --until 2021-06-22T00:00Z --step 1h
    """
    from shadowkit.files import RASTER_SUFFIXES

    output, overwrite = given["output"], given["overwrite"]
    rasters = [path for path in output if Path(path).suffix.lower() in RASTER_SUFFIXES]
    _check_usage(scene_path, bool(rasters), given)
    options.check_outputs(
        output, None, overwrite, (*ROW_SUFFIXES, *RASTER_SUFFIXES), scene_path, given["observed"]
    )
    if given["time"] == "now":
        given["time"] = dt.datetime.now(dt.UTC).replace(microsecond=0)
    if scene_path:
        _take_from_scene(scene_path, rasters, given)
    names = ("lon", "lat", "height_m", "model", "dut1_s", "pressure_hpa", "temperature_c")
    where = {name: given[name] for name in names if given[name] is not None}
    where["perturbations"] = not given["no_perturbations"]
    sink = options.among(given, "as_json", "as_csv", "output", "overwrite")
    if given["observed"]:
        from .observed import check_observations

        check_observations(given, where, sink)
    elif given["until"]:
        emit(_HEADER, _table(given, where), **sink)
    else:
        _instant(given, where, sink | {"output": [path for path in output if path not in rasters]})


def _check_usage(scene_path: str | None, per_pixel: bool, given: dict[str, Any]) -> None:
    placed = [given["lon"] is not None, given["lat"] is not None]
    timed = [name for name in ("time", "date", "observed") if given[name]]
    faults = {
        "Give only one of --json and --csv": given["as_json"] and given["as_csv"],
        "--lon and --lat go together. Give both": any(placed) and not all(placed),
        "Give a SCENE, or --lon and --lat": not (scene_path or any(placed) or given["observed"]),
        "Give --time, or --date for a day's sunrise, noon and sunset": not (scene_path or timed),
        "Give only one of --time, --date and --observed": len(timed) > 1,
        "--step needs --until": given["step"] is not None and not given["until"],
        "--until needs --time as its start": given["until"] and timed not in ([], ["time"]),
        "-o FILE.tif needs a SCENE and one instant": per_pixel
        and (not scene_path or given["until"] or timed not in ([], ["time"])),
    }
    options.check_usage(faults)


def _take_from_scene(path: str, rasters: list[str], given: dict[str, Any]) -> None:
    """Fill in the time and place that the flags leave open."""
    flags = options.among(given, "metadata", "time", "tz", "model", "crs")
    for raster in rasters:
        with shadowkit.open(path, **flags) as scene:
            scene.require_earths_sun()
            shadowkit.write_sun(scene, raster, overwrite=given["overwrite"])
    found = shadowkit.info(path, **flags)
    if found.body:
        raise shadowkit.InputError(
            f"{path}: it shows {found.body}, and the sun is computed only for the Earth. "
            "See info for the sun that it states"
        )
    if found.time is None and not (given["date"] or given["observed"]):
        stated = found.stated_sun_elevation is not None
        why = ["it states a sun, which info shows, but no time. Give --time"] * stated
        raise shadowkit.TimeError(f"{path}: {' '.join(why or found.warnings)}")
    if found.time:
        report.warn(warning for warning in found.warnings if "--tz changes" not in warning)
    given["time"] = given["time"] or found.time
    if given["lon"] is None:
        if found.lon is None:
            raise shadowkit.InputError(f"{path}: it has no place. Give --lon and --lat")
        given["lon"], given["lat"] = found.lon, found.lat


def _table(given: dict[str, Any], where: dict[str, Any]) -> Iterator[tuple[Any, ...]]:
    from shadowkit import solar

    step = 1.0 if given["step"] is None else given["step"]
    pieces = solar.table(given["time"], given["until"], step=step, tz=given["tz"], **where)
    zone = _zone(given)
    return (row for times, found in pieces for row in _rows(times, found, zone, where))


def _rows(times: Any, found: Any, zone: dt.tzinfo, where: dict[str, Any]) -> Iterator[Any]:
    from shadowkit.solar.zones import format_time

    angles = (found.azimuth, found.elevation, found.apparent_elevation)
    for clock, *row in zip(times.tolist(), *(a.round(8).tolist() for a in angles), strict=True):
        time = clock.replace(tzinfo=dt.UTC).astimezone(zone)
        yield format_time(time), where["lon"], where["lat"], *row


def _zone(given: dict[str, Any]) -> dt.tzinfo:
    """Times are shown in --tz, or else as they were given."""
    from shadowkit.solar.zones import parse_time, parse_zone

    return parse_zone(given["tz"]) if given["tz"] else parse_time(given["time"]).tzinfo or dt.UTC


def _instant(given: dict[str, Any], where: dict[str, Any], sink: dict[str, Any]) -> None:
    from shadowkit import solar
    from shadowkit.solar.days import parse_date
    from shadowkit.solar.zones import format_time, parse_time

    date, tz = given["date"], given["tz"]
    asked = parse_date(date, "--date") if date else parse_time(given["time"], tz)
    day = solar.events(asked, lon=where["lon"], lat=where["lat"], tz=tz, model=where["model"])
    time = day.solar_noon if date else asked
    [row] = _table(given | {"time": time, "until": time}, where)
    moments = [format_time(t) if t else None for t in (day.sunrise, day.solar_noon, day.sunset)]
    if sink["as_json"] or sink["as_csv"] or sink["output"]:
        emit((*_HEADER, *_EVENTS), [(*row, *moments, day.daylight)], **sink)
        return
    missing = "none on this day" if day.daylight == "normal" else f"none: {day.daylight}"
    report.print_facts(
        {
            "Time": row[0],
            "Place": f"lon {row[1]:.6g}, lat {row[2]:.6g}",
            "Azimuth": f"{row[3]:.4f}°",
            "Elevation": f"{row[4]:.4f}° geometric, {row[5]:.4f}° apparent",
            "Sunrise": moments[0] or missing,
            "Solar noon": f"{moments[1]}, at {day.noon_elevation:.2f}°",
            "Sunset": moments[2] or missing,
        }
    )
