"""The tables of heights and shadows that are made from footprints."""

import json
from dataclasses import dataclass
from dataclasses import field as dataclass_field
from typing import Any, ClassVar

import numpy as np
import shapely

from ..core.arrays import Floats
from ..core.frames import Frame
from ..core.tables import (
    SHORT_NAMES,
    Columns,
    Heights,
    Id,
    Record,
    ShapeTable,
    plain,
    with_properties,
)
from .footprints import Footprints

FLAGS = {
    "on-roof": "its shadow ends mostly on a neighbour's roof, whose error it shares",
    "partial": "only a small part of its shadow's edge was found",
    "pitched": "its roof slopes: height_m is its eaves, and max_height_m its ridge",
    "taller-part": "a part of it is taller: see max_height_m",
    "parts-differ": "height_m is of its largest polygon; another is lower, or has no height",
    "images-disagree": "at least one image clearly shows another height",
    "surface-model": "the DEM seems to include the buildings, so the height may be far off",
    "reference": "its known height helped to find the sun, so its measured one is not independent",
    "reference-differs": "the image contradicts its known height",
    "repaired": "its outline was not a valid polygon, and was mended",
    "imprecise": "sigma is over a quarter of the height",
    "absent": "a reviewer marked it as absent, so it has no best height",
}
MEASURED = "measured"
EMPTY_BELOW = 0.2
"""The presence under which an outline is probably empty."""
# Every release's results have these, by which an earlier result is known.
_ALWAYS = {"height_m", "sigma_m", "method", "ground_m", "flags", "reason"}
FITTED = ("estimate_m", "confidence", "max_height_m", "max_sigma_m")
ANGLES = ("sun_azimuth", "sun_elevation", "view_azimuth", "view_zenith")
OPTIONAL = (*FITTED, *ANGLES, "presence", "estimate_sigma_m", "best_height_m", "best_sigma_m")
NUMBERS = ("height_m", "sigma_m", "ground_m", *OPTIONAL)


def _unknown() -> Floats:
    return np.empty(0)


def is_earlier_result(properties: Columns) -> bool:
    return properties.keys() >= _ALWAYS


def count_empty(results: "Buildings") -> int:
    """The outlines that have no measured height, and probably no building."""
    return int((np.isnan(results.height_m) & (results.presence < EMPTY_BELOW)).sum())


@dataclass(frozen=True, kw_only=True)
class RoofLevel:
    """A part of a building that has one height."""

    height_m: float
    sigma_m: float
    shape: shapely.Geometry
    """In longitude and latitude. Within one polygon, the borders between levels are rough."""


@dataclass(frozen=True, kw_only=True)
class Building(Record):
    """One footprint's height. Unknown numbers are NaN."""

    id: Id
    height_m: float
    sigma_m: float
    method: str | None
    """``"shadow"``, or ``"lean"`` where only the leaning roof shows it."""
    flags: list[str]
    reason: str | None
    properties: dict[str, Any]
    estimate_m: float = np.nan
    """The likeliest height, also where none is given."""
    confidence: float = np.nan
    """The probability that the estimate is within 1.5 m or 15%, whichever is more."""
    max_height_m: float = np.nan
    """The highest level or ridge."""
    max_sigma_m: float = np.nan
    roof: str | None = None
    """``"flat"``, ``"pitched"`` or ``"stepped"``."""
    levels: tuple[RoofLevel, ...] = ()
    sun_azimuth: float = np.nan
    """As used in the first image; as are the next three."""
    sun_elevation: float = np.nan
    view_azimuth: float = np.nan
    view_zenith: float = np.nan
    presence: float = np.nan
    """The probability that a building stands on the outline in the image."""
    estimate_sigma_m: float = np.nan
    """The sigma of ``estimate_m``, from the probabilities of all heights."""
    best_height_m: float = np.nan
    """From the first of the sources that has a height."""
    best_sigma_m: float = np.nan
    height_source: str | None = None
    """That source; or ``"corrected"`` or ``"accepted"``, where a reviewer decided."""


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
class Buildings(ShapeTable, Heights[Building]):
    """Heights in the footprints' order: arrays by field, and a sequence of :class:`Building`."""

    shown: ClassVar[str] = "best_height_m"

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
    estimate_m: Floats = dataclass_field(default_factory=_unknown)
    confidence: Floats = dataclass_field(default_factory=_unknown)
    max_height_m: Floats = dataclass_field(default_factory=_unknown)
    max_sigma_m: Floats = dataclass_field(default_factory=_unknown)
    sun_azimuth: Floats = dataclass_field(default_factory=_unknown)
    sun_elevation: Floats = dataclass_field(default_factory=_unknown)
    view_azimuth: Floats = dataclass_field(default_factory=_unknown)
    view_zenith: Floats = dataclass_field(default_factory=_unknown)
    roof: list[str | None] = dataclass_field(default_factory=list)
    levels: list[tuple[RoofLevel, ...]] = dataclass_field(default_factory=list)
    ground_datum: list[str | None] = dataclass_field(default_factory=list)
    """What ``ground_m`` is above, by name, where that is known."""
    presence: Floats = dataclass_field(default_factory=_unknown)
    estimate_sigma_m: Floats = dataclass_field(default_factory=_unknown)
    best_height_m: Floats = dataclass_field(default_factory=_unknown)
    best_sigma_m: Floats = dataclass_field(default_factory=_unknown)
    height_source: list[str | None] = dataclass_field(default_factory=list)
    run: dict[str, Any] = dataclass_field(default_factory=dict)
    """The version, the model, the sources, and each image's time, sun and view."""

    def __post_init__(self) -> None:
        """Fill in what a table made by hand leaves out."""
        blanks: dict[str, Any] = {name: np.full(len(self), np.nan) for name in OPTIONAL}
        blanks |= {name: [None] * len(self) for name in ("roof", "ground_datum", "height_source")}
        for name, blank in (blanks | {"levels": [()] * len(self)}).items():
            if not len(getattr(self, name)):
                object.__setattr__(self, name, blank)
        if "sources" not in self.run:
            self._take_measured()

    def _take_measured(self) -> None:
        """It is the best height wherever no other source is named."""
        unnamed = np.array([source is None for source in self.height_source], dtype=bool)
        takes = unnamed & np.isfinite(self.height_m)
        best = {
            "best_height_m": np.where(takes, self.height_m, self.best_height_m),
            "best_sigma_m": np.where(takes, self.sigma_m, self.best_sigma_m),
            "height_source": np.where(
                takes, MEASURED, np.array(self.height_source, object)
            ).tolist(),
        }
        for name, column in best.items():
            object.__setattr__(self, name, column)

    @property
    def id(self) -> list[Id]:
        return self.footprints.ids

    def _row(self, row: int) -> Building:
        return Building(
            id=self.id[row],
            height_m=float(self.height_m[row]),
            sigma_m=float(self.sigma_m[row]),
            method=self.method[row],
            roof=self.roof[row],
            height_source=self.height_source[row],
            levels=self.levels[row],
            flags=list(self.flags[row]),
            reason=self.reason[row],
            properties={name: values[row] for name, values in self.footprints.properties.items()},
            **{name: float(getattr(self, name)[row]) for name in OPTIONAL},
        )

    def to_columns(self) -> Columns:
        def rounded(*names: str) -> Columns:
            return {name: plain(getattr(self, name), 3) for name in names}

        own = rounded("height_m", "sigma_m") | {"method": self.method} | rounded("ground_m")
        own |= {
            "shift_east_m": plain(self.shift_m[:, 0], 3),
            "shift_north_m": plain(self.shift_m[:, 1], 3),
        }
        own |= {"flags": [list(flags) for flags in self.flags], "reason": self.reason}
        own |= (
            rounded(*FITTED)
            | {"roof": self.roof}
            | rounded(*ANGLES, "presence", "estimate_sigma_m")
        )
        own |= rounded("best_height_m", "best_sigma_m") | {"height_source": self.height_source}
        theirs = self.footprints.properties
        if is_earlier_result(theirs):  # fitting an earlier result again replaces it
            ours = {*own, *(SHORT_NAMES.get(name, name[:10]) for name in own)}
            theirs = {name: column for name, column in theirs.items() if name not in ours}
        return with_properties({"id": self.id, **own}, theirs)

    def _shapes(self) -> list[Any]:
        return self.footprints.originals

    def _frame(self) -> Frame | None:
        return self.footprints.frame

    def metadata(self) -> dict[str, str]:
        # QGIS shows only this one.
        about = f"By shadowkit {self.run.get('version', '')}. {self.run.get('command', '')}"
        return {"DESCRIPTION": about.strip()} | {
            f"shadowkit_{name}": value if isinstance(value, str) else json.dumps(value)
            for name, value in self.run.items()
        }

    def compare(self, field: str) -> dict[str, float | None]:
        """Error figures against a property of known heights, which the fit never reads."""
        truth = self.footprints.heights(field, "--truth-field")
        truth[truth < 0] = np.nan  # Microsoft writes -1 for an unknown height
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
class Shadows(ShapeTable):
    """Cast shadows, in the footprints' order."""

    footprints: Footprints
    shapes: list[shapely.Geometry | None]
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

    def _frame(self) -> Frame | None:
        return self.footprints.frame

    def __repr__(self) -> str:
        return f"<Shadows: {self.reason.count(None)} of {len(self)} cast>"
