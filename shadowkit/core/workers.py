"""Local processes that each run one task at a time."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

from .tasks import DIED, Task, guarded

_MOST_EARLY = 7
_STARTING = threading.Lock()
_waiting: list["Worker"] = []


class Worker:
    """Each has its own pool, since one death breaks a whole pool.

    ``first`` is what it does before any task: ``module:function``, so that this process need not
    have imported it.
    """

    def __init__(self, first: str | None = None) -> None:
        self._first, self._lock, self._is_stopped = first, threading.Lock(), False
        self._pool, self._ready = _started(first)

    def wait_until_ready(self) -> None:
        wait([self._ready])

    def run(self, task: Task, item: Any) -> Any:
        with self._lock:
            try:
                future = self._pool.submit(guarded, task, item)
            except BrokenProcessPool:  # it died in its last task, or while idle
                if self._is_stopped:
                    return DIED
                self._pool.shutdown()
                self._pool, self._ready = _started(self._first)
                future = self._pool.submit(guarded, task, item)
        return DIED if isinstance(future.exception(), BrokenProcessPool) else future.result()

    def stop(self) -> None:
        """An idle one holds nothing either, and would take half a second to leave by itself."""
        with self._lock:
            self._is_stopped = True
            for process in list((self._pool._processes or {}).values()):  # noqa: SLF001  (no public way)
                process.terminate()
            self._pool.shutdown(cancel_futures=True)


@contextmanager
def started_early(count: int, first: str) -> Iterator[None]:
    """Workers that load their libraries while this process loads its own, for :func:`spawn`."""
    _waiting.extend(Worker(first) for _ in range(min(count, _MOST_EARLY)))
    try:
        yield
    finally:
        while _waiting:
            _waiting.pop().stop()


def spawn(first: str | None) -> Worker:
    return _waiting.pop(0) if _waiting else Worker(first)


def _started(first: str | None) -> tuple[ProcessPoolExecutor, Future[None]]:
    # Forking would copy GDAL's locks and open files.
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _start_worker)
    # A new worker would run the caller's script again, and a notebook or a pipe has none.
    with _STARTING:
        main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            return pool, pool.submit(_call, first)
        finally:
            sys.modules["__main__"] = main


def _call(name: str | None) -> None:
    if name:
        module, function = name.split(":")
        getattr(import_module(module), function)()


def _start_worker() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what an interrupt means

    def leave_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()
