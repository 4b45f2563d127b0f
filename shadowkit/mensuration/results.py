"""Measured heights: one, or a table of them."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..core.arrays import Bools, Floats, wrap_degrees
from ..core.frames import Frame
from ..core.tables import Columns, Geometry, Heights, Id, Record, plain, with_properties
from .fit import ROLES, TIP
from .picks import Picks

_NUMBERS = ("shadow_length_m", "bearing_error_deg", "lon", "lat", "sun_azimuth", "sun_elevation")
RESULT_COLUMNS = ("height_m", "sigma_m", "method", *_NUMBERS, "flags", "reason")
FOUND_COLUMNS = ("estimate_m", "confidence", "shadow_kind")
POINT_COLUMNS = tuple(f"{role}_{axis}" for role in ROLES for axis in "xy")


@dataclass(frozen=True, kw_only=True)
class Measurement(Record):
    """One object's height. Unknown numbers are NaN."""

    id: Id
    height_m: float
    """Above the base where the ground is known, else above the level where the shadow ends."""
    sigma_m: float
    """One standard deviation."""
    method: str | None
    shadow_length_m: float
    """Level distance from base to tip."""
    bearing_error_deg: float
    """Clockwise from the expected line to the picked one."""
    lon: float
    lat: float
    sun_azimuth: float
    sun_elevation: float
    flags: list[str]
    reason: str | None
    """Why there is no height."""
    properties: dict[str, Any]
    estimate_m: float = np.nan
    """Of a tip that was sought: the likeliest height, also where none is given."""
    confidence: float = np.nan
    """The probability that this is within 1.5 m or 15%, whichever is more."""
    shadow_kind: str | None = None
    """How its shadow ends: ``"corner"``, ``"crown"``, ``"cone"`` or ``"line"``."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Measurements(Heights[Measurement]):
    """Many heights: the fields of :class:`Measurement` as arrays, and a sequence of them."""

    picks: Picks
    height_m: Floats
    sigma_m: Floats
    method: list[str | None]
    shadow_length_m: Floats
    bearing_error_deg: Floats
    lon: Floats
    lat: Floats
    sun_azimuth: Floats
    sun_elevation: Floats
    flags: list[tuple[str, ...]]
    reason: list[str | None]
    pixels: Floats
    """(n, 3, 2): base, top and tip in the image."""
    places: Floats
    """The same points in longitude and latitude, where a GIS would show them on the image."""

    estimate_m: Floats = field(default_factory=lambda: np.empty(0))
    confidence: Floats = field(default_factory=lambda: np.empty(0))
    shadow_kind: list[str | None] = field(default_factory=list)

    def __post_init__(self) -> None:
        if len(self.shadow_kind) != len(self):  # no tip was sought
            object.__setattr__(self, "shadow_kind", [None] * len(self))
            for name in ("estimate_m", "confidence"):
                object.__setattr__(self, name, np.full(len(self), np.nan))

    @property
    def id(self) -> list[Id]:
        return self.picks.ids

    def _row(self, row: int) -> Measurement:
        return Measurement(
            id=self.id[row],
            method=self.method[row],
            flags=list(self.flags[row]),
            reason=self.reason[row],
            properties={name: values[row] for name, values in self.picks.properties.items()},
            shadow_kind=self.shadow_kind[row],
            **{
                name: float(getattr(self, name)[row])
                for name in ("height_m", "sigma_m", "estimate_m", "confidence", *_NUMBERS)
            },
        )

    def to_columns(self) -> Columns:
        points = self.picks.points.reshape(-1, 6).T
        is_length = np.isfinite(self.picks.lengths)
        columns: Columns = {
            "id": self.id,
            "height_m": plain(self.height_m),
            "sigma_m": plain(self.sigma_m),
            "method": self.method,
            **{n: plain(getattr(self, n), 9 if n in ("lon", "lat") else 6) for n in _NUMBERS},
            "flags": [list(flags) for flags in self.flags],
            "reason": self.reason,
            **{name: plain(values, 10) for name, values in zip(POINT_COLUMNS, points, strict=True)},
            "coords": np.where(is_length, np.array(None), self.picks.coords).tolist(),
        }
        if self.picks.seeking.any():
            found = (plain(self.estimate_m), plain(self.confidence, 3), self.shadow_kind)
            columns |= dict(zip(FOUND_COLUMNS, found, strict=True))
        return with_properties(columns, self.picks.properties)

    def _frame(self) -> Frame | None:
        return self.picks.frame

    def geometries(self) -> list[Geometry]:
        return [_line(points[np.isfinite(points).all(axis=1)]) for points in self.places]


def on_line(results: Measurements) -> Bools:
    """Which objects have a height from picks that lie as the sun and the view predict."""
    is_off = np.array(["off-line" in flags for flags in results.flags], dtype=bool)
    return np.asarray(np.isfinite(results.height_m) & ~is_off)


def flagged(results: Measurements, where: Bools, word: str) -> Measurements:
    flags = [
        (*own, word) if is_so else own for own, is_so in zip(results.flags, where, strict=True)
    ]
    return replace(results, flags=flags)


def refused(results: Measurements, where: Bools, reason: str) -> Measurements:
    points = results.picks.points.copy()
    points[where & results.picks.seeking, TIP] = np.nan  # or it would be measured again as a pick
    return replace(
        results,
        picks=replace(results.picks, points=points),
        height_m=np.where(where, np.nan, results.height_m),
        sigma_m=np.where(where, np.nan, results.sigma_m),
        reason=[reason if is_so else own for own, is_so in zip(results.reason, where, strict=True)],
    )


def _line(points: Floats) -> Geometry:
    if len(points) < 2:
        return None
    # Keep a line across the antimeridian short.
    points[:, 0] = points[0, 0] + wrap_degrees(points[:, 0] - points[0, 0])
    return {"type": "LineString", "coordinates": np.round(points, 11).tolist()}
