"""Running ``buildings`` on the footprints in sight, in the background."""

import threading
import time
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import shadowkit
from shadowkit import Footprints, InputError, ShadowkitError
from shadowkit.core import taken

from .finding import Clues
from .outlines import Outlines, box_in
from .session import Session
from .setting import Recipe, Setting
from .worker import Report, Worker

MOST_AT_ONCE = 500
_MOST_TO_FIND_FROM = 2000


@dataclass
class _Run:
    rows: list[int]
    """Those in sight. Their neighbours are fitted too but not kept, as they lack their own."""
    neighbours: list[int]
    recipe: Recipe
    clues: Clues | None
    """Given where the run finds the sun and view itself."""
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
        self._outcome_for: Recipe | None = None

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
        self._run = run = _planned(rows, outlines, session.setting)
        threading.Thread(target=self._work, args=[run, outlines.footprints], daemon=True).start()
        return self.status()

    def stop(self, request: object = None) -> dict[str, Any]:
        if run := self._run:
            self._end(stopped=True)
            run.worker.close()
        return self.status()

    def status(self) -> dict[str, Any]:
        if not (run := self._run):
            still_holds = self._outcome_for == self._session.setting.recipe
            return {"running": False, **(self._outcome if still_holds else {})}
        return {
            "running": True,
            "count": len(run.rows),
            "phase": run.phase,
            "tiles": run.tiles,
            "elapsed_s": round(time.monotonic() - run.started, 1),
        }

    def _end(self, **outcome: Any) -> None:
        self._run, self._outcome, self._outcome_for = None, outcome, self._session.setting.recipe

    def _work(self, run: _Run, footprints: Footprints) -> None:
        rows = sorted(run.rows + run.neighbours)  # in the file's order, as the command has them
        try:
            task = partial(_fit, run.recipe, run.clues, taken(footprints, rows))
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
            if run.recipe != session.setting.recipe:
                failure = "the scene's settings changed meanwhile. Measure again"
            if failure:
                return self._end(error=session.words(failure))
            session.keep({row: found[row] for row in run.rows})
            self._end(
                count=len(run.rows),
                given=sum(not found[row]["reason"] for row in run.rows),
                warnings=[session.words(w) for w in warnings if w not in session.scene.warnings],
            )


def _planned(rows: list[int], outlines: Outlines, setting: Setting) -> _Run:
    """Angles that are found depend on every footprint, so all are fitted, as by the command."""
    if setting.clues is not None or setting.needs():
        others = outlines.all_but(rows)
        if len(rows) + len(others) <= _MOST_TO_FIND_FROM:
            return _Run(rows, others, setting.recipe, setting.clues or {})
    return _Run(rows, outlines.around(rows), setting.recipe, None)


def _fit(
    recipe: Recipe, clues: Clues | None, footprints: Footprints, report: Report
) -> tuple[list[dict[str, Any]], list[str]]:
    measure = shadowkit.measure_buildings  # its import is the slow part of starting
    with (recipe if clues is None else replace(recipe, found=None)).open() as scene:
        report("aligning")
        found = measure(scene, footprints, progress=partial(report, "fitting"), **clues or {})
    return list(found.to_records()), found.warnings
