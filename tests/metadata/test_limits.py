"""Damaged, oversized and mislabelled metadata: either a clear error or a sound record."""

import json
import re
import zipfile
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rasterio.transform import Affine

from shadowkit import FileError, InputError, ShadowkitError
from shadowkit.core import paths
from shadowkit.metadata.read import read_metadata_file, read_raster_metadata

from . import fixtures as fx
from .fixtures import TIME, image, item, of_raster, of_text, put

ODD = [
    *("", " ", "0", "-0", "-1e-30", "90", "-90", "360", "-9999", "1e308", "-1e308", "1e-320"),
    *("nan", "inf", "9" * 5000, "٣", "²", "x", "(1) (2) (3)", "(1e308) (1e308) (1e308)", "{", "-"),
    *("0001-01-01T00:00:01+23:00", "9999-12-31T23:59:59Z", "2099-12-31T23:59:59-23:59"),
    *("1900-01-01T00:00:01Z", "2021-02-30", "2021-05-10", "2021:05:10 09:40:10", "+02:00", "N"),
]
VALUES = st.sampled_from(ODD) | st.floats().map(str) | st.text(max_size=6)
JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.just(10**400) | VALUES,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(VALUES, inner, max_size=2),
    max_leaves=6,
)


def check(record):
    if record is None:
        return
    for azimuth in (record.sun_azimuth, record.view_azimuth):
        assert azimuth is None or 0 <= azimuth < 360
    assert abs(record.sun_elevation or 0) <= 90 and 0 <= (record.view_zenith or 0) < 90
    assert 0 < record.time_error_s < 1e4 and 0 < record.view_error_deg < 90
    assert record.center is None or (abs(record.center[0]) <= 180 and abs(record.center[1]) <= 90)
    assert record.time is None or record.time.utcoffset() is not None
    assert record.clock is None or record.clock.tzinfo is None
    assert sum(map(bool, (record.time, record.clock, record.date))) == ("time" in record.sources)


def survives(content):
    with suppress(ShadowkitError):
        check(of_text(content))


@pytest.mark.parametrize("name", fx.SAMPLES)
@given(data=st.data())
def test_fuzzed_text(name, data):
    text = fx.SAMPLES[name][1]
    for _ in range(data.draw(st.integers(1, 3))):
        pattern = data.draw(st.sampled_from([r"[-+]?\d[\d.:TZe+-]*", r"\w+", r".+\n?", r"\W"]))
        spans = [match.span() for match in re.finditer(pattern, text)] or [(0, 0)]
        start, end = spans[data.draw(st.integers(0, len(spans) - 1))]
        text = text[:start] + data.draw(VALUES) + text[end:]
    survives(text)


@pytest.mark.parametrize("name", [n for n, sample in fx.SAMPLES.items() if sample[1][0] in "[{"])
@given(data=st.data())
def test_fuzzed_json(name, data):
    node = document = json.loads(fx.SAMPLES[name][1])
    while True:
        key = data.draw(st.sampled_from(list(node) if type(node) is dict else range(len(node))))
        if type(node[key]) not in (dict, list) or data.draw(st.integers(0, 3)) == 3:
            break
        node = node[key]
    node[key] = data.draw(JSON)
    survives(json.dumps(document))


TAGS = [
    *("IMAGING_DATE", "IMAGING_TIME", "INCIDENCE_ANGLE", "AZIMUTH_ANGLE", "MISSION", "VIEW_ZENITH"),
    *("VIEW_AZIMUTH", "SUN_ELEVATION", "TIFFTAG_DATETIME", "TIFFTAG_IMAGEDESCRIPTION"),
    *(
        "NITF_IDATIM",
        "NITF_CSEXRA_TIME_IMAGE_DURATION",
        "NITF_USE00A_OBL_ANG",
        "NITF_USE00A_SUN_AZ",
    ),
    *("EXIF_DateTimeOriginal", "EXIF_OffsetTimeOriginal", "EXIF_GPSDateStamp", "EXIF_GPSTimeStamp"),
    *("EXIF_GPSLatitude", "EXIF_GPSLatitudeRef", "EXIF_FocalLengthIn35mmFilm", "EXIF_Orientation"),
    *("ACQUISITIONDATETIME", "acquisition_time", "IMAGE_1.firstLineTime", "IMAGE_1.TLCList"),
]


@given(st.fixed_dictionaries({}, optional=dict.fromkeys(TAGS, VALUES)), VALUES, VALUES)
def test_fuzzed_tags(tags, pitch, time):
    xmp = (
        f'<rdf:RDF xmlns:rdf="drone-dji"><Description GimbalPitchDegree="{pitch}" '
        f'GimbalYawDegree="{pitch}" GPSLatitude="{pitch}" UTCTime="{time}"/></rdf:RDF>'
    )
    dataset = SimpleNamespace(
        name="scene.tif",
        driver="GTiff",
        files=[],
        count=0,
        dtypes=(),
        descriptions=(),
        crs=None,
        gcps=([], None),
        transform=Affine.identity(),
        tags=lambda ns=None: {"xml:XMP": {"xml:XMP": xmp}, "RPC": {}}.get(ns, tags),
    )
    check(read_raster_metadata(dataset))


@pytest.mark.parametrize("name", fx.SAMPLES)
def test_a_truncated_file_never_gives_another_time_or_angle(name):
    text = fx.SAMPLES[name][1]
    whole = of_text(text)
    for length in range(0, len(text), 7):
        with suppress(ShadowkitError):
            cut = of_text(text[:length])
            for field in ("time", "sun_azimuth", "sun_elevation", "view_azimuth", "view_zenith"):
                assert getattr(cut, field, None) in (None, getattr(whole, field)), length


@given(st.integers(0, 2000), st.binary(min_size=1, max_size=4))
def test_fuzzed_archives(at, noise):
    name = f"{at}-{noise.hex()}.zip"
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("a.IMD"), fx.IMD, zipfile.ZIP_DEFLATED)
    content = Path(name).read_bytes()
    at %= len(content)
    put(name, content[:at] + noise + content[at + len(noise) :])
    with suppress(ShadowkitError):
        check(read_metadata_file(f"/vsizip/{name}/a.IMD"))


@pytest.mark.parametrize(
    "content",
    [b"", b"II*\0" + bytes(99), b"<VRTDataset/>", b"ncols 4\n", b'{"type": "Point"}', b"[Ilwis]"],
)
def test_other_files_are_not_metadata(content):
    assert of_text(content) is None


def test_paths_that_are_left_to_gdal():
    for path in (".", "/vsimem/a.tif", "NITF_IM:0:a.ntf"):
        assert read_metadata_file(path) is None
    with pytest.raises(FileError, match=r"absent\.IMD"):
        read_metadata_file("absent.IMD")


def test_a_huge_raster_is_not_read():
    with Path("huge.tif").open("wb") as file:
        file.truncate(paths.MAX_METADATA_BYTES * 2)
    assert read_metadata_file("huge.tif") is None


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("<isd>" + "<a>" * 200, "limit of 100 levels"),
        ("[" * 100_000, "limit of 100 levels"),
        ("TLCTime = 1;\n" + "BEGIN_GROUP = A\n" * 200, "limit of 100 levels"),
        (fx.IMD + " " * 2**22, "limit of 4 MB"),
        ('<!DOCTYPE isd [<!ENTITY a "b">]><isd>&a;</isd>', "never expanded"),
        ('<!DOCTYPE x [<!ENTITY a SYSTEM "local.txt">]><isd>&a;</isd>', "never expanded"),
        ("<isd><IMD/></isd>", "neither an acquisition time"),
    ],
    ids=range(7),
)
def test_refusals(content, cause):
    with pytest.raises(ShadowkitError, match=f"metadata: .*{cause}"):
        of_text(content)


def test_a_member_that_inflates_past_the_limit():
    with zipfile.ZipFile("a.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("a.xml", "<isd>" + " " * paths.MAX_METADATA_BYTES)
    with pytest.raises(FileError, match="limit of 64 MB"):
        read_metadata_file("/vsizip/a.zip/a.xml")


def test_links_are_not_followed():
    put("elsewhere/true.json", item())
    linking = json.loads(item(datetime=None, view__sun_azimuth=None, view__sun_elevation=None))
    linking["links"] = [{"rel": "self", "href": "elsewhere/true.json"}]
    with pytest.raises(InputError, match="neither an acquisition time"):
        of_text(json.dumps(linking))


def test_a_folder_named_like_a_sidecar():
    Path("scene.IMD").mkdir()
    put("scene.json", item())
    assert of_raster(image()).time == TIME
