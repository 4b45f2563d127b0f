"""``shadowkit annotate``"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import shadowkit

from . import options, report, settling

if TYPE_CHECKING:
    from shadowkit import Annotation, Footprints, Scene


@click.command()
@click.argument("scenes", metavar="SCENE...", nargs=-1, required=True)
@options.output("Annotate a copy instead. With several scenes, name a folder.")
@click.option("--sidecar", is_flag=True, help="Write an .aux.xml and leave the image alone.")
@click.option("--dry-run", is_flag=True, help="Show the tags and change nothing.")
@click.option("--remove", is_flag=True, help="Take shadowkit's tags out again.")
@click.option(
    "--footprints",
    metavar="FILE",
    multiple=True,
    help="Find a missing sun or view from these building outlines. Repeats.",
)
@settling.flags
@options.layer
@options.encoding
@options.as_json
@options.overwrite
@options.acquisition
def annotate(
    scenes: tuple[str, ...],
    output: str | None,
    sidecar: bool,
    dry_run: bool,
    remove: bool,
    as_json: bool,
    overwrite: bool,
    **given: Any,
) -> None:
    """Store each image's time, place, sun and view as tags, changing nothing else.

    \b
    shadowkit annotate ortho.tif --footprints osm.geojson --date 2021-04-17
    """
    from shadowkit.core import named, once_for_all
    from shadowkit.files import to_json

    options.check_usage(
        {
            "--remove works in place. Drop -o and --sidecar": remove and (output or sidecar),
            "--remove only deletes tags. Drop --footprints": remove and given["footprints"],
        }
    )
    known, copies = settling.asked(given), _copies(scenes, output)
    outlines = _outlines(given, copies)
    records: list[dict[str, Any]] = []
    warnings: list[str] = []
    for path, copy in zip(scenes, copies, strict=True):
        try:
            if remove:
                done = shadowkit.remove_annotation(path, dry_run=dry_run)
            else:
                with shadowkit.open(path, **options.for_scene(given)) as opened:
                    scene = _settled(opened, outlines, known)
                    warnings += named(path, scene.warnings)
                    done = shadowkit.annotate(
                        scene, output=copy, sidecar=sidecar, overwrite=overwrite, dry_run=dry_run
                    )
        except shadowkit.ShadowkitError as error:
            report.note(f"Error: {error}")
            records.append({"scene": path, "error": str(error)})
            continue
        records.append({"scene": path, **vars(done), "error": None})
        if done.note:
            report.note(f"Note: {path}: {done.note}")
        if not as_json:
            _print(done, remove, dry_run)
            if outlines is not None and not dry_run:  # a dry run has listed every tag
                _print_angles(done.tags)
    report.warn(once_for_all(warnings, scenes))
    if as_json:
        click.echo(to_json(records, indent=1))
    if any(record["error"] for record in records):
        raise click.exceptions.Exit(1)


def _outlines(given: dict[str, Any], copies: list[Path | None]) -> "Footprints | None":
    from shadowkit.files import spare_inputs

    if not (paths := given["footprints"]):
        return None
    for copy in filter(None, copies):
        spare_inputs(copy, paths)
    outlines = shadowkit.read_footprints(paths, **options.among(given, "layer", "encoding"))
    report.warn(outlines.warnings)
    return outlines


def _settled(scene: "Scene", outlines: "Footprints | None", known: dict[str, Any]) -> "Scene":
    if outlines is None:
        return scene
    if known and scene.dataset.tags().get("SHADOWKIT_MODEL") == "stated":
        report.note(f"Note: {scene.name}: to replace its stored sun, run annotate --remove first")
    try:
        return shadowkit.settle_scene(scene, outlines, **known)
    except shadowkit.MeasurementError as error:
        raise shadowkit.MeasurementError(f"{str(error).rstrip('.')}. Nothing was stored") from None


def _copies(scenes: tuple[str, ...], output: str | None) -> list[Path | None]:
    if output is None:
        return [None] * len(scenes)
    if not Path(output).is_dir():
        if len(scenes) > 1:
            raise click.UsageError("With several scenes, -o must be a folder that exists")
        return [Path(output)]
    if len({Path(scene).name for scene in scenes}) < len(scenes):
        raise click.UsageError("Two scenes have the same name, so their copies would collide")
    return [Path(output) / Path(scene).name for scene in scenes]


def _print(done: "Annotation", remove: bool, dry_run: bool) -> None:
    if not done.changed:
        outcome = "has no shadowkit tags" if remove else "is up to date"
    else:
        verb = "removed" if remove else "written"
        outcome = f"{len(done.tags)} tags {'would be ' * dry_run}{verb}"
    report.say(report.printable(f"{done.path}: {outcome}"))
    for key, value in done.tags.items() if dry_run else ():
        report.say(report.printable(f"  {key}={value:.100}"))


def _print_angles(tags: dict[str, str]) -> None:
    for key, value in tags.items():
        if key.startswith(("SHADOWKIT_SUN_", "SHADOWKIT_VIEW_")):
            report.say(f"  {key}={value}")
