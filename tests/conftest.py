import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import shadowkit

from .support import SAMPLES, TOWN

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    for item in items:
        if "real_data" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def fitted_town():
    """The sample town's buildings, fitted once. Tests must not change them."""
    with shadowkit.open(TOWN) as scene:
        return shadowkit.measure_buildings(scene, SAMPLES / "town_footprints.geojson")


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("SHADOWKIT_REAL_DATA")
    if not folder:
        pytest.skip("set SHADOWKIT_REAL_DATA to the folder of real images")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
