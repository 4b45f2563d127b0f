"""GeoDataFrames in and out, maps on given axes, and HTML views."""

import io
import subprocess
import sys
from html.parser import HTMLParser

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.figure import Figure

import shadowkit
from shadowkit import InputError

from ..support import SAMPLES, TOWN

TOP, TIP = (690376.75, 5336080.5), (690347.6, 5336102.7)  # the README's pick, in EPSG:32632
LINE = shapely.LineString([TOP, TIP])
UNSAFE = "<script>alert(1)</script>"


@pytest.fixture(scope="module")
def town():
    with shadowkit.open(TOWN) as scene:
        yield scene


def frame(*shapes, index=None, **columns):
    return geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=32632, index=index)


def measure(town, lines):
    return town.measure(shadowkit.read_picks(lines, start="top"))


@pytest.mark.parametrize(
    "index",
    [
        pd.Index([70, 3, 12], name="osm_id"),
        pd.Index(["a", "a", "b"]),
        pd.MultiIndex.from_tuples([("way", 5), ("way", 2), ("node", 5)], names=["kind", "number"]),
        pd.date_range("2024-01-01", periods=3, tz="UTC")[[0, 2, 1]],
    ],
)
@pytest.mark.parametrize("crs", [32632, 4326, 3857])
def test_results_have_the_crs_and_index_that_went_in(town, index, crs):
    lines = frame(LINE, None, LINE.reverse(), index=index).to_crs(crs)
    result = measure(town, lines).to_geodataframe()
    pd.testing.assert_index_equal(result.index, index)
    assert result.crs == lines.crs
    assert result.height_m.round(1).tolist() == pytest.approx([35.4, np.nan, np.nan], nan_ok=True)
    assert result.to_crs(32632).geometry.iloc[0].hausdorff_distance(LINE) < 0.001


def test_a_join_gives_each_row_its_own_height(town):
    half = shapely.LineString([TOP, np.mean([TOP, TIP], axis=0)])
    lines = frame(LINE, shapely.MultiLineString([half, half]), LINE, index=[9, 4, 1])
    results = measure(town, lines)
    joined = lines.join(results[results.height_m < 20].to_geodataframe().height_m.round(1))
    assert joined.height_m.dropna().reset_index().to_numpy().tolist() == [[4, 17.7], [4, 17.7]]


@pytest.mark.slow
def test_points_have_their_tips_found(town):
    points = frame(shapely.Point(TOP), index=["tower"]).to_crs(4326)
    typed = town.height(at=(247.5, 423.0), start="top", min_confidence=0)
    for source in (points, points.geometry):
        picks = shadowkit.read_points(source, start="top")
        result = town.measure(picks, min_confidence=0).to_geodataframe()
        assert result.height_m["tower"] == pytest.approx(typed.height_m, abs=0.01)
        assert result.crs == points.crs


def test_the_users_columns_pass_through_and_can_be_saved(town):
    columns = {
        "seen": pd.to_datetime(["2024-05-01T10:00Z", None]),
        "floors": pd.array([7, None], dtype="Int64"),
        "kind": pd.Categorical(["flats", None]),
        "height_m": [1.5, np.nan],
    }
    lines = frame(LINE, LINE, **columns).rename_geometry("line")
    lines["geometry"] = "text"
    results = measure(town, lines)
    result = results.to_geodataframe()
    first = result.iloc[0]
    assert (first.seen, first.floors, first.kind) == (lines.seen[0], 7, "flats")
    assert (first.input_height_m, first.input_geometry) == (1.5, "text")
    assert result[["seen", "floors", "kind"]].iloc[1].isna().all()
    for name in ("a.gpkg", "a.geojson"):
        shadowkit.write(results, name)
        assert str(geopandas.read_file(name).seen[0]).startswith("2024-05-01")


def test_outlines_keep_their_frame_through_a_filter(town):
    outlines = geopandas.read_file(SAMPLES / "town_footprints.geojson").to_crs(25832)[::-2]
    outlines.loc[17, "geometry"] = shapely.box(0, 0, 9, 9)  # far off the image
    shadows = shadowkit.cast_shadows(town, outlines, height_field="true_height_m", inside=True)
    result = shadows.to_geodataframe()
    assert (result.crs, list(result.index)) == (outlines.crs, [19, *range(15, 0, -2)])
    assert result.buffer(0.01).contains(outlines.drop(17)).all()


@pytest.mark.slow
def test_buildings_and_their_changes_keep_the_frame(town):
    outlines = geopandas.read_file(SAMPLES / "town_footprints.geojson").to_crs(3857)[::-4]
    buildings = shadowkit.measure_buildings(town, outlines)
    for table in (buildings, shadowkit.compare(buildings, buildings)):
        result = table.to_geodataframe()
        assert (result.crs, result.id.to_dict()) == (outlines.crs, outlines.id.to_dict())
        assert result.geom_equals_exact(outlines.geometry.orient_polygons(), 0.001).all()
        assert "b20" in Page(table).texts
    assert "b20" in Page(buildings[0]).texts


def test_a_table_with_no_heights_or_no_rows_still_holds_numbers(town):
    refused = measure(town, frame(LINE.reverse(), index=["x"]))
    for result in (refused.to_geodataframe(), refused[:0].to_geodataframe()):
        assert (result.height_m.dtype, result.crs) == (float, "EPSG:32632")
    assert "0 of 0" in refused[:0]._repr_html_()


@pytest.mark.parametrize("read", [shadowkit.read_points, shadowkit.read_picks])
@pytest.mark.parametrize(
    ("source", "advice"),
    [
        (pd.DataFrame({"x": [1], "y": [2]}), "not a DataFrame"),
        (np.ones((2, 2)), "Picks.at"),
        (None, "not a NoneType"),
        (geopandas.GeoDataFrame({"x": [1]}), "with a geometry"),
        (frame(), "no features"),
        (geopandas.GeoSeries([LINE]), "states no CRS"),
    ],
)
def test_anything_else_is_refused_with_advice(read, source, advice):
    with pytest.raises(InputError, match=advice):
        read(source)


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_a_map_is_drawn_on_the_given_axes_in_the_frames_crs(town):
    results, axes = measure(town, frame(LINE, LINE.reverse())), Figure().subplots()
    assert results.plot(axes) is axes
    assert axes.collections[0].get_segments()[0] == pytest.approx(np.array([TOP, TIP]), abs=0.01)
    assert legend(axes) == ["30 to 50 m (1)", "none (1)"]
    assert results.plot(Figure().subplots(), crs=4326).get_xlim()[0] == pytest.approx(
        11.56, abs=0.01
    )
    with pytest.raises(InputError, match="no column 'tall'"):
        results.plot(axes, column="tall")


def test_any_column_colours_a_map(town):
    results = measure(town, frame(LINE, LINE.reverse(), share=[0.05, 0.65], note=["$_^$", None]))
    expected = {
        "share": ["0 to 0.1 (1)", "0.6 to 0.7 (1)"],
        "flags": ["reversed (1)", "none (1)"],
        "note": ["$_^$ (1)", "none (1)"],
    }
    for column, labels in expected.items():
        axes = results.plot(Figure().subplots(), column=column)
        assert legend(axes) == labels
        axes.figure.savefig(io.BytesIO())


class Page(HTMLParser):
    def __init__(self, shown):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(shown._repr_html_())

    def handle_starttag(self, tag, _):
        self.tags.add(tag)

    def handle_data(self, text):
        self.texts.append(text)


def test_html_views_give_the_figures_and_keep_text_as_text(town):
    results = measure(town, frame(*[LINE] * 12, **{UNSAFE: [UNSAFE] * 12}))
    for page in (Page(results), Page(results[0])):
        assert {"height_m", "35.42", "0.63", UNSAFE} <= set(page.texts)
        assert "script" not in page.tags
    assert "The first 10 of 12 rows." in Page(results).texts
    assert "48.15" in Page(shadowkit.info(town)).texts


def test_a_scenes_view_says_what_is_known_and_from_where():
    with shadowkit.open(TOWN) as scene:
        page = Page(scene)
    assert "2024-09-06T09:22:17Z (tag IMAGERY/ACQUISITIONDATETIME)" in page.texts
    assert ("img" in page.tags, "img" in Page(scene).tags) == (True, False)
    with pytest.raises(InputError, match="closed"):
        scene.plot(Figure().subplots())
    with shadowkit.open(np.eye(40), pixel_size=1) as plain:
        assert Page(plain).texts.count("unknown") == 4


def test_geopandas_and_xarray_are_optional():
    code = """
import sys
sys.modules.update(geopandas=None, pandas=None, xarray=None, rioxarray=None)
import numpy, shadowkit
with shadowkit.open(numpy.eye(99), pixel_size=1, north=0, sun_azimuth=0, sun_elevation=45) as scene:
    results = scene.height(base=[(9, 9)], tip=[(9, 29)])
assert round(results.height_m[0]) == 20 and results._repr_html_()
results.to_geodataframe()
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stderr.endswith("needs geopandas. Run pip install geopandas\n")
