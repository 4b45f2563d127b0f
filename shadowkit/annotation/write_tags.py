"""Putting tags on an image, in whichever way cannot harm it."""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import rasterio.shutil

from ..core.paths import find_beside, read_bytes
from ..core.pixels import is_white_zero
from ..core.rasters import GDAL_ERRORS, Dataset, open_raster
from ..errors import FileError, InputError
from ..files.atomic import RASTER_SUFFIXES, replacing
from ..metadata.own_tags import PREFIX, own_tags
from ..scene.raster_out import check_complete
from .tag_xml import in_sidecar, in_tiff, in_vrt
from .tiff_editing import Tiff

Tags = Mapping[str, str]


def sidecar_of(image: Path) -> Path:
    return image.with_name(image.name + ".aux.xml")


def why_sidecar(dataset: Dataset) -> str | None:
    """Why this image's tags belong in a sidecar, if they do."""
    if is_vrt(dataset):
        return None
    if dataset.driver != "GTiff":
        return f"a {dataset.driver} file is not edited"
    if _is_streamable(Path(dataset.name)) and (
        dataset.overviews(1) or dataset.tags(ns="IMAGE_STRUCTURE").get("LAYOUT") == "COG"
    ):
        return "it is a Cloud-Optimized GeoTIFF"
    return None


def is_vrt(dataset: Dataset) -> bool:
    """GDAL reads no sidecar of one."""
    return bool(dataset.driver == "VRT") and Path(dataset.name).is_file()


def check_stored(image: Path, tags: Tags, name: Path | None = None) -> None:
    """Whether GDAL reads a sidecar depends on the format and on its settings."""
    with open_raster(image) as dataset:
        found, driver = own_tags(dataset), dataset.driver
    if not tags and found:
        raise FileError(
            f"{name or image}: its tags are inside the {driver} file, which is not edited. "
            "Remove them from the GeoTIFF that it was made from"
        )
    if any(found.get(key) != value for key, value in tags.items()):
        raise FileError(
            f"{name or image}: GDAL does not read the tags back from this {driver} file, so they "
            "are not stored. Give -o NAME.tif for a copy that holds them, and check that "
            "GDAL_PAM_ENABLED and GDAL_DISABLE_READDIR_ON_OPEN are not set"
        )


def store(image: Path, tags: Tags, *, inside: bool) -> None:
    """Write the tags and read them back. A sidecar that proves useless is left as it was."""
    if inside:
        write_inside(image, tags)
        check_stored(image, tags)
        return
    path = sidecar_of(image)
    old = read_bytes(str(path)) if path.exists() else None
    write_sidecar(image, tags)
    try:
        check_stored(image, tags)
    except FileError:
        if old is None:
            path.unlink(missing_ok=True)
        else:
            with replacing(path) as draft:
                draft.write_bytes(old)
        raise


def has_tags_inside(dataset: Dataset) -> bool:
    if is_vrt(dataset):
        return bool(own_tags(dataset))
    if dataset.driver != "GTiff":
        return False
    with _tiff(Path(dataset.name)) as tiff:
        return b'<Item name="' + PREFIX.encode() in tiff.metadata()


def write_sidecar(image: Path, tags: Tags) -> None:
    path = sidecar_of(image)
    old = read_bytes(str(path)) if path.exists() else b""
    if not tags and PREFIX.encode() not in old:
        return
    new = in_sidecar(old, tags, str(path))
    if not new:
        with _naming(path):
            path.unlink()
    elif new != old:
        with replacing(path) as draft:
            draft.write_bytes(new)


def write_inside(image: Path, tags: Tags) -> None:
    """Change a TIFF or a VRT where it lies. A sidecar outranks it, so that loses its old tags."""
    if not image.stat().st_mode & 0o222:
        raise FileError(f"{image}: it is read-only. Give --sidecar, or -o for a copy")
    if read_bytes(str(image), 4, whole=False)[:2] not in (b"II", b"MM"):
        with replacing(image) as draft:
            draft.write_bytes(in_vrt(read_bytes(str(image)), tags, image, image))
    elif _is_streamable(image):
        with replacing(image) as draft:
            _copy_tiff(image, draft, tags)
    else:
        with _tiff(image, "r+b") as tiff:
            tiff.append(in_tiff(tiff.metadata(), tags))
    write_sidecar(image, {})


def write_copy(dataset: Dataset, target: Path, tags: Tags, sidecar: bool) -> bool:
    """Copy an image with the files that place it. Returns whether the tags went inside."""
    source, as_tiff = Path(dataset.name), target.suffix.lower() in RASTER_SUFFIXES
    if not as_tiff and target.suffix.lower() != source.suffix.lower():
        raise InputError(f"{target}: a copy ends with .tif, or as its source does")
    if is_vrt(dataset) and not as_tiff:
        with replacing(target, afresh=True) as draft:
            draft.write_bytes(in_vrt(read_bytes(str(source)), tags, source, target))
        check_stored(target, tags)  # in its place, from which its links lead
        return True
    inside = as_tiff and not sidecar
    with replacing(target, afresh=True) as draft:
        if source.is_file() and (dataset.driver == "GTiff" or not as_tiff):
            if inside:
                _copy_tiff(source, draft, tags)
            else:
                shutil.copyfile(source, draft)
            _copy_companions(dataset, draft)
        else:
            _convert(dataset, draft, tags if inside else {})
        write_sidecar(draft, {} if inside else tags)
        check_stored(draft, tags, target)
    return inside


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise FileError(
            f"{path}: cannot be annotated ({error.strerror or error}); it is unchanged. "
            "Check permissions and free space, or give -o for a copy elsewhere"
        ) from None


@contextmanager
def _tiff(path: Path, mode: str = "rb") -> Iterator[Tiff]:
    with _naming(path), path.open(mode, buffering=-1 if mode == "rb" else 0) as file:
        yield Tiff(file)  # type: ignore[arg-type]


def _is_streamable(path: Path) -> bool:
    with _tiff(path) as tiff:
        return tiff.is_streamable()


def _copy_tiff(source: Path, draft: Path, tags: Tags) -> None:
    if _is_streamable(source):
        with _tiff(source) as tiff, draft.open("wb") as file:
            tiff.copy(file, in_tiff(tiff.metadata(), tags))
    else:
        shutil.copyfile(source, draft)
        with _tiff(draft, "r+b") as tiff:
            tiff.append(in_tiff(tiff.metadata(), tags))


def _copy_companions(dataset: Dataset, draft: Path) -> None:
    """Overviews, masks, world files, RPCs and the like, under the copy's name."""
    source = Path(dataset.name)
    unlisted = (find_beside(dataset.name, source.stem + end) for end in (".geom", ".prj"))
    for path in {Path(name) for name in (*dataset.files, *unlisted) if name} - {source}:
        for old, new in ((source.name, draft.name), (source.stem, draft.stem)):
            if path.name.lower().startswith(old.lower()) and path.parent == source.parent:
                shutil.copyfile(path, draft.with_name(new + path.name[len(old) :]))
                break


def _convert(dataset: Dataset, draft: Path, tags: Tags) -> None:
    """Another format, or a member of an archive, as a lossless GeoTIFF."""
    options = {"compress": "deflate", "tiled": "yes", "bigtiff": "if_safer", "copy_src_mdd": "yes"}
    if is_white_zero(dataset):  # GDAL's copy would forget it
        options["photometric"] = "miniswhite"
    try:
        rasterio.shutil.copy(dataset, str(draft), driver="GTiff", **options)
        with open_raster(draft, "r+") as copy:
            copy.update_tags(**tags)
        check_complete(draft)
    except (*GDAL_ERRORS, FileError) as error:
        raise OSError(str(error)) from None
