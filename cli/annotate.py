"""``shadowkit annotate``"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import shadowkit

from . import options, report

if TYPE_CHECKING:
    from shadowkit import Annotation


@click.command()
@click.argument("scenes", metavar="SCENE...", nargs=-1, required=True)
@options.output("Annotate a copy; for several scenes, a folder for the copies.")
@click.option("--sidecar", is_flag=True, help="Write an .aux.xml and leave the image alone.")
@click.option("--dry-run", is_flag=True, help="Show the tags and change nothing.")
@click.option("--remove", is_flag=True, help="Take shadowkit's tags out again.")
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
    """Store each image's time, place, sun and view as tags, changing nothing else."""
    from shadowkit.files import to_json

    if remove and (output or sidecar):
        raise click.UsageError("--remove works in place. Drop -o and --sidecar")
    records: list[dict[str, Any]] = []
    for path, copy in zip(scenes, _copies(scenes, output), strict=True):
        try:
            if remove:
                done = shadowkit.remove_annotation(path, dry_run=dry_run)
            else:
                with shadowkit.open(path, **given) as scene:
                    report.warn(f"{path}: {warning}" for warning in scene.warnings)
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
    if as_json:
        click.echo(to_json(records, indent=1))
    if any(record["error"] for record in records):
        raise click.exceptions.Exit(1)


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
