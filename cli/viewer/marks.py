"""The picks of a viewing session."""

from collections.abc import Set
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np

from shadowkit import InputError, Picks, Scene
from shadowkit.core import Id, number
from shadowkit.files import as_columns
from shadowkit.layers import ABSENT, is_yes
from shadowkit.mensuration import ROLES, Verdicts
from shadowkit.scene import locate

GUESS, GUESS_SIGMA = GUESS_COLUMNS = ("guess_confidence", "guess_sigma_m")
"""The properties of a doubtful estimate that was accepted. Its sigma may be unknown."""
_MARKED = "its building is marked as absent"
_keys = count(1)

Points = dict[str, list[float]]
"""Pixels by role."""


@dataclass(frozen=True)
class Mark:
    id: Id
    points: Points
    properties: dict[str, Any] = field(default_factory=dict)
    length_m: float = np.nan
    key: int = field(default_factory=lambda: next(_keys))

    @property
    def is_absent(self) -> bool:
        """Whether it is no pick, but a reviewer's word that its footprint is empty."""
        return not self.points and is_yes(self.properties.get(ABSENT))


def point_in(given: object, role: str) -> list[float]:
    if not isinstance(given, list) or len(given) != 2:
        raise InputError("a point is a column and a row")
    return [round(number(value, role, -1e9, 1e9), 4) for value in given]


def points_in(given: object) -> Points:
    """From a request of the page."""
    if not isinstance(given, dict) or len(given) < 2 or not given.keys() <= set(ROLES):
        raise InputError("a measurement needs two of base, top and tip")
    return {role: point_in(given[role], role) for role in ROLES if role in given}


def guess_in(request: dict[str, Any]) -> dict[str, float]:
    """The property of a pick that the page says is a doubtful estimate."""
    guess = request.get("guess")
    return {} if guess is None else {GUESS: round(number(guess, GUESS, 0, 1), 3)}


def as_points(pixels: np.ndarray) -> Points:
    """Those of a base, a top and a tip that are known."""
    pairs = zip(ROLES, pixels, strict=True)
    return {role: pixel.round(4).tolist() for role, pixel in pairs if np.isfinite(pixel).all()}


def free_id(wanted: Id | None, others: list[Mark], reserved: Set[str] = frozenset()) -> Id:
    """The wanted one, or else the next number. A name that is made up is never a reserved one."""
    taken = {str(mark.id) for mark in others}
    if wanted is not None and str(wanted) not in taken:
        return wanted
    numbers = count(len(taken) + 1 if wanted is None else 2)
    names = (str(n) if wanted is None else f"{wanted} ({n})" for n in numbers)
    return next(name for name in names if name not in taken and name not in reserved)


def as_picks(marks: list[Mark]) -> Picks:
    points = [[mark.points.get(role, (np.nan, np.nan)) for role in ROLES] for mark in marks]
    return Picks(
        ids=[mark.id for mark in marks],
        points=np.reshape(np.array(points, dtype=np.float64), (-1, 3, 2)),
        coords=np.array(["pixel" if mark.points else "map" for mark in marks], dtype=str),
        lengths=np.array([mark.length_m for mark in marks]),
        properties=as_columns([mark.properties for mark in marks]),
        problems=[_MARKED if mark.is_absent else None for mark in marks],
    )


def as_marks(scene: Scene, picks: Picks) -> tuple[dict[int, Mark], list[str]]:
    """The picks by row, in the scene's pixels, and why any cannot be shown."""
    pixels, marks, lost = picks.points, {}, []
    if (picks.picked.any(axis=1) & (picks.coords != "pixel")).any():
        scene.require_camera()
        assert scene.site.camera is not None
        pixels = locate(scene.site, scene.site.camera, picks, Verdicts(picks.problems))
    for row, name in enumerate(picks.ids):
        points = as_points(pixels[row])
        scale = scene.site.pixel_size_m() if picks.coords[row] == "pixel" else 1.0
        own = {key: values[row] for key, values in picks.properties.items()}
        mark = Mark(name, points, own, float(picks.lengths[row] * scale))
        is_short = len(points) < 2 and np.isnan(mark.length_m)
        if (picks.problems[row] or is_short) and not mark.is_absent:
            lost.append(picks.problems[row] or f"{name} has no two points in this image")
        else:
            marks[row] = mark
    return marks, lost
