"""Opening an xarray or NumPy array as a scene."""

import re
from collections.abc import Iterator
from datetime import UTC
from typing import Any, TypeVar

import numpy as np

from ..core.grids import Grid, as_grid, is_array
from ..core.rasters import Dataset, open_raster
from ..errors import InputError
from ..metadata.draft import Draft
from ..metadata.merge import merge
from ..metadata.own_tags import own_tags, with_stored
from ..metadata.read import read_raster_metadata
from ..metadata.record import Metadata
from ..metadata.values import number
from ..solar.times import refuse_zoned_datetime64
from .array_file import ArrayFile, tags_of
from .array_origin import origin_of, placing_of
from .options import SceneOptions
from .scene import BaseScene
from .sun_off_earth import with_body

AnyScene = TypeVar("AnyScene", bound=BaseScene)

# In lower case, with only their letters. "start_time" and the like may be those of a composite.
_TIME_NAMES = (
    "time", "t", "datetime", "acquisitiondatetime", "acquisitiontime", "acquired", "sensingtime",
    "acquisitiondate", "date",
)  # fmt: skip


class _Labels(Draft):
    def cite(self, field: str) -> str:
        return f"the array's {field}"


def open_source(
    kind: type[AnyScene], source: Any, options: SceneOptions, transform: Any = None
) -> AnyScene:
    """A scene of this class, from an array or from whatever the class itself takes."""
    if not is_array(source):
        if transform is not None:
            raise InputError("transform= places an array. A file has its own, so leave it out")
        return kind(source, options)
    is_placed = (transform is not None and options.crs) or options.is_scaled
    if isinstance(source, np.ndarray) and not is_placed:
        raise InputError(
            "a NumPy array does not say where it is. Give transform= and crs=, "
            "or for a plain picture pixel_size="
        )
    grid = as_grid(source, transform, options.crs if transform is not None else None)
    with origin_of(grid) as origin:
        if origin and origin.metadata.raw_frame and not grid.crs:
            raise InputError(
                f"the array is from the photograph {origin.name}, whose camera holds only for its "
                "whole frame. Open that file instead"
            )
        file = ArrayFile(grid, "array", origin and origin.dataset, **placing_of(grid, origin))
        with open_raster(file) as copy:
            metadata = _metadata(grid, copy, origin, options)
    return kind(file, options, _known=metadata)


def _metadata(
    grid: Grid, copy: Dataset, origin: BaseScene | None, options: SceneOptions
) -> Metadata:
    """The array's own time comes first, then its tags and those of its file."""
    labels, sidecar = _time_of(grid, options), options.metadata and str(options.metadata)
    records, stored = [read_raster_metadata(copy, sidecar or None)], own_tags(copy)
    if origin:
        # A vendor's sidecar outranks the file's tags, but not what the user has changed.
        is_stated = bool(sidecar) or _has_other_tags(grid, origin.dataset)
        records.insert(is_stated, origin.metadata)
        stored = own_tags(origin.dataset) | stored
        labels.record.warnings += origin.site.camera.warnings if origin.site.camera else ()
    drafts = [labels, *map(_as_draft, records)]
    outranks = not sidecar and labels.record.time is None
    return with_body(with_stored(merge("array", drafts), stored, outrank=outranks), copy, options)


def _as_draft(record: Metadata) -> Draft:
    draft = Draft(record.format)
    draft.record = record
    return draft


def _has_other_tags(grid: Grid, dataset: Dataset) -> bool:
    own = dataset.tags(1) | dataset.tags()
    return any(
        text != own.get(name) and (number(text) is None or number(text) != number(own.get(name)))
        for name, text in tags_of(grid.attributes).items()
    )


def _time_of(grid: Grid, options: SceneOptions) -> Draft:
    draft = _Labels("array")
    for name, value in _times(grid):
        is_utc = isinstance(value, np.datetime64) or name.endswith("ACQUISITIONDATETIME")
        if options.time is None and not draft.record.time:
            refuse_zoned_datetime64(value, options.tz)
        if isinstance(value, np.datetime64):  # a day alone stays a day
            value = np.datetime_as_string(value.astype("datetime64[us]"), unit="auto")
        text = value.isoformat() if hasattr(value, "isoformat") else str(value)
        draft.take_time(text, name, zone=UTC if is_utc else None)
    return draft


def _times(grid: Grid) -> Iterator[tuple[str, Any]]:
    for kind, values in (("coordinate", grid.coordinates), ("attribute", grid.attributes)):
        for name, value in values.items():
            if re.sub("[^a-z]", "", str(name).lower()) in _TIME_NAMES:
                yield f"{kind} {name}", value
