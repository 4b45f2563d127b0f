"""GeoEye-1 and OrbView-3 .pvl. Their angles are not read, as their meaning is unverified."""

from ..draft import Draft
from ..field_tree import corners, from_groups, part, texts
from ..same_image import Source

_FIELD = "firstLineAcquisitionDateTime"
_CORNERS = ("upperLeft", "upperRight", "lowerRight", "lowerLeft")


def read(content: str, source: Source) -> Draft:
    draft, root = Draft("geoeye_pvl", source.name), from_groups(content, source)
    product = part(root, "productInfo")
    draft.set_corners(
        corners(product, "{}Corner/longitude", "{}Corner/latitude", _CORNERS), "geodeticCorners"
    )
    starts = texts(root, _FIELD)
    if not draft.take_mosaic(starts, _FIELD):
        draft.take_time(next(iter(starts), None), _FIELD, error_s=5.0)
    return draft
