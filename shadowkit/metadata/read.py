"""The metadata of a raster or of a vendor's file."""

import os
import re

import rasterio

from ..core.paths import gdal_path, in_archive, is_file, is_reachable, read_bytes, split
from ..core.rasters import GDAL_ERRORS, Dataset, open_raster
from ..errors import FileError, InputError, ShadowkitError
from . import subject
from .draft import Draft
from .file_kind import HEAD_BYTES, decode, kind_of
from .merge import merge
from .own_tags import own_tags, with_stored
from .raster_tags import domain, format_of, read_tags
from .record import Metadata
from .same_flight import borrow_time
from .same_image import Source
from .same_place import distance_beyond_km
from .sidecars import Search, read_source

_CONNECTION = re.compile(r"\w{2,}:|\s*<")  # such as NITF_IM:0:scene.ntf, or a VRT's own text
_LENDER = re.compile(r"(?<!\.aux)(?<!_rpc)\.(imd|xml|txt|dim|pvl)$", re.IGNORECASE)


def read_raster_metadata(dataset: Dataset, sidecar: str | None = None) -> Metadata:
    """A raster's tags, under its vendor's sidecar: the one given, or else one that is found."""
    if sidecar is None:
        search = Search(dataset)
        files, remarks = search.found, [search.remarks, *search.signs]
    else:
        files, remarks = [_read_given(os.fspath(sidecar), dataset)], _signs_beside(dataset)
    tags = read_tags(dataset, *_own_domains(dataset))
    telling = [draft for draft in files if "time" in draft.record.sources] or files
    format = (telling[0].record.format if telling else "") or format_of(dataset, tags)
    return merge(format, [*files, *remarks, *tags, subject.of_raster(dataset)])


def _signs_beside(dataset: Dataset) -> list[Draft]:
    """Another file may give the time, but does not make radar optical, or Mars the Earth."""
    search, signs = Search(dataset), []
    for found in (*search.found, *search.signs):
        signs.append(draft := Draft(""))
        draft.record.radar, draft.record.body = found.record.radar, found.record.body
    return signs


def read_metadata_file(path: str) -> Metadata | None:
    """A vendor's metadata file, known by its content; None for anything else, such as a raster."""
    path = os.fspath(path)
    if not is_reachable(path) or (not is_file(path) and _may_be_gdals(path)):
        return None
    draft = read_source(Source(path))
    return draft.finish() if draft else None


def _may_be_gdals(path: str) -> bool:
    """GDAL also opens folders, whole archives and connection strings."""
    if in_archive(path):
        return True
    return os.path.exists(gdal_path(path)) or bool(_CONNECTION.match(path))  # noqa: PTH110


def _read_given(path: str, dataset: Dataset) -> Draft:
    if is_reachable(path) and not in_archive(path) and not is_file(path):
        raise FileError(f"{path}: no such file. Give --metadata the vendor's metadata file")
    if signs := subject.of_file(path):
        return signs
    draft = read_source(Source(path, dataset.name)) or _read_photo(path)
    if distance := distance_beyond_km(dataset, draft):
        draft.warn(f"it describes a place {distance:,.0f} km from this image. Check --metadata")
    elif draft.is_of_image is False:
        draft.warn("it seems to describe another scene. Check --metadata")
    return draft


def _read_photo(path: str) -> Draft:
    try:
        photo = open_raster(path)
    except FileError:
        raise InputError(
            f"{path}: not a metadata file of a known format. Give --metadata the vendor's own "
            "(such as .IMD, DIM_*.XML, _MTL.txt or a STAC item) or a photo from the same flight, "
            "or give --time"
        ) from None
    with photo:
        return borrow_time(
            with_stored(read_raster_metadata(photo), own_tags(photo), outrank=True), path
        )


def _own_domains(dataset: Dataset) -> tuple[dict[str, str], dict[str, str]]:
    """The IMD and IMAGERY domains, without what GDAL put there from a file that we read better.

    GDAL matches sidecars loosely, checks nothing, and mixes up the images of a stereo pair.
    """
    domains = domain(dataset, "IMD"), domain(dataset, "IMAGERY")
    if not any(domains) or not _has_known_lender(dataset):
        return domains
    try:
        blind = rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR")
        with blind, open_raster(dataset.name) as alone:
            if not _has_known_lender(alone):
                return domain(alone, "IMD"), domain(alone, "IMAGERY")
    except ShadowkitError:
        pass
    return {}, {}


def _has_known_lender(dataset: Dataset) -> bool:
    try:
        name, paths = split(dataset.name)[1], list(dataset.files)
        lenders = [p for p in paths if _LENDER.search(p) and split(p)[1] != name and is_file(p)]
        return any(kind_of(decode(read_bytes(p, HEAD_BYTES, whole=False))) for p in lenders)
    except (ShadowkitError, *GDAL_ERRORS):
        return False
