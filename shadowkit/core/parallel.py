"""Running tasks here, in local processes, or on a Dask cluster. A failure costs only its task."""

import gc
import multiprocessing
import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any, Self, cast

from ..errors import InputError, MeasurementError, ShadowkitError

Progress = Callable[[int, int], object]
_DIED = "its worker died. If memory ran out, give fewer --jobs"
_DESERTED = "the cluster lost its last worker. Start one, and run again"
_WARMED = 8
_CONNECT_S, _WORKERS_S = 10, 60
_DESERTED_S = 30  # time for a dead worker to be replaced
_STARTING = threading.Lock()


@dataclass(frozen=True)
class Failure:
    message: str


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def one_blas_thread() -> AbstractContextManager[object]:
    """The matrices here are tiny, and threads would only crowd the workers. It is undone after."""
    from threadpoolctl import threadpool_limits

    return cast(AbstractContextManager[object], threadpool_limits(1, "blas"))


class Engine:
    """``isolated`` keeps even a single task out of this process, which then survives its crash."""

    def __init__(self, jobs: int | None, scheduler: str | None, *, isolated: bool = False) -> None:
        if jobs is not None and scheduler is not None:
            raise InputError("--jobs and --scheduler choose different engines. Give one")
        if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
            raise InputError(f"--jobs must be a whole number from 1, not {jobs!r}")
        self._jobs, self._scheduler, self._isolated = jobs or 1, scheduler, isolated
        self._client: Any = None
        # A pool for each worker, since one death breaks a whole pool.
        self._idle: list[ProcessPoolExecutor] = []
        self._aside: list[ProcessPoolExecutor] = []
        self._busy: dict[Future[Any], tuple[int, ProcessPoolExecutor]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._client:
            self._client.close()
        # An idle one holds nothing either, and would take half a second to leave by itself.
        pools = [*self._idle, *self._aside, *(pool for _index, pool in self._busy.values())]
        for pool in pools:
            for process in list((pool._processes or {}).values()):  # noqa: SLF001  (no public way)
                process.terminate()
        for pool in pools:
            pool.shutdown(cancel_futures=True)

    def aside(self, task: Callable[[], object]) -> None:
        """Start something in a process of its own, which nothing waits for."""
        self._aside.append(_new_pool())
        _submit(self._aside[-1], task)

    def warm_up(self, module: str) -> None:
        """Start the local workers and let them import a module, while this process prepares."""
        while (
            self._scheduler is None
            and self._jobs > 1
            and len(self._idle) < min(self._jobs, _WARMED)
        ):
            self._idle.append(_new_pool())
            _submit(self._idle[-1], _load, module)

    def run(self, task: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """Each item's index with its result or its :class:`Failure`, as they finish."""
        if self._scheduler is not None and items:
            return self._on_cluster(task, items)
        if self._isolated or (self._jobs > 1 and len(items) > 1):
            return self._in_processes(task, items)
        return ((index, task(item)) for index, item in enumerate(items))

    def map(
        self, task: Callable[[Any], Any], items: Sequence[Any], progress: Progress | None = None
    ) -> list[Any]:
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

    def _in_processes(
        self, task: Callable[[Any], Any], items: Sequence[Any]
    ) -> Iterator[tuple[int, Any]]:
        waiting = list(enumerate(items))[::-1]
        while waiting or self._busy:
            while waiting and len(self._busy) < self._jobs:
                pool = self._idle.pop() if self._idle else _new_pool()
                try:
                    future = _submit(pool, _guarded, task, waiting[-1][1])
                except BrokenProcessPool:  # it died while idle
                    continue
                self._busy[future] = (waiting.pop()[0], pool)
            for future in wait(self._busy, return_when=FIRST_COMPLETED).done:
                index, pool = self._busy.pop(future)
                if isinstance(future.exception(), BrokenProcessPool):
                    pool.shutdown()
                    yield index, Failure(_DIED)
                else:
                    self._idle.append(pool)
                    yield index, future.result()

    def _on_cluster(
        self, task: Callable[[Any], Any], items: Sequence[Any]
    ) -> Iterator[tuple[int, Any]]:
        self._client = self._client or _connect(str(self._scheduler))
        futures = {
            self._client.submit(_sealed(task, item), pure=False): index
            for index, item in enumerate(items)
        }
        for future, result in _as_finished(self._client, list(futures)):
            yield futures.pop(future), result
        for future, index in futures.items():
            with suppress(Exception):  # the scheduler may be gone too
                future.cancel()
            yield index, Failure(_DESERTED)


def _sealed(task: Callable[[Any], Any], item: Any) -> Callable[[], Any]:
    """Pickled, or Dask would take a dataclass apart and look for tasks in it."""
    parcel, version = pickle.dumps(partial(_guarded, task, item)), _own_version()

    # Nested, so that it travels whole: a worker that joins late may have any version.
    def shadowkit() -> Any:
        if (found := import_module("shadowkit").__version__) != version:
            raise RuntimeError(f"a worker has shadowkit {found}; install {version} on it")
        return pickle.loads(parcel)()

    return shadowkit


def _own_version() -> str:
    return str(import_module("shadowkit").__version__)


def _as_finished(client: Any, futures: list[Any]) -> Iterator[tuple[Any, Any]]:
    """Futures with their results, until the cluster has long been without a worker."""
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    left, staffed_at = len(futures), time.monotonic()
    while futures:  # none is held longer than need be, as the cluster keeps its result
        futures.pop().add_done_callback(finished.put)
    while left:
        try:
            future = finished.get(timeout=1)
            result = _result_of(future)
        except TimeoutError:  # the result was lost with its worker, and is to be made again
            future.add_done_callback(finished.put)
        except queue.Empty:
            if _has_workers(client):
                staffed_at = time.monotonic()
            elif time.monotonic() - staffed_at > _DESERTED_S:
                return
        else:
            left -= 1
            yield future, result
            staffed_at = time.monotonic()


def _result_of(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result(timeout=_DESERTED_S)
    except TimeoutError:
        raise
    except KilledWorker:
        return Failure(_DIED)
    except Exception as error:
        return Failure(f"the cluster failed ({type(error).__name__}: {error}). Run again")


def _has_workers(client: Any) -> bool:
    try:
        return bool(client.nthreads())
    except Exception:  # Dask has many ways to say that the scheduler is gone
        return False


def _guarded(task: Callable[[Any], Any], item: Any) -> Any:
    try:
        with one_blas_thread():
            return task(item)
    except ShadowkitError as error:
        return Failure(str(error))
    except Exception as error:  # a fault of ours must not cost the other tasks either
        return Failure(f"unexpected {type(error).__name__}: {error}")


def _load(module: str) -> None:
    import_module(module)


def _new_pool() -> ProcessPoolExecutor:
    # Forking would copy GDAL's locks and open files.
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _start_worker)


def _submit(pool: ProcessPoolExecutor, *call: Any) -> Future[Any]:
    """A new worker would run the caller's script again, and a notebook or a pipe has none."""
    with _STARTING:
        main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            return pool.submit(*call)
        finally:
            sys.modules["__main__"] = main


def _start_worker() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what an interrupt means

    def leave_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'shadowkit[cluster]'") from None
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("--scheduler needs an address, like tcp://127.0.0.1:8786")
    try:
        client: Any = Client(address, timeout=_CONNECT_S, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}). Check --scheduler"
        ) from None
    try:
        client.wait_for_workers(1, timeout=_WORKERS_S)
    except TimeoutError:
        client.close()
        raise InputError(
            f"the scheduler has no workers. Start one: dask worker {address}"
        ) from None
    if strangers := _other_versions(client):
        client.close()
        version = _own_version()
        raise InputError(
            f"this is shadowkit {version}, but {', '.join(strangers[:3])}. "
            f"Install {version} on every worker, and restart them"
        )
    return client


def _other_versions(client: Any) -> list[str]:
    """Dask compares only its own packages."""

    def version() -> str:  # nested, so that it runs where shadowkit is missing
        try:
            return str(import_module("shadowkit").__version__)
        except ImportError:
            return "no shadowkit"

    found = client.run(version, on_error="ignore")
    return [f"the worker {at} has {v}" for at, v in sorted(found.items()) if v != _own_version()]
