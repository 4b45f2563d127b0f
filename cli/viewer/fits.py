"""The heights of buildings that were measured on the page, and the file that keeps them."""

import glob
import json
import re
from itertools import count
from pathlib import Path

import numpy as np
import shapely

from shadowkit import Footprints, ShadowkitError
from shadowkit.core import Columns, Geometry, Table
from shadowkit.files import as_columns

from .saved_fits import Records, SavedFits, read_fits
from .setting import Setting
from .store import Feature, Store


class Fits:
    """Saved beside the picks. Those measured under other conditions keep a file of their own."""

    def __init__(self, picks: Store, setting: Setting, footprints: Footprints, resume: bool):
        self._footprints, self.conditions = footprints, setting.conditions
        found = [read_fits(store, setting, footprints) for store in stores_beside(picks)]
        holding = [one for one in found if one.records]
        unused = SavedFits(Store(_free_path(picks), picks.scene_path))
        own = max(holding, key=lambda one: len(one.records), default=unused)
        self.store = own.store
        start = own if resume else unused
        self.records, self._strays = start.records, start.strays
        self.notices = start.notices + [
            notice
            for one in found
            if one is not own and one.store.path.resolve() != Path(footprints.name).resolve()
            for notice in (
                [f"more results stay in {one.store.path}"] if one.records else one.notices
            )
        ]
        self.save_error: str | None = None

    def add(self, records: Records) -> None:
        self.records = dict(sorted((self.records | records).items()))
        self.save()

    def save(self) -> None:
        try:
            everything = _Features(self._features() + self._strays)
            self.store.save(everything, {"conditions": self.conditions})
            self.save_error = None
        except ShadowkitError as error:
            self.save_error = str(error)

    def _features(self) -> list[Feature]:
        shapes = np.array([self._footprints.originals[r] for r in self.records], dtype=object)
        texts = shapely.to_geojson(shapely.orient_polygons(shapes))
        pairs = zip(self.records.values(), texts, strict=True)
        return [{"properties": record, "geometry": json.loads(text)} for record, text in pairs]


class _Features(Table):
    def __init__(self, features: list[Feature]) -> None:
        self._features = features

    def to_columns(self) -> Columns:
        return as_columns([feature["properties"] for feature in self._features])

    def geometries(self) -> list[Geometry]:
        return [feature["geometry"] for feature in self._features]


def stores_beside(picks: Store) -> list[Store]:
    stem = _stem(picks)
    paths = sorted(picks.path.parent.glob(f"{glob.escape(stem)}*.geojson"), key=lambda p: p.stem)
    ours = [path for path in paths if re.fullmatch(r"(-\d+)*", path.stem.removeprefix(stem))]
    return [Store(path, picks.scene_path) for path in ours]


def _free_path(picks: Store) -> Path:
    paths = (picks.path.with_name(f"{_stem(picks)}{f'-{n}' * (n > 1)}.geojson") for n in count(1))
    return next(path for path in paths if not path.exists())


def _stem(picks: Store) -> str:
    return f"{picks.path.stem.replace('.picks', '')}.buildings"
