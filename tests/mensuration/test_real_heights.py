import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import shadowkit

from ..support import read_csv, run, run_json


def test_the_great_pyramid(real_data):
    picks = ("--shadow", "174.5,359,59.5,116.5", "--from", "top")
    assert "137.4    ± 1.4" in run("height", real_data / "giza/img1.tif", *picks).stdout


def test_real_picks_against_lidar_and_published_heights(real_data):
    errors, sigmas = [], []
    for row in read_csv(real_data / "picks.csv"):
        points = {
            role: (float(row[f"{role}_x"]), float(row[f"{role}_y"])) for role in ("top", "tip")
        }
        with shadowkit.open(real_data / row["image"]) as scene:
            result = scene.height(**points)
        assert result.height_m == pytest.approx(float(row["reference_height_m"]), rel=0.01)
        errors.append(abs(result.height_m - float(row["true_height_m"])))
        sigmas.append(result.sigma_m)
    covered = np.mean(np.array(errors) <= 2 * np.array(sigmas))
    print(f"error {np.median(errors):.2f}, sigma {np.median(sigmas):.2f}, {covered:.0%} in 2σ")
    assert np.median(errors) <= 0.3
    assert covered >= 0.85
    assert np.median(sigmas) < 0.8


@pytest.mark.parametrize("seed", [0, 7, 2026])
def test_computed_cases_in_awkward_grids(real_data, seed):
    script = real_data.parent / "cases/make_scenes.py"
    if not script.exists():
        pytest.skip("there is no cases/make_scenes.py beside the real data")
    subprocess.run([sys.executable, script, "cases", str(seed)], check=True)
    cases = json.loads(Path("cases/cases.json").read_text())
    errors = [abs(run_json("height", *c["args"])[0]["height_m"] / c["height_m"] - 1) for c in cases]
    print(f"worst of {len(cases)}: {max(errors):.3%}")
    assert max(errors) < 0.002
