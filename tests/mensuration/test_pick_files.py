"""Picks and tables as people save them."""

import json
import zipfile
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pyogrio.raw
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import shadowkit

from ..support import SAMPLES, Grid, run, run_json

GRID = Grid()
CLEAN = "id,base_x,base_y,tip_x,tip_y\nCafé,1200.5,1300.25,1190.75,1250.5\nb,20,30,10.5,4\n"
POINTS = [[1200.5, 1300.25, 1190.75, 1250.5], [20, 30, 10.5, 4]]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(content, name="picks.csv", **options):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return shadowkit.read_picks(name, **options)


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(codec)
            for codec in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
        ),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        EUROPEAN,
        EUROPEAN.replace("1200", "1.200").replace("1300", "1 300"),
        "sep=;\n" + EUROPEAN,
        CLEAN.replace("1200.5", '"1,200.5"'),
        "Survey, by id\n\n" + CLEAN.replace("\nb", "\n,,,,\n\nb"),
        CLEAN.replace("id,base_x,base_y,tip_x", "ID, Base X ,baseY,Tip-X (px)"),
    ],
)
def test_every_spelling_gives_the_clean_files_picks(content):
    picks = read(content)
    assert (picks.ids, picks.problems) == (["Café", "b"], [None, None])
    assert picks.points[:, [0, 2]].reshape(2, 4).tolist() == POINTS


def test_what_is_truly_ambiguous_names_its_flag():
    cyrillic = CLEAN.replace("Café", "Вежа").encode("cp1251")
    with pytest.raises(shadowkit.InputError, match=r"line 2.*--encoding"):
        read(cyrillic)
    assert read(cyrillic, encoding="cp1251").ids[0] == "Вежа"
    doubtful = "base_x\tbase_y\ttip_x\ttip_y\n1,200\t5\t1,100\t6\n"
    with pytest.raises(shadowkit.InputError, match="--decimal"):
        read(doubtful)
    assert read(doubtful, decimal="point").points[0, 0, 0] == 1200


@pytest.mark.parametrize(
    "row", ["x,1,two,3,4", "x,1,2,3", "x,1,5,2,5,3,5,4,5", '"x,1,2,3,4', "x,1,inf,3,4"]
)
def test_a_bad_row_costs_no_other(row):
    picks = read(CLEAN.replace("\nb", f"\n{row}\nb"))
    assert [problem and "line 3" in problem for problem in picks.problems] == [None, True, None]


def test_a_cell_may_hold_a_line_break():
    assert read(CLEAN.replace("Café", '"two\nlines"')).ids == ["two\nlines", "b"]


@pytest.mark.parametrize(
    "cell",
    [
        "2021-04-13 14:30", "13/04/2021 14:30", "4/13/2021 2:30 PM", "13.04.21 14:30:00",
        "2021/04/13 14:30", "13 Apr 2021 14:30", "April 13, 2021 2:30 pm", "2021:04:13 14:30:00",
        "44299.6041666667", "13/04/2021 17:30 UTC+3", "2021年4月13日 14:30",
    ],
)  # fmt: skip
def test_spellings_of_dates(cell):
    Path("passes.csv").write_text(f'time\n"{cell}"\n', "utf-8")
    assert shadowkit.read_passes("passes.csv", tz="UTC").time[0] == np.datetime64(
        "2021-04-13T14:30"
    )


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("03/04/2021 10:00", "--date-order"),
        ("13 Apr 2021", "no time of day"),
        ("10:30", "lacks"),
        ("13 Apr 2021 10:00 IST", "cannot read"),
    ],
)
def test_doubtful_dates(cell, message):
    Path("passes.csv").write_text(f"time\n{cell}\n")
    with pytest.raises(shadowkit.InputError, match=message):
        shadowkit.read_passes("passes.csv", tz="UTC")


def test_one_clear_date_settles_the_column():
    Path("passes.csv").write_text("time\n03/04/2021 10:00Z\n25/04/2021 10:00Z\n")
    assert str(shadowkit.read_passes("passes.csv").time[0]).startswith("2021-04-03")


@pytest.mark.parametrize("name", ["town", "offnadir"])
@pytest.mark.parametrize(
    "output",
    [
        "a.geojson",
        "a.gpkg",
        "a.shp",
        "a.kml",
        "a.csv",
        "a.gpkg --output-crs EPSG:3857",
        "a.geojson --output-crs EPSG:3857",
    ],
)
def test_every_output_measures_again_to_the_same(name, output):
    scene, path = SAMPLES / f"{name}.tif", output.split()[0]
    picks = ("--shadow", SAMPLES / f"{name}_picks.csv", "--shadow", "20m")
    first = run_json("height", scene, *picks, "-o", *output.split())
    again = run_json("height", scene, "--shadow", path)
    assert [(r["id"], r["method"]) for r in again] == [(r["id"], r["method"]) for r in first]
    assert [r["height_m"] for r in again] == pytest.approx([r["height_m"] for r in first], abs=1e-4)
    assert len(again[0]) == len(first[0])
    assert pyogrio.read_info(path, force_feature_count=True)["features"] == len(first)


@pytest.mark.parametrize(
    ("path", "epsg"), [("a.gpkg", 3857), ("a.shp", 3006), ("a.geojson", 32633)]
)
def test_lines_as_qgis_saves_them(path, epsg):
    project = Grid(epsg).to_map
    short, long = (
        [(*project(*place), 5.0) for place in (GRID.base, GRID.tip(h))] for h in (10, 30)
    )
    shapes = shapely.to_wkb(
        [shapely.MultiLineString([long]), shapely.MultiLineString([short, long]), None]
    )
    names = np.array(["one", "two", "none"], dtype=object)
    pyogrio.raw.write(
        path, shapes, [names], ["Name"], geometry_type="MultiLineString Z", crs=f"EPSG:{epsg}"
    )
    rows = run_json("height", GRID.write(), "--shadow", path)
    found = [(row["id"], row["height_m"] and round(row["height_m"], 1)) for row in rows]
    assert found == [("one", 30), ("two.1", 10), ("two.2", 30), ("none", None)]


def test_a_kmz_as_google_earth_saves_it():
    path = " ".join(f"{lon},{lat},0" for lon, lat in (GRID.base, GRID.tip(30)))
    with zipfile.ZipFile("picks.kmz", "w") as archive:
        archive.writestr(
            "doc.kml",
            '<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2">'
            "<Document><Folder><name>Site</name><Placemark><name>&lt;b&gt;Mast</name><LineString>"
            f"<coordinates>\n\t{path} \n</coordinates></LineString></Placemark></Folder>"
            "<Placemark><Point><coordinates>1,2</coordinates></Point></Placemark></Document></kml>",
        )
    mast, pin = run_json("height", GRID.write(), "--shadow", "picks.kmz", "-o", "out.kml")
    assert (mast["folder"], round(mast["height_m"], 1), "Point" in pin["reason"]) == (
        "Site",
        30,
        True,
    )
    assert ElementTree.parse("out.kml").findtext(".//{*}Placemark/{*}name") == "<b>Mast"


def test_picks_from_stdin():
    drawn = json.dumps({"type": "LineString", "coordinates": [GRID.base, GRID.tip(30)]})
    for text in (drawn, f"base_x,base_y,tip_x,tip_y\n{GRID.shadow(30)}"):
        assert (
            round(run_json("height", GRID.write(), "--shadow", "-", stdin=text)[0]["height_m"])
            == 30
        )


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.kml", '<!DOCTYPE k [<!ENTITY a "aa">]><kml>&a;</kml>', "entities"),
        ("a.kml", "<a>" * 5000, "nested"),
        ("a.geojson", "[" * 100_000, "nested"),
        (
            "a.geojson",
            '{"type": "LineString", "coordinates": [[500, 600], [480, 560]]}',
            "--coords",
        ),
        ("a.gpkg", "SQLite format 3\0junk", "not readable"),
        ("a.shp", "id,x\n", "not GeoJSON"),
        ("a.csv", "PK\3\4", "Save the sheet as CSV"),
    ],
    ids=range(7),
)
def test_bad_files(name, content, message):
    Path(name).write_text(content)
    assert message in run("height", GRID.write(), "--shadow", name, status=1).stderr


@pytest.mark.parametrize("suffix", [".csv", ".geojson", ".kml"])
def test_damage_never_gives_a_traceback(suffix):
    with shadowkit.open(SAMPLES / "town.tif") as scene:
        picks = shadowkit.Picks.from_points(top=(247.5, 423), tip=(189.2, 378.6))
        shadowkit.write(scene.measure(picks), "whole" + suffix)
        whole = Path("whole" + suffix).read_bytes()
        junk = st.sampled_from(
            [b"", b'"', b"null", b"[]", b"{}", b",", b"1e999", b"\n", b"\xff", b"-"]
        )

        @given(
            st.lists(st.tuples(st.integers(0, len(whole)), st.integers(0, 12), junk), max_size=3)
        )
        def survives(cuts):
            content = whole
            for start, size, filling in cuts:
                content = content[:start] + filling + content[start + size :]
            with suppress(shadowkit.ShadowkitError):
                results = scene.measure(read(content, "damaged" + suffix))
                assert all((row.reason is None) == (row.height_m > 0) for row in results)

        survives()


@pytest.mark.parametrize(
    "text",
    [
        "Time (UTC+3)\n2021-04-13 17:30",
        "time,zone\n2021-04-13 17:30,Europe/Kyiv",
        "date,time\n44299,14:30Z",
    ],
)
def test_a_zone_in_the_header_or_a_column(text):
    Path("passes.csv").write_text(text)
    assert shadowkit.read_passes("passes.csv", tz="+09:00").time[0] == np.datetime64(
        "2021-04-13T14:30"
    )


def test_an_output_spares_the_picks_and_other_layers():
    drawn = shapely.to_wkb([shapely.LineString([GRID.base, GRID.tip(30)])])
    for layer in ("picks", "roads"):
        pyogrio.raw.write(
            "a.gpkg", drawn, [], [], layer=layer, geometry_type="LineString", crs="EPSG:4326"
        )
    arguments = ("height", GRID.write(), "-o", "a.gpkg", "--overwrite", "--shadow")
    assert "itself" in run(*arguments, "a.gpkg", "--layer", "picks", status=1).stderr
    assert "roads" in run(*arguments, "9m", status=1).stderr


def test_one_stray_byte_does_not_garble_the_rest():
    picks = read(CLEAN.replace("Café", "Façade élevée").encode().replace(b"\nb", b"\nb\xff"))
    assert (picks.ids[0], "line 3" in picks.warnings[0]) == ("Façade élevée", True)
