"""Running a table of jobs into a folder, and resuming it."""

import os
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..core.parallel import Engine, Progress
from ..core.tables import Columns, Geometry, Table, with_properties
from ..core.tasks import Failure
from ..errors import FileError, ShadowkitError
from ..files.atomic import DRAFT_PREFIX, replacing, spare_inputs
from ..files.text_out import collection_text
from ..outputs.write import write
from .freshness import FORMAT, Stamps, read_stamp
from .jobs import Job, Outcome, read_jobs, run_job

_SUMMARY_START = b"name,status,error,"
_SUMMARY_EVERY_S = 2.0


@dataclass(frozen=True, kw_only=True)
class JobResult:
    name: str
    status: str
    """``"ok"`` or ``"failed"``; in the summary of a batch that is still running, ``"pending"``."""
    error: str | None = None
    objects: int | None = None
    heights: int | None = None
    warnings: tuple[str, ...] = ()
    reused: bool = False
    """Its result was there already."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Batch(Table):
    """What ``summary.csv`` holds, in the order of the jobs."""

    jobs: list[JobResult]
    properties: Columns
    warnings: list[str]

    def to_columns(self) -> Columns:
        columns = {
            name: [getattr(job, name) for job in self.jobs]
            for name in ("name", "status", "error", "objects", "heights")
        }
        columns["warnings"] = ["; ".join(job.warnings) for job in self.jobs]
        return with_properties(columns, self.properties)

    def geometries(self) -> list[Geometry]:
        return [None] * len(self.jobs)


def run_batch(
    jobs_file: str | os.PathLike[str],
    folder: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    progress: Progress | None = None,
) -> Batch:
    """Run each row of a CSV into ``folder/NAME.geojson``, redoing only what failed or changed.

    Args:
        jobs: The number of local processes; one by default. ``scheduler`` is the address of a
            Dask cluster instead.
        overwrite: Redo every job, and replace files that no batch wrote.
        progress: Called with the jobs done and their total.
    """
    listed, warnings = read_jobs(jobs_file, encoding, decimal, date_order)
    run = _Run(listed, jobs_file, Path(folder), overwrite)
    extras = {title: [job.extras[title] for job in listed] for title in listed[0].extras}
    batch = Batch(jobs=[run.triage(job) for job in listed], properties=extras, warnings=warnings)
    waiting = [row for row, result in enumerate(batch.jobs) if result.status == "pending"]
    report, saved_at = progress or (lambda done, total: None), time.monotonic()
    with Engine(jobs, scheduler, isolated=True) as engine:
        finishing = engine.run(run_job, [listed[row] for row in waiting])
        try:
            write(batch, run.summary, overwrite=True)
            report(len(listed) - len(waiting), len(listed))
            for done, (index, outcome) in enumerate(finishing, len(listed) - len(waiting) + 1):
                batch.jobs[waiting[index]] = run.record(listed[waiting[index]], outcome)
                report(done, len(listed))
                if time.monotonic() - saved_at > _SUMMARY_EVERY_S:
                    with suppress(FileError):  # Windows locks it while a spreadsheet shows it
                        write(batch, run.summary, overwrite=True)
                    saved_at = time.monotonic()
        finally:
            write(batch, run.summary, overwrite=True)
    return batch


class _Run:
    def __init__(
        self, jobs: list[Job], jobs_file: str | os.PathLike[str], folder: Path, overwrite: bool
    ) -> None:
        self._folder, self._overwrite = folder, overwrite
        results = {os.path.realpath(self._path(job)) for job in jobs if not job.problem}
        self._stamps = Stamps(jobs_file, results)
        self._inputs = {os.path.realpath(path) for job in jobs for path in job.files}
        self.summary = folder / "summary.csv"
        spare_inputs(self.summary, [os.fspath(jobs_file), *self._inputs])
        try:
            folder.mkdir(parents=True, exist_ok=True)
            foreign = self.summary.exists() and _SUMMARY_START not in self.summary.read_bytes()[:99]
        except OSError as error:
            raise FileError(
                f"{folder}: cannot be used as a folder ({error.strerror}). Check -o"
            ) from None
        if foreign and not overwrite:
            raise FileError(f"{self.summary}: no batch wrote it. Give --overwrite, or another -o")
        for draft in folder.glob(f"{DRAFT_PREFIX}*"):  # of a run that was killed
            shutil.rmtree(draft, ignore_errors=True)

    def triage(self, job: Job) -> JobResult:
        """What is known of a job without running it."""
        if job.problem:
            return JobResult(name=job.name, status="failed", error=job.problem)
        path = self._path(job)
        stamp = read_stamp(path) if path.exists() and not self._overwrite else {}
        if obstacle := self._obstacle(path, stamp):
            return JobResult(name=job.name, status="failed", error=f"{path}: {obstacle}")
        self._stamps.of(job)
        if stamp and self._stamps.is_current(job, stamp):
            return _result(job, stamp, None, reused=True)
        return JobResult(name=job.name, status="pending")

    def record(self, job: Job, outcome: Outcome | Failure) -> JobResult:
        path = self._path(job)
        if isinstance(outcome, Failure) or outcome.error:
            with suppress(OSError):  # an old answer must not pass for this job's, nor be lost
                if (read_stamp(path) or {}).get("heights"):
                    path.replace(_stale(path))
        if isinstance(outcome, Failure):
            return JobResult(name=job.name, status="failed", error=outcome.message)
        counts = {
            "objects": outcome.objects,
            "heights": outcome.heights,
            "warnings": outcome.warnings,
        }
        stamp = self._stamps.of(job, outcome.companions) | counts
        try:
            with replacing(path) as draft:
                # One atomic write records both the result and what it answers.
                draft.write_bytes(collection_text({"shadowkit": stamp}, outcome.features).encode())
        except ShadowkitError as error:
            return JobResult(name=job.name, status="failed", error=str(error))
        if not outcome.error:
            with suppress(OSError):
                _stale(path).unlink()
        return _result(job, stamp, outcome.error, reused=False)

    def _path(self, job: Job) -> Path:
        return self._folder / f"{job.name}.geojson"

    def _obstacle(self, path: Path, stamp: dict[str, Any] | None) -> str | None:
        if path.is_symlink():
            return "it is a link, which could lead out of the folder. Remove it"
        if os.path.realpath(path) in self._inputs:
            return "it is an input of this batch. Give the job another name, or another -o"
        if stamp is None:
            return "no batch wrote it. Give --overwrite, or the job another name"
        if stamp.get("format", FORMAT) != FORMAT:
            return "it is from a later shadowkit. Upgrade, or give --overwrite"
        return None


def _stale(path: Path) -> Path:
    return path.with_name(path.name + ".stale")


def _result(job: Job, stamp: dict[str, Any], error: str | None, reused: bool) -> JobResult:
    return JobResult(
        name=job.name,
        status="failed" if error else "ok",
        error=error,
        objects=stamp.get("objects"),
        heights=stamp["heights"],
        warnings=tuple(map(str, stamp.get("warnings") or ())),
        reused=reused,
    )
