"""Telling whether a batch's result is still the answer to its job."""

import hashlib
import json
import os
import re
from collections.abc import Collection
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from .. import __version__
from ..core.paths import gdal_path, in_archive, names_in, relative, split
from ..files.companions import JOURNALS, SHAPEFILE_PARTS, world_endings
from ..files.text_out import CLOSING, OPENING, to_json
from ..metadata.sidecars import Candidates
from .jobs import Job

FORMAT = 1
_HASHED_BYTES = 2**20  # a larger file is known by its size and time of change
_COMPANION_ENDINGS = (
    *SHAPEFILE_PARTS, *JOURNALS, ".aux.xml", ".msk", ".rpb", "_rpc.txt", ".rpc", ".geom", ".til",
    ".tab", ".hdr",
)  # fmt: skip


class Stamps:
    """Paths are kept relative to the jobs file, so that an archive can be moved whole."""

    def __init__(self, jobs_path: str | os.PathLike[str], results: Collection[str]) -> None:
        """``results`` are the batch's own files, which may be named like an image's sidecars."""
        self._home = Path(jobs_path).absolute().parent
        self._signatures: dict[str, str | None] = {}
        self._results, self._sidecars, self._listing = results, Candidates(), cache(_listing)

    def of(self, job: Job, companions: list[str] | None = None) -> dict[str, Any]:
        paths = [file for path in job.files for file in self._with_companions(path)]
        sidecars = (file for scene in job.scenes for file in self._sidecars.of(scene))
        paths += [file for file in sidecars if os.path.realpath(file) not in self._results]
        paths += companions or []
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
            self._signatures[path] = _signature(Path(path))
        return self._signatures[path]

    def _with_companions(self, path: str) -> list[str]:
        """A file and those beside it that could change its meaning, or its archive."""
        if in_archive(path := gdal_path(path)):
            inner = Path(path[9:].replace("}", "", 1) if path[8:9] == "{" else path[8:])
            return [str(parent) for parent in inner.parents if parent.is_file()]
        folder, name = split(path)
        listing, stem = self._listing(folder), Path(name).stem.lower()
        whole = re.sub(r"[_-]r\d+c\d+", "", stem)  # the scene of which it is a tile
        endings = (*_COMPANION_ENDINGS, *world_endings(Path(name)))
        wanted = {start + end for start in (name.lower(), stem, whole) for end in endings}
        if whole.startswith("img_"):  # Airbus's RPC, with or without the image's band
            wanted |= {f"rpc_{scene[4:]}.xml" for scene in (whole, whole.rpartition("_")[0])}
        return [path, *(folder + one for lower in wanted for one in listing.get(lower, ()))]


def _listing(folder: str) -> dict[str, list[str]]:
    """The spellings of each name, by its lower case."""
    names: dict[str, list[str]] = {}
    for name in names_in(folder):
        names.setdefault(name.lower(), []).append(name)
    return names


def _signature(path: Path) -> str | None:
    try:
        if path.is_dir():  # a geodatabase's locks come and go with its readers
            files = (f for f in sorted(path.rglob("*")) if f.is_file() and f.suffix != ".lock")
            content = to_json({relative(file, path): _signature(file) for file in files}).encode()
        elif (status := path.stat()).st_size > _HASHED_BYTES:
            return f"{status.st_size} bytes at {status.st_mtime_ns}"
        elif not (content := path.read_bytes()):  # as is the journal of a file that is only open
            return None
    except (OSError, ValueError):
        return None
    return hashlib.sha256(content).hexdigest()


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
