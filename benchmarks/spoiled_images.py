"""``buildings`` on real images made harder: ``python -m benchmarks.spoiled_images [CASE...]``.

Each case changes a Jacksonville basemap, its footprints or what is stated of it.
"""

import json
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
import rasterio
import shapely
from rasterio.transform import Affine
from rasterio.vrt import WarpedVRT
from scipy import ndimage
from scipy.special import expit

import shadowkit
from shadowkit.core.arrays import Bools, Floats

from . import sites, stripping
from .basemaps import FOLDER, Basemap, basemap_runs
from .common import real_data

VEGAS_AZIMUTH = 164.0
Change = Callable[[Floats], Floats]


def _maps() -> list[Basemap]:
    """One of each site."""
    return [basemap_runs()[at] for at in (1, 4, 5)]


@cache
def _told(site: int) -> shadowkit.Buildings:
    return sites.fitted(_maps()[site].told)


def _changed(run: sites.Run, name: str, change: Change, crop: int = 0) -> sites.Run:
    path = FOLDER / f"{run.name}_{name}.tif"
    with rasterio.open(run.images[0]) as image:
        changed, valid = change(image.read().astype(np.float64)), image.dataset_mask() > 0
        pixels = np.broadcast_to(changed.clip(0, 255).round(), (3, *valid.shape)).astype(np.uint8)
        grid = image.transform * Affine.translation(crop, crop)
        stripping.write_basemap(path, pixels[:, crop:, crop:], image.crs, grid, valid[crop:, crop:])
    return replace(run, images=[path])


def _east(shape: tuple[int, ...]) -> Floats:
    """From 0 in the west to 1 in the east, with a ragged border."""
    ragged = ndimage.gaussian_filter1d(np.random.default_rng(0).normal(0, 250, shape[-2]), 40)
    return np.asarray(expit((np.arange(shape[-1]) - shape[-1] / 2 + ragged[:, None]) / 8))


def _is_west(run: sites.Run, found: shadowkit.Buildings) -> Bools:
    with shadowkit.open(run.images[0]) as scene:
        assert scene.center is not None
        east_edges = shapely.bounds(np.array(found.footprints.shapes))[:, 2]
        return np.asarray(east_edges < scene.center.lon - 1e-4)


def _show(name: str, run: sites.Run, found: shadowkit.Buildings, site: int | None = None) -> None:
    table, kept = sites.outcomes(run, found), ""
    if site is not None:
        west, before = _is_west(run, found), sites.outcomes(run, _told(site))["right"]
        words = [flags[0] for flags, why in zip(found.flags, found.reason, strict=True) if why]
        kept = f"; the west keeps {table['right'][west].sum()} of {before[west].sum()}; refused as "
        kept += ", ".join(f"{word} {words.count(word)}" for word in sorted(set(words)))
    figures = sites.describe([table]).split(";")[0] if any(~np.isnan(found.height_m)) else ""
    print(f"{name}, {run.name}: {figures or found.reason[0]}{kept}", flush=True)


def cloud() -> None:
    for site, one in enumerate(_maps()):
        run = _changed(one.told, "cloud", lambda rgb: rgb + _east(rgb.shape) * (240 - rgb))
        _show("cloud", run, sites.fitted(run), site)


def seam() -> None:
    """The east is from other days, whose suns are 6° higher and lower."""
    first = _maps()[0]
    for other in (basemap_runs()[at] for at in (0, 3)):
        with rasterio.open(first.run.images[0]) as west, rasterio.open(other.run.images[0]) as east:
            grid = {"transform": west.transform, "width": west.width, "height": west.height}
            pixels = WarpedVRT(east, crs=west.crs, **grid).read()[:3]

        def join(rgb: Floats, east: Floats = pixels) -> Floats:
            return np.where(_east(rgb.shape) > 0.5, east, rgb)

        run = _changed(first.told, "seam", join)
        turn = other.sun_azimuth - first.sun_azimuth
        _show(f"seam, suns {turn:.0f}° apart", run, sites.fitted(run), 0)


def missing() -> None:
    for one in _maps():
        document = json.loads(one.run.footprints.read_text())
        document["features"] = document["features"][::2]
        run = replace(one.told, footprints=FOLDER / f"{one.run.name}_half.geojson")
        run.footprints.write_text(json.dumps(document))
        _show("every second footprint", run, sites.fitted(run))


def view() -> None:
    for one in _maps():
        turned = one.told.options | {"view_azimuth": (one.view_azimuth + 180) % 360}
        run = replace(one.told, options=turned)
        _show(f"view 180° out at {one.view_zenith:.0f}°", run, sites.fitted(run))


def grey() -> None:
    for site, one in enumerate(_maps()):
        run = _changed(one.told, "grey", lambda rgb: rgb.mean(axis=0))
        _show("colour", run, _told(site))
        _show("grey", run, sites.fitted(run))


def steady() -> None:
    """Every change is also saved as JPEG once more."""
    changes: dict[str, tuple[Change, int]] = {
        "tone": (lambda rgb: 255 * (rgb / 255) ** 0.8, 0),
        "crop": (lambda rgb: rgb, 13),
        "jpeg": (lambda rgb: rgb, 0),
    }
    for name, change in changes.items():
        moved = []
        for site, one in enumerate(_maps()):
            before = _told(site).height_m
            gaps = np.abs(sites.fitted(_changed(one.told, name, *change)).height_m - before)
            moved += list((gaps > np.maximum(1.5, 0.15 * before))[np.isfinite(gaps)])
        print(f"{name}: moves {sum(moved)} of {len(moved)} heights beyond the tolerance")


def dated() -> None:
    """The sun and view of images whose truth is known only so far."""
    for tile in ("1006", "1007"):
        image, outlines = (real_data() / f"vegas/{tile}.{end}" for end in ("tif", "geojson"))
        with shadowkit.open(image) as scene:
            sun = shadowkit.settle_scene(scene, outlines, date="2015-10-22").lighting
        with shadowkit.open(image, time="2015-10-22T18:36:56Z") as scene:
            given = np.isfinite(shadowkit.measure_buildings(scene, outlines).height_m)
        print(
            f"Las Vegas {tile}: azimuth {(sun.azimuth or 0) - VEGAS_AZIMUTH:+.1f}° ± "
            f"{sun.azimuth_error_deg:.1f}° off; with the time, {given.sum()} of {len(given)} given"
        )
    berlin = sites.real_runs()[0]
    run = replace(berlin, options={"dem": berlin.options["dem"]})
    _show("from a date", run, found := sites.fitted(run, date="2021-09-12"))
    print(f"  {found.warnings[0]}")


if __name__ == "__main__":
    cases = {one.__name__: one for one in (cloud, seam, missing, view, grey, steady, dated)}
    for case in sys.argv[1:] or cases:
        cases[case]()
