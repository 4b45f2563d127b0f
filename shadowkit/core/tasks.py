"""Running one task so that its failure costs no other."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, cast

from ..errors import ShadowkitError

Task = Callable[[Any], Any]


@dataclass(frozen=True)
class Failure:
    message: str


DIED = Failure("a worker process died. If memory ran out, give fewer --jobs")


def one_blas_thread() -> AbstractContextManager[object]:
    """The matrices here are tiny, and threads would only crowd the workers. It is undone after."""
    from threadpoolctl import threadpool_limits

    return cast(AbstractContextManager[object], threadpool_limits(1, "blas"))


def guarded(task: Task, item: Any) -> Any:
    try:
        with one_blas_thread():
            return task(item)
    except ShadowkitError as error:
        return Failure(str(error))
    except Exception as error:  # a fault of ours must not cost the other tasks either
        return Failure(f"unexpected {type(error).__name__}: {error}")
