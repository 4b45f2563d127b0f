"""The report, and files that open well in other programs."""

import json
import re
import sqlite3
from contextlib import closing
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pyogrio
import pytest

import shadowkit

from ..basemap import FOOTPRINTS
from ..support import TOWN, run, run_json
from .made import EMPTY, measured, refused, result

HOSTILE = "<script>$x_$&amp;"


def layer(**columns):
    records = [measured(10.0), refused(25.0), EMPTY]
    return result(records, sources="measured,estimate", **columns)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.cells = set(), [], []
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.addresses += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.cells += [" ".join(data.split())] * bool(data.strip())

    def after(self, text, count, skip=0):
        at = [n for n, cell in enumerate(self.cells) if cell == text][skip]
        return self.cells[at + 1 : at + 1 + count]


def test_the_report_has_its_counts_and_errors_and_needs_nothing_else():
    shadowkit.write_report(layer(known=[11.5, 20, None]), "a.html", truth_field="known")
    page = Page("a.html")
    assert [address[:22] for address in page.addresses] == ["data:image/png;base64,"] * 4
    assert page.after("the image fits other heights too well", 1) == ["2"]
    assert page.after("estimate", 2) == ["1", "6.0 m"]
    assert page.after("measured", 5, skip=1) == ["1", "1.50 m", "1.50 m", "-1.50 m", "0%"]
    assert any("On 1 of the rest, the image probably shows no building" in c for c in page.cells)


def test_users_text_stays_text_in_the_report():
    found = result([refused(), {"reason": HOSTILE}], sources=[HOSTILE], **{HOSTILE: [5, None]})
    found.run["command"] = HOSTILE
    shadowkit.write_report(found, "a.html", truth_field=HOSTILE)
    page = Page("a.html")
    assert "script" not in page.tags
    assert page.cells.count(HOSTILE) == 4  # the source twice, the reason and the command


def test_the_report_names_the_image_and_the_version_even_with_no_height(fitted_town):
    shadowkit.write_report(fitted_town, "a.html")
    time, azimuth, _, *view = Page("a.html").after(str(TOWN), 5)
    assert (time, azimuth[:3], view) == ("2024-09-06T09:22:17Z", "142", ["208.0°", "14.0°"])
    assert f"shadowkit {shadowkit.__version__}," in Path("a.html").read_text("utf-8")
    shadowkit.write_report(result([EMPTY], known=[None]), "b.html", truth_field="known")
    with pytest.raises(shadowkit.FileError, match="overwrite"):
        shadowkit.write_report(fitted_town, "b.html")


def test_a_geopackage_has_a_default_style_and_the_run_and_can_be_replaced(fitted_town):
    for _ in range(2):
        shadowkit.write(fitted_town, "my layer.gpkg", overwrite=True)
    with closing(sqlite3.connect("my layer.gpkg")) as database:
        query = "SELECT f_table_name, f_geometry_column, styleQML FROM layer_styles"
        [(name, column, style)] = database.execute(f"{query} WHERE useAsDefault")
    facts = pyogrio.read_info("my layer.gpkg", layer=name)
    assert facts["geometry_name"] == column
    assert "best_height_m" in ElementTree.fromstring(style).find("renderer-v2").get("attr")
    assert facts["layer_metadata"]["shadowkit_version"] == shadowkit.__version__
    assert json.loads(facts["layer_metadata"]["shadowkit_images"])[0]["view_zenith"] == 14
    assert shadowkit.read_footprints("my layer.gpkg").warnings == []


def test_kml_stands_at_the_best_height():
    shadowkit.write(layer(), "a.kml")
    polygons = ElementTree.parse("a.kml").findall(".//{*}Polygon")
    assert [(one.findtext("{*}extrude"), one.findtext("{*}altitudeMode")) for one in polygons] == [
        *[("1", "relativeToGround")] * 2,
        (None, None),
    ]
    points = [one.findtext(".//{*}coordinates").split() for one in polygons[:2]]
    assert [{point.split(",")[2] for point in ring} for ring in points] == [{"10.0"}, {"25.0"}]


def test_cityjson_has_a_block_for_every_best_height():
    shadowkit.write(layer(), "a.city.json")
    city = json.loads(Path("a.city.json").read_text())
    rings = [str(one["geometry"][0]["boundaries"]) for one in city["CityObjects"].values()]
    tops = [max(city["vertices"][int(n)][2] for n in re.findall(r"\d+", one)) for one in rings]
    assert tops == [10_000, 25_000, 0]


def test_a_crs_that_cityjson_cannot_take_is_refused_before_any_work():
    outputs = ("-o", "a.gpkg", "-o", "a.city.json", "--output-crs", "EPSG:4326")
    done = run("buildings", TOWN, "--footprints", FOOTPRINTS, *outputs, status=1)
    assert "in metres" in done.stderr
    assert not Path("a.gpkg").exists()


@pytest.mark.parametrize("path", ["a.gpkg", "a.shp"])
def test_cast_uses_the_best_height(path):
    shadowkit.write(layer(height=[99, 99, 99]), path)
    rows = run_json("cast", TOWN, "--footprints", path)
    assert [row["height_m"] for row in rows] == [10, 25, None]
