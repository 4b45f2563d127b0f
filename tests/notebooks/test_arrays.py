"""xarray and NumPy arrays as the scene and the DEM. The truth is the renderer's, or pvlib's."""

import datetime as dt
import shutil
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import rioxarray
import xarray as xr
from matplotlib.figure import Figure
from rasterio.control import GroundControlPoint
from rasterio.transform import Affine, RPCTransformer, from_gcps
from rasterio.vrt import WarpedVRT

import shadowkit
from shadowkit import InputError, TimeError

from ..support import HILLSIDE, OFFNADIR, SAMPLES, TOWN, Grid, read_csv, write_raster

TOP, TIP = np.array([247.5, 423.0]), np.array([189.2, 378.6])  # of a 35.4 m building
WHEN = dt.datetime(2024, 9, 6, 9, 22, 17, tzinfo=dt.UTC)
VIEW = {"view_azimuth": 208, "view_zenith": 14}
pytestmark = pytest.mark.filterwarnings(
    "ignore::rasterio.errors.NotGeoreferencedWarning", "ignore:Transform that is non-rectilinear"
)


def load(path=TOWN, **options):
    with rioxarray.open_rasterio(path, **options) as array:
        return array.load()


def bare(array):
    """As arithmetic leaves it: with no file and no tags."""
    return array.drop_attrs(deep=False).drop_encoding().rio.write_crs(array.rio.crs)


def town_height(array, **options):
    """From the pick's longitude and latitude, which hold for any grid."""
    with rasterio.open(TOWN) as town:
        ends = geopandas.points_from_xy(*town.transform * np.array([TOP, TIP]).T, crs=town.crs)
    top, tip = ((end.x, end.y) for end in ends.to_crs(4326))
    with shadowkit.open(array, **options) as scene:
        return scene.height(top=top, tip=tip, coords="lonlat").height_m


@pytest.mark.parametrize(
    "change",
    [
        lambda a: a,
        lambda a: a.rio.clip_box(690320, 5336050, 690450, 5336150),
        lambda a: a[:, 1::2, ::3],
        lambda a: a.sortby("y"),
        lambda a: a.transpose("x", "y", "band"),
        lambda a: a.sel(band=2),
        lambda a: a.expand_dims("scene"),
        lambda a: a.chunk(200),
        lambda a: a.rio.reproject("EPSG:4326"),
        lambda a: a.rio.reproject("EPSG:4326").rename(x="lon", y="lat"),
    ],
    ids=[
        "whole",
        "clipped",
        "thinned",
        "south-up",
        "transposed",
        "band",
        "extra",
        "lazy",
        "warped",
        "lonlat",
    ],
)
def test_an_array_keeps_its_files_time_and_view(change):
    assert town_height(change(load())) == pytest.approx(35.4, abs=0.05)


def test_pixels_are_the_arrays_own():
    with shadowkit.open(load()[:, 300:, 100:]) as scene:
        moved = scene.height(top=TOP - (100, 300), tip=TIP - (100, 300))
    assert moved.height_m == pytest.approx(35.4, abs=0.05)


def test_a_rotated_grid_that_is_sliced():
    grid, pixels = Grid(turn=30), np.random.default_rng(0).integers(1, 255, (400, 400), np.uint8)
    transform = grid.transform * Affine.translation(1800, 1800)
    write_raster("a.tif", data=pixels, crs=32633, transform=transform, imagery=grid.time)
    base, tip = (np.subtract(grid.pixel(at), (1850, 1820)) for at in (grid.base, grid.tip(20)))
    with shadowkit.open(load("a.tif")[:, 20:, 50:]) as scene:
        assert scene.height(base=base, tip=tip).height_m == pytest.approx(20, abs=0.02)
        assert scene.height(base=base, tip=tip).lat == pytest.approx(60, abs=1e-7)


@pytest.mark.parametrize(("start", "step"), [(0, 1), (15, 1), (15, 2)])
def test_a_raw_image_keeps_its_camera(start, step):
    rows = [r for r in read_csv(SAMPLES / "offnadir_picks.csv") if r["top_x"] and r["tip_x"]]
    row = max(rows, key=lambda one: float(one["true_height_m"]))
    top, tip = (np.array([float(row[f"{n}_x"]), float(row[f"{n}_y"])]) for n in ("top", "tip"))
    with shadowkit.open(OFFNADIR) as scene:
        whole = scene.height(top=top, tip=tip)
    with shadowkit.open(load(OFFNADIR)[:, start::step, start::step]) as scene:
        top, tip = ((at - start - 0.5) / step + 0.5 for at in (top, tip))
        part = scene.height(top=top, tip=tip)
    assert part.height_m == pytest.approx(float(row["true_height_m"]), abs=0.1)
    assert (part.lon, part.lat) == pytest.approx((whole.lon, whole.lat), abs=1e-7)


@pytest.mark.parametrize("extra", ["points", "only points", "true grid", "rough grid"])
def test_whatever_else_places_a_raw_file_the_array_agrees_with_it(extra):
    with rasterio.open(OFFNADIR) as raw, RPCTransformer(raw.rpcs) as camera:
        corners = [(0, 0), (0, 600), (600, 0), (600, 600)]
        level = raw.rpcs.height_off
        points = [GroundControlPoint(*at, *camera.xy(*at, level, offset="ul")) for at in corners]
        placing = {
            "points": {"gcps": points, "rpcs": raw.rpcs},
            "only points": {"gcps": points},
            "true grid": {"transform": from_gcps(points), "rpcs": raw.rpcs},
            "rough grid": {"transform": from_gcps(points) * Affine.scale(1.1), "rpcs": raw.rpcs},
        }[extra]
        write_raster("a.tif", data=raw.read(), tags=raw.tags(), crs=4326, **placing)
    row = next(r for r in read_csv(SAMPLES / "offnadir_picks.csv") if r["base_x"] and r["tip_x"])
    cut = 7 * ("grid" in extra)  # with control points, rioxarray keeps no trace of a slice
    ends = {n: (float(row[f"{n}_x"]) - cut, float(row[f"{n}_y"]) - cut) for n in ("base", "tip")}
    with shadowkit.open(load("a.tif")[:, cut:, cut:]) as scene:
        assert scene.height(**ends).height_m == pytest.approx(float(row["true_height_m"]), abs=0.1)
        assert (scene.view_zenith is None) == (extra == "only points")
    if extra == "rough grid":
        with rasterio.open("a.tif") as raw, WarpedVRT(raw, crs=32735) as warped:
            array = load(warped)
        array.encoding["source"] = "a.tif"
        with pytest.raises(InputError, match="only rough"):
            shadowkit.open(array)


@pytest.mark.parametrize(
    "label",
    [
        lambda a: a.assign_coords(time=np.datetime64("2024-09-06T09:22:17", "ns")),
        lambda a: a.expand_dims(time=[np.datetime64("2024-09-06T09:22:17", "s")]),
        lambda a: a.expand_dims(time=pd.DatetimeIndex([WHEN]).tz_convert("Asia/Tokyo")),
        lambda a: a.assign_attrs(datetime="2024-09-06T11:22:17+02:00"),
        lambda a: a.assign_attrs(acquisition_time=WHEN),
        lambda a: a.assign_attrs(ACQUISITIONDATETIME="2024-09-06 09:22:17"),
        lambda a: a.assign_attrs(NITF_IDATIM=20240906092217),
    ],
)
def test_a_time_among_the_labels(label):
    with shadowkit.open(label(bare(load()))) as scene:
        assert scene.time == WHEN


def test_a_time_is_never_guessed():
    town = bare(load())
    local = town.assign_attrs(time="2024-09-06 11:22:17")
    day = town.assign_coords(time=np.datetime64("2024-09-06", "ns"))
    for array, advice in ((town, "--time"), (local, "--tz"), (day, "--time")):
        with pytest.raises(TimeError, match=advice):
            town_height(array, **VIEW)
    assert town_height(local, tz="Europe/Berlin", **VIEW) == pytest.approx(35.4, abs=0.05)
    with pytest.raises(TimeError, match="a datetime64 is UTC"):
        shadowkit.open(town.assign_coords(time=np.datetime64("2024-09-06T11:22")), tz="+02:00")


def test_what_the_user_set_outranks_the_file():
    later = load().assign_coords(time=np.datetime64("2024-09-07T10:00")).assign_attrs(VIEW_ZENITH=3)
    with shadowkit.open(later) as scene:
        assert (scene.time.day, scene.view_zenith) == (7, 3)
        assert "the array's coordinate time gives 2024-09-07T10:00:00Z" in scene.warnings[0]
    with shadowkit.open(load().assign_attrs(VIEW_ZENITH=3)) as scene:
        assert (scene.time, scene.view_zenith) == (WHEN, 3)


def test_another_image_of_a_stack_does_not_get_the_first_ones_time():
    first = load()
    stack = xr.concat([first, first.copy(data=first.values // 2 + 9)], "visit")
    stack.encoding["source"] = str(TOWN)  # as xarray leaves it
    with shadowkit.open(stack[0]) as one, shadowkit.open(stack[1]) as other:
        assert (one.time, other.time) == (WHEN, None)


def test_a_part_of_a_photograph_has_no_camera():
    with pytest.raises(InputError, match="Open that file instead"):
        shadowkit.open(load(SAMPLES / "drone.jpg")[:, 50:], tz="UTC")


def test_the_file_may_be_gone():
    array = load(shutil.copy(TOWN, "gone.tif"))
    Path("gone.tif").unlink()
    assert town_height(array, time=WHEN) == pytest.approx(35.4, abs=0.05)


@pytest.mark.parametrize(
    "change",
    [
        lambda a: a,
        lambda a: a[0].astype(np.int64),
        lambda a: np.moveaxis(a, 0, -1) / 255,
        lambda a: a.astype(">u2"),
    ],
)
def test_numpy_with_a_transform_and_a_crs(change):
    with rasterio.open(TOWN) as town:
        place, pixels = {"transform": town.transform, "crs": town.crs}, town.read()
    assert town_height(change(pixels), time=WHEN, **place, **VIEW) == pytest.approx(35.4, abs=0.05)


@pytest.mark.parametrize("kind", ["masked", "nan", "filled", "alpha", "named"])
def test_bands_and_gaps_mean_the_same_as_in_a_file(kind):
    town, gap = load()[:, :200, :200], np.zeros((200, 200), bool)
    gap[80:120, 80:120] = kind != "named"
    place = {"transform": town.rio.transform(), "crs": town.rio.crs}
    array = {
        "masked": np.ma.array(town.values, mask=[gap] * 3),
        "nan": town.where(~gap),
        "filled": town.astype("int16").where(~gap, -99).rio.write_nodata(-99),
        "alpha": np.dstack([*town.values, np.uint8(255) * ~gap]),
        "named": bare(town[::-1]).assign_coords(band=["blue", "green", "red"]),
    }[kind]
    with shadowkit.open(array, **place) as scene:
        drawn = scene.plot(Figure().subplots()).images[0].get_array()
    assert ((drawn[..., 3] == 0) == gap).all()
    assert np.corrcoef(drawn[..., 0][~gap], town.values[0][~gap])[0, 1] > 0.99
    assert np.corrcoef(drawn[..., 0][~gap], town.values[2][~gap])[0, 1] < 0.98


@pytest.mark.parametrize(
    "change",
    [
        lambda dem: dem,
        lambda dem: dem.squeeze()[2:-2, 2:-2],
        lambda dem: (dem / 0.3048).assign_attrs(units="ft"),
        lambda dem: (dem * 10).round().astype("int16").assign_attrs(scale_factor=0.1),
        lambda dem: [dem[..., :30], dem[..., 30:]],
    ],
    ids=["whole", "clipped", "feet", "scaled", "tiles"],
)
def test_a_dem_as_an_array(change):
    picks = SAMPLES / "hillside_picks.csv"
    with shadowkit.open(HILLSIDE, dem=change(load(SAMPLES / "hillside_dem.tif"))) as scene:
        heights = scene.measure(shadowkit.read_picks(picks)).height_m
    assert heights == pytest.approx([float(r["true_height_m"]) for r in read_csv(picks)], abs=0.3)


@pytest.mark.parametrize(
    ("source", "options", "advice"),
    [
        (lambda a: a.values, {}, "transform= and crs="),
        (lambda a: a.values, {"crs": 32632, "transform": (0.5, 0, 0, 0, -0.5, 0)}, "an Affine"),
        (lambda a: a.values, {"crs": 32632, "transform": Affine.scale(0)}, "no size"),
        (lambda a: a.values[None], {"pixel_size": 1}, "shape"),
        (lambda a: a.values.astype(str), {"pixel_size": 1}, "must hold numbers"),
        (lambda a: a[:, :0], {}, "must hold numbers"),
        (lambda a: a[:, :1], {}, "two or more cells"),
        (lambda a: a[:, 0], {}, "spatial ones"),
        (lambda a: a.to_dataset(name="town"), {}, "Dataset"),
        (lambda a: a.expand_dims(time=2), {}, r"isel\(time=0\)"),
        (lambda a: a[:, [0, 1, 2, 9]], {}, "not evenly spaced"),
        (lambda a: xr.DataArray(a.values), {}, "x and y"),
        (lambda a: a.values.tolist(), {}, "a path, an open rasterio dataset or an array"),
        (lambda a: a[0].to_pandas(), {}, "a path, an open rasterio dataset or an array"),
        (lambda a: TOWN, {"transform": Affine.scale(2)}, "A file has its own"),
        (lambda a: TOWN, {"dem": np.zeros((9, 9))}, "does not say where"),
        (lambda a: TOWN, {"dem": pd.Series([1.0])}, "must be a raster"),
    ],
)
def test_anything_else_is_refused_with_advice(source, options, advice):
    with pytest.raises(InputError, match=advice):
        shadowkit.open(source(load()[:, :20, :20]), **options)


def test_the_copy_goes_with_the_scene_unless_it_is_saved():
    with shadowkit.open(load()) as scene:
        with pytest.raises(InputError, match="output="):
            shadowkit.annotate(scene)
        shadowkit.annotate(scene, output="kept.tif")
    assert not Path(scene.name).parent.exists()
    assert town_height("kept.tif") == pytest.approx(35.4, abs=0.05)
    assert shadowkit.info(load()).time == WHEN


@pytest.mark.slow
def test_workers_read_arrays():
    """Workers start only for over a hundred outlines, so most of these are empty."""
    outlines = geopandas.read_file(SAMPLES / "hillside_footprints.geojson")
    many = outlines.reindex(range(120))
    image = bare(load(HILLSIDE)).assign_coords(time=shadowkit.info(HILLSIDE).time)
    with shadowkit.open(image, dem=load(SAMPLES / "hillside_dem.tif")) as scene:
        alone, shared = (shadowkit.measure_buildings(scene, many, jobs=n) for n in (None, 2))
    np.testing.assert_array_equal(alone.height_m, shared.height_m)
    assert np.nanmedian(abs(shared.height_m[: len(outlines)] - outlines.true_height_m)) < 1.5
