"""Finding the ``shadowkit`` program and running it, apart from QGIS's Python and GDAL."""

import os
import re
import shlex
import shutil
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QProcess, QProcessEnvironment

SETTING, VARIABLE = "shadowkit/command", "SHADOWKIT_COMMAND"
_ADVICE = (
    'Install it apart from QGIS: run "pipx install ." in shadowkit\'s folder. If it is installed, '
    f"choose Plugins > shadowkit > Locate the shadowkit Command, or set {VARIABLE}"
)
# These would give the command QGIS's own Python, GDAL drivers and PROJ database.
_OF_QGIS = (
    "PYTHONHOME", "PYTHONPATH", "PYTHONEXECUTABLE", "PYTHONSTARTUP", "__PYVENV_LAUNCHER__",
    "GDAL_DATA", "GDAL_DRIVER_PATH", "GEOTIFF_CSV", "PROJ_DATA", "PROJ_LIB", "QT_PLUGIN_PATH",
)  # fmt: skip
_LIBRARY_PATHS = ("LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH")
_PROGRESS = re.compile(r"Progress: (\d+) of ([1-9]\d*)")
_POLL_MS = 100  # the longest that a cancellation waits
_LAST_LINES = 5  # of a crash, which are enough to name it


class CommandError(Exception):
    """The command is missing, or refused. The message is for the user."""


def find_program() -> str:
    for origin, stated in (
        (VARIABLE, os.environ.get(VARIABLE)),
        ("The plugin's setting", QgsSettings().value(SETTING, "", str)),
    ):
        if stated:
            return checked_program(stated, origin)
    # pipx and uv install here, which the PATH of a QGIS started from the desktop often lacks.
    folders = [*os.get_exec_path(), str(Path.home() / ".local" / "bin")]
    if found := shutil.which("shadowkit", path=os.pathsep.join(folders)):
        return checked_program(found, "The PATH")
    raise CommandError(f"The shadowkit command was not found. {_ADVICE}")


def checked_program(name: str, origin: str) -> str:
    if not (found := shutil.which(os.path.expanduser(name))):  # noqa: PTH111  (never raises)
        raise CommandError(f"{origin} names {name}, which is not a program. {_ADVICE}")
    if found.lower().endswith((".bat", ".cmd")):  # Windows would hand our arguments to its shell
        raise CommandError(f"{origin} names the script {found}. Choose shadowkit.exe instead")
    return str(Path(found).absolute())


def split_options(text: str) -> list[str]:
    """Typed flags as arguments. Quotes group words; a backslash is plain, as in Windows's paths."""
    words = shlex.shlex(text, posix=True)
    words.whitespace_split, words.commenters, words.escape = True, "", ""
    try:
        return list(words)
    except ValueError:
        raise CommandError(f"The flags have a quote that is not closed: {text}") from None


def run(
    arguments: Sequence[str],
    feedback: Any,
    warn: Callable[[str], object],
    names: Mapping[str, str] | None = None,
) -> str | None:
    """Run the command to its end and return its output, or None if it was cancelled.

    ``feedback`` is a QgsFeedback or a QgsTask. ``names`` are put in messages in place of the paths
    of temporary files.
    """
    program, process = find_program(), QProcess()
    process.setProcessEnvironment(_environment())
    process.setStandardInputFile(QProcess.nullDevice())
    process.setReadChannel(QProcess.ProcessChannel.StandardError)
    process.start(program, list(arguments))
    if not process.waitForStarted():
        raise CommandError(f"{program} cannot be started ({process.errorString()}). {_ADVICE}")
    others, is_running = [], True
    while is_running:
        if feedback.isCanceled():
            process.kill()  # its workers leave with it, and its outputs are written atomically
            process.waitForFinished()
            return None
        process.waitForFinished(_POLL_MS)
        is_running = process.state() != QProcess.ProcessState.NotRunning
        while process.canReadLine() or (not is_running and process.bytesAvailable()):
            line = _text(process.readLine(), names or {})
            if progress := _PROGRESS.match(line):
                feedback.setProgress(100 * int(progress[1]) / int(progress[2]))
            elif line.startswith("Warning: "):
                warn(line.removeprefix("Warning: "))
            elif line:
                others.append(line)
    if process.exitCode() or process.exitStatus() != QProcess.ExitStatus.NormalExit:
        raise CommandError(_failure(program, process.exitCode(), others))
    return _text(process.readAllStandardOutput(), names or {})


def _environment() -> QProcessEnvironment:
    environment = QProcessEnvironment.systemEnvironment()
    for name in _OF_QGIS:
        environment.remove(name)
    for name in filter(environment.contains, _LIBRARY_PATHS):
        folders = environment.value(name).split(os.pathsep)
        others = (one for one in folders if not Path(one).is_relative_to(sys.prefix))
        environment.insert(name, os.pathsep.join(others))
    environment.insert("PYTHONIOENCODING", "utf-8")
    environment.insert("SHADOWKIT_PROGRESS", "lines")
    return environment


def _text(data: Any, names: Mapping[str, str]) -> str:
    text = bytes(data).decode(errors="replace").rstrip()
    for path, name in names.items():
        text = text.replace(path, name)
    return text


def _failure(program: str, status: int, lines: list[str]) -> str:
    if errors := [line.removeprefix("Error: ") for line in lines if line.startswith("Error: ")]:
        return errors[-1]
    return "\n".join([f"{program} stopped with status {status}", *lines[-_LAST_LINES:]])
