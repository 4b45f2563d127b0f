"""``shadowkit batch``"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

import shadowkit

from . import options, report

_MOST_ERRORS = 20


@click.command()
@click.argument("jobs_file", metavar="JOBS.csv")
@click.option(
    "-o", "--output", required=True, metavar="DIR", help="For NAME.geojson and summary.csv."
)
@options.engine
@click.option(
    "--overwrite", is_flag=True, help="Redo every job, and replace files that no batch wrote."
)
@options.as_json
@options.reading
@options.date_order
def batch(jobs_file: str, output: str, as_json: bool, **given: Any) -> None:
    """Run a table of jobs. A second run redoes only what failed or changed.

    A row has name, scene, and one of shadow (a file of picks), at (a file of points) and
    footprints. Other columns named like flags (time, date, reference-field, dem...) apply to their
    row. Paths are relative to JOBS.csv.
    """
    from shadowkit.files import write_json_list

    settings = options.among(given, "overwrite", "encoding", "decimal", "date_order")
    if given["scheduler"]:
        report.note(f"Waiting for a worker at {given['scheduler']}")
    with _resumable(), report.progress("jobs") as progress:
        done = shadowkit.run_batch(
            jobs_file, output, progress=progress, **settings, **options.for_engine(given)
        )
    report.warn(done.warnings)
    failed = [job for job in done.jobs if job.status != "ok"]
    for job in failed[:_MOST_ERRORS]:
        report.note(f"Error: {job.name}: {job.error}")
    if as_json:
        write_json_list(sys.stdout, done.to_records())
    else:
        reused, warned = (
            sum(bool(getattr(job, name)) for job in done.jobs) for name in ("reused", "warnings")
        )
        fresh = len(done.jobs) - len(failed) - reused
        counts = f"{fresh} done, {reused} unchanged, {len(failed)} failed"
        report.say(
            report.printable(
                f"{counts}; {warned} with warnings. See {Path(output) / 'summary.csv'}"
            )
        )
    if failed:
        raise click.exceptions.Exit(1)


@contextmanager
def _resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        report.note("Stopped. The finished jobs are kept, and the same command does the rest.")
        raise
