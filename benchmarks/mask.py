"""``mask`` against shadows traced through lidar, and against the AISD authors' masks."""

import csv
import tempfile
import warnings
from pathlib import Path

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.errors import NotGeoreferencedWarning
from scipy import ndimage

import shadowkit

from .common import real_data
from .lidar_shadows import trace

Mask = NDArray[np.bool_]


def scores(folder: Path, number: str, scratch: Path) -> dict[str, float]:
    with (folder / "images.csv").open() as file:
        [angles] = [row for row in csv.DictReader(file) if f"_{number}_" in row["image"]]
    image = folder / f"ortho/JAX_068_{number}_ortho.tif"
    found = _mask(image, scratch)
    truth, valid = trace(folder, image, angles)
    # The lidar's cells are 0.5 m, and its trees are of another season.
    clear = valid & (ndimage.minimum_filter(truth, 7) == ndimage.maximum_filter(truth, 7))
    return {
        **_agreement(found[valid], truth[valid]),
        "accuracy 1 m from edges": (found == truth)[clear].mean(),
    }


def aisd_scores(image: Path, scratch: Path) -> dict[str, float]:
    truth = _equals(image.parent.parent / "mask" / image.name, 0)
    return _agreement(_mask(image, scratch), truth)


def _mask(image: Path, scratch: Path) -> Mask:
    with shadowkit.open(image) as scene:
        shadowkit.write_mask(scene, scratch / "mask.tif", overwrite=True)
    return _equals(scratch / "mask.tif", 1)


def _equals(path: Path, value: int) -> Mask:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        with rasterio.open(path) as raster:
            return np.asarray(raster.read(1) == value)


def _agreement(found: Mask, truth: Mask) -> dict[str, float]:
    hits = (found & truth).sum()
    return {
        "precision": hits / found.sum(),
        "recall": hits / truth.sum(),
        "F1": 2 * hits / (found.sum() + truth.sum()),
        "accuracy": (found == truth).mean(),
    }


def _show(name: str, figures: dict[str, float]) -> None:
    print(name, ", ".join(f"{key} {value:.3f}" for key, value in figures.items()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for view in ("007", "010", "011"):
            _show(view, scores(real_data() / "jax068", view, Path(name)))
        for path in sorted((real_data() / "aisd/shadow").glob("*.tif")):
            _show(path.stem, aisd_scores(path, Path(name)))
