"""Running tasks on a Dask cluster."""

import pickle
import queue
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any

from ..errors import InputError
from .tasks import DIED, Failure, Task, guarded

_CONNECT_S, _WORKERS_S = 10, 60
_DESERTED = "the cluster lost its last worker. Start one, and run again"
_DESERTED_S = 30  # time for a dead worker to be replaced


def run_on_cluster(client: Any, task: Task, items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    futures = {
        client.submit(_sealed(task, item), pure=False): index for index, item in enumerate(items)
    }
    for future, result in _as_finished(client, list(futures)):
        yield futures.pop(future), result
    for future, index in futures.items():
        with suppress(Exception):  # the scheduler may be gone too
            future.cancel()
        yield index, Failure(_DESERTED)


def _sealed(task: Task, item: Any) -> Callable[[], Any]:
    """Pickled, or Dask would take a dataclass apart and look for tasks in it."""
    parcel, version = pickle.dumps(partial(guarded, task, item)), _own_version()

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
    left, had_workers_at = len(futures), time.monotonic()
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
                had_workers_at = time.monotonic()
            elif time.monotonic() - had_workers_at > _DESERTED_S:
                return
        else:
            left -= 1
            yield future, result
            had_workers_at = time.monotonic()


def _result_of(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result(timeout=_DESERTED_S)
    except TimeoutError:
        raise
    except KilledWorker:
        return DIED
    except Exception as error:
        return Failure(f"the cluster failed ({type(error).__name__}: {error}). Run again")


def _has_workers(client: Any) -> bool:
    try:
        return bool(client.nthreads())
    except Exception:  # Dask has many ways to say that the scheduler is gone
        return False


def connect(address: str) -> Any:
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
