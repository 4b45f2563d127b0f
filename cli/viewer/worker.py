"""A process for work on the pixels.

Compiled loops hold the interpreter's lock, so in a thread they would freeze the page. A process
also has datasets of its own, and can be stopped at any moment.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar, cast

from shadowkit import MeasurementError, ShadowkitError

Result = TypeVar("Result")
Report = Callable[..., None]


class Worker:
    """Runs one task at a time. It starts on first use, and again if it has died."""

    def __init__(self) -> None:
        self._turn, self._life = threading.Lock(), threading.Lock()
        self._process: BaseProcess | None = None
        self._pipe: Any = None
        self._closed = False

    def run(self, task: Callable[[Report], Result], report: Report = lambda *_: None) -> Result:
        """Wait for ``task(report)``, which must pickle."""
        with self._turn:
            pipe = self._started()
            try:
                pipe.send(task)
                while (message := pipe.recv())[0] == "report":
                    report(*message[1])
            except (EOFError, OSError):
                raise MeasurementError("the work stopped unexpectedly. Try again") from None
        if message[0] == "error":
            raise MeasurementError(message[1])
        return cast(Result, message[1])

    def close(self) -> None:
        with self._life:
            self._closed = True
            if self._process:
                self._process.kill()
                self._process.join()

    def _started(self) -> Any:
        with self._life:
            if self._closed:
                raise MeasurementError("the work was stopped")
            if self._process is None or not self._process.is_alive():
                context = multiprocessing.get_context("spawn")
                self._pipe, theirs = context.Pipe()
                self._process = context.Process(target=_serve, args=[theirs], daemon=True)
                self._process.start()
                theirs.close()
            return self._pipe


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which then stops this
    if hasattr(os, "nice"):
        os.nice(5)  # tiles and the browser come first
    with suppress(EOFError, ConnectionError):
        while True:
            task = pipe.recv()
            try:
                pipe.send(("result", task(lambda *news: pipe.send(("report", news)))))
            except ShadowkitError as error:
                pipe.send(("error", str(error)))
