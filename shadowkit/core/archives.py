"""Members of local zip and tar archives, named as GDAL names them. Nothing is extracted to disk.

rasterio offers no way to read a plain file through GDAL, so the standard library does it.
"""

import lzma
import os
import posixpath
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

_Member = zipfile.ZipInfo | tarfile.TarInfo
# RuntimeError is zipfile's word for a password, or for a compression that it lacks.
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, RuntimeError)


def names_in(folder: str) -> list[str]:
    """The files directly in a folder of an archive."""
    archive, inside = _locate(folder)
    places = (name.rpartition("/") for name in _members(archive, folder))
    return [name for above, _, name in places if above == inside]


def read(path: str, size: int) -> bytes:
    """At most ``size`` bytes, however far the member would inflate."""
    archive, inside = _locate(path)
    member = _members(archive, path).get(inside)
    if member is None:
        raise OSError("no such file in the archive")
    with _unpacking():
        if isinstance(member, zipfile.ZipInfo):
            with zipfile.ZipFile(archive) as bundle, bundle.open(member) as file:
                return file.read(size)
        with tarfile.open(archive) as tar:
            stream = tar.extractfile(member)
            return stream.read(size) if stream else b""


def _locate(path: str) -> tuple[str, str]:
    """The archive on disk, and the path inside it."""
    rest = path[len("/vsizip/") :].replace("\\", "/")
    if braced := re.fullmatch(r"\{(.*)\}(.*)", rest):
        return braced[1], _tidy(braced[2])
    for slash in re.finditer(r"/|\Z", rest):
        if os.path.isfile(rest[: slash.start()]):  # noqa: PTH113  (a bare //server raises)
            return rest[: slash.start()], _tidy(rest[slash.end() :])
    raise OSError("no such archive")


def _tidy(name: str) -> str:
    return posixpath.normpath("/" + name.replace("\\", "/").lstrip("/"))[1:]


def _members(archive: str, path: str) -> dict[str, _Member]:
    file = Path(archive).resolve()
    status = file.stat()
    return _index(file, path.startswith("/vsizip/"), (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=4)  # listing a .tar.gz means inflating all of it
def _index(archive: Path, is_zip: bool, _version: tuple[int, int]) -> dict[str, _Member]:
    with _unpacking():
        if is_zip:
            with zipfile.ZipFile(archive) as bundle:
                return {_tidy(i.filename): i for i in bundle.infolist() if i.filename[-1:] != "/"}
        with tarfile.open(archive) as tar:
            return {_tidy(member.name): member for member in tar if member.isfile()}


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        cause = str(error).partition("\n")[0]
        raise OSError(f"its archive is damaged or locked: {cause}") from None
