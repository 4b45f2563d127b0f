"""Checking a Shapefile that GDAL wrote, since GDAL does not report a disk that fills."""

import errno
import struct
from pathlib import Path

from .companions import SHAPEFILE_PARTS

_HEADER_BYTES, _INDEX_BYTES = 100, 8


def finish_shapefile(path: Path, rows: int) -> None:
    """Raise unless every part is whole. Then spell the parts as the name that was asked for."""
    parts = {end: path.with_suffix(end) for end in (".shp", *SHAPEFILE_PARTS)}
    try:
        is_whole = _is_whole(parts, rows)
    except (FileNotFoundError, struct.error):
        is_whole = False
    if not is_whole:
        raise OSError(errno.ENOSPC, "it was cut short")
    if path.suffix != ".shp":  # GDAL writes the endings in lower case
        for end, part in parts.items():
            part.rename(path if end == ".shp" else path.with_suffix(end.upper()))


def _is_whole(parts: dict[str, Path], rows: int) -> bool:
    sizes = {end: part.stat().st_size for end, part in parts.items()}
    if sizes[".shx"] != _HEADER_BYTES + _INDEX_BYTES * rows:
        return False
    [words] = _fields(parts[".shp"], 24, ">I")
    count, header, record = _fields(parts[".dbf"], 4, "<IHH")
    start, length = _fields(parts[".shx"], sizes[".shx"] - _INDEX_BYTES, ">II") if rows else (46, 0)
    crs = parts[".prj"].read_bytes()
    return (
        sizes[".shp"] == 2 * words == 2 * (start + length) + 8
        and count == rows
        and sizes[".dbf"] == header + rows * record + 1  # with its end mark
        and 0 < crs.count(b"[") == crs.count(b"]")
        and parts[".cpg"].read_bytes() == b"UTF-8"
    )


def _fields(path: Path, offset: int, layout: str) -> tuple[int, ...]:
    with path.open("rb") as file:
        file.seek(offset)
        return struct.unpack(layout, file.read(struct.calcsize(layout)))
