"""Where a scene's time and camera come from."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from pyproj import CRS
from rasterio.rpc import RPC
from rasterio.transform import Affine, RPCTransformer

import shadowkit
from shadowkit.camera.rpc import RpcCamera
from shadowkit.camera.rpc_files import find_rpc

from ..support import OFFNADIR, TOWN, Grid, open_raster, run, write_raster

GRID = Grid()


@pytest.mark.parametrize(
    "where",
    [
        {"imagery": "1999-10-19 21:04:03"},
        {"tags": {"NITF_IDATIM": "19991019210403"}},
        {"tags": {"NITF_IDATIM": "19210403ZOCT99"}},
        {"tags": {"IMAGING_DATE": "1999-10-19", "IMAGING_TIME": "21:04:03.0Z"}},
        {"tags": {"IMAGING_DATE": "1999-10-19", "IMAGING_TIME": "21:04:03"}},
        {"imagery": "1970-01-01 00:00:00", "tags": {"NITF_IDATIM": "19991019210403"}},
    ],
)
def test_time_from_tags(where):
    with shadowkit.open(GRID.write(**{"imagery": None} | where)) as scene:
        assert scene.time == datetime(1999, 10, 19, 21, 4, 3, tzinfo=UTC)
        assert scene.center == pytest.approx((17.9, 60))


@pytest.mark.parametrize(
    "where",
    [
        {"imagery": "1970-01-01 00:00:00"},
        {"imagery": "2021-05-10 00:00:00"},
        {"imagery": "soon"},
        {"tags": {"NITF_IDATIM": "20021216151629"}},
        {"tags": {"NITF_IDATIM": "20210510------"}},
        {"tags": {"IMAGING_DATE": "2021-05-10"}},
        {"tags": {"TIFFTAG_DATETIME": "2021:05:10 09:40:00", "NITF_FDT": "20210510094000"}},
    ],
)
def test_placeholders_and_processing_dates_are_not_times(where):
    path = GRID.write(**{"imagery": None} | where)
    assert "--time" in run("height", path, "--shadow", "20m", status=1).stderr


def test_flags_outrank_metadata():
    with shadowkit.open(TOWN, time="2020-01-01 13:00", tz="Europe/Kyiv", view_zenith=3) as scene:
        assert scene.time == datetime(2020, 1, 1, 11, tzinfo=UTC)
        assert (scene.view_azimuth, scene.view_zenith) == (208, 3)
    with shadowkit.open(OFFNADIR, sun_azimuth=-40) as scene:
        assert scene.sun.azimuth == 320


def test_an_open_dataset_stays_open_and_its_pixels_unread(monkeypatch):
    with open_raster(GRID.write()) as dataset:
        monkeypatch.setattr(type(dataset), "read", None)
        with shadowkit.open(dataset) as scene:
            assert scene.height(length=10).height_m > 0
        assert not dataset.closed


def warped_rpc():
    """The sample's RPC with every term in use."""
    with open_raster(OFFNADIR) as image:
        fields = image.rpcs.to_dict()
    rng = np.random.default_rng(5)
    for name in fields:
        if name.endswith("coeff"):
            fields[name] = (fields[name] + rng.uniform(-2e-3, 2e-3, 20)).tolist()
    return RPC(**fields)


def rpc_text(rpc, style):
    fields = {k: v for k, v in rpc.to_dict().items() if v is not None}
    lines = ["polynomial_format:  B"] if style == ".geom" else []
    for name, value in fields.items():
        if style == ".RPB":
            key = name.title().replace("_", "").replace("Coeff", "Coef").replace("Off", "Offset")
            text = "(\n\t" + ",\n\t".join(map(str, value)) + ")" if "coeff" in name else value
            lines.append(f"\t{key[0].lower()}{key[1:]} = {text};")
        elif "coeff" not in name:
            lines.append(
                f"{name}:  {value}" if style == ".geom" else f"{name.upper()}: {value:+} units"
            )
        elif style == ".geom":
            lines += [f"{name}_{i:02}:  {term}" for i, term in enumerate(value)]
        else:
            lines += [f"{name.upper()}_{i}: {term:+E}" for i, term in enumerate(value, 1)]
    return "\r\n".join(lines)


@pytest.mark.parametrize("style", ["inside", ".RPB", "_RPC.TXT", "_rpc.txt", ".geom"])
def test_an_rpc_projects_as_gdal_does(style):
    rpc, crop = warped_rpc(), np.array([120, 45] if style == ".geom" else [0, 0])
    if style == "inside":
        path = write_raster("scene.tif", rpcs=rpc)
    elif style == ".geom":
        path = write_raster("scene.tif", transform=Affine.translation(*crop))
    else:
        path = write_raster("scene.png", driver="PNG")
    Path(f"scene{style}").write_text(rpc_text(rpc, style))
    lon, lat, height = rpc.long_off + 0.6 * rpc.long_scale, rpc.lat_off - 0.4 * rpc.lat_scale, 1500
    with open_raster(path) as image, RPCTransformer(rpc) as gdal:
        camera = RpcCamera(find_rpc(image))
        expected = np.array(gdal.rowcol(lon, lat, height, op=float))[::-1] - crop
    assert camera.to_pixel(lon, lat, height) == pytest.approx(expected, abs=1e-3)
    assert camera.to_ground(expected, height) == pytest.approx((lon, lat), abs=1e-8)


def test_a_damaged_rpc_is_an_error():
    path = write_raster("scene.tif")
    Path("scene.geom").write_text(rpc_text(warped_rpc(), ".geom")[:-300])
    assert "damaged" in run("height", path, "--shadow", "1,1,9,9", status=1).stderr


def test_an_orthoimage_that_kept_its_rpc_uses_it_only_for_the_view():
    grid = Grid(32735, 28.19, -25.75, "2023-05-09 08:21:44")
    with open_raster(OFFNADIR) as image, shadowkit.open(grid.write(rpcs=image.rpcs)) as scene:
        result = scene.height(top=grid.pixel(grid.top(30, 115, 27)), tip=grid.pixel(grid.tip(30)))
    assert result.height_m == pytest.approx(30, rel=1e-3)


@pytest.mark.parametrize(
    ("content", "message"), [(None, "no such file"), (b"II*\0junk", "not an image")]
)
def test_unreadable_scenes(content, message):
    if content:
        Path("scene.tif").write_bytes(content)
    assert message in run("height", "scene.tif", "--shadow", "5m", status=1).stderr


def test_a_world_file_with_its_prj():
    path = write_raster("scene.png", driver="PNG", size=(4000, 4000))
    x, y = GRID.transform * (0.5, 0.5)
    Path("scene.pgw").write_text(f"0.5\n0\n0\n-0.5\n{x}\n{y}\n")
    arguments = ("height", path, "--shadow", GRID.shadow(30), "--time", GRID.time + "Z")
    assert "no CRS" in run(*arguments, status=1).stderr
    Path("scene.prj").write_text(CRS(32633).to_wkt("WKT1_ESRI"))
    assert "30.0" in run(*arguments).stdout


def test_a_rough_grid_from_the_corners_gives_way_to_the_rpc():
    rough = Affine(5e-6, 1e-7, 28.18, 2e-7, -5e-6, -25.74)
    with open_raster(OFFNADIR) as image:
        path = write_raster(
            "raw.tif", size=(600, 600), rpcs=image.rpcs, crs="EPSG:4326", transform=rough
        )
    with shadowkit.open(path) as scene, shadowkit.open(OFFNADIR) as original:
        assert scene.center == original.center
