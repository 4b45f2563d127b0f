"""``shadowkit height``"""

import sys
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Any

import click

import shadowkit

from . import options, report, saving

if TYPE_CHECKING:
    from shadowkit import Measurements, Picks, Scene

_ROWS_BESIDE_A_FILE = 50
_ONE_SUN = "--time-from-shadow, --reference and a given time or sun exclude each other"


@click.command()
@click.argument("scene_path", metavar="SCENE")
@click.option(
    "--shadow",
    multiple=True,
    metavar="PICK",
    help="X1,Y1,X2,Y2 from the object to its shadow's tip. It may also be a length (42.5m, "
    "139ft, 85px), a file of picks, or - for stdin. Repeats.",
)
@click.option(
    "--lean",
    multiple=True,
    metavar="PICK",
    help="X1,Y1,X2,Y2 from an object's base to its top. Repeats.",
)
@click.option(
    "--at",
    multiple=True,
    metavar="POINT",
    help="X,Y of an object, or a file of points. The shadow's tip is found in the image. Repeats.",
)
@click.option("--snap", is_flag=True, help="Move rough picks onto the corner or edge beside them.")
@click.option(
    "--footprints",
    multiple=True,
    metavar="FILE",
    help="Buildings on which shadows may end. One that ends on a roof of known height is "
    "measured from that roof. Repeats.",
)
@options.height_field
@options.height_unit
@options.picking
@options.max_height
@options.number(
    "--min-confidence", "P", "For --at: give no height that is less sure than this.", 0, 1
)
@options.measuring
@click.option("--time-from-shadow", is_flag=True, help="Find the time from base-to-tip picks.")
@click.option(
    "--date",
    metavar="DATE",
    help="The day, month (2021-04) or range (2021-03-01/2021-04-30) of an image with no time."
    " Use it with --at, --time-from-shadow or --sun-azimuth.",
)
@click.option(
    "--reference",
    multiple=True,
    metavar="X1,Y1,X2,Y2=H",
    help="The shadow of an object whose height H is known. It gives the sun. In a drone photo"
    " with a time, it gives the flying height instead. Repeats.",
)
@options.as_json
@options.outputs("Write .csv, .json, .geojson, .gpkg, .shp, .kml or .parquet.")
@options.output_crs
@options.plot
@click.option("--annotate", is_flag=True, help="Store the heights in the image's tags.")
@options.overwrite
@options.layer
@options.reading
@options.scene
def height(scene_path: str, **given: Any) -> None:
    """Measure heights from picked shadows or leaning walls, or from single points.

    \b
    shadowkit height scene.tif --shadow 412,380,371,322
    shadowkit height scene.tif --shadow 405,391,371,322 --from top
    shadowkit height scene.tif --at 405,391 --from top
    shadowkit height scene.tif --at trees.gpkg -o heights.gpkg
    shadowkit height scene.tif --shadow picks.csv -o heights.geojson --plot heights.png
    """
    _check_usage(given)
    from shadowkit.mensuration import FLAGS, REMARKS
    from shadowkit.outputs import SUFFIXES

    from .picking import doubts, gather

    sources = (given["shadow"], given["lean"])
    inputs = (scene_path, given["dem"], given["metadata"], *chain(*sources), *given["at"])
    inputs += given["footprints"]
    options.check_outputs(given["output"], given["plot"], given["overwrite"], SUFFIXES, *inputs)
    saving.check_formats(given)
    reading = options.among(given, "layer", "encoding", "decimal")
    picks = gather(*sources, given["start"], given["coords"], points=given["at"], **reading)
    measuring = options.among(given, "slope", "aspect", "pick_error")
    with shadowkit.open(scene_path, **options.for_scene(given)) as opened:
        scene, picks = _find_sun(opened, picks, given, measuring)
        report.warn([*picks.warnings, *scene.warnings])
        search = options.among(given, "snap", "max_height", "min_confidence")
        results = scene.measure(picks, **measuring, **search, **_roofs(scene, given))
        if given["at"] and given["time_from_shadow"] and not given["start"] and scene.view_zenith:
            report.warn(["bases and tops give different times. Say which these are, with --from"])
        elif not given["time_from_shadow"]:
            report.warn(doubts(scene, results, given["start"], **measuring))
        _deliver(scene, results, given)
    kept = (flags for flags, why in zip(results.flags, results.reason, strict=True) if not why)
    report.explain_flags(([w for w in flags if w not in REMARKS] for flags in kept), FLAGS)
    report.report_refusals(scene_path, results.id, results.reason)


def _check_usage(given: dict[str, Any]) -> None:
    stated = given["sun_azimuth"] is not None or given["sun_elevation"] is not None
    only_azimuth = stated and given["sun_elevation"] is None and not given["time"]
    # Points need no more than a date.
    given["time_from_shadow"] |= bool(given["at"] and given["date"] and not only_azimuth)
    ways = [given["time_from_shadow"], bool(given["reference"]), bool(given["time"] or stated)]
    options.check_usage(
        {
            "Nothing to measure. Give --shadow X1,Y1,X2,Y2, --at X,Y or --lean": not (
                given["shadow"] or given["lean"] or given["at"]
            ),
            "--min-confidence applies only to --at": given["min_confidence"] is not None
            and not given["at"],
            "--at finds the time from --date. With a time, sun or --reference, leave --date out": (
                given["at"] and given["date"] and sum(ways) > 1
            ),
            "--height-field and --height-unit describe --footprints. Give those too": (
                (given["height_field"] or given["height_unit"]) and not given["footprints"]
            ),
            "--aspect is the direction of a slope. Give --slope too": given["aspect"] is not None
            and given["slope"] is None,
            "A --date alone gives no sun. Add --time-from-shadow, or give --time": given["date"]
            and not (given["time_from_shadow"] or only_azimuth),
            _ONE_SUN: sum(ways) > 1 and given["time_from_shadow"],
        }
    )


def _roofs(scene: "Scene", given: dict[str, Any]) -> dict[str, Any]:
    """It says how their heights are read."""
    if not given["footprints"]:
        return {}
    from shadowkit.buildings import fields_of_heights, with_unit

    outlines = shadowkit.read_footprints(
        given["footprints"], encoding=given["encoding"], inside=scene
    )
    outlines = with_unit(outlines, given["height_unit"], given["storey_height"])
    report.warn(outlines.warnings)
    field = fields_of_heights(outlines, given["height_field"])[0]
    if outlines.title_of(field):
        report.note(f"Roofs: the property {field}, in {outlines.unit.words(field)}")
        report.warn(outlines.unit.doubts(field))
    elif not given["height_field"]:
        use = "so it shows only which tips are on a building. Name one with --height-field"
        report.warn([f"{outlines.name} has no property 'height', {use}"])
    return {"footprints": outlines, "height_field": given["height_field"]}


def _find_sun(
    scene: "Scene", picks: "Picks", given: dict[str, Any], measuring: dict[str, Any]
) -> tuple["Scene", "Picks"]:
    from shadowkit.core import with_properties
    from shadowkit.solar.zones import format_utc

    from .picking import parse_references

    if given["reference"]:
        is_frame = scene.site.frame or scene.site.unfinished
        has_sun = any(given[name] is not None for name in ("time", "sun_azimuth", "sun_elevation"))
        options.check_usage({_ONE_SUN: has_sun and not is_frame})
        known, heights = parse_references(given["reference"], given["start"], given["coords"])
        return scene.calibrated_on(known, height_m=heights, **measuring), picks
    if not (given["time_from_shadow"] or given["date"]):
        return scene, picks
    shadows = picks if given["time_from_shadow"] else None
    scene = scene.timed_by(shadows, date=given["date"], pick_error=given["pick_error"])
    assert scene.time is not None
    if given["as_json"]:
        report.note(f"Time: {format_utc(scene.time)}, {scene.sources['time']}")
    found = {"time": format_utc(scene.time), "time_error_s": round(scene.time_error_s or 0, 1)}
    columns = with_properties({k: [v] * len(picks) for k, v in found.items()}, picks.properties)
    return scene, replace(picks, properties=columns)


def _deliver(scene: "Scene", results: "Measurements", given: dict[str, Any]) -> None:
    from shadowkit.files import write_json_list

    output, overwrite, measured = given["output"], given["overwrite"], None in results.reason
    shown = scene.as_measured(results)
    if given["as_json"]:
        write_json_list(sys.stdout, results.to_records())
    else:
        _print(shown, results, given["slope"], _ROWS_BESIDE_A_FILE if output else len(results))
    saving.save(results, given)
    if given["plot"]:
        shadowkit.plot_heights(shown, results, given["plot"], overwrite=overwrite)
    if given["annotate"] and measured:
        done = shadowkit.annotate(scene, heights=results)
        report.note(f"Heights stored in {done.path}" + (f": {done.note}" if done.note else ""))


def _print(scene: "Scene", results: "Measurements", slope: float | None, most: int) -> None:
    report.print_facts({**report.scene_facts(scene), "Ground": report.ground_fact(scene, slope)})
    report.say()
    seeks = bool(results.picks.seeking.any())
    rows = (
        (
            row.id,
            *report.height_and_sigma(row.height_m, row.sigma_m),
            *[report.figure(row.confidence, 2), row.shadow_kind or "-"] * seeks,
            row.method or "-",
            report.figure(row.shadow_length_m, 1),
            report.figure(row.bearing_error_deg, 1),
            " ".join(row.flags) or ("(no height)" if row.reason else ""),
        )
        for _, row in zip(range(most), results, strict=False)
    )
    header = ("id", "height m", "sigma m", *["confidence", "shadow"] * seeks, "method")
    align = "<>>" + "><" * seeks + "<>><"
    report.print_table((*header, "shadow m", "off line °", "flags"), rows, align)
    if len(results) > most:
        report.say(f"and {len(results) - most} more in the file")
