"""Where vendors put the metadata of an image. Only names are looked at here."""

import re
from bisect import bisect
from collections.abc import Callable, Iterator

from ..core.paths import absolute, names_in, parent, split
from .same_image import begins_with, stem_of

MAX_SEARCHED = 40
"""Files in one folder that are opened to see whether they list the image."""

EXTENSIONS = (".imd", ".xml", ".txt", ".json", ".geojson", ".dim", ".hdr", ".pvl", ".meta", ".lbl")
_LISTING = (".xml", ".json", ".geojson", ".dim", "_mtl.txt", "_metadata.txt")
_MTL = ("_mtl.txt", "_mtl.xml", "_mtl.json")
_OWN_NAME = (
    *(".imd", ".xml", ".dim", "_meta.xml", "_metadata.xml", "_metadata.json", "_metadata.txt"),
    *(*_MTL, "_aux.xml", ".json", ".geojson", "_stac.json", ".stac.json", ".stac-item.json"),
    *("_metadata_stac.geojson", ".hdr", ".pvl", "_met.txt", "_meta.txt", ".meta"),
)
# An image's name without its tile or band, and the names of its sidecar.
_LAYOUTS = (
    (r"(.+)[_-]r\d+c\d+(.*)", ("{}{}.imd", "{}{}.xml")),  # Maxar
    (r"img_(.+?)(?:_r\d+c\d+)?", ("dim_{}.xml",)),  # DIMAP 2
    (r"img_(.+?)_(?:p|pan|rgb|ned|rgbn|b\d)(?:_r\d+c\d+)?", ("dim_{}.xml",)),
    (r"(.+)", ("dim_{}.xml", "dim_{}_meta.xml")),
    (r"imagery(?:_\d+)?", ("metadata.dim",)),  # DIMAP 1
    (
        r"(.+?)_(?:(?:sr_|st_|toa_)?b(?:and)?\d+(?:_vcid_\d)?|bqa|qa_[a-z]+|[sv][az]a)",
        tuple("{}" + ending for ending in _MTL),
    ),
    (r"(.+_l1[a-z])_(?:[a-z]{1,3}\d?)(?:_[a-z])?", ("{}_aux.xml",)),  # KOMPSAT
    (r"(po_\d+)_.+", ("{}_metadata.txt",)),  # IKONOS
    (r"([0-9a-f]{16})-(?:visual|ms|pan)", ("{}.json",)),  # Maxar ARD
    (r"(gf\d.+_l\d[a-z]?\d{8,})(?:[-_]\d|_irs)", ("{}.xml",)),  # Gaofen, in parts
    (r"(bsg-.+?)(?:[-_](?:georeferenced|ortho|pan|rgb))+", ("{}_metadata.json",)),  # BlackSky
    (r"band(?:\d|[afp]|_?pan|_?rgb)?", ("band_meta.txt",)),  # ISRO
)
_PLANET = re.compile(r"(\d[\w-]{12,}?)_(?:[13][ab]|bgrn?|analytic|visual|pansharpened)(?![a-z\d])")
_SENTINEL_BAND = re.compile(r"(b\d\d|b8a|tci|aot|wvp|scl)(_\d\dm)?|(l2a_)?t\d\d[a-z]{3}_\d{8}t.*")
_SENTINEL_TILE = re.compile(r"mtd_tl\.xml|(granule_)?metadata\.xml|s2._\w{4}_mtd_l\w\w_tl_.*\.xml")


class Folder:
    """One listing, kept to the names that could be metadata."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.names: dict[str, list[str]] = {}
        """The spellings of each name, by its lower case."""
        for name in names_in(path):
            if (lower := name.lower()).endswith(EXTENSIONS):
                self.names.setdefault(lower, []).append(name)

    def paths(self, lower: str, like: str = "") -> list[str]:
        """Where names differ only by case, they are of different scenes: the image's decides."""
        spellings = sorted(self.names.get(lower, []))
        same = [name for name in spellings if like and name.startswith(like)]
        return [self.path + name for name in same or spellings]


class Surroundings:
    def __init__(self, image: str, listing: Callable[[str], Folder] = Folder) -> None:
        folder, self._name = split(absolute(image))
        self._stem, self._listing, self._here = stem_of(self._name), listing, listing(folder)

    def by_name(self) -> list[str]:
        """Files whose names make them this image's, the most telling first."""
        like = self._name.rpartition(".")[0]
        paths = [path for name in self._names() for path in self._here.paths(name, like)]
        return list(dict.fromkeys([*paths, *self._sentinel_tile()]))

    def labels(self) -> list[str]:
        """Files that are not read, but may show that it is radar or of another body."""
        names = [self._stem + ending for ending in (".lbl", "_extended.json", ".meta.xml", ".txt")]
        names.append(re.sub(r"_(gec|csi|sidd|sicd)(_\w+)?$", "", self._stem) + "_metadata.json")
        if re.search(r"(?<![a-z])[hv]{2}(?![a-z])", self._stem):  # named for a polarisation
            names += ["product.xml", "band_meta.txt"]
        return [path for name in names for path in self._here.paths(name)]

    def by_content(self) -> Iterator[list[str]]:
        """Files that are this image's only if they say so: beside it, and then a folder up."""
        yield self._nearest(self._here, _LISTING)
        if (above := parent(self._here.path)) != self._here.path:
            yield self._nearest(self._listing(above), (".json", ".geojson"))

    def _names(self) -> Iterator[str]:
        yield from (self._stem + ending for ending in _OWN_NAME)
        yield from (self._name.lower() + ending for ending in (".json", ".hdr"))
        for pattern, templates in _LAYOUTS:
            if match := re.fullmatch(pattern, self._stem):
                yield from (template.format(*match.groups()) for template in templates)
        if scene := _PLANET.match(self._stem):
            # One XML serves a scene's radiance, reflectance and visual files, clipped or not.
            xml = (n for n in self._here.names if n.startswith(scene[1]) and n.endswith(".xml"))
            same = (n for n in xml if (m := _PLANET.match(n)) and m[1] == scene[1])
            yield from sorted(name for name in same if "_metadata" in name)
            yield from (scene[1] + "_metadata.json", scene[1] + ".json")

    def _sentinel_tile(self) -> list[str]:
        folder = self._here.path
        below = re.search(r"(?i)(?<=[/\\])(img_data[/\\])?(r\d\dm[/\\])?\Z", folder)
        if not (below and below[1]) and not _SENTINEL_BAND.fullmatch(self._stem):
            return []
        folders = [self._here, *([Folder(folder[: below.start()])] if below and below[0] else [])]
        found = [(f, name) for f in folders for name in f.names if _SENTINEL_TILE.fullmatch(name)]
        return [path for folder, name in found for path in folder.paths(name)]

    def _nearest(self, folder: Folder, endings: tuple[str, ...]) -> list[str]:
        """In a large folder, those whose names sort closest to the image's."""
        names = sorted(n for n in folder.names if n.endswith(endings) and n[-8:] != ".aux.xml")
        start = min(bisect(names, self._stem) - MAX_SEARCHED // 2, len(names) - MAX_SEARCHED)
        return [path for n in names[max(start, 0) :][:MAX_SEARCHED] for path in folder.paths(n)]


def shares_scene_name(path: str, image: str) -> bool:
    """Whether a file is named for the start of the image's name, as a scene's is for a band's."""
    scene = re.sub(r"(_(metadata|mtl|aux|stac|clip|sr))+$", "", stem_of(path))
    return begins_with(stem_of(image), scene)
