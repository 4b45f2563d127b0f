"""``buildings`` with no time or view: ``python -m benchmarks.basemaps [PART...]``.

The parts are ``date``, ``references`` and ``rendered``; ``data`` only makes the images.
"""

import json
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import shadowkit
from sample_scenes.render import Scene, Spec, build_scene, seen_again
from sample_scenes.render.sun import apparent_sun
from sample_scenes.render.write import write_outlines
from shadowkit.core.arrays import Floats

from . import sites, stripping, towns
from .common import real_data

FOLDER = towns.CACHE / "basemaps"
REFERENCE_FIELD = "known_m"
RAW = (
    *(f"jax068/JAX_068_{number}_RGB.tif" for number in ("003", "005", "007", "011")),
    "jax004/JAX_004_012.tif",
    "jax214/JAX_214_012.tif",
)
TOWN = Spec(
    name="plain",
    seed=31,
    size=1100,
    buildings=150,
    samples=2,
    blur_px=0.65,
    shapes=("box", "slab", "L", "pair", "box", "U", "houses"),
    max_height_m=30.0,
    pitched=0.25,
    dark_roofs=0.15,
    near_trees=0.5,
    trees_per_ha=12.0,
    haze=0.1,
    view_azimuth=250.0,
    view_zenith=12.0,
)
SECOND_FLIGHT = replace(
    TOWN, time=TOWN.time + timedelta(hours=2), view_azimuth=80.0, view_zenith=16.0
)
"""East of the mosaic's seam."""
NADIR_PX = (250.0, 800.0)


@dataclass(frozen=True)
class Basemap:
    """An image and its truth. An angle that varies across the image is NaN."""

    run: sites.Run
    date: str
    sun_azimuth: float
    sun_elevation: float
    view_azimuth: float
    view_zenith: float
    stated: dict[str, Any]
    """Options of `shadowkit.open` that give the true time and view; none where they vary."""

    @property
    def told(self) -> sites.Run:
        """The run with the true time and view."""
        return replace(self.run, options=self.run.options | self.stated)


def basemap_runs() -> list[Basemap]:
    """The real raw images, stripped."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    like = {
        run.site: run for run in sites.real_runs() if run.group == "single" and "dem" in run.options
    }
    return [_stripped(real_data() / name, like[name[:6]]) for name in RAW]


def _stripped(raw: Path, like: sites.Run) -> Basemap:
    image, options = FOLDER / raw.name, {"dem": like.options["dem"]}
    run = replace(like, group="basemap", name=raw.stem, images=[image], options=options)
    with shadowkit.open(raw, **options) as scene:
        if not image.exists():
            stripping.strip(scene, image)
        time, sun, azimuth, zenith = scene.time, scene.sun, scene.view_azimuth, scene.view_zenith
    assert time is not None
    assert azimuth is not None
    assert zenith is not None
    stated = {"time": time, "view_azimuth": azimuth, "view_zenith": zenith}
    return Basemap(run, f"{time:%Y-%m-%d}", sun.azimuth, sun.elevation, azimuth, zenith, stated)


def rendered_basemaps() -> list[Basemap]:
    """One town: plain, as a mosaic of two flights, and as an aerial frame."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    footprints = FOLDER / "town_map.geojson"
    if not footprints.exists():
        faults = towns.MapFaults(missing=0.03, shift_m=(1.0, -0.5))
        write_outlines(_town(), towns.faulty_map(_town(), faults), footprints)
    sun, view, varies = _true_sun(), (TOWN.view_azimuth, TOWN.view_zenith), (np.nan, np.nan)
    stated = {"time": TOWN.time, "view_azimuth": view[0], "view_zenith": view[1]}
    date = f"{TOWN.time:%Y-%m-%d}"
    return [
        Basemap(_rendered("plain", _plain, footprints), date, *sun, *view, stated),
        Basemap(_rendered("mosaic", _mosaic, footprints), date, *varies, *varies, {}),
        Basemap(_rendered("frame", _frame, footprints), date, *sun, *varies, {}),
    ]


def _true_sun() -> tuple[float, float]:
    geometric = shadowkit.solar.position(TOWN.time, lon=TOWN.lon, lat=TOWN.lat).elevation
    return apparent_sun(TOWN)[0], float(geometric)


def _rendered(name: str, draw: Callable[[], stripping.Pixels], footprints: Path) -> sites.Run:
    image = FOLDER / f"{name}.tif"
    if not image.exists():
        stripping.write_basemap(image, draw(), _town().camera.crs, _town().camera.transform)
    return sites.Run("rendered", name, "rendered", [image], footprints, {})


@cache
def _town() -> Scene:
    return build_scene(TOWN)


@cache
def _plain() -> stripping.Pixels:
    return stripping.render(_town())


def _mosaic() -> stripping.Pixels:
    return stripping.stitch(_plain(), stripping.render(seen_again(_town(), SECOND_FLIGHT)))


def _frame() -> stripping.Pixels:
    return stripping.render_frame(_town(), NADIR_PX, 25.0)


def with_references(run: sites.Run, count: int = 5, seed: int = 0) -> sites.Run:
    """The run with the true heights of `count` footprints, drawn blind, in `REFERENCE_FIELD`."""
    document = json.loads(run.footprints.read_text())
    rows = [feature["properties"] for feature in document["features"]]
    known = [row for row in rows if row.get("true_height_m")]
    for index in np.random.default_rng(seed).permutation(len(known))[:count]:
        known[index][REFERENCE_FIELD] = known[index]["true_height_m"]
    target = FOLDER / f"{run.name}_{count}_known_{seed}.geojson"
    target.write_text(json.dumps(document))
    return replace(run, footprints=target)


@dataclass(frozen=True)
class Outcome:
    table: dict[str, Floats]
    azimuth_error: float
    elevation_error: float
    view_error: float


def _fit(basemap: Basemap, way: str) -> Outcome | str:
    """The outcome, or the refusal."""
    run = basemap.told if way == "told" else basemap.run
    options = {"date": basemap.date} if way == "date" else {}
    if way == "references":
        run, options = with_references(run), {"reference_field": REFERENCE_FIELD}
    try:
        found = sites.fitted(run, **options)
    except shadowkit.ShadowkitError as error:
        return str(error)
    return Outcome(sites.outcomes(run, found), *_angle_errors(basemap, found))


def _angle_errors(basemap: Basemap, found: shadowkit.Buildings) -> tuple[float, float, float]:
    """Medians over the rows: of the sun's azimuth and elevation, and between the two views."""
    names = ("sun_azimuth", "sun_elevation", "view_azimuth", "view_zenith")
    rows = np.array([[row[name] for name in names] for row in found.to_records()], dtype=float)
    azimuth, elevation, view_azimuth, zenith = rows.T
    turn = np.radians(np.nan_to_num(view_azimuth) - basemap.view_azimuth)
    one, other = np.radians(zenith), np.radians(basemap.view_zenith)
    cosine = np.cos(one) * np.cos(other) + np.sin(one) * np.sin(other) * np.cos(turn)
    return (
        _median((azimuth - basemap.sun_azimuth + 180) % 360 - 180),
        _median(elevation - basemap.sun_elevation),
        _median(np.degrees(np.arccos(cosine.clip(-1, 1)))),
    )


def _median(errors: Any) -> float:
    sizes = np.abs(errors)[np.isfinite(errors)]
    return float(np.median(sizes)) if len(sizes) else np.nan


def _angles(outcomes: Sequence[Outcome]) -> str:
    errors = np.array([[o.azimuth_error, o.elevation_error, o.view_error] for o in outcomes])
    return "azimuth {:.2f}°, elevation {:.2f}°, view {:.2f}° off".format(*map(_median, errors.T))


def _show(pool: ProcessPoolExecutor, basemaps: Sequence[Basemap], way: str) -> int:
    """Print each image's figures and their sum, and return the number of right heights."""
    outcomes = []
    for basemap, one in zip(basemaps, pool.map(_fit, basemaps, [way] * len(basemaps)), strict=True):
        if isinstance(one, str):
            print(f"  {way}, {basemap.run.name}: refused: {one}", flush=True)
            continue
        outcomes.append(one)
        figures = f"{_angles([one])}; {sites.describe([one.table])}"
        print(f"  {way}, {basemap.run.name}: {figures}", flush=True)
    tables = [one.table for one in outcomes]
    if tables:
        print(f"{way}: {_angles(outcomes)}; {sites.describe(tables)}", flush=True)
    return sum(int(table["right"].sum()) for table in tables)


def main(parts: Sequence[str]) -> None:
    if unknown := set(parts) - {"data", "date", "references", "rendered"}:
        raise SystemExit(f"No part is called {min(unknown)}.\n{__doc__}")
    if "data" in parts:
        for basemap in (*basemap_runs(), *rendered_basemaps()):
            print(basemap.run.images[0], basemap.date)
    with ProcessPoolExecutor(2) as pool:
        if ways := [way for way in ("date", "references") if way in parts]:
            real = basemap_runs()
            told = max(_show(pool, real, "told"), 1)
            for way in ways:
                share = _show(pool, real, way) / told
                print(f"{way}: {share:.0%} as many right as with the true time and view")
        if "rendered" in parts:
            rendered = rendered_basemaps()
            _show(pool, rendered[:1], "told")
            _show(pool, rendered, "date")


if __name__ == "__main__":
    main(sys.argv[1:] or ["date", "references", "rendered"])
