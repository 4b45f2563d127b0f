"""KML ground overlays, whose rotation GDAL ignores."""

from xml.etree.ElementTree import Element

import numpy as np
from rasterio.transform import Affine

from ..core.geodesy import offset
from ..core.paths import absolute, is_reachable, names_in, read_bytes
from ..core.rasters import Dataset
from ..errors import InputError
from ..metadata.field_tree import every, from_xml, text
from ..metadata.file_kind import decode

_CURE = "Export it from a GIS as a GeoTIFF, or place it with --lon, --lat, --pixel-size and --north"
_STEP_DEG = 1e-4


def transform_of(dataset: Dataset) -> Affine:
    """The dataset's transform, turned as its overlay is: anticlockwise about the middle."""
    if not dataset.name.lower().endswith((".kml", ".kmz")) or not is_reachable(dataset.name):
        return dataset.transform
    turns = [_rotation(overlay) for overlay in _overlays(dataset.name)]
    if not any(turns):
        return dataset.transform
    if len(turns) > 1:
        raise InputError(f"it has {len(turns)} overlays, and some have a rotation. {_CURE}")
    middle = Affine.translation(dataset.width / 2, dataset.height / 2)
    lon, lat = (dataset.transform * middle * (0, 0))[:2]
    # The turn is on the ground, where a degree east is shorter than a degree north.
    east, north = offset(lon, lat, np.array([lon + _STEP_DEG, lon]), [lat, lat + _STEP_DEG])
    to_metres = Affine.scale(east[0], north[1]) * Affine.translation(-lon, -lat)
    return ~to_metres * Affine.rotation(turns[0]) * to_metres * dataset.transform


def _overlays(path: str) -> list[Element]:
    if path.lower().endswith(".kmz"):
        folder = f"/vsizip/{{{absolute(path)}}}/"
        names = [name for name in names_in(folder) if name.lower().endswith(".kml")]
        if not names:
            raise InputError(f"its KML cannot be read, so its rotation is unknown. {_CURE}")
        path = folder + ("doc.kml" if "doc.kml" in names else names[0])
    return every(from_xml(decode(read_bytes(path)), path), "GroundOverlay")


def _rotation(overlay: Element) -> float:
    stated = text(overlay, "LatLonBox/rotation") or "0"
    try:
        degrees = float(stated)
    except ValueError:
        degrees = np.nan
    if not np.isfinite(degrees):
        raise InputError(f"its overlay's rotation, {stated:.40}, is not a number. Mend the KML")
    return degrees
