"""World files that GDAL passes over or misreads, such as those saved as Unicode."""

from pathlib import Path

from ..core.paths import find_beside, is_reachable, read_bytes, split
from ..core.rasters import Dataset
from ..files.companions import world_endings

_BYTE_ORDER_MARKS = (b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")


def world_file_fault(dataset: Dataset) -> str | None:
    """What is wrong with the world file that is meant to place the image, if anything."""
    image, cure = Path(dataset.name), "Save it as plain ASCII text, with six numbers, one a line"
    names = [image.stem + ending for ending in world_endings(image)]
    if not is_reachable(dataset.name) or dataset.gcps[0]:
        return None
    if dataset.transform.is_identity:
        path = find_beside(dataset.name, *names)
        return path and f"its world file, {split(path)[1]}, cannot be read. {cure}"
    used = (p for p in dataset.files if split(p)[1].lower() in map(str.lower, names))
    if (path := next(used, None)) and read_bytes(path, 3, whole=False).startswith(
        _BYTE_ORDER_MARKS
    ):
        return f"its world file, {split(path)[1]}, starts with a byte order mark. {cure}"
    return None
