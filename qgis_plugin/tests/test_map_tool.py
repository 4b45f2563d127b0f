"""The map tool, driven by mouse clicks on a real canvas."""

import csv
from pathlib import Path

import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
    QgsSettings,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QFileDialog, QMainWindow
from shadowkit_qgis import classFactory
from support import PROGRAM, SAMPLES, TIP, TOP, TOWN, click, column, in_town, wait_until

gdal.UseExceptions()


class Window(QMainWindow):
    """As much of QGIS's interface as the plugin uses. test_installed.py has the real one."""

    def __init__(self):
        super().__init__()
        self.canvas, self.messages, self.menu = QgsMapCanvas(), [], {}
        self.setCentralWidget(self.canvas)
        self.resize(800, 600)
        self.show()
        self.plugin = classFactory(self)
        self.plugin.initGui()
        self.toolbar = self.plugin.toolbar

    def mapCanvas(self):
        return self.canvas

    def mainWindow(self):
        return self

    messageBar = mainWindow

    def pushMessage(self, _title, text, _level):
        self.messages.append(text)

    def addPluginToMenu(self, _menu, action):
        self.menu[action.text()] = action

    def removePluginMenu(self, _menu, action):
        del self.menu[action.text()]

    def open(self, path, start, crs=None):
        self.image = QgsProject.instance().addMapLayer(QgsRasterLayer(str(path), "image"))
        self.toolbar.images.setLayer(self.image)
        self.canvas.setDestinationCrs(
            QgsCoordinateReferenceSystem(crs) if crs else self.image.crs()
        )
        self.to_map = QgsCoordinateTransform(
            self.image.crs(), self.canvas.mapSettings().destinationCrs(), QgsProject.instance()
        )
        self.canvas.setExtent(self.to_map.transformBoundingBox(self.image.extent()))
        self.tool = self.toolbar.tools[start]
        self.tool.action().trigger()

    def pick(self, place):
        click(self.canvas, self.to_map.transform(place))
        wait_until(lambda: not self.tool.questions)

    def measure(self, first, tip):
        """The height, and how far the tip was from the guide as a share of the line's length."""
        self.pick(first)
        guide, ends = self.tool.guide.asGeometry(), [self.to_map.transform(p) for p in (first, tip)]
        self.pick(tip)
        miss = guide.distance(QgsGeometry.fromPointXY(ends[1])) / ends[0].distance(ends[1])
        return column(measured(), "height_m")[-1], abs(miss)


def measured():
    return next(iter(QgsProject.instance().mapLayersByName("Measured heights")), None)


@pytest.fixture
def window():
    yield (window := Window())
    window.plugin.unload()
    assert not window.menu


@pytest.mark.parametrize("crs", ["EPSG:32632", "EPSG:4326"])
def test_the_readmes_height_in_any_project_crs(window, crs):
    window.open(TOWN, "top", crs)
    height_m, miss = window.measure(in_town(TOP), in_town(TIP))
    assert (f"{height_m:.1f} ± {column(measured(), 'sigma_m')[0]:.1f}") == "35.4 ± 0.6"
    assert miss < 0.005
    line = next(measured().getFeatures()).geometry().asPolyline()
    assert line[0].distance(in_town(TOP)) + line[1].distance(in_town(TIP)) < 0.02
    assert (window.messages, window.tool.guide.numberOfVertices()) == ([], 0)


def test_a_raw_image_that_qgis_warps(window):
    with (SAMPLES / "offnadir_picks.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["base_x"] and row["tip_x"]]
    row = max(rows, key=lambda one: float(one["true_height_m"]))
    window.open(path := SAMPLES / "offnadir.tif", "base")
    with gdal.Open(path) as raw:
        level = raw.GetMetadata("RPC")["HEIGHT_OFF"]  # at which QGIS lays it on the map
        camera = gdal.Transformer(raw, None, ["METHOD=RPC", f"RPC_HEIGHT={level}"])
    base, tip = (
        QgsPointXY(*camera.TransformPoint(0, float(row[f"{n}_x"]), float(row[f"{n}_y"]))[1][:2])
        for n in ("base", "tip")
    )
    height_m, miss = window.measure(base, tip)
    assert height_m == pytest.approx(float(row["true_height_m"]), abs=0.2)
    assert miss < 0.005


def test_a_plain_picture_needs_its_facts_typed(window):
    gdal.Translate("plain.png", TOWN)
    window.open(Path("plain.png").absolute(), "top")
    top, tip = (QgsPointXY(x, -y) for x, y in (TOP, TIP))
    window.pick(top)
    assert "--pixel-size" in window.messages.pop()
    window.toolbar.options.setText(
        "--lon 11.56 --lat 48.15 --pixel-size 0.5 --north -1.9 --time 2024-09-06T09:22:17Z "
        "--view-azimuth 208 --view-zenith 14"
    )
    height_m, miss = window.measure(top, tip)
    assert (height_m, miss) == (pytest.approx(35.4, abs=0.1), pytest.approx(0, abs=0.005))
    plain = window.image
    window.open(TOWN, "top")
    assert window.toolbar.options.text() == ""
    window.toolbar.images.setLayer(plain)
    assert "--north" in window.toolbar.options.text()


def test_the_guide_follows_a_drone_frames_perspective(window):
    with (SAMPLES / "drone_picks.csv").open() as file:
        row = next(row for row in csv.DictReader(file) if row["id"] == "tower")
    window.open(SAMPLES / "drone.jpg", "top")
    window.toolbar.options.setText("--tz Europe/Berlin")
    top, tip = (QgsPointXY(float(row[f"{n}_x"]), -float(row[f"{n}_y"])) for n in ("top", "tip"))
    height_m, miss = window.measure(top, tip)
    assert height_m == pytest.approx(float(row["true_height_m"]), rel=0.03)
    assert miss < 0.02


def test_a_refusal_is_told_and_adds_nothing(window):
    window.open(TOWN, "top")
    window.pick(in_town(TIP))
    window.pick(in_town(TOP))
    assert "the line is reversed" in window.messages[0]
    assert measured() is None


def test_a_doubt_is_told_and_kept(window):
    window.open(TOWN, "base")  # though the point is on the roof
    window.measure(in_town(TOP), in_town(TIP))
    assert column(measured(), "flags") == ["off-line"]
    assert window.messages[0].startswith("off-line: ")


def test_clicks_do_not_wait_for_the_command(window, stand_in):
    stand_in("while not os.path.exists('go'): time.sleep(0.01)\nsys.exit('Error: <b>late</b>')")
    window.open(TOWN, "top")
    for pixel in (TOP, TIP):
        click(window.canvas, in_town(pixel))
    assert window.tool.questions
    Path("go").touch()
    wait_until(lambda: not window.tool.questions)
    assert window.messages == ["&lt;b&gt;late&lt;/b&gt;"]


def test_a_right_click_drops_the_first_point(window):
    window.open(TOWN, "top")
    window.pick(in_town((50, 50)))
    click(window.canvas, in_town((60, 60)), Qt.MouseButton.RightButton)
    assert window.tool.guide.numberOfVertices() == 0
    assert round(window.measure(in_town(TOP), in_town(TIP))[0], 1) == 35.4


def test_the_image_may_be_removed_meanwhile(window):
    window.open(TOWN, "top")
    for pixel in (TOP, TIP):
        click(window.canvas, in_town(pixel))
    QgsProject.instance().removeMapLayer(window.image)
    wait_until(lambda: not window.tool.questions)
    window.pick(in_town(TOP))
    assert window.messages == ["Add an image to the project, and choose it in shadowkit's toolbar"]


def test_the_user_can_point_to_the_command(window, monkeypatch, tmp_path):
    monkeypatch.delenv("SHADOWKIT_COMMAND", raising=False)
    for name in ("PATH", "HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    window.open(TOWN, "top")
    assert "pipx install" in window.messages.pop()
    for choice, answer in ((TOWN, "is not a program"), (PROGRAM, f"runs {PROGRAM}")):
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_, path=choice: (path, ""))
        window.menu["Locate the shadowkit Command…"].trigger()
        assert answer in window.messages.pop()
    assert QgsSettings().value("shadowkit/command") == PROGRAM
