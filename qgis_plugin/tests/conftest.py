import os
import sys
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("DISPLAY", "")  # qgis will not start without it, even offscreen
os.environ["GDAL_PAM_ENABLED"] = "NO"  # or QGIS leaves its statistics beside the samples

from qgis.core import QgsApplication, QgsProject, QgsSettings


@pytest.fixture(scope="session", autouse=True)
def qgis(tmp_path_factory):
    profile = str(tmp_path_factory.mktemp("profile"))
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = profile
    application = QgsApplication([], True, profile)
    application.initQgis()
    yield application
    application.exitQgis()


@pytest.fixture(autouse=True)
def _afresh(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    raised = []  # in a Qt callback, where it would otherwise abort the whole run
    monkeypatch.setattr(sys, "excepthook", lambda _kind, error, _trace: raised.append(error))
    yield
    QgsProject.instance().clear()
    QgsSettings().remove("shadowkit")
    if raised:
        raise raised[0]


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Puts a Python script in the command's place, for what the real one cannot be made to do."""

    def install(code):
        (path := tmp_path / "stand-in").write_text(
            f"#!{sys.executable}\nimport os, sys, time\n{code}"
        )
        path.chmod(0o755)
        monkeypatch.setenv("SHADOWKIT_COMMAND", str(path))

    return install


@pytest.fixture(scope="session")
def real_data():
    if not (folder := os.environ.get("SHADOWKIT_REAL_DATA")):
        pytest.skip("set SHADOWKIT_REAL_DATA to the folder of real images")
    return Path(folder).resolve()
