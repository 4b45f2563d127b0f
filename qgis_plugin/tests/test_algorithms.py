"""The Processing algorithms, on a project's layers."""

import csv
import json
import os
import shutil
from pathlib import Path

import processing
import pytest
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsExpressionContext,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsRenderContext,
    QgsSettings,
    QgsVectorLayer,
)
from shadowkit_qgis import classFactory
from shadowkit_qgis.command import run
from support import OUTLINES, PROGRAM, SAMPLES, TIP, TOP, TOWN, column, command, in_town

gdal.UseExceptions()


@pytest.fixture(scope="module", autouse=True)
def _provider():
    plugin = classFactory(None)
    plugin.initProcessing()
    yield
    plugin.unload()
    assert QgsApplication.processingRegistry().providerById("shadowkit") is None


class Feedback(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings, self.steps = [], []
        self.progressChanged.connect(self.steps.append)

    def pushWarning(self, text):
        self.warnings.append(text)


def load(name, feedback=None, **parameters):
    """Run it as its dialog does, and give the layer that is loaded."""
    context, before = QgsProcessingContext(), set(QgsProject.instance().mapLayers())
    context.setProject(QgsProject.instance())
    parameters = {"IMAGE": TOWN, "OUTPUT": "TEMPORARY_OUTPUT"} | parameters
    processing.runAndLoadResults(f"shadowkit:{name}", parameters, feedback or Feedback(), context)
    [layer] = (one for key, one in QgsProject.instance().mapLayers().items() if key not in before)
    return layer


def scratch(kind, rows, name="scratch", crs="EPSG:32632"):
    """A temporary layer of (geometry, fid, note)."""
    layer = QgsVectorLayer(f"{kind}?crs={crs}&field=fid:integer&field=note:string", name, "memory")
    for shape, *cells in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(shape)
        feature.setAttributes(cells)
        layer.dataProvider().addFeature(feature)
    return QgsProject.instance().addMapLayer(layer)


def readme_line():
    return QgsGeometry.fromPolylineXY([in_town(TOP), in_town(TIP)])


def labels(layer):
    expression, context = (
        QgsExpression(layer.labeling().settings().fieldName),
        QgsExpressionContext(),
    )
    return [context.setFeature(one) or expression.evaluate(context) for one in layer.getFeatures()]


def is_all_drawn(layer):
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    renderer.startRender(context, layer.fields())
    drawn = [
        context.expressionContext().setFeature(one) or renderer.willRenderFeature(one, context)
        for one in layer.getFeatures()
    ]
    renderer.stopRender(context)
    return all(drawn)


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "heights.shp"])
def test_buildings_takes_a_selection_and_loads_styled(output, tmp_path):
    outlines = QgsProject.instance().addMapLayer(QgsVectorLayer(OUTLINES, "outlines"))
    outlines.selectByExpression("id in ('b02', 'b03', 'b05', 'b07')")
    outlines.startEditing()  # an edit that is not saved: a bow tie, which QGIS itself would refuse
    tie = "Polygon((11.559 48.15, 11.5591 48.1501, 11.5591 48.15, 11.559 48.1501, 11.559 48.15))"
    outlines.changeGeometry(max(outlines.selectedFeatureIds()), QgsGeometry.fromWkt(tie))
    chosen = QgsProcessingFeatureSourceDefinition(outlines.id(), True)
    output = output if output.isupper() else str(tmp_path / output)
    result = load("buildings", FOOTPRINTS=chosen, OUTPUT=output)
    outlines.rollBack()
    assert column(result, "id") == ["b02", "b03", "b05", "b07"]
    assert column(result, "height_m")[0] == pytest.approx(25.4, abs=1.5)
    assert "outlines.gpkg, feature 4: its outline is invalid" in column(result, "reason")[3]
    assert result.renderer().type() == "graduatedSymbol"
    is_the_commands = "20 to 30 m" in [one.label() for one in result.renderer().ranges()]
    assert is_the_commands == result.source().endswith(".gpkg")
    assert is_all_drawn(result)
    assert labels(result)[0] == f"{column(result, 'height_m')[0]:.1f} m"


def test_lines_in_a_temporary_layer_keep_their_crs_and_fields():
    backward = QgsGeometry.fromPolylineXY([in_town(TIP), in_town(TOP)])
    lines = scratch("LineString", [(readme_line(), 7, "Київ"), (backward, 7, "<b>")])
    result = load("height", feedback := Feedback(), INPUT=lines, FROM=1)
    assert labels(result) == ["35.4 ± 0.6 m", "no height"]
    assert column(result, "note") == ["Київ", "<b>"]
    assert column(result, "fid_1") == [7, 7]
    assert result.crs().authid() == "EPSG:32632"
    assert next(result.getFeatures()).geometry().hausdorffDistance(readme_line()) < 0.01
    assert any("no height for 2: the line is reversed" in text for text in feedback.warnings)


@pytest.mark.parametrize("name", ["heights.gpkg", "heights.geojson"])
def test_a_doubt_is_on_the_label(name, tmp_path):
    lines = scratch("LineString", [(readme_line(), 1, "")])  # from the roof, though FROM says base
    assert labels(load("height", INPUT=lines, OUTPUT=str(tmp_path / name)))[0].endswith(
        " m\noff-line"
    )


def test_a_shadow_that_ends_on_a_roof_is_measured_from_it():
    roof = QgsGeometry.fromPointXY(in_town(TIP)).buffer(8, 2)
    roofs = {"FOOTPRINTS": scratch("Polygon", [(roof, 1, "3 m")]), "HEIGHT_FIELD": "note"}
    result = load("height", INPUT=scratch("LineString", [(readme_line(), 1, "")]), FROM=1, **roofs)
    assert column(result, "height_m") == [pytest.approx(35.4 + 3, abs=0.1)]
    assert column(result, "flags") == ["on-building"]


def test_points_have_their_tips_found():
    [own] = command("height", TOWN, "--at", "247.5,423", "--from", "top", "--min-confidence=0")
    points = scratch("Point", [(QgsGeometry.fromPointXY(in_town(TOP)), 1, "")])
    result = load("height", INPUT=points, FROM=1, EXTRA="--min-confidence 0")
    assert column(result, "height_m") == [pytest.approx(own["height_m"], abs=0.01)]
    assert labels(result)[0].startswith(f"{own['height_m']:.1f} ± ")
    assert "found-tip" not in labels(result)[0]


def test_dem_and_time_reach_the_command():
    picks, image = SAMPLES / "hillside_picks.csv", str(SAMPLES / "hillside.tif")
    dem, when = str(SAMPLES / "hillside_dem.tif"), command("info", image)["time"][:-3] + "00Z"
    own = command(
        "height", image, "--shadow", str(picks), "--dem", dem, "--time", when, "-o", "a.gpkg"
    )
    result = load("height", IMAGE=image, INPUT="a.gpkg", DEM=dem, TIME=when)
    assert column(result, "height_m") == pytest.approx([row["height_m"] for row in own], abs=0.001)
    with picks.open() as file:
        truth = [float(row["true_height_m"]) for row in csv.DictReader(file)]
    assert column(result, "height_m") == pytest.approx(truth, abs=1)


def test_a_dem_under_a_raw_image_is_doubted():
    with gdal.GetDriverByName("GTiff").Create("dem.tif", 9, 9, 1, gdal.GDT_Float32) as dem:
        dem.SetProjection(QgsCoordinateReferenceSystem("EPSG:4326").toWkt())
        dem.SetGeoTransform((28.18, 0.002, 0, -25.74, 0, -0.002))
        dem.GetRasterBand(1).Fill(1400)
    image, feedback = str(SAMPLES / "offnadir.tif"), Feedback()
    command("height", image, "--shadow", str(SAMPLES / "offnadir_picks.csv"), "-o", "a.gpkg")
    load("height", feedback, IMAGE=image, INPUT="a.gpkg", DEM="dem.tif")
    assert "shows this raw image at one level" in feedback.warnings[0]


def test_mask_is_the_commands_own():
    result = load("mask")
    command("mask", TOWN, "-o", "own.tif")
    assert (gdal.Open(result.source()).ReadAsArray() == gdal.Open("own.tif").ReadAsArray()).all()
    assert [one.value for one in result.renderer().classes()] == [1]


def test_cast_under_a_stated_sun():
    sun = {"SUN_AZIMUTH": 180, "SUN_ELEVATION": 45.0}
    result = load("cast", FOOTPRINTS=OUTLINES, HEIGHT_FIELD="true_height_m", **sun)
    assert column(result, "shadow_length_m") == pytest.approx(column(result, "height_m"), rel=0.001)
    assert result.renderer().symbol().opacity() < 1


def test_a_crs_that_is_set_in_qgis_is_used():
    with gdal.Translate("bare.tif", TOWN) as copy:
        copy.SetProjection("")
        copy.SetMetadata(gdal.Open(TOWN).GetMetadata("IMAGERY"), "IMAGERY")
    image = QgsRasterLayer(str(Path("bare.tif").absolute()))
    image.setCrs(QgsCoordinateReferenceSystem("EPSG:32632"))
    lines = scratch("LineString", [(readme_line(), 1, "")])
    assert labels(load("height", IMAGE=image, INPUT=lines, FROM=1)) == ["35.4 ± 0.6 m"]


def test_paths_and_text_never_meet_a_shell(tmp_path):
    (folder := tmp_path / "a b; touch x $(touch y) 'é\" & %PATH%").mkdir()
    shutil.copy(TOWN, image := folder / "-знімок.tif")
    lines, output = scratch("LineString", [(readme_line(), 1, "")]), str(folder / "-o.geojson")
    extra = '--plot "my plot;$(touch z).png"'
    result = load("height", IMAGE=str(image), INPUT=lines, FROM=1, OUTPUT=output, EXTRA=extra)
    assert labels(result) == ["35.4 ± 0.6 m"]
    assert sorted(os.listdir()) == [folder.name, "my plot;$(touch z).png"]  # noqa: PTH208


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"TIME": "2024-09-06T09:22"}, "--tz"),
        ({"TIME": "--overwrite"}, "--overwrite"),
        ({"SUN_AZIMUTH": "171,8"}, "'171,8' is not a number"),
        ({"EXTRA": "--no-such"}, "No such option"),
        ({"EXTRA": '--plot "open'}, "quote that is not closed"),
    ],
)
def test_errors_are_passed_on(parameters, message):
    lines = scratch("LineString", [(readme_line(), 1, "")])
    with pytest.raises(QgsProcessingException, match=message):
        load("height", INPUT=lines, FROM=1, **parameters)


def test_an_error_names_the_layer_and_not_our_copy():
    with pytest.raises(QgsProcessingException, match=r"^my lines: it holds no features"):
        load("height", INPUT=scratch("LineString", [], "my lines"))


def test_the_input_is_not_replaced(tmp_path):
    shutil.copy(OUTLINES, path := tmp_path / "mine.geojson")
    with pytest.raises(QgsProcessingException, match="holds an input layer"):
        load("buildings", FOOTPRINTS=str(path), OUTPUT=str(path))
    assert path.read_bytes() == Path(OUTLINES).read_bytes()


@pytest.mark.parametrize("name", ["heights.gpkg", "heights.shp"])
def test_a_result_that_is_on_the_map_is_replaced_there(name, tmp_path):
    given = {"IMAGE": TOWN, "FROM": 1, "OUTPUT": str(tmp_path / name)}
    shown = load("height", INPUT=scratch("LineString", [(readme_line(), 1, "old")]), **given)
    assert column(shown, "note") == ["old"]
    again = scratch("LineString", [(readme_line(), 1, "new")] * 2)
    processing.runAndLoadResults("shadowkit:height", given | {"INPUT": again})
    assert column(shown, "note") == ["new", "new"]


def test_the_real_command_reports_progress():
    feedback = Feedback()
    assert "in shadow" in run(["mask", TOWN, "-o", "mask.tif"], feedback, print)
    assert feedback.steps == sorted(feedback.steps)
    assert feedback.steps[-1] == 100


def test_cancelling_ends_the_command(stand_in):
    stand_in(
        "open('pid', 'w').write(str(os.getpid()))\n"
        "print('Progress: 1 of 4 tiles', file=sys.stderr, flush=True)\ntime.sleep(600)"
    )
    feedback = Feedback()
    feedback.progressChanged.connect(feedback.cancel)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        load("mask", feedback)
    assert feedback.steps == [25]
    with pytest.raises(ProcessLookupError):
        os.kill(int(Path("pid").read_text()), 0)


def test_the_command_gets_none_of_qgiss_python_or_gdal(stand_in, monkeypatch):
    for name in ("PYTHONPATH", "GDAL_DRIVER_PATH", "PROJ_DATA", "AWS_REGION"):
        monkeypatch.setenv(name, os.environ.get(name, "somewhere"))
    monkeypatch.setenv("LD_LIBRARY_PATH", f"{QgsApplication.prefixPath()}/lib:/opt/mine")
    stand_in("import json\njson.dump(dict(os.environ), open('seen', 'w'))\nsys.exit('it broke')")
    with pytest.raises(QgsProcessingException, match="stopped with status 1\nit broke"):
        load("mask")
    seen = json.loads(Path("seen").read_text())
    assert not seen.keys() & {"PYTHONPATH", "GDAL_DRIVER_PATH", "PROJ_DATA"}
    assert (seen["LD_LIBRARY_PATH"], "AWS_REGION" in seen) == ("/opt/mine", True)


def test_a_missing_command_says_how_to_get_it(monkeypatch, tmp_path):
    program = shutil.which(PROGRAM)
    monkeypatch.setenv("SHADOWKIT_COMMAND", "/no/such/shadowkit")
    with pytest.raises(QgsProcessingException, match="SHADOWKIT_COMMAND names /no/such"):
        load("mask")
    monkeypatch.delenv("SHADOWKIT_COMMAND")
    for name in ("PATH", "HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    with pytest.raises(QgsProcessingException, match=r"not found.*pipx install.*Locate"):
        load("mask")
    QgsSettings().setValue("shadowkit/command", program)
    lines = scratch("LineString", [(readme_line(), 1, "")])
    assert labels(load("height", INPUT=lines, FROM=1)) == ["35.4 ± 0.6 m"]
