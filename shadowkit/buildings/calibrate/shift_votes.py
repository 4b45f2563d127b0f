"""Quick votes of buildings for every shift of an image, each blind to its neighbours."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy import ndimage

from ...camera.base import to_pixels
from ...core.arrays import Floats, Ints
from ...core.compiled import filling
from ...core.pixels import Image
from ...shadows.edges import Evidence, Steps, darkness, step_across
from ..fit.outline import Outline, sample_outlines
from ..fit.view import Sight, image_normals
from ..tiles import Tile, ground_levels

_MOST_POINTS = 48
_LOWEST_M = 2.0
_ROOF, _FOOT, _LIT = 0.5, 0.2, 0.35  # weights, against a shadow's edge
TIP, EDGE, EAVES, LIGHT = range(4)
# The step that counts in full; the toll; and the worth of a rise and a fall, anywhere and in shade.
_OF_KIND = np.array(
    [(0.5, 0.08, 0, 1, 0, 0), (0.25, 0.15, 1, 0, 1, 0), (0.5, 0.1, 0, 0, 0.5, 1), (0,) * 6],
    np.float32,
)


@dataclass(frozen=True)
class Poll:
    """Asks up to ``count`` of a tile's buildings how far its one image is shifted."""

    tile: Tile
    count: int
    radius: int
    tallest_m: float = 60.0


def poll_tile(poll: Poll) -> Image:
    tile, radius, everyone = poll.tile, poll.radius, poll.tile.in_metres()
    shapes, index = everyone[tile.own], shapely.STRtree(everyone)
    total = np.zeros((2 * radius + 1, 2 * radius + 1), dtype=np.float32)
    with tile.exposures[0].opened() as reader:
        # The largest, since their outlines say most; but only among those that this image shows.
        shapes = shapes[np.argsort(-shapely.length(shapes), kind="stable")]
        centres = shapely.get_coordinates(shapely.centroid(shapes))
        sight = reader.sight(tile.origin, centres, ground_levels(reader, tile.origin)(*centres.T))
        anchors = sight.anchors + reader.exposure.shift
        size = np.array(reader.scene.site.size) / reader.exposure.shrink
        voters = np.flatnonzero(((anchors > 0) & (anchors < size)).all(axis=1))[: poll.count]
        outlines = {
            b: _free_standing(outline, index, sight.pixel_m)
            for b, outline in zip(
                voters.tolist(), sample_outlines(shapes[voters], sight.pixel_m), strict=True
            )
        }
        pixels = {
            b: anchors[b] + to_pixels(sight.axes[b], one.points - centres[b])
            for b, one in outlines.items()
            if len(one.points) >= 8
        }
        # In a small town the voters' surroundings overlap, and are read once.
        together = len(pixels) > 4 and np.ptp(anchors[voters], axis=0).prod() < len(pixels) * 250**2
        shared = together and reader.evidence_around(
            sight, np.vstack(list(pixels.values())), poll.tallest_m, radius + 4
        )
        for building, outline in pixels.items():
            evidence = shared or reader.evidence_around(sight, outline, poll.tallest_m, radius + 4)
            total += votes(
                evidence,
                outlines[building],
                outline,
                sight.axes[building],
                sight,
                radius,
                poll.tallest_m,
            )
    return total


def _free_standing(outline: Outline, footprints: Any, pixel_m: float) -> Outline:
    """Without the walls that it shares, which may cast no shadow and show no edge."""
    outside = shapely.points(outline.points + outline.normals * 2 * pixel_m)
    shared = footprints.query(outside, "within")[0]
    return outline.only(~np.isin(np.arange(len(outside)), shared))


def votes(
    evidence: Evidence,
    outline: Outline,
    pixels: Floats,
    axes: Floats,
    sight: Sight,
    radius: int,
    tallest_m: float,
) -> Image:
    """By shift, with none in the middle: the support at the height that suits that shift best.

    ``pixels`` is the outline in the image.
    """
    stride = -(-len(pixels) // _MOST_POINTS)
    normals, corners = outline.normals[::stride], np.floor(pixels[::stride] - evidence.origin)
    facing, (shadow, lean) = image_normals(axes, normals), (axes @ sight.shadow, axes @ sight.lean)
    away, leaning = normals @ sight.shadow, normals @ sight.lean
    casting = away - np.maximum(leaning, 0) > 0.15 * np.hypot(*sight.shadow)
    heights = np.arange(_LOWEST_M, tallest_m, 1.3 / max(np.hypot(*shadow), np.hypot(*lean)))

    def summed(kind: int, members: np.ndarray, moves: Floats) -> tuple[Image, Ints]:
        """The members' summed support around them, and where each move's shifts start in it."""
        steps = np.round(moves).astype(np.int64)
        low = steps.reshape(-1, 2).min(axis=0)
        size = steps.reshape(-1, 2).max(axis=0) - low + 2 * radius + 1
        total, starts = (
            np.zeros(size[::-1], np.float32),
            corners[members].astype(np.int64) + low - radius,
        )
        source = evidence.shadow_steps if kind == TIP else evidence.steps
        _add_support(total, source, evidence.level, starts, facing[members], kind)
        return total, steps - low

    tips, at_tips = summed(TIP, casting, np.outer(heights, shadow))
    roofs, at_roofs = summed(EDGE, ~casting, np.outer(heights, lean))
    roofs += summed(EAVES, casting, np.outer(heights, lean))[0]
    between = np.array([lean + share * (shadow - lean) for share in (0.3, 0.7)])
    light, at_light = summed(LIGHT, casting, between[:, None] * heights[:, None])
    feet = summed(EDGE, leaning < -0.05, np.zeros((1, 2)))[0]
    # A shadow too narrow to tell from the roof's own edge is no evidence.
    showing = np.clip(np.hypot(*(shadow - lean)) * heights / 2 - 1, 0, 1).astype(np.float32)
    best = np.full((2 * radius + 1, 2 * radius + 1), -1e9, np.float32)
    _best_over_heights(tips, at_tips, roofs, at_roofs, light, at_light, showing, best)
    length_px = len(pixels) * outline.spacing_m / sight.pixel_m
    return np.asarray((best + _FOOT * feet) * (2.5 * length_px**0.5 / len(normals)), np.float32)


@filling
def _add_support(
    total: Image, steps: Steps, level: Image, starts: Ints, facing: Floats, kind: int
) -> None:
    """In single precision and with no branch along a row, so that it is vectorised."""
    full, toll, rising, rising_in_shade, falling, falling_in_shade = _OF_KIND[kind]
    zero, half = np.float32(0), np.float32(0.5)
    for point in range(len(starts)):
        left, top = starts[point, 0], starts[point, 1]
        across, down = facing[point, 0], facing[point, 1]
        first, last = max(left, 0), min(left + total.shape[1], level.shape[1])
        for row in range(max(top, 0), min(top + total.shape[0], level.shape[0])):
            sums, levels, line = (
                total[row - top, first - left :],
                level[row, first:],
                steps[row, first:],
            )
            # What lies outside speaks neither for nor against.
            for at in range(last - first if kind == LIGHT else 0):
                support = min(max((levels[at] - np.float32(0.55)) / half, -half), half)
                sums[at] += zero if math.isnan(levels[at]) else support
            for at in range(last - first if kind != LIGHT else 0):
                edge, dark = step_across(line, at, across, down, full), darkness(line, at)
                support = max(edge, zero) * (rising + rising_in_shade * dark) - toll
                support += max(-edge, zero) * (falling + falling_in_shade * dark)
                sums[at] += zero if math.isnan(edge) else support


@filling
def _best_over_heights(
    tips: Image,
    at_tips: Ints,
    roofs: Image,
    at_roofs: Ints,
    light: Image,
    at_light: Ints,
    showing: Image,
    best: Image,
) -> None:
    side = len(best)
    for trial in range(len(showing)):
        shows, toll = showing[trial], np.float32(0.3 * math.log1p(trial))
        for row in range(side):
            tip = tips[at_tips[trial, 1] + row, at_tips[trial, 0] :]
            roof = roofs[at_roofs[trial, 1] + row, at_roofs[trial, 0] :]
            near = light[at_light[0, trial, 1] + row, at_light[0, trial, 0] :]
            far = light[at_light[1, trial, 1] + row, at_light[1, trial, 0] :]
            for column in range(side):
                shadow = tip[column] - np.float32(_LIT) * (near[column] + far[column])
                score = np.float32(_ROOF) * roof[column] + shows * shadow - toll
                best[row, column] = max(best[row, column], score)


def peaks(support: Image, pixel_m: float, count: int) -> list[tuple[Floats, float]]:
    """The best shifts in pixels, each with its support above what is usual."""
    smooth = ndimage.gaussian_filter(support, max(0.4 / pixel_m, 0.7))
    smooth -= np.median(smooth)
    rows, columns = np.nonzero(smooth == ndimage.maximum_filter(smooth, 5))
    order = np.argsort(-smooth[rows, columns], kind="stable")[:count]
    middle = len(support) // 2
    return [
        (
            np.array([columns[at], rows[at]], dtype=np.float64) - middle,
            float(smooth[rows[at], columns[at]]),
        )
        for at in order
    ]
