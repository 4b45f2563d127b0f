"""The camera matches the pixels, however a file ties the two. GDAL's RPC code is the authority."""

import zipfile
from pathlib import Path

import numpy as np
import pytest
import rasterio.shutil
from rasterio.rpc import RPC
from rasterio.transform import Affine, RPCTransformer

import shadowkit

from ..support import GEOD, Grid, open_raster, run, write_raster
from .test_scenes import rpc_text, warped_rpc

ORDER_A = "1 L P H LP LH PH LPH LL PP HH LLL LLP LLH LPP PPP PPH LHH PHH HHH"
ORDER_B = "1 L P H LP LH PH LL PP HH LPH LLL LPP LHH LLP PPP PHH LLH PPH HHH"
POLYNOMIALS = [f"{name}_coeff" for name in ("line_num", "line_den", "samp_num", "samp_den")]
SAME = Affine.identity()


def changed(rpc, **fields):
    return RPC(**rpc.to_dict() | fields)


def big_rpc(**fields):
    sizes = {"samp_off": 2999.5, "line_off": 2999.5, "samp_scale": 3000, "line_scale": 3000}
    return changed(warped_rpc(), **sizes | fields)


def assert_matches(path, rpc, to_full=SAME, within=0.01, **options):
    """Each pixel shows the ground that the RPC puts at ``to_full`` of it. Returns the warnings."""
    with shadowkit.open(path, **options) as scene, RPCTransformer(rpc) as gdal:
        for pixel in [(3.0, 7.0), (90.0, 20.0), (50.0, 95.0)]:
            lon, lat = scene.site.camera.to_ground(np.array(pixel), 1450.0)
            row, column = gdal.rowcol(float(lon), float(lat), 1450.0, op=float)
            assert (column, row) == pytest.approx(to_full * pixel, abs=within)
        return " ".join(scene.site.warnings)


def chip(to_full, step=1, flag="00"):
    corners = [(0.5, 0.5), (99.5, 0.5), (0.5, 99.5), (99.5, 99.5)]
    points = [*corners, *(to_full * corner for corner in corners)]
    numbers = "".join(f"{row:012.3f}{column:012.3f}" for column, row in points)
    record = f"{flag}{step:010.5f}0000{numbers}{6000:08}{6000:08}"
    source = write_raster("source.tif", size=(100, 100), rpcs=big_rpc(samp_off=3000, line_off=3000))
    rasterio.shutil.copy(source, "chip.ntf", driver="NITF", TRE=f"ICHIPB={record}")
    with open_raster("chip.ntf") as made:
        return made.name, made.rpcs


@pytest.mark.parametrize(("step", "turn"), [(1, 0), (4, 0), (1, 90), (2, 33)])
def test_chips(step, turn):
    to_full = Affine.translation(2100, 900) * Affine.rotation(turn) * Affine.scale(step)
    assert not assert_matches(*chip(to_full, step), to_full, within=0.05)


@pytest.mark.parametrize(("turn", "within"), [(0, 1e-3), (90, 1e-3), (33, 1.0)])
def test_the_rpc_that_is_written_is_the_chips_own(turn, within):
    to_full = Affine.translation(2100, 900) * Affine.rotation(turn) * Affine.scale(2)
    path, rpc = chip(to_full, 2)
    with shadowkit.open(path) as scene:
        copy = write_raster("copy.tif", rpcs=RPC(**scene.site.camera.gdal_fields()))
    assert_matches(copy, rpc, to_full, within)


def test_doubtful_chips():
    assert "reduction of 2" in assert_matches(*chip(SAME, step=2))
    with pytest.raises(shadowkit.InputError, match="warped"):
        shadowkit.open(chip(SAME, flag="01")[0])
    with pytest.raises(shadowkit.InputError, match="no area"):
        shadowkit.open(chip(Affine.scale(0))[0])


@pytest.mark.parametrize("scale", [3000, 2700, 3400])
@pytest.mark.parametrize(
    ("transform", "to_full", "warns"),
    [
        (Affine.translation(4000, 2500), None, False),
        (Affine(2, 0, 4000, 0, 2, 2500), None, False),
        (Affine(1, 0, 4000, 0, -1, -2500), Affine.translation(4000, 2500), False),
        (Affine(1, 0, 4000, 0, -1, 2500), None, True),
    ],
)
def test_crops(scale, transform, to_full, warns):
    rpc = big_rpc(samp_scale=scale)
    path = write_raster("crop.tif", size=(100, 100), rpcs=rpc, transform=transform)
    assert bool(assert_matches(path, rpc, to_full or transform)) == warns


@pytest.mark.parametrize(("scale", "warns"), [(3000, False), (3040, True)])
def test_a_crop_whose_rpc_was_moved_is_not_moved_twice(scale, warns):
    rpc = big_rpc(samp_off=2299.5, line_off=2499.5, samp_scale=scale)
    path = write_raster("crop.tif", rpcs=rpc, transform=Affine.translation(700, 500))
    assert bool(assert_matches(path, rpc)) == warns


def test_a_part_with_no_stated_place_is_doubted():
    path = write_raster("part.tif", size=(900, 400), rpcs=big_rpc())
    assert "top left" in assert_matches(path, big_rpc())


def write_geom(prefix, *lines):
    model = [*rpc_text(big_rpc(), ".geom").splitlines(), *lines]
    Path("raw.geom").write_text("".join(f"{prefix}{line}\n" for line in model))


@pytest.mark.parametrize("prefix", ["", "projection.", "image0.projection."])
def test_the_current_adjustment_of_a_geom_outranks_the_tags(prefix):
    lines = ["current_adjustment: 1", "adjustment_0.adj_param_0.center: 77"]
    for index, (centre, sigma) in enumerate([(1, 4), (0, -10), (0, 60), (0, 120), (0, 0.2)]):
        fields = {"center": centre, "sigma": sigma, "parameter": 0.5}
        lines += [f"adjustment_1.adj_param_{index}.{k}: {v}" for k, v in fields.items()]
    write_geom(prefix, *lines)
    adjust = Affine.translation(2995, 3003) * Affine.scale(1.02, 1.01) * Affine.rotation(0.1)
    path = write_raster("raw.tif", size=(6000, 6000), rpcs=big_rpc())
    assert_matches(path, big_rpc(), ~(adjust * Affine.translation(-3000, -3000)))


@pytest.mark.parametrize(
    ("lines", "to_full"),
    [
        (["shift: (800,300)"], Affine.translation(800, 300)),
        (["xterm: 800.5 2 0 0", "yterm: 300.5 0 2 0"], Affine(2, 0, 800, 0, 2, 300)),
    ],
)
def test_the_transform_of_a_geom(lines, to_full):
    write_geom("projection.")
    with Path("raw.geom").open("a") as file:
        file.writelines(f"transform.{line}\n" for line in lines)
    assert not assert_matches(write_raster("raw.tif"), big_rpc(), to_full)


def in_order_a(rpc):
    places = [ORDER_B.split().index(term) for term in ORDER_A.split()]
    return changed(
        rpc, **{name: np.take(getattr(rpc, name), places).tolist() for name in POLYNOMIALS}
    )


def test_order_a_beside_a_tiff():
    path, rpc = write_raster("raw.tif", size=(600, 600)), warped_rpc()
    Path("raw.RPB").write_text(
        f'SpecId = "RPC00A";\nBEGIN_GROUP = IMAGE\n{rpc_text(in_order_a(rpc), ".RPB")}\n'
        "END_GROUP = IMAGE\nEND;\n"
    )
    assert_matches(path, rpc)


def test_order_a_in_a_nitf():
    source = write_raster("source.tif", size=(600, 600), rpcs=in_order_a(warped_rpc()))
    rasterio.shutil.copy(source, "b.ntf", driver="NITF")
    Path("a.ntf").write_bytes(Path("b.ntf").read_bytes().replace(b"RPC00B", b"RPC00A"))
    Path("b.ntf.aux.xml").unlink(missing_ok=True)  # which holds the RPC unrounded
    with open_raster("b.ntf") as rounded:
        stored = rounded.rpcs
    places = [ORDER_A.split().index(term) for term in ORDER_B.split()]
    terms = {name: np.take(getattr(stored, name), places).tolist() for name in POLYNOMIALS}
    assert_matches("a.ntf", changed(stored, **terms))


def write_airbus(rpc, *, neo, dim=True):
    fields = rpc.to_dict()
    fields |= {name: fields[name] + (not neo) for name in ("samp_off", "line_off")}

    def tags(pairs):
        return "".join(f"<{name.upper()}>{value}</{name.upper()}>" for name, value in pairs)

    limits = tags((k, v) for k, v in fields.items() if k.endswith(("_off", "_scale")))
    terms = [(f"{k}_{i + 1}", v) for k in POLYNOMIALS for i, v in enumerate(fields[k])]
    group = "GroundtoImage_Values" if neo else "Inverse_Model"
    Path("RPC_X_SEN.XML").write_text(
        f"<Dimap_Document><Global_RFM><{group}>{tags(terms)}</{group}>"
        f"<Direct_Model>{tags((k, 1) for k, _ in terms)}</Direct_Model>"
        f"<RFM_Validity>{limits}</RFM_Validity></Global_RFM></Dimap_Document>"
    )
    if dim:
        Path("DIM_X_SEN.XML").write_text(
            "<Dimap_Document><Dataset_Extent><Center><H>1400</H></Center></Dataset_Extent>"
            "<RASTER_GEOMETRY>SENSOR</RASTER_GEOMETRY><Regular_Tiling>"
            '<NTILES_SIZE ncols="400" nrows="300"/><NTILES_OVERLAP ncols="10" nrows="0"/>'
            "</Regular_Tiling></Dimap_Document>"
        )


@pytest.mark.parametrize("grid", [False, True])
@pytest.mark.parametrize(("neo", "band"), [(True, "_NED"), (True, "_RGBN"), (False, "")])
def test_a_tile_of_an_airbus_product(neo, band, grid):
    rpc = big_rpc(height_scale=4500)
    write_airbus(rpc, neo=neo)
    rough = {"crs": "EPSG:4326", "transform": Affine(5e-6, 0, 28.18, 0, -5e-6, -25.74)}
    path = write_raster(f"IMG_X_SEN{band}_R3C2.TIF", size=(400, 300), **(rough if grid else {}))
    assert not assert_matches(path, rpc, Affine.translation(390, 600))
    with shadowkit.open(path) as scene:
        assert scene.site.level_m == 1400


def test_airbus_files_without_their_dim():
    write_airbus(big_rpc(height_scale=4500), neo=True, dim=False)
    path = write_raster("IMG_X_SEN_RGBN_R1C1.TIF", size=(6000, 6000))
    assert "--ground-elevation" in assert_matches(path, big_rpc(height_scale=4500))
    assert not assert_matches(path, big_rpc(height_scale=4500), ground_elevation=1400)
    with pytest.raises(shadowkit.InputError, match="DIM_"):
        shadowkit.open(write_raster("IMG_X_SEN_RGBN_R2C1.TIF"))


def write_imd(*lines):
    Path("scene.IMD").write_text("".join(f"{line};\n" for line in ["meanSunEl = 44", *lines]))


@pytest.mark.parametrize("stale", [False, True])
def test_an_ortho_ready_clip_on_a_slope(stale):
    grid, slope = Grid(32735, 28.19, -25.75, "2023-05-09 08:21:44"), 14
    write_imd('DEMCorrection = "Base Elevation"', "terrainHae = 1300")
    path = grid.write(**({"rpcs": warped_rpc()} if stale else {}))
    view = {} if stale else {"view_azimuth": 250, "view_zenith": 28}
    with shadowkit.open(path, time=grid.time + "Z", **view) as scene:
        tip = grid.tip(30, slope)
        rise = GEOD.inv(*grid.base, *tip)[2] * np.tan(np.radians(slope))
        lean = rise * np.tan(np.radians(scene.view_zenith))
        seen = GEOD.fwd(*tip, scene.view_azimuth + 180, lean)[:2]
        found = scene.height(base=grid.pixel(grid.base), tip=grid.pixel(seen), slope=slope)
    assert found.height_m == pytest.approx(30, abs=0.05)


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        (['imageDescriptor = "ORStandard2A"', "terrainHae = 20"], "its view is unknown"),
        (['imageDescriptor = "ORStandard2A"'], "not at what level"),
        (['imageDescriptor = "Basic1B"', "numRows = 4000", "numColumns = 4000"], "only rough"),
    ],
)
def test_a_grid_that_cannot_be_trusted(lines, warning):
    write_imd(*lines)
    assert warning in run("info", Grid().write()).stderr


def test_an_rpc_of_another_place_gives_no_view():
    with shadowkit.open(Grid().write(rpcs=warped_rpc())) as scene:
        assert scene.view_zenith is None
        assert "another place" in scene.site.warnings[0]


@pytest.mark.parametrize("name", ["doc.kml", "turned.kmz"])
def test_a_turned_overlay(name):
    write_raster(
        "picture.png", driver="PNG", data=np.tile(np.arange(60, 220, 2, dtype="uint8"), (3, 60, 1))
    )
    Path("doc.kml").write_text(
        '<kml xmlns="http://www.opengis.net/kml/2.2"><GroundOverlay><Icon><href>picture.png</href>'
        "</Icon><LatLonBox><north>60.001</north><south>59.999</south><east>10.003</east>"
        "<west>9.997</west><rotation>-35</rotation></LatLonBox></GroundOverlay></kml>"
    )
    with zipfile.ZipFile("turned.kmz", "w") as bundle:
        bundle.write("doc.kml")
        bundle.write("picture.png")
    run("mask", name, "-o", "mask.tif")
    for path in (name, "mask.tif"):
        with shadowkit.open(path) as scene:
            top = scene.site.camera.to_ground(np.array([40.0, 0.0]), 0.0)
        azimuth, _, metres = GEOD.inv(10, 60, *top)
        assert (azimuth, metres) == pytest.approx((35, 111.4), abs=0.05)
