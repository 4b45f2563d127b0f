"""Whether a raster is radar, or of another body, by itself or by a file that no reader takes."""

import re

from ..core.paths import read_bytes, split
from ..core.rasters import Dataset
from ..errors import ShadowkitError
from . import bodies, radar
from .draft import Draft
from .file_kind import HEAD_BYTES, decode, has_vendor_keys
from .raster_tags import domain

_LABELS = ("json:ISIS3", "json:PDS", "json:VICAR", "xml:PDS4")
_IS_LABEL = re.compile(r"PDS_VERSION_ID|IsisCube|Product_Observational|LBLSIZE")


def of_raster(dataset: Dataset) -> Draft:
    draft, tags = Draft(""), domain(dataset)
    fields = {**domain(dataset, "ENVI"), **(dataset.tags(1) if dataset.count else {}), **tags}
    draft.record.radar = radar.in_raster(dataset, fields)
    crs = dataset.crs or dataset.gcps[1]
    labels = (f"{k}:{v}" for name in _LABELS for k, v in domain(dataset, name).items())
    draft.record.body = (
        bodies.among([tags.get("TARGET_NAME", "").strip('"')])
        or bodies.in_label(" ".join(labels))
        or (bodies.of_crs(crs.to_wkt()) if crs else None)
    )
    return draft


def of_file(path: str) -> Draft | None:
    """None if it shows neither."""
    try:
        head = decode(read_bytes(path, HEAD_BYTES, whole=False))
    except ShadowkitError:
        return None
    # A catalogue may hold other scenes, and a table of features says nothing of the image.
    if head[:1] in "{[" and (has_vendor_keys(head) or '"FeatureCollection"' in head):
        return None
    draft = Draft("", split(path)[1])
    if sign := radar.in_text(head):
        draft.record.radar = draft.cite(sign)
    draft.record.body = bodies.in_label(head) if _IS_LABEL.search(head) else None
    return draft if draft.record.radar or draft.record.body else None
