"""Telling whether a batch's result is still the answer to its job."""

import hashlib
import json
import os
from functools import cached_property
from pathlib import Path
from typing import Any

from .. import __version__
from ..core.paths import gdal_path, relative
from ..files.text_out import CLOSING, OPENING, to_json
from .jobs import Job

FORMAT = 1
_HASHED_BYTES = 2**20  # a larger file is known by its size and time of change
_COMPANION_ENDINGS = (
    ".dbf", ".shx", ".prj", ".cpg", ".rpb", "_rpc.txt", ".rpc", ".geom", ".imd", ".xml",
    ".json", ".tfw", ".tifw", ".wld", ".hdr",
)  # fmt: skip


class Stamps:
    """Paths are kept relative to the jobs file, so that an archive can be moved whole."""

    def __init__(self, jobs_path: str | os.PathLike[str]) -> None:
        self._home = Path(jobs_path).absolute().parent
        self._signatures: dict[str, str | None] = {}

    def of(self, job: Job, companions: list[str] | None = None) -> dict[str, Any]:
        paths = [file for path in job.files for file in _with_companions(path)] + (companions or [])
        inputs = {relative(path, self._home): self._signature(path) for path in paths}
        request = to_json([job.scenes, sorted(job.settings.items())]).replace(
            self._home_in_json, ""
        )
        return {
            "format": FORMAT,
            "version": __version__,
            "job": hashlib.sha256(request.encode()).hexdigest(),
            "inputs": {name: signature for name, signature in sorted(inputs.items()) if signature},
        }

    def is_current(self, job: Job, stamp: dict[str, Any]) -> bool:
        inputs = stamp.get("inputs")
        if (
            not isinstance(inputs, dict)
            or not isinstance(stamp.get("heights"), int)
            or not stamp["heights"]
        ):
            return False
        now = self.of(job, [os.path.normpath(self._home / name) for name in inputs])
        return all(stamp.get(key) == value for key, value in now.items())

    @cached_property
    def _home_in_json(self) -> str:
        return to_json(str(self._home))[1:-1]

    def _signature(self, path: str) -> str | None:
        """Taken once a run, and for a job's own files before it starts."""
        if path not in self._signatures:
            try:
                status = Path(path).stat()
                if status.st_size > _HASHED_BYTES:
                    self._signatures[path] = f"{status.st_size} bytes at {status.st_mtime_ns}"
                else:
                    self._signatures[path] = hashlib.sha256(Path(path).read_bytes()).hexdigest()
            except (OSError, ValueError):
                self._signatures[path] = None
        return self._signatures[path]


def _with_companions(path: str) -> list[str]:
    """A file, and those beside it that could change its meaning; or the archive that holds it."""
    name = gdal_path(path)
    if name.startswith(("/vsizip/", "/vsitar/")):
        inner = Path(name[9:].replace("}", "", 1) if name[8:9] == "{" else name[8:])
        return [str(parent) for parent in inner.parents if parent.is_file()]
    stem = name.removesuffix(Path(name).suffix)
    endings = (*_COMPANION_ENDINGS, *(ending.upper() for ending in _COMPANION_ENDINGS))
    return [name, f"{name}.aux.xml", *(stem + ending for ending in endings)]


def read_stamp(path: Path) -> dict[str, Any] | None:
    """None for a file that is no batch's; empty for one that is damaged."""
    try:
        with path.open("rb") as file:
            first = file.readline(2**24).decode()
            file.seek(-len(CLOSING), os.SEEK_END)
            whole = file.read() == CLOSING.encode()
        if first.endswith(OPENING) and "job" in (
            stamp := json.loads(first[:-1] + "]}").get("shadowkit", {})
        ):
            return dict(stamp) if whole else {}
        document = json.loads(path.read_bytes())
    except (OSError, ValueError, TypeError, RecursionError):
        return {}
    return {} if isinstance(document, dict) and "job" in str(document.get("shadowkit")) else None
