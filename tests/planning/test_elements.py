"""Every valid form of orbital elements is read, and those of another theory are not."""

import json
from pathlib import Path

import pytest
from sgp4 import api, exporter
from sgp4.io import fix_checksum

import shadowkit
from shadowkit import solar


def lines(number="70001", tilt=" 98.1800", anomaly="270.2000", kind="0"):
    first = f"1 {number}U 27999A   27060.00000000  .00000100  00000-0  30000-4 {kind}    1"
    second = f"2 {number} {tilt} 139.1000 0013000  90.0000 {anomaly} 14.59500000    1"
    return f"{fix_checksum(first)}\n{fix_checksum(second)}\n"


def omm(text):
    return exporter.export_omm(api.Satrec.twoline2rv(*text.splitlines()), "EYE")


def plan(text):
    Path("orbits").write_text(text)
    return solar.plan("2027-03-01", "2027-03-10", lon=30.5, lat=50, tle="orbits")


def minutes(text):
    return [f"{one.time:%d %H:%M}" for one in plan(text).passes]


def as_xml(record):
    fields = "".join(f"<{key}>{value}</{key}>" for key, value in record.items())
    return f'<?xml version="1.0"?><ndm><omm><body><segment>{fields}</segment></body></omm></ndm>'


def as_keywords(record):
    record = {"CCSDS_OMM_VERS": "2.0", **record, "INCLINATION": f"{record['INCLINATION']} [deg]"}
    return "COMMENT made up\n" + "".join(f"{key} = {value}\n" for key, value in record.items())


def as_csv(record):
    return ",".join(record) + "\n" + ",".join(map(str, record.values())) + "\n"


@pytest.mark.parametrize("tilt", ["100.7000", "098.1800", " 98.1800"])
def test_all_forms_agree(tilt):
    record = omm(text := lines(tilt=tilt))
    wanted = minutes(json.dumps(record))
    assert wanted
    by_day = record | {"EPOCH": "2027-060T00:00:00"}
    for form in (
        text,
        as_xml(record),
        as_keywords(record),
        as_keywords(by_day).replace("\n", "\r"),
    ):
        assert minutes(form) == wanted


@pytest.mark.parametrize("form", [json.dumps, as_xml, as_keywords, as_csv])
@pytest.mark.parametrize(
    "change",
    [
        {"MEAN_ELEMENT_THEORY": "DSST"},
        {"REF_FRAME": "EME2000"},
        {"TIME_SYSTEM": "TAI"},
        {"EPHEMERIS_TYPE": 4},
    ],
)
def test_a_message_that_is_not_for_sgp4(form, change):
    with pytest.raises(shadowkit.InputError, match=next(iter(change))):
        plan(form(omm(lines()) | change))


@pytest.mark.parametrize("field", [slice(44, 52), slice(53, 61), slice(64, 68)])
def test_a_field_that_may_be_blank(field):
    first, second = lines().splitlines()
    blank = first[: field.start].ljust(field.stop) + first[field.stop :]
    assert minutes(f"{fix_checksum(blank)}\n{second}") == minutes(lines())


def test_whole_numbers_that_a_data_frame_wrote_with_a_point():
    pointed = omm(lines()) | {"EPHEMERIS_TYPE": 0.0, "NORAD_CAT_ID": 70001.0}
    assert minutes(json.dumps([pointed, omm(lines())])) == minutes(lines())


def test_lines_of_the_extended_theory():
    with pytest.raises(shadowkit.InputError, match="SGP4-XP"):
        plan(lines(kind="4"))


def test_the_catalogue_number_tells_satellites_apart():
    assert minutes(f"OBJECT C\n{lines()}EYE\n{lines()}") == minutes(lines())
    both = plan(f"EYE\n{lines()}EYE\n{lines('70002', anomaly=' 90.2000')}")
    assert {one.satellite for one in both.passes} == {"EYE (70001)", "EYE (70002)"}
