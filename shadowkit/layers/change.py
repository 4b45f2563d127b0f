"""Telling real change between two results of ``buildings`` from the error of each."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..buildings.results import EMPTY_BELOW, Buildings
from ..core.arrays import Floats
from ..core.frames import Frame
from ..core.tables import Columns, Id, ShapeTable, plain
from ..errors import InputError
from ..files.layer import VectorSource
from ..mensuration.confidence import tolerance_m
from .corrections import ABSENT, ACCEPTED, CORRECTED
from .pairing import pair_rows
from .saved import Rows, saved_rows

CHANGES = ("same", "raised", "lowered", "built", "gone", "unknown")
# Change is rarer than a misread shadow, so it must also clear the wider sigma that counts those.
_SIGNIFICANT, _SIGNIFICANT_WIDE = 3.0, 2.5  # sigmas of the difference
_LEAST_CHANGE_M = 2.0  # less than any storey
_SURELY_EMPTY, _SURELY_STANDING = EMPTY_BELOW, 0.8  # of presence
_ROUGH_ESTIMATE = 0.5  # of its height: the sigma above which two estimates agree only by chance


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Changes(ShapeTable):
    """The later result's buildings in its order, and then those that only the earlier one has."""

    shown: ClassVar[str] = "change"

    id: list[Id]
    change: list[str]
    """``"same"``, ``"raised"``, ``"lowered"``, ``"built"``, ``"gone"`` or ``"unknown"``."""
    change_m: Floats
    """After less before, where both were measured."""
    change_sigma_m: Floats
    before_m: Floats
    after_m: Floats
    presence_before: Floats
    presence_after: Floats
    reason: list[str | None]
    """Why the change is unknown."""
    shapes: list[Any]
    """Shapely outlines in longitude and latitude; None where neither result has one."""
    warnings: list[str]
    frame: Frame | None = None
    """For the project only."""

    def __len__(self) -> int:
        return len(self.id)

    def __repr__(self) -> str:
        return f"<Changes: {', '.join(f'{self.change.count(w)} {w}' for w in CHANGES)}>"

    def to_columns(self) -> Columns:
        numbers = ("change_m", "change_sigma_m", "before_m", "after_m")
        own = {
            n: plain(getattr(self, n), 3) for n in (*numbers, "presence_before", "presence_after")
        }
        return {"id": self.id, "change": self.change, **own, "reason": self.reason}

    def _shapes(self) -> list[Any]:
        return self.shapes

    def _frame(self) -> Frame | None:
        return self.frame


class _State(NamedTuple):
    """What one result says, by building."""

    height: Floats
    sigma: Floats
    top: Floats
    estimate: Floats
    wide_sigma: Floats
    """Of the estimate: it covers every height that the image allows."""
    presence: Floats

    @property
    def far_sigma(self) -> Any:
        """The wide sigma less the width of its peak, which the fit of the edges has narrowed."""
        return np.sqrt(np.maximum(self.wide_sigma**2 - (tolerance_m(self.height) / 3) ** 2, 0))

    @property
    def is_empty(self) -> Any:
        return np.isnan(self.height) & (self.presence < _SURELY_EMPTY)

    @property
    def stands(self) -> Any:
        return np.isfinite(self.height) | (self.presence > _SURELY_STANDING)


def compare(before: VectorSource, after: VectorSource) -> Changes:
    """What changed between two results of :func:`measure_buildings`, or their saved files.

    Buildings are matched by outline, and else by id. Only measured heights and a reviewer's count:
    a height from a map or from the neighbours shows no change.
    """
    old, new = _checked(before), _checked(after)
    if not (pairs := pair_rows(old, new)):
        raise InputError(
            f"{old.name} and {new.name} have no building in common, by outline or by id. "
            "Measure both images with the same footprints"
        )
    left = sorted(set(range(len(old))) - set(pairs.values()))
    olds = np.array([*(pairs.get(row, -1) for row in range(len(new))), *left])
    news = np.array([*range(len(new)), *[-1] * len(left)])
    first, second = _state(old, olds), _state(new, news)
    words, reasons = _judged(first, second, (olds >= 0) & (news >= 0))
    ids = old.cells("id"), new.cells("id")
    shapes = [np.append(rows.shapes, [None])[at] for rows, at in ((old, olds), (new, news))]
    unpaired = (
        f"{len(olds) - len(pairs)} outline(s) are in only one result, so their change is unknown"
    )
    return Changes(
        id=[*ids[1], *(ids[0][row] for row in left)],
        change=words,
        change_m=second.height - first.height,
        change_sigma_m=np.hypot(first.sigma, second.sigma),
        before_m=first.height,
        after_m=second.height,
        presence_before=first.presence,
        presence_after=second.presence,
        reason=reasons,
        shapes=[b if a is None else a for b, a in zip(*shapes, strict=True)],
        warnings=[*old.warnings, *new.warnings, *[unpaired] * (len(pairs) < len(olds))],
        frame=_frame_of(after, len(new), is_whole=not left),
    )


def _frame_of(source: VectorSource, count: int, is_whole: bool) -> Frame | None:
    """Rows that only the earlier result has have no label in the later one's frame."""
    if isinstance(source, Buildings):
        frame = source.footprints.frame
    else:
        frame = Frame.of(source, [*range(1, count + 1)])
    return frame if frame is None or is_whole else replace(frame, index=None)


def _checked(source: VectorSource) -> Rows:
    rows = saved_rows(source)
    if not all(map(rows.title_of, ("id", "height_m", "sigma_m"))) or rows.title_of("tip_x"):
        raise InputError(
            f"{rows.name}: this is no result of buildings, which has the columns id, height_m and "
            "sigma_m. Measure each image with shadowkit buildings -o FILE first"
        )
    return rows


def _state(rows: Rows, wanted: Any) -> _State:
    """Row -1 is of a building that this result lacks."""
    reviewed = np.isin(np.array(rows.cells("height_source"), object), (CORRECTED, ACCEPTED))
    height = np.where(reviewed, rows.numbers("best_height_m"), rows.numbers("height_m"))
    sigma = np.where(reviewed, rows.numbers("best_sigma_m"), rows.numbers("sigma_m"))
    parts = (
        height,
        sigma,
        np.where(reviewed, height, np.fmax(rows.numbers("max_height_m"), height)),
        np.where(np.isnan(height), rows.numbers("estimate_m"), height),
        np.where(reviewed, sigma, np.fmax(rows.numbers("estimate_sigma_m"), sigma)),
        np.where(reviewed, ~rows.flagged(ABSENT), rows.numbers("presence")),
    )
    return _State(*(np.append(part, np.nan)[wanted] for part in parts))


def _agree(old: _State, new: _State) -> Any:
    """Within two sigma, unless that is half the building; or as two fair estimates."""
    gap, sigma = np.abs(new.estimate - old.estimate), np.hypot(old.sigma, new.sigma)
    by_sigma = gap <= np.clip(np.fmin(old.height, new.height) / 2, sigma, 2 * sigma)
    is_fair = [
        one.stands & (np.fmin(one.sigma, one.wide_sigma) < _ROUGH_ESTIMATE * one.estimate)
        for one in (old, new)
    ]
    is_near = gap <= tolerance_m(np.fmax(old.estimate, new.estimate))
    return by_sigma | (is_near & is_fair[0] & is_fair[1])


def _judged(old: _State, new: _State, is_paired: Any) -> tuple[list[str], list[str | None]]:
    rise, sigma = new.height - old.height, np.hypot(old.sigma, new.sigma)
    wide = np.hypot(old.far_sigma, new.far_sigma)
    least = np.maximum(np.maximum(_SIGNIFICANT * sigma, _SIGNIFICANT_WIDE * wide), _LEAST_CHANGE_M)
    # Two images may each show another level of a stepped roof, but then its top stays.
    is_real = (np.abs(rise) > least) & ((new.top - old.top) * rise > rise**2 / 2)
    cases = {
        "built": old.is_empty & new.stands,
        "gone": old.stands & new.is_empty,
        "raised": is_real & (rise > 0),
        "lowered": is_real & (rise < 0),
        "same": _agree(old, new) | (old.is_empty & new.is_empty),
    }
    doubts = {
        "its outline is in only one of the results": ~is_paired,
        "the heights differ, but an error could explain that": np.isfinite(rise),
        "it has no height before": np.isfinite(new.height),
        "it has no height after": np.isfinite(old.height),
    }
    words = np.select(list(cases.values()), list(cases), "unknown").tolist()
    why = np.select(list(doubts.values()), list(doubts), "it has a height in neither").tolist()
    return words, [one if word == "unknown" else None for word, one in zip(words, why, strict=True)]
