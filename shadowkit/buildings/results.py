"""The tables of heights and shadows that are made from footprints."""

import json
from abc import abstractmethod
from dataclasses import dataclass
from dataclasses import field as dataclass_field
from typing import Any

import numpy as np
import shapely

from ..core.arrays import Floats
from ..core.tables import Columns, Geometry, Heights, Table, plain, with_properties
from .footprints import Footprints

FLAGS = {
    "on-roof": "its shadow ends mostly on a neighbour's roof, whose error it shares",
    "partial": "only a small part of its shadow's edge was found",
    "pitched": "its roof seems to slope, so this is the height of its eaves, not its ridge",
    "taller-part": "shadows on its roof show a taller part, which needs a footprint of its own",
    "images-disagree": "at least one image clearly shows another height",
    "surface-model": "the DEM seems to include the buildings, so the height may be far off",
    "repaired": "its outline was not a valid polygon, and was mended",
    "imprecise": "sigma is over a quarter of the height",
}
_OWN = (
    "height_m",
    "sigma_m",
    "method",
    "ground_m",
    "shift_east_m",
    "shift_north_m",
    "flags",
    "reason",
)


class _Shapes(Table):
    """A table whose geometries are shapely's."""

    @abstractmethod
    def _shapes(self) -> list[Any]: ...

    def geometries(self) -> list[Geometry]:
        return list(json.loads(f"[{','.join(self.geometry_texts())}]"))

    def geometry_texts(self) -> list[str]:
        shapes = np.array(self._shapes(), dtype=object)
        shapes[shapely.is_empty(shapes)] = None
        return [text or "null" for text in shapely.to_geojson(shapely.orient_polygons(shapes))]


@dataclass(frozen=True, kw_only=True)
class Building:
    """One footprint's height. Unknown numbers are NaN."""

    id: Any
    height_m: float
    sigma_m: float
    method: str | None
    """``"shadow"``, or ``"lean"`` where only the leaning roof shows it."""
    flags: list[str]
    reason: str | None
    properties: dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class ImageShift:
    """From where an image's georeferencing puts the footprints to where it shows them."""

    scene: str
    columns: float
    rows: float
    east_m: float
    north_m: float
    shadow_edges: Floats = dataclass_field(repr=False, compare=False)
    """(n, 2) pixels along the fitted shadows' edges, on the ground or roofs where they fall."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Buildings(_Shapes, Heights[Building]):
    """Heights in the footprints' order: arrays by field, and a sequence of :class:`Building`."""

    footprints: Footprints
    height_m: Floats
    """The roof above the median ground under it."""
    sigma_m: Floats
    method: list[str | None]
    flags: list[tuple[str, ...]]
    reason: list[str | None]
    ground_m: Floats
    """NaN unless a DEM or a level was given."""
    shift_m: Floats
    """(n, 2) east and north from each footprint to its building in the first image."""
    shifts: list[ImageShift]
    warnings: list[str]

    @property
    def id(self) -> list[Any]:
        return self.footprints.ids

    def _row(self, row: int) -> Building:
        return Building(
            id=self.id[row],
            height_m=float(self.height_m[row]),
            sigma_m=float(self.sigma_m[row]),
            method=self.method[row],
            flags=list(self.flags[row]),
            reason=self.reason[row],
            properties={name: values[row] for name, values in self.footprints.properties.items()},
        )

    def to_columns(self) -> Columns:
        numbers = (plain(values, 3) for values in (self.ground_m, *self.shift_m.T))
        values = [plain(self.height_m, 3), plain(self.sigma_m, 3), self.method, *numbers]
        values += [[list(flags) for flags in self.flags], self.reason]
        own, theirs = dict(zip(_OWN, values, strict=True)), self.footprints.properties
        if theirs.keys() >= own.keys():  # fitting an earlier result again replaces it
            theirs = {name: column for name, column in theirs.items() if name not in own}
        return with_properties({"id": self.id, **own}, theirs)

    def _shapes(self) -> list[Any]:
        return self.footprints.originals

    def compare(self, field: str) -> dict[str, float | None]:
        """Error figures against a property of known heights, which the fit never reads."""
        truth = self.footprints.heights(field, "--truth-field")
        errors = self.height_m - truth
        sigmas, errors = self.sigma_m[np.isfinite(errors)], errors[np.isfinite(errors)]
        size, counts = (
            np.abs(errors),
            {"known": int(np.isfinite(truth).sum()), "given": len(errors)},
        )
        figures: dict[str, Any] = {
            "median_error_m": lambda: np.median(size),
            "mean_error_m": size.mean,
            "rms_error_m": lambda: np.sqrt(np.mean(size**2)),
            "bias_m": errors.mean,
            "within_1_sigma": (size <= sigmas).mean,
            "within_2_sigma": (size <= 2 * sigmas).mean,
            "beyond_2_m_and_3_sigma": (size > np.maximum(2, 3 * sigmas)).mean,
        }
        return {**counts, **{k: float(f()) if len(errors) else None for k, f in figures.items()}}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Shadows(_Shapes):
    """Cast shadows, in the footprints' order."""

    footprints: Footprints
    shapes: list[Any]
    """Shapely polygons in longitude and latitude; None where there is a ``reason``."""
    height_m: Floats
    shadow_length_m: Floats
    sun_azimuth: Floats
    sun_elevation: Floats
    reason: list[str | None]

    def __len__(self) -> int:
        return len(self.footprints)

    def to_columns(self) -> Columns:
        names = ("height_m", "shadow_length_m", "sun_azimuth", "sun_elevation")
        own = {name: plain(getattr(self, name), 4) for name in names}
        columns = {"id": self.footprints.ids, **own, "reason": self.reason}
        return with_properties(columns, self.footprints.properties)

    def _shapes(self) -> list[Any]:
        return self.shapes
