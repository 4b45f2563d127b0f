"""Real vendors' files against their answer key."""

import shutil
from datetime import datetime
from pathlib import Path

import pytest

import shadowkit
from shadowkit.metadata.read import read_metadata_file, read_raster_metadata

from ..support import GEOD, open_raster, read_csv, write_raster


def read(path):
    """The record, and the centre that a user would be shown."""
    if record := read_metadata_file(str(path)):
        return record, record.center
    with open_raster(path) as dataset, shadowkit.open(dataset) as scene:
        return read_raster_metadata(dataset), scene.center


def turn(one, other):
    return abs((one - other + 180) % 360 - 180)


def faults(row, record, center):
    """What is wrong, and in a required row also what is missing."""
    zenith = float(row["view_zenith"] or 90)
    checks = {
        "time_utc": (
            record.time,
            lambda time, key: (
                abs((time - datetime.fromisoformat(key)).total_seconds())
                <= float(row["time_tolerance_s"])
            ),
        ),
        "lon": (center, lambda c, key: GEOD.inv(*c, float(key), float(row["lat"]))[2] <= 5000),
        "view_zenith": (record.view_zenith, lambda a, key: abs(a - float(key)) <= 1),
        "view_azimuth": (
            record.view_azimuth,
            lambda a, key: zenith <= 5 or turn(a, float(key)) <= 3,
        ),
        "vendor_sun_azimuth": (record.sun_azimuth, lambda a, key: turn(a, float(key)) <= 0.01),
        "vendor_sun_elevation": (record.sun_elevation, lambda a, key: abs(a - float(key)) <= 0.01),
    }
    if record.format != row["format"]:
        yield "format", record.format
    if record.time and not row["time_utc"]:
        yield "time_utc", record.time
    for column, (value, is_right) in checks.items():
        if row[column] and (
            row["required"] == "yes" if value is None else not is_right(value, row[column])
        ):
            yield column, value


def test_answer_key(real_data):
    rows, found = read_csv(real_data / "metadata" / "expected.csv"), {}
    assert len(rows) > 60
    for row in rows:
        path = real_data / "metadata" / row["file"]
        if "Product Image ID 001" in row["note"]:  # the second image of a stereo pair
            with open_raster(write_raster("po_698762_rgb_0010000.tif")) as dataset:
                record = read_raster_metadata(dataset, str(path))
            center = record.center
        else:
            record, center = read(path)
        if wrong := list(faults(row, record, center)):
            found[row["file"]] = wrong
    assert found == {}


def test_stated_suns_are_within_tolerance_unless_known_to_be_wrong(real_data):
    beyond = set()
    for row in read_csv(real_data / "metadata" / "expected.csv"):
        record, center = read(real_data / "metadata" / row["file"])
        if record.time and record.sun_azimuth is not None:
            sun = shadowkit.solar.position(record.time, lon=center[0], lat=center[1])
            stated = record.sun_azimuth, record.sun_elevation
            if (
                GEOD.inv(sun.azimuth, sun.elevation, *stated)[2] / 111_200
                > record.sun_tolerance_deg
            ):
                assert record.sun_hint
                beyond.add((row["file"].split("/")[1], record.sun_outranks_time))
    assert beyond == {("sentinel2_2021", True)}


@pytest.mark.parametrize(
    ("folder", "name"),
    [
        ("maxar/imd_wv02_1b_2018", "18OCT01022604-M1BS_R2C1-502541638020_01_P003.TIF"),
        ("maxar/xml_wv02_or2a_2015", "15SEP30105657-S2AS-15EUSI-2042-01.TIF"),
        ("maxar/xml_wv01_1b_2021", "21FEB01005130-P1BS-016263048010_01_P001.TIF"),
        ("maxar_ard/item_los_angeles_2024", "103001010A705C00-visual.tif"),
        ("airbus/phr1a_sensor_2021", "IMG_PHR1A_P_202108271549303_SEN_5897098101-1_R1C1.TIF"),
        (
            "airbus/pneo4_ortho_2021",
            "IMG_PNEO4_202111151358313_PAN_ORT_PWOI_000071864_1_1_F_1_P_R2C1.TIF",
        ),
        ("dimap_other/alsat1b_2021", "AB_MS4_20210207010513_ORTP_S106326_0e6e.tif"),
        ("planet/ps_xml_clip_2023", "20230217_080024_64_24a3_3B_AnalyticMS_SR_8b_clip.tif"),
        ("planet/ps_json_2018", "20181001_015433_1027_3B_AnalyticMS.tif"),
        ("landsat/c1_l8_2021", "LC08_L1TP_097012_20210205_20210205_01_RT_B8.TIF"),
        ("landsat/c2_l9_txt_2022", "LC09_L2SP_010065_20220129_20220131_02_T1_ST_TRAD.TIF"),
        ("sentinel2/l1c_46RER_2021", "IMG_DATA/T46RER_20210908T042701_B04.tif"),
        ("stac/satellogic_2023", "rasters/20231030_200817_SN29_L3_SR_MS_0.tif"),
        ("stac/satellogic_2024", "rasters/20241102_105919_SN48_L1D_SR_MS_TOA_0.tif"),
        ("stac/cbers4_2018", "CBERS_4_MUX_20181029_177_106_L4_BAND5.tif"),
        ("blacksky/global8_2021", "BSG-108-20210902-213556-11999279_georeferenced.tif"),
        ("ikonos/stereo_2003", "po_698762_rgb_0000000.tif"),
        ("kompsat/k3_2016", "K3_20160924182455_23243_19350803_L1G_P.tif"),
        ("gaofen/gf2_2020", "GF2_PMS1_W91.0_N17.6_20200510_L1A0004793969-PAN1.tiff"),
    ],
)
def test_a_blank_image_with_the_delivered_name_finds_its_sidecar(real_data, folder, name):
    rows = read_csv(real_data / "metadata" / "expected.csv")
    row = next(row for row in rows if row["file"].startswith(folder))
    shutil.copytree(real_data / "metadata" / folder, "in", copy_function=shutil.copyfile)
    Path("in").chmod(0o755)
    Path("in", name).parent.mkdir(exist_ok=True)
    with open_raster(write_raster(Path("in", name))) as dataset:
        record = read_raster_metadata(dataset)
    assert record.time and list(faults(row, record, record.center)) == []


@pytest.mark.parametrize("share", [0.05, 0.3, 0.6, 0.9])
def test_truncated_files_give_an_error_or_the_same_time(real_data, tmp_path, share):
    for row in read_csv(real_data / "metadata" / "expected.csv"):
        path = real_data / "metadata" / row["file"]
        if whole := read_metadata_file(str(path)):
            content = path.read_bytes()
            (tmp_path / "cut").write_bytes(content[: int(len(content) * share)])
            try:
                cut = read_metadata_file("cut")
            except shadowkit.ShadowkitError:
                continue
            assert cut is None or cut.time == whole.time, row["file"]
