"""Each format, from a file alone and from a raster's tags."""

import json
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest
import rasterio.shutil

from ..support import open_raster, write_raster
from . import fixtures as fx
from .fixtures import LAT, LON, SUN, TIME, VIEW, image, item, of_raster, of_text, put


def view(record):
    return record.view_azimuth, record.view_zenith


@pytest.mark.parametrize("name", fx.SAMPLES)
@pytest.mark.parametrize("saved", ["utf-8", "utf-8-sig", "utf-16"])
def test_every_format_gives_the_same_acquisition(name, saved):
    format, text, stated_view = fx.SAMPLES[name]
    record = of_text((text if saved == "utf-8" else text.replace("\n", "\r\n")).encode(saved))
    assert (record.format, record.time, record.clock, record.date) == (format, TIME, None, None)
    assert record.center == pytest.approx((LON, LAT), abs=0.001)
    assert (record.sun_azimuth, record.sun_elevation) == pytest.approx(SUN)
    assert view(record) == pytest.approx(stated_view, abs=0.02)
    assert all(source.startswith("metadata: ") for source in record.sources.values())
    assert len(record.warnings) == (name == "ikonos")


def test_maxar_map_products_and_mosaics():
    span = "earliestAcqTime = 2021-05-10T09:40:01Z;\nlatestAcqTime = 2021-05-10T09:40:05Z;\n"
    assert of_text(span + fx.IMD).time == TIME - timedelta(seconds=7)
    second = "BEGIN_GROUP = IMAGE_2\nfirstLineTime = 2021-06-01T10:00:00Z;\nEND_GROUP = IMAGE_2\n"
    mosaic = of_text(fx.IMD.replace("END;", second))
    assert (mosaic.time, mosaic.sun_elevation, mosaic.view_zenith) == (None, None, None)
    assert "mosaic" in mosaic.warnings[0]


def test_off_nadir_is_converted_or_dropped():
    bare = {"view__incidence_angle": None, "view__off_nadir": 30}
    assert of_text(item(platform="WV03", **bare)).view_zenith == pytest.approx(33.26, abs=0.01)
    assert of_text(item(platform="unheard-of", **bare)).view_zenith is None
    assert of_text(fx.IMD.replace("meanSatEl", "x")).view_zenith == pytest.approx(20, abs=0.1)


def test_an_ard_item_with_a_true_incidence_is_not_turned_over():
    assert of_text(item(ard_metadata_version="2", view__off_nadir=17.8)).view_zenith == 20


def test_blacksky_angles_that_contradict_each_other():
    record = of_text(fx.BLACKSKY.replace("18.6", "25"))
    assert record.view_zenith is None and "offNadirAngle" in record.warnings[0]


@pytest.mark.parametrize(
    "changes",
    [
        {"datetime": "2021-05-10T16:00:00Z", "naip__year": "2021"},
        {"datetime": "2021-05-10T00:00:00Z"},
        {"datetime": "2021-05-10"},
        {"start_datetime": "2021-05-10T00:00:00Z", "end_datetime": "2021-05-10T23:59:59Z"},
    ],
)
def test_placeholder_times_give_a_date(changes):
    record = of_text(item(**changes))
    assert (record.time, record.date) == (None, date(2021, 5, 10))
    assert "2021-05-10" in record.warnings[0]


def test_stac_spans():
    ends = {"start_datetime": "2021-05-10T09:40:00Z", "end_datetime": "2021-05-10T09:40:20Z"}
    assert of_text(item(datetime=None, **ends)).time == TIME
    assert of_text(item(**ends | {"end_datetime": "2021-08-01T00:00:00Z"})).time is None


def test_a_datatake_start_yields_to_the_stated_sun():
    product = {"s2__product_uri": "S2A_MSIL2A_20210510T093031_N0300_R136_T33VXG.SAFE"}
    start = of_text(item(datetime="2021-05-10T09:30:31.024Z", **product))
    assert start.sun_outranks_time and start.time_error_s > 300 and "datatake" in start.sun_hint
    assert not of_text(item(**product)).sun_outranks_time


def test_a_footprint_across_the_antimeridian():
    halves = [
        [[[x, 10], [e, 10], [e, 11], [x, 11], [x, 10]]] for x, e in ((179, 180), (-179.5, -180))
    ]
    record = of_text(item(geometry={"type": "MultiPolygon", "coordinates": halves}))
    assert record.center == pytest.approx((179.75, 10.5), abs=0.01)


def test_the_view_is_less_sure_across_a_wide_swath():
    assert of_text(fx.IMD).view_error_deg < 1 < 2 < of_text(fx.SENTINEL).view_error_deg


def test_other_missions_in_gaofens_layout_need_the_sun_to_prove_a_zone():
    assert of_text(fx.gaofen("ZY3")).time == TIME
    assert of_text(fx.gaofen("ZY3", "2021-05-10 09:40:10")).time == TIME
    record = of_text(fx.gaofen("ZY3", "2021-05-10 12:40:10"))
    assert (record.time, record.clock) == (None, datetime(2021, 5, 10, 12, 40, 10))


def test_envi():
    record = of_text(fx.ENVI.replace("10Z", "10"))
    assert (record.time, record.clock) == (None, TIME.replace(tzinfo=None))
    assert "no time zone" in record.warnings[0]
    write_raster("cube.img", driver="ENVI", size=(4, 4))
    put("cube.hdr", Path("cube.hdr").read_text() + "acquisition time = 2021-05-10T09:40:10Z\n")
    record = of_raster("cube.img")
    assert (record.format, record.time) == ("envi_hdr", TIME)


@pytest.mark.parametrize("fill", ["-9999", "999.9", "nan", "n/a"])
def test_fill_values_are_not_angles(fill):
    keys = ("VIEW_AZIMUTH", "VIEW_ZENITH", "SUN_AZIMUTH", "SUN_ELEVATION")
    record = of_raster(image(tags=dict.fromkeys(keys, fill)))
    assert (*view(record), record.sun_azimuth, record.sun_elevation) == (None,) * 4
    assert len(record.warnings) == 4 and record.sources == {}


def test_azimuths_are_wrapped():
    assert view(of_raster(image(tags={"VIEW_AZIMUTH": -110, "VIEW_ZENITH": 20}))) == VIEW


def test_nitf_extensions():
    fields = {
        "IDATIM": "20021216151629",
        "STDIDC_ACQUISITION_DATE": "20210510094010",
        "CSEXRA_SUN_AZIMUTH": "999.999",
        "USE00A_SUN_AZ": "158.9",
        "USE00A_SUN_EL": "+46.3",
        "CSEXRA_AZ_OF_OBLIQUITY": "250.000",
        "CSEXRA_OBLIQUITY_ANGLE": "17.77",
    }
    tags = {f"NITF_{key}": value for key, value in fields.items()}
    record = of_raster(image(tags=tags))
    assert (record.time, record.sun_azimuth, record.sun_elevation) == (TIME, *SUN)
    assert (record.view_zenith, record.warnings) == (None, [])
    assert of_raster(image(tags=tags | {"NITF_ISORCE": "PHR1A"})).view_zenith == 17.77
    record = of_raster(image(tags=tags | {"NITF_STDIDC_MISSION": "WV02"}))
    assert view(record) == pytest.approx(VIEW, abs=0.02)


def test_a_nitf_file():
    record = of_raster(write_raster("a.ntf", driver="NITF", size=(4, 4), IDATIM="20210510094010"))
    assert (record.format, record.time) == ("nitf", TIME)


def photo(xmp="", **changes):
    """A JPEG with real EXIF and XMP segments."""
    exif = {
        "DateTimeOriginal": "2021:05:10 11:40:10",
        "DateTime": "2024:01:01 12:00:01",
        "GPSLatitude": "(60) (0) (0)",
        "GPSLatitudeRef": "N",
        "GPSLongitude": "(17) (54) (0)",
        "GPSLongitudeRef": "W",
    } | changes
    write_raster("source.tif", size=(8, 8), tags={f"EXIF_{k}": v for k, v in exif.items()})
    with rasterio.Env(GDAL_PAM_ENABLED="NO"), open_raster("source.tif") as source:
        rasterio.shutil.copy(source, "photo.jpg", driver="JPEG")
    packet = (
        'http://ns.adobe.com/xap/1.0/\0<x:xmpmeta xmlns:x="x"><rdf:RDF xmlns:rdf="r">'
        f'<rdf:Description xmlns:m="m" {xmp}/></rdf:RDF></x:xmpmeta>'
    ).encode()
    jpeg, segment = Path("photo.jpg").read_bytes(), b"\xff\xe1" + (len(packet) + 2).to_bytes(2)
    at = jpeg.index(b"\xff\xdb")
    return of_raster(put("photo.jpg", jpeg[:at] + segment + packet + jpeg[at:]))


def test_a_drone_frame_without_a_zone():
    record = photo('m:GimbalPitchDegree="-70.0" m:GimbalYawDegree="+70.0"')
    assert (record.format, record.time, record.raw_frame) == ("exif_jpeg", None, True)
    assert record.clock == datetime(2021, 5, 10, 11, 40, 10)
    assert record.center == pytest.approx((-LON, LAT))
    assert view(record) == VIEW and record.view_error_deg > 10


@pytest.mark.parametrize(
    "changes",
    [
        {"OffsetTimeOriginal": "+02:00"},
        {"GPSDateStamp": "2021:05:10", "GPSTimeStamp": "(9) (40) (10)"},
        {"xmp": 'm:UTCTime="2021-05-10T09:40:10"'},
        {"xmp": 'm:UTCAtExposure="2021-05-10T09:40:10.000000"'},
        {"Make": "MicaSense", "DateTimeOriginal": "2021:05:10 09:40:10"},
    ],
)
def test_a_drone_frame_with_a_zone(changes):
    record = photo(**changes)
    assert (record.time, record.clock, record.warnings) == (TIME, None, [])


def test_doubts_about_a_frame():
    assert "orientation is 6" in photo(Orientation="6").warnings[-1]
    assert (
        "no zone explains"
        in photo(GPSDateStamp="2021:05:12", GPSTimeStamp="(9) (1) (1)").warnings[0]
    )
    assert photo(GPSLatitude="(0) (0) (0)", GPSLongitude="(0) (0) (0)").center is None
    assert photo("broken").clock


def test_an_orthomosaic_is_no_raw_frame():
    record = of_raster(image(tags={"EXIF_DateTimeOriginal": "2021:05:10 11:40:10"}))
    assert (record.format, record.raw_frame, record.clock.hour) == ("geotiff", False, 11)


def test_planets_description():
    angles = {
        "solar_azimuth_angle": SUN[0],
        "solar_zenith_angle": 43.7,
        "satellite_zenith_angle": 0,
    }
    tags = {"TIFFTAG_IMAGEDESCRIPTION": json.dumps({"atmospheric_correction": angles})}
    record = of_raster(image(tags=tags))
    assert (record.sun_azimuth, record.sun_elevation) == pytest.approx(SUN)
    assert view(record) == (None, None)


@pytest.mark.parametrize(
    ("name", "time", "day"),
    [
        (f"{fx.PLANET_ID}_3B_Visual.tif", TIME, None),
        ("20210510_094011_1027_3B_Visual.tif", None, date(2021, 5, 10)),
        ("export_20210510_094010.tif", None, date(2021, 5, 10)),
        ("m_3008501_ne_16_060_20210510_20211101.tif", None, date(2021, 5, 10)),
        ("1056417_2021-05-10_RE3_3A.tif", None, date(2021, 5, 10)),
        ("tile_20219999_520210510.tif", None, None),
    ],
)
def test_names_and_the_tiff_date(name, time, day):
    record = of_raster(image(name, tags={"TIFFTAG_DATETIME": "2021:05:10 09:40:10"}))
    assert (record.time, record.date, bool(record.warnings)) == (time, day, bool(day))


def test_a_dimap_opened_by_gdal():
    image("IMAGERY.TIF")
    record = of_raster(put("product.dim", fx.DIMAP1))
    assert (record.format, record.time, record.view_zenith) == ("dimap_v1", TIME, 20)


@pytest.mark.parametrize(
    ("name", "sidecar", "text"),
    [
        ("a.tif", "a.IMD", fx.IMD),
        ("IMG_PHR1A_P_001_R1C1.TIF", "DIM_PHR1A_P_001.XML", fx.dimap2()),
        (f"{fx.LANDSAT_ID}_B4.TIF", f"{fx.LANDSAT_ID}_MTL.txt", fx.MTL),
    ],
    ids=["maxar", "pleiades", "landsat"],
)
def test_a_copy_keeps_the_vendors_fields_inside(name, sidecar, text):
    put(f"delivery/{sidecar}", text)
    rasterio.shutil.copy(image(f"delivery/{name}"), "copy.tif", COPY_SRC_MDD="YES", SPARSE_OK="YES")
    Path("copy.IMD").unlink(missing_ok=True)
    record = of_raster("copy.tif")
    assert (record.format, record.time, record.sun_elevation) == ("geotiff", TIME, SUN[1])


@pytest.mark.parametrize(("count", "time"), [(1, TIME), (2, None)])
def test_ikonos_inside_a_copy_counts_only_if_it_is_of_one_image(count, time):
    fields = {
        "Number of Source Images": count,
        "Source Image ID": "2021051009401000000011600001",
        "Acquisition Date/Time": "2021-05-10 09:40 GMT",
    }
    tags = "".join(f'<MDI key="Source Image Metadata.{k}">{v}</MDI>' for k, v in fields.items())
    image()
    put("scene.tif.aux.xml", f'<PAMDataset><Metadata domain="IMD">{tags}</Metadata></PAMDataset>')
    record = of_raster("scene.tif")
    assert (record.time, bool(record.warnings)) == (time, time is None)


def test_our_own_items_say_which_way_the_view_runs():
    assert of_text(item(view__azimuth=70, shadowkit__view_azimuth=250)).view_azimuth == 250


@pytest.mark.parametrize(
    ("names", "azimuth"),
    [
        ({"platform": "pleiades-1b"}, None),
        ({"constellation": "PHR"}, None),
        ({"id": "DS_PHR1A_202105100940100"}, None),
        ({"platform": "pleiades-neo-4", "constellation": "pleiades"}, 250),
        ({"id": "euphrates"}, 250),
        ({"platform": "pleiades-1b", "shadowkit__view_azimuth": 250}, 250),
    ],
)
def test_a_pleiades_items_azimuth_may_be_that_of_the_scan(names, azimuth):
    record = of_text(item(**names))
    assert (view(record), bool(record.warnings)) == ((azimuth, 20), azimuth is None)


@pytest.mark.parametrize("name", [{"eo__platform": "worldview02"}, {"id": "WV02_7"}])
def test_items_from_before_the_view_extension(name):
    old = {"view__azimuth": None, "view__incidence_angle": None, "eo__azimuth": 250}
    record = of_text(item(eo__off_nadir=17.77, **old, **name))
    assert view(record) == pytest.approx(VIEW, abs=0.02)


@pytest.mark.parametrize(
    ("text", "format", "seen"), [(fx.CNES, "dimap_v1", VIEW), (fx.PVL, "geoeye_pvl", (None, None))]
)
def test_formats_whose_sun_is_not_read(text, format, seen):
    record = of_text(text)
    assert (record.format, record.time, record.warnings) == (format, TIME, [])
    assert record.center == pytest.approx((LON, LAT), abs=0.001)
    assert view(record) == pytest.approx(seen, abs=0.02)


@pytest.mark.parametrize(
    ("old", "new", "zenith"),
    [("-2.0e+01", "25", 25), ("T09:40:00", "T09:40:20", 20), ("T09:40:30", "T09:50:30", 20)],
    ids=["another zenith", "another time", "too sparse"],
)
def test_a_track_that_does_not_fit_gives_no_azimuth(old, new, zenith):
    assert view(of_text(fx.SPOT_WITH_TRACK.replace(old, new))) == (None, zenith)


def with_second_source(day, hour):
    second = fx.xml("Scene_Source", {"IMAGING_DATE": day, "IMAGING_TIME": hour})
    return of_text(fx.DIMAP1.replace("</Source_Information>", second + "</Source_Information>"))


def test_a_mosaic_never_takes_its_first_part_for_the_whole():
    for hour in ("09:40:10", ""):
        assert with_second_source("2021-06-01", hour).time is None
    assert with_second_source("2021-05-10", "09:40:11").view_zenith == 20  # bands of one scene
    second = "BEGIN_GROUP = IMAGE_2\nfirstLineTime = 2021-05-10T09:40:52Z;\nEND_GROUP = IMAGE_2\n"
    one_pass = with_second_source("2021-05-10", "09:40:50"), of_text(fx.IMD.replace("END;", second))
    for record in one_pass:
        assert abs((record.time - TIME).total_seconds() - 21) <= 1 < record.time_error_s
        assert view(record) == (None, None) and "2 strips" in record.warnings[0]


def test_gaofen_in_utc_if_its_sun_proves_it():
    assert of_text(fx.gaofen(time="2021-05-10 09:40:10")).time == TIME
    assert of_text(fx.gaofen(zenith=10)).time == TIME


def test_a_mirrored_vrss_sun_casts_no_doubt_on_the_time():
    mirrored = fx.VRSS.replace("158.9", "203.5")
    record = of_text(mirrored)
    assert record.sun_tolerance_deg == 180 and "anticlockwise" in record.warnings[0]
    assert of_text(mirrored.replace(" 09:40", " 06:40")).sun_tolerance_deg == 1


def test_null_is_no_value():
    record = of_text(fx.VRSS.replace(">20<", ">NULL<"))
    assert (record.view_zenith, record.warnings) == (None, [])


def test_an_rpb_is_not_a_damaged_imd():
    assert (
        of_text('satId = "WV02";\nBEGIN_GROUP = IMAGE\nerrBias = 1;\nEND_GROUP = IMAGE\n') is None
    )
