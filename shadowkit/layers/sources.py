"""Giving each building a best height, from the first of several sources that has one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..buildings.extents import is_underground
from ..buildings.footprints import Footprints
from ..buildings.height_units import HeightUnit, unit_in_name
from ..buildings.results import EMPTY_BELOW, MEASURED, Buildings
from ..core.arrays import Floats
from ..errors import InputError
from .corrections import ACCEPTED, CORRECTED
from .neighbours import heights_from_neighbours

_ESTIMATE, _NEIGHBOURS = "estimate", "neighbours"
_WORDS = {name: name for name in (MEASURED, _ESTIMATE, _NEIGHBOURS)} | {"neighbors": _NEIGHBOURS}
# An extract of OpenStreetMap or Overture lacks these wherever no building in it has them.
_MAY_LACK = ("height", "building:levels", "num_floors")
# A map states no error, so these are assumed: metres, and a share of the height.
_LENGTH_SIGMA, _STOREYS_SIGMA = (1.0, 0.08), (1.5, 0.15)
_HIGHEST_M = 1000.0


@dataclass(frozen=True)
class Sources:
    order: list[str]
    mapped: dict[str, tuple[Floats, Floats]]
    """By property: its heights and their sigmas."""
    warnings: list[str]

    @classmethod
    def checked(cls, given: str | Sequence[str] | None, outlines: Footprints) -> Self:
        """Read the properties now, so that a misspelling fails before any work is spent."""
        order, mapped, warnings = _names(given), {}, []
        fields = [name for name in order if name not in _WORDS]
        for name in fields:
            if outlines.title_of(name) is None and name in _MAY_LACK and len(order) > 1:
                warnings.append(f"{outlines.name}: no footprint has the property {name}")
                order.remove(name)
                continue
            # With several, --height-unit is for those whose names leave the unit open.
            is_named = len(fields) > 1 and unit_in_name(name)
            unit = HeightUnit(None, outlines.unit.storey_m) if is_named else outlines.unit
            mapped[name], remarks = _mapped(replace(outlines, unit=unit), name)
            warnings += remarks
        return cls(order, mapped, warnings)

    def fill(self, results: Buildings) -> Buildings:
        """What a reviewer has decided stays."""
        source = np.array(results.height_source, dtype=object)
        source[is_open := ~np.isin(source, (CORRECTED, ACCEPTED))] = None
        best, sigma = np.where(is_open, np.nan, [results.best_height_m, results.best_sigma_m])
        for name in self.order:
            heights, sigmas = self._offered(name, results)
            takes = is_open & np.isnan(best) & np.isfinite(heights)
            best[takes], sigma[takes], source[takes] = heights[takes], sigmas[takes], name
        return replace(
            results,
            best_height_m=best,
            best_sigma_m=sigma,
            height_source=source.tolist(),
            warnings=[*results.warnings, *self.warnings],
            run=results.run | {"sources": ",".join(self.order)},
        )

    def _offered(self, name: str, results: Buildings) -> tuple[Floats, Floats]:
        if name in self.mapped:
            return self.mapped[name]
        if name == MEASURED:
            return results.height_m, results.sigma_m
        heights, sigmas = results.estimate_m, results.estimate_sigma_m
        if name == _NEIGHBOURS:
            shapes = np.array(results.footprints.shapes, dtype=object)
            heights, sigmas = heights_from_neighbours(shapes, results.height_m)
        is_empty = (results.presence < EMPTY_BELOW) | is_underground(results.footprints)
        return np.where(is_empty | np.isnan(sigmas), np.nan, heights), sigmas


def _names(given: str | Sequence[str] | None) -> list[str]:
    if given is None:
        return [MEASURED]
    texts = given if isinstance(given, list | tuple) else str(given).split(",")
    names = [name for text in texts if (name := str(text).strip())]
    if not names:
        raise InputError("--sources names no source. Write it like measured,estimate,neighbours")
    return list(dict.fromkeys(_WORDS.get(name.lower(), name) for name in names))


def _mapped(outlines: Footprints, name: str) -> tuple[tuple[Floats, Floats], list[str]]:
    advice = "--sources, which also takes measured, estimate and neighbours"
    heights = outlines.heights(name, advice)
    cells = outlines.properties[outlines.title_of(name) or name]
    # Maps write 0 or -1 for a height that they do not know.
    heights[~((heights > 0) & (heights < _HIGHEST_M))] = np.nan
    passed = [c for c, h in zip(cells, heights, strict=True) if np.isnan(h) and c not in (None, "")]
    remarks = outlines.unit.doubts(name)
    if passed:
        remarks.append(
            f"{name}: {len(passed)} value(s) are no usable height, such as {passed[0]!r:.40}, "
            "and give way to the next source"
        )
    least_m, share = _STOREYS_SIGMA if outlines.unit.of(name) == "storeys" else _LENGTH_SIGMA
    return (heights, np.hypot(least_m, share * heights)), remarks
