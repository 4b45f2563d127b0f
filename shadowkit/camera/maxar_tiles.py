"""A tile of a Maxar delivery, that has only the whole scene's RPC beside it."""

import re
from xml.etree.ElementTree import Element

import numpy as np

from ..core.paths import find_beside, read_bytes
from ..core.rasters import Dataset
from ..metadata.field_tree import every, from_groups, from_xml, text
from ..metadata.file_kind import decode
from ..metadata.same_image import Source, stem_of
from ..metadata.values import number
from .remap import remapped
from .rpc import Rpc

_TILE = re.compile(r"(.+)[_-]r0*(\d+)c0*(\d+)(.*)")


def scenes_rpc_file(dataset: Dataset) -> str | None:
    name = _TILE.fullmatch(stem_of(dataset.name))
    return find_beside(dataset.name, f"{name[1]}{name[4]}.rpb") if name else None


def allow_for_tile(rpc: Rpc, dataset: Dataset) -> Rpc | None:
    """The RPC in the tile's own pixels, by its offsets in the scene's .TIL or .XML; else None."""
    name = _TILE.fullmatch(stem_of(dataset.name))
    assert name is not None
    for tile in _tiles(dataset, name[1] + name[4]):
        corner = [number(text(tile, f"UL{axis}Offset")) for axis in ("Col", "Row")]
        if stem_of(text(tile, "filename")) == name[0] and None not in corner:
            return remapped(rpc, np.eye(2), np.array(corner))
    return rpc if name.group(2, 3) == ("1", "1") else None


def _tiles(dataset: Dataset, scene: str) -> list[Element]:
    if path := find_beside(dataset.name, f"{scene}.til"):
        return every(from_groups(decode(read_bytes(path)), Source(path)), "tile")
    path = find_beside(dataset.name, f"{scene}.xml")
    return every(from_xml(decode(read_bytes(path)), path), "til/tile") if path else []
