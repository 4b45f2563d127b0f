"""Registering a run's images, with what the user knows of a sun that they do not state."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..buildings.footprints import Footprints
from ..buildings.prepare import Work
from ..core.arrays import Floats
from ..core.parallel import Engine
from ..core.remarks import once_for_all
from ..errors import InputError
from ..evidence.reader import Reader
from ..registration.register import register_images
from ..registration.sun_and_view import Clues
from ..scene.sun_from_date import Days, parse_days
from .solve_tile import eaves_and_tops


@dataclass(frozen=True)
class Hints:
    """What the user knows, for a scene with no time."""

    days: Days | None = None
    heights: Floats | None = None
    """By footprint, or NaN."""
    unit_remark: str = ""

    @classmethod
    def checked(cls, outlines: Footprints, date: str | dt.date | None, field: str | None) -> Self:
        days = None if date is None else parse_days(date)
        if field is None:
            return cls(days)
        told = outlines.unit.doubts(field) or [f"{field} is read as {outlines.unit.words(field)}"]
        return cls(days, _known_heights(outlines, field), told[0])


def _known_heights(outlines: Footprints, field: str) -> Floats:
    """Metres by footprint, or NaN."""
    metres = outlines.heights(field, "--reference-field")
    metres[~((metres >= 1) & (metres < 1000))] = np.nan
    if np.isnan(metres).all():
        raise InputError(
            f"{outlines.name}: no footprint has a height in {field!r}. Check --reference-field"
        )
    return metres


def register(engine: Engine, work: Work, hints: Hints) -> Work:
    """With each tile's shift, sun and view, and without the images that do not match."""
    known = None if hints.heights is None else hints.heights[work.owners]
    clues = Clues(eaves_and_tops, hints.days or _own_day(work.readers, known is not None), known)
    is_needed = any(one.parameters.lacks_elevation for one in work.readers)
    warnings = list(work.warnings)
    if not is_needed and (hints.days or known is not None):
        warnings.append("the sun is known already, so --date and --reference-field change nothing")
    elif known is not None:
        warnings.append(hints.unit_remark)
    tiles, readers, notes = register_images(engine, work.tiles, work.readers, work.verdicts, clues)
    warnings += once_for_all(notes, [reader.scene.name for reader in work.readers])
    references = hints.heights if is_needed else None
    return replace(work, tiles=tiles, readers=readers, warnings=warnings, references=references)


def _own_day(readers: list[Reader], has_references: bool) -> Days | None:
    """The date of a lone image whose file gives no time of day."""
    metadata = readers[0].scene.metadata
    if has_references and metadata.is_dated_by_name:  # it may be the day of processing
        return None
    day = metadata.date or (metadata.clock and metadata.clock.date())
    return parse_days(day) if day and len(readers) == 1 else None
