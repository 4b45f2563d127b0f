"""Writing a file so that it is either whole or untouched."""

import os
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import FileError, InputError

DRAFT_PREFIX = ".shadowkit-"
RASTER_SUFFIXES = (".tif", ".tiff")
PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".svg", ".pdf")


def check_destination(
    path: str | os.PathLike[str], overwrite: bool, suffixes: Collection[str] | None = None
) -> Path:
    """Refuse a destination before any work is spent on it."""
    target = Path(path)
    if suffixes is not None and target.suffix.lower() not in suffixes:
        raise InputError(
            f"{target}: the extension chooses the format. End it with {', '.join(suffixes)}"
        )
    try:
        if target.is_dir():
            raise FileError(f"{target}: this is a folder. Name a file")
        if target.exists() and not overwrite:
            raise FileError(f"{target}: exists already. Give --overwrite, or another name")
        if not target.parent.is_dir():
            raise FileError(f"{target}: there is no folder {target.parent}. Create it first")
    except FileError:
        raise
    except OSError as error:
        raise _unwritable(target, error) from None
    return target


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
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to. It, and any companion files, take their places only on success."""
    target = path.resolve()  # write through a link, not over it
    try:
        with tempfile.TemporaryDirectory(prefix=DRAFT_PREFIX, dir=target.parent) as folder:
            draft = Path(folder) / target.name
            yield draft
            # The main file comes last: once it is there, so are its companions.
            for file in sorted(Path(folder).iterdir(), key=lambda file: file == draft):
                _commit(file, target.with_name(file.name))
    except FileError:
        raise
    except OSError as error:
        raise _unwritable(path, error) from None


@contextmanager
def replacing_raster(path: Path) -> Iterator[Path]:
    """As :func:`replacing`, and drops what GDAL would go on reading of the raster replaced."""
    with replacing(path) as draft:
        yield draft
        stale = [end for end in (".aux.xml", ".ovr", ".msk") if not Path(f"{draft}{end}").exists()]
    for end in stale:
        Path(f"{path}{end}").unlink(missing_ok=True)


def _commit(draft: Path, target: Path) -> None:
    with draft.open("r+b") as file:
        os.fsync(file.fileno())
    if target.exists():
        shutil.copymode(target, draft)
    draft.replace(target)


def _unwritable(path: Path, error: OSError) -> FileError:
    return FileError(
        f"{path}: cannot be written ({error.strerror or error}); nothing was changed. "
        "Check the folder's permissions and free space"
    )
