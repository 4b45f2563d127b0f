"""The files that programs read along with a data set, known by their names."""

from pathlib import Path

from ..core.paths import names_in

SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
JOURNALS = ("-wal", "-journal")
# Of GDAL, QGIS and ArcGIS. QGIS's old .qpj outranks the .prj.
_SHAPEFILE_INDEXES = (
    ".qix", ".sbn", ".sbx", ".fbn", ".fbx", ".ain", ".aih", ".ixs", ".mxs", ".idm", ".ind", ".qpj",
)  # fmt: skip
_RASTER_EXTRAS = (".aux.xml", ".ovr", ".ovr.aux.xml", ".msk", ".msk.ovr")
_WORLD_FILES = (".wld", ".tfw", ".tifw", ".jgw", ".jpgw", ".jpw", ".pgw", ".pngw", ".j2w", ".bpw")


def derived_from(path: Path) -> list[Path]:
    """The parts, indexes, journals and overviews that hold only for the present file."""
    if path.suffix.lower() == ".shp":
        return beside(path, path.stem, (".shp", *SHAPEFILE_PARTS, *_SHAPEFILE_INDEXES))
    return beside(path, path.name, (*JOURNALS, "-shm", *_RASTER_EXTRAS))


def world_endings(image: Path) -> tuple[str, ...]:
    """Those that GDAL tries, such as ``.jgw``, ``.jpgw`` and ``.wld``."""
    kind = image.suffix.lower()
    return (f"{kind[:2]}{kind[-1:]}w", f"{kind}w", ".wld")


def lends_prj(shapefile: Path) -> Path | None:
    """A world file of the same name, whose image takes its CRS from this Shapefile's .prj."""
    has_prj = beside(shapefile, shapefile.stem, (".prj",))
    return next(iter(has_prj and beside(shapefile, shapefile.stem, _WORLD_FILES)), None)


def beside(path: Path, start: str, endings: tuple[str, ...]) -> list[Path]:
    """The other files in its folder that are named ``start`` and an ending in either case."""
    names = (name for name in names_in(f"{path.parent}/") if name.startswith(start))
    found = sorted(name for name in names if name[len(start) :].lower() in endings)
    return [path.with_name(name) for name in found if name != path.name]
