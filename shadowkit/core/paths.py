"""Small files beside an image, on disk or in the zip or tar archive that holds it.

Paths are handled as text, since pathlib would fold the double slash of ``/vsizip//data/a.zip``.
"""

import os
import re
from pathlib import Path
from urllib.parse import unquote

from ..errors import FileError

MAX_METADATA_BYTES = 64 * 2**20
_ARCHIVE_URL = re.compile(r"(zip|tar)(?:\+file)?://(.*)", re.DOTALL)
WINDOWS = os.name == "nt"
_SEPARATORS = "/" + os.sep


def gdal_path(path: str) -> str:
    """GDAL's spelling of rasterio's ``zip://a.zip!/x.tif`` and ``file://x.tif``."""
    if url := _ARCHIVE_URL.fullmatch(path):
        return f"/vsi{url[1]}/" + re.sub("!/?", "/", _without_root(url[2]), count=1)
    if path.startswith("file://"):
        return _from_file_url(path.removeprefix("file://"))
    if WINDOWS and path.startswith(("\\vsizip\\", "\\vsitar\\")):  # as pathlib spells it there
        return path.replace("\\", "/")
    return path


def _from_file_url(rest: str) -> str:
    """A true URL escapes its spaces; rasterio's own is a plain path."""
    plain = _without_root(re.sub(r"\Alocalhost(?=/)", "", rest))
    spellings = [plain, unquote(plain), *([f"//{unquote(plain)}"] if WINDOWS else [])]
    return next(filter(os.path.exists, spellings), plain)


def _without_root(path: str) -> str:
    """A URL has a slash before the drive."""
    return re.sub(r"\A/(?=[A-Za-z]:)", "", path) if WINDOWS else path


def relative(path: str | os.PathLike[str], folder: str | os.PathLike[str]) -> str:
    """With forward slashes, to be read on any system; whole if it is on another drive."""
    try:
        return os.path.relpath(path, folder).replace(os.sep, "/")
    except ValueError:
        return os.fspath(path).replace(os.sep, "/")


def in_archive(path: str) -> bool:
    return gdal_path(path).startswith(("/vsizip/", "/vsitar/"))


def is_reachable(path: str) -> bool:
    """Whether these functions can see a path. What is remote or in memory, only GDAL can."""
    inner = re.sub(r"\A(/vsi(zip|tar)/\{?)+", "", gdal_path(path))
    return not re.match(r"/vsi\w+[/?]", inner) and "://" not in inner


def split(path: str) -> tuple[str, str]:
    """The folder with its closing separator, and the name."""
    path = gdal_path(path)
    cut = max(path.rfind(separator) for separator in _SEPARATORS) + 1
    return path[:cut], path[cut:]


def absolute(path: str) -> str:
    """A path that shows the folders above it. Links stay, as the sidecars are beside the link."""
    path = gdal_path(path)
    if in_archive(path) or not is_reachable(path):
        return path
    return os.path.abspath(path)  # noqa: PTH100


def parent(folder: str) -> str:
    """The folder above one that :func:`split` gave."""
    return split(folder.rstrip(_SEPARATORS))[0] or folder


def names_in(folder: str) -> list[str]:
    """The names in a folder that :func:`split` gave, in no order; none if it cannot be listed."""
    try:
        if not is_reachable(folder):
            return []
        if in_archive(folder):
            from . import archives

            return archives.names_in(folder)
        return os.listdir(folder or ".")  # noqa: PTH208  (ten times as fast in a large folder)
    except (OSError, ValueError):
        return []


def is_file(path: str) -> bool:
    """Whether it is a plain file: not a folder, nor a pipe that a read would wait on."""
    if in_archive(path):
        folder, name = split(path)
        return name in names_in(folder)
    return os.path.isfile(gdal_path(path))  # noqa: PTH113  (never raises)


def find_beside(path: str, *names: str) -> str | None:
    """The first of these names that exists in the same folder, in either letter case."""
    folder, wanted = split(path)[0], {name.lower() for name in names}
    present = sorted(entry for entry in names_in(folder) if entry.lower() in wanted)
    for name in names:
        for entry in sorted(present, key=name.__ne__):  # the very spelling first
            if entry.lower() == name.lower() and is_file(folder + entry):
                return folder + entry
    return None


def read_bytes(path: str, limit: int = MAX_METADATA_BYTES, *, whole: bool = True) -> bytes:
    """A file of at most ``limit`` bytes, or if it need not be ``whole``, the start of any."""
    try:
        content = _read(gdal_path(path), limit + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise FileError(f"{path}: cannot be read ({cause}). Check the path") from None
    if whole and len(content) > limit:
        raise FileError(
            f"{path}: larger than the limit of {limit // 2**20} MB for such a file. "
            "Check that it is the right file, or split it"
        )
    return content


def _read(path: str, size: int) -> bytes:
    if not is_reachable(path):
        raise OSError("it is not a local file, and is not fetched")
    if in_archive(path):
        from . import archives

        return archives.read(path, size)
    with Path(path).open("rb") as file:
        return file.read(size)
