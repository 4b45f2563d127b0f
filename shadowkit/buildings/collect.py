"""From the tiles' estimates to the table of buildings, with the errors that all share."""

import numpy as np

from ..camera.base import lean_per_metre, length, shadow_per_metre
from ..core.arrays import Floats, Ints
from ..mensuration.verdicts import Verdicts
from ..scene.ground import TILT_ERROR, default_dem_error_m
from ..scene.scene import Scene
from ..solar.precision import SUN_DISC_DEG
from .fit.judge import REASONS
from .footprints import Footprints
from .image_reader import Reader
from .results import Buildings, ImageShift
from .tiles import Solved, Tile


def center_rates(scene: Scene) -> tuple[Floats, Floats, float]:
    """At the centre: shadow and lean per metre of height, and the view's error in degrees."""
    lon, lat, level = np.array([*(scene.center or (np.nan, np.nan)), scene.site.center_level_m])
    sun, (azimuth, zenith, error) = scene.sun, scene.site.lean_at(lon, lat, level)
    return (
        shadow_per_metre(sun.azimuth, sun.apparent_elevation),
        lean_per_metre(azimuth, zenith),
        float(error),
    )


def collect(
    outlines: Footprints,
    verdicts: Verdicts,
    twins: Ints,
    readers: list[Reader],
    tiles: list[Tile],
    solved: list[Solved],
    warnings: list[str],
    bump_m: float,
) -> Buildings:
    """``bump_m`` is how far the DEM rises under the buildings."""
    heights, sigmas, grounds = np.full((3, len(outlines)), np.nan)
    moves, methods = np.full((len(outlines), 2), np.nan), list[str | None]([None] * len(outlines))
    fits = {
        row: (one, ground, found.shifts_m[0])
        for tile, found in zip(tiles, solved, strict=True)
        for row, one, ground in zip(
            tile.rows[tile.own].tolist(), found.estimates, found.grounds, strict=True
        )
    }
    for row, twin in enumerate(twins.tolist()):
        if twin in fits and verdicts.standing[row]:
            one, grounds[row], shift = fits[twin]
            heights[row], sigmas[row], methods[row] = one.height, one.sigma, one.method
            moves[row] = shift + one.offset
            verdicts.flags[row] = (one.refusal,) if one.refusal else one.flags
            verdicts.reasons[row] = REASONS[one.refusal] if one.refusal else None
    if readers:
        shares = np.array([_relative_errors(reader.scene) for reader in readers]).mean(axis=0)
        by_lean = np.array([method == "lean" for method in methods])
        sigmas = np.hypot(sigmas, heights * np.where(by_lean, shares[1], shares[0]))
    sigmas = np.hypot(sigmas, bump_m)
    verdicts.standing &= np.isfinite(heights)
    verdicts.flag(np.full(len(heights), bump_m > 0), "surface-model")
    verdicts.flag(sigmas > 0.25 * heights, "imprecise")
    verdicts.flag(np.array(outlines.repaired), "repaired")
    options = readers[0].scene.options if readers else None
    return Buildings(
        footprints=outlines,
        height_m=heights,
        sigma_m=sigmas,
        method=methods,
        flags=verdicts.flags,
        reason=verdicts.reasons,
        ground_m=grounds
        if options and (options.dem or options.ground_elevation is not None)
        else grounds * np.nan,
        shift_m=moves,
        shifts=[
            _shift(reader, image, solved)
            for image, reader in enumerate(readers)
            if np.isfinite(heights).any()
        ],
        warnings=warnings,
    )


def _relative_errors(scene: Scene) -> tuple[float, float]:
    """What the sun, view and ground leave in doubt, as shares of a height by shadow and by lean."""
    lighting, site, sun = scene.lighting, scene.site, scene.sun
    shadow, lean, view_error = center_rates(scene)
    later = lighting.at(
        *(scene.center or (np.nan, np.nan)), site.center_level_m, lighting.time_error_s
    )
    # A fit along a whole edge finds the middle of the penumbra better than one pick does.
    doubt = np.linalg.norm(
        [SUN_DISC_DEG / 2, lighting.elevation_error_deg, later.elevation - sun.elevation]
    )
    reach, tilt = float(length(shadow)), TILT_ERROR
    if site.dem:
        error_m = scene.options.dem_error
        tilt = (default_dem_error_m(site.dem) if error_m is None else error_m) / np.hypot(
            40 * reach, 2 * site.dem.cell_m
        )
    lean_error, scale = np.radians(view_error), site.camera.scale_error if site.camera else 0.0
    parts = [np.radians(doubt) * (reach + 1 / reach), tilt * reach, lean_error / (2 * reach), scale]
    return float(np.linalg.norm(parts)), float(
        np.hypot(lean_error / max(length(lean), 0.02), scale)
    )


def _shift(reader: Reader, image: int, solved: list[Solved]) -> ImageShift:
    columns, rows = np.median([found.shifts_px[image] for found in solved], axis=0).tolist()
    east, north = np.median([found.shifts_m[image] for found in solved], axis=0).tolist()
    edges = [
        one.shadow_edges[image] for found in solved for one in found.estimates if one.shadow_edges
    ]
    return ImageShift(
        scene=reader.scene.name,
        columns=columns,
        rows=rows,
        east_m=east,
        north_m=north,
        shadow_edges=np.concatenate([np.empty((0, 2)), *edges]) * reader.exposure.shrink,
    )
