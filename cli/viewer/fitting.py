"""Running ``buildings`` on the footprints in sight, in the background."""

import threading
import time
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import shadowkit
from shadowkit import Footprints, InputError, ShadowkitError

from .outlines import box_in
from .session import Session
from .setting import Recipe
from .worker import Report, Worker

MOST_AT_ONCE = 500


@dataclass
class _Run:
    rows: list[int]
    """Those in sight. Their neighbours are fitted too but not kept, as they lack their own."""
    neighbours: list[int]
    recipe: Recipe
    worker: Worker = field(default_factory=Worker)
    started: float = field(default_factory=time.monotonic)
    phase: str = "starting"
    tiles: tuple[int, int] | None = None

    def report(self, phase: str, *tiles: int) -> None:
        self.phase, self.tiles = phase, (tiles[0], tiles[1]) if tiles else None


class Fitting:
    """Call its methods with the session's lock held. The run itself does not hold it."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._run: _Run | None = None
        self._outcome: dict[str, Any] = {}

    def start(self, request: dict[str, Any]) -> dict[str, Any]:
        session, outlines = self._session, self._session.outlines
        if self._run:
            raise InputError("buildings are being measured already")
        if outlines is None:
            raise InputError("there are no footprints on this image")
        if "time" in session.setting.needs():
            raise InputError("the sun is unknown. Enter the time, or find it from the footprints")
        rows = outlines.in_sight(box_in(request))
        if not rows:
            raise InputError("no footprint is in sight")
        if len(rows) > MOST_AT_ONCE:
            raise InputError(
                f"{len(rows):,} footprints are in sight. Zoom in to {MOST_AT_ONCE} or fewer"
            )
        self._run = run = _Run(rows, outlines.around(rows), session.setting.recipe)
        self._outcome = {}
        threading.Thread(target=self._work, args=[run, outlines.footprints], daemon=True).start()
        return self.status()

    def stop(self, request: object = None) -> dict[str, Any]:
        if run := self._run:
            self._run, self._outcome = None, {"stopped": True}
            run.worker.close()
        return self.status()

    def status(self) -> dict[str, Any]:
        if not (run := self._run):
            return {"running": False, **self._outcome}
        return {
            "running": True,
            "count": len(run.rows),
            "phase": run.phase,
            "tiles": run.tiles,
            "elapsed_s": round(time.monotonic() - run.started, 1),
        }

    def _work(self, run: _Run, footprints: Footprints) -> None:
        rows = sorted(run.rows + run.neighbours)  # in the file's order, as the command has them
        try:
            task = partial(_fit, run.recipe, _taken(footprints, rows))
            records, warnings = run.worker.run(task, run.report)
            found, failure = dict(zip(rows, records, strict=True)), None
        except ShadowkitError as error:
            found, warnings, failure = {}, [], str(error)
        finally:
            run.worker.close()
        session = self._session
        with session.lock:
            if self._run is not run:
                return
            self._run = None
            if run.recipe != session.setting.recipe:
                failure = "the scene's settings changed meanwhile. Measure again"
            if failure:
                self._outcome = {"error": session.words(failure)}
                return
            session.keep({row: found[row] for row in run.rows})
            self._outcome = {
                "count": len(run.rows),
                "given": sum(not found[row]["reason"] for row in run.rows),
                "warnings": [session.words(warning) for warning in warnings],
            }


def _taken(footprints: Footprints, rows: list[int]) -> Footprints:
    def taken(column: list[Any]) -> list[Any]:
        return [column[row] for row in rows]

    names = ("ids", "shapes", "originals", "problems", "repaired")
    columns: dict[str, Any] = {name: taken(getattr(footprints, name)) for name in names}
    properties = {name: taken(column) for name, column in footprints.properties.items()}
    return replace(footprints, properties=properties, **columns)


def _fit(
    recipe: Recipe, footprints: Footprints, report: Report
) -> tuple[list[dict[str, Any]], list[str]]:
    measure = shadowkit.measure_buildings  # its import is the slow part of starting
    with recipe.open() as scene:
        report("aligning")
        found = measure(scene, footprints, progress=partial(report, "fitting"))
    return list(found.to_records()), found.warnings
