"""Airbus's RPC_*.XML, for Pléiades, Pléiades Neo and SPOT 6 and 7, in each tile's own pixels."""

import re
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from ..core.arrays import Floats
from ..core.paths import find_beside, read_bytes, split
from ..core.rasters import Dataset
from ..errors import InputError
from ..metadata.field_tree import every, from_xml, part, text
from ..metadata.file_kind import decode
from ..metadata.same_image import stem_of
from .delivery import Delivery
from .remap import remapped
from .rpc import Rpc
from .rpc_fields import build, damaged

_IMAGE = re.compile(r"img_(.+?)(_(?:p|pan|rgb|ned|rgbn|b\d))?(?:_r\d+c\d+)?")
_TILE = re.compile(r".*_r(\d+)c(\d+)")


def find_airbus_file(dataset: Dataset, delivery: Delivery) -> str | None:
    """The file that the DIM links, or else the one named after the image or the DIM."""
    if delivery.dimap is not None:
        links = every(part(delivery.dimap, "Rational_Function_Model"), "COMPONENT_PATH")
        names = [split(link.get("href", ""))[1] for link in links]
        if path := find_beside(delivery.path, *names, f"rpc_{stem_of(delivery.path)[4:]}.xml"):
            return path
    if match := _IMAGE.fullmatch(stem_of(dataset.name)):
        scenes = (match[1] + (match[2] or ""), match[1])
        return find_beside(dataset.name, *(f"rpc_{scene}.xml" for scene in scenes))
    return None


def read_airbus(path: str, dataset: Dataset, delivery: Delivery) -> Rpc:
    root, source = from_xml(decode(read_bytes(path)), path), f"RPC from {split(path)[1]}"
    model = part(root, "Global_RFM")
    # The other direction, image to ground, has fields of the same names.
    groups = part(model, "RFM_Validity"), part(model, "Inverse_Model", "GroundtoImage_Values")
    rpc = build({field.tag: field.text or "" for group in groups for field in group}, source)
    rpc = replace(rpc, pixel_offset=rpc.pixel_offset - _first_pixel(root))
    try:
        corner = _tile_corner(dataset, delivery)
    except InputError:
        raise
    except (KeyError, ValueError) as error:
        raise damaged(f"tiling in {split(delivery.path)[1]}", error) from None
    return rpc if corner is None else remapped(rpc, np.eye(2), corner)


def _first_pixel(root: Element) -> int:
    """Pléiades counts from 1, and Neo from 0."""
    if (stated := text(root, "Direct_Model_Validity_Domain/FIRST_COL")) in ("0", "1"):
        return int(stated)
    is_neo = text(root, "METADATA_PROFILE").startswith("PNEO")
    return 0 if is_neo or every(root, "GroundtoImage_Values") else 1


def _tile_corner(dataset: Dataset, delivery: Delivery) -> Floats | None:
    """Where a tile starts in the product, which one RPC describes whole."""
    dimap = Element("") if delivery.dimap is None else delivery.dimap
    place, tiling = _tile_place(dataset, dimap), part(dimap, "Regular_Tiling")
    sizes = part(tiling, "NTILES_SIZE").attrib
    if place is None or not (place.any() or sizes):
        return None
    if not sizes:
        raise InputError(
            "it is one tile of an Airbus product, and only the product's DIM_*.XML says where it "
            "lies in the RPC's scene. Put that file beside it, or give it with --metadata"
        )
    overlap = part(tiling, "NTILES_OVERLAP").attrib
    strides = [
        float(sizes[key]) - float(overlap.get(key) or text(tiling, older) or 0)
        for key, older in (("ncols", "OVERLAP_COL"), ("nrows", "OVERLAP_ROW"))
    ]
    size = (dataset.width, dataset.height)
    if not place.any() and size != (int(sizes["ncols"]), int(sizes["nrows"])):
        return None  # no longer the tile, so its size is still to be checked
    return np.asarray(place * strides)


def _tile_place(dataset: Dataset, dimap: Element) -> Floats | None:
    """The tile's column and row, from 0."""
    stem = stem_of(dataset.name)
    for file in every(dimap, "Data_File"):
        if (
            "tile_C" in file.attrib
            and stem_of(part(file, "DATA_FILE_PATH").get("href", "")) == stem
        ):
            return np.array([float(file.attrib[key]) - 1 for key in ("tile_C", "tile_R")])
    match = _TILE.fullmatch(stem)
    return np.array([float(match[2]), float(match[1])]) - 1 if match else None
