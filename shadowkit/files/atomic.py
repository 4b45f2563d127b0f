"""Writing a file so that it is either whole or untouched."""

import errno
import os
import re
import secrets
import shutil
import stat
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..core import paths
from ..errors import FileError, InputError
from .companions import SHAPEFILE_PARTS, beside, derived_from, lends_prj

DRAFT_PREFIX = ".shadowkit-"
RASTER_SUFFIXES = (".tif", ".tiff")
PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".svg", ".pdf")
# Windows takes these for devices, or for a stream hidden inside another file.
_NOT_ON_WINDOWS = re.compile(r'[<>:"|?*]|\A(con|prn|aux|nul|com\d|lpt\d) *(\.|\Z)', re.IGNORECASE)
_PAUSES_S = (0.05, 0.2, 0.5, 1.0)


def check_destination(
    path: str | os.PathLike[str], overwrite: bool, suffixes: Collection[str] | None = None
) -> Path:
    """Refuse a destination before any work is spent on it."""
    target = Path(path)
    if suffixes is not None and target.suffix.lower() not in suffixes:
        raise InputError(
            f"{target}: the extension chooses the format. End it with {', '.join(suffixes)}"
        )
    if paths.WINDOWS and _NOT_ON_WINDOWS.search(target.name):
        raise FileError(f"{target}: Windows allows no file of this name. Give another")
    try:
        if target.is_dir():
            raise FileError(f"{target}: this is a folder. Name a file")
        if target.exists() and not target.is_file():
            raise FileError(f"{target}: this is a pipe or a device. Name a file")
        if target.exists() and not overwrite:
            raise FileError(f"{target}: exists already. Give --overwrite, or another name")
        if not target.parent.is_dir():
            raise FileError(f"{target}: there is no folder {target.parent}. Create it first")
        if target.suffix.lower() == ".shp":
            _check_parts(target, overwrite)
    except FileError:
        raise
    except OSError as error:
        raise _unwritable(target, error) from None
    return target


def _check_parts(shapefile: Path, overwrite: bool) -> None:
    """A Shapefile also writes over files that were not named."""
    if world := lends_prj(shapefile):
        raise FileError(
            f"{shapefile}: it would replace the .prj that goes with {world.name}. Give another name"
        )
    if not overwrite and (parts := beside(shapefile, shapefile.stem, (".shp", *SHAPEFILE_PARTS))):
        raise FileError(f"{parts[0]}: exists already. Give --overwrite, or another name")


def spare_inputs(path: str | os.PathLike[str], inputs: Iterable[str | None]) -> None:
    """Not even --overwrite lets a result replace what it is made from."""
    if any(_same_file(path, name) for name in inputs if name):
        raise FileError(f"{path}: this is the input itself. Give the output another name")


def _same_file(first: str | os.PathLike[str], second: str) -> bool:
    try:
        return Path(first).samefile(second)
    except (OSError, ValueError):
        return False


@contextmanager
def replacing(path: Path, *, afresh: bool = False) -> Iterator[Path]:
    """A path to write to. It, and any companion files, take their places only on success.

    ``afresh`` is for other content, with which the old file's indexes, journals and overviews go.
    """
    target = Path(os.path.realpath(path))  # write through a link, not over it
    try:
        with _draft_folder(target.parent) as folder:
            draft = folder / target.name
            yield draft
            _commit(draft, target, [*derived_from(target), *derived_from(path)] if afresh else [])
    except FileError:
        raise
    except OSError as error:
        raise _unwritable(path, error) from None


@contextmanager
def _draft_folder(parent: Path) -> Iterator[Path]:
    folder = parent / f"{DRAFT_PREFIX}{secrets.token_hex(4)}"
    # On Windows, a file made in a private folder stays private when it is moved out.
    folder.mkdir(0o777 if paths.WINDOWS else 0o700)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _commit(draft: Path, target: Path, stale: list[Path]) -> None:
    """Put every file of the draft's folder in its place, or else leave all as they were."""
    places = {file: target.with_name(file.name) for file in draft.parent.iterdir()}
    for file, place in places.items():
        _prepare(file, place)
    del places[draft]
    with ExitStack() as undo:
        for number, old in enumerate([*places.values(), *stale]):
            if old.is_file() and not _same_file(old, os.fspath(target)):
                aside = draft.with_name(f"{DRAFT_PREFIX}{number}")
                _move(old, aside)
                undo.callback(aside.replace, old)
        for file, place in places.items():
            _move(file, place)
            undo.callback(place.unlink)
        _move(draft, target)  # last: once it is there, so are its companions
        undo.pop_all()


def _prepare(draft: Path, target: Path) -> None:
    with draft.open("r+b") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some shares cannot
                raise
    if target.exists() and paths.WINDOWS and not target.stat().st_mode & stat.S_IWRITE:
        raise FileError(f"{target}: it is read-only. Clear that, or give another name")
    with suppress(OSError):  # it may be new, or on a disk that has no modes
        shutil.copymode(target, draft)


def _move(file: Path, place: Path) -> None:
    for pause_s in _PAUSES_S if paths.WINDOWS else ():
        with suppress(PermissionError):  # a virus scanner holds a new file for a moment
            file.replace(place)
            return
        time.sleep(pause_s)
    file.replace(place)


def _unwritable(path: Path, error: OSError) -> FileError:
    cure = "Check the folder's permissions and free space"
    if paths.WINDOWS and isinstance(error, PermissionError):
        cure = "Close it in any program that has it open, and check the folder's permissions"
    return FileError(
        f"{path}: cannot be written ({error.strerror or error}); nothing was changed. {cure}"
    )
