"""Best heights and change: ``python -m benchmarks.layers [berlin] [filled] [dates] [rendered]``.

It takes about a minute of one core. All but ``rendered`` need SHADOWKIT_REAL_DATA.
"""

import sys
from collections import Counter
from dataclasses import replace
from datetime import timedelta
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np

import shadowkit
from sample_scenes.render import Scene, Spec, build_scene, seen_again
from sample_scenes.render.change import altered
from sample_scenes.render.write import write_footprints, write_image
from shadowkit.layers import Sources

from .common import real_data
from .sites import Run, fitted, real_runs
from .towns import CACHE

ALL_SOURCES = "measured,estimate,neighbours"
CHANGING = Spec(name="changing", seed=31, size=900, buildings=48, max_height_m=30.0, samples=4)
RISE_M = 6.0  # two storeys


@cache
def measured(image: Path) -> shadowkit.Buildings:
    """With the settings of its own run, or else of its site's first."""
    singles = [run for run in real_runs() if run.group == "single"]
    own = [run for run in singles if run.images == [image]]
    like = [run for run in singles if run.site == image.parent.name]
    return fitted(replace((own or like)[0], images=[image]))


def berlin() -> None:
    folder = real_data() / "berlin"
    run = Run("", "", "", [folder / "ortho.tif"], folder / "footprints.geojson", {})
    found = fitted(run, date="2021-09-12", sources=ALL_SOURCES)
    absent = np.array([bool(cell) for cell in found.footprints.properties["absent"]])
    has = np.isfinite(found.best_height_m)
    print(
        f"Berlin, from a date: {has[~absent].sum()} of {(~absent).sum()} standing "
        f"({has[~absent].mean():.0%}) and {has[absent].sum()} of {absent.sum()} absent "
        f"({np.isfinite(found.height_m[absent]).sum()} measured) have a best height"
    )


def filled() -> None:
    """The heights that a source gives where the image measured none."""
    runs = [run for run in real_runs() if run.group == "single"]
    for order in (ALL_SOURCES, "measured,neighbours"):
        errors, sigmas, lacking = [], [], 0
        for run in runs:
            found = measured(run.images[0])
            layer = Sources.checked(order, found.footprints).fill(found)
            truth = found.footprints.heights("true_height_m")
            truth[[bool(one) for one in found.footprints.properties.get("absent", [])]] = np.nan
            wanted = np.isnan(found.height_m) & np.isfinite(truth)
            given = wanted & np.isfinite(layer.best_height_m)
            errors += np.abs(layer.best_height_m - truth)[given].tolist()
            sigmas += layer.best_sigma_m[given].tolist()
            lacking += wanted.sum()
        print(
            f"Filled by {order}: {len(errors)} of {lacking}; "
            f"{np.mean(np.divide(errors, sigmas) <= 2):.0%} within 2 sigma; "
            f"median error {np.median(errors):.1f} m, and sigma {np.median(sigmas):.1f} m"
        )


def dates() -> None:
    """Every pair of images of a site at which nothing changed."""
    for site in ("jax068", "jax214"):
        results = [measured(path) for path in sorted((real_data() / site).glob("JAX_*.tif"))]
        pairs = [shadowkit.compare(*pair).change for pair in combinations(results, 2)]
        counts = Counter(word for words in pairs for word in words)
        false = {word: n for word, n in counts.items() if word not in ("same", "unknown")}
        print(
            f"{site}, {len(pairs)} pairs of dates, {counts.total()} rows: "
            f"{sum(false.values()) / counts.total():.1%} false changes {false}, "
            f"{counts['same'] / counts.total():.0%} same"
        )


def write_changing_town(spec: Spec, folder: Path) -> tuple[list[Path], Path, list[str]]:
    """Two images under other suns and views, the outlines of both, and each one's true change."""
    town = build_scene(spec)
    words = ["built", "same", "gone", "same", "raised"] * len(town.buildings)
    truth = {one.id: word for one, word in zip(town.buildings, words, strict=False)}
    later = replace(spec, time=spec.time + timedelta(days=385), view_azimuth=100.0)
    views: dict[str, tuple[Scene, dict[str, float | None]]] = {
        "before": (town, {"built": None}),
        "after": (seen_again(town, later), {"gone": None, "raised": RISE_M}),
    }
    images = [folder / f"{spec.name}_{name}.tif" for name in views]
    folder.mkdir(exist_ok=True)
    for image, (view, rises) in zip(images, views.values(), strict=True):
        if not image.exists():
            chosen = {name: rises[word] for name, word in truth.items() if word in rises}
            write_image(altered(view, chosen), image)
    write_footprints(town, footprints := folder / f"{spec.name}_footprints.geojson")
    return images, footprints, list(truth.values())


def rendered() -> None:
    images, footprints, truth = write_changing_town(CHANGING, CACHE)
    results = [fitted(Run("", "", "", [image], footprints, {})) for image in images]
    pairs = Counter(zip(truth, shadowkit.compare(*results).change, strict=True))
    for word in ("built", "gone", "raised", "same"):
        others = {said: n for (true, said), n in pairs.items() if true == word != said}
        print(f"Rendered pair: {pairs[word, word]} of {truth.count(word)} {word}; else {others}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (berlin, filled, dates, rendered)}
    for name in sys.argv[1:] or parts:
        parts[name]()
