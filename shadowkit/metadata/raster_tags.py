"""A raster's own tags. Processing dates, such as NITF_FDT and EXIF_DateTime, are not read.

Each reader is imported only when its tags are there, to keep a plain GeoTIFF quick to open.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime

from ..core.paths import split
from ..core.rasters import GDAL_ERRORS, Dataset
from ..errors import InputError
from .draft import Draft, utc
from .record import FILE_NAME
from .same_image import Source
from .values import moment

_FORMATS = {"GTiff": "geotiff", "COG": "geotiff", "ENVI": "envi_hdr", "JP2OpenJPEG": "jpeg2000"}
_CAMERA_XMP = re.compile(
    r"drone[-:]|pix4d|sensefly|micasense|DateTimeOriginal|GPSLatitude|:Orientation"
)
_SCREENSHOT = re.compile(
    r"screen[ _-]?(shot|cap|grab)|cleanshot|snipaste|bildschirmfoto|capture.d.{1,3}cran|schermata"
    r"|captura.de.(pantalla|tela|ecr)|scherm(afbeelding|opname)|zrzut.ekranu|sk.{1,2}rm(av)?bil"
    r"|снимок.экрана|знімок.екран|スクリーンショット|스크린샷|截图|截屏|截圖|螢幕擷取",
    re.IGNORECASE,
)
_DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_]?)(\d\d)\2(\d\d)(?=\D|$|\d{6,7}(?!\d))")


def domain(dataset: Dataset, name: str | None = None) -> dict[str, str]:
    try:
        return dict(dataset.tags(ns=name))
    except GDAL_ERRORS:  # such as bytes that are not UTF-8
        return {}


def format_of(dataset: Dataset, drafts: list[Draft]) -> str:
    driver = str(dataset.driver)
    for record in (draft.record for draft in drafts):
        if record.raw_frame:
            return "exif_" + ("tiff" if driver == "GTiff" else driver.lower())
        if driver == "DIMAP" and record.format.startswith("dimap"):
            return record.format
    return _FORMATS.get(driver, driver.lower())


def read_tags(dataset: Dataset, imd: Mapping[str, str], imagery: Mapping[str, str]) -> list[Draft]:
    """What each family of tags says, the most exact first."""
    tags = domain(dataset)
    if _is_screenshot(dataset, tags):
        drafts = [_plain_tags(tags)]
        drafts[0].time_notes.append(
            "it is a screenshot, whose date and time are those of saving, and are not used"
        )
        return drafts
    drafts = [*_vendor_documents(dataset, imd), _plain_tags(tags), *_families(dataset, tags)]
    drafts.append(_imagery(imagery, imd))
    if not any(draft.record.time for draft in drafts):
        drafts.append(_from_name(split(dataset.name)[1], tags))
    return drafts


def _is_screenshot(dataset: Dataset, tags: Mapping[str, str]) -> bool:
    """By its name, or by the comment that Apple's systems leave."""
    name = unicodedata.normalize("NFC", split(dataset.name)[1])
    xmp = "".join(domain(dataset, "xml:XMP").values())
    comment = {**tags, **domain(dataset, "EXIF")}.get("EXIF_UserComment", "")
    is_marked = comment.strip().endswith("Screenshot") or re.search('[>"]Screenshot[<"]', xmp)
    return not domain(dataset, "IMAGERY") and bool(is_marked or _SCREENSHOT.search(name))


def _vendor_documents(dataset: Dataset, imd: Mapping[str, str]) -> Iterator[Draft]:
    dimap = domain(dataset, "xml:dimap").get("xml:dimap") if dataset.driver == "DIMAP" else None
    if not dimap and not imd:
        return
    from .vendors import choose_reader

    try:
        if dimap:
            draft = choose_reader.read_content("dimap", dimap, Source(dataset.name))
        else:
            draft = choose_reader.read_imd_domain(imd)
    except InputError as error:
        draft = Draft("")
        draft.warn(str(error))
    if draft:
        yield draft


def _plain_tags(tags: Mapping[str, str]) -> Draft:
    """Those that GDAL makes of a DIMAP, which people also set by hand."""
    draft = Draft("")
    if day := tags.get("IMAGING_DATE"):
        draft.take_time(f"{day} {tags.get('IMAGING_TIME', '')}", "IMAGING_DATE, IMAGING_TIME")
    sun = tags.get("SUN_AZIMUTH"), tags.get("SUN_ELEVATION")
    draft.set_sun(*sun, "SUN_AZIMUTH, SUN_ELEVATION", 0.8)
    draft.set_view(tags.get("VIEW_AZIMUTH"), tags.get("VIEW_ZENITH"), "VIEW_AZIMUTH, VIEW_ZENITH")
    if day and "INCIDENCE_ANGLE" in tags:
        from . import field_tree
        from .vendors import dimap

        dimap.take_view(draft, field_tree.from_keys(tags), tags.get("MISSION", ""))
    return draft


def _families(dataset: Dataset, tags: Mapping[str, str]) -> Iterator[Draft]:
    if any(key.startswith("NITF_") for key in tags):
        from .vendors import nitf

        yield nitf.read(tags)
    camera, xmp = {**tags, **domain(dataset, "EXIF")}, "".join(domain(dataset, "xml:XMP").values())
    if any(key.startswith("EXIF_") for key in camera) or _CAMERA_XMP.search(xmp):
        from .vendors import exif

        placed = not dataset.transform.is_identity or bool(domain(dataset, "RPC"))
        yield exif.read(camera, xmp, is_georeferenced=placed)
    if header := domain(dataset, "ENVI"):
        from .vendors import envi

        yield envi.read_fields(header)
    description = tags.get("TIFFTAG_IMAGEDESCRIPTION", "").lstrip()
    if description.startswith("{") and re.search(
        '"(sun_elevation|solar_zenith_angle)"', description
    ):
        from .vendors import planet

        yield planet.read_description(description)


def _imagery(imagery: Mapping[str, str], imd: Mapping[str, str]) -> Draft:
    draft = Draft("")
    # For IKONOS it is cut to the minute, and in a stereo pair it is the first image's for both.
    error = 60.0 if any("source image" in key.lower().replace("_", " ") for key in imd) else 1.0
    draft.take_time(
        imagery.get("ACQUISITIONDATETIME"), "IMAGERY/ACQUISITIONDATETIME", error_s=error
    )
    return draft


def _from_name(name: str, tags: Mapping[str, str]) -> Draft:
    """A name gives a date at most, but can show that TIFFTAG_DATETIME is no processing time."""
    draft = Draft("")
    stamp = utc(tags.get("TIFFTAG_DATETIME"))
    # Only Planet's names, with their satellite: an export is often named for when it was made.
    planet = re.match(r"(\d{8})_(\d{6})_(\d\d?_)?([0-9a-f]{4}|ssc?\d\w*)[_.]", name.lower())
    if stamp and planet and stamp == utc(planet[1] + planet[2]):
        draft.set_time(stamp, "TIFFTAG_DATETIME, confirmed by the file name")
    elif day := _date_in(name):
        draft.record.date, draft.record.sources["time"] = day, FILE_NAME
        draft.time_notes.append(
            f"it holds no time of day, and the date {day} is from its name only"
        )
    return draft


def _date_in(name: str) -> date | None:
    """The first, since a processing date follows that of the acquisition."""
    for match in _DATE_IN_NAME.finditer(name):
        day = moment(f"{match[1]}-{match[3]}-{match[4]}")
        if day and day <= datetime.now(UTC).date():
            return day
    return None
