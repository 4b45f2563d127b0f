"""``buildings`` across sites: ``python -m benchmarks.sites [real] [unseen] [rendered]``.

A height is *right* within the run's tolerance or 15% of the truth, and a *blunder* beyond both 2 m
and 3 sigma. A *phantom* is a height for an outline that has no building or no shadow.
"""

import csv
import sys
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

import shadowkit
from shadowkit.core.arrays import Floats

from . import towns
from .common import real_data


@dataclass(frozen=True)
class Run:
    group: str
    name: str
    site: str
    images: list[Path]
    footprints: Path
    options: dict[str, Any]
    tolerance_m: float = 1.5
    truth_error_m: float = 0.05


def real_runs() -> list[Run]:
    with (real_data() / "runs.csv").open() as file:
        return [_run(row, real_data()) for row in csv.DictReader(file)]


def unseen_runs() -> list[Run]:
    """Other images of two of the sites, to which no parameter was fitted."""
    like = {
        run.site: run for run in real_runs() if run.group == "single" and run.options.get("dem")
    }
    names = [f"jax068/JAX_068_{n}_RGB.tif" for n in ("001", "003", "013", "016", "018")]
    return [
        replace(like[name[:6]], group="unseen", name=Path(name).stem, images=[real_data() / name])
        for name in names
    ]


def rendered_runs() -> list[Run]:
    runs = []
    for name, town in towns.HARD.items():
        folder, group = towns.CACHE / name, "none" if town.spec.overcast else "rendered"
        if not (folder / f"{name}_map.geojson").exists():
            towns.write_hard_town(name, folder)
        runs.append(Run(group, name, "rendered", *towns.hard_town_files(name, folder)))
    return runs


def _run(row: dict[str, str], folder: Path) -> Run:
    words = row["flags"].split()
    options = {
        flag[2:].replace("-", "_"): folder / value if "/" in value else float(value)
        for flag, value in zip(words[::2], words[1::2], strict=True)
    }
    images = [folder / name for name in row["images"].split("|")]
    limits = float(row["tolerance_m"]), float(row["truth_error_m"])
    return Run(
        row["group"],
        row["name"],
        images[0].parent.name,
        images,
        folder / row["footprints"],
        options,
        *limits,
    )


def fitted(run: Run, **options: Any) -> shadowkit.Buildings:
    with ExitStack() as stack:
        scenes = [stack.enter_context(shadowkit.open(path, **run.options)) for path in run.images]
        return shadowkit.measure_buildings(scenes, run.footprints, **options)


def outcomes(run: Run, found: shadowkit.Buildings) -> dict[str, Floats]:
    def column(*names: str) -> Floats:
        known = [name for name in names if name in found.footprints.properties]
        return found.footprints.heights(known[0]) if known else np.full(len(found), np.nan)

    def is_right(values: Floats, truth: Floats) -> Floats:
        return np.asarray(np.abs(values - truth) <= np.maximum(run.tolerance_m, 0.15 * truth))

    absent = found.footprints.properties.get("absent", [False] * len(found))
    empty = np.array([bool(one) for one in absent]) | (run.group == "none")
    truth = np.where(empty, np.nan, column("true_height_m"))
    top = column("ridge_m", "max_part_m", "max_height_m")
    return {
        "known": np.isfinite(truth),
        "empty": empty,
        "presence": found.presence,
        "error": np.abs(found.height_m - truth),
        "sigma": np.hypot(found.sigma_m, run.truth_error_m),
        "right": is_right(found.height_m, truth),
        "top": is_right(found.max_height_m, top) & ~empty,
        "met": is_right(found.estimate_m, truth),
        "confidence": found.confidence,
        "phantom": empty & np.isfinite(found.height_m),
    }


def describe(tables: Sequence[dict[str, Floats]]) -> str:
    rows = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    known, right, given = rows["known"].sum(), rows["right"].sum(), np.isfinite(rows["error"])
    errors, sigmas, count = rows["error"][given], rows["sigma"][given], max(given.sum(), 1)
    thirds = [
        rows["known"].astype(bool) & (np.minimum(rows["confidence"] * 3, 2.5) // 1 == third)
        for third in range(3)
    ]
    claims = (
        f"{rows['confidence'][third].mean():.0%}→{rows['met'][third].mean():.0%} of {third.sum()}"
        for third in thirds
        if third.any()
    )
    return (
        f"{right}/{known} right ({right / max(known, 1):.0%}), {right / count:.0%} of "
        f"{given.sum()} given; median {np.median(errors) if given.any() else np.nan:.2f} m; "
        f"{(errors <= 2 * sigmas).sum() / count:.0%} in 2σ; "
        f"{(errors > np.maximum(2, 3 * sigmas)).sum()} blunders; {rows['phantom'].sum()} phantoms; "
        f"{rows['met'].sum()} estimates right; {rows['top'].sum()} tops; "
        f"confidence {', '.join(claims)}"
    )


def presence_order(rows: dict[str, Floats]) -> float:
    """The share of pairs in which the empty outline has a lower presence than the standing one."""
    empty, standing = (rows["presence"][rows[name].astype(bool)] for name in ("empty", "known"))
    return float((empty[:, None] < standing).mean())


def report(runs: Sequence[Run], results: Sequence[shadowkit.Buildings]) -> None:
    groups = defaultdict(list)
    for run, found in zip(runs, results, strict=True):
        groups[run.group].append(outcomes(run, found))
        print(f"  {run.group}, {run.name}: {describe(groups[run.group][-1:])}")
        if (rows := groups[run.group][-1])["empty"].any() and rows["known"].any():
            print(f"    presence orders {presence_order(rows):.0%} of pairs")
    for group, tables in groups.items():
        print(f"{group}: {describe(tables)}")


if __name__ == "__main__":
    lists = {"real": real_runs, "unseen": unseen_runs, "rendered": rendered_runs}
    chosen = [run for name in sys.argv[1:] or lists for run in lists[name]()]
    with ProcessPoolExecutor(2) as pool:
        report(chosen, list(pool.map(fitted, chosen)))
