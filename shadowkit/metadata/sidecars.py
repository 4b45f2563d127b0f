"""Finding the vendor's files that describe an image, and no other scene's."""

import re
from functools import cache
from urllib.parse import unquote

from ..core.paths import is_file, read_bytes, split
from ..core.rasters import Dataset
from ..errors import ShadowkitError
from . import subject
from .draft import Draft
from .file_kind import HEAD_BYTES, decode, has_vendor_keys, kind_of
from .same_image import Source, stem_of
from .same_place import distance_beyond_km
from .sidecar_names import Folder, Surroundings, shares_scene_name

SEARCHED_BYTES = 2**21
"""How far into a file the image's name is looked for."""
_SAME_SCENE_S = 30.0
_VENDORS_NAME = re.compile(
    r"(\.imd|\.dim|_mtl\.\w+|_metadata\.\w+|_aux\.xml)$|^(dim_|mtd_tl)", re.I
)


def read_source(source: Source) -> Draft | None:
    """A file of a known format, or None."""
    kind = kind_of(decode(read_bytes(source.path, HEAD_BYTES, whole=False)))
    if kind is None:
        return None
    from .vendors import choose_reader

    return choose_reader.read_file(kind, source)


class Search:
    """The sidecars of one raster, and what went wrong with those that could not be used."""

    def __init__(self, dataset: Dataset) -> None:
        self._dataset, self._image = dataset, str(dataset.name)
        self.found: list[Draft] = []
        self.remarks = Draft("")
        around = Surroundings(self._image)
        named = [path for path in around.by_name() if is_file(path)]
        labels = [path for path in around.labels() if is_file(path)]
        self.signs = [draft for path in named + labels if (draft := subject.of_file(path))]
        """Of radar or another body, in files of whatever format."""
        for path in named:
            if not any(d.record.time and d.record.view_azimuth is not None for d in self.found):
                self._try_named(path)
        searches = around.by_content()
        while not self._has_time() and (paths := next(searches, None)) is not None:
            self._try_listing([path for path in paths if path not in named and is_file(path)])

    def _has_time(self) -> bool:
        return any(draft.record.time for draft in self.found)

    def _try_named(self, path: str) -> None:
        name = split(path)[1]
        try:
            draft = read_source(Source(path, self._image)) if _is_promising(path) else None
        except ShadowkitError as error:
            self.remarks.warn(f"its sidecar is ignored. {error}")
            return
        if draft is None:
            if _VENDORS_NAME.search(name):
                self.remarks.time_notes.append(f"{name} is beside it, but is of no known format")
        elif draft.is_of_image is False:
            self.remarks.warn(f"{name} describes another scene, and is ignored")
        elif self._is_near(draft):
            self.found.append(draft)

    def _try_listing(self, paths: list[str]) -> None:
        claims = [draft for path in paths if (draft := self._claim(path)) and self._is_near(draft)]
        times = [draft.record.time for draft in claims if draft.record.time]
        if times and (max(times) - min(times)).total_seconds() > _SAME_SCENE_S:
            names = ", ".join(draft.origin for draft in claims[:3])
            self.remarks.warn(f"{names} all name it, with different times. Choose with --metadata")
        else:
            self.found += claims

    def _claim(self, path: str) -> Draft | None:
        source = Source(path, self._image)
        try:
            mention = None if shares_scene_name(path, self._image) else source.image_stem
            draft = read_source(source) if _is_promising(path, mention) else None
        except ShadowkitError:
            return None  # nothing shows that it is this image's
        return draft if draft and draft.is_of_image else None

    def _is_near(self, draft: Draft) -> bool:
        distance = distance_beyond_km(self._dataset, draft)
        if distance:
            self.remarks.warn(
                f"{draft.origin} describes a place {distance:,.0f} km from this image, and is "
                "ignored. If it is the right file, give it with --metadata"
            )
        return not distance


class Candidates:
    """The files that a search would try, for many images. Each folder and file is read once."""

    def __init__(self) -> None:
        self._listing, self._text = cache(Folder), cache(_vendors_text)

    def of(self, image: str) -> list[str]:
        around = Surroundings(image, self._listing)
        listed = [
            path
            for paths in around.by_content()
            for path in paths
            if (text := self._text(path))
            and (shares_scene_name(path, image) or stem_of(image) in text)
        ]
        return [*around.by_name(), *around.labels(), *listed]


def _vendors_text(path: str) -> str:
    """In lower case; empty for any other file."""
    try:
        is_vendors = is_file(path) and _is_promising(path)
        start = decode(read_bytes(path, SEARCHED_BYTES, whole=False)) if is_vendors else ""
    except ShadowkitError:
        return ""
    return unquote(start).lower()


def _is_promising(path: str, mention: str | None = None) -> bool:
    """Whether to load the readers and parse it. ``mention`` is a name that it must hold."""
    kind = kind_of(decode(read_bytes(path, HEAD_BYTES, whole=False)))
    if kind is None or (kind != "json" and mention is None):
        return kind is not None
    start = decode(read_bytes(path, SEARCHED_BYTES, whole=False))
    if kind == "json" and not has_vendor_keys(start):
        return False
    return mention is None or mention in start.lower() or mention in unquote(start).lower()
