"""Run by ``qgis --code``: install the zip, use the plugin, and write what was seen."""

import json
import os
import sys
import traceback
from pathlib import Path

import processing
import pyplugin_installer
from qgis import utils
from qgis.core import QgsProject, QgsRectangle, QgsSettings
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget

sys.path.append(os.environ["TESTS"])
from support import OUTLINES, ROOT, TIP, TOP, TOWN, click, column, in_town, wait_until

_OTHER_TOP = (371.34, 221.56)  # where the picture shows the guide line
_VIEW = QgsRectangle(in_town((130, 490)), in_town((470, 160)))


def use(iface):
    pyplugin_installer.instance().installFromZipFile(str(ROOT / "dist" / "shadowkit_qgis.zip"))
    QgsSettings().sync()
    toolbar, canvas = utils.plugins["shadowkit_qgis"].toolbar, iface.mapCanvas()
    iface.addRasterLayer(TOWN, "town")
    wait_until(lambda: canvas.mapSettings().destinationCrs().authid() == "EPSG:32632")
    canvas.setExtent(_VIEW)
    (tool := toolbar.tools["top"]).action().trigger()
    for pixel in (TOP, TIP, _OTHER_TOP):
        click(canvas, in_town(pixel))
        wait_until(lambda: not tool.questions)
    [measured] = QgsProject.instance().mapLayersByName("Measured heights")
    again = run_in_dialog("shadowkit:height", {"IMAGE": TOWN, "INPUT": measured.id()}, "Heights")
    seen = {"heights": column(measured, "height_m"), "guide": tool.guide.numberOfVertices()}
    seen |= {"again": column(again, "height_m"), "labelled": again.labelsEnabled()}
    QgsProject.instance().removeMapLayer(again)
    if picture := os.environ.get("SHADOWKIT_QGIS_PICTURE"):
        take_picture(iface, picture)
    utils.unloadPlugin("shadowkit_qgis")
    return seen | {"tool left": canvas.mapTool() is tool}


def run_in_dialog(algorithm, parameters, result):
    """Which runs it on another thread."""
    dialog = processing.createAlgorithmDialog(algorithm, parameters)
    dialog.show()
    dialog.runButton().click()
    wait_until(lambda: QgsProject.instance().mapLayersByName(result))
    dialog.close()
    return QgsProject.instance().mapLayersByName(result)[0]


def take_picture(iface, path):
    """The one in the manual."""
    run_in_dialog("shadowkit:buildings", {"IMAGE": TOWN, "FOOTPRINTS": OUTLINES}, "Buildings")
    window, canvas = iface.mainWindow(), iface.mapCanvas()
    toolbox = utils.plugins["processing"].toolbox
    toolbox.show()
    toolbox.searchBox.setText("shadowkit")
    window.resize(1280, 800)
    window.findChild(QDockWidget, "Browser").hide()
    iface.layerTreeView().currentNode().setExpanded(True)
    for _ in range(2):  # the first lays the window out, which moves the view
        canvas.setExtent(_VIEW)
        canvas.refresh()
        QTest.qWait(2000)
        canvas.waitWhileRendering()
    window.grab().save(path)


def main():
    seen = {}
    sys.excepthook = lambda _kind, error, _trace: seen.setdefault("errors", []).append(
        "".join(traceback.format_exception(error))
    )
    try:
        seen |= use(utils.iface)
    except Exception:
        sys.excepthook(*sys.exc_info())
    Path("seen.json").write_text(json.dumps(seen))
    os._exit(0)  # QGIS would ask whether to save the project


QTimer.singleShot(0, main)
