"""IKONOS and GeoEye-1 po_*_metadata.txt, where one file may describe several images."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from ..draft import Draft, utc
from ..same_image import Source
from ..values import Place, complement, number, places

_IMAGE_ID = "Product Image ID"


@dataclass
class _Block:
    fields: dict[str, list[str]] = field(default_factory=dict)

    def get(self, key: str) -> str:
        return self.fields.get(key, [""])[0]

    def corners(self) -> list[Place]:
        longitudes, latitudes = self.fields.get("Longitude", []), self.fields.get("Latitude", [])
        return places(zip(longitudes, latitudes, strict=False))


def read(content: str, source: Source) -> Draft:
    order, images, components = _blocks(content)
    promised = number(order.get("Number of Source Images")) or 1
    if len(images) < promised or not all(i.get("Acquisition Date/Time") for i in images):
        raise source.damaged("a source image lacks its Acquisition Date/Time")
    draft = Draft("ikonos_txt", source.name)
    named = [c for c in components if source.names_image(c.get("Component File Name").split())]
    draft.is_of_image = bool(named) or None
    image = _choose(images, named, source, draft)
    own = named or [c for c in components if c.get(_IMAGE_ID) == image.get(_IMAGE_ID)]
    draft.set_corners([p for c in own for p in c.corners()], "component corners")
    draft.set_corners(order.corners(), "Product Order Area")
    _take_acquisition(draft, image)
    return draft


def read_domain(tags: Mapping[str, str]) -> Draft:
    """GDAL's IMD domain, which keeps only the last source image, whichever this one is."""
    draft, image = Draft("ikonos_txt", "IMD domain"), _Block()
    for key, value in tags.items():
        if key.startswith("Source Image Metadata."):
            image.fields[key.rpartition(".")[2]] = [value.strip().removesuffix("degrees")]
    if number(image.get("Number of Source Images")) == 1:
        _take_acquisition(draft, image)
    else:
        draft.warn("it mixes the images of one order. Give --metadata its _metadata.txt")
    return draft


def _take_acquisition(draft: Draft, image: _Block) -> None:
    _take_time(draft, image)
    sun = image.get("Sun Angle Azimuth"), image.get("Sun Angle Elevation")
    draft.set_sun(*sun, "Sun Angle Azimuth, Elevation")
    zenith = complement(image.get("Nominal Collection Elevation"))
    azimuth = image.get("Nominal Collection Azimuth")
    draft.set_view(azimuth, zenith, "Nominal Collection Azimuth, Elevation")


def _blocks(content: str) -> tuple[_Block, list[_Block], list[_Block]]:
    """The order, its source images and its components."""
    current = order = _Block()
    groups: dict[str, list[_Block]] = {"Source Image ID": [], "Component ID": []}
    for line in content.splitlines():
        key, _, value = (half.strip() for half in line.partition(":"))
        if key in groups:
            groups[key].append(current := _Block())
        elif key == "Product Space Metadata":
            current = _Block()
        current.fields.setdefault(key, []).append(value.removesuffix("degrees").strip())
    return order, groups["Source Image ID"], groups["Component ID"]


def _choose(images: list[_Block], named: list[_Block], source: Source, draft: Draft) -> _Block:
    if not images:
        raise source.damaged("it lists no source image")
    if len(images) == 1:
        return images[0]
    if source.image is None:
        draft.warn(
            f"it describes {len(images)} images, and the first is used. Open an image itself"
        )
        return images[0]
    # A component's number begins with that of its image.
    numbered = re.match(r"po_\d+_[a-z]+_(\d{3})\d{4}(?!\d)", source.image_stem)
    wanted = named[0].get(_IMAGE_ID) if named else numbered[1] if numbered else None
    matches = [image for image in images if image.get(_IMAGE_ID) == wanted]
    if len(matches) != 1:
        raise source.ambiguous(len(images))
    return matches[0]


def _take_time(draft: Draft, image: _Block) -> None:
    """The stated time is cut to the minute, but the image's identifier has the seconds."""
    stated, digits = image.get("Acquisition Date/Time"), image.get("Source Image ID")
    minute, exact = utc(stated), utc(f"{digits[:14]}.{digits[14:15]}")
    if minute and exact and abs((exact - minute).total_seconds()) < 90:
        draft.set_time(exact, "Source Image ID", 5.0)
    draft.take_time(stated, "Acquisition Date/Time", error_s=35.0)
