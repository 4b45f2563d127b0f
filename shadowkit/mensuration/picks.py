"""Points picked on objects, before anything is known of the image."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core.arrays import Bools, Floats, numbers
from ..core.frames import Frame
from ..core.tables import Columns, Id
from ..errors import InputError
from .fit import ROLES

COORDS = ("pixel", "map", "lonlat")
_LENGTH = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*(m|ft|px)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Picks:
    """A table of objects to measure. Make one with ``from_points``, ``at`` or ``read_picks``."""

    ids: list[Id]
    points: Floats
    """(n, 3, 2): base, top and tip; NaN where not picked."""
    coords: NDArray[np.str_]
    lengths: Floats
    """A base-to-tip length instead of points: metres, or pixels where ``coords`` is ``pixel``."""
    properties: Columns
    """Columns that pass through to the results."""
    problems: list[str | None]
    """Why a row could not be read."""
    warnings: tuple[str, ...] = ()
    seeks: Bools | None = None
    """Which objects have one point, from which the tip is to be found in the image."""
    frame: Frame | None = None
    """For the project only."""

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def picked(self) -> Bools:
        """(n, 3): which of base, top and tip each object has."""
        return np.asarray(np.isfinite(self.points).all(axis=-1))

    @property
    def seeking(self) -> Bools:
        return np.zeros(len(self), dtype=bool) if self.seeks is None else self.seeks

    @classmethod
    def at(
        cls,
        points: ArrayLike,
        *,
        start: str = "base",
        coords: str = "pixel",
        ids: Sequence[Id] | None = None,
        properties: Mapping[str, Sequence[object]] | None = None,
    ) -> Self:
        """One ``(x, y)`` or an (n, 2) array, of bases or of tops. Measuring finds their tips."""
        check_start(start)
        if (given := numbers(points, "at")).size and (given.ndim > 2 or given.shape[-1:] != (2,)):
            raise InputError("at must be (x, y), or an array of shape (n, 2)")
        roles: dict[str, Any] = {start: given, "tip": (np.nan, np.nan)}
        picks = cls.from_points(**roles, coords=coords, ids=ids, properties=properties)
        lacking = np.isnan(picks.points).any(axis=-1).all(axis=-1).flat
        problems = ["the point has no x and y" if lacks else None for lacks in lacking]
        return replace(picks, seeks=np.ones(len(picks), dtype=bool), problems=problems)

    @classmethod
    def from_points(
        cls,
        *,
        base: ArrayLike | None = None,
        top: ArrayLike | None = None,
        tip: ArrayLike | None = None,
        coords: str = "pixel",
        ids: Sequence[Id] | None = None,
        properties: Mapping[str, Sequence[object]] | None = None,
    ) -> Self:
        """Any two or all three of base, top and tip: each an ``(x, y)`` or an (n, 2) array."""
        check_coords(coords)
        points = _stack(base, top, tip)
        count = len(points)
        columns = {name: list(values) for name, values in (properties or {}).items()}
        names = numbered(count) if ids is None else list(ids)
        if len(names) != count or any(len(column) != count for column in columns.values()):
            raise InputError(f"ids and properties need one value for each of the {count} objects")
        no_lengths = np.full(count, np.nan)
        return cls(names, points, np.full(count, coords), no_lengths, columns, [None] * count)

    @classmethod
    def from_length(cls, length: float | str) -> Self:
        """A shadow's length from base to tip: metres, or text such as ``42.5m``, ``139ft``."""
        if not (
            match := _LENGTH.fullmatch(length.strip() if isinstance(length, str) else f"{length}m")
        ):
            raise InputError(f"{length!r} is not a length. Write it like 42.5m, 139ft or 85px")
        value, unit = float(match[1]), match[2].lower()
        if not 0 < value < np.inf:
            raise InputError(f"a shadow's length must be above zero, not {length}")
        lengths = np.array([value * 0.3048 if unit == "ft" else value])
        coords = np.array(["pixel" if unit == "px" else "map"])
        return cls(numbered(1), np.full((1, 3, 2), np.nan), coords, lengths, {}, [None])

    @classmethod
    def join(cls, tables: Sequence["Picks"]) -> Self:
        """Several tables as one, in order."""
        names = dict.fromkeys(name for table in tables for name in table.properties)
        return cls(
            [name for table in tables for name in table.ids],
            np.concatenate([table.points for table in tables]),
            np.concatenate([table.coords for table in tables]),
            np.concatenate([table.lengths for table in tables]),
            {
                name: [v for t in tables for v in t.properties.get(name, [None] * len(t))]
                for name in names
            },
            [problem for table in tables for problem in table.problems],
            tuple(warning for table in tables for warning in table.warnings),
            np.concatenate([table.seeking for table in tables]),
            None if tables[1:] else tables[0].frame,
        )


def is_length(text: str) -> bool:
    return bool(_LENGTH.fullmatch(text.strip()))


def check_coords(coords: str) -> None:
    if coords not in COORDS:
        raise InputError(f"--coords must be pixel, map or lonlat, not {coords!r}")


def check_start(start: str) -> None:
    if start not in ("base", "top"):
        raise InputError(f"start must be 'base' or 'top', not {start!r}")


def numbered(count: int) -> list[Id]:
    return [str(number) for number in range(1, count + 1)]


def _stack(*points: ArrayLike | None) -> Floats:
    if sum(point is not None for point in points) < 2:
        raise InputError("a height needs two of base=, top= and tip=, or a length=")
    arrays = [
        np.full(2, np.nan) if point is None else numbers(point, role)
        for role, point in zip(ROLES, points, strict=True)
    ]
    arrays = [array if array.size else array.reshape(0, 2) for array in arrays]
    counts = {len(array) for array in arrays if array.ndim == 2}
    if len(counts) > 1 or any(array.ndim > 2 or array.shape[-1:] != (2,) for array in arrays):
        raise InputError("base, top and tip must each be (x, y), or arrays of one shape (n, 2)")
    return np.stack(np.broadcast_arrays(*map(np.atleast_2d, arrays)), axis=1)
