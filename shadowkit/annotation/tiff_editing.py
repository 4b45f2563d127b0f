"""Replacing the GDAL_METADATA tag of a TIFF, and no other byte of its content.

GDAL cannot do this safely: it updates files in place without being atomic, breaks a COG's layout,
and re-encodes pixels when it copies.
"""

import os
import shutil
import struct
from dataclasses import dataclass, replace
from typing import BinaryIO

import numpy as np

from ..core.arrays import Ints
from ..errors import InputError

_GDAL_METADATA, _STRIP_OFFSETS, _TILE_OFFSETS = 42112, 273, 324
_DIRECTORY_TAGS = {330, 34665, 34853, 40965}  # SubIFDs, EXIF, GPS, interoperability
_OFFSET_TAGS = {_STRIP_OFFSETS, _TILE_OFFSETS, 513, *_DIRECTORY_TAGS}
_ASCII = 2
_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4}
_SIZES |= {16: 8, 17: 8, 18: 8}
_MOST_DIRECTORIES = 100_000


@dataclass(frozen=True)
class _Entry:
    tag: int
    kind: int
    count: int
    field: bytes
    """The value itself if it fits, else its offset."""

    @property
    def size(self) -> int:
        return _SIZES.get(self.kind, 0) * self.count


@dataclass(frozen=True)
class _Directory:
    entries: list[_Entry]
    following: int


class Tiff:
    def __init__(self, file: BinaryIO) -> None:
        self._file, self._length = file, file.seek(0, os.SEEK_END)
        head = self._read(0, 8)
        self._order = "<" if head[:2] == b"II" else ">"
        is_big = self._number(head[2:4]) == 43
        self._word, self._counter = (8, 8) if is_big else (4, 2)
        self._first = self._number(self._read(self._word, self._word))

    def metadata(self) -> bytes:
        entries = [e for e in self._directory(self._first).entries if e.tag == _GDAL_METADATA]
        return self._value(entries[0]).rstrip(b"\0") if entries else b""

    def is_streamable(self) -> bool:
        """Tiled, with every directory before the pixels: the layout of a COG."""
        directories = self._directories()
        self._check_whole(directories[self._first])
        tiles = [
            self._offsets(entry)
            for directory in directories.values()
            for entry in directory.entries
            if entry.tag == _TILE_OFFSETS
        ]
        return bool(tiles) and all((t[t > 0] > max(directories)).all() for t in tiles)

    def append(self, metadata: bytes) -> None:
        """Add a new first directory at the end, then point the header at it in one small write."""
        file, start = self._file, self._length + self._length % 2
        block = self._block(self._directory(self._first), metadata, start)
        pointer = self._bytes(start)
        try:
            _write_at(file, self._length, b"\0" * (start - self._length) + block)
            os.fsync(file.fileno())
        except BaseException:
            os.ftruncate(file.fileno(), self._length)
            raise
        _write_at(file, self._word, pointer)
        os.fsync(file.fileno())

    def copy(self, target: BinaryIO, metadata: bytes) -> None:
        """Copy with a new first directory in the old one's place, moving what follows it."""
        directories = self._directories()
        gap = len(self._block(directories[self._first], metadata, self._first))
        self._bytes(self._length + gap)
        self._file.seek(0)
        target.write(self._file.read(self._first) + b"\0" * gap)
        shutil.copyfileobj(self._file, target, 2**22)
        for offset, directory in directories.items():
            entries = [self._move(entry, gap, target) for entry in directory.entries]
            moved = _Directory(entries, self._moved(directory.following, gap))
            if offset == self._first:
                _write_at(target, offset, self._block(moved, metadata, offset))
            else:
                _write_at(target, self._moved(offset, gap), self._pack(moved))

    def _check_whole(self, directory: _Directory) -> None:
        tables = {entry.tag: entry for entry in directory.entries}
        for offsets, sizes in ((_STRIP_OFFSETS, 279), (_TILE_OFFSETS, 325)):
            if (
                offsets in tables
                and sizes in tables
                and tables[offsets].count == tables[sizes].count
            ):
                ends = self._offsets(tables[offsets]) + self._offsets(tables[sizes])
                self._read(int(ends.max(initial=0)), 0)

    def _moved(self, offset: int, gap: int) -> int:
        return offset + gap if offset >= self._first else offset

    def _move(self, entry: _Entry, gap: int, target: BinaryIO) -> _Entry:
        """The entry with its offsets moved; those that it keeps elsewhere are rewritten there."""
        field, inline = entry.field, entry.size <= self._word
        if not inline:
            field = self._bytes(self._moved(self._number(field), gap))
        if entry.tag in _OFFSET_TAGS:
            offsets, width = self._offsets(entry), _SIZES[entry.kind]
            offsets = offsets + gap * (offsets >= self._first)
            if int(offsets.max(initial=0)) >= 256**width:
                raise InputError("its offsets have no room to grow. Use --sidecar")
            values = offsets.astype(f"{self._order}u{width}").tobytes()
            if inline:
                field = values.ljust(self._word, b"\0")
            else:
                _write_at(target, self._number(field), values)
        return replace(entry, field=field)

    def _block(self, directory: _Directory, metadata: bytes, start: int) -> bytes:
        """A directory with this metadata right behind it, to stand at ``start``."""
        entries = [entry for entry in directory.entries if entry.tag != _GDAL_METADATA]
        if not metadata:
            return self._pack(_Directory(entries, directory.following))
        size = self._counter + (len(entries) + 1) * (4 + 2 * self._word) + self._word
        entries.append(_Entry(_GDAL_METADATA, _ASCII, len(metadata) + 1, self._bytes(start + size)))
        entries.sort(key=lambda entry: entry.tag)
        block = self._pack(_Directory(entries, directory.following)) + metadata + b"\0"
        return block + b"\0" * (-len(block) % 8)

    def _pack(self, directory: _Directory) -> bytes:
        entries = (
            struct.pack(f"{self._order}HH", e.tag, e.kind) + self._bytes(e.count) + e.field
            for e in directory.entries
        )
        count = self._bytes(len(directory.entries), self._counter)
        return count + b"".join(entries) + self._bytes(directory.following)

    def _directories(self) -> dict[int, _Directory]:
        found: dict[int, _Directory] = {}
        waiting = [self._first]
        while waiting:
            if (offset := waiting.pop()) and offset not in found:
                found[offset] = directory = self._directory(offset)
                waiting.append(directory.following)
                for entry in directory.entries:
                    waiting += self._offsets(entry).tolist() if entry.tag in _DIRECTORY_TAGS else []
            if len(found) > _MOST_DIRECTORIES:
                raise InputError("it has too many directories. Use --sidecar")
        return found

    def _directory(self, offset: int) -> _Directory:
        count, step = self._number(self._read(offset, self._counter)), 4 + 2 * self._word
        table = self._read(offset + self._counter, count * step + self._word)
        entries = [
            _Entry(
                self._number(table[at : at + 2]),
                self._number(table[at + 2 : at + 4]),
                self._number(table[at + 4 : at + 4 + self._word]),
                table[at + 4 + self._word : at + step],
            )
            for at in range(0, count * step, step)
        ]
        return _Directory(entries, self._number(table[-self._word :]))

    def _value(self, entry: _Entry) -> bytes:
        if entry.size <= self._word:
            return entry.field[: entry.size]
        return self._read(self._number(entry.field), entry.size)

    def _offsets(self, entry: _Entry) -> Ints:
        if entry.kind not in _SIZES:
            raise InputError("its TIFF structure is damaged. Use --sidecar")
        dtype = f"{self._order}u{_SIZES[entry.kind]}"
        return np.frombuffer(self._value(entry), dtype).astype(np.int64)

    def _read(self, offset: int, size: int) -> bytes:
        if offset + size > self._length:
            raise InputError("its TIFF structure is cut short. Check that it was copied whole")
        self._file.seek(offset)
        return self._file.read(size)

    def _number(self, raw: bytes) -> int:
        return int.from_bytes(raw, "little" if self._order == "<" else "big")

    def _bytes(self, number: int, width: int | None = None) -> bytes:
        try:
            return number.to_bytes(width or self._word, "little" if self._order == "<" else "big")
        except OverflowError:
            raise InputError("it would outgrow a classic TIFF's 4 GB. Use --sidecar") from None


def _write_at(file: BinaryIO, offset: int, content: bytes) -> None:
    file.seek(offset)
    while content:  # an unbuffered file may take only a part
        content = content[file.write(content) :]
