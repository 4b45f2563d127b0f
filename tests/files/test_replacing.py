"""A file that is replaced is whole afterwards, or else is as it was."""

import shutil
import sqlite3
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pyogrio
import pytest
from matplotlib.figure import Figure
from pyogrio import raw

import shadowkit
from shadowkit.core.compiled import filling
from shadowkit.pictures.saving import save

from ..support import SAMPLES, TOWN, open_raster, run, write_raster

FOOTPRINTS = SAMPLES / "town_footprints.geojson"
CAST = ("cast", TOWN, "--footprints", FOOTPRINTS, "--height-field", "true_height_m")


@contextmanager
def room_for(size):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def assert_survives_a_full_disk(write):
    write()
    before = contents()
    largest = max(len(content) for name, content in before.items() if name.startswith("out"))
    for size in (0, 90, 600, largest // 4, largest // 2, largest * 9 // 10, largest - 2):
        with pytest.raises(shadowkit.FileError, match="out"), room_for(size):
            write()
        assert contents() == before, size


@pytest.mark.parametrize(
    "suffix", [".shp", ".gpkg", ".csv", ".json", ".geojson", ".kml", ".parquet"]
)
def test_a_table_survives_a_full_disk(suffix):
    with shadowkit.open(TOWN) as scene:
        shadows = shadowkit.cast_shadows(scene, FOOTPRINTS, height_field="true_height_m")
    assert_survives_a_full_disk(lambda: shadowkit.write(shadows, f"out{suffix}", overwrite=True))


@pytest.mark.parametrize("kind", ["mask", "sun", "copy"])
def test_a_raster_survives_a_full_disk(kind):
    with open_raster(TOWN) as town:
        write_raster(
            "in.img", data=town.read(1), driver="HFA", crs=town.crs, transform=town.transform
        )
    with shadowkit.open("in.img", time="2024-09-06T09:22Z") as scene:
        writers = {
            "mask": lambda: shadowkit.write_mask(scene, "out.tif", overwrite=True),
            "sun": lambda: shadowkit.write_sun(scene, "out.tif", overwrite=True),
            "copy": lambda: shadowkit.annotate(scene, output="out.tif", overwrite=True),
        }
        assert_survives_a_full_disk(writers[kind])


@pytest.mark.parametrize("name", ["out.png", "out.pdf"])
def test_a_picture_survives_a_full_disk(name):
    figure = Figure(figsize=(2, 2))
    figure.figimage(np.random.default_rng(0).random((99, 99)))
    assert_survives_a_full_disk(lambda: save(figure, name, overwrite=True))


def test_a_full_disk_costs_a_loop_only_its_cache(monkeypatch):
    Path("fresh_loop.py").write_text("def twice(x):\n    return 2 * x\n")
    monkeypatch.syspath_prepend(".")
    twice = filling(__import__("fresh_loop").twice)
    with room_for(2000):
        found = twice(21)
    assert found == 42


def test_a_part_that_cannot_move_leaves_the_old_shapefile(monkeypatch):
    run(*CAST, "-o", "out.shp")
    Path("out.qix").write_text("index")
    before, replace = contents(), Path.replace

    def locked(file, place):
        if Path(place).name == "out.shp":
            raise PermissionError(13, "in use")
        return replace(file, place)

    monkeypatch.setattr(Path, "replace", locked)
    run(*CAST, "-o", "out.shp", "--overwrite", "--output-crs", "EPSG:32632", status=1)
    assert contents() == before


@pytest.mark.parametrize("name", ["out.shp", "out.SHP"])
def test_a_shapefiles_indexes_go_with_it(name):
    run(*CAST, "-o", name)
    for other in ("out.qix", "out.SBN", "out.sbx", "out.qpj", "out.qml", "outer.qix"):
        Path(other).write_text("old")
    run(*CAST, "-o", name, "--overwrite")
    left = sorted(name.lower() for name in contents())
    assert left == [f"out.{end}" for end in ("cpg", "dbf", "prj", "qml", "shp", "shx")] + [
        "outer.qix"
    ]
    assert pyogrio.read_info(name)["features"] == 20


def test_a_geopackages_journal_goes_with_it():
    run(*CAST, "-o", "out.gpkg")
    with closing(sqlite3.connect("out.gpkg")) as editor:
        editor.execute("pragma journal_mode=wal")
        editor.execute("delete from out where fid > 10")
        editor.commit()
        run(*CAST, "-o", "out.gpkg", "--overwrite")
        assert list(contents()) == ["out.gpkg"]
        assert len(raw.read("out.gpkg")[2]) == 20


def test_a_shapefile_spares_files_that_were_not_named():
    shutil.copy(FOOTPRINTS, "table.dbf")
    assert "table.dbf: exists already" in run(*CAST, "-o", "table.shp", status=1).stderr
    Path("tile.prj").write_text("the image's")
    np.savetxt("tile.jgw", [0.5, 0, 0, -0.5, 0, 0])
    assert "tile.jgw" in run(*CAST, "-o", "tile.shp", "--overwrite", status=1).stderr
    assert Path("tile.prj").read_text() == "the image's"
