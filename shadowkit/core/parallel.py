"""Running tasks here, in local processes, or on a Dask cluster. A failure costs only its task."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, Self

from ..errors import InputError, MeasurementError
from .cluster import connect, run_on_cluster
from .tasks import Failure, Task, guarded
from .workers import Worker, spawn

Progress = Callable[[int, int], object]
_Numbered = tuple[int, Any]
_WARMED = 8


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Engine:
    """This process is one of the ``jobs``, which spares a worker's start and its memory.

    ``isolated`` keeps every task out of it instead, so that it survives their crashes.
    """

    def __init__(self, jobs: int | None, scheduler: str | None, *, isolated: bool = False) -> None:
        if jobs is not None and scheduler is not None:
            raise InputError("--jobs and --scheduler choose different engines. Give one")
        if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
            raise InputError(f"--jobs must be a whole number from 1, not {jobs!r}")
        self._jobs, self._scheduler, self._shares = jobs or 1, scheduler, not isolated
        self._client: Any = None
        self._workers: list[Worker] = []
        self._first: str | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._client:
            self._client.close()
        while self._workers:
            self._workers.pop().stop()

    def warm_up(self, first: str) -> None:
        """Start the local workers while this process prepares. See :class:`Worker`."""
        self._first = first
        self._spawn_for(_WARMED)

    def run(self, task: Task, items: Sequence[Any]) -> Iterator[_Numbered]:
        """Each item's index with its result or its :class:`Failure`, as they finish."""
        if self._scheduler is not None and items:
            return self._on_cluster(task, items)
        if not self._shares or (self._jobs > 1 and len(items) > 1):
            return self._in_processes(task, items)
        return ((index, task(item)) for index, item in enumerate(items))

    def map(self, task: Task, items: Sequence[Any], progress: Progress | None = None) -> list[Any]:
        """All results in order, for work of which no part may be missing."""
        results: list[Any] = [None] * len(items)
        report = progress or (lambda done, total: None)
        report(0, len(items))
        for done, (index, result) in enumerate(self.run(task, items), 1):
            if isinstance(result, Failure):
                raise MeasurementError(result.message)
            results[index] = result
            report(done, len(items))
        return results

    def _spawn_for(self, tasks: int) -> None:
        while len(self._workers) < min(self._jobs, tasks) - self._shares:
            self._workers.append(spawn(self._first))

    def _in_processes(self, task: Task, items: Sequence[Any]) -> Iterator[_Numbered]:
        waiting, finished = deque(enumerate(items)), SimpleQueue[_Numbered]()
        self._spawn_for(len(items))
        for worker in self._workers:
            threading.Thread(
                target=_feed, args=(worker, task, waiting, finished), daemon=True
            ).start()
        try:
            for _ in items:
                if self._shares and finished.empty() and (own := _next_of(waiting)):
                    finished.put((own[0], guarded(task, own[1])))
                yield finished.get()
        finally:
            waiting.clear()

    def _on_cluster(self, task: Task, items: Sequence[Any]) -> Iterator[_Numbered]:
        self._client = self._client or connect(str(self._scheduler))
        yield from run_on_cluster(self._client, task, items)


def _next_of(waiting: deque[_Numbered]) -> _Numbered | None:
    with suppress(IndexError):
        return waiting.popleft()
    return None


def _feed(
    worker: Worker, task: Task, waiting: deque[_Numbered], finished: SimpleQueue[_Numbered]
) -> None:
    worker.wait_until_ready()  # until then the others are quicker
    while own := _next_of(waiting):
        try:
            finished.put((own[0], worker.run(task, own[1])))
        except Exception as error:  # something could not be sent, or no process can be started
            finished.put((own[0], Failure(f"unexpected {type(error).__name__}: {error}")))
