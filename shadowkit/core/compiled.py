"""Compiling inner loops with Numba. Only the modules that have such loops import this."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., object])
# Not "nnan": NaN marks what is unseen.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
    "error_model": "numpy",
    "nogil": True,
    "no_cfunc_wrapper": True,
}


def filling(function: Function) -> Function:
    """For a loop that fills its caller's arrays. Making none halves its compiling.

    It is compiled on first use, and kept beside the source or else in the user's cache.
    """
    return _kept(function, _OPTIONS | {"_nrt": False})


def inner(function: Function) -> Function:
    """For what only compiled loops call. It makes no arrays either."""
    options: dict[str, Any] = _OPTIONS | {
        "_nrt": False,
        "forceinline": True,
        "no_cpython_wrapper": True,
    }
    return cast(Function, numba.njit(**options)(function))


class _Cache(FunctionCache):
    """Numba's own lets a full disk stop the program."""

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)  # type: ignore[no-untyped-call]
        except OSError:
            with suppress(OSError):  # its index may now name the code of an older source
                Path(self._cache_file._index_path).unlink()  # noqa: SLF001


def _kept(function: Function, options: dict[str, Any]) -> Function:
    loop: Any = numba.njit(**options)(function)
    if loop is not function:  # which it is under NUMBA_DISABLE_JIT
        with suppress(RuntimeError):  # nowhere to write
            loop._cache = _Cache(function)  # type: ignore[no-untyped-call]  # noqa: SLF001
    return cast(Function, loop)
