"""Vector files give back what they hold, or say why not."""

import json
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely

import shadowkit
from shadowkit.core import sheet

from ..support import TOWN, run

BOX = shapely.box(11.56, 48.15, 11.5602, 48.1502)


def geoparquet(path, encoding="WKB", crs="OGC:CRS84", **columns):
    about = {"encoding": encoding, "crs": crs}
    geo = {"primary_column": "geometry", "columns": {"geometry": about}}
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table(columns, metadata={"geo": json.dumps(geo)}), path)
    return path


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".parquet", ".geojson"])
@pytest.mark.parametrize("other", [None, 7, 0.5])
@pytest.mark.parametrize("long", [2**53 + 1, -(2**62) - 1, 2**63 - 1, 2**64 - 1])
def test_long_numbers_keep_every_digit(suffix, other, long):
    features = [{"geometry": BOX.__geo_interface__, "properties": {"id": n}} for n in (other, long)]
    with shadowkit.open(TOWN) as scene:
        shadowkit.write(shadowkit.cast_shadows(scene, features, heights=[9, 9]), f"a{suffix}")
        if other is None:  # ids are never empty, but another column may be
            for feature in features:
                feature["properties"] = {"cell": feature["properties"]["id"]}
            shadowkit.write(shadowkit.cast_shadows(scene, features, heights=[9, 9]), f"b{suffix}")
            for inside in (None, scene):
                cells = shadowkit.read_footprints(f"b{suffix}", inside=inside).properties["cell"]
                assert (cells[0], str(cells[1])) == (None, str(long))
    assert str(shadowkit.read_footprints(f"a{suffix}").ids[1]) == str(long)


def test_parquets_own_types():
    columns = {
        "id": pa.array(["a"], pa.string_view()),
        "cell": pa.array([2**63 + 1], pa.decimal128(20, 0)),
        "tags": pa.array([["b"]], pa.list_(pa.string_view())),
    }
    found = shadowkit.read_footprints(geoparquet("a.parquet", geometry=[BOX.wkb], **columns))
    assert (found.ids, found.properties) == (["a"], {"cell": [2**63 + 1], "tags": [["b"]]})


def test_an_empty_native_polygon_costs_only_its_row():
    ring = [{"x": x, "y": y} for x, y in BOX.exterior.coords]
    shapes = pa.array([[[ring]], [[]], [[], [ring]], None])
    found = shadowkit.read_footprints(geoparquet("a.parquet", "multipolygon", geometry=shapes))
    assert [shape and shape.equals(BOX) for shape in found.shapes] == [True, None, True, None]


def test_a_folder_of_parquet_parts():
    geoparquet("city/type=a/part-0.parquet", geometry=[BOX.wkb] * 2)
    geoparquet("city/type=b/part-0", geometry=[BOX.wkb])
    Path("city/_SUCCESS").write_text("")
    assert shadowkit.read_footprints("city").ids == ["1", "2", "3"]
    geoparquet("city/z.parquet", crs="EPSG:32632", geometry=[BOX.wkb])
    with pytest.raises(shadowkit.InputError, match="mixes"):
        shadowkit.read_footprints("city")


def test_gml_is_named():
    Path("a.xml").write_text('<FeatureCollection xmlns:gml="http://www.opengis.net/gml/3.2"/>')
    with pytest.raises(shadowkit.InputError, match=r"GML.*GeoPackage"):
        shadowkit.read_footprints("a.xml")


@pytest.mark.parametrize(
    ("flag", "header", "row"),
    [("--at", "x,y", "9,9"), ("--shadow", "base_x,base_y,tip_x,tip_y", "365,232,329,189")],
)
def test_the_limit_on_rows_is_exact(monkeypatch, flag, header, row):
    monkeypatch.setattr(sheet, "MAX_ROWS", 3)
    Path("a.csv").write_text(f"{header}\n" + f"{row}\n" * 4)
    assert "limit of 3 rows" in run("height", TOWN, flag, "a.csv", status=1).stderr
    Path("a.csv").write_text(f"A title\n{header}\n" + f"{row}\n\n" * 3)
    assert len((shadowkit.read_points if flag == "--at" else shadowkit.read_picks)("a.csv")) == 3
