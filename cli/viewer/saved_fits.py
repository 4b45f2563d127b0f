"""Reading a file of buildings that the viewer saved, and judging whether they still hold."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from shadowkit import Footprints, InputError

from . import first_fits
from .conditions import differences
from .setting import Setting
from .store import Feature, Store

Records = dict[int, dict[str, Any]]
"""Rows as ``buildings`` writes them, by the place of their footprint."""
_SAME_OUTLINE_DEG = 3e-7  # some 3 cm, which a change of format or CRS stays within


@dataclass(frozen=True)
class SavedFits:
    store: Store
    records: Records = field(default_factory=dict)
    """Those that hold today."""
    strays: list[Feature] = field(default_factory=list)
    """Those beside them whose outline is not among today's footprints."""
    notices: list[str] = field(default_factory=list)


def read_fits(store: Store, setting: Setting, footprints: Footprints) -> SavedFits:
    try:
        stamp = store.stamp()
        if store.is_of_scene():
            return _judged(store, stamp, setting, footprints)
        if stamp:
            return _set_aside(store, f"another image, {stamp['scene']}")
    except InputError as error:
        return SavedFits(store, notices=[str(error)])
    except (AttributeError, LookupError, ShapelyError, TypeError, ValueError):
        pass
    notice = f"{store.path} is not as the viewer saves it, so it is left alone and not shown"
    return SavedFits(store, notices=[f"{notice}. To see it, start again with it as the footprints"])


def _counted(count: int) -> str:
    return f"{count:,} building{'s' * (count != 1)}"


def _set_aside(store: Store, why: str) -> SavedFits:
    notice = f"the results for {_counted(len(store.features()))} were measured with {why}"
    return SavedFits(store, notices=[f"{notice}, so they are not shown. They stay in {store.path}"])


def _judged(
    store: Store, stamp: dict[str, Any], setting: Setting, footprints: Footprints
) -> SavedFits:
    features, path = store.features(), store.path
    rows = [feature["properties"] for feature in features]
    shapes = np.array([shape(feature["geometry"]) for feature in features], dtype=object)
    if "conditions" in stamp:
        changed, doubt = differences(stamp["conditions"], setting.conditions), None
    else:
        changed, doubt = first_fits.judge(stamp["inputs"], rows, shapes, setting, footprints)
    places = _places([row["id"] for row in rows], shapes, footprints)
    if changed or not places:
        why = f"another {' and '.join(changed)}" if changed else "other footprints"
        return _set_aside(store, why)
    records = {place: rows[n] | {"id": footprints.ids[place]} for n, place in places.items()}
    strays = [feature for n, feature in enumerate(features) if n not in places]
    notices = [f"an earlier version saved the buildings in {path}, and {doubt}"] if doubt else []
    if strays:
        notices.append(
            f"the results for {_counted(len(strays))} are not shown, since today's footprints "
            f"have no such outline. They stay in {path}"
        )
    return SavedFits(store, dict(sorted(records.items())), strays, notices)


def _places(ids: list[object], shapes: Any, footprints: Footprints) -> dict[int, int]:
    """For each saved row, the footprint with its outline. Ids only decide between equal ones."""
    outlines = np.array(footprints.originals, dtype=object)
    pairs = shapely.STRtree(outlines).query(shapes)
    same = shapely.hausdorff_distance(shapes[pairs[0]], outlines[pairs[1]]) < _SAME_OUTLINE_DEG
    rows: dict[int, int] = {}
    places: dict[int, int] = {}
    for row, place in sorted(
        pairs.T[same].tolist(), key=lambda p: ids[p[0]] != footprints.ids[p[1]]
    ):
        if row not in places and place not in rows:
            places[row], rows[place] = place, row
    return places
