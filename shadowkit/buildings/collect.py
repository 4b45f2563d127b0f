"""From the tiles' estimates to the table of buildings, with the errors that all share."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..camera.base import length
from ..camera.terrain import ELLIPSOID
from ..core.arrays import Floats
from ..evidence.reader import Reader
from ..evidence.tiles import Tile
from ..mensuration.confidence import MIN_CONFIDENCE, sigma_of, tolerance_m, with_error
from ..scene.ground import TILT_ERROR, default_dem_error_m
from ..scene.scene import BaseScene
from ..solar.precision import SUN_DISC_DEG
from .fit.confidence import REASONS
from .fit.estimate import Estimate, Solved
from .fit.levels import Level
from .footprints import Footprints
from .prepare import Work
from .results import ANGLES, NUMBERS, Buildings, ImageShift, RoofLevel


@dataclass(frozen=True)
class Fitted:
    """One polygon, with what its tile says of all."""

    estimate: Estimate
    ground: float
    tile: Solved


def _fits_of(work: Work, tile: Tile, found: Solved) -> Iterator[Fitted]:
    """With the doubts of the shift, sun, view and ground in their confidence and their sigmas."""
    pairs = zip(work.readers, found.images, strict=True)
    shares = np.mean([_relative_errors(replace(r, parameters=e)) for r, e in pairs], axis=0)
    estimates = found.estimates
    own = np.array([one.confidence for one in estimates]) * found.probability
    share = shares[[int(one.method == "lean") for one in estimates]]
    main = np.array([one.levels[0].height if one.levels else np.nan for one in estimates])
    confidences = with_error(own, main, share * main).tolist()
    of = [row for row, one in enumerate(estimates) for _ in one.levels]
    height, sigma = np.reshape(
        [(v.height, v.sigma) for e in estimates for v in e.levels], (-1, 2)
    ).T
    shared = np.hypot(share[of] * height, work.bump_m)
    sigmas = iter(np.hypot(sigma_of(sigma, own[of], height), shared).tolist())
    rows = zip(estimates, confidences, tile.shapes[tile.own], found.grounds.tolist(), strict=True)
    for one, confidence, whole, ground in rows:
        levels = [
            Level(v.height, next(sigmas), whole if v.shape is None else v.shape) for v in one.levels
        ]
        yield Fitted(
            replace(one, confidence=confidence, levels=levels) if levels else one, ground, found
        )


def _by_footprint(work: Work, solved: list[Solved]) -> dict[int, list[Fitted]]:
    fits = {
        part: fitted
        for tile, found in zip(work.tiles, solved, strict=True)
        for part, fitted in zip(
            tile.rows[tile.own].tolist(), _fits_of(work, tile, found), strict=True
        )
    }
    rows: dict[int, list[Fitted]] = {}
    for owner, twin in zip(work.owners.tolist(), work.twins.tolist(), strict=True):
        if twin in fits:
            rows.setdefault(owner, []).append(fits[twin])
    return rows


def collect(
    outlines: Footprints, work: Work, solved: list[Solved], min_confidence: float
) -> Buildings:
    verdicts, readers, rows = work.verdicts, work.readers, [dict[str, Any]() for _ in outlines.ids]
    for row, parts in _by_footprint(work, solved).items():
        if verdicts.standing[row]:
            rows[row] = _row(parts, min_confidence)
            verdicts.flags[row], verdicts.reasons[row] = rows[row]["flags"], rows[row].get("reason")
    numbers: dict[str, Any] = {n: np.array([row.get(n, np.nan) for row in rows]) for n in NUMBERS}
    warnings = [*work.warnings, *_mark_references(work, numbers, outlines)]
    verdicts.standing &= np.isfinite(numbers["height_m"])
    verdicts.flag(np.full(len(rows), work.bump_m > 0), "surface-model")
    verdicts.flag(numbers["sigma_m"] > 0.25 * numbers["height_m"], "imprecise")
    verdicts.flag(np.array(outlines.repaired), "repaired")
    options = readers[0].scene.options if readers else None
    if not (options and (options.dem or options.ground_elevation is not None)):
        numbers["ground_m"][:] = np.nan
    return Buildings(
        footprints=outlines,
        method=[row.get("method") for row in rows],
        roof=[row.get("roof") for row in rows],
        levels=[row.get("levels", ()) for row in rows],
        flags=verdicts.flags,
        reason=verdicts.reasons,
        shift_m=np.array([row.get("shift_m", (np.nan, np.nan)) for row in rows]),
        shifts=[
            _shift(one, image, solved, min_confidence)
            for image, one in enumerate(readers)
            if solved
        ],
        ground_datum=[_datum(readers[0].scene) if readers else None] * len(rows),
        warnings=warnings,
        **numbers,
    )


def _datum(scene: BaseScene) -> str | None:
    """A stated level is above the ellipsoid for an RPC, and could be above anything otherwise."""
    if dem := scene.site.dem:
        return dem.datum
    camera, is_stated = scene.site.camera, scene.options.ground_elevation is not None
    return ELLIPSOID if is_stated and camera and camera.relief else None


def _mark_references(work: Work, numbers: dict[str, Floats], outlines: Footprints) -> list[str]:
    """Flag their rows, and list those that the image contradicts."""
    if (known := work.references) is None:
        return []
    slack = np.maximum(tolerance_m(known), 3 * numbers["sigma_m"])
    wrong = (known < numbers["height_m"] - slack) | (known > numbers["max_height_m"] + slack)
    for row in np.flatnonzero(np.isfinite(known)).tolist():
        work.verdicts.flags[row] += ("reference", *["reference-differs"] * bool(wrong[row]))
    rows = np.flatnonzero(wrong).tolist()
    listed = [
        f"{outlines.ids[row]} ({known[row]:.3g} m, measured {numbers['height_m'][row]:.1f})"
        for row in rows[:20]
    ]
    more = f", and {len(rows) - 20} more flagged reference-differs" * (len(rows) > 20)
    return [f"the image contradicts these references: {', '.join(listed)}{more}"] * bool(rows)


def _row(parts: list[Fitted], min_confidence: float) -> dict[str, Any]:
    """A footprint has the height of its largest polygon, and the top of its tallest."""
    if len(parts) > 1:
        parts = sorted(parts, key=lambda one: -sum(v.shape.area for v in one.estimate.levels))
    one, tile = parts[0].estimate, parts[0].tile
    row: dict[str, Any] = dict(zip(ANGLES, tile.angles[0].tolist(), strict=True))
    if one.levels:
        row |= {
            "estimate_m": one.levels[0].height,
            "confidence": one.confidence,
            "estimate_sigma_m": max(one.levels[0].sigma, one.spread),
            "presence": one.presence,
            "ground_m": parts[0].ground,
        }
    if not one.levels or one.confidence < min_confidence:
        by_shift = one.levels and one.confidence >= min_confidence * tile.probability
        word = "unsure-shift" if by_shift and tile.probability < 0.9 else one.weakness
        word = "unsure" if one.confidence >= MIN_CONFIDENCE else word
        return row | {"flags": (word,), "reason": REASONS[word]}
    given = [part.estimate for part in parts if part.estimate.confidence >= min_confidence]
    levels, main = _levels(given), one.levels[0]
    has_taller = any(level.height_m > main.height + 1.5 for level in levels)
    differs = len(given) < len(parts) or any(
        part.levels and part.levels[0].height < main.height - 1.5 for part in given
    )
    flags = [*one.flags, *["taller-part"] * bool(has_taller), *["parts-differ"] * differs]
    top, top_sigma = max(
        (level.height + part.ridge, math.hypot(level.sigma, part.ridge_sigma))
        for part in given
        for level in part.levels
    )
    return row | {
        "height_m": main.height,
        "sigma_m": main.sigma,
        "max_height_m": top,
        "max_sigma_m": top_sigma,
        "method": one.method,
        "roof": _roof(one, levels),
        "levels": levels,
        "flags": tuple(dict.fromkeys(flags)),
        "shift_m": tile.shifts_m[0] + one.offset - tile.traced_lean * main.height,
    }


def _levels(parts: list[Estimate]) -> tuple[RoofLevel, ...]:
    return tuple(
        RoofLevel(height_m=float(level.height), sigma_m=level.sigma, shape=level.shape)
        for part in parts
        for level in part.levels
    )


def _roof(main: Estimate, levels: tuple[RoofLevel, ...]) -> str:
    heights = [level.height_m for level in levels]
    return (
        "stepped"
        if max(heights) - min(heights) > tolerance_m(heights[0])
        else "pitched"
        if main.ridge
        else "flat"
    )


def _relative_errors(reader: Reader) -> tuple[float, float]:
    """What the sun, view and ground leave in doubt, as shares of a height by shadow and by lean."""
    scene = reader.scene
    lighting, site = reader.parameters.lighting, scene.site
    sun = lighting.at(*(scene.center or (np.nan, np.nan)), site.center_level_m)
    shadow, lean, view_error = reader.center_rates()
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
    parts.append(np.radians(lighting.azimuth_error_deg) / 2)  # for a wall turned from the sun
    return float(np.linalg.norm(parts)), float(
        np.hypot(lean_error / max(length(lean), 0.02), scale)
    )


def _shift(reader: Reader, image: int, solved: list[Solved], min_confidence: float) -> ImageShift:
    columns, rows = np.median([found.shifts_px[image] for found in solved], axis=0).tolist()
    east, north = np.median([found.shifts_m[image] for found in solved], axis=0).tolist()
    edges = [
        one.shadow_edges[image]
        for found in solved
        for one in found.estimates
        if one.shadow_edges and one.confidence * found.probability >= min_confidence
    ]
    return ImageShift(
        scene=reader.scene.name,
        columns=columns,
        rows=rows,
        east_m=east,
        north_m=north,
        shadow_edges=np.concatenate([np.empty((0, 2)), *edges]) * reader.parameters.shrink,
    )
