"""Taking a vector file out of gzip, bzip2 or a zip, into a scratch folder and within a limit."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import IO

from ..core.sheet import MAX_TABLE_BYTES
from ..errors import FileError, InputError

_MOST_RATIO = 200  # outlines pack by 3 to 50 times, and a bomb by a thousand
_MOST_LAYERS = 3
_MOST_MEMBERS = 10_000
_PACKED = re.compile(rb"\x1f\x8b|PK\x03\x04|PK\x05\x06|BZh[1-9]1AY")
_SUFFIXES = (
    ".shp", ".gpkg", ".fgb", ".geojson", ".geojsonl", ".geojsons", ".geojsonseq", ".ndjson",
    ".jsonl", ".esrijson", ".parquet", ".geoparquet", ".osm", ".pbf", ".kml", ".kmz", ".gz",
    ".bz2", ".zip",
)  # fmt: skip
_COMPANIONS = (".shx", ".dbf", ".prj", ".cpg")
_HAS_FEATURES = re.compile(
    rb'"(features|elements|coordinates)"|<osm\b|(POLYGON|STRING)[ Z]*\([ (]*[-\d]|\APAR1|\ASQLite'
)
_SHAPE_TYPES = {"Point": 1, "Line": 3, "Polygon": 5}  # of a Shapefile, less its tens for Z and M
# RuntimeError is zipfile's word for a password, or for a compression that it lacks.
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, OSError, ValueError,
)  # fmt: skip


class Unpacker:
    def __init__(self, name: str, scratch: Path, kind: str, layer: str | None) -> None:
        self._name, self._scratch, self._kind = name, scratch, kind
        self.layer = layer
        """What is left of --layer once it has chosen a member."""
        self.warnings: list[str] = []
        self._limit = self._room = 0

    def unpack(self, path: Path) -> Path:
        """The file itself, unless its first bytes show that it is packed."""
        self._limit = self._room = max(MAX_TABLE_BYTES, _MOST_RATIO * path.stat().st_size)
        for depth in range(_MOST_LAYERS + 1):
            if not _PACKED.match(head := first_bytes(path)):
                return path
            folder = self._scratch / str(depth)
            folder.mkdir()
            try:
                path = (self._unzip if head[:2] == b"PK" else self._inflate)(path, folder)
            except (InputError, FileError):
                raise
            except _DAMAGE as error:
                raise InputError(
                    f"{self._name}: not readable as an archive ({error}). "
                    "Download it again, or unpack it yourself"
                ) from None
        raise InputError(f"{self._name}: archives within archives, too many times. Unpack it")

    def _inflate(self, path: Path, folder: Path) -> Path:
        opener = bz2.BZ2File if first_bytes(path).startswith(b"BZ") else gzip.GzipFile
        with opener(path) as source:
            return self._copy(source, folder / "content")

    def _unzip(self, path: Path, folder: Path) -> Path:
        with zipfile.ZipFile(path) as archive:
            members = {
                PurePosixPath(info.filename.replace("\\", "/")): info
                for info in archive.infolist()
                if not info.is_dir() and not re.search(r"(^|/)(__MACOSX|\._)", info.filename)
            }
            if len(members) > _MOST_MEMBERS:
                raise InputError(
                    f"{self._name}: over {_MOST_MEMBERS:,} files. Unpack the one needed"
                )
            heads = {}
            for member, info in members.items():
                with archive.open(info) as file:
                    heads[member] = file.read(4096)
            chosen = self._choose(heads)
            # No name from the archive reaches the disk, but for those of a geodatabase's tables.
            target = (
                folder
                / f"content{chosen.suffix.lower() * (chosen.suffix.lower() in ('.shp', '.gdb'))}"
            )
            places = {chosen: target} if chosen in members else {}
            for member in members:
                ending = member.suffix.lower()
                if member.parent == chosen and re.fullmatch(r"\w[\w.-]*", member.name):
                    target.mkdir(exist_ok=True)
                    places[member] = target / member.name
                elif ending in _COMPANIONS and _stem(member) == _stem(chosen):
                    places[member] = target.with_suffix(ending)
            self._check_room(sum(members[member].file_size for member in places))
            for member, place in places.items():
                with archive.open(members[member]) as source:
                    self._copy(source, place)
        return target

    def _choose(self, heads: dict[PurePosixPath, bytes]) -> PurePosixPath:
        found = [
            member
            for member, head in heads.items()
            if member.suffix.lower() in _SUFFIXES or _HAS_FEATURES.search(head.replace(b"\0", b""))
        ]
        found += dict.fromkeys(m.parent for m in heads if m.parent.suffix.lower() == ".gdb")
        found = [
            m for m in found if m.parent.suffix.lower() != ".gdb" and m.suffix.lower() != ".dbf"
        ]
        if not (found := found or list(heads) * (len(heads) == 1)):
            listed = ", ".join(map(str, heads)) or "nothing"
            raise InputError(f"{self._name}: no vector file is in it, only {listed:.200}. Check it")
        if named := self._named(found):
            return named
        if len(found) == 1:
            return found[0]
        if self._name.lower().endswith(".kmz") or PurePosixPath("doc.kml") in found:
            return min(found, key=lambda m: (str(m) != "doc.kml", m.suffix.lower() != ".kml"))
        fitting = [member for member in found if self._may_fit(member, heads.get(member, b""))]
        listed = ", ".join(map(str, found))
        if len(fitting) != 1 or self.layer:
            raise InputError(f"{self._name}: it holds {listed:.600}. Choose one with --layer")
        self.warnings.append(f"{self._name}: read {fitting[0]}, of {listed:.300}. See --layer")
        return fitting[0]

    def _named(self, found: list[PurePosixPath]) -> PurePosixPath | None:
        """``--layer`` is a member, or ``MEMBER:LAYER`` for a layer inside one."""
        outer, _, inner = (self.layer or "").partition(":")
        named = [m for m in found if outer == str(m)] or [
            m for m in found if outer in (m.name, m.stem, str(m.with_suffix("")))
        ]
        if len(named) != 1:
            return None
        # A lone GeoPackage is often named as one of its layers is.
        is_container = named[0].suffix.lower() in (".gpkg", ".gdb", ".osm", ".pbf")
        if not (len(found) == 1 and is_container and outer == named[0].stem):
            self.layer = inner or None
        return named[0]

    def _may_fit(self, member: PurePosixPath, head: bytes) -> bool:
        if member.suffix.lower() != ".shp" or len(head) < 36:
            return True
        return int.from_bytes(head[32:36], "little") % 10 == _SHAPE_TYPES[self._kind]

    def _copy(self, source: IO[bytes] | gzip.GzipFile, target: Path) -> Path:
        with target.open("wb", buffering=0) as file:
            while piece := source.read(2**22):
                self._check_room(len(piece))
                self._room -= len(piece)
                try:
                    if file.write(piece) < len(piece):
                        raise OSError("the disk is full")
                except OSError as error:
                    raise FileError(
                        f"{self._name}: cannot be unpacked in {self._scratch.parent} ({error}). "
                        "Set TMPDIR to a folder with more room"
                    ) from None
        return target

    def _check_room(self, size: int) -> None:
        if size > self._room:
            raise InputError(
                f"{self._name}: unpacks beyond the limit of {self._limit // 2**20} MB. "
                "If you trust it, unpack it yourself"
            )


def _stem(member: PurePosixPath) -> str:
    return str(member).removesuffix(member.suffix).lower()


def first_bytes(path: Path) -> bytes:
    if path.is_dir():
        return b""
    with path.open("rb") as file:
        return file.read(32)
