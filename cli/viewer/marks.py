"""The picks of a viewing session, and the file that keeps them."""

import json
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

import shadowkit
from shadowkit import FileError, InputError, Picks, Scene
from shadowkit.core import Columns, Geometry, Id, Table, number, relative
from shadowkit.errors import EmptyFileError
from shadowkit.files import as_columns
from shadowkit.mensuration import ROLES, Verdicts
from shadowkit.scene import locate

FORMAT = 1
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


def point_in(given: object, role: str) -> list[float]:
    if not isinstance(given, list) or len(given) != 2:
        raise InputError("a point is a column and a row")
    return [round(number(value, role, -1e9, 1e9), 4) for value in given]


def points_in(given: object) -> Points:
    """From a request of the page."""
    if not isinstance(given, dict) or len(given) < 2 or not given.keys() <= set(ROLES):
        raise InputError("a measurement needs two of base, top and tip")
    return {role: point_in(given[role], role) for role in ROLES if role in given}


def as_points(pixels: np.ndarray) -> Points:
    """Those of a base, a top and a tip that are known."""
    pairs = zip(ROLES, pixels, strict=True)
    return {role: pixel.round(4).tolist() for role, pixel in pairs if np.isfinite(pixel).all()}


def free_id(wanted: Id, others: list[Mark]) -> Id:
    taken = {str(mark.id) for mark in others}
    names = (wanted if n == 1 else f"{wanted} ({n})" for n in count(1))
    return next(name for name in names if str(name) not in taken)


def as_picks(marks: list[Mark]) -> Picks:
    points = [[mark.points.get(role, (np.nan, np.nan)) for role in ROLES] for mark in marks]
    return Picks(
        ids=[mark.id for mark in marks],
        points=np.reshape(np.array(points, dtype=np.float64), (-1, 3, 2)),
        coords=np.array(["pixel" if mark.points else "map" for mark in marks], dtype=str),
        lengths=np.array([mark.length_m for mark in marks]),
        properties=as_columns([mark.properties for mark in marks]),
        problems=[None] * len(marks),
    )


def as_marks(scene: Scene, picks: Picks) -> tuple[list[Mark], list[str]]:
    """The picks in the scene's pixels, and what is wrong with those that cannot be shown."""
    pixels, marks, lost = picks.points, [], []
    if (picks.picked.any(axis=1) & (picks.coords != "pixel")).any():
        scene.require_camera()
        assert scene.site.camera is not None
        pixels = locate(scene.site, scene.site.camera, picks, Verdicts(picks.problems))
    for row, name in enumerate(picks.ids):
        points = as_points(pixels[row])
        scale = scene.site.pixel_size_m() if picks.coords[row] == "pixel" else 1.0
        if picks.problems[row] or (len(points) < 2 and np.isnan(picks.lengths[row])):
            lost.append(picks.problems[row] or f"{name} has no two points in this image")
            continue
        own = {key: values[row] for key, values in picks.properties.items()}
        marks.append(Mark(name, points, own, float(picks.lengths[row] * scale)))
    return marks, lost


class _Stamped(Table):
    """Results with a note of their scene, which only GeoJSON has room for."""

    def __init__(self, results: Table, stamp: dict[str, Any]) -> None:
        self._results, self._stamp = results, stamp

    def to_columns(self) -> Columns:
        return self._results.to_columns()

    def geometries(self) -> list[Geometry]:
        return self._results.geometries()

    def geojson_members(self) -> dict[str, Any]:
        return {"shadowkit": self._stamp}


@dataclass
class Store:
    path: Path
    scene_path: str
    _version: tuple[int, int] | None = None
    """Of the file as this session last saw it."""

    def __post_init__(self) -> None:
        self._version = self._version_on_disk()

    @staticmethod
    def default(scene_path: str) -> "Store":
        """In the working folder, under a name that no other scene's picks have."""
        stem = Path(scene_path).stem
        stores = (
            Store(Path(f"{stem}.picks{f'-{n}' * (n > 1)}.geojson"), scene_path) for n in count(1)
        )
        return next(
            s
            for s in stores
            if not s.path.exists() or s.stamp().get("scene") in (None, s.scene_name)
        )

    @property
    def scene_name(self) -> str:
        """Relative, so that a folder can be moved whole."""
        if not Path(self.scene_path).exists():
            return self.scene_path
        return Path(
            relative(Path(self.scene_path).resolve(), self.path.resolve().parent)
        ).as_posix()

    def stamp(self) -> dict[str, Any]:
        stamp = self._document().get("shadowkit")
        if isinstance(stamp, dict) and stamp.get("format") != FORMAT:
            raise InputError(
                f"{self.path}: it is from a later shadowkit. Upgrade, or give another -o"
            )
        return stamp if isinstance(stamp, dict) else {}

    def remembered(self, name: str, kind: type) -> Any:
        """A part of the stamp, if the file is of this scene."""
        stamp = self.stamp()
        value = stamp.get(name) if stamp.get("scene") == self.scene_name else None
        return value if isinstance(value, kind) else kind()

    def properties(self) -> list[dict[str, Any]]:
        return [feature["properties"] for feature in self._document()["features"]]

    def load(self, scene: Scene) -> list[Mark]:
        other = str(self.stamp().get("scene", self.scene_name))
        if other != self.scene_name and (self.path.parent / other).exists():
            raise FileError(f"{self.path}: it holds picks of {other}. Give another -o")
        try:
            picks = shadowkit.read_picks(self.path) if self.path.exists() else None
        except EmptyFileError:
            picks = None
        except InputError as error:
            raise FileError(f"{error}. To start afresh, give --overwrite or another -o") from None
        if picks is None:
            return []
        marks, lost = as_marks(scene, self._in_saved_pixels(picks))
        if lost:
            raise FileError(f"{lost[0]}. Saving would lose that row, so give another -o")
        return marks

    def save(self, results: Table, notes: dict[str, Any]) -> None:
        """If something else has written the file meanwhile, both versions are kept."""
        if self._version_on_disk() not in (None, self._version):
            names = (self.path.with_stem(f"{self.path.stem}-{n}") for n in count(2))
            self.path = next(name for name in names if not name.exists())
        stamp = {"format": FORMAT, "scene": self.scene_name, **notes}
        shadowkit.write(_Stamped(results, stamp), self.path, overwrite=True)
        self._version = self._version_on_disk()

    def _version_on_disk(self) -> tuple[int, int] | None:
        try:
            status = self.path.stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size

    def _document(self) -> dict[str, Any]:
        try:
            document = json.loads(self.path.read_bytes())
        except (OSError, ValueError, RecursionError):
            return {}
        return document if isinstance(document, dict) else {}

    def _in_saved_pixels(self, picks: Picks) -> Picks:
        """In an RPC image, a line in degrees moves with the ground level, and the clicks must not.

        A GIS that edits the lines drops the stamp, and then the lines are what counts.
        """
        if self.stamp().get("scene") != self.scene_name:
            return picks
        try:
            rows = self.properties()
            points = np.array(
                [[[row[f"{r}_x"], row[f"{r}_y"]] for r in ROLES] for row in rows], float
            )
        except (LookupError, TypeError, ValueError):
            return picks
        if points.shape != picks.points.shape:
            return picks
        return replace(
            picks, points=points, coords=np.where(np.isnan(picks.lengths), "pixel", "map")
        )
