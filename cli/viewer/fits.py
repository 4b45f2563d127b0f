"""The heights of buildings that were measured on the page, and the file that keeps them."""

import hashlib
import json
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from shadowkit import Footprints, ShadowkitError
from shadowkit.core import Columns, Geometry, Table
from shadowkit.files import as_columns

from .marks import Store

Records = dict[int, dict[str, Any]]
"""Rows as ``buildings`` writes them, by the place of their footprint."""


class Fits(Table):
    """Saved beside the picks. Other footprints or settings get a file of their own."""

    def __init__(self, picks: Store, footprints: Footprints, settings: str, resume: bool) -> None:
        self._footprints, self._digest = footprints, _digest(footprints, settings)
        self.settings = settings
        stem = picks.path.stem.replace(".picks", "")
        names = (f"{stem}.buildings{f'-{n}' * (n > 1)}.geojson" for n in count(1))
        stores = (Store(picks.path.with_name(name), picks.scene_path) for name in names)
        self.store = next(s for s in stores if not s.path.exists() or self._load(s))
        self.records: Records = self._load(self.store) if resume else {}
        self.save_error: str | None = None

    def add(self, records: Records) -> None:
        self.records = dict(sorted((self.records | records).items()))
        self.save()

    def save(self) -> None:
        try:
            self.store.save(self, {"inputs": self._digest, "rows": list(self.records)})
            self.save_error = None
        except ShadowkitError as error:
            self.save_error = str(error)

    def to_columns(self) -> Columns:
        return as_columns(list(self.records.values()))

    def geometries(self) -> list[Geometry]:
        shapes = np.array([self._footprints.originals[r] for r in self.records], dtype=object)
        return [json.loads(text) for text in shapely.to_geojson(shapely.orient_polygons(shapes))]

    def _load(self, store: Store) -> Records:
        """Nothing, unless the file is as this class left it, for the same inputs."""
        try:
            if store.remembered("inputs", str) != self._digest:
                return {}
            rows, found = store.remembered("rows", list), store.properties()
            records = dict(zip(rows, found, strict=True))
            ids = self._footprints.ids
            return records if all(str(ids[r]) == str(v["id"]) for r, v in records.items()) else {}
        except (LookupError, TypeError, ValueError):
            return {}


def _digest(footprints: Footprints, settings: str) -> str:
    bounds = shapely.bounds(np.array(footprints.shapes, dtype=object))
    names = json.dumps([Path(footprints.name).name, settings]).encode()
    return hashlib.sha256(names + bounds.tobytes()).hexdigest()[:16]
