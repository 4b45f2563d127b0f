"""Results of ``buildings`` with chosen values, which no model has a say in."""

import numpy as np
import shapely

import shadowkit
from shadowkit.layers import Sources, as_buildings

LON, LAT, DEGREE_M = 11.0, 0.0, 111_320


def plot(number, side_m=12.0, east_m=0.0):
    """A square, in rows of ten that are 30 m apart."""
    x, y = 30 * (number % 10) + east_m, 30 * (number // 10)
    corners = np.array([x, y, x + side_m, y + side_m]) / DEGREE_M + [LON, LAT] * 2
    return shapely.box(*corners)


def measured(height_m, sigma_m=0.5, **more):
    own = {"height_m": height_m, "sigma_m": sigma_m, "max_height_m": height_m, "presence": 0.99}
    return own | {"estimate_m": height_m, "estimate_sigma_m": sigma_m, "confidence": 0.95} | more


def refused(estimate_m=9.0, sigma_m=6.0, presence=0.9):
    own = {"estimate_m": estimate_m, "estimate_sigma_m": sigma_m, "presence": presence}
    return own | {"confidence": 0.3, "reason": "the image fits other heights too well"}


EMPTY = refused(presence=0.05)


def result(records, *, shapes=None, sources=None, **columns):
    """``columns`` are the footprints' properties. The ids are b0, b1 and so on."""
    columns = {"id": [f"b{n}" for n in range(len(records))]} | columns
    features = [
        {
            "type": "Feature",
            "properties": {name: cells[row] for name, cells in columns.items()},
            "geometry": (shapes[row] if shapes else plot(row)).__geo_interface__,
        }
        for row in range(len(records))
    ]
    outlines = shadowkit.read_footprints({"type": "FeatureCollection", "features": features})
    return Sources.checked(sources, outlines).fill(as_buildings(outlines, records))


def best(layer):
    return [(row["best_height_m"], row["height_source"]) for row in layer.to_records()]
