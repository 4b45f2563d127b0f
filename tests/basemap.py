"""The sample town as a basemap: its pixels, with no time and no view."""

import json
from pathlib import Path

import numpy as np

from .support import SAMPLES, TOWN, open_raster, write_raster

DAY, FOOTPRINTS = "2024-09-06", SAMPLES / "town_footprints.geojson"
SUN, VIEW = (142.0, 42.0), (208.0, 14.0)


def stripped(path="basemap.tif", **changes):
    with open_raster(TOWN) as town:
        profile = {"crs": town.crs, "transform": town.transform} | changes
        return write_raster(path, data=town.read(), **profile)


def with_storeys(path="osm.geojson", storey_m=4.0):
    """Every third footprint has its ``building:levels``."""
    document = json.loads(FOOTPRINTS.read_text())
    for feature in document["features"][1::3]:
        row = feature["properties"]
        row["building:levels"] = round(row["true_height_m"] / storey_m, 1)
    Path(path).write_text(json.dumps(document))
    return path


def share_right(rows):
    found, truth = (
        np.array([row[name] for row in rows], float) for name in ("height_m", "true_height_m")
    )
    return np.mean(np.abs(found - truth) <= np.maximum(1.5, 0.15 * truth))
