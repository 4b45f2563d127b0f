"""What a vendor's files say of how the pixels were laid out: raw, or on one level."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from ..core.paths import is_file, read_bytes, split
from ..core.rasters import Dataset
from ..errors import ShadowkitError
from ..metadata.field_tree import from_groups, from_keys, from_xml, part, text, texts
from ..metadata.file_kind import HEAD_BYTES, decode, kind_of
from ..metadata.record import Metadata
from ..metadata.same_image import Source
from ..metadata.sidecar_names import Surroundings
from ..metadata.values import number

_LEVELS_M = (-600.0, 9000.0)


@dataclass(frozen=True)
class Delivery:
    path: str = ""
    is_raw: bool = False
    """In the sensor's own geometry, whatever grid it carries."""
    is_levelled: bool = False
    """Ortho-ready: projected onto a map as if all the ground were at ``level_m``."""
    level_m: float | None = None
    """The scene's ground, above the ellipsoid."""
    size: tuple[float | None, float | None] = (None, None)
    dimap: Element | None = None

    @property
    def name(self) -> str:
        return split(self.path)[1]


def find_delivery(dataset: Dataset, metadata: Metadata, given: str | None = None) -> Delivery:
    for path in [given] if given else _candidates(dataset, metadata):
        try:
            if is_file(path) and (found := _read(path)):
                return found
        except ShadowkitError:
            continue  # the search for the time has said what is wrong with it
    copied = dataset.tags(ns="IMD")
    return _maxar(from_keys(copied), "its IMD tags") if copied else Delivery()


def _candidates(dataset: Dataset, metadata: Metadata) -> Iterator[str]:
    """The sidecars that the search for the time accepted, or had no reason to refuse."""
    if dataset.driver == "DIMAP":
        yield dataset.name
    around, used = Surroundings(dataset.name), " ".join(metadata.sources.values())
    refused = " ".join(warning for warning in metadata.warnings if "ignored" in warning)
    yield from (path for path in around.by_name() if split(path)[1] not in refused)
    yield from (path for path in next(around.by_content()) if split(path)[1] in used)


def _read(path: str) -> Delivery | None:
    kind = kind_of(decode(read_bytes(path, HEAD_BYTES, whole=False)))
    if kind not in ("dimap", "maxar_xml", "maxar_imd", "ikonos"):
        return None
    content = decode(read_bytes(path))
    if kind == "ikonos":
        return _ikonos(content, path)
    if kind == "maxar_imd":
        return _maxar(from_groups(content, Source(path)), path)
    return (_dimap if kind == "dimap" else _maxar)(from_xml(content, path), path)


def _level(*words: str) -> float | None:
    values = [v for w in words if (v := number(w)) is not None and _LEVELS_M[0] < v < _LEVELS_M[1]]
    return math.fsum(values) / len(values) if values else None


def _maxar(root: Element, path: str) -> Delivery:
    product, correction = text(root, "imageDescriptor").lower(), text(root, "DEMCorrection").lower()
    by_name = "or2a" in product or product.startswith("orstandard")
    return Delivery(
        path,
        is_raw=product.endswith("1b") or text(root, "productLevel").upper().endswith("1B"),
        is_levelled=by_name or correction == "base elevation",
        level_m=_level(text(root, "terrainHae")),
        size=(number(text(root, "numColumns")), number(text(root, "numRows"))),
    )


def _dimap(root: Element, path: str) -> Delivery:
    steps = " ".join(texts(root, "RASTER_GEOMETRY", "GEOMETRIC_PROCESSING", "PROCESSING_LEVEL"))
    extent = part(root, "Dataset_Extent")
    return Delivery(
        path,
        is_raw="SENSOR" in steps and "PROJECTED" not in steps,
        is_levelled="PROJECTED" in steps,
        level_m=_level(*texts(extent, "Center/H") or texts(extent, "Vertex/H")),
        size=(number(text(root, "NCOLS")), number(text(root, "NROWS"))),
        dimap=root,
    )


def _ikonos(content: str, path: str) -> Delivery:
    levels = set(re.findall(r"Reference Height:[ \t]*(\S+)", content))
    return Delivery(
        path,
        is_levelled="Standard Geometrically Corrected" in content,
        level_m=_level(*levels) if len(levels) == 1 else None,
    )
