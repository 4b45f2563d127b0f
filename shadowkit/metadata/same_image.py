"""Whether a metadata file's own list of files, or its scene's identifier, names an image."""

import posixpath
import re
from collections.abc import Iterable
from dataclasses import dataclass
from urllib.parse import unquote

from ..core.paths import absolute, split
from ..errors import InputError

_DIGITS_OF_AN_ID = 10  # more than a date has


def stem_of(name: str) -> str:
    """In lower case, without the folder and the extension."""
    name = name.replace("\\", "/").rpartition("/")[2].lower()
    return name.rpartition(".")[0] or name


def is_unique(name: str) -> bool:
    """Whether a name is of one scene only, as ``B04`` and ``imagery`` are not."""
    return sum(map(str.isdigit, name)) >= _DIGITS_OF_AN_ID


def begins_with(stem: str, start: str) -> bool:
    return stem.startswith(start) and not stem[len(start) : len(start) + 1].isalnum()


@dataclass(frozen=True)
class Source:
    """A metadata file, and the image for which it is read."""

    path: str
    image: str | None = None

    @property
    def name(self) -> str:
        return split(self.path)[1]

    @property
    def image_stem(self) -> str:
        return stem_of(self.image or "")

    def names_image(self, files: Iterable[object] = (), ids: Iterable[object] = ()) -> bool | None:
        """True, or None: a list that lacks the image proves nothing, as files get renamed."""
        if self.image is None:
            return None
        stem = self.image_stem
        if any(isinstance(i, str) and is_unique(i) and begins_with(stem, i.lower()) for i in ids):
            return True
        links = [link.partition("?")[0] for link in files if isinstance(link, str)]
        # A link should be percent-encoded, but many are plain paths.
        return any(map(self._leads_to_image, [*map(unquote, links), *links])) or None

    def _leads_to_image(self, link: str) -> bool:
        link = link.replace("\\", "/")
        if stem_of(link) != self.image_stem:
            return False
        if is_unique(self.image_stem):
            return True
        here, there = (
            split(absolute(path))[0].replace("\\", "/") for path in (self.path, self.image or "")
        )
        if re.match(r"/|\w+:/", link):  # as published; the two were then downloaded together
            return here == there or posixpath.dirname(link.removeprefix("file://")) + "/" == there
        return posixpath.normpath(here + posixpath.dirname(link)) == posixpath.normpath(there)

    def damaged(self, cause: str) -> InputError:
        return InputError(
            f"{self.path}: damaged ({cause}). Copy it again from the delivery, or give --time"
        )

    def ambiguous(self, count: int) -> InputError:
        return InputError(
            f"{self.path}: it describes {count} images, and names none of them "
            f"{split(self.image or '')[1]}. Give the image its delivered name, or give --time"
        )
