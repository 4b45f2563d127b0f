"""Finding an image's RPC, in the file or beside it, and restating it in the image's pixels."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core.paths import find_beside, is_file, read_bytes, split
from ..core.rasters import Dataset
from ..errors import InputError
from ..metadata.own_tags import SOURCE, own_tags, stored_json
from .airbus import find_airbus_file, read_airbus
from .chips import allow_for_chip
from .crops import allow_for_crop
from .delivery import Delivery
from .maxar_tiles import allow_for_tile, scenes_rpc_file
from .ossim import read_geom
from .rpc import Rpc
from .rpc_fields import build, damaged, from_order_a, read_fields

_TEXT_ENDINGS = (".rpb", "_rpc.txt", ".rpc")
_SAYS_ORDER_A = re.compile(rb"(?i)specid\W{1,8}RPC00A")
_RECORD_TERMS = slice(81, 81 + 80 * 12)  # in NITF's RPC00A, after the offsets and scales


def find_rpc(dataset: Dataset, delivery: Delivery | None = None) -> Rpc | None:
    rpc = _delivered(dataset, delivery or Delivery())
    geom = _geom(dataset, rpc)
    if isinstance(geom, InputError):
        assert rpc is not None
        rpc = rpc.doubted(f"its .geom is ignored: {geom}")
    elif geom and geom.is_placed:
        return geom
    elif geom:
        return allow_for_crop(allow_for_chip(geom, dataset), dataset, may_be_moved=False)
    return allow_for_crop(allow_for_chip(rpc, dataset), dataset) if rpc else _stored(dataset)


def _delivered(dataset: Dataset, delivery: Delivery) -> Rpc | None:
    tags = dataset.tags(ns="RPC")
    # GDAL reads some of Airbus's files, but not every tiling, and not in every version.
    lent = any(re.fullmatch(r"(?i)rpc_.*\.xml", split(path)[1]) for path in dataset.files)
    if (lent or not tags) and (path := find_airbus_file(dataset, delivery)):
        return read_airbus(path, dataset, delivery)
    if tags:
        return _in_order_b(build(tags, "RPC"), dataset)
    if path := _beside(dataset, *_TEXT_ENDINGS):
        return read_rpc(path)
    path = scenes_rpc_file(dataset)
    return allow_for_tile(read_rpc(path), dataset) if path else None


def _geom(dataset: Dataset, other: Rpc | None) -> Rpc | InputError | None:
    """A .geom's RPC, which outranks another only if it corrects it. Nor does its damage matter."""
    path = _beside(dataset, ".geom")
    try:
        found = read_geom(path, (dataset.width, dataset.height)) if path else None
    except InputError as error:
        if other is None:
            raise
        return error
    return found[0] if found and (found[1] or other is None) else None


def _beside(dataset: Dataset, *endings: str) -> str | None:
    starts = Path(dataset.name).stem, Path(dataset.name).name
    return find_beside(dataset.name, *(start + end for start in starts for end in endings))


def read_rpc(path: str) -> Rpc:
    """The RPC in an .RPB or _RPC.TXT."""
    return build(read_fields(path), f"RPC from {Path(path).name}")


def _in_order_b(rpc: Rpc, dataset: Dataset) -> Rpc:
    """GDAL drops a sidecar's SpecId, and has its own order for a NITF's RPC00A."""
    records = dataset.tags(ns="TRE")
    if "RPC00A" in records and "RPC00B" not in records:
        return from_order_a(replace(rpc, coefficients=_record_terms(records["RPC00A"])))
    for path in dataset.files[1:]:
        is_text = path.lower().endswith(_TEXT_ENDINGS)
        is_xml = path.lower().endswith(".xml") and not path.lower().endswith(".aux.xml")
        if (is_text or is_xml) and is_file(path) and _SAYS_ORDER_A.search(read_bytes(path)):
            turned = from_order_a(rpc)
            # The tags may be another RPC than the file's, or the same one already reordered.
            if is_xml or np.allclose(read_rpc(path).coefficients, turned.coefficients, atol=1e-12):
                return turned
    return rpc


def _record_terms(record: str) -> np.ndarray:
    try:
        values = [float(term) for term in re.findall(".{12}", record[_RECORD_TERMS])]
        line, line_den, sample, sample_den = np.reshape(values, (4, 20))
    except ValueError as error:
        raise damaged("RPC00A", error) from None
    return np.array([sample, line, sample_den, line_den])


def _stored(dataset: Dataset) -> Rpc | None:
    """The RPC that ``annotate`` kept, unless the image has since been cut or resized."""
    fields = stored_json(own_tags(dataset), "RPC", dict)
    if fields.pop("size", None) != [dataset.width, dataset.height]:
        return None
    rpc = build({key: str(value).strip("[]") for key, value in fields.items()}, f"RPC in {SOURCE}")
    return replace(rpc, is_placed=True)
