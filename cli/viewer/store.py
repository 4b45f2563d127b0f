"""A file that the viewer saves to, and what it remembers there beside the rows."""

import json
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

import shadowkit
from shadowkit import FileError, InputError, Picks, Scene
from shadowkit.core import Columns, Geometry, Table, relative
from shadowkit.errors import EmptyFileError
from shadowkit.files import replacing, to_json
from shadowkit.mensuration import ROLES

from .marks import GUESS_COLUMNS, Mark, as_marks

FORMAT = 1
Feature = dict[str, Any]


class _Stamped(Table):
    """Results with a note of their scene."""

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
    orphans: tuple[Path, ...] = ()
    """Files that had the default name first, and whose image is no longer where it was."""
    _version: tuple[int, int] | None = None
    """Of the file as this session last saw it."""

    def __post_init__(self) -> None:
        self._version = self._version_on_disk()

    @staticmethod
    def default(scene_path: str) -> "Store":
        """In the working folder, under a name that no other scene's picks have."""
        stem, orphans = Path(scene_path).stem, tuple[Path, ...]()
        paths = (Path(f"{stem}.picks{f'-{n}' * (n > 1)}.geojson") for n in count(1))
        while True:
            store = Store(next(paths), scene_path, orphans)
            if store.stamp().get("scene") in (None, store.scene_name):
                return store
            orphans += (store.path,) * store.is_of_scene()

    @property
    def scene_name(self) -> str:
        return self.name_of(self.scene_path)

    def name_of(self, path: str) -> str:
        """Relative to this file, so that a folder can be moved whole."""
        if not Path(path).exists():
            return path
        return Path(relative(Path(path).resolve(), self.path.resolve().parent)).as_posix()

    def stamp(self) -> dict[str, Any]:
        if not (self.path.exists() and (holder := self._stamp_path).exists()):
            return {}
        stamp = _document(holder).get("shadowkit")
        if holder != self.path and not isinstance(stamp, dict):
            raise FileError(
                f"{holder}: it is damaged. Mend it; or delete it, which keeps the picks "
                "and forgets what was typed on the page"
            )
        if isinstance(stamp, dict) and stamp.get("format") != FORMAT:
            raise InputError(
                f"{self.path}: it is from a later shadowkit. Upgrade, or give another -o"
            )
        return stamp if isinstance(stamp, dict) else {}

    def is_of_scene(self) -> bool:
        """Whether the stamp names this image, or one of its name that has been moved away."""
        named = str(self.stamp().get("scene"))
        is_namesake = Path(named).name == Path(self.scene_name).name
        return named == self.scene_name or (is_namesake and not (self.path.parent / named).exists())

    def remembered(self, name: str, kind: type) -> Any:
        """A part of the stamp, if the file is of this scene."""
        value = self.stamp().get(name) if self.is_of_scene() else None
        return value if isinstance(value, kind) else kind()

    def features(self) -> list[Feature]:
        return list(_document(self.path)["features"])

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
        columns = {_as_saved(name): column for name, column in picks.properties.items()}
        marks, lost = as_marks(scene, self._in_saved_pixels(replace(picks, properties=columns)))
        if lost:
            raise FileError(f"{lost[0]}. Saving would lose that row, so give another -o")
        return list(marks.values())

    def save(self, results: Table, notes: dict[str, Any]) -> None:
        """If something else has written the file meanwhile, both versions are kept."""
        if self._version_on_disk() not in (None, self._version):
            names = (self.path.with_stem(f"{self.path.stem}-{n}") for n in count(2))
            self.path = next(name for name in names if not name.exists())
        stamp = {"format": FORMAT, "scene": self.scene_name, **notes}
        shadowkit.write(_Stamped(results, stamp), self.path, overwrite=True)
        self._version = self._version_on_disk()
        beside = self._stamp_path
        is_needed = notes.get("options") or notes.get("loaded") or "find" in notes
        if beside != self.path and (is_needed or beside.exists()):
            with replacing(beside) as draft:
                draft.write_text(to_json({"shadowkit": stamp}), "utf-8")

    @property
    def _stamp_path(self) -> Path:
        """Only GeoJSON has room for the stamp. Another format has it in a file beside it."""
        is_geojson = self.path.suffix.lower() == ".geojson"
        return self.path if is_geojson else self.path.with_name(f"{self.path.name}.shadowkit")

    def _version_on_disk(self) -> tuple[int, int] | None:
        try:
            status = self.path.stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size

    def _in_saved_pixels(self, picks: Picks) -> Picks:
        """In an RPC image, a line in degrees moves with the ground level, and the clicks must not.

        A GIS that edits the lines drops the stamp, and then the lines are what counts.
        """
        if not self.is_of_scene():
            return picks
        try:
            rows = [feature["properties"] for feature in self.features()]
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


def _as_saved(column: str) -> str:
    """A Shapefile cuts a column's name to ten letters, and a spreadsheet's user may restyle it."""
    plain = column.strip().lower().replace(" ", "_")
    return next((name for name in GUESS_COLUMNS if plain in (name, name[:10])), column)


def _document(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return document if isinstance(document, dict) else {}
