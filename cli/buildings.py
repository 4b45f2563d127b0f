"""``shadowkit buildings``"""

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

import click

import shadowkit

from . import options, report, saving, settling

if TYPE_CHECKING:
    from shadowkit import Buildings, Scene

_ROWS_BESIDE_A_FILE = 20
_FOR_ONE_IMAGE = ("metadata", "time", "sun_azimuth", "sun_elevation", "view_azimuth")
_NO_FOOTPRINTS = (
    "Missing option '--footprints': the buildings' outlines. OpenStreetMap, Overture Maps and "
    "Microsoft's and Google's open buildings have them for most places, and their downloads are "
    "read as they come. To measure from one point with no outlines, use shadowkit height --at X,Y"
)


def _required(context: click.Context, _: click.Parameter, paths: tuple[str, ...]) -> Any:
    options.check_usage({_NO_FOOTPRINTS: not (paths or context.resilient_parsing)})
    return paths


@click.command()
@click.argument("scenes", metavar="SCENE...", nargs=-1, required=True)
@click.option(
    "--footprints",
    multiple=True,
    metavar="FILE",
    callback=_required,
    help="Building outlines, as a vector file. Repeats.  [required]",
)
@options.sources
@click.option(
    "--corrections",
    metavar="FILE",
    help="The viewer's saved picks, or a table with id and height_m.",
)
@click.option("--inside", is_flag=True, help="Read only the footprints that lie on the image.")
@click.option(
    "--mask", "masks", multiple=True, metavar="FILE", help="Your own shadow mask, for each scene."
)
@options.max_height
@options.number(
    "--min-confidence",
    "P",
    "Give no height that is less sure than this.",
    0,
    1,
    default=0.55,
    show_default=True,
)
@click.option(
    "--shift",
    type=options.Pair(),
    multiple=True,
    metavar="EAST,NORTH",
    help="Metres from the footprints to the image, for each scene.  [default: found]",
)
@settling.flags
@click.option("--truth-field", metavar="NAME", help="Afterwards, compare with this property.")
@options.as_json
@options.outputs("Write .csv, .json, .geojson, .gpkg, .shp, .kml, .parquet, or .city.json (LoD1).")
@options.output_crs
@options.plot
@click.option("--report", metavar="FILE.html", help="Write a report with maps and counts.")
@options.overwrite
@options.engine
@click.option(
    "--checkpoint",
    metavar="FOLDER",
    help="Keep finished tiles here, so that the same command resumes.  [default: beside -o]",
)
@options.layer
@options.encoding
@options.scene
def buildings(scenes: tuple[str, ...], **given: Any) -> None:
    """Measure every footprint's height, from one image or several of the same place.

    \b
    shadowkit buildings scene.tif --footprints osm.geojson --dem ground.tif -o heights.gpkg
    """
    from shadowkit.api import start_workers

    engine = options.for_engine(given)
    with start_workers(given["footprints"][0], engine.get("jobs", 1)):
        _measure(scenes, given, engine)


def _measure(scenes: tuple[str, ...], given: dict[str, Any], engine: dict[str, Any]) -> None:
    from shadowkit.core import of_images
    from shadowkit.outputs import BUILDING_SUFFIXES

    if len(scenes) > 1 and (flags := [name for name in _FOR_ONE_IMAGE if given[name] is not None]):
        raise click.UsageError(
            f"--{flags[0].replace('_', '-')} describes one image. With several, store each one's "
            "own first, with shadowkit annotate"
        )
    fields = given["reference_field"] or given["truth_field"] or given["sources"]
    options.check_usage(
        {
            "--height-unit needs --reference-field, --truth-field or --sources": given[
                "height_unit"
            ]
            and not fields
        }
    )
    inputs = (*scenes, *given["masks"], given["footprints"], given["dem"], given["metadata"])
    inputs += (given["corrections"],)
    options.check_outputs(
        given["output"], given["plot"], given["overwrite"], BUILDING_SUFFIXES, *inputs
    )
    options.check_outputs(given["report"], None, given["overwrite"], (".html", ".htm"), *inputs)
    saving.check_formats(given)
    with ExitStack() as stack:
        images = [
            stack.enter_context(shadowkit.open(path, **options.for_scene(given))) for path in scenes
        ]
        outlines = shadowkit.read_footprints(
            given["footprints"],
            inside=images if given["inside"] else None,
            shift=given["shift"] or None,
            **options.among(given, "layer", "encoding"),
        )
        if given["truth_field"]:
            outlines.heights(given["truth_field"], "--truth-field")  # a misspelling fails now
        report.warn([*outlines.warnings, *of_images({one.name: one.warnings for one in images})])
        folder = given["checkpoint"] or next((f"{path}.tiles" for path in given["output"]), None)
        with _telling_of_tiles(folder), report.progress("tiles") as progress:
            results = shadowkit.measure_buildings(
                images,
                outlines,
                masks=given["masks"] or None,
                max_height=given["max_height"],
                min_confidence=given["min_confidence"],
                shift=given["shift"] or None,
                progress=progress,
                checkpoint=folder,
                **options.among(given, *settling.NAMES, "sources", "corrections"),
                **engine,
            )
        results.run["command"] = click.get_current_context().meta.get("command", "")
        report.warn(results.warnings)
        if given["truth_field"]:
            report.warn(results.footprints.unit.doubts(given["truth_field"]))
        _deliver(images, results, given)
    if not saving.has_heights(results):
        report.report_refusals(outlines.name, results.id, results.reason)


@contextmanager
def _telling_of_tiles(folder: str | None) -> Iterator[None]:
    from shadowkit.buildings import count_kept_tiles

    def tell(words: str) -> None:
        if folder and (count := count_kept_tiles(folder)):
            report.note(report.printable(f"{folder} holds {count} finished tile(s){words}"))

    tell(". Those that suit this command are reused.")
    try:
        yield
    except KeyboardInterrupt:
        tell(". The same command goes on from them.")
        raise
    tell(" of another command. Delete it, unless you will resume that one.")


def _deliver(images: list["Scene"], results: "Buildings", given: dict[str, Any]) -> None:
    from shadowkit.files import write_json_list

    output, overwrite = given["output"], given["overwrite"]
    saving.save(results, given)
    if given["as_json"]:
        write_json_list(sys.stdout, results.to_records())
    else:
        _print(images, results, _ROWS_BESIDE_A_FILE if output else len(results))
    for line in _summary(results, given["truth_field"]):
        (report.note if given["as_json"] else report.say)(report.printable(line))
    if given["plot"]:
        used = [image for image in images for one in results.shifts if one.scene == image.name]
        shadowkit.plot_buildings((used or images)[0], results, given["plot"], overwrite=overwrite)
    if (path := given["report"]) and (saving.has_heights(results) or not overwrite):
        shadowkit.write_report(results, path, truth_field=given["truth_field"], overwrite=overwrite)


def _print(images: list["Scene"], results: "Buildings", most: int) -> None:
    for image in images:
        report.print_facts({**report.scene_facts(image), "Ground": _ground(image)})
        report.say()
    has_best = _has_other_sources(results)
    rows = (
        (
            row.id,
            *report.height_and_sigma(row.height_m, row.sigma_m),
            report.figure(row.confidence),
            report.figure(row.max_height_m, 1),
            row.roof or "-",
            row.method or "-",
            *(
                *report.height_and_sigma(row.best_height_m, row.best_sigma_m),
                row.height_source or "-",
            )
            * has_best,
            row.reason or " ".join(row.flags),
        )
        for _, row in zip(range(most), results, strict=False)
    )
    header = (
        "id",
        "height m",
        "sigma m",
        "confidence",
        "top m",
        "roof",
        "from",
        *("best m", "sigma m", "source") * has_best,
        "flags, or why not",
    )
    report.print_table(header, rows, "<>>>><<" + ">><" * has_best + "<")
    report.say(f"and {len(results) - most} more in the file\n" if len(results) > most else "")


def _has_other_sources(results: "Buildings") -> bool:
    return bool(set(results.height_source) - {None, "measured"})


def _ground(image: "Scene") -> str:
    camera = image.site.camera
    unknown = (
        "estimated from the image"
        if camera and camera.relief
        else "taken as level; on a slope, heights are wrong without --dem"
    )
    return image.sources.get("ground") or unknown


def _summary(results: "Buildings", truth_field: str | None) -> list[str]:
    from shadowkit.buildings import count_empty

    lines = [f"{results.reason.count(None)} of {len(results)} footprints have a height."]
    if empty := count_empty(results):
        lines.append(f"On {empty} of the others, the image probably shows no building.")
    if _has_other_sources(results):
        counts = Counter(row.height_source for row in results if row.best_height_m > 0)
        listed = ", ".join(f"{count} {name}" for name, count in counts.most_common())
        lines.append(f"{counts.total()} have a best height: {listed}.")
    lines += [
        f"Shift of {one.scene}: {one.columns:+z.1f} columns, {one.rows:+z.1f} rows "
        f"({one.east_m:+z.1f} m east, {one.north_m:+z.1f} m north)"
        for one in results.shifts
    ]
    found: dict[str, Any] = results.compare(truth_field) if truth_field else {}
    if truth_field and found["given"]:
        lines.append(
            "Against {field}, {given} of {known}: median error {median_error_m:.2f} m, mean "
            "{mean_error_m:.2f} m, RMS {rms_error_m:.2f} m, bias {bias_m:+.2f} m; "
            "{within_1_sigma:.0%} within 1 sigma, {within_2_sigma:.0%} within 2; "
            "{beyond_2_m_and_3_sigma:.0%} beyond both 2 m and 3 sigma".format(
                field=truth_field, **found
            )
        )
        lines.append(f"{truth_field} is read as {results.footprints.unit.words(truth_field)}.")
    elif found:
        lines.append(f"No footprint has both a height and a number in {truth_field}.")
    return lines
