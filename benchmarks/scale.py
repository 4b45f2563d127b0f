"""The speed and memory of ``buildings`` and ``cast`` on large scenes, as whole commands.

``python -m benchmarks.scale [PART...]``. All of it takes about 25 minutes on two cores.
"""

import csv
import sys
import tempfile
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil

from . import towns
from .cities import MEDIUM, City, city, corner_points, ten_copies, without_time_or_view
from .common import BIN, real_data, run_process
from .release import RELEASE, release_command

PYBDSHADOW = """
import sys, geopandas, pandas, pybdshadow
found = geopandas.read_file(sys.argv[1]).rename(columns={"true_height_m": "height"})
found["building_id"] = range(len(found))
shadows = pybdshadow.bdshadow_sunlight(found, pandas.Timestamp("2024-09-06 09:22:17"))
shadows.set_crs(4326, allow_override=True).to_file(sys.argv[2])
"""


def with_total_memory(*command: object) -> tuple[float, float]:
    """Seconds, and the peak in megabytes of all its processes together."""
    peak, done = [0], threading.Event()

    def watch() -> None:
        while not done.wait(0.2):
            with suppress(psutil.Error):
                children = psutil.Process().children(recursive=True)
                peak[0] = max(peak[0], sum(child.memory_info().rss for child in children))

    threading.Thread(target=watch, daemon=True).start()
    seconds, _ = run_process(*command)
    done.set()
    return seconds, peak[0] / 1e6


class Fitted(NamedTuple):
    seconds: float
    megabytes: float
    heights: list[str]


def fit(name: str, city: City, *flags: object, command: Sequence[str] = ("shadowkit",)) -> Fitted:
    table = towns.CACHE / "out.csv"
    arguments = (city.image, "--footprints", city.footprints, *flags, "-o", table, "--overwrite")
    seconds, megabytes = with_total_memory(*command, "buildings", *arguments)
    with table.open() as file:
        rows = list(csv.DictReader(file))
    errors = [float(r["height_m"]) - float(r["true_height_m"]) for r in rows if r["height_m"]]
    print(
        f"  {name}, {len(rows)} footprints: {seconds:.1f} s, {megabytes:.0f} MB; "
        f"{len(errors) / len(rows):.0%} given, mean error {np.abs(errors).mean():.2f} m",
        flush=True,
    )
    return Fitted(seconds, megabytes, [row["height_m"] for row in rows])


def against_release(city: City, *flags: object, repeats: int) -> Fitted:
    """They take turns, and the best run of each counts."""
    pairs = [
        (fit(RELEASE, city, *flags, command=release_command()), fit("checkout", city, *flags))
        for _ in range(repeats)
    ]
    old, new = min(pair[0] for pair in pairs), min(pair[1] for pair in pairs)
    print(f"{city.image.name}: {old.seconds / new.seconds:.2f}x the speed of {RELEASE}")
    return new


def _real() -> tuple[City, str, Path]:
    folder = real_data() / "jax068"
    image, dem = folder / "JAX_068_011_RGB.tif", folder / "dem_ground_utm.tif"
    return City(image, folder / "footprints.geojson"), "--dem", dem


def real() -> None:
    warm = against_release(*_real(), repeats=3)
    with tempfile.TemporaryDirectory() as empty:
        cold = ("/usr/bin/env", f"NUMBA_CACHE_DIR={empty}", str(BIN / "shadowkit"))
        print(
            f"A first run: {fit('cold', *_real(), command=cold).seconds - warm.seconds:.1f} s more"
        )


def medium() -> None:
    against_release(city(MEDIUM), repeats=2)


def large() -> None:
    town = city(towns.LARGE)
    told = against_release(town, repeats=1)
    untold = fit("from its date", without_time_or_view(town), "--date", towns.LARGE.time.date())
    print(f"Finding the sun and view too: {untold.seconds / told.seconds:.2f}x the time")
    for name, image in (("its image", town), ("a mosaic ten times as large", ten_copies(town))):
        points = ("--at", corner_points(town), "-o", towns.CACHE / "out.csv", "--overwrite")
        seconds, megabytes = with_total_memory("shadowkit", "height", image.image, *points)
        print(f"As points, in {name}: {seconds / told.seconds:.2f}x the time, {megabytes:.0f} MB")


def huge() -> None:
    one, ten = fit("checkout", city(towns.LARGE)), fit("checkout", ten_copies(city(towns.LARGE)))
    print(f"Ten times as many: {ten.seconds / one.seconds:.1f}x the time, {ten.megabytes:.0f} MB")


def _on_dask(town: City, count: int) -> Fitted:
    from distributed import LocalCluster

    cluster: Any = LocalCluster
    with cluster(
        n_workers=count, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as fresh:
        return fit(f"{count} on Dask", town, "--scheduler", fresh.scheduler_address)


def workers() -> None:
    """They take turns, and the best run of each counts."""
    town = city(towns.LARGE)
    rounds = [
        [fit(f"{count} local", town, "--jobs", count) for count in (1, 2)]
        + [_on_dask(town, count) for count in (1, 2)]
        for _ in range(2)
    ]
    one, two, one_on_dask, two_on_dask = map(min, zip(*rounds, strict=True))
    for name, alone, run in (("Local", one, two), ("Dask", one_on_dask, two_on_dask)):
        same = "the same" if run.heights == alone.heights == one.heights else "OTHER"
        print(f"{name}: two have {alone.seconds / run.seconds:.2f}x the speed, {same} heights")
    print(f"Two on Dask have {one.seconds / two_on_dask.seconds:.2f}x the speed of one local")


def cast() -> None:
    image, footprints, _ = towns.rendered(towns.LARGE)
    output = towns.CACHE / "shadows.geojson"
    ours = (
        "cast",
        image,
        "--footprints",
        footprints,
        "--height-field",
        "true_height_m",
        "-o",
        output,
    )
    mine = min(run_process("shadowkit", *ours, "--overwrite")[0] for _ in range(3))
    theirs = min(run_process("python", "-c", PYBDSHADOW, footprints, output)[0] for _ in range(3))
    print(f"cast, 10,000 footprints: {mine:.2f} s, {theirs / mine:.1f}x pybdshadow's speed")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (real, medium, large, huge, workers, cast)}
    for name in sys.argv[1:] or parts:
        parts[name]()
