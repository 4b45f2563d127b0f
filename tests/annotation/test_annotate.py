import json
import os
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import rasterio.shutil
from rio_cogeo import cog_validate

from ..scene.test_info import stac
from ..scene.test_scenes import rpc_text
from ..support import OFFNADIR, TOWN, Grid, open_raster, run, run_json, write_raster

GRID = Grid()
KINDS = {
    "plain": {},
    "big-endian": {"endianness": "big", "compress": "lzw"},
    "tiled": {"tiled": True, "compress": "deflate"},
    "overviews": {"tiled": True},
    "bigtiff": {"bigtiff": "yes"},
    "cog": {"driver": "COG", "blocksize": 256},
    "jpeg-cog": {"driver": "COG", "blocksize": 256, "compress": "jpeg"},
    "big-cog": {"driver": "COG", "blocksize": 256, "bigtiff": "yes"},
}


def make(kind, path="scene.tif"):
    with open_raster(TOWN) as town, open_raster(OFFNADIR) as sensor:
        profile = {"data": town.read(), "crs": town.crs, "transform": town.transform}
        tags = {"VENDOR": 'a <b> & "c" é', "VIEW_AZIMUTH": 208, "VIEW_ZENITH": 14}
        write_raster("source.tif", **profile, tags=tags, imagery="2024-09-06 09:22:17")
        with open_raster("source.tif", "r+") as source:
            source.write_mask(np.tri(600, dtype=bool))
            source.update_tags(1, BAND_NOTE="red")
            source.update_tags(ns="RPC_LIKE", **sensor.tags(ns="RPC"))
    rasterio.shutil.copy(
        "source.tif", path, **{"driver": "GTiff", "copy_src_mdd": "yes"} | KINDS[kind]
    )
    if kind == "overviews":
        with open_raster(path, "r+") as image:
            image.build_overviews([2, 4])
    return Path(path)


def everything(path):
    """All that GDAL can tell of a file, but for shadowkit's tags."""
    with open_raster(path) as image:
        domains = {ns: image.tags(ns=ns) for ns in image.tag_namespaces() if "DERIVED" not in ns}
        tags = {k: v for k, v in image.tags().items() if not k.startswith("SHADOWKIT_")}
        state = [image.profile, domains, tags, image.tags(1), image.overviews(1), image.rpcs]
        state += [image.read().tobytes(), image.read_masks().tobytes()]
        for level in range(len(image.overviews(1))):
            with open_raster(path, overview_level=level) as overview:
                state += [overview.read().tobytes(), overview.read_masks().tobytes()]
    return state


def tags_of(path):
    with open_raster(path) as image:
        return {k[10:]: v for k, v in image.tags().items() if k.startswith("SHADOWKIT_")}


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.mark.parametrize("kind", KINDS)
def test_nothing_changes_but_the_tags(kind):
    image = make(kind)
    before, original = everything(image), image.read_bytes()
    run("annotate", image, "-o", "copy.tif")
    result = run("annotate", image)
    assert everything(image) == everything("copy.tif") == before
    assert tags_of(image) == tags_of("copy.tif")
    assert not Path("copy.tif.aux.xml").exists()
    assert ("sidecar" in result.stderr) == (image.read_bytes() == original) == ("cog" in kind)
    if "cog" in kind or kind == "tiled":
        assert (
            cog_validate(image, quiet=True)[:2]
            == cog_validate("copy.tif", quiet=True)[:2]
            == (True, [])
        )
    once = files()
    assert "up to date" in run("annotate", image, "copy.tif").stdout
    assert files() == once
    run("annotate", image, "copy.tif", "--remove")
    assert (tags_of(image), tags_of("copy.tif"), everything("copy.tif")) == ({}, {}, before)
    assert not Path("scene.tif.aux.xml").exists()


def test_format_1():
    run("annotate", GRID.write(), "--view-azimuth", -40, "--view-zenith", 10)
    tags = tags_of("scene.tif")
    sun = [float(tags.pop(key)) for key in ("SUN_AZIMUTH", "SUN_ELEVATION")]
    assert sun == pytest.approx([GRID.sun.azimuth, GRID.sun.elevation], abs=0.002)
    assert tags == {
        "FORMAT": "1", "TIME": "2021-05-10T09:40:00Z", "LON": "17.9000000", "LAT": "60.0000000",
        "VIEW_AZIMUTH": "320.0000", "VIEW_ZENITH": "10.0000", "MODEL": "precise",
    }  # fmt: skip


def test_a_later_format_is_left_alone():
    path = GRID.write(tags={"SHADOWKIT_FORMAT": 2, "SHADOWKIT_TIME": "2000-01-01T12:00Z"})
    assert "Upgrade" in run("annotate", path, status=1).stderr
    assert run_json("info", path)["time"] == "2021-05-10T09:40:00Z"


def test_an_existing_sidecar_is_merged_and_a_damaged_one_kept():
    image, sidecar = make("cog"), Path("scene.tif.aux.xml")
    band = '<PAMRasterBand band="1"><Metadata><MDI key="MINE">7</MDI></Metadata></PAMRasterBand>'
    statistics = f"<PAMDataset>\n  {band}\n</PAMDataset>\n"
    sidecar.write_text(statistics)
    run("annotate", image)
    with open_raster(image) as merged:
        assert (merged.tags(1)["MINE"], merged.tags()["SHADOWKIT_FORMAT"]) == ("7", "1")
    run("annotate", image, "--remove")
    assert sidecar.read_text() == statistics
    sidecar.write_text(statistics[:40])
    assert "cannot be merged" in run("annotate", image, status=1).stderr
    assert sidecar.read_text() == statistics[:40]


def test_heights_follow_the_tags_into_a_chosen_sidecar():
    image = Path(GRID.write())
    before = image.read_bytes()
    run("annotate", image, "--sidecar")
    run("height", image, "--shadow", GRID.shadow(12), "--annotate")
    assert image.read_bytes() == before
    assert [round(row["height_m"]) for row in run_json("info", image)["heights"]] == [12]


def test_an_old_sidecar_does_not_mask_new_tags():
    image = make("plain")
    run("annotate", image, "--sidecar")
    run("annotate", image, "--time", "2024-09-06T09:23Z")
    assert tags_of(image)["TIME"] == "2024-09-06T09:23:00Z"


@pytest.mark.parametrize("ending", [".geom", ".RPB"])
def test_an_annotated_file_needs_no_sidecar(ending):
    with open_raster(OFFNADIR) as image:
        Path("raw" + ending).write_text(rpc_text(image.rpcs, ending))
    path = write_raster("raw.tif", size=(600, 600))
    pick = ("--shadow", "142.16,176.57,82.51,247.28", "--from", "top")
    stated = ("--time", "2023-05-09T08:21:44Z", "--time-error", "10min")
    [expected] = run_json("height", path, *pick, *stated)
    run("annotate", path, *stated)
    Path("raw" + ending).unlink()
    assert run_json("height", path, *pick) == [expected]


def test_a_stated_sun_is_stored_as_such():
    run("annotate", GRID.write(), "--sun-azimuth", 100, "--sun-elevation", 30)
    once = files()
    run("annotate", "scene.tif")
    assert files() == once
    assert run_json("height", "scene.tif", "--shadow", "10m")[0]["sun_elevation"] == pytest.approx(
        30
    )


def test_heights_add_up_and_info_lists_them():
    Path("picks.csv").write_text(
        f'id,base_x,base_y,tip_x,tip_y\n"<a&amp;b> ""é""",{GRID.shadow(30)}\n', "utf-8"
    )
    path = GRID.write()
    for shadow in ("picks.csv", GRID.shadow(12), GRID.shadow(12)):
        run("height", path, "--shadow", shadow, "--annotate")
    run("annotate", path)
    stored = json.loads(tags_of(path)["HEIGHTS"])
    assert [(row["id"], round(row["height_m"])) for row in stored] == [
        ('<a&amp;b> "é"', 30),
        ("1", 12),
    ]
    assert run_json("info", path)["heights"] == stored
    assert "12.0" in run("info", path).stdout


def test_dry_runs_and_failures_touch_nothing_and_cost_no_other_scene():
    good, timeless = make("plain"), GRID.write("timeless.tif", imagery=None)
    before = files()
    assert "SHADOWKIT_SUN_AZIMUTH=141.9" in run("annotate", good, "--dry-run").stdout
    good.chmod(0o444)
    assert "--sidecar" in run("annotate", good, status=1).stderr
    assert files() == before
    good.chmod(0o644)
    assert "--time" in run("annotate", timeless, good, status=1).stderr
    assert tags_of(good)


def test_other_formats_and_archives():
    run(
        "annotate",
        write_raster("photo.png", driver="PNG"),
        "--time",
        "2021-05-10T09:40Z",
        "--lon",
        18,
        "--lat",
        60,
    )
    assert run_json("info", "photo.png")["lon"] == 18
    with zipfile.ZipFile("delivery.zip", "w") as archive:
        archive.write(TOWN, "town.tif")
    assert "-o" in run("annotate", "/vsizip/delivery.zip/town.tif", status=1).stderr
    run("annotate", "/vsizip/delivery.zip/town.tif", "-o", "out.tif")
    assert tags_of("out.tif")["TIME"] == "2024-09-06T09:22:17Z"


def annotate_after(prelude, *arguments):
    code = f"{prelude}\nfrom shadowkit_cli.main import main\nmain()"
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-c", code, "annotate", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=environment)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")
@pytest.mark.parametrize("kind", ["plain", "tiled", "cog"])
def test_a_full_disk_or_a_killed_writer_loses_nothing(kind):
    image = make(kind)
    content, before = everything(image), files()
    room = 100 if kind == "cog" else image.stat().st_size + 100
    full = annotate_after(
        f"import resource as r; r.setrlimit(r.RLIMIT_FSIZE, ({room}, {room}))", image
    )
    assert (full.returncode, "Traceback" in full.stderr, files()) == (1, False, before)
    killed = annotate_after("import os; os.fsync = lambda _: os.kill(os.getpid(), 9)", image)
    assert (killed.returncode, everything(image), tags_of(image)) == (-signal.SIGKILL, content, {})
    run("annotate", image)
    assert (everything(image), tags_of(image)["FORMAT"]) == (content, "1")


def test_doubt_about_the_time_is_stored_too():
    item = stac(GRID.sun, "2021-05-10T11:40:00Z")
    arguments = ("height", GRID.write(), "--shadow", "20m")
    [before] = run_json(*arguments, "--metadata", item)
    run("annotate", "scene.tif", "--metadata", item)
    Path(item).unlink()
    assert run_json(*arguments)[0]["sigma_m"] == pytest.approx(before["sigma_m"], rel=1e-3)
    assert before["sigma_m"] > 5


def test_heights_under_another_sun_are_marked_and_a_reference_does_not_replace_the_time():
    arguments = ("height", GRID.write(), "--shadow", GRID.shadow(30), "--annotate")
    assert "--reference implies" in run(*arguments, "--reference", GRID.shadow(25) + "=82").stderr
    assert tags_of("scene.tif")["MODEL"] == "precise"
    run("annotate", "scene.tif", "--time", "2021-05-10T08:00Z")
    assert "stale" in run("info", "scene.tif").stdout


def test_a_truncated_file_is_refused_and_a_replaced_one_loses_its_overviews():
    Path("cut.tif").write_bytes(make("cog").read_bytes()[:400_000])
    assert "cut short" in run("annotate", "cut.tif", status=1).stderr
    Path("cut.tif.ovr").write_bytes(TOWN.read_bytes())
    run("annotate", "scene.tif", "-o", "cut.tif", "--overwrite")
    assert not Path("cut.tif.ovr").exists()
