"""The samples, the command itself, and driving the map as a user does."""

import json
import os
import subprocess
import time
from pathlib import Path

from qgis.core import QgsApplication, QgsPointXY, QgsRectangle
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "sample_scenes"
TOWN, OUTLINES = str(SAMPLES / "town.tif"), str(SAMPLES / "town_footprints.geojson")
TOP, TIP = (247.5, 423.0), (189.2, 378.6)  # the README's pick, of 35.4 ± 0.6 m
PROGRAM = os.environ.get("SHADOWKIT_COMMAND", "shadowkit")
_PATIENCE_S = 120


def command(*arguments):
    """What the command prints with --json, with none of QGIS's variables."""
    clean = {name: os.environ[name] for name in ("HOME", "PATH")}
    done = subprocess.run(
        [PROGRAM, *arguments, "--json"], env=clean, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def column(layer, name):
    return [None if str(one[name]) == "NULL" else one[name] for one in layer.getFeatures()]


def in_town(pixel):
    """By the file's own geotransform."""
    return QgsPointXY(690253 + pixel[0] / 2, 5336292 - pixel[1] / 2)


def click(canvas, place, button=Qt.MouseButton.LeftButton):
    """Zoomed in so far that a screen pixel's rounding does not count."""
    view = canvas.extent()
    canvas.setExtent(QgsRectangle.fromCenterAndSize(place, view.width() / 99, view.height() / 99))
    at = canvas.getCoordinateTransform().transform(place).toQPointF().toPoint()
    QTest.mouseClick(canvas.viewport(), button, Qt.KeyboardModifier.NoModifier, at)
    canvas.setExtent(view)


def wait_until(condition):
    deadline = time.monotonic() + _PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline
        QgsApplication.processEvents()
        time.sleep(0.01)
